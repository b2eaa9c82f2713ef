//! The forms in which names, sizes, errors and tables are printed.

use console::{Alignment, measure_text_width, pad_str};
use indicatif::BinaryBytes;
use std::fmt::Write as _;
use std::io;
use std::path::Path;

/// An error with its context, on one line, without the system's error number.
pub fn describe(error: &anyhow::Error) -> String {
    let mut line = format!("{error:#}");
    if let Some(number) = error.downcast_ref::<io::Error>().and_then(io::Error::raw_os_error) {
        line = line.replace(&format!(" (os error {number})"), "");
    }
    escape(line.as_bytes())
}

/// A path that is safe to print.
pub fn name(path: &Path) -> String {
    escape(path.as_os_str().as_encoded_bytes())
}

/// Spells out control characters and bytes that are not UTF-8.
pub fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control() {
                text.extend(character.escape_default())
            } else {
                text.push(character)
            }
        }
        write!(text, "{}", chunk.invalid().escape_ascii()).ok();
    }
    text
}

/// A number of bytes: rounded to KiB, MiB or GiB for a person, and otherwise exact, with no unit.
pub fn size(bytes: u64, is_for_a_person: bool) -> String {
    if is_for_a_person { BinaryBytes(bytes).to_string() } else { bytes.to_string() }
}

/// An amount with its noun, which is given in the singular.
pub fn count(amount: impl ToString, noun: &str) -> String {
    let amount = amount.to_string();
    format!("{amount} {noun}{}", if amount == "1" { "" } else { "s" })
}

/// `part` in percent of `whole`, or a dash for a whole of nothing.
pub fn percent(part: u64, whole: u64) -> String {
    if whole == 0 { "-".to_owned() } else { format!("{:.2}%", 100.0 * part as f64 / whole as f64) }
}

/// Lines of cells as columns. `alignments` has a `<` or a `>` for each column.
pub fn table(alignments: &str, rows: &[impl AsRef<[String]>]) -> String {
    let mut widths = vec![0; alignments.len()];
    for row in rows {
        for (cell, width) in row.as_ref().iter().zip(&mut widths) {
            *width = measure_text_width(cell).max(*width);
        }
    }
    let side = |sign: char| if sign == '<' { Alignment::Left } else { Alignment::Right };
    let mut text = String::new();
    for row in rows {
        let cells = row.as_ref().iter().zip(&widths).zip(alignments.chars());
        let cells = cells.map(|((cell, &width), sign)| pad_str(cell, width, side(sign), None));
        text += cells.collect::<Vec<_>>().join("  ").trim_end();
        text.push('\n');
    }
    text
}
