//! The end of a file, and ranges with `cat`.

use super::*;

#[test]
fn tail_and_ranges_are_those_of_the_plain_data() {
    let Some(sandbox) = Sandbox::with_all_formats() else { return };
    for file in ["plain", "plain.huf", "plain.gz", "plain.zst"] {
        for (ours, theirs) in [
            ("--tail 0", "tail -n 0"),
            ("--tail 1", "tail -n 1"),
            ("--tail 5000", "tail -n 5000"),
            ("--tail 99999", "cat"),
            ("--range=-10K:", "tail -c 10240"),
            ("--range -100K:7", "tail -c 102400 | head -c 7"),
            ("--range=-9G:", "cat"),
            ("--range 99:5", "tail -c +100 | head -c 5"),
            ("--range 300K:", "tail -c +307201"),
            ("--range 5:0", "head -c 0"),
        ] {
            sandbox.run(&format!("set +o pipefail; cat plain | {theirs} > expected"));
            sandbox.ok(&format!("huffcat {ours} {file} | cmp - expected; huffcat {ours} < <(cat {file}) | cmp - expected"));
        }
        sandbox.fails(&format!("huffcat --range 1G: {file}"), "but the data has only");
    }
    sandbox.ok("huff -dc --range=-9: plain.huf | cmp - <(tail -c 9 plain); huff -d --range -19: < <(cat plain.huf) | cmp - <(tail -c 19 plain)");
    sandbox.misused("huff cat --tail +5 plain", "how many last lines");
    sandbox.fails("huff -dc --range=-9: plain", "not a huff file");
}

#[test]
fn the_last_line_needs_no_line_feed() {
    let sandbox = Sandbox::new();
    for text in ["", "\n", "\n\n\n", "a", "a\nb\nc", "a\n\nc\n"] {
        sandbox.write("text", text);
        sandbox.ok("huff -f text; for n in 1 2 4; do huff cat --tail $n text text.huf <(cat text.huf) | cmp - <(tail -qn $n text text text); done");
    }
}

#[test]
fn only_the_last_blocks_are_read() {
    let sandbox = Sandbox::new();
    let mut packed = frames::compress_quickly(&sandbox.read("big"));
    packed[999] ^= 1;
    sandbox.write("big.huf", packed);
    sandbox.ok("huff cat --tail 9 big.huf | cmp - <(tail -n 9 big); huff cat --range=-9: big.huf | cmp - <(tail -c 9 big)");
    sandbox.fails("huff cat --tail 999999 big.huf", "damaged");
}

#[test]
fn a_log_with_no_end_yet_shows_its_last_lines_and_fails() {
    let sandbox = Sandbox::new();
    sandbox
        .fails("huff < big | head -c -5 > live.huf; huff cat --tail 3 live.huf > out", "truncated");
    sandbox.ok("tail -n 3 big | cmp - out");
}
