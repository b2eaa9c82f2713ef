//! Says how each job went, in the order of the inputs.

use super::plan::{Destination, Job};
use crate::progress::Progress;
use crate::request::{Status, Transfer};
use crate::{print, text};
use anyhow::Result;
use huffpack::Totals;
use serde::Serialize;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};

/// How a job went. It can deliver an output and fail too, as a salvage does.
#[derive(Default)]
pub struct Outcome {
    pub delivered: bool,
    pub totals: Option<Totals>,
    /// How many bytes of the data lie in blocks that refer to the base, if those were counted.
    pub from_base: Option<u64>,
    pub error: Option<anyhow::Error>,
}

#[derive(Serialize)]
struct Record<'a> {
    input: Cow<'a, str>,
    output: Option<Cow<'a, str>>,
    input_size: Option<u64>,
    output_size: Option<u64>,
    error: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    skipped: bool,
}

pub struct Reporter<'a> {
    request: &'a Transfer,
    jobs: &'a [Job],
    progress: &'a Progress,
    tally: Mutex<Tally>,
}

#[derive(Default)]
struct Tally {
    waiting: BTreeMap<usize, Outcome>,
    reported: usize,
    failed: usize,
    skipped: usize,
    sum: Totals,
    /// Why the JSON could not be printed.
    trouble: Option<anyhow::Error>,
}

impl<'a> Reporter<'a> {
    pub fn new(request: &'a Transfer, jobs: &'a [Job], progress: &'a Progress) -> Self {
        Self { request, jobs, progress, tally: Mutex::default() }
    }

    pub fn record(&self, index: usize, outcome: Outcome) {
        let tally = &mut *self.tally.lock().unwrap_or_else(PoisonError::into_inner);
        tally.waiting.insert(index, outcome);
        while let Some(outcome) = tally.waiting.remove(&tally.reported) {
            if outcome.error.is_some() || self.request.json || self.request.is_verbose() {
                let printed =
                    self.progress.aside(|| self.print(&self.jobs[tally.reported], &outcome));
                tally.trouble = tally.trouble.take().or(printed.err());
            }
            tally.reported += 1;
            match (outcome.error, outcome.totals) {
                (None, Some(Totals { read, written })) => {
                    tally.sum.read += read;
                    tally.sum.written += written;
                }
                (None, None) => tally.skipped += 1,
                _ => tally.failed += 1,
            }
        }
    }

    fn print(&self, job: &Job, outcome: &Outcome) -> Result<()> {
        let name = job.entry.name();
        match (&outcome.error, outcome.totals) {
            (Some(error), _) => print::complain(error),
            _ if !self.request.is_verbose() => {}
            (None, Some(totals)) => {
                let result = match &job.destination {
                    Destination::Nowhere => "OK".to_owned(),
                    destination => format!("to {}", destination.name()),
                };
                let plain =
                    if self.request.action.compresses() { totals.read } else { totals.written };
                let share = outcome.from_base.map_or_else(String::new, |len| {
                    format!(", {} from the base", text::percent(len, plain))
                });
                print::note(format_args!("{name}: {}{share}, {result}", self.sizes(totals)));
            }
            (None, None) => {
                print::note(format!("{name}: skipped, as {} exists", job.destination.name()))
            }
        }
        if !self.request.json {
            return Ok(());
        }
        print::json(&Record {
            input: job.entry.path.to_string_lossy(),
            output: match &job.destination {
                Destination::File(path) if outcome.delivered => Some(path.to_string_lossy()),
                _ => None,
            },
            input_size: outcome.totals.map(|totals| totals.read),
            output_size: outcome.totals.map(|totals| totals.written),
            error: outcome.error.as_ref().map(text::describe),
            skipped: matches!(job.destination, Destination::Existing(_)),
        })
    }

    fn sizes(&self, Totals { read, written }: Totals) -> String {
        let (packed, plain) =
            if self.request.action.compresses() { (written, read) } else { (read, written) };
        let is_for_a_person = io::stderr().is_terminal();
        let [read, written] = [read, written].map(|bytes| text::size(bytes, is_for_a_person));
        let unit = if is_for_a_person { "" } else { " bytes" };
        format!("{read} -> {written}{unit} ({})", text::percent(packed, plain))
    }

    pub fn finish(self) -> Result<Status> {
        let Tally { reported, failed, skipped, sum, trouble, .. } =
            std::mem::take(&mut *self.tally.lock().unwrap_or_else(PoisonError::into_inner));
        if self.request.is_verbose() {
            let (sizes, done) = (self.sizes(sum), reported - failed - skipped);
            let skipped = if skipped > 0 { format!(", {skipped} skipped") } else { String::new() };
            print::note(format_args!("total: {sizes}, {done} of {reported} files{skipped}"));
        }
        trouble.map_or(Ok(if failed > 0 { Status::Failure } else { Status::Success }), Err)
    }
}
