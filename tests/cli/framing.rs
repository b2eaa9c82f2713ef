//! `--long` and `--rsyncable`.

use super::*;

/// With a file `twice`, whose halves are equal.
fn with_far_repeat() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("twice", data::noise(9 * BLOCK).repeat(2));
    sandbox
}

#[test]
fn every_command_takes_a_long_file() {
    let sandbox = with_far_repeat();
    sandbox.ok("huff --long twice; cat twice | huff compress --long=27 -T1 | cmp - twice.huf");
    assert!(sandbox.read("twice.huf").len() < 9 * BLOCK + 1000);
    sandbox.ok("huff test twice.huf; cat twice.huf | huff -d | cmp - twice; huff cat twice.huf | cmp - twice");
    for input in ["< twice.huf", "< <(cat twice.huf)"] {
        sandbox.ok(&format!("huff -d --range 8M: {input} | cmp - <(tail -c +8388609 twice)"));
        sandbox.ok(&format!("huff -d --salvage {input} | cmp - twice"));
    }
    sandbox.fails("cat twice.huf | huff -d --range 10M:1", "only 9437184 bytes");
    sandbox
        .ok("tar -I 'huff --long' -cf t.huf twice; tar -I 'huff --long' -xOf t.huf | cmp - twice");
    assert_eq!(sandbox.json("huff list --json twice.huf")["models"]["copies"], 3);
    let stats = sandbox.json("huff stats --long --json twice");
    assert_eq!(stats["compressed_size"], sandbox.read("twice.huf").len());
    assert!(sandbox.ok("huff stats --long twice").contains("window of 128"));
}

#[test]
fn a_large_window_needs_the_flag_only_on_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff --long=31 a; huff -dc a.huf | cmp - a; cat a.huf | huff -l");
    for command in ["-d", "cat", "test", "-d --salvage", "-d --range 1:2", "-d --long=30"] {
        sandbox.fails(&format!("cat a.huf | huff {command}"), "allow it with --long=31");
        sandbox.ok(&format!("cat a.huf | huff {command} --long=31"));
    }
}

#[test]
fn wrong_windows_are_wrong_usage() {
    let sandbox = Sandbox::new();
    for flags in ["--long=9", "--long=32", "--long=128M"] {
        sandbox.misused(&format!("huff {flags} a"), "from 10 to 31");
    }
    sandbox.misused("huff --long --rsyncable a", "cannot be used with");
    assert_eq!(sandbox.files(), "a big");
}

#[test]
fn threads_give_way_to_a_window_under_a_memory_limit() {
    let sandbox = Sandbox::new();
    sandbox.write("noise", data::noise(150 << 20));
    sandbox
        .ok("(ulimit -v 300000; huff -1 --long -T8 noise; huff -T8 -dc noise.huf) | cmp - noise");
}

#[test]
fn rsync_resends_little_of_an_rsyncable_file() {
    let (sandbox, old) = (Sandbox::new(), data::log(80 * BLOCK));
    sandbox.write("new", [&old[..500], &old[600..]].concat());
    sandbox.write("old", old);
    sandbox.ok("huff -2 --rsyncable old new; huff -d --rsyncable < new.huf | cmp - new");
    if sandbox.can("command -v rsync") {
        let report = sandbox.ok("rsync -I --no-whole-file --stats new.huf old.huf | grep Literal");
        let resent: usize = report.replace(|it: char| !it.is_ascii_digit(), "").parse().unwrap();
        assert!(resent < sandbox.read("new.huf").len() / 6, "{report}");
    }
}
