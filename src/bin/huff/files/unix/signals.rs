//! Signals that end the program, and the files that they remove first.
//!
//! The handler removes the files itself. A limit on threads may not allow one that waits for signals.

use std::ffi::{CString, c_char};
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{
    AtomicBool, AtomicI32, AtomicPtr, AtomicU32, AtomicUsize, Ordering::SeqCst,
};
use std::time::Duration;
use std::{io, mem, ptr};

const FATAL: [i32; 9] = [
    libc::SIGINT,
    libc::SIGTERM,
    libc::SIGHUP,
    libc::SIGQUIT,
    libc::SIGXCPU,
    libc::SIGALRM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGABRT,
];

/// Whether a [`Grace`] exists, for how many seconds it may hold a signal back (0 is for ever), and the
/// signal that it holds.
static HAS_GRACE: AtomicBool = AtomicBool::new(false);
static GRACE_SECONDS: AtomicU32 = AtomicU32::new(0);
static HELD: AtomicI32 = AtomicI32::new(0);

/// The paths to remove: room for one from each thread. Whoever takes a pointer out owns it.
static DOOMED: [AtomicPtr<c_char>; 512] = [const { AtomicPtr::new(ptr::null_mut()) }; 512];

/// How many threads are between making a file and listing it.
static CREATING: AtomicUsize = AtomicUsize::new(0);
static DYING: AtomicBool = AtomicBool::new(false);

static STATUS_WITHOUT_MEMORY: AtomicI32 = AtomicI32::new(0);

static SIGPIPE_WAS_IGNORED: AtomicBool = AtomicBool::new(false);

pub(super) fn note_the_start() {
    SIGPIPE_WAS_IGNORED.store(is_ignored(libc::SIGPIPE), SeqCst);
}

/// Call this before the first [`Doomed`] file. A signal that was ignored at the start, as by `nohup`,
/// stays ignored.
pub fn watch_signals() {
    FATAL.into_iter().filter(|&signal| !is_ignored(signal)).for_each(watch);
}

fn watch(signal: i32) {
    // SAFETY: zeros are a valid `sigaction`, and the handler makes only calls that a handler may.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_signal as *const () as libc::sighandler_t;
        libc::sigfillset(&mut action.sa_mask);
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}

/// Where an allocation that cannot be checked fails, Rust says so and aborts. This makes that an exit with `status`.
pub fn exit_without_memory(status: u8) {
    STATUS_WITHOUT_MEMORY.store(status.into(), SeqCst);
    watch(libc::SIGABRT);
}

/// Ctrl-C also ends the program that feeds us, which must not pass for the end of the input. On Unix our handler has
/// run by the time that we see that end, so there is nothing to wait for.
pub fn wait_for_late_signal() {}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Returns only if SIGPIPE was ignored at the start. The closed pipe is then an error like any other.
pub fn die_by_closed_pipe() {
    if !SIGPIPE_WAS_IGNORED.load(SeqCst) {
        without_signals(|| die_by(libc::SIGPIPE));
    }
}

extern "C" fn on_signal(signal: i32) {
    // Nothing can go on after an abort, and an alarm while a signal is held says that its time is up.
    let is_final = signal == libc::SIGABRT || signal == libc::SIGALRM && Grace::is_asked_to_stop();
    if is_final || !HAS_GRACE.load(SeqCst) {
        die_by(signal);
    }
    // A second signal changes nothing, since `timeout` and a closing terminal each send two.
    if HELD.compare_exchange(0, signal, SeqCst, SeqCst).is_ok() {
        // SAFETY: the call takes no pointers, and a handler may make it.
        unsafe { libc::alarm(GRACE_SECONDS.load(SeqCst)) };
    }
}

/// While this lives, any signal but ABRT only asks the work to stop. Dropping it lets the signal act.
pub struct Grace(());

