//! `--base`.

use super::*;

/// With the weights `old` and `new`, and `new.huf` of one against the other.
fn with_pair() -> Sandbox {
    let (sandbox, old) = (Sandbox::new(), data::floats(5 * BLOCK, 2));
    sandbox.write("new", [&b"a header."[..], &data::moved(&old, 2, 100, 2)].concat());
    sandbox.write("old", old);
    sandbox.ok("huff --base old new; cp old kept");
    sandbox
}

#[test]
fn every_command_takes_a_base() {
    let sandbox = with_pair();
    assert!(sandbox.read("new.huf").len() < 5 * BLOCK / 100);
    sandbox.ok("cat new | huff --patch-from=old | cmp - new.huf");
    sandbox.ok("huff -d --base old -o out new.huf; cmp out new");
    sandbox.ok("cat new.huf | huff -d -T2 --patch-from old | cmp - new");
    sandbox.ok("huff test --base old new.huf; huff cat --base old new.huf | cmp - new");
    sandbox.ok("huff -dc --base old --range 2M: new.huf | cmp - <(tail -c +2097153 new)");
    sandbox.ok("cat new.huf | huff -dc --base old --range 2M: | cmp - <(tail -c +2097153 new)");
    sandbox.ok("huff -dc --base old --salvage new.huf | cmp - new");
    sandbox.ok("huff old; huff -dc --base old.huf new.huf | cmp - new");
    sandbox.ok("cp new 1; cp big 2; huff -T2 --base old 1 2; cmp 1.huf new.huf; huff test 2.huf");
    assert!(sandbox.ok("huff stats --base old new").contains("changed in place"));
    assert!(sandbox.ok("huff list new.huf").contains("needs-base"));
    let listed = json_lines(&sandbox.ok("huff list --json new.huf old.huf"));
    assert!(listed[0]["needs_base"] == true && listed[1]["needs_base"] == false);
}

#[test]
fn a_missing_or_wrong_base_is_named_and_nothing_is_written() {
    let sandbox = with_pair();
    let files = sandbox.files();
    for command in ["-d --rm -o out", "test", "cat", "-dc --range 1M:9", "-d --salvage -o out"] {
        sandbox.fails(&format!("huff {command} new.huf"), "needs its base");
        sandbox.fails(&format!("huff {command} --base big new.huf"), "wrong base");
    }
    sandbox.fails("huff --base gone a", "the base gone");
    sandbox.fails("huff --base . a", "is a directory");
    sandbox.fails("huff --base <(cat a) a", "cannot seek");
    sandbox.fails("huff --base - a < old", "cannot seek");
    sandbox.fails("huff --base new.huf a", "needs a base in turn");
    assert_eq!(sandbox.files(), files);
}

#[test]
fn the_base_is_never_overwritten_or_removed() {
    let sandbox = with_pair();
    sandbox.ok("ln old hard; ln -s old soft; cp new.huf old.huf");
    for (base, name) in [("old", "old"), ("old", "hard"), ("old", "soft"), ("soft", "./old")] {
        sandbox.fails(&format!("huff -f --base {base} -o {name} new"), "is the base");
        sandbox.fails(&format!("huff -df --base {base} -o {name} new.huf"), "is the base");
        sandbox.fails(&format!("huff -c --base {base} new >> {name}"), "same file as the base");
    }
    sandbox.fails("huff -df --base old old.huf", "is the base");
    sandbox.fails("huff stats --base old --svg old new", "base");

    sandbox.ok("mkdir run; cp old new run");
    for inputs in ["-r run", "run/old"] {
        let run = sandbox.run(&format!("huff -f --rm --base run/old {inputs}"));
        assert!(run.status == Some(0) && run.stderr.contains("kept: it is the base"));
        sandbox.ok("cmp run/old kept; huff -dc run/old.huf | cmp - kept; cmp run/new.huf new.huf");
    }
    sandbox.run("huff -df --rm --base run/old.huf -r run");
    sandbox.ok("cmp old kept; cmp run/new new; huff test run/old.huf");
}

#[test]
fn a_base_is_not_loaded_whole() {
    let sandbox = with_pair();
    sandbox.ok("for name in old new; do truncate -s 4100M far.$name; cat $name >> far.$name; done");
    sandbox.ok("ulimit -v 262144; huff -T2 --base far.old far.new");
    assert!(sandbox.read("far.new.huf").len() < 2 * BLOCK);
    sandbox.ok("ulimit -v 262144; huff -dc --base far.old --range 4100M: far.new.huf | cmp - new");
}

#[test]
fn a_base_that_changes_during_the_run_is_an_error() {
    let sandbox = with_pair();
    // A pipe holds little, so huff has opened the base by the time that `head` ends.
    for change in ["dd if=a of=old conv=notrunc status=none", "cp a other; mv other old"] {
        for (from, to) in [("head -c 2M new", "tail -c +2097153 new"), ("cat new", ":")] {
            let script =
                format!("cp kept old; {{ {from}; {change}; {to} || :; }} | huff --base old");
            sandbox.fails(&format!("{script} -o out.huf"), "has changed while it was read");
            sandbox.ok("test ! -e out.huf");
            sandbox.fails(&format!("{script} > piped.huf"), "has changed while it was read");
        }
    }
}

#[test]
fn a_damaged_base_costs_salvage_only_the_blocks_that_use_the_damage() {
    let sandbox = with_pair();
    sandbox.ok("huff old");
    let new = sandbox.read("new");
    for (name, at) in [("old", 9999), ("old", 3 * BLOCK), ("old.huf", 99)] {
        let mut base = sandbox.read(name);
        base[at] ^= 1;
        sandbox.write("damaged", base);
        for output in ["-fo out new.huf", "-c new.huf > out", "< <(cat new.huf) > out"] {
            let run = sandbox.run(&format!("huff -d --salvage --base damaged {output}"));
            assert!(run.status == Some(1) && run.stderr.contains("the base"), "{}", run.stderr);
            let out = sandbox.read("out");
            let wrong: Vec<usize> = (0..new.len()).filter(|&at| out[at] != new[at]).collect();
            assert!(out.len() == new.len() && wrong.iter().all(|&at| out[at] == 0));
            assert!(wrong[wrong.len() - 1] - wrong[0] < 4 * BLOCK, "{name} {at} {output}");
        }
    }
    sandbox.ok(
        "cat new big big new | huff --base old > mixed.huf; cat old | huff --base old > same.huf",
    );
    for input in ["mixed.huf", "< <(cat same.huf)"] {
        sandbox.fails(&format!("huff -dc --salvage --base a {input} > out"), "wrong base");
        assert!(sandbox.read("out").is_empty());
    }
}

#[test]
fn verbose_says_how_much_came_from_the_base() {
    let sandbox = with_pair();
    let told = |script: &str| sandbox.ok(&format!("{script} 2>&1 > /dev/null"));
    sandbox.ok("{ head -c 2M old; head -c 2M /dev/zero; } > half; huff --base old half");
    for script in ["huff -vc --base old half", "huff -vdc --base old half.huf"] {
        assert!(told(script).contains(" 50.00% from the base"), "{}", told(script));
    }
    assert!(told("huff -vc --base old big").contains(" 0.00% from the base"));
    assert!(!told("huff -vc new").contains("base"));
}
