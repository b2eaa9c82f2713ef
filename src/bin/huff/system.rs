//! Everything that needs Unix.

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU};
use std::fs::{DirBuilder, File, FileTimes, Metadata, OpenOptions, Permissions};
use std::io;
use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
use std::os::unix::fs::{
    DirBuilderExt, FileExt, FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown,
};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

pub use signal_hook::consts::SIGPIPE;

static UMASK: AtomicU32 = AtomicU32::new(0o077);

/// Call this first, before there are threads.
pub fn prepare() {
    // SAFETY: these calls take no pointers. The mask can only be read by setting it, which is
    // harmless while no other thread creates files.
    unsafe {
        let mask = libc::umask(0o077);
        libc::umask(mask);
        UMASK.store(mask as _, Relaxed);
        // Passing `ulimit -f` then fails the write, as a full disk does, instead of killing us.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Runs `handler` on another thread after a signal that ends the program. `caught` gets the
/// signal's number at once. A signal that was ignored at the start, as by `nohup`, stays ignored.
pub fn on_fatal_signal(caught: &Arc<AtomicUsize>, handler: fn(i32) -> !) -> io::Result<()> {
    let watched: Vec<i32> = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU]
        .into_iter()
        .filter(|&signal| !is_ignored(signal))
        .collect();
    let mut signals = signal_hook::iterator::Signals::new(&watched)?;
    for signal in watched {
        signal_hook::flag::register_usize(signal, Arc::clone(caught), signal as usize)?;
    }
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

/// Standard input or output as a file, with no buffer in between.
pub fn unbuffered(stream: impl AsFd) -> io::Result<File> {
    let file = File::from(stream.as_fd().try_clone_to_owned()?);
    // The default 64 KiB would take many turns for one block. This fails on all but pipes.
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open, and the call takes no pointers.
    unsafe {
        libc::fcntl(file.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20);
    }
    Ok(file)
}

/// Opens a file without waiting for a FIFO's writer, and through a symbolic link only if `follow`.
pub fn open_at_once(path: &Path, follow: bool) -> io::Result<File> {
    let flags = libc::O_NONBLOCK | libc::O_NOCTTY | if follow { 0 } else { libc::O_NOFOLLOW };
    OpenOptions::new().read(true).custom_flags(flags).open(path)
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

pub fn write_all_at(file: &File, data: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(data, offset)
}

/// Waits on a descriptor that another program has left non-blocking.
pub fn wait_until_ready(file: &File, to_write: bool) {
    let events = if to_write { libc::POLLOUT } else { libc::POLLIN };
    // SAFETY: the pointer is to one `pollfd`, and the count says one.
    unsafe { libc::poll(&mut libc::pollfd { fd: file.as_raw_fd(), events, revents: 0 }, 1, -1) };
}

/// Closes `file`. A network file system may report a full disk only now.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was ours, and is not used again.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}

/// What all names of one file share.
pub type Identity = (u64, u64);

pub fn identity(file: &Metadata) -> Identity {
    (file.dev(), file.ino())
}

pub fn has_other_names(file: &Metadata) -> bool {
    file.nlink() > 1
}

/// Whether writing to it replaces stored data, unlike writing to a pipe or a terminal.
pub fn holds_data(file: &Metadata) -> bool {
    file.is_file() || file.file_type().is_block_device()
}

/// Whether `link` is the name of an open descriptor, such as `/dev/fd/3`.
pub fn names_a_descriptor(link: &Path) -> bool {
    let directory = link.parent().and_then(|parent| parent.canonicalize().ok());
    directory.is_some_and(|directory| {
        directory.starts_with("/proc") || ["/dev", "/dev/fd"].map(Path::new).contains(&&*directory)
    })
}

pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    // The change time also shows a rewrite that restored the modification time. But it moves when
    // another name of the file is removed.
    let state = |file: &Metadata| {
        let changed = (!has_other_names(before)).then(|| (file.ctime(), file.ctime_nsec()));
        (identity(file), file.len(), file.mtime(), file.mtime_nsec(), changed)
    };
    state(before) == state(now)
}

/// Gives `target` the owner, mode and times of `source`, as far as we and the file system can.
/// What cannot be carried over never widens access.
pub fn copy_attributes(source: &Metadata, target: &File) {
    let mut mode = source.mode() & 0o7777;
    if fchown(target, Some(source.uid()), Some(source.gid())).is_err() {
        mode &= 0o777;
        if fchown(target, None, Some(source.gid())).is_err() {
            let common = (mode >> 3) & mode & 0o7;
            mode = (mode & 0o700) | (common << 3) | common;
        }
    }
    target.set_permissions(Permissions::from_mode(mode)).ok();
    if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
        target.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified)).ok();
    }
}

/// Gives `target` the mode of a new file, but no more access for others than `source` has.
pub fn set_default_mode(source: Option<&Metadata>, target: &File) {
    let allowed =
        source.filter(|source| source.is_file()).map_or(0o666, |source| source.mode() | 0o600);
    target.set_permissions(Permissions::from_mode(0o666 & allowed & !UMASK.load(Relaxed))).ok();
}

/// Makes a directory that is no more open to others than `model`.
pub fn create_directory_like(path: &Path, model: &Metadata) -> io::Result<()> {
    DirBuilder::new().mode((model.mode() & 0o777) | 0o700).create(path)
}

pub fn sync_directory(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// Makes a new file that only its owner can read.
pub fn create_private(path: &Path) -> io::Result<File> {
    OpenOptions::new().write(true).create_new(true).mode(0o600).open(path)
}
