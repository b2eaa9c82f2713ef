//! Why a file compresses as it does: what each model has found, in words.

use huffpack::internal::{Finding, Kind};
use serde::Serialize;
use std::cmp::Reverse;

/// A model's many shapes are told apart up to this number, which keeps the memory constant.
const SHAPES: usize = 64;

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
}

impl Reasons {
    pub fn add(&mut self, kind: Kind, [size, compressed_size]: [usize; 2], finding: Finding) {
        let is_full = self.0.iter().filter(|sum| sum.kind == kind).count() >= SHAPES;
        let (size, compressed_size) = (size as u64, compressed_size as u64);
        for sum in self.0.iter_mut().rev().filter(|sum| sum.kind == kind) {
            if merge(&mut sum.finding, finding) || is_full {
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
        };
        let mut reasons: Vec<Reason> = sums.chunk_by(|a, b| a.kind == b.kind).map(reason).collect();
        reasons.sort_by_key(|reason| Reverse(reason.size));
        reasons
    }
}

/// Adds `other` to `sum` if they have one shape, and returns whether they do.
fn merge(sum: &mut Finding, other: Finding) -> bool {
    match (sum, other) {
        (Finding::Repeats { literals }, Finding::Repeats { literals: more }) => *literals += more,
        (
            Finding::Numbers { width, is_float, differences_of, plane_sizes },
            Finding::Numbers { width: a, is_float: b, differences_of: c, plane_sizes: more },
        ) if (*width, *is_float, *differences_of) == (a, b, c) => {
            plane_sizes.iter_mut().zip(more).for_each(|(size, more)| *size += more);
        }
        (sum, other) => return *sum == other,
    }
    true
}

fn describe(sum: &Sum) -> String {
    // To one decimal, for each unit of so many bytes.
    let bits = |size: u64, unit: usize| {
        (80.0 * size as f64 * unit as f64 / sum.size as f64).round() / 10.0
    };
    let in_words = |size: u64, unit: usize| crate::text::count(bits(size, unit), "bit");
    let each = |unit: usize| in_words(sum.compressed_size, unit);
    match sum.finding {
        Finding::Nothing if sum.kind == Kind::Stored => {
            "nothing that a code could shorten".to_owned()
        }
        Finding::Nothing => format!("single bytes, with a code for each 128 KiB: {} each", each(1)),
        Finding::Groups { width } => format!("{width} bytes as one letter: {} each", each(width)),
        Finding::Repeats { literals } => {
            let percent = 100.0 - 100.0 * literals as f64 / sum.size as f64;
            format!("{}% repeats", percent.floor())
        }
        Finding::Numbers { differences_of: Some(lane), .. } => {
            format!("{lane}-byte numbers that change slowly: {} for each change", each(lane))
        }
        Finding::Numbers { width, is_float, plane_sizes, .. } => {
            let planes = &plane_sizes[..width];
            let (noun, part, size) = match is_float {
                true => ("floats", "the exponent", planes[width - 1]),
                false => (
                    "numbers",
                    "the most predictable byte",
                    planes.iter().copied().min().unwrap_or(0),
                ),
            };
            let rest = bits((planes.iter().sum::<usize>() - size) as u64, width);
            format!(
                "{width}-byte {noun}: {} for {part}, {rest} for the rest",
                in_words(size as u64, width)
            )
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
                _ => {
                    format!("records of {channels} values of {}", crate::text::count(value, "byte"))
                }
            };
            let width = row
                .map(|row| format!(", {} wide", indicatif::HumanCount(row as u64)))
                .unwrap_or_default();
            let ranks = if has_dictionary { ", with few distinct values" } else { "" };
            format!("{what}{width}{ranks}: {} a value", each(value))
        }
    }
}
