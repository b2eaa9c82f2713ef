//! Compress, decompress and test: plans a batch, and spreads it over the threads.

mod convert;
mod job;
mod plan;
mod report;

use crate::input::Origin;
use crate::output::Protected;
use crate::progress::Progress;
use crate::{Status, cleanup};
use anyhow::{Context as _, Result};
use huffpack::Options;
use huffpack::internal::Workspace;
use job::Context;
use plan::{Destination, Job};
use report::Reporter;
use std::io::{self, IsTerminal};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::RwLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use std::{fs, thread};

/// What the user asked for.
pub struct Request {
    pub action: Action,
    pub placement: Placement,
    pub files: Vec<PathBuf>,
    pub recursive: bool,
    pub force: bool,
    pub remove_sources: bool,
    pub threads: usize,
    pub verbosity: Verbosity,
    pub json: bool,
}

pub enum Action {
    Compress { options: Options, flush_after: Option<Duration> },
    Decompress,
    Extract(Range<u64>),
    Salvage,
}

impl Action {
    fn compresses(&self) -> bool {
        matches!(self, Self::Compress { .. })
    }
}

/// Where outputs go.
pub enum Placement {
    Beside,
    Under(PathBuf),
    Named(PathBuf),
    Stdout,
    Nowhere,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

pub fn run(request: Request) -> Result<Status> {
    let jobs = plan::jobs(&request)?;
    if jobs.iter().any(|job| matches!(job.destination, Destination::File(_))) {
        cleanup::watch_signals().context("cannot watch for signals")?;
    }
    let to_stdout = jobs.iter().any(|job| matches!(job.destination, Destination::Stdout));
    // A bar would garble data on the same terminal, and a live pipe usually ends on one.
    let live = matches!(request.action, Action::Compress { flush_after: Some(_), .. });
    let unwanted =
        request.verbosity == Verbosity::Quiet || live || (to_stdout && io::stdout().is_terminal());
    let progress = if unwanted { Progress::default() } else { Progress::new(|| total_size(&jobs)) };

    // Outputs that share standard output must come in order.
    let workers = if to_stdout { 1 } else { request.threads.min(jobs.len()) };
    let inputs = jobs.iter().map(|job| &job.entry).filter(|entry| entry.origin != Origin::Stdin);
    let context = Context {
        request: &request,
        protected: Protected::new(inputs.map(|entry| &*entry.path), request.force),
        progress: &progress,
        workers,
        cores: RwLock::new(()),
    };
    let (reporter, next) = (Reporter::new(&request, &jobs, &progress), AtomicUsize::new(0));
    let work = || {
        let mut space = Workspace::default();
        loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(job) = jobs.get(index) else { break };
            reporter.record(index, context.run(job, &mut space));
        }
    };
    thread::scope(|scope| {
        for _ in 1..workers {
            // If the system has no more threads, the others manage alone.
            thread::Builder::new().spawn_scoped(scope, work).ok();
        }
        work();
    });
    progress.clear();
    cleanup::die_if_signalled();
    reporter.finish()
}

/// `None` if an input is a pipe or a device.
fn total_size(jobs: &[Job]) -> Option<u64> {
    let size = |job: &Job| {
        let metadata = match job.entry.origin {
            Origin::Stdin => job.entry.open(true).ok().map(|input| input.metadata),
            Origin::Named | Origin::Walked => fs::metadata(&job.entry.path).ok(),
        };
        metadata.map_or(Some(0), |file| file.is_file().then_some(file.len()))
    };
    jobs.iter().map(size).sum()
}
