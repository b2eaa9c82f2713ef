//! Compress, decompress, cat and test: plans a batch, and spreads it over the threads.

mod cat;
mod convert;
mod job;
mod live;
mod plan;
mod report;
mod threads;

use crate::files::base::BaseFile;
use crate::files::input::Origin;
use crate::files::output::Protected;
use crate::files::system::{self, Facts};
use crate::progress::Progress;
use crate::request::{Action, Status, Transfer};
use crate::{print, text};
use anyhow::Result;
use convert::Tools;
use huffpack::internal::memory;
use job::Context;
use plan::{Destination, Job};
use report::{Outcome, Reporter};
use std::io::{self, IsTerminal};
use std::sync::RwLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use threads::Threads;

pub fn run(request: &Transfer) -> Result<Status> {
    let base = request.base.as_deref().map(BaseFile::open).transpose()?;
    let jobs = plan::jobs(request, base.as_ref())?;
    if request.action.compresses() && !request.is_quiet() {
        base.iter().filter_map(BaseFile::warning).for_each(print::warn);
    }
    if jobs.iter().any(|job| matches!(job.destination, Destination::File(_))) {
        system::watch_signals();
    }
    // A window or a base takes fresh buffers for each block, which are cheaper if the heap keeps what is freed.
    if let (Action::Compress { options, .. }, None) = (&request.action, &base)
        && memory::for_a_window(*options) == 0
    {
        system::keep_the_heap_small();
    }
    let to_stdout = jobs.iter().any(|job| matches!(job.destination, Destination::Stdout));
    // A bar would garble data on the same terminal, as when a live pipe or `cat` ends on one.
    let live = request.action.flushes() || matches!(request.action, Action::Cat { .. });
    let unwanted = request.is_quiet() || live || (to_stdout && io::stdout().is_terminal());
    let progress = match request.progress {
        Some(true) => Progress::forced(total_size(&jobs)),
        None if !unwanted => Progress::new(|| total_size(&jobs)),
        _ => Progress::default(),
    };

    // Outputs that share standard output must come in order.
    let threads =
        Threads::affordable(request, base.as_ref(), if to_stdout { 1 } else { jobs.len() });
    let protected = Protected::new(jobs.iter().map(|job| &job.entry), request.force);
    let context = Context {
        request,
        base: base.as_ref(),
        protected,
        progress: &progress,
        threads,
        cores: RwLock::new(()),
    };
    let (reporter, next) = (Reporter::new(request, &jobs, &progress), AtomicUsize::new(0));
    let work = || {
        let mut tools = Tools::new(&request.action, base.as_ref().map(|base| &base.data), threads);
        loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(job) = jobs.get(index) else { break };
            // Only the file's name is shown, since a narrow bar would cut that off the end of its path.
            let last = job.entry.path.file_name().filter(|&name| name != "-");
            let name = || last.map_or_else(|| job.entry.name(), |name| text::name(name.as_ref()));
            progress.begin(name, index + 1, jobs.len());
            let mut outcome = Outcome::default();
            outcome.error = context.run(job, &mut tools, &mut outcome).err();
            reporter.record(index, outcome);
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads.workers {
            // If the system has no more threads, the others manage alone.
            thread::Builder::new().spawn_scoped(scope, work).ok();
        }
        work();
    });
    progress.clear();
    system::Doomed::wait_if_dying();
    reporter.finish()
}

/// The size of all inputs for the progress bar, or `None` if one is a pipe or a device.
fn total_size(jobs: &[Job]) -> Option<u64> {
    let size = |job: &Job| {
        let facts = match job.entry.origin {
            _ if matches!(job.destination, Destination::Existing(_)) => None,
            Origin::Stdin => job.entry.open(true).ok().map(|input| input.facts),
            _ => Facts::at(&job.entry.path, true).ok(),
        };
        facts.map_or(Some(0), |file| file.is_file().then_some(file.size()))
    };
    jobs.iter().map(size).sum()
}
