//! What people type who come from gzip and zstd.

use super::*;

#[test]
fn with_no_command_it_takes_their_command_lines() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff a big; mkdir old; mv a big old; huff a.huf -d big.huf; cmp a old/a; cmp big old/big; rm -r old");
    assert_eq!(sandbox.files(), "a a.huf big big.huf");
    sandbox.ok("huff -dc a.huf | cmp - a; huff -nkc a | cmp - a.huf; huff -t a.huf big.huf; huff -dt < a.huf");
    sandbox.ok("huff -l a.huf | cmp - <(huff list a.huf); huff -d -z -o - a | cmp - a.huf");
    sandbox.ok("huff -dc --range 1:2 a.huf | cmp - <(tail -c +2 a | head -c 2); huff -T0 -f --rm a; test ! -e a");
    sandbox.fails("huff -t big", "big: not a huff file");
}

#[test]
fn every_spelling_of_a_level() {
    let sandbox = Sandbox::new();
    for (spelling, level) in [
        ("--fast", 1),
        ("--best", 9),
        ("-12", 9),
        ("-k22f", 9),
        ("-T12 -10", 9),
        ("-19 -1", 1),
        ("-9 --fast", 1),
        ("-3T12", 3),
    ] {
        sandbox.ok(&format!("huff -{level} < a > expected; huff {spelling} < a | cmp - expected; huff c {spelling} < a | cmp - expected"));
    }
    sandbox.ok("huff -o12 a; cp a ./-12; huff -- -12; cmp 12 ./-12.huf");
}

#[test]
fn a_first_word_is_a_command_a_file_or_a_slip() {
    let sandbox = Sandbox::new();
    for (slip, meant) in [
        ("compres a", "compress"),
        ("uncompress a", "decompress"),
        ("stat a", "stats"),
        ("lsit", "list"),
        ("decomp a", "decompress"),
    ] {
        sandbox.misused(&format!("huff {slip}"), &format!("did you mean 'huff {meant}'"));
    }
    sandbox.fails("huff data", "data: No such file");
    sandbox.ok("cp a stat; cp a list; huff stat; huff ./list; huff list stat.huf list.huf");
    assert_eq!(sandbox.files(), "a big list list.huf stat stat.huf");
}

#[test]
fn cat_prints_both_kinds_of_file() {
    let sandbox = Sandbox::new();
    sandbox.ok(r"huff big; : > empty; printf BZ > short; cat a big short big > expected");
    sandbox.ok(
        "huff cat a big.huf empty short big | cmp - expected; cat big.huf | huff cat | cmp - big",
    );
    sandbox.fails("head -c 999 big.huf | huff cat", "truncated");
    sandbox.fails("huff -dcf a", "not a huff file (huff cat prints");
}

#[test]
fn the_suffix_is_matched_in_any_case() {
    Sandbox::new()
        .ok("mkdir d; huff -o d/X.HUF a; huff -r d; test ! -e d/X.HUF.huf; huff -dr d; cmp d/X a");
}

#[test]
fn links_are_counted_or_followed() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p snap/sub other; cp a other/x; ln -s ../a snap/one; ln -s ../other snap/dir; ln -s .. snap/sub/loop; ln -s sub snap/again");
    let told = |script: &str| sandbox.ok(&format!("{script} 2>&1"));
    assert!(told("huff -r snap").contains("snap: passed over 4 symbolic links (use -L"));
    assert_eq!(told("huff -qr snap; cp a snap/sub/y; huff -qr snap"), "");
    assert!(told("huff -rfv snap").contains("passed over 4"));
    sandbox.ok("rm snap/sub/y.huf; huff -rL snap; huff -dc snap/one.huf other/x.huf snap/sub/y.huf | cmp - <(cat a a a)");
    sandbox.fails(
        "huff -c --rm snap/one > /dev/null -q; huff --rm -o out snap/one",
        "its target stays",
    );
}

