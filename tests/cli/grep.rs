//! `huffgrep`, against grep on the plain files.

use super::*;

#[test]
fn it_prints_and_exits_as_grep_does() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    sandbox.ok("mkdir -p packed/sub same/sub; printf '12\\n^$\\n' > patterns; : > packed/empty; : > same/empty");
    for (index, suffix) in FORMATS.map(|it| it.1).into_iter().chain(["huf"]).enumerate() {
        let name = format!("{}.{suffix}", [ODD_NAMES[index % 4], "sub/x"][index / 5]);
        sandbox.ok(&format!("cp plain.{suffix} 'packed/{name}'; cp plain 'same/{name}'"));
    }
    for words in [
        "123 -- *.*",
        "-n 123 a*.xz",
        "-hc -e 12 -e 9 -- *.*",
        "-l 1 -- *.* empty",
        "-L nothing -- *.* empty",
        "nothing -- *.*",
        "-im2 -A 1 -10 12 a*.xz",
        "--max-c 3 --regexp=1 -H a*.xz",
        "a*.xz -vE 1 --count",
        "-f ../patterns -c -- *.*",
        "-cf <(cat ../patterns) -- *.*",
        "-c -f - -- *.* < ../patterns",
        "-f /dev/null a*.xz",
        "-c 12 < a*.xz",
        "-c 12 - empty < a*.xz",
        "--label=in -H -c 1 < a*.xz",
        "-q 1 missing a*.xz",
        "-sc 1 missing a*.xz",
        "-- -1 a*.xz",
        "-rc 12",
        "-d rec -c 12",
        "-Fcf <(seq 100000 200000) -- *.*",
        "-rl 12 sub",
        "-r --include='*.huf' -c 12 .",
        "--exclude='*.xz' -c 12 -- *.*",
        "'\\(' a*.xz",
        "--nonsense 1",
        "",
    ] {
        let [ours, theirs] = [("packed", "huffgrep"), ("same", "grep")].map(|(folder, program)| {
            sandbox.run(&format!("cd {folder}; {program} {words} | sort; test ! -e ran"))
        });
        let outcome = |run: Run| (run.status, run.stdout, run.stderr.is_empty());
        assert_eq!(outcome(ours), outcome(theirs), "{words}");
    }
}

#[test]
fn damage_is_never_no_match() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    for suffix in FORMATS.map(|it| it.1).into_iter().chain(["huf"]) {
        for name in foreign::spoil(&sandbox, suffix) {
            for words in ["nothing", "-q nothing", "-c 1", "-L nothing"] {
                sandbox.misused(
                    &format!("huffgrep {words} {name} plain.{suffix}"),
                    &format!("huffgrep: {name}: "),
                );
            }
        }
    }
    sandbox.misused(
        "mkdir bin; ln -s $(which grep huffgrep) bin; PATH=$PWD/bin huffgrep x plain.xz",
        "xz is not installed",
    );
    sandbox.misused("PATH=$(dirname $(which huff)) huffgrep x a", "grep cannot be run");
    sandbox.misused("huffgrep 1 plain >> plain", "is also the output");
}

#[test]
fn it_stops_when_grep_or_its_reader_does() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok("huffgrep -m1 y < <(yes | huff -1); huffgrep -l y < <(yes | gzip -1)"),
        "y\n(standard input)\n"
    );
    let run = sandbox.run("huff big; huffgrep '' big.huf big.huf | head -n 1 > /dev/null");
    assert_eq!((run.status, &run.stderr[..]), (Some(128 + libc::SIGPIPE), ""));
}
