//! Text of every syntax comes back from the fields model, whose encoder is a parser.
#![no_main]

use huffpack::{Compressor, Model, Options};

/// A row of each syntax, with `#` for a number. Enough of them make the encoder take that syntax.
const ROWS: [&str; 8] = [
    "#,a,\"b,#\",#.5\r\n",
    "#\t-#\t\tx\n",
    "{\"a\":#,\"b\":[#,#],\"c\":{\"d\":\"e\"}}\n",
    "  {\n  \"a\": #,\n  \"b\": \"c\"\n  },\n",
    "INSERT INTO t VALUES(#,'a''b',NULL),(#,'',#);\n",
    "@r:#:# a\nACGT\n+\nFF:F\n",
    "May 1 0:0:# host a[#]: user \"b c\" has left, with id=#\n",
    "",
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[level, syntax, cuts], input)) = input.split_first_chunk() else { return };
    let row =
        |at: usize| ROWS[usize::from(syntax) % ROWS.len()].replace('#', &(at * at).to_string());
    let rows: String = (0..40 + input.len() / 4).map(row).collect();
    // The input stands before the rows, among them and after them.
    let (first, rest) = input.split_at(input.len() * usize::from(cuts % 16) / 15);
    let (middle, last) = rest.split_at(rest.len() * usize::from(cuts / 16) / 15);
    let (before, after) = rows.as_bytes().split_at(rows.len() / 3);
    let text = [first, before, &middle.repeat(1 + usize::from(syntax / 8)), after, last].concat();
    let mut packed = Vec::new();
    let options = Options::new().level(u32::from(level % 5) + 2).model(Model::Fields);
    Compressor::with_options(options).compress_into(&text, &mut packed);
    assert!(huffpack::decompress(&packed).unwrap() == text);
});
