//! Why a file compresses as it does: what each model has found, in words.

use crate::text;
use huffpack::internal::{ColumnCost, Finding, Kind};
use indicatif::{HumanBytes, HumanCount};
use serde::Serialize;
use std::cmp::Reverse;

/// The most shapes, such as widths of a record, that are told apart for one model. This keeps the memory constant.
const SHAPES: usize = 64;
/// The most columns that are kept for one shape, and how many of the costliest are shown.
const COLUMNS: usize = 1024;
const COSTLIEST: usize = 5;

/// The sums for the blocks of one model that have found one shape.
struct Sum {
    kind: Kind,
    finding: Finding,
    size: u64,
    compressed_size: u64,
}

#[derive(Default)]
pub struct Reasons(Vec<Sum>);

/// What one model has done.
#[derive(Serialize)]
pub struct Reason {
    pub model: &'static str,
    pub size: u64,
    /// Without the blocks' headers.
    pub compressed_size: u64,
    /// What it found in most of its blocks.
    pub found: String,
    /// For the fields model, the columns that cost the most.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<Column>,
}

#[derive(Serialize)]
pub struct Column {
    /// Its place in the row, counted from 1, if the rows have one shape.
    pub number: Option<usize>,
    pub compressed_size: u64,
    /// Its share of the compressed size of the blocks with that shape.
    pub percent: f64,
    pub example: String,
}

impl Reasons {
    pub fn add(&mut self, kind: Kind, [size, compressed_size]: [usize; 2], finding: Finding) {
        let is_full = self.0.iter().filter(|sum| sum.kind == kind).count() >= SHAPES;
        let (size, compressed_size) = (size as u64, compressed_size as u64);
        for sum in self.0.iter_mut().rev().filter(|sum| sum.kind == kind) {
            if merge(&mut sum.finding, &finding) || is_full {
                (sum.size, sum.compressed_size) =
                    (sum.size + size, sum.compressed_size + compressed_size);
                return;
            }
        }
        self.0.push(Sum { kind, finding, size, compressed_size });
    }

    /// One for each model that was used, the one with the most data first.
    pub fn tell(&self) -> Vec<Reason> {
        let mut sums: Vec<&Sum> = self.0.iter().collect();
        sums.sort_by_key(|sum| (sum.kind, Reverse(sum.size)));
        let reason = |sums: &[&Sum]| Reason {
            model: sums[0].kind.name(),
            size: sums.iter().map(|sum| sum.size).sum(),
            compressed_size: sums.iter().map(|sum| sum.compressed_size).sum(),
            found: describe(sums[0]),
            columns: costliest(&sums[0].finding, sums[0].compressed_size),
        };
        let mut reasons: Vec<Reason> = sums.chunk_by(|a, b| a.kind == b.kind).map(reason).collect();
        reasons.sort_by_key(|reason| Reverse(reason.size));
        reasons
    }
}

/// Adds `other` to `sum` if they have one shape, and returns whether they do.
fn merge(sum: &mut Finding, other: &Finding) -> bool {
    match (sum, other) {
        (Finding::Repeats { literals }, Finding::Repeats { literals: more }) => *literals += more,
        (Finding::Sorted { sorted, runs }, Finding::Sorted { sorted: a, runs: b }) => {
            (*sorted, *runs) = (*sorted + a, *runs + b);
        }
        (
            Finding::Numbers { width, is_float, differences_of, plane_sizes },
            Finding::Numbers { width: a, is_float: b, differences_of: c, plane_sizes: more },
        ) if (*width, *is_float, *differences_of) == (*a, *b, *c) => {
            plane_sizes.iter_mut().zip(more).for_each(|(size, more)| *size += more);
        }
        (
            Finding::Fields { width, separator, columns },
            Finding::Fields { width: a, separator: b, columns: more },
        ) if (*width, *separator) == (*a, *b) => more.iter().for_each(|it| add_column(columns, it)),
        (sum, other) => return sum == other,
    }
    true
}

/// A column is known from block to block by its place, or else by the words before its first digit.
fn add_column(columns: &mut Vec<ColumnCost>, column: &ColumnCost) {
    fn name(column: &ColumnCost) -> Result<usize, &[u8]> {
        column
            .place
            .ok_or_else(|| column.example.split(u8::is_ascii_digit).next().unwrap_or_default())
    }
    let has_room = columns.len() < COLUMNS;
    match columns.iter_mut().find(|known| name(known) == name(column)) {
        Some(known) => known.size += column.size,
        None if has_room => columns.push(column.clone()),
        None => {}
    }
}

