//! Other compressors' files: `cat`, `huffcat` and `--recompress`.

use super::*;

/// Makes a cut, a damaged and an overlong copy of a file, and returns their names.
pub fn spoil(sandbox: &Sandbox, suffix: &str) -> [String; 3] {
    let whole = sandbox.read(&format!("plain.{suffix}"));
    let mut damaged = whole.clone();
    damaged[whole.len() / 2] ^= 0x10;
    let files = [
        ("cut", whole[..whole.len() - 9].to_vec()),
        ("damaged", damaged),
        ("long", [&whole, &b"and more"[..]].concat()),
    ];
    files.map(|(name, bytes)| {
        let name = format!("{name}.{suffix}");
        sandbox.write(&name, bytes);
        name
    })
}

#[test]
fn cat_unpacks_every_format_by_its_magic() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    sandbox.ok("PATH=$(dirname $(which huff)) huff cat plain* > all; for _ in $(seq 9); do cat plain; done | cmp - all");
    for (_, suffix) in FORMATS {
        sandbox
            .ok(&format!("cat plain.{suffix} plain.{suffix} | huffcat | cmp - <(cat plain plain)"));
        sandbox.ok(&format!(
            "{{ cat plain.{suffix}; head -c 2048 /dev/zero; }} | huff cat | cmp - plain"
        ));
        for name in ODD_NAMES {
            sandbox.ok(&format!(
                "cp -- plain.{suffix} '{name}'; huffcat -- '{name}' | cmp - plain; test ! -e ran"
            ));
        }
    }
    sandbox.ok(
        r"(printf '\x5e\x2a\x4d\x18\1\0\0\0x'; cat plain.zst) | huffcat | cmp - plain; huffcat -V",
    );
    sandbox.ok("echo BZh9 is text > text; huffcat -q text | cmp - text");
    sandbox.ok("ln -s $(which huff) huffcat; XZ_OPT=-v ./huffcat plain.xz | cmp - plain");
}

#[test]
fn bad_data_is_an_error() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    for (program, suffix) in FORMATS {
        for name in spoil(&sandbox, suffix) {
            sandbox.fails(&format!("huffcat {name} > /dev/null"), program);
            sandbox.fails(&format!("huff --recompress --rm {name}"), program);
            assert!(
                sandbox.path(&name).exists() && !sandbox.path(&name).with_extension("huf").exists()
            );
            sandbox.fails(
                &format!("{{ huff --recompress -qc {name} 2> /dev/null || true; }} | huff -t"),
                "truncated",
            );
        }
    }
}

#[test]
fn the_rarer_forms_of_each_format_are_read() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    for packer in [
        "lz4 -l",
        "lz4 -q -BD -B4 -BX",
        "xz --x86 --delta --lzma2",
        "xz -C sha256 -T2",
        "lzma --lzma1=lc=0,pb=0",
        "zstd --long=27",
    ] {
        sandbox.ok(&format!(
            "{packer} < plain > one; cat one one | huff cat | cmp - <(cat plain plain)"
        ));
    }
    sandbox.ok(r"(printf '\x50\x2a\x4d\x18\1\0\0\0x'; cat plain.lz4) | huff cat | cmp - plain");
    // An empty block is not the end of its frame.
    sandbox.ok(r"(head -c 7 plain.lz4; printf '\1\0\0\0\0'; tail -c +8 plain.lz4) | huff cat | cmp - plain");
}

#[test]
fn a_damaged_later_member_is_an_error() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    for (program, suffix) in FORMATS {
        for second in ["head -c 3", "head -c 9", "tail -c +2"] {
            let script =
                format!("{{ cat plain.{suffix}; {second} plain.{suffix}; }} > two.{suffix}");
            sandbox.fails(&format!("{script}; huff --recompress --rm two.{suffix}"), program);
            sandbox.ok(&format!("test -e two.{suffix}; test ! -e two.huf"));
        }
    }
}

#[test]
fn a_read_error_does_not_pass_for_another_format() {
    let sandbox = Sandbox::new();
    if sandbox.can("strace -o /dev/null true") {
        let strace =
            "strace -f -o /dev/null -P $PWD/a.gz -e trace=read -e inject=read:error=EIO:when=1";
        sandbox
            .fails(&format!("gzip a; {strace} huff --recompress --rm a.gz"), "Input/output error");
        assert_eq!(sandbox.files(), "a.gz big");
    }
}

#[test]
fn layers_are_unpacked_up_to_a_limit() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    sandbox.ok("huff < plain.gz > two; xz < two | lz4 > four; huff < four > five");
    sandbox.ok("for f in two four; do huffcat $f | cmp - plain; huffcat --tail 2 $f | cmp - <(tail -n 2 plain); done");
    sandbox.ok(
        "huffcat --range 9:99 two | cmp - <(head -c 108 plain | tail -c 99); huffgrep -q 1 < four",
    );
    sandbox.fails("huffcat five", "packed more than 4 times");
    sandbox.fails("head -c -9 plain.gz | huff | huffcat > /dev/null", "truncated gzip data");
    let run = sandbox.run("huff cat two | cmp - plain.gz");
    assert!(run.status == Some(0) && run.stderr.contains("looks like gzip"), "{}", run.stderr);
}