#[test]
fn an_interrupted_batch_goes_on() {
    let sandbox = Sandbox::new();
    let records =
        json_lines(&sandbox.ok("echo old > a.huf; huff --skip-existing --rm --json a big"));
    assert_eq!(
        [&records[0]["skipped"], &records[1]["output"]],
        [&Value::from(true), &"big.huf".into()]
    );
    assert_eq!(
        (sandbox.files(), sandbox.read("a.huf")),
        ("a a.huf big.huf".into(), b"old\n".to_vec())
    );
    assert!(sandbox.ok("huff --skip-existing -v a 2>&1").contains("0 of 1 files, 1 skipped"));
}

#[test]
fn the_manual_has_every_command_and_cites_no_other_page() {
    let page = Sandbox::new().ok("huff man");
    for command in
        ["COMPRESS", "DECOMPRESS", "CAT", "TEST", "LIST", "STATS", "CODE", "COMPLETIONS", "MAN"]
    {
        assert!(page.contains(&format!(".SH \"HUFF {command}\"")), "{command}");
    }
    assert!(page.contains(".SH HUFFCAT") && page.contains(".SH HUFFGREP"));
    assert!(!page.contains("(1)") && page.matches("EXAMPLES").count() == 10);
    assert_eq!(page, Sandbox::new().ok("HUFF_KERNEL=scalar huff man"));
}

#[test]
fn cat_can_be_kept_to_gzip_or_to_our_own_files() {
    let sandbox = Sandbox::new();
    sandbox.ok("gzip -k a big; huff a; printf B > short; : > empty");
    sandbox.ok("huff -qdc --pass-through a.gz | cmp - a.gz");
    sandbox.ok("huff cat --gzip a big.gz a.huf short empty a.gz | cmp - <(cat a big a short a)");
    sandbox
        .ok("{ cat a.gz big.gz; head -c 999 /dev/zero; } | huff cat --gzip | cmp - <(cat a big)");
    sandbox
        .ok("head -c -3 a.gz > cut; { head -c -8 a.gz; echo 1234567; } > bad; cat a.gz a > more");
    for (name, cause) in [("cut", "truncated"), ("bad", "damaged"), ("more", "trailing bytes")] {
        sandbox.fails(&format!("huff cat --gzip {name} big.gz > out"), &format!("{name}: {cause}"));
        sandbox.ok("cat a big | cmp - out");
    }
}

#[test]
fn gzip_data_is_printed_up_to_its_fault_and_what_follows_it_is_named() {
    let sandbox = Sandbox::new();
    // Without its last block's end and its check, a member is what a killed writer leaves.
    sandbox.ok(
        "gzip -k a; head -c 99999 big > part; { gzip < part | head -c -99; cat a.gz; } > again",
    );
    sandbox.fails("huff cat --gzip again > out", "gzip data");
    sandbox.ok("cmp -n 90000 out part");
    for after in [r"\37", r"\37xyz", r"\0\37\213"] {
        let script = format!("{{ cat a.gz; printf '{after}'; }} | huff cat --gzip > out");
        sandbox.fails(&script, "trailing bytes");
        sandbox.ok("cmp out a");
    }
}

#[test]
fn all_that_a_live_gzip_writer_has_flushed_is_printed() {
    use std::io::{Read, Write};
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("exec timeout 120 huff cat --gzip");
    let mut writer = flate2::write::GzEncoder::new(child.stdin.take().unwrap(), Default::default());
    for lines in [1, 38_000, 75_000] {
        let (sent, mut got) = (b"a line\n".repeat(lines), vec![0; 7 * lines]);
        writer.write_all(&sent).and_then(|()| writer.flush()).unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut got).unwrap();
        assert!(got == sent);
    }
    drop(writer);
    assert!(child.wait().unwrap().success());
}

#[test]
fn another_compressors_file_does_not_pass_in_silence() {
    let sandbox = Sandbox::new();
    for (magic, format) in [
        (&b"\x1F\x8B\x08"[..], "gzip"),
        (b"\x28\xB5\x2F\xFD", "zstd"),
        (b"\xFD7zXZ\0", "xz"),
        (b"BZh91AY&SY", "bzip2"),
        (b"\x04\x22\x4D\x18", "lz4"),
    ] {
        sandbox.write("packed", [magic, &data::noise(999)].concat());
        for script in ["huff -dc --pass-through packed | cmp - packed", "huff -f --base packed a"] {
            let run = sandbox.run(script);
            let is_named = run.stderr.contains(&format!("looks like {format} data"));
            assert!(run.status == Some(0) && is_named, "{script}: {}", run.stderr);
        }
        sandbox.ok("huff -qdc --pass-through packed | cmp - packed; huff -qf --base packed a");
    }
    sandbox.fails("cat big | huff --base big > on; huff -t --base packed on", "looks like lz4");
    sandbox.ok(r"printf 'PK\3\4' > model.pt; huff -f --base model.pt a");
}

