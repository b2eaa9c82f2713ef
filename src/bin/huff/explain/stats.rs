//! `huff stats`: will this file compress, and why?

use super::census::{Census, Characters};
use super::gauge::Gauge;
use super::reasons::{Column, Reason};
use super::report::{Merge, Report};
use super::tree::Trie;
use super::{json, page, save_picture};
use crate::files::base::BaseFile;
use crate::files::input::Entry;
use crate::files::walk::{self, Wanted};
use crate::progress::Progress;
use crate::request::{Stats, Status, Usage, Verbosity};
use crate::{foreign, print, screen, text};
use anyhow::{Context, Result, ensure};
use huffpack::Base;
use huffpack::internal::Format;
use serde::Serialize;
use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::time::Duration;

/// With the summary, this fills a small terminal.
const ROWS_LISTED: usize = 11;

/// What one pass over an input has found.
#[derive(Serialize)]
struct Findings {
    size: u64,
    distinct: usize,
    compressed_size: u64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    levels: Vec<Level>,
    models: Vec<Reason>,
    #[serde(skip)]
    report: Report,
    #[serde(skip)]
    packed_as: Option<Format>,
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
    #[serde(flatten)]
    found: &'a Findings,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<Merge>>,
    #[serde(flatten)]
    code: json::Code<'a>,
}

pub fn run(request: &Stats) -> Result<Status> {
    let view = &request.view;
    let entries = walk::entries(&request.selection, Wanted::Both, Verbosity::Normal, print::warn);
    ensure!(view.svg.is_none() || entries.len() <= 1, Usage("--svg takes one input".into()));
    let base = request.base.as_deref().map(BaseFile::open).transpose()?;
    if let (Some(base), Some(path)) = (&base, &view.svg) {
        base.refuse_as_output(path)?;
    }
    base.iter().filter_map(BaseFile::warning).for_each(print::warn);
    let base = base.as_ref().map(|base| &base.data);
    let in_full = entries.len() == 1 || view.all || view.tree || view.steps || request.levels;
    let headings = ["size", "distinct", "entropy", "Huffman", "compressed", "ratio", "file"];
    let mut rows = vec![headings.map(String::from)];
    let mut status = Status::Success;
    for (index, entry) in entries.iter().enumerate() {
        let Ok(found) = examine(entry, base, request).inspect_err(print::complain) else {
            status = Status::Failure;
            continue;
        };
        if view.json {
            print::json(&Record {
                file: entry.path.to_string_lossy(),
                found: &found,
                steps: view.steps.then(|| found.report.merges()),
                code: json::Code::new(&found.report),
            })?;
        } else if view.draws_on_stdout() {
            continue;
        } else if in_full {
            let gap = if index > 0 { "\n" } else { "" };
            print::out(format!("{gap}{}", show(entry, &found, request)))?;
        } else {
            rows.push(summary_row(entry, &found));
        }
    }
    if rows.len() > 1 {
        print::out(screen::table(">>>>>><", &rows))?;
    }
    Ok(status)
}

fn examine(entry: &Entry, base: Option<&Base>, request: &Stats) -> Result<Findings> {
    let mut input = entry.open(true)?;
    let progress = Progress::new(|| input.can_seek.then(|| input.facts.size()));
    progress.begin(|| entry.name(), 1, 1);
    input.handle.progress = progress.clone();
    let found = read(&mut input.handle, base, request).with_context(|| entry.name());
    progress.clear();
    let found = found?;
    if let Some(format) = found.packed_as.filter(|it| !matches!(it, Format::Archive(_))) {
        print::warn(format_args!(
            "{}: is {} data, and so compressed already (huff cat FILE | huff stats describes its content)",
            entry.name(),
            format.name()
        ));
    }
    if let Some(path) = &request.view.svg {
        save_picture(&found.report, path, Some(&input))?;
    }
    Ok(found)
}

fn read(reader: &mut impl Read, base: Option<&Base>, request: &Stats) -> Result<Findings> {
    let levels = if request.levels { 1..=9 } else { request.level..=request.level };
    let mut gauges: Vec<Gauge> =
        levels.clone().map(|level| Gauge::new(level, request.window_log, base)).collect();
    let group = request.view.group.into();
    let (mut census, mut characters) = (Census::new(group), Characters::new(group));
    let (mut piece, mut size) = (Vec::with_capacity(Gauge::PIECE), 0);
    let start = foreign::read_start(reader)?;
    let (packed_as, mut reader) = (Format::of(&start), BufReader::new(start.chain(reader)));
    loop {
        piece.clear();
        size += reader.by_ref().take(Gauge::PIECE as u64).read_to_end(&mut piece)? as u64;
        let is_last = piece.len() < Gauge::PIECE || reader.fill_buf()?.is_empty();
        if request.chars {
            characters.add(&piece, is_last)?
        } else {
            census.add(&piece)?
        }
        gauges.iter_mut().try_for_each(|gauge| gauge.add(&piece, is_last))?;
        if is_last {
            break;
        }
    }
    let speed = |time: Duration| (size as f64 / time.as_secs_f64().max(1e-9)).round();
    let chosen = &gauges[(request.level - levels.start()) as usize];
    let levels = gauges.iter().filter(|_| request.levels).map(|gauge| Level {
        level: gauge.level,
        compressed_size: gauge.size,
        compress_speed: speed(gauge.compressing),
        decompress_speed: speed(gauge.decompressing),
    });
    let report = if request.chars { characters.report() } else { census.report() };
    let (distinct, levels, models) = (report.rows.len(), levels.collect(), chosen.reasons.tell());
    Ok(Findings { size, distinct, compressed_size: chosen.size, levels, models, report, packed_as })
}