impl Grace {
    /// With a `limit`, the process ends that long after the signal, whether or not the work has.
    pub fn begin(limit: Option<Duration>) -> Self {
        GRACE_SECONDS.store(limit.map_or(0, |limit| limit.as_secs() as u32), SeqCst);
        HAS_GRACE.store(true, SeqCst);
        watch_signals();
        Self(())
    }

    pub fn is_asked_to_stop() -> bool {
        HELD.load(SeqCst) != 0
    }
}

impl Drop for Grace {
    fn drop(&mut self) {
        HAS_GRACE.store(false, SeqCst);
        if Self::is_asked_to_stop() {
            without_signals(|| die_by(HELD.load(SeqCst)));
        }
    }
}

/// Removes the doomed files, and ends the process as if `signal` had not been caught, so that a shell
/// sees why. Signals are blocked meanwhile.
fn die_by(signal: i32) {
    let lacks_memory =
        signal == libc::SIGABRT && io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
    // A signal that was held back is the true cause of the alarm or the closed pipe that followed it.
    let signal = if Grace::is_asked_to_stop() { HELD.load(SeqCst) } else { signal };
    Doomed::wait_if(DYING.swap(true, SeqCst));
    // An abort can come from within a creation, so this wait has an end.
    for _ in (0..2000).take_while(|_| CREATING.load(SeqCst) > 0) {
        // SAFETY: with no descriptors, the call only sleeps.
        unsafe { libc::poll(ptr::null_mut(), 0, 1) };
    }
    // SAFETY: a path that was taken out of the list is ours, and ends in a zero. Zeros are a valid set.
    unsafe {
        for path in DOOMED.iter().map(|slot| slot.swap(ptr::null_mut(), SeqCst)) {
            if !path.is_null() {
                libc::unlink(path);
            }
        }
        if lacks_memory {
            libc::_exit(STATUS_WITHOUT_MEMORY.load(SeqCst));
        }
        let mut only = mem::zeroed();
        libc::sigemptyset(&mut only);
        libc::sigaddset(&mut only, signal);
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only, ptr::null_mut());
        libc::raise(signal);
        // The first process of a container outlives that.
        libc::_exit(128 + signal)
    }
}

fn without_signals<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: zeros are a valid set, and the calls only read and fill in these two.
    let before = unsafe {
        let [mut all, mut before] = [mem::zeroed(); 2];
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
        before
    };
    let result = work();
    // SAFETY: the set is the one that was filled in above.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut()) };
    result
}

/// While this lives, a signal removes its file.
pub struct Doomed(Option<&'static AtomicPtr<c_char>>);

impl Doomed {
    /// Makes a new file that only its owner can read.
    pub fn create(path: &Path) -> io::Result<(File, Self)> {
        let name = CString::new(path.as_os_str().as_bytes())?;
        let list = |file: File| {
            let name = name.into_raw();
            let take = |slot: &&AtomicPtr<_>| {
                slot.compare_exchange(ptr::null_mut(), name, SeqCst, SeqCst).is_ok()
            };
            (file, Self(DOOMED.iter().find(take)))
        };
        without_signals(|| {
            CREATING.fetch_add(1, SeqCst);
            let created = if DYING.load(SeqCst) {
                Err(io::ErrorKind::Interrupted.into())
            } else {
                super::lists::create_private(path).map(list)
            };
            CREATING.fetch_sub(1, SeqCst);
            Self::wait_if_dying();
            created
        })
    }

    /// Never returns if another thread is ending the process.
    pub fn wait_if_dying() {
        Self::wait_if(DYING.load(SeqCst));
    }

    fn wait_if(is_dying: bool) {
        if is_dying {
            loop {
                // SAFETY: the call takes no pointers.
                unsafe { libc::pause() };
            }
        }
    }
}

impl Drop for Doomed {
    fn drop(&mut self) {
        let name = self.0.map_or(ptr::null_mut(), |slot| slot.swap(ptr::null_mut(), SeqCst));
        if !name.is_null() {
            // SAFETY: it came from `into_raw`, and taking it out of the list has made it ours.
            drop(unsafe { CString::from_raw(name) });
        }
    }
}
