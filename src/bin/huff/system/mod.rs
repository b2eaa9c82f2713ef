//! Everything that needs Unix.

mod access;
mod signals;

pub use access::{copy_attributes, create_directory_like, create_private, set_default_mode};
pub use signals::{SIGPIPE, die_by, on_fatal_signal};

use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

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
    // The allocator would reserve 64 MiB for each thread, and so use up a `ulimit -v`.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the one pointer is to a local that the call fills in.
    unsafe {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        libc::getrlimit(libc::RLIMIT_AS, &mut limit);
        if limit.rlim_cur != libc::RLIM_INFINITY {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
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

/// Unlike dropping it, this reports errors.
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
    let directory =
        link.parent().filter(|_| link.is_symlink()).and_then(|parent| parent.canonicalize().ok());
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

pub fn sync_directory(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}