/// The columns that take the most of `total` bytes.
fn costliest(finding: &Finding, total: u64) -> Vec<Column> {
    let Finding::Fields { columns, separator, .. } = finding else { return Vec::new() };
    let mut columns: Vec<&ColumnCost> = columns.iter().collect();
    columns.sort_by_key(|column| Reverse(column.size));
    let told = |column: &ColumnCost| {
        let example = &column.example[..];
        let example = separator.and_then(|it| example.strip_prefix(&[it])).unwrap_or(example);
        Column {
            number: column.place.map(|place| place + 1),
            compressed_size: column.size,
            percent: (100.0 * column.size as f64 / total as f64).round(),
            example: String::from_utf8_lossy(example.trim_ascii()).into_owned(),
        }
    };
    columns.into_iter().take(COSTLIEST).map(told).collect()
}

fn describe(sum: &Sum) -> String {
    // The bits that `size` compressed bytes spend on each `unit` bytes of the data, to one decimal.
    let bits = |size: u64, unit: usize| {
        (80.0 * size as f64 * unit as f64 / sum.size as f64).round() / 10.0
    };
    let in_words = |size: u64, unit: usize| text::count(bits(size, unit), "bit");
    let each = |unit: usize| in_words(sum.compressed_size, unit);
    match sum.finding {
        Finding::Nothing if sum.kind == Kind::Stored => {
            "nothing that a code could shorten".to_owned()
        }
        Finding::Nothing => format!("single bytes, with a code for each 128 KiB: {} each", each(1)),
        Finding::Fields { width: None, .. } => "lines of several shapes, word by word".to_owned(),
        Finding::Fields { width: Some(width), separator, .. } => {
            let parted = match separator {
                Some(b',') => ", parted by commas",
                Some(b'\t') => ", parted by tabs",
                Some(b';') => ", parted by semicolons",
                Some(b'|') => ", parted by bars",
                Some(b' ') => ", parted by spaces",
                _ => "",
            };
            text::count(width, "column") + parted
        }
        Finding::Differences { width } => {
            format!("{width}-byte values that have changed in place: {} each", each(width))
        }
        Finding::Copies { window_log } => {
            format!("repeats within a window of {}", HumanBytes(1 << window_log))
        }
        Finding::Groups { width } => format!("{width} bytes as one letter: {} each", each(width)),
        Finding::Repeats { literals } => {
            let percent = 100.0 - 100.0 * literals as f64 / sum.size as f64;
            format!("{}% repeats", percent.floor())
        }
        Finding::Sorted { sorted, runs } => {
            let percent = (100.0 - 100.0 * sorted as f64 / sum.size as f64).floor();
            let runs =
                format!("runs of {:.1} equal bytes once sorted", sorted as f64 / runs as f64);
            if percent > 0.0 { format!("{percent}% long repeats, and {runs}") } else { runs }
        }
        Finding::Numbers { differences_of: Some(lane), .. } => {
            format!("{lane}-byte numbers that change slowly: {} for each change", each(lane))
        }
        Finding::Numbers { width, is_float, plane_sizes, .. } => {
            let planes = &plane_sizes[..width];
            let smallest = planes.iter().copied().min().unwrap_or(0);
            let (noun, part, size) = match is_float {
                true => ("floats", "the exponent", planes[width - 1]),
                false => ("numbers", "the most predictable byte", smallest),
            };
            let cost = in_words(size as u64, width);
            let rest = bits((planes.iter().sum::<usize>() - size) as u64, width);
            format!("{width}-byte {noun}: {cost} for {part}, {rest} for the rest")
        }
        Finding::Samples { value, channels, row, has_dictionary } => {
            let depth = if value == 1 { String::new() } else { format!(" of {} bits", 8 * value) };
            let what = match (value, channels, row) {
                (..=2, 1, Some(_)) => format!("a grey image{depth}"),
                (..=2, 3, Some(_)) => format!("an RGB image{depth}"),
                (..=2, 4, Some(_)) => format!("an RGBA image{depth}"),
                (_, 1, Some(_)) => format!("a grid of {value}-byte values"),
                (1, 5.., None) => format!("a table with rows of {channels} bytes"),
                (2 | 3, 2, None) => format!("{}-bit stereo sound", 8 * value),
                (_, 1, None) => format!("a series of {value}-byte values"),
                _ => format!("records of {channels} values of {}", text::count(value, "byte")),
            };
            let width =
                row.map_or(String::new(), |row| format!(", {} wide", HumanCount(row as u64)));
            let ranks = if has_dictionary { ", with few distinct values" } else { "" };
            format!("{what}{width}{ranks}: {} a value", each(value))
        }
    }
}
