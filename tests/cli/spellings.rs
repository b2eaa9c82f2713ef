//! Weights as people type and save them.

use super::*;

/// Each symbol with its weight, heaviest first.
fn weights(sandbox: &Sandbox, arguments: &str) -> String {
    let code = sandbox.json(&format!("huff code --json {arguments}"));
    let entry =
        |symbol: &Value| format!("{}={}", symbol["symbol"].as_str().unwrap(), symbol["weight"]);
    code["symbols"].as_array().unwrap().iter().map(entry).collect::<Vec<_>>().join("|")
}

#[test]
fn every_spelling_of_a_list() {
    let sandbox = Sandbox::new();
    for (spellings, expected) in [
        (
            &[
                "a=45,b=13",
                "'a=45;b=13;'",
                "'a=45 b=13'",
                "a=45, b=13",
                "a:45 b:13",
                "a: 45, b: 13",
                "a = 45 b = 13",
                "'a = 45,  b = 13'",
                "a:45,b=13",
                "45 13",
                "45,13",
                "45, 13",
                "'45;13'",
                "$'a=45\\nb=13\\n'",
            ][..],
            "a=45|b=13",
        ),
        (
            &[
                "a=45% b=13%",
                "'a=45 %, b=0.13'",
                "a=0,45 b=0,13",
                "a=0,45,b=0,13",
                "0,45 0,13",
                "0.45,0.13",
                "'0,45;0,13'",
            ],
            "a=0.45|b=0.13",
        ),
        (&["a=45K b=13k", "a=0.045M,b=13000", "'a=45 000' b=13,000.0"], "a=45000|b=13000"),
        (&["1=20,2=10", "'1=20 2=10'", "'1 = 20,2 = 10'", "1:20,2:10"], "1=20|2=10"),
        (&["a=1,234,567 b=1.000"], "a=1234567|b=1"),
        (&[",=3 ==2", ",=3,==2", "'==2,,=3'"], ",=3|==2"),
        (&["'New York=5' Rome=4", "'New York=5, Rome=4'"], "New York=5|Rome=4"),
        (&["' =6' a,b=5 12:30=4 x=y=3 :=2 '<==1'"], " =6|a,b=5|12:30=4|x=y=3|:=2|<==1"),
    ] {
        for spelling in spellings {
            assert_eq!(weights(&sandbox, spelling), expected, "{spelling}");
        }
    }
}

#[test]
fn what_could_be_misread_is_refused_with_both_readings() {
    let sandbox = Sandbox::new();
    for (spelling, message) in [
        ("a=1,000 b=2", "'a=1,000' could mean 1000 or 1;"),
        ("1,5 2,5", "'1,5' could mean 1.5 or 1 5"),
        ("0,4,0,6", "could mean 0.4 0.6 or 0 4 0 6"),
        ("1,000", "could mean 1000 or 1 000"),
        ("a=45% b=13", "could mean 13 or 13%"),
        ("a=x,b=13", "'x' is not a weight"),
        ("a=45b=13", "'45b' is not a weight"),
        ("a=1,b,c=2", "'b,c' could be one symbol, or several"),
        ("a=45,b", "'b' is not SYMBOL=WEIGHT"),
        ("a=45 13", "'13' is not SYMBOL=WEIGHT"),
    ] {
        sandbox.fails(&format!("huff code {spelling}"), message);
    }
}

#[test]
fn codewords_and_lengths_take_the_same_separators() {
    let sandbox = Sandbox::new();
    for code in [
        "--use 'a=0;b=10;c=11'",
        "--use 'a:0 b:10 c:11'",
        "--use 'a = 0, b = 1 0, c = 11'",
        "--use a=0 b=10 c=11",
        "--lengths '1 2 2'",
        "--lengths '1; 2; 2'",
        "--lengths 1, 2, 2",
        "9 5 4 --lengths 1,2,2",
    ] {
        assert_eq!(sandbox.ok(&format!("huff code {code} --encode cab")), "11010\n", "{code}");
    }
    sandbox.fails("huff code --use a=0,b=01,c=10 --decode 010", "read as 'ac' and also as 'ba'");
}

