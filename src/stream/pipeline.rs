//! Runs tasks on several threads, and delivers their output in order.
//!
//! All workers are alike: claim a task, run it, and write out whatever is next in line. A block
//! thus stays in one core's cache from its read to its write. The caller is the first worker.

use super::Failure;
use super::slab::Slab;
use crate::model::Toolbox;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

/// One thread's working memory. Keeping it makes the next small file cheap.
#[derive(Default)]
pub struct Workspace {
    pub tools: Toolbox,
    pub(super) input: Slab,
    pub(super) output: Vec<u8>,
}

/// The bytes that a transfer has read and written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    /// The input's length.
    pub read: u64,
    /// The output's length.
    pub written: u64,
}

/// What a task gives: the length of the whole input, if this task reached its end.
pub type Outcome = Result<Option<u64>, Failure>;

/// Cuts the input into tasks.
pub trait Feed: Send {
    type Task;

    /// Makes the next task, and says whether it is known to be the last. One thread does this at
    /// a time. It may put what the task needs in `space`.
    fn claim(&mut self, space: &mut Workspace) -> Result<(Self::Task, bool), Failure>;

    /// Whether the next task needs so much memory that the other threads must end first.
    fn must_go_on_alone(&mut self, _: &mut Workspace) -> bool {
        false
    }

    /// Appends the task's output. Any number of threads do this at once.
    fn run(task: Self::Task, space: &mut Workspace, out: &mut Vec<u8>) -> Outcome;
}

/// Writes a task's output, which it may change first, and is told whether that is the last.
pub trait Drain: FnMut(&mut Vec<u8>, bool) -> Result<(), Failure> + Send {}
impl<T: FnMut(&mut Vec<u8>, bool) -> Result<(), Failure> + Send> Drain for T {}

/// Runs all tasks, up to the first that fails. `drain` is dropped as soon as the outcome is known.
pub fn run<F: Feed>(
    mut feed: F,
    drain: impl Drain,
    threads: usize,
    space: &mut Workspace,
) -> Result<Totals, Failure> {
    let mut outlet = Outlet { drain, written: 0 };
    if threads > 1 {
        match Crew::new(feed, outlet, threads).finish(space) {
            Break(result) => return result,
            Continue(rest) => (feed, outlet) = rest,
        }
    }
    let mut out = std::mem::take(&mut space.output);
    let result = loop {
        out.clear();
        let outcome = feed.claim(space).and_then(|(task, _)| F::run(task, space, &mut out));
        if let Some(result) = outlet.deliver(outcome, &mut out).transpose() {
            break result;
        }
    };
    space.output = out;
    result
}

struct Outlet<D> {
    drain: D,
    written: u64,
}

impl<D: Drain> Outlet<D> {
    /// Gives the totals after the last task.
    fn deliver(&mut self, outcome: Outcome, out: &mut Vec<u8>) -> Result<Option<Totals>, Failure> {
        let read = outcome?;
        (self.drain)(out, read.is_some())?;
        self.written += out.len() as u64;
        Ok(read.map(|read| Totals { read, written: self.written }))
    }
}

struct Crew<F, D> {
    threads: usize,
    intake: Mutex<Intake<F>>,
    line: Mutex<Line<D>>,
    room_freed: Condvar,
}

struct Intake<F> {
    feed: F,
    claimed: u64,
    ended: bool,
}

/// Finished tasks that wait for their turn.
struct Line<D> {
    waiting: BTreeMap<u64, (Outcome, Vec<u8>)>,
    delivered: u64,
    /// Absent while a worker is writing, and for good once the work is over.
    outlet: Option<Outlet<D>>,
    /// A worker needs one of these for each task, which bounds the memory in use.
    buffers: Vec<Vec<u8>>,
    over: bool,
    result: Option<thread::Result<Result<Totals, Failure>>>,
}

