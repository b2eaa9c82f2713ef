use super::*;

const SHARES: &str = "a=0.40 b=0.05 c=0.18 d=0.07 e=0.20 f=0.10";
const COUNTS: &str = "a=120 b=14 c=3 d=6 e=1 g=4 h=2";

#[track_caller]
fn near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 0.000_06, "{value} is not {expected}");
}

fn field<'a>(code: &'a Value, name: &str) -> Vec<&'a str> {
    code["symbols"]
        .as_array()
        .unwrap()
        .iter()
        .map(|symbol| symbol[name].as_str().unwrap())
        .collect()
}

#[test]
fn textbook_totals() {
    let sandbox = Sandbox::new();
    let code = sandbox.json("huff code --json a=45 b=13 c=12 d=16 e=9 f=5 g=0 h=0");
    assert_eq!([&code["total_bits"], &code["fixed_length"]], [224, 300]);
    assert_eq!(field(&code, "codeword"), ["0", "111", "101", "100", "1101", "1100"]);
    let page = sandbox.ok(&format!("huff code {COUNTS}"));
    assert!(
        page.contains("215 bits") && page.contains("450 bits") && page.contains("H ≤ L ≤ H + 1")
    );
    assert_eq!(sandbox.json("huff code --json --text abracadabra")["total_bits"], 23);
    assert_eq!(field(&sandbox.json("huff code --json only=3"), "codeword"), ["0"]);
}

#[test]
fn averages_steps_and_groups() {
    let sandbox = Sandbox::new();
    let code = sandbox.json(&format!("huff code --json {SHARES}"));
    for (name, expected) in [
        ("average_length", 2.32),
        ("entropy", 2.2553),
        ("shannon_length", 2.87),
        ("kraft_sum", 1.0),
    ] {
        near(&code[name], expected);
    }
    let steps = sandbox.ok(&format!("huff code --steps {SHARES}"));
    assert!(
        steps
            .lines()
            .nth(1)
            .unwrap()
            .split_whitespace()
            .eq("1 b 0.05 d 0.07 (b d) 0.12".split(' '))
    );
    for (group, expected) in [(2, 2.2812), (3, 2.2608), (4, 2.2668)] {
        near(
            &sandbox.json(&format!("huff code --json --group {group} {SHARES}"))["average_length"],
            expected,
        );
    }
    sandbox.fails(&format!("huff code --group 16 {SHARES}"), "limit of 262144");
}

#[test]
fn decimal_weights_tie_exactly() {
    let sandbox = Sandbox::new();
    let codewords = |weights: &str| {
        field(&sandbox.json(&format!("huff code --json {weights}")), "codeword").join(" ")
    };
    assert_eq!(codewords("a=0.1 b=0.2 c=0.3"), codewords("a=1 b=2 c=3"));
    // In floating point, 0.1 + 0.7 is less than 0.8.
    assert_eq!(codewords("a=0.1 b=.7 c=0.80 d=8e-1"), codewords("a=1 b=7 c=8 d=8"));
    assert_eq!(codewords("a=1/6 b=1/3 c=0.5"), codewords("a=1 b=2 c=3"));
}

#[test]
fn a_code_of_ones_own_is_judged() {
    let sandbox = Sandbox::new();
    let page =
        sandbox.ok(&format!("huff code {COUNTS} --use a=01,b=10,c=111,d=001,e=0001,g=110,h=0000"));
    assert!(page.contains("319 bits") && page.contains("prefix-free, full, not optimal: 104 bits"));
    assert!(sandbox.ok("huff code --use ,=0,==10").contains("prefix-free, not full"));
    sandbox.fails("huff code --use a=0,e=110,f=1100", "e's codeword is a prefix of f's");
    sandbox.fails("huff code --use a=01,b=01 --decode 01", "a and b have the same codeword");
    assert_eq!(
        field(&sandbox.json("huff code --json --lengths 3,1,3,2"), "codeword"),
        ["110", "0", "111", "10"]
    );
    sandbox.fails("huff code --lengths 1,1,2", "Kraft sum 1.25");
    sandbox.fails("huff code --lengths 1,1,200", "no prefix code");
}

