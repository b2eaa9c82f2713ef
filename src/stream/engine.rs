//! Runs tasks on several threads, and delivers their output in order.
//!
//! A job has three steps. *Claiming* reads the input for the next task, *working* turns that into output,
//! and *delivering* passes the output on. Only working is done by several threads at once. Each thread
//! does all three in turn, so a block stays in one core's cache from its read to its write.

use super::failure::Failure;
use super::input::Slab;
use crate::model::{Excerpt, Toolbox};
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::slice::IterMut;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

/// One thread's working memory. Keeping it makes the next small file cheap.
#[derive(Default)]
pub struct Workspace {
    pub tools: Toolbox,
    /// The chunk or payload of the task at hand, if that came from a reader.
    pub(super) input: Slab,
    /// Where the base resembles the chunk at hand.
    pub(super) excerpts: Vec<Excerpt>,
    /// The data of a block, on its way into a caller's slice.
    pub(super) decoded: Vec<u8>,
}

/// How many threads to use when `count` are asked for: one for each core if that is 0. More than
/// 256 only cost memory.
pub fn thread_count(count: usize) -> usize {
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    (if count == 0 { cores() } else { count }).min(256)
}

/// A panic is passed to the caller, so a poisoned lock has nothing to add.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs all tasks on the caller's thread. `work` appends to `out`, and `deliver` is told where the new
/// output starts. It may leave that there, so that a caller's `Vec` is filled with no copy.
pub fn run_alone<T>(
    space: &mut Workspace,
    out: &mut Vec<u8>,
    mut claim: impl FnMut(&mut Workspace) -> Result<Option<T>, Failure>,
    work: impl Fn(T, &mut Workspace, &mut Vec<u8>) -> Result<(), Failure>,
    mut deliver: impl FnMut(&mut Vec<u8>, usize) -> Result<(), Failure>,
) -> Result<(), Failure> {
    while let Some(task) = claim(space)? {
        let start = out.len();
        work(task, space, out)?;
        deliver(out, start)?;
    }
    Ok(())
}

/// Runs all tasks, up to the first that fails, with a thread for each of `spaces`. `deliver` must leave
/// the output empty. `outlet` is given back, or dropped as soon as a failure is known: that is how a caller
/// can tell a thread that waits for a silent pipe to give up. `buffer` is used for output.
pub fn run<T, O: Send>(
    spaces: &mut [Workspace],
    (mut outlet, buffer): (O, &mut Vec<u8>),
    claim: impl FnMut(&mut Workspace) -> Result<Option<T>, Failure> + Send,
    work: impl Fn(T, &mut Workspace, &mut Vec<u8>) -> Result<(), Failure> + Sync,
    deliver: impl Fn(&mut O, &mut Vec<u8>) -> Result<(), Failure> + Sync,
) -> Result<O, Failure> {
    buffer.clear();
    let (own, idle) = spaces.split_first_mut().expect("the caller has a workspace");
    if idle.is_empty() {
        run_alone(own, buffer, claim, work, |out, _| deliver(&mut outlet, out))?;
        return Ok(outlet);
    }
    let buffers = vec![Vec::new(); 2 * (1 + idle.len())];
    let line =
        Line { waiting: BTreeMap::new(), delivered: 0, outlet: Some(outlet), buffers, fault: None };
    let intake = Intake { claim, idle: idle.iter_mut(), claimed: 0, has_ended: false };
    let (intake, line, buffer_freed) = (Mutex::new(intake), Mutex::new(line), Condvar::new());
    let crew = Crew { intake, work, deliver, line, buffer_freed };
    thread::scope(|scope| crew.join(scope, own));
    let mut line = lock(&crew.line);
    match line.fault.take() {
        None => Ok(line.outlet.take().expect("only a fault drops the outlet")),
        Some(fault) => Err(fault.unwrap_or_else(|panic| panic::resume_unwind(panic))),
    }
}

struct Crew<'a, C, W, D, O> {
    intake: Mutex<Intake<'a, C>>,
    work: W,
    deliver: D,
    line: Mutex<Line<O>>,
    buffer_freed: Condvar,
}