/// A panic is passed to the caller, so a poisoned lock has nothing to add.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<F: Feed, D: Drain> Crew<F, D> {
    fn new(feed: F, outlet: Outlet<D>, threads: usize) -> Self {
        let line = Line {
            waiting: BTreeMap::new(),
            delivered: 0,
            outlet: Some(outlet),
            buffers: vec![Vec::new(); 2 * threads],
            over: false,
            result: None,
        };
        let intake = Mutex::new(Intake { feed, claimed: 0, ended: false });
        Self { threads, intake, line: Mutex::new(line), room_freed: Condvar::new() }
    }

    /// Gives the feed and the outlet back if the caller must go on alone.
    fn finish(self, space: &mut Workspace) -> ControlFlow<Result<Totals, Failure>, (F, Outlet<D>)> {
        thread::scope(|scope| self.work(scope, space));
        let line = self.line.into_inner().unwrap_or_else(PoisonError::into_inner);
        let intake = self.intake.into_inner().unwrap_or_else(PoisonError::into_inner);
        match line.result {
            Some(result) => Break(result.unwrap_or_else(|panic| panic::resume_unwind(panic))),
            None => Continue((intake.feed, line.outlet.expect("only a result drops the outlet"))),
        }
    }

    fn work<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, space: &mut Workspace) {
        let all_tasks = AssertUnwindSafe(|| while self.work_once(scope, space).is_some() {});
        if let Err(panic) = panic::catch_unwind(all_tasks) {
            self.end(&mut lock(&self.line), Err(panic));
        }
    }

    /// `None` when there is nothing more to do.
    fn work_once<'scope>(
        &'scope self,
        scope: &'scope Scope<'scope, '_>,
        space: &mut Workspace,
    ) -> Option<()> {
        let mut out = self.take_buffer()?;
        let mut intake = lock(&self.intake);
        if intake.ended || lock(&self.line).over || intake.feed.must_go_on_alone(space) {
            intake.ended = true;
            // Another worker may be waiting for this buffer, only to find that there is no task.
            lock(&self.line).buffers.push(out);
            self.room_freed.notify_one();
            return None;
        }
        let (number, claim) = (intake.claimed, intake.feed.claim(space));
        intake.claimed += 1;
        intake.ended = !matches!(claim, Ok((_, false)));
        // Each of the first tasks brings in one more worker, so a short input starts few.
        let hiring = !intake.ended && intake.claimed < self.threads as u64;
        drop(intake);
        if hiring {
            // If the system has no more threads, those at work manage alone.
            thread::Builder::new()
                .spawn_scoped(scope, || self.work(scope, &mut Workspace::default()))
                .ok();
        }
        let outcome = claim.and_then(|(task, _)| F::run(task, space, &mut out));
        let more = matches!(outcome, Ok(None));
        self.hand_in(number, outcome, out);
        more.then_some(())
    }

    fn take_buffer(&self) -> Option<Vec<u8>> {
        let line = self
            .room_freed
            .wait_while(lock(&self.line), |line| line.buffers.is_empty() && !line.over);
        let mut line = line.unwrap_or_else(PoisonError::into_inner);
        if line.over { None } else { line.buffers.pop() }
    }

    /// Puts a task in line, and writes out the head of the line unless another worker is at it.
    fn hand_in(&self, number: u64, outcome: Outcome, out: Vec<u8>) {
        let mut line = lock(&self.line);
        line.waiting.insert(number, (outcome, out));
        let Some(mut outlet) = line.outlet.take() else { return };
        while let Some((outcome, mut out)) = line.next_in_turn() {
            drop(line);
            let result = outlet.deliver(outcome, &mut out).transpose();
            line = lock(&self.line);
            if let Some(result) = result {
                drop(outlet);
                return self.end(&mut line, Ok(result));
            }
            out.clear();
            line.buffers.push(out);
            self.room_freed.notify_one();
        }
        line.outlet = Some(outlet);
    }

    fn end(&self, line: &mut Line<D>, result: thread::Result<Result<Totals, Failure>>) {
        if !std::mem::replace(&mut line.over, true) {
            line.result = Some(result);
            self.room_freed.notify_all();
        }
    }
}

impl<D> Line<D> {
    fn next_in_turn(&mut self) -> Option<(Outcome, Vec<u8>)> {
        self.waiting.remove(&self.delivered).inspect(|_| self.delivered += 1)
    }
}
