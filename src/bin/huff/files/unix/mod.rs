//! The system's calls on Unix.

mod access;
mod facts;
mod lists;
mod memory;
mod signals;

pub use access::{Access, copy_attributes, create_directory_like, set_default_access};
pub use facts::{Facts, Identity, is_replaceable, names_a_descriptor};
pub use memory::{keep_the_heap_small, memory_limit};
pub use signals::{
    Doomed, Grace, die_by_closed_pipe, exit_without_memory, wait_for_late_signal, watch_signals,
};
pub use std::env::args_os as arguments;

use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// Whether standard input and output were closed when the program was started.
static WAS_CLOSED: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];

/// Runs before Rust's own start, which opens /dev/null on closed descriptors and ignores SIGPIPE.
// SAFETY: the section holds pointers to functions of this type, and this one needs no runtime.
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
#[used]
static NOTE_THE_START: extern "C" fn() = {
    extern "C" fn note() {
        for (descriptor, was_closed) in (0..).zip(&WAS_CLOSED) {
            // SAFETY: the call takes no pointers, and changes nothing.
            was_closed.store(unsafe { libc::fcntl(descriptor, libc::F_GETFD) } < 0, Relaxed);
        }
        signals::note_the_start();
    }
    note
};

/// Call this first, before there are threads.
pub fn prepare() {
    // SAFETY: these calls take no pointers. The mask can only be read by setting it, which is
    // harmless while no other thread creates files.
    unsafe {
        let mask = libc::umask(0o077);
        libc::umask(mask);
        access::UMASK.store(mask as _, Relaxed);
        // Passing `ulimit -f` then fails the write, as a full disk does, instead of killing us.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    memory::spare_the_address_space();
    // The first process of a container gets only the signals that it has handlers for.
    if std::process::id() == 1 {
        watch_signals();
    }
}

/// A name or an argument that a file or a program has given as bytes.
pub fn word(bytes: &[u8]) -> std::ffi::OsString {
    std::os::unix::ffi::OsStringExt::from_vec(bytes.to_vec())
}

/// Standard input as a file, with no buffer in between.
pub fn stdin() -> io::Result<File> {
    standard(io::stdin(), &WAS_CLOSED[0])
}

pub fn stdout() -> io::Result<File> {
    standard(io::stdout(), &WAS_CLOSED[1])
}

fn standard(stream: impl AsFd, was_closed: &AtomicBool) -> io::Result<File> {
    if was_closed.load(Relaxed) {
        return Err(io::Error::from_raw_os_error(libc::EBADF));
    }
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// With the usual 64 KiB, one block takes many switches between writer and reader. Files other than pipes are left
/// alone.
pub fn enlarge_pipe(file: &impl AsRawFd, bytes: i32) {
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open, and the calls take no pointers.
    unsafe {
        if (0..bytes).contains(&libc::fcntl(file.as_raw_fd(), libc::F_GETPIPE_SZ)) {
            libc::fcntl(file.as_raw_fd(), libc::F_SETPIPE_SZ, bytes);
        }
    }
    let _ = (file, bytes);
}

/// Opens a file without waiting for a FIFO's writer, and through a symbolic link only if `follow`.
pub fn open_at_once(path: &Path, follow: bool) -> io::Result<File> {
    let flags = libc::O_NONBLOCK | libc::O_NOCTTY | if follow { 0 } else { libc::O_NOFOLLOW };
    loop {
        match OpenOptions::new().read(true).custom_flags(flags).open(path) {
            // A file server holds a lease. It has now been asked to give that up, and has to in time.
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                std::thread::sleep(Duration::from_millis(10));
            }
            opened => return opened,
        }
    }
}

/// Opens `file` again for reading, if writes to it would be appended to data that is there already.
pub fn reopen_to_read(mut file: &File) -> Option<File> {
    let size = file.metadata().ok().filter(|it| it.is_file() && it.len() > 0)?.len();
    let appends = rustix::fs::fcntl_getfl(file).ok()?.contains(rustix::fs::OFlags::APPEND);
    (appends || io::Seek::stream_position(&mut file).ok()? == size).then_some(())?;
    #[cfg(target_vendor = "apple")]
    let path = word(rustix::fs::getpath(file).ok()?.as_bytes());
    #[cfg(not(target_vendor = "apple"))]
    let path = format!("/proc/self/fd/{}", file.as_raw_fd());
    File::open(path).ok()
}

/// Waits for `file` to be ready, up to a `limit`, and returns whether it is.
pub fn wait_until_ready(file: &File, to_write: bool, limit: Duration) -> bool {
    let events = if to_write { libc::POLLOUT } else { libc::POLLIN };
    let mut request = libc::pollfd { fd: file.as_raw_fd(), events, revents: 0 };
    // SAFETY: the pointer is to one `pollfd`, and the count says one.
    match unsafe { libc::poll(&mut request, 1, limit.as_millis() as i32) } {
        // Any other error is left for the read or write to report.
        -1 => io::Error::last_os_error().kind() != io::ErrorKind::Interrupted,
        ready => ready > 0,
    }
}

/// Any file can have holes here.
pub fn allow_holes(_: &File) {}

/// Unlike dropping it, this reports errors.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was ours, and is not used again.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}

/// Whether the file system, or a container's filter, lacks the call that failed so.
fn is_unsupported(error: &io::Error) -> bool {
    let codes =
        [libc::EINVAL, libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOSYS, libc::ENOTTY, libc::EPERM];
    error.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// Renames a file unless `to` exists, in the safest way that the file system has.
pub fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        match renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE).map_err(io::Error::from) {
            Err(error) if is_unsupported(&error) => {}
            renamed => return renamed,
        }
    }
    match fs::hard_link(from, to) {
        Err(error) if is_unsupported(&error) || error.kind() == io::ErrorKind::TooManyLinks => {}
        linked => return linked.and_then(|()| fs::remove_file(from)),
    }
    match fs::symlink_metadata(to) {
        Ok(_) => Err(io::ErrorKind::AlreadyExists.into()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => fs::rename(from, to),
        Err(error) => Err(error),
    }
}

/// Puts a file on disk, as far as its file system can.
pub fn sync_file(file: &File) -> io::Result<()> {
    let mut synced = file.sync_all();
    // On macOS, `sync_all` asks for a full sync, which network file systems lack.
    if cfg!(target_vendor = "apple") && synced.as_ref().is_err_and(is_unsupported) {
        synced = rustix::fs::fsync(file).map_err(io::Error::from);
    }
    synced.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

pub fn sync_directory(path: &Path) -> io::Result<()> {
    match File::open(path).and_then(|directory| sync_file(&directory)) {
        // A directory that may only be written cannot be opened, and some systems sync none.
        Err(error) if matches!(error.raw_os_error(), Some(libc::EACCES | libc::EBADF)) => Ok(()),
        synced => synced,
    }
}
