//! Large and hostile inputs, in limited memory. The timeouts only turn a hang into a failure.

use super::*;

/// In KiB of address space, which includes the binary.
const LIMITED: &str = "ulimit -v 131072;";

#[test]
fn five_gibibytes_go_through_a_pipe() {
    let script = "{ head -c 5G /dev/zero; cat a; } | huff -T2 | tee huge.huf | huff -d -T2 | cmp - <(head -c 5G /dev/zero; cat a)";
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{LIMITED} {script}; huff d -c --range 5G: huge.huf | cmp - a"));
}

#[test]
fn tiny_blocks_and_worst_case_tables() {
    let sandbox = Sandbox::new();
    sandbox.write("tiny.huf", huffpack::compress(b"x").repeat(100_000));
    // Each segment gives one byte, from a table of all 256 values.
    let table = [&[2, 1, 2, 0xF0][..], &[0xFF; 31], &[0x0F, 0]].concat();
    let payload = [table.repeat(4096), vec![0x45; 2 * 64]].concat();
    sandbox.write(
        "tables.huf",
        [frames::START, &frames::header(2, 0, 1 << 22, payload.len() as u32, 0), &payload].concat(),
    );
    assert_eq!(
        sandbox.ok(&format!("{LIMITED} timeout 100 huff d -T2 -c tiny.huf | wc -c")).trim(),
        "100000"
    );
    sandbox.fails(
        &format!("{LIMITED} timeout 100 huff test -T2 tables.huf"),
        "longer than its contents",
    );
}

#[test]
fn false_markers_under_salvage() {
    let sandbox = Sandbox::new();
    let forged = |header: fn(u64) -> Vec<u8>| (0..100_000).flat_map(header).collect::<Vec<u8>>();
    for hostile in [
        vec![0xB5; 2 << 20],
        frames::START.repeat(100_000),
        forged(|number| frames::header(1, 0, 1 << 20, 0, number as u32)),
        forged(|_| frames::header(1, 1, 1 << 20, 0, 7)),
        forged(|number| frames::header(5, number << 40, 1 << 22, 1 << 22, 7)),
        forged(|number| [frames::header(2, 2 * number, 1, 1, 7), vec![0; 2]].concat()),
    ] {
        sandbox.write("hostile.huf", [frames::START, &hostile].concat());
        assert_eq!(
            sandbox
                .run(&format!("{LIMITED} timeout 100 huff d --salvage -c hostile.huf &> /dev/null"))
                .status,
            Some(1)
        );
    }
}

#[test]
fn threads_fit_under_a_limit_that_one_thread_fits() {
    let sandbox = Sandbox::new();
    let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/good-fields-dense.huf");
    sandbox.write("dense.huf", fs::read(golden).unwrap());
    sandbox.ok("huff -d dense.huf; huff -6 big; cat dense{,,,} > table; huff -6 -T1 table");
    sandbox.ok("cat big.huf dense.huf{,,,,,,,} table.huf > all.huf; huff -dT1 all.huf");
    for mebibytes in [190, 300, 450] {
        let limited = format!("ulimit -v {};", mebibytes << 10);
        sandbox.ok(&format!("{limited} cat all.huf | huff -d -T8 | cmp - all"));
        sandbox.ok(&format!("{limited} huff -t -T8 dense.huf{{,,,,,,,}} all.huf"));
        sandbox.ok(&format!("{limited} huff -6 -T8 < table | cmp - table.huf"));
    }
}

#[test]
fn too_little_memory_is_an_error_and_no_abort() {
    let sandbox = Sandbox::new();
    sandbox.write("in", [data::noise(16 << 20), data::log(8 << 20)].concat());
    sandbox.ok("huff --long in");
    for script in ["huff -T1 -t in.huf", "huff -T2 -t in.huf", "huff --long -c in > /dev/null"] {
        let run = |mib: usize| sandbox.run(&format!("ulimit -v {}; {script}", mib << 10));
        let runs: Vec<Run> = (20..56).step_by(3).chain([400]).map(run).collect();
        let is_told = |run: &Run| run.status == Some(1) && run.stderr.contains("memory");
        assert!(runs.iter().all(|it| it.status == Some(0) || is_told(it)), "{script}");
        assert!(is_told(&runs[0]) && runs[runs.len() - 1].status == Some(0), "{script}");
    }
}