#[test]
fn every_form_of_a_table_gives_the_clean_one() {
    let sandbox = Sandbox::new();
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let texts = [
        "é,1200.5\n\",\",13\nNew York,0.25\n",
        "\u{feff}Letters, 2024\r\n\r\nsymbol,weight\r\né,\"1,200.5\"\r\n,\r\n\",\",13\r\nNew York , 0.25\r\nTotal,1213.75",
        "sep=;\nZeichen;Wert;\né;1.200,5;\n,;13;\n;;\nNew York;0,25;\n",
        "A title\t\t\n\té\t1 200,5\r\t,\t13\r\tNew York\t0,25\r",
        ",symbol,count,share\n0,é,1200.5,99%\n1,\",\",13,1%\n2,New York,.25,0%\n",
        "1200.5,é\n13,\",\"\n0.25,New York\n",
        "symbol;é;,;New York\nweight;1200,5;13;0,25\n",
        "é 1200,5\n, 13\nNew York 0,25\n",
    ];
    let encoded = [
        utf16(&format!("\u{feff}{}", texts[3]), u16::to_le_bytes),
        utf16(&format!("\u{feff}{}", texts[0]), u16::to_be_bytes),
    ];
    for form in texts.map(Vec::from).into_iter().chain(encoded) {
        sandbox.write("table", &form);
        assert_eq!(
            weights(&sandbox, "--from table"),
            "é=1200.5|,=13|New York=0.25",
            "{}",
            form.escape_ascii()
        );
    }
    assert_eq!(weights(&sandbox, r"--from - <<< $'count\n5\n3'"), "a=5|b=3");
}

#[test]
fn a_bad_table_names_the_line_and_the_cause() {
    let sandbox = Sandbox::new();
    for (table, message) in [
        ("a,1\n\nb,lots\nc,3", "line 3: 'lots' is not a weight"),
        ("a,lots\nb,2\nc,3", "line 1: 'lots' is not a weight"),
        ("a,1\nb\nc,3", "line 2: 'b' has no weight"),
        ("a,1\nb,-2", "line 2: a weight cannot be negative"),
        ("a,1\na,2", "line 2: the symbol 'a' is repeated"),
        ("a;1.200\nb;13", "line 1: '1.200' could mean 1.2 or 1200"),
        ("a,0,4\nb,0,6", "line 1: the weight could be in column 2 or 3"),
        ("symbol,weight\na,0,4", "line 2: has more cells than the header"),
        ("just words", "has no row with a symbol and a weight"),
        ("PK\x03\x04", "is a workbook"),
    ] {
        sandbox.write("table", table);
        sandbox.fails("huff code --from table", &format!("table: {message}"));
    }
    // These are a stray byte, Windows-1251, and UTF-16 with no byte-order mark.
    for table in [r"é,1\n\351,2", r"\340,45\n\341,13", r"a\0,\0001\0"] {
        sandbox.fails(&format!("printf '{table}' | huff code --from -"), "UTF-8)");
    }
}

#[test]
fn pages_fit_forty_columns_and_ascii() {
    let sandbox = Sandbox::new();
    for command in [
        "code --text 'the quick brown fox jumps' --steps --tree",
        "stats --steps --levels a",
        "stats a big",
        "code 45 13 12 --use a=0,b=10,c=110",
    ] {
        let page = sandbox.ok(&format!("COLUMNS=40 LC_ALL=C huff {command}"));
        assert!(page.is_ascii() && page.lines().all(|line| line.len() <= 40), "{page}");
    }
}

#[test]
fn the_textbook_figures_and_labels() {
    let sandbox = Sandbox::new();
    let page = sandbox.ok("huff code 45 13 12 16 9 5");
    assert!(page.contains("25.33% of the fixed length") && page.contains("2.5850 bits"), "{page}");
    assert!(sandbox.ok("huff code $(seq 20) --steps").contains("is the node that step"));
    assert!(
        !sandbox
            .ok("huff code a=1; printf a | huff stats; huff code 1 1 --use a=0,b=10")
            .contains(" 1 bits")
    );
    assert!(
        sandbox
            .ok("huff code 1 2 --svg -; huff stats a --svg -")
            .lines()
            .all(|line| line.starts_with('<'))
    );
    assert_eq!(sandbox.files(), "a big");
}