#[test]
fn the_help_of_a_reading_command_does_not_describe_compressing() {
    let help = Sandbox::new().ok("huff cat --help; huff test --help");
    assert!(help.contains("was compressed against"));
    assert!(!help.contains("Store only") && !help.contains("--rm"), "{help}");
}

#[test]
fn zstds_other_flags_are_taken() {
    let sandbox = Sandbox::new();
    for (flags, same) in [
        ("--ultra -22", "-9"),
        ("--fast=5", "-1"),
        ("-9e", "-9"),
        ("-6ek --extreme", "-6"),
        ("-9 -0", "-3"),
        ("--single-thread --no-progress", ""),
        ("-T2 --single-thread", ""),
        (
            "--check --no-check -C --no-asyncio --no-dictID --size-hint=3K --stream-size=3000 --auto-threads=logical -M64MB",
            "",
        ),
    ] {
        sandbox.ok(&format!(
            "huff {flags} < a | cmp - <(huff {same} < a); huff < a | huff -d {flags} | cmp - a"
        ));
    }
    assert!(sandbox.run("huff --progress -c big > out").stderr.contains("big"));
    sandbox.ok("huff --progress --no-progress -c big > out; huff -H | cmp - <(huff --help)");
    sandbox.ok("huff -dc --pass-through a out | cmp - <(cat a big); huff --long=28 < a | huff -d --memory=256MB | cmp - a");
    sandbox.ok("mkdir d; mv a out d; printf 'd/a\\r\\nbig\\n' > names; huff --synchronous --filelist names --output-dir-flat flat");
    sandbox.ok("huff --filelist=names --output-dir-mirror mirror; rm names");
    assert_eq!(
        sandbox.files(),
        "big d/a d/out flat/a.huf flat/big.huf mirror/big.huf mirror/d/a.huf"
    );
    sandbox
        .fails("mkdir d/e; cp big d/e/a; huff -rf d --output-dir-flat flat", "is that of d/a too");
}

#[test]
fn flags_with_no_meaning_here_say_what_to_do_instead() {
    let sandbox = Sandbox::new();
    for (flag, advice) in [
        ("-D dict", "--base"),
        ("--train-cover=k=9", "--base"),
        ("-b19", "huff stats --levels"),
        ("-S .z", "-o"),
        ("--suffix=.z", "-o"),
        ("-kN", "name"),
        ("--format=gzip", "huff cat"),
        ("--adapt", "-2"),
        ("-B1M", "--flush-after"),
        ("--zstd=wlog=23", "--long"),
    ] {
        for command in ["", "compress"] {
            let run = sandbox.run(&format!("huff {command} {flag} a"));
            let told = run.stderr.split_once("is not supported: ").map(|it| it.1.contains(advice));
            assert_eq!((run.status, told), (Some(2), Some(true)), "{flag}: {}", run.stderr);
        }
    }
    assert_eq!(sandbox.files(), "a big");
}

#[test]
fn another_tools_command_is_refused_with_ours() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff --rm a");
    for (word, meant) in [
        ("extract", "decompress"),
        ("x", "decompress"),
        ("unpack", "decompress"),
        ("info", "list"),
        ("ls", "list"),
    ] {
        sandbox.misused(&format!("huff {word} a.huf"), &format!("did you mean 'huff {meant}'"));
    }
    assert_eq!(sandbox.files(), "a.huf big");
    sandbox.fails("mkdir d; huff compress d", "tar -I huff -cf");
    sandbox.ok("huff list -qv -T1 --long -9 a.huf | cmp - <(huff -lqv -T1 --long -9 a.huf)");
}