#[test]
fn a_foreign_window_is_bounded() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    // lzma states its window in bytes 1 to 4.
    sandbox.ok(r"zstd --long=30 < plain > z; (printf '\x5d\0\0\0\x40'; tail -c +6 plain.lzma) > l");
    for name in ["z", "l"] {
        sandbox.fails(&format!("cat {name} | huff cat"), "needs a larger window");
        sandbox.ok(&format!(
            "huff cat {name} | cmp - plain; cat {name} | huff cat --long=30 | cmp - plain"
        ));
    }
    sandbox.fails("ulimit -v 500000; huff cat z", "needs a larger window");
    sandbox.fails(
        r"printf '\xc0' | dd of=l bs=1 seek=4 conv=notrunc status=none; huff cat l",
        "larger window",
    );
}

#[test]
fn ripgrep_and_less_read_through_huffcat() {
    let Some(sandbox) = Sandbox::with_all_formats().filter(|it| it.can("which rg less")) else {
        return;
    };
    sandbox.ok("mkdir logs; cp plain* logs; cp plain.huf 'logs/-$(touch ran)'");
    assert_eq!(sandbox.ok("rg --pre huffcat --no-filename -c '' logs"), "9000\n".repeat(10));
    sandbox.ok("cd logs; for file in *; do LESSOPEN='|huffcat -- %s' less -- \"$file\" | cmp - plain; done; test ! -e ran");
}

#[test]
fn recompress_turns_each_format_into_ours() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    sandbox.ok("mkdir logs; cp plain.gz logs/x.tgz; cp plain.gz logs/x.svgz; cp plain.xz logs/wrong.gz; cp plain logs/app");
    for (index, (_, suffix)) in FORMATS.into_iter().enumerate() {
        let name = format!("logs/{}.{index}.{suffix}", ODD_NAMES[index % 4]);
        sandbox
            .ok(&format!("install -m 640 plain.{suffix} '{name}'; touch -d @999999999 '{name}'"));
    }
    assert!(
        sandbox.run("huff --recompress --rm -r logs").stderr.contains("wrong.gz: is not gzip data")
    );
    assert!(
        sandbox
            .run("huff --recompress < plain.gz | huff -d | cmp - plain.gz")
            .stderr
            .contains("no suffix")
    );
    sandbox.ok("cd logs; test -z \"$(ls | grep -v '.huf$')\"");
    sandbox.ok(
        "for file in logs/*.?.huf logs/x.tar.huf logs/app.huf; do cmp \"$file\" plain.huf; done",
    );
    assert_eq!(sandbox.ok("stat -c '%a %Y' logs/*.?.huf"), "640 999999999\n".repeat(7));
    sandbox.ok("huff -dc logs/x.svgz.huf | cmp - plain.gz; huff -dc logs/wrong.gz.huf | cmp - plain.xz; test ! -e ran");
}

#[test]
fn two_inputs_never_share_a_recompressed_name() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir logs; cp a logs/x; gzip < big > logs/x.gz");
    let run = sandbox.run("huff --recompress --rm -rf logs");
    assert!(
        run.status == Some(1) && run.stderr.contains("is that of logs/x too"),
        "{}",
        run.stderr
    );
    assert_eq!(sandbox.files(), "a big logs/x logs/x.gz");
}

#[test]
fn compressing_a_packed_file_gives_a_hint_or_passes_it_over() {
    let sandbox = Sandbox::new();
    sandbox.ok("gzip a; cp big photo.JPG; huff -qc a.gz | huff -d | cmp - a.gz");
    let run = sandbox.run("huff -c a.gz | huff -d | cmp - a.gz");
    assert!(run.status == Some(0) && run.stderr.contains("--recompress"), "{}", run.stderr);
    assert!(
        sandbox.ok("huff big; huff -c big.huf 2>&1 > /dev/null; rm big.huf").contains("use -d")
    );
    assert!(sandbox.ok("huff stats a.gz 2>&1").contains("compressed already"));
    sandbox.ok("huff --exclude-compressed --rm -r .; huff --exclude-compressed a.gz");
    assert_eq!(sandbox.files(), "a.gz big.huf photo.JPG");
}

#[test]
fn file_knows_our_magic() {
    let (sandbox, magic) = (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/magic"));
    if sandbox.can("which file") {
        let told = sandbox
            .ok(&format!("huff a; file -bm '{magic}' a.huf; file -bm '{magic}' --mime-type a.huf"));
        assert_eq!(told, "huff compressed data, version 1\napplication/x-huff\n");
    }
}
