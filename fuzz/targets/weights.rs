//! The readers of typed weights and of tables, from the command's own source.
#![no_main]
#![allow(dead_code, reason = "the command uses more of these files")]

#[path = "../../src/bin/huff/explain/lists.rs"]
mod lists;
#[path = "../../src/bin/huff/explain/number.rs"]
mod number;
#[path = "../../src/bin/huff/explain/report.rs"]
mod report;
#[path = "../../src/bin/huff/explain/sheet.rs"]
mod sheet;
#[path = "../../src/bin/huff/explain/table.rs"]
mod table;
#[path = "../../src/bin/huff/explain/typed.rs"]
mod typed;
#[path = "../../src/bin/huff/explain/weights.rs"]
mod weights;

const MAX_ALPHABET: usize = 1 << 18;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let words: Vec<String> = String::from_utf8_lossy(input).split('\0').map(String::from).collect();
    for given in [typed::read(&words), table::read(input)] {
        if let Ok(mut report) = given.and_then(weights::exact) {
            assert!(report.rows.iter().all(|row| !row.symbol.is_empty()));
            report.assign_optimal();
            let figures = report.figures();
            assert!(figures.entropy <= figures.average_length + 1e-9);
        }
    }
});