fn size_in_words(size: u64) -> String {
    if io::stdout().is_terminal() && size >= 1024 {
        text::size(size, true)
    } else {
        text::count(size, "byte")
    }
}

fn summary_row(entry: &Entry, found: &Findings) -> [String; 7] {
    let figures = found.report.figures();
    [
        screen::size(found.size),
        found.distinct.to_string(),
        format!("{:.4}", figures.entropy),
        format!("{:.4}", figures.average_length),
        screen::size(found.compressed_size),
        text::percent(found.compressed_size, found.size),
        entry.name(),
    ]
}

fn show(entry: &Entry, found: &Findings, request: &Stats) -> String {
    let Findings { report, size, models, levels, .. } = found;
    let (view, letter) = (&request.view, if request.chars { "character" } else { "byte" });
    let unit = if report.group == 1 { letter } else { "group" };
    let heading = format!("One Huffman code for all {unit}s, which huff compress can beat:");
    page::join(vec![
        outcome(entry, found, request.level),
        models.iter().map(|reason| column_table(&reason.columns)).collect(),
        level_table(levels, *size),
        screen::wrap(&heading, 0) + &code_facts(found, [letter, unit]),
        page::merges(report, view),
        page::symbols(report, [unit, "count"], if view.all { usize::MAX } else { ROWS_LISTED }),
        if view.tree && found.distinct > 0 { Trie::new(report).draw() } else { String::new() },
    ])
}

/// What `huff compress` would give at this `level`, and why.
fn outcome(entry: &Entry, found: &Findings, level: u32) -> String {
    let &Findings { size, compressed_size, ref models, .. } = found;
    let (packed, percent) = (size_in_words(compressed_size), text::percent(compressed_size, size));
    let mut facts = vec![
        ("file", entry.name()),
        ("size", size_in_words(size)),
        ("compressed size", format!("{packed} ({percent}) at -{level}")),
    ];
    let names: Vec<String> = models.iter().map(|reason| format!("  as {}", reason.model)).collect();
    facts.extend(names.iter().zip(models).map(|(name, reason)| {
        let share = format!("in {} of the file, ", text::percent(reason.size, size));
        (&name[..], if models.len() > 1 { share } else { String::new() } + &reason.found)
    }));
    page::facts(facts)
}

/// The figures of the code. Its symbols are `unit`s, each of one `letter` or more.
fn code_facts(Findings { report, size, .. }: &Findings, [letter, unit]: [&str; 2]) -> String {
    let (figures, distinct) = (report.figures(), format!("distinct {unit}s"));
    let (length, entropy, saved) = (figures.average_length, figures.entropy, figures.saved_percent);
    let (gap, log) = ((length - entropy).max(0.0), figures.alphabet_bits * report.group as f64);
    let width = text::count(figures.fixed_width, "bit");
    let [total, fixed] =
        [figures.total_bits, figures.fixed_length].map(|it| text::count(it, "bit"));
    let fixed = format!("{width} a {unit}; {fixed}; Huffman saves {saved:.2}% of that");
    let mut facts = vec![
        (&distinct[..], format!("{}; log₂ of that is {log:.4}", report.rows.len())),
        ("entropy", format!("{entropy:.4} bits a {letter}")),
        ("Huffman code", format!("{length:.4} bits a {letter}, a gap of {gap:.4}; {total}")),
        ("fixed-length code", fixed),
    ];
    let rest = size % report.group as u64;
    if rest > 0 && letter == "byte" {
        facts.push(("left out", format!("{} after the last group", text::count(rest, "byte"))));
    }
    page::facts(facts)
}

fn column_table(columns: &[Column]) -> String {
    let mut rows = vec![["column", "compressed", "share", "example"].map(String::from)];
    for column in columns {
        let number = column.number.map_or("other".to_owned(), |number| number.to_string());
        let (share, example) =
            (format!("{}%", column.percent), text::escape(column.example.as_bytes()));
        rows.push([number, screen::size(column.compressed_size), share, example]);
    }
    if columns.is_empty() { String::new() } else { screen::table(">>><", &rows) }
}

fn level_table(levels: &[Level], size: u64) -> String {
    let headings = ["level", "size", "ratio", "compress MB/s", "decompress MB/s"];
    let mut rows = vec![headings.map(String::from)];
    for level in levels {
        rows.push([
            format!("-{}", level.level),
            screen::size(level.compressed_size),
            text::percent(level.compressed_size, size),
            format!("{:.0}", level.compress_speed / 1e6),
            format!("{:.0}", level.decompress_speed / 1e6),
        ]);
    }
    if levels.is_empty() { String::new() } else { screen::table("<>>>>", &rows) }
}
