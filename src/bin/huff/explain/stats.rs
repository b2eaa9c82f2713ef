//! `huff stats`: will this file compress, and why?

use super::census::Census;
use super::report::Report;
use super::tree::Trie;
use super::{json, save_picture, tables};
use crate::args::{StatsArgs, Usage};
use crate::input::{self, Entry};
use crate::progress::Progress;
use crate::{Status, text};
use anyhow::{Context, Result};
use huffpack::Options;
use huffpack::internal::Gauge;
use serde::Serialize;
use std::borrow::Cow;
use std::io::Read;
use std::time::Duration;

/// With the summary, this fills a small terminal.
const ROWS_LISTED: usize = 12;

/// What one pass over an input has found.
struct Findings {
    report: Report,
    size: u64,
    compressed_size: u64,
    levels: Vec<Level>,
}

/// Speeds are in bytes of original data a second, on one thread.
#[derive(Serialize)]
struct Level {
    level: u32,
    compressed_size: u64,
    compress_speed: f64,
    decompress_speed: f64,
}

#[derive(Serialize)]
struct Record<'a> {
    file: Cow<'a, str>,
    size: u64,
    distinct: usize,
    compressed_size: u64,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    levels: &'a [Level],
    #[serde(flatten)]
    code: json::Code<'a>,
}

pub fn run(args: &StatsArgs) -> Result<Status> {
    let entries = input::entries(&args.files, None);
    if args.view.svg.is_some() && entries.len() > 1 {
        return Err(Usage("--svg takes one input".into()).into());
    }
    let in_full = entries.len() == 1 || args.view.all || args.view.tree || args.levels;
    let mut rows = vec![
        ["size", "distinct", "entropy", "Huffman", "compressed", "ratio", "file"]
            .map(String::from)
            .to_vec(),
    ];
    let mut status = Status::Success;
    for (index, entry) in entries.iter().enumerate() {
        let Ok(found) = examine(entry, args).inspect_err(text::complain) else {
            status = Status::Failure;
            continue;
        };
        if args.view.json {
            let Findings { report, size, compressed_size, levels } = &found;
            let (file, distinct, code) =
                (entry.path.to_string_lossy(), report.rows.len(), json::Code::new(report));
            text::print_json(&Record {
                file,
                size: *size,
                distinct,
                compressed_size: *compressed_size,
                levels,
                code,
            })?;
        } else if in_full {
            text::print(if index > 0 { "\n" } else { "" }.to_owned() + &page(entry, &found, args))?;
        } else {
            rows.push(summary_row(entry, &found));
        }
    }
    if rows.len() > 1 {
        text::print(text::table(">>>>>><", &rows))?;
    }
    Ok(status)
}

fn examine(entry: &Entry, args: &StatsArgs) -> Result<Findings> {
    let mut input = entry.open(true)?;
    let progress = Progress::new(|| input.start.map(|_| input.metadata.len()));
    input.handle.progress = progress.clone();
    let found = read(&mut input.handle, args).with_context(|| entry.name());
    progress.clear();
    if let (Ok(found), Some(path)) = (&found, &args.view.svg) {
        save_picture(&found.report, path, Some(&input.metadata))?;
    }
    found
}

fn read(reader: &mut impl Read, args: &StatsArgs) -> Result<Findings> {
    let levels = if args.levels { 1..=9 } else { args.level.0..=args.level.0 };
    let mut gauge =
        Gauge::new(levels.clone().map(|level| Options::new().level(level)), args.levels);
    let mut census = Census::new(args.view.group.into());
    let (mut piece, mut size) = (Vec::with_capacity(Gauge::PIECE), 0);
    loop {
        piece.clear();
        size += reader.take(Gauge::PIECE as u64).read_to_end(&mut piece)? as u64;
        census.add(&piece)?;
        gauge.add(&piece)?;
        if piece.len() < Gauge::PIECE {
            break;
        }
    }
    let speed = |time: Duration| (size as f64 / time.as_secs_f64().max(1e-9)).round();
    let compressed_size = gauge.readings[(args.level.0 - levels.start()) as usize].size();
    let levels =
        levels.zip(&gauge.readings).filter(|_| args.levels).map(|(level, reading)| Level {
            level,
            compressed_size: reading.size(),
            compress_speed: speed(reading.compressing),
            decompress_speed: speed(reading.decompressing),
        });
    Ok(Findings { report: census.report(), size, compressed_size, levels: levels.collect() })
}

fn summary_row(entry: &Entry, found: &Findings) -> Vec<String> {
    let figures = found.report.figures();
    vec![
        found.size.to_string(),
        found.report.rows.len().to_string(),
        format!("{:.4}", figures.entropy),
        format!("{:.4}", figures.average_length),
        found.compressed_size.to_string(),
        text::percent(found.compressed_size, found.size),
        entry.name(),
    ]
}

fn page(entry: &Entry, found: &Findings, args: &StatsArgs) -> String {
    let Findings { report, size, compressed_size, levels } = found;
    let figures = report.figures();
    let (unit, distinct) =
        if report.group == 1 { ("byte", "distinct bytes") } else { ("group", "distinct groups") };
    let (length, gap) =
        (figures.average_length, (figures.average_length - figures.entropy).max(0.0));
    let left_over = match size % report.group as u64 {
        0 => String::new(),
        rest => format!(", of which the last {rest} fill no group"),
    };
    let summary = tables::facts(vec![
        ("file", entry.name()),
        ("size", format!("{size} bytes{left_over}")),
        (distinct, report.rows.len().to_string()),
        ("entropy", format!("{:.4} bits a byte", figures.entropy)),
        (
            "Huffman code",
            format!(
                "{length:.4} bits a byte on average, a gap of {gap:.4}; {} bits",
                figures.total_bits
            ),
        ),
        (
            "fixed-length code",
            format!("{} bits a {unit}; {} bits", figures.fixed_width, figures.fixed_length),
        ),
        (
            "compressed size",
            format!(
                "{compressed_size} bytes ({}) at -{}",
                text::percent(*compressed_size, *size),
                args.level.0
            ),
        ),
    ]);
    tables::page(vec![
        summary + "Per-block tables and other models can beat this one code for the whole file.\n",
        level_table(levels, *size),
        tables::symbols(
            report,
            [unit, "count"],
            if args.view.all { usize::MAX } else { ROWS_LISTED },
        ),
        if args.view.tree && !report.rows.is_empty() {
            Trie::new(report).draw()
        } else {
            String::new()
        },
    ])
}

fn level_table(levels: &[Level], size: u64) -> String {
    let mut rows = vec![
        ["level", "size", "ratio", "compress MB/s", "decompress MB/s"].map(String::from).to_vec(),
    ];
    rows.extend(levels.iter().map(|level| {
        vec![
            format!("-{}", level.level),
            level.compressed_size.to_string(),
            text::percent(level.compressed_size, size),
            format!("{:.0}", level.compress_speed / 1e6),
            format!("{:.0}", level.decompress_speed / 1e6),
        ]
    }));
    if levels.is_empty() { String::new() } else { text::table("<>>>>", &rows) }
}
