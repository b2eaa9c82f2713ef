//! `huffgrep`, against grep on the plain files.

use super::*;

#[test]
fn it_prints_and_exits_as_grep_does() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    sandbox.ok("mkdir -p packed/sub same/sub; printf '12\\n^$\\n' > patterns; : > packed/empty; : > same/empty");
    for (index, suffix) in FORMATS.map(|it| it.1).into_iter().chain(["huf"]).enumerate() {
        let name = format!("{}.{suffix}", [ODD_NAMES[index % 4], "sub/x"][index / 7]);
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
        "--in 1 a*.xz",
        "--inc='*.xz' -c 1 -- *.*",
        "-rL nothing",
        "-rl --exclude-from=- 12 <<< '*.gz'",
        "-rhc 12 sub - <(cat a*.xz) < a*.xz",
        "-r -d skip -c 12 sub",
        "-d sideways 12 sub",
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
    sandbox.misused("HUFF_KERNEL=none huffgrep x a", "HUFF_KERNEL");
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

#[test]
fn what_cannot_be_unpacked_is_never_no_match() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    sandbox.misused(r"printf '\37\235\220\157\334' | huffgrep one", "is compress data");
    sandbox.misused("tail -c 99 plain.gz > x.br; huffgrep one x.br", "is brotli data");
    for suffix in FORMATS.map(|it| it.1).into_iter().chain(["huf"]) {
        sandbox.misused(&format!("head -c 3 plain.{suffix} | huffgrep x"), "truncated");
        for start in
            [format!("head -c 1 plain.{suffix}"), ":".into(), "head -c 99 /dev/zero".into()]
        {
            sandbox
                .misused(&format!("{start} > x.{suffix}; huffgrep x x.{suffix}"), "huffgrep: x.");
        }
        sandbox.ok(&format!("echo 'é, as text' > x.{suffix}; huffgrep -q text x.{suffix}"));
    }
    sandbox.ok(r"printf '(' | huffgrep -qF '('; printf 'PK\3\4 a' | huffgrep -qa a 2>&1 | grep -q 'like zip'");
}

#[test]
fn folders_are_searched_with_a_grep_that_reads_nothing_under_m0() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "grep",
        "#!/bin/sh\ncase \"$*\" in *-m0*) exit 1;; esac; PATH=${PATH#*:} exec grep \"$@\"",
    );
    let script = "mkdir d; huff -o d/a.huf a; chmod +x grep; PATH=$PWD:$PATH huffgrep -rl . d";
    assert_eq!(sandbox.ok(script), "d/a.huf\n");
}
