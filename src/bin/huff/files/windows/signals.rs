//! Ctrl-C and its like, and the files that they remove first.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

/// How long the handler's thread is given to start. Each piped input that goes to a file costs this.
const HANDLER_DELAY: Duration = Duration::from_millis(250);

/// Windows ends a program 5 seconds after its console was closed.
const LONGEST_GRACE: Duration = Duration::from_secs(5);

static HAS_GRACE: AtomicBool = AtomicBool::new(false);
static IS_ASKED_TO_STOP: AtomicBool = AtomicBool::new(false);

fn doomed() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static DOOMED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    DOOMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The list stays locked, so that no more files are made or renamed. A file that is still open vanishes at the exit.
fn die_with(status: i32) -> ! {
    let paths = doomed();
    for path in paths.iter() {
        fs::remove_file(path).ok();
    }
    std::process::exit(status)
}

pub fn watch_signals() {
    extern "system" fn on_event(_: u32) -> i32 {
        if HAS_GRACE.load(SeqCst) {
            IS_ASKED_TO_STOP.store(true, SeqCst);
            // A read cannot be interrupted here, but Ctrl-C ends the program that feeds us too. If
            // that one goes on, the unfinished file is left, with all that has been flushed to it.
            std::thread::sleep(LONGEST_GRACE);
            std::process::exit(STATUS_CONTROL_C_EXIT)
        }
        die_with(STATUS_CONTROL_C_EXIT)
    }
    // SAFETY: the handler has the right type. It runs on a thread of its own, so it may do anything.
    unsafe { SetConsoleCtrlHandler(Some(on_event), 1) };
}

/// Windows tells a console's programs of Ctrl-C one by one, each on a new thread, so the one that
/// feeds us can be gone before our handler runs. No call says whether that is on its way.
pub fn wait_for_late_signal() {
    std::thread::sleep(HANDLER_DELAY);
}

/// Exits with the status that a Unix shell shows for SIGPIPE.
pub fn die_by_closed_pipe() {
    die_with(141)
}

pub struct Grace(());

impl Grace {
    pub fn begin(_: Option<Duration>) -> Self {
        HAS_GRACE.store(true, SeqCst);
        watch_signals();
        Self(())
    }

    pub fn is_asked_to_stop() -> bool {
        IS_ASKED_TO_STOP.load(SeqCst)
    }
}

impl Drop for Grace {
    fn drop(&mut self) {
        HAS_GRACE.store(false, SeqCst);
        if Self::is_asked_to_stop() {
            die_with(STATUS_CONTROL_C_EXIT);
        }
    }
}

pub struct Doomed(PathBuf);

impl Doomed {
    pub fn create(path: &Path) -> io::Result<(File, Self)> {
        let mut paths = doomed();
        let file = super::access::create_private(path)?;
        paths.insert(path.to_owned());
        Ok((file, Self(path.to_owned())))
    }

    pub fn wait_if_dying() {
        drop(doomed());
    }
}

impl Drop for Doomed {
    fn drop(&mut self) {
        doomed().remove(&self.0);
    }
}
