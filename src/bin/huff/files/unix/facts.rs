//! What is known of a file.

use crate::files::output::directory_of;
use std::ffi::OsStr;
use std::fs::{self, File, Metadata};
use std::io;
use std::iter::successors;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

/// What all names of one file share.
pub type Identity = (u64, u64);

/// A file's kind, size and identity at one moment, and whether it is a disk.
pub struct Facts(pub(super) Metadata, pub(super) bool);

impl Facts {
    pub fn of(file: &File) -> io::Result<Self> {
        let Self(metadata, is_disk) = Self::new(file.metadata()?);
        let is_disk = is_disk || metadata.file_type().is_char_device() && is_raw_disk(file);
        Ok(Self(metadata, is_disk))
    }

    /// Of a symbolic link, these are its target's facts if `follow`. A raw disk passes for a stream here, so ask again
    /// with the open file before writing.
    pub fn at(path: &Path, follow: bool) -> io::Result<Self> {
        (if follow { fs::metadata(path) } else { fs::symlink_metadata(path) }).map(Self::new)
    }

    fn new(metadata: Metadata) -> Self {
        let is_disk = metadata.file_type().is_block_device();
        Self(metadata, is_disk)
    }

    pub fn is_file(&self) -> bool {
        self.0.is_file()
    }

    pub fn is_dir(&self) -> bool {
        self.0.is_dir()
    }

    pub fn size(&self) -> u64 {
        self.0.len()
    }

    /// One disk can have several device files, such as `/dev/disk2` and `/dev/rdisk2`.
    pub fn identity(&self) -> Identity {
        if self.1 { (u64::MAX, self.0.rdev()) } else { (self.0.dev(), self.0.ino()) }
    }

    pub fn has_other_names(&self) -> bool {
        self.0.nlink() > 1
    }

    /// Whether writing to it replaces stored data, unlike writing to a pipe or a terminal.
    pub fn holds_data(&self) -> bool {
        self.is_file() || self.1
    }

    pub fn is_unchanged(&self, now: &Self) -> bool {
        // The change time also shows a rewrite that restored the modification time. But it moves when
        // another name of the file is removed.
        let state = |facts @ Self(file, _): &Self| {
            let changed = (!self.has_other_names()).then(|| (file.ctime(), file.ctime_nsec()));
            (facts.identity(), file.len(), file.mtime(), file.mtime_nsec(), changed)
        };
        state(self) == state(now)
    }
}

/// Whether a character device is a disk, as `/dev/rdisk2` is on macOS.
fn is_raw_disk(device: &File) -> bool {
    #[cfg(target_vendor = "apple")]
    {
        /// From `<sys/conf.h>`.
        const D_DISK: libc::c_int = 2;
        let (descriptor, mut kind) = (std::os::fd::AsRawFd::as_raw_fd(device), 0 as libc::c_int);
        // SAFETY: the descriptor is open, and this request fills in one `int`.
        if unsafe { libc::ioctl(descriptor, libc::FIODTYPE, &raw mut kind) } == 0 {
            return kind == D_DISK;
        }
    }
    let _ = device;
    false
}

/// Whether `path` is the name of an open descriptor, such as `/dev/fd/3`, or a chain of symbolic
/// links to one, such as `/dev/stdout`.
pub fn names_a_descriptor(path: &Path) -> bool {
    /// Linux follows no more, and a chain may be a loop.
    const MAX_LINKS: usize = 40;
    let target = |link: &PathBuf| Some(directory_of(link).join(fs::read_link(link).ok()?));
    successors(Some(path.to_owned()), target).take(MAX_LINKS).any(|path| is_descriptor(&path))
}

/// Only the directory tells, since Linux shows a descriptor as a link, and macOS as the open file itself.
fn is_descriptor(path: &Path) -> bool {
    let is_number = |name: &OsStr| name.as_encoded_bytes().iter().all(u8::is_ascii_digit);
    path.file_name().is_some_and(is_number)
        && directory_of(path).canonicalize().is_ok_and(|directory| {
            if cfg!(target_os = "linux") {
                directory.starts_with("/proc") && directory.ends_with("fd")
            } else {
                directory == Path::new("/dev/fd")
            }
        })
}

/// Why a rename onto the file at `path` would fail, as far as that can be known beforehand.
pub fn is_replaceable(path: &Path, file: &Facts, directory: &Path) -> Result<(), &'static str> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, statx};
        let status = statx(CWD, path, AtFlags::SYMLINK_NOFOLLOW, StatxFlags::empty());
        let attributes = status.map_or(StatxAttributes::empty(), |status| status.stx_attributes);
        if attributes.contains(StatxAttributes::MOUNT_ROOT) {
            return Err("is a mount point");
        } else if attributes.intersects(StatxAttributes::IMMUTABLE | StatxAttributes::APPEND) {
            return Err("is marked as immutable or append-only");
        }
    }
    let (_, us) = (path, rustix::process::geteuid().as_raw());
    let guards_it = |directory: Metadata| {
        directory.mode() & 0o1000 != 0 && ![0, directory.uid(), file.0.uid()].contains(&us)
    };
    if fs::metadata(directory).is_ok_and(guards_it) {
        Err("is another user's, in a sticky directory")
    } else {
        Ok(())
    }
}
