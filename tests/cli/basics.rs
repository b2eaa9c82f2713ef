use super::*;

#[test]
fn files_come_back_by_name_and_success_is_silent() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok(
            ": > empty; huff compress a big empty; mkdir old; mv a big empty old; huff d *.huf"
        ),
        ""
    );
    sandbox.ok("cmp a old/a; cmp big old/big; cmp empty old/empty");
    assert_eq!(sandbox.files(), "a a.huf big big.huf empty empty.huf old/a old/big old/empty");
}

#[test]
fn the_bytes_are_the_same_for_any_threads_back_end_and_way_of_reading() {
    let sandbox = Sandbox::new();
    let data = [data::log(9 * BLOCK), data::floats(2 * BLOCK + 1, 2)].concat();
    sandbox.write("mixed", &data);
    for level in 1..=3 {
        let mut expected = Vec::new();
        huffpack::Compressor::with_options(huffpack::Options::new().level(level))
            .compress_into(&data, &mut expected);
        sandbox.write("expected", expected);
        for way in [
            "huff c -T1 -c mixed",
            "huff c -T5 -o - mixed",
            "<mixed huff c -",
            "dd status=none bs=4099 if=mixed | huff c -T3",
            "HUFF_KERNEL=scalar huff c -c mixed",
        ] {
            sandbox.ok(&format!("{way} -{level} | cmp - expected"));
        }
        sandbox.ok("huff d -T1 -c expected | cmp - mixed; cat expected | HUFF_KERNEL=scalar huff d -T5 | cmp - mixed");
    }
}

#[test]
fn the_back_end_is_named_and_can_be_forced() {
    let sandbox = Sandbox::new();
    let available: Vec<&str> =
        huffpack::internal::available_kernels().map(|kernel| kernel.name()).collect();
    assert!(sandbox.ok("HUFF_KERNEL= huff --version").contains(available[0]));
    for name in ["scalar", "sse4", "avx2", "avx512", "neon"] {
        if available.contains(&name) {
            assert!(sandbox.ok(&format!("HUFF_KERNEL={name} huff --version")).contains(name));
        } else {
            sandbox.fails(&format!("HUFF_KERNEL={name} huff c a"), "this CPU lacks");
        }
    }
    sandbox.fails("HUFF_KERNEL=fast huff c a", "HUFF_KERNEL=fast: no such back end");
}

#[test]
fn each_refusal_names_its_file_and_cause_and_leaves_nothing() {
    let sandbox = Sandbox::new();
    let whole = frames::compress_quickly(&sandbox.read("big"));
    let changed = |at: usize| [&whole[..at], &[whole[at] + 1], &whole[at + 1..]].concat();
    let second_block = frames::parts(&whole)[..2].concat().len();
    for (file, message) in [
        (b"plain text".to_vec(), "not a huff file"),
        (b"\x1f\x8b\x08\0\0".to_vec(), "not a huff file: it looks like gzip"),
        (b"\x28\xb5\x2f\xfd\0".to_vec(), "not a huff file: it looks like zstd"),
        (b"\xfd7zXZ\0".to_vec(), "not a huff file: it looks like xz"),
        (b"BZh91AY".to_vec(), "not a huff file: it looks like bzip2"),
        (b"PK\x03\x04\0".to_vec(), "not a huff file: it looks like zip"),
        (Vec::new(), "truncated"),
        (whole[..whole.len() - 99].to_vec(), "truncated"),
        (changed(second_block + 9000), &format!("damaged at byte {second_block}")),
        (changed(4), "written by a newer version"),
    ] {
        sandbox.write("x.huf", file);
        sandbox.fails("huff d x.huf", &format!("x.huf: {message}"));
        assert_eq!(sandbox.files(), "a big x.huf");
    }
    sandbox.fails(
        "printf '\\37\\213\\10' > x.gz; huff d x.gz",
        "x.gz: not a huff file: it looks like gzip",
    );
    sandbox.fails("huff c -o packed a; huff d packed", "packed: does not end in .huf");
    sandbox.fails("huff c missing", "missing: No such file or directory");
    sandbox.fails("huff c .", ".: is a directory (use -r");
}

#[test]
fn wrong_usage_is_status_2() {
    let sandbox = Sandbox::new();
    sandbox.misused("huff --salvage a", "need -d");
    sandbox.misused("huff -6 compress a", "comes before its options");
    sandbox.misused("huff c --quick a", "--quick");
    sandbox.misused("huff c -c -o x a", "cannot be used with");
    sandbox.misused("huff c -T many a", "many");
    sandbox.misused("huff c --model words a", "words");
    assert_eq!(sandbox.files(), "a big");
}

#[test]
fn the_short_help_fits_a_screen_and_the_long_one_has_the_rest() {
    let sandbox = Sandbox::new();
    let short = sandbox.ok("COLUMNS=80 huff -h");
    assert!(short.lines().count() <= 45 && short.contains("\nCompression:\n"), "{short}");
    assert!(!short.contains("--salvage") && sandbox.ok("huff --help").contains("--salvage"));
}

#[test]
fn help_ends_with_examples_and_generated_texts_cover_the_options() {
    let sandbox = Sandbox::new();
    for command in
        ["", "compress", "decompress", "cat", "test", "list", "stats", "code", "completions", "man"]
    {
        assert!(
            sandbox
                .ok(&format!("huff {command} --help"))
                .trim_end()
                .rsplit("\n\n")
                .next()
                .unwrap()
                .starts_with("Examples:")
        );
    }
    assert!(
        sandbox
            .ok("source <(huff completions bash); complete -p huff; huff completions zsh")
            .contains("--salvage")
    );
    assert!(sandbox.ok("huff man").contains(r"\-\-salvage"));
}
