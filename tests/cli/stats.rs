use super::*;

#[test]
fn the_figures_of_a_known_text() {
    let stats = Sandbox::new().json("printf abracadabra | huff stats --json");
    assert_eq!(
        [&stats["size"], &stats["distinct"], &stats["total_bits"], &stats["fixed_length"]],
        [11, 5, 23, 33]
    );
    assert!((stats["entropy"].as_f64().unwrap() - 2.0404).abs() < 1e-4);
    assert_eq!(
        stats["symbols"][0],
        serde_json::json!({"symbol": "a", "weight": 5, "length": 1, "codeword": "0"})
    );
}

#[test]
fn compressed_sizes_are_those_that_compress_writes() {
    let sandbox = Sandbox::new();
    sandbox.ok("cat big big big > large; : > empty");
    let size = |level: usize, name: &str| {
        sandbox.ok(&format!("huff -{level} < {name} | wc -c")).trim().parse::<u64>().unwrap()
    };
    for name in ["large", "a", "empty"] {
        assert_eq!(
            sandbox.json(&format!("cat {name} | huff stats --json"))["compressed_size"],
            size(3, name)
        );
    }
    sandbox.ok("head -c 4M large > whole");
    let long = sandbox.ok("huff --long < whole | wc -c").trim().parse::<u64>().unwrap();
    assert_eq!(sandbox.json("huff stats --long --json whole")["compressed_size"], long);
    let levels = &sandbox.json("huff stats --levels --json a")["levels"];
    assert!((1..=9).all(|level| levels[level - 1]["compressed_size"] == size(level, "a")));
    assert!(sandbox.ok("huff stats --levels --tree a empty").contains("decompress MB/s"));
}

#[test]
fn the_table_is_a_screenful_and_has_no_control_characters() {
    let sandbox = Sandbox::new();
    sandbox.write("noise", data::noise(20_000));
    let (short, long) =
        (sandbox.ok("huff stats noise"), sandbox.ok("huff stats --all --tree noise"));
    assert!(
        short.lines().count() <= 24 && short.contains("245 more") && short.contains("can beat")
    );
    assert!(
        long.lines().count() > 256 + 511 && !long.contains(|c: char| c.is_control() && c != '\n')
    );
}

#[test]
fn what_compress_gives_comes_before_the_code() {
    let page = Sandbox::new().ok("huff stats big");
    let places = ["compressed size", "  as ", "\nOne Huffman code", "entropy", "codeword"];
    assert!(places.map(|it| page.find(it).unwrap()).is_sorted(), "{page}");
}

#[test]
fn several_files_give_a_row_each() {
    let run = Sandbox::new().run("huff stats a missing big");
    let names: Vec<&str> =
        run.stdout.lines().map(|line| line.rsplit(' ').next().unwrap()).collect();
    assert_eq!((run.status, names), (Some(1), vec!["file", "a", "big"]));
}

#[test]
fn groups_are_the_files_own_up_to_a_limit() {
    let sandbox = Sandbox::new();
    sandbox.write("periodic", b"abc".repeat(2 << 20));
    let stats = sandbox.json("huff stats --json --group 3 periodic");
    assert_eq!((&stats["symbols"][0]["symbol"], &stats["distinct"]), (&"abc".into(), &1.into()));
    assert_eq!(sandbox.json("printf ababbaba | huff stats --json --group 2")["entropy"], 0.5);
    sandbox.fails("huff stats --group 8 /dev/urandom", "limit of 262144");
}

#[test]
fn it_says_what_each_model_has_found() {
    let sandbox = Sandbox::new();
    for (data, model, found) in [
        (
            data::floats(BLOCK, 2),
            "numbers",
            "2-byte floats: 2.6 bits for the exponent, 8 for the rest",
        ),
        (data::image(BLOCK, 1201, 3, 0), "samples", "an RGB image, 1,201 wide"),
        (data::sound(BLOCK), "samples", "24-bit stereo sound"),
        (data::noise(10_000).repeat(5), "repeats", "80% repeats"),
        (data::dna(BLOCK), "groups", "bytes as one letter"),
        (data::noise(9000), "stored", "nothing"),
    ] {
        sandbox.write("data", &data);
        let reason = &sandbox.json("huff stats --json data")["models"][0];
        assert!(
            reason["model"] == model
                && reason["size"] == data.len()
                && reason["found"].as_str().unwrap().contains(found),
            "{reason}"
        );
        assert!(sandbox.ok("huff stats data").contains(found));
    }
    assert!(sandbox.ok("huff stats --help").contains("--best"));
}

#[test]
fn it_tells_the_columns_that_cost_the_most() {
    let sandbox = Sandbox::new();
    let row = |(at, noise): (usize, &[u8])| {
        format!("{at},\x1B{},yes,no,{}\n", u32::from_le_bytes(noise.try_into().unwrap()), at % 3)
    };
    sandbox.write("table", data::noise(400_000).chunks(4).enumerate().map(row).collect::<String>());
    let reason = &sandbox.json("huff stats --json table")["models"][0];
    assert_eq!(reason["found"], "5 columns, parted by commas");
    let dearest = &reason["columns"][0];
    assert!(dearest["number"] == 2 && dearest["percent"].as_f64().unwrap() > 90.0, "{dearest}");
    let (page, example) =
        (sandbox.ok("huff stats table"), &dearest["example"].as_str().unwrap()[1..]);
    assert!(page.contains(&format!("\\u{{1b}}{example}")), "{page}");
    assert!(sandbox.ok("huff table && huff list table.huf").contains("fields"));
}

#[test]
fn characters_are_counted_across_pieces() {
    let sandbox = Sandbox::new();
    sandbox.write("text", ["€".repeat(1_500_000).as_bytes(), b"\n\xE2\x82"].concat());
    let stats = sandbox.json("huff stats --chars --steps --json text");
    let symbols: Vec<_> = stats["symbols"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| format!("{} {}", row["symbol"].as_str().unwrap(), row["weight"]))
        .collect();
    assert_eq!(symbols, ["€ 1500000", r"\n 1", r"\x82 1", r"\xe2 1"]);
    assert_eq!(stats["steps"].as_array().unwrap().len(), 3);
}
