//! Other compressors' files: `cat --any`, `huffcat` and `--recompress`.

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
    sandbox.ok("huff cat --any plain* | cmp - <(for _ in 1 2 3 4 5 6 7; do cat plain; done)");
    for (_, suffix) in FORMATS {
        sandbox
            .ok(&format!("cat plain.{suffix} plain.{suffix} | huffcat | cmp - <(cat plain plain)"));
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
fn bad_data_and_missing_programs_are_errors() {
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
    sandbox
        .fails("PATH=$(dirname $(which huff)) huffcat plain.xz", "the program xz is not installed");
    sandbox.ok("PATH=$(dirname $(which huff)) huffcat plain.gz > out; cmp out plain");
}

#[test]
fn ripgrep_and_less_read_through_huffcat() {
    let Some(sandbox) = Sandbox::with_all_formats().filter(|it| it.can("which rg less")) else {
        return;
    };
    sandbox.ok("mkdir logs; cp plain* logs; cp plain.huf 'logs/-$(touch ran)'");
    assert_eq!(sandbox.ok("rg --pre huffcat --no-filename -c '' logs"), "9000\n".repeat(8));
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
    assert_eq!(sandbox.ok("stat -c '%a %Y' logs/*.?.huf"), "640 999999999\n".repeat(5));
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
