//! The cells of a table, from a file as a spreadsheet or an editor has saved it.

use super::number;
use anyhow::{Result, ensure};

/// A row that is not empty.
#[derive(Clone)]
pub struct Line {
    /// Its line in the file, counted from 1.
    pub number: usize,
    /// Without the empty ones at the end.
    pub cells: Vec<String>,
}

impl Line {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// How many cells are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Whether it has a number and something beside it.
    pub fn may_be_an_entry(&self) -> bool {
        self.filled() > 1 && self.cells.iter().any(|cell| number::looks_like_one(cell))
    }
}

/// The rows, and the delimiter between their cells: the one that gives the most rows with a symbol and a number.
pub fn read(bytes: &[u8]) -> Result<(Vec<Line>, u8)> {
    let text = decode(bytes)?.replace("\r\n", "\n").replace('\r', "\n");
    let text = text.trim_end_matches(['\u{1a}', '\0']).replace('\u{feff}', "");
    ensure!(!text.contains('\0'), "is not text in UTF-8 (save the table as CSV, in UTF-8)");
    // In a tie the last delimiter wins. The comma stands first, since it may also be a decimal mark.
    let tables = [b',', b'|', b';', b'\t'].map(|delimiter| (split(&text, delimiter), delimiter));
    let entries = |lines: &[Line]| lines.iter().filter(|line| line.may_be_an_entry()).count();
    let spaced = (split_at_spaces(&text), b' ');
    let best = tables.into_iter().max_by_key(|(lines, _)| entries(lines));
    let best = best.filter(|(lines, _)| entries(lines) >= entries(&spaced.0).max(1));
    Ok(best.filter(|(lines, _)| !are_cut_numbers(lines, &spaced.0)).unwrap_or(spaced))
}

/// Whether the commas of `a 0,4` were taken for the delimiter.
fn are_cut_numbers(delimited: &[Line], spaced: &[Line]) -> bool {
    let is_cut = |(delimited, spaced): (&Line, &Line)| {
        spaced.cell(1).contains(',') && spaced.may_be_an_entry() && delimited.cells.len() == 2
    };
    2 * delimited.iter().zip(spaced).filter(|&pair| is_cut(pair)).count() > delimited.len()
}

fn decode(bytes: &[u8]) -> Result<String> {
    ensure!(
        !bytes.starts_with(b"PK\x03\x04") && !bytes.starts_with(b"\xD0\xCF\x11\xE0"),
        "is a workbook (save the table as CSV)"
    );
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(bytes);
    ensure!(!is_malformed, "is not UTF-8 (save the table as UTF-8)");
    Ok(text.into_owned())
}

/// Trims a cell, unless it is a single space, which then is the symbol.
fn tidy(cell: &str) -> String {
    let trimmed = cell.trim();
    // The CSV reader leaves quotes in place if a space comes before them.
    let unquoted = trimmed
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|_| cell.starts_with(' '));
    unquoted
        .unwrap_or(if trimmed.is_empty() && cell.chars().count() == 1 { cell } else { trimmed })
        .to_owned()
}

fn line(number: usize, mut cells: Vec<String>) -> Option<Line> {
    while cells.pop_if(|cell| cell.trim().is_empty()).is_some() {}
    (!cells.is_empty()).then_some(Line { number, cells })
}

fn split(text: &str, delimiter: u8) -> Vec<Line> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let records = reader.records().map_while(Result::ok).filter_map(|record| {
        // A record's position is before the empty lines that lead up to it.
        let start = record.position()?;
        let empty =
            text.get(start.byte() as usize..)?.bytes().take_while(|&byte| byte == b'\n').count();
        line(start.line() as usize + empty, record.iter().map(tidy).collect())
    });
    records.collect()
}

/// Lines such as `a 45`, `a = 45`, or the `45 a` of `uniq -c`.
fn split_at_spaces(text: &str) -> Vec<Line> {
    let is_gap = |sign: char| sign.is_whitespace() || sign == '=' || sign == ':';
    let cells = |text: &str| {
        let last = text
            .rsplit_once(is_gap)
            .filter(|(symbol, weight)| !symbol.is_empty() && number::looks_like_one(weight));
        let last = last.map(|(symbol, weight)| {
            let bare = symbol.trim_end_matches(is_gap);
            (if bare.is_empty() { symbol.trim_end() } else { bare }, weight)
        });
        let pair = last.or_else(|| text.split_once(char::is_whitespace));
        pair.map_or(vec![text.to_owned()], |(first, second)| vec![tidy(first), tidy(second)])
    };
    text.lines().zip(1..).filter_map(|(text, number)| line(number, cells(text.trim()))).collect()
}