#[test]
fn encode_and_decode_print_only_the_result() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok("huff code --use a=0,b=101,c=100,d=111,e=1101,f=1100 --encode face"),
        "110001001101\n"
    );
    assert_eq!(
        sandbox.ok("huff code --use a=10,b=000,c=110,d=01,e=001,f=111 --decode 1111001001"),
        "fade\n"
    );
    for (code, text) in [
        ("the=12 cat=3 sat=2", "the cat the sat"),
        ("--text 'a b' --group 2", "a ba"),
        ("to=2 be=1 --group 2", "be to"),
    ] {
        assert_eq!(
            sandbox
                .ok(&format!("huff code {code} --decode $(huff code {code} --encode '{text}')"))
                .trim_end(),
            text
        );
    }
}

#[test]
fn bad_input_is_named() {
    let sandbox = Sandbox::new();
    for (arguments, message) in [
        ("a=1 b=-2", "'b=-2': a weight cannot be negative"),
        ("a=lots", "'lots' is not a weight"),
        ("a=NaN", "'NaN' is not a weight"),
        ("a=1/0", "'1/0' is not a weight"),
        ("a=1e30 b=1e-30", "needs more than 35 digits"),
        ("a", "'a' is not SYMBOL=WEIGHT"),
        ("a=1 a=2", "'a' is repeated"),
        ("a=0", "every weight is 0"),
        ("--text ''", "--text is empty"),
        ("a=1 b=2 c=0 --encode abc", "'c' is not in the code"),
        ("a=1 b=2 --group 2 --encode aba", "whole groups of 2"),
        ("--use a=0,b=10,c=11 --decode 01", "stop mid-codeword"),
        ("--use a=0,b=10 --decode 011", "no codeword starts with 11"),
        ("--use a=0,b=1 --decode 012", "'2' is not a bit"),
        ("--use a=0,a=1", "'a' is repeated"),
        ("a=1 b=1 --use a=0", "'b' has a weight but is not in the code"),
        ("--lengths 1,x", "'x' is not a length"),
    ] {
        sandbox.fails(&format!("huff code {arguments}"), message);
    }
}

#[test]
fn trees_are_drawn_and_symbols_stay_text() {
    let sandbox = Sandbox::new();
    let page = sandbox.ok("huff code '<=1' '&=2' $'\\e=4' --tree --svg tree.svg");
    assert!(
        page.ends_with(
            "7\n├─0─ 3\n│    ├─0─ 1  < = 00\n│    └─1─ 2  & = 01\n└─1─ 4  \\u{1b} = 1\n"
        ),
        "{page}"
    );
    let picture = String::from_utf8(sandbox.read("tree.svg")).unwrap();
    assert!(
        picture.contains(">&lt;</text>")
            && picture.contains(">&amp;</text>")
            && !picture.contains('\x1b')
    );
}

#[test]
fn random_weights_meet_the_bounds_at_any_grouping() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1952));
    for group in (1..=4).cycle().take(24) {
        let digits = rng.u32(1..12);
        let weights: Vec<String> = ('a'..='e')
            .take(rng.usize(2..6))
            .map(|letter| format!("{letter}=0.{}", rng.u64(1..10u64.pow(digits))))
            .collect();
        let code = sandbox.json(&format!("huff code --json --group {group} {}", weights.join(" ")));
        let mut codewords = field(&code, "codeword");
        codewords.sort_unstable();
        assert!(codewords.windows(2).all(|pair| !pair[1].starts_with(pair[0])));
        near(&code["kraft_sum"], 1.0);
        let excess = code["average_length"].as_f64().unwrap() - code["entropy"].as_f64().unwrap();
        assert!((-1e-9..=1.0 / f64::from(group)).contains(&excess), "{weights:?}");
    }
}

#[test]
fn a_picture_replaces_only_a_picture() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "printf 'a,1\\nb,2\\n' > t.csv; echo '<p><svg/></p>' > page; cat t.csv page a > before",
    );
    sandbox.fails("huff code --from t.csv --svg t.csv", "is the same file as the input");
    sandbox.fails("huff code --from - --svg t.csv < t.csv", "is the same file as the input");
    for name in ["t.csv", "page", "a"] {
        sandbox.fails(&format!("huff stats --svg {name} big"), "is not an SVG picture");
    }
    sandbox.ok("cat t.csv page a | cmp - before; : > empty; echo '<?xml?><!-- a --><svg>' > old");
    sandbox.ok("for f in empty old new new; do huff code 1 2 --svg $f; huff code 1 2 --svg - | cmp - $f; done");
}