struct Intake<'a, C> {
    claim: C,
    /// The workspaces of the threads that have not been started.
    idle: IterMut<'a, Workspace>,
    claimed: u64,
    has_ended: bool,
}

/// Finished tasks that wait for their turn.
struct Line<O> {
    waiting: BTreeMap<u64, (Result<(), Failure>, Vec<u8>)>,
    delivered: u64,
    /// It is absent while a thread is delivering, and after a fault.
    outlet: Option<O>,
    /// A thread needs one of these for each task, which bounds how far it can run ahead.
    buffers: Vec<Vec<u8>>,
    fault: Option<thread::Result<Failure>>,
}

impl<'a, T, C, W, D, O: Send> Crew<'a, C, W, D, O>
where
    C: FnMut(&mut Workspace) -> Result<Option<T>, Failure> + Send,
    W: Fn(T, &mut Workspace, &mut Vec<u8>) -> Result<(), Failure> + Sync,
    D: Fn(&mut O, &mut Vec<u8>) -> Result<(), Failure> + Sync,
{
    fn join<'s>(&'s self, scope: &'s Scope<'s, '_>, space: &mut Workspace) {
        let all_tasks = AssertUnwindSafe(|| while self.do_a_task(scope, space).is_some() {});
        if let Err(panic) = panic::catch_unwind(all_tasks) {
            self.fail(&mut lock(&self.line), Err(panic));
        }
    }

    /// `None` when there is nothing more to do.
    fn do_a_task<'s>(&'s self, scope: &'s Scope<'s, '_>, space: &mut Workspace) -> Option<()> {
        let must_wait = |line: &mut Line<O>| line.buffers.is_empty() && line.fault.is_none();
        let line = self.buffer_freed.wait_while(lock(&self.line), must_wait);
        let mut out = line.unwrap_or_else(PoisonError::into_inner).buffers.pop()?;
        let mut intake = lock(&self.intake);
        let is_over = intake.has_ended || lock(&self.line).fault.is_some();
        let task = if is_over { None } else { (intake.claim)(space).transpose() };
        intake.has_ended = !matches!(task, Some(Ok(_)));
        let turn = intake.claimed;
        intake.claimed += u64::from(task.is_some());
        // Each of the first tasks brings in one more thread, so a short input starts few.
        let next_space = if intake.has_ended { None } else { intake.idle.next() };
        drop(intake);
        if let Some(space) = next_space {
            // If the system has no more threads, those at work manage alone.
            thread::Builder::new().spawn_scoped(scope, || self.join(scope, space)).ok();
        }
        let Some(task) = task else {
            self.give_back(&mut lock(&self.line), out);
            return None;
        };
        let result = task.and_then(|task| (self.work)(task, space, &mut out));
        let goes_on = result.is_ok();
        self.hand_in(turn, result, out);
        goes_on.then_some(())
    }

    /// Puts a task in line, and delivers the head of the line unless another thread is at it.
    fn hand_in(&self, turn: u64, result: Result<(), Failure>, out: Vec<u8>) {
        let mut line = lock(&self.line);
        line.waiting.insert(turn, (result, out));
        let Some(mut outlet) = line.outlet.take() else { return };
        while let Line { waiting, delivered, .. } = &mut *line
            && let Some((result, mut out)) = waiting.remove(delivered)
        {
            *delivered += 1;
            drop(line);
            let result = result.and_then(|()| (self.deliver)(&mut outlet, &mut out));
            line = lock(&self.line);
            match result {
                Ok(()) => self.give_back(&mut line, out),
                Err(failure) => return self.fail(&mut line, Ok(failure)),
            }
        }
        // Another thread may have panicked meanwhile.
        line.outlet = Some(outlet).filter(|_| line.fault.is_none());
    }

    fn give_back(&self, line: &mut Line<O>, buffer: Vec<u8>) {
        line.buffers.push(buffer);
        self.buffer_freed.notify_one();
    }

    fn fail(&self, line: &mut Line<O>, fault: thread::Result<Failure>) {
        line.fault.get_or_insert(fault);
        line.outlet = None;
        self.buffer_freed.notify_all();
    }
}
