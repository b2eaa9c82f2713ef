//! `huff list`: what the headers say.

use crate::files::input::Entry;
use crate::files::walk::{self, Wanted};
use crate::request::{List, Status};
use crate::{print, screen, text};
use anyhow::{Context, Result};
use huffpack::internal::{Kind, Summary};
use serde::Serialize;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io;

#[derive(Default, Serialize)]
struct Record<'a> {
    file: Cow<'a, str>,
    compressed_size: Option<u64>,
    size: Option<u64>,
    ratio: Option<f64>,
    blocks: Option<u64>,
    models: BTreeMap<&'static str, u64>,
    needs_base: Option<bool>,
    error: Option<String>,
}

pub fn run(request: &List) -> Result<Status> {
    let mut rows =
        vec![["compressed", "original", "ratio", "blocks", "models", "name"].map(String::from)];
    let (mut total, mut status) = (Summary::default(), Status::Success);
    for entry in
        walk::entries(&request.selection, Wanted::Compressed, request.verbosity, print::warn)
    {
        let summary = summarise(&entry, request.force).inspect_err(print::complain);
        if request.json {
            print::json(&record(&entry, &summary))?;
        }
        let Ok(summary) = summary else {
            status = Status::Failure;
            continue;
        };
        rows.push(row(&summary, entry.name()));
        total.compressed_size += summary.compressed_size;
        total.size += summary.size;
        for (kind, count) in summary.blocks {
            *total.blocks.entry(kind).or_default() += count;
        }
    }
    if rows.len() > 2 {
        rows.push(row(&total, "(total)".to_owned()));
    }
    if rows.len() > 1 && !request.json {
        print::out(text::table(">>>><<", &rows))?;
    }
    Ok(status)
}

fn summarise(entry: &Entry, force: bool) -> Result<Summary> {
    let input = entry.open(true)?;
    let checked = if force { Ok(()) } else { input.refuse_terminal() };
    checked
        .and_then(|()| Ok(input.hopper()?.summary().map_err(io::Error::from)?))
        .with_context(|| entry.name())
}

fn row(summary: &Summary, name: String) -> [String; 6] {
    let name_of = |&kind: &Kind| if kind.needs_base() { "needs-base" } else { kind.name() };
    let models: Vec<&str> = summary.blocks.keys().map(name_of).collect();
    [
        screen::size(summary.compressed_size),
        screen::size(summary.size),
        text::percent(summary.compressed_size, summary.size),
        summary.blocks.values().sum::<u64>().to_string(),
        if models.is_empty() { "-".to_owned() } else { models.join(",") },
        name,
    ]
}

fn record<'a>(entry: &'a Entry, summary: &Result<Summary>) -> Record<'a> {
    let file = entry.path.to_string_lossy();
    match summary {
        Err(error) => Record { file, error: Some(text::describe(error)), ..Record::default() },
        Ok(summary) => Record {
            file,
            compressed_size: Some(summary.compressed_size),
            size: Some(summary.size),
            ratio: (summary.size > 0).then(|| summary.compressed_size as f64 / summary.size as f64),
            blocks: Some(summary.blocks.values().sum()),
            models: summary.blocks.iter().map(|(kind, &count)| (kind.name(), count)).collect(),
            needs_base: Some(summary.blocks.keys().any(|kind| kind.needs_base())),
            error: None,
        },
    }
}
