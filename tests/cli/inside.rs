//! `test`, `list`, `--range` and `--salvage`.

use super::*;

/// Also has `big.huf`, and `bad.huf` with damage in the second block's payload.
fn with_damage() -> Sandbox {
    let sandbox = Sandbox::new();
    let mut packed = frames::compress_quickly(&sandbox.read("big"));
    sandbox.write("big.huf", &packed);
    let middle = packed.len() / 2;
    packed[middle] ^= 1;
    sandbox.write("bad.huf", packed);
    sandbox
}

#[test]
fn test_verifies_and_writes_nothing() {
    let sandbox = with_damage();
    assert_eq!(sandbox.ok("huff test big.huf; cat big.huf | huff test"), "");
    sandbox.fails("huff test bad.huf big.huf", "bad.huf: damaged at byte");
    assert_eq!(sandbox.files(), "a bad.huf big big.huf");
}

#[test]
fn list_reads_only_headers() {
    let sandbox = with_damage();
    let packed = sandbox.read("bad.huf").len();
    for script in ["huff list --json bad.huf", "cat bad.huf | huff list --json"] {
        let record = sandbox.json(script);
        assert_eq!(
            [&record["size"], &record["compressed_size"], &record["blocks"]],
            [3 * BLOCK, packed, 3]
        );
        assert_eq!(
            (
                &record["models"],
                record["ratio"].as_f64().map(|ratio| (ratio * (3 * BLOCK) as f64).round())
            ),
            (&serde_json::json!({"bytes": 3}), Some(packed as f64))
        );
    }
    let table = sandbox.ok("for m in numbers groups repeats; do huff --model $m < big; done > m.huf; huff list m.huf big.huf");
    assert!(
        table.contains("numbers,groups,repeats")
            && table.contains(&packed.to_string())
            && table.contains("(total)")
    );
    sandbox.fails(
        "head -c 99999 big.huf > cut.huf; huff list cut.huf",
        "cut.huf: truncated: the data ends early, at byte 99999",
    );
}

#[test]
fn a_range_decodes_only_its_blocks() {
    let sandbox = with_damage();
    let big = sandbox.read("big");
    for (range, expected) in [
        ("0:1K", &big[..1024]),
        ("1M:5", &big[1 << 20..][..5]),
        ("1025k:1G", &big[1025 << 10..]),
        ("1m:", &big[1 << 20..]),
        ("7:0", &[]),
    ] {
        assert!(
            sandbox.ok(&format!("huff d -c --range {range} bad.huf")).as_bytes() == expected,
            "{range}"
        );
    }
    sandbox.ok("cat big.huf | huff d --range 500K:600K -o part; huff d -q --rm --range 500K:600K -o again big.huf; test -f big.huf");
    assert!(
        sandbox.read("part") == big[500 << 10..1100 << 10]
            && sandbox.read("again") == sandbox.read("part")
    );
    sandbox.fails("huff d -c --range 600K:1 bad.huf", "damaged");
    sandbox.fails("huff d -c --range 2M:1 big.huf", "has only 1572864 bytes");
    sandbox.misused("huff d --range 0:1 big.huf", "needs -c or -o");
    for range in ["5", "a:1", "1X:1", "99999999999G:1", ":1"] {
        sandbox.misused(&format!("huff d -c --range {range} big.huf"), "--range");
    }
}

#[test]
fn salvage_names_what_is_lost_and_keeps_its_source() {
    let sandbox = with_damage();
    let mut expected = sandbox.read("big");
    expected[BLOCK..2 * BLOCK].fill(0);
    for script in ["huff d --salvage --rm bad.huf", "cat bad.huf | huff d --salvage | cat > bad"] {
        let run = sandbox.run(script);
        assert!(run.status == Some(1) && run.stderr.contains("524288..1048576"), "{}", run.stderr);
        assert!(sandbox.read("bad") == expected);
    }
    sandbox.ok("huff d -q --salvage --rm -o whole big.huf; cmp whole big");
    sandbox.fails("huff d --salvage -o nothing a", "a: not a huff file");
    assert_eq!(sandbox.files(), "a bad bad.huf big big.huf whole");
}
