//! Signals that end the program.

use signal_hook::consts::{
    SIGABRT, SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU,
};
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

pub use signal_hook::consts::SIGPIPE;

const FATAL: [i32; 9] =
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2, SIGABRT];

/// Runs `handler` on another thread after a signal that ends the program. `caught` gets the
/// signal's number at once. A signal that was ignored at the start, as by `nohup`, stays ignored.
pub fn on_fatal_signal(caught: &Arc<AtomicUsize>, handler: fn(i32) -> !) -> io::Result<()> {
    let watched: Vec<i32> = FATAL.into_iter().filter(|&signal| !is_ignored(signal)).collect();
    let mut signals = signal_hook::iterator::Signals::new(&watched)?;
    for signal in watched {
        signal_hook::flag::register_usize(signal, Arc::clone(caught), signal as usize)?;
    }
    // An abort, as when memory runs out, ends the process as soon as its handler returns.
    // SAFETY: `sleep` may be called in a signal handler.
    unsafe { signal_hook::low_level::register(SIGABRT, || _ = libc::sleep(2))? };
    std::thread::Builder::new().spawn(move || signals.forever().next().map(handler)).map(drop)
}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Ends the process as if `signal` had not been caught, so that a shell sees why.
pub fn die_by(signal: i32) -> ! {
    signal_hook::low_level::emulate_default_handler(signal).ok();
    std::process::exit(128 + signal)
}
