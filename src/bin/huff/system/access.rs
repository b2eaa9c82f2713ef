//! Who may read a new file. What cannot be carried over from its source never widens that.

use std::fs::{DirBuilder, File, FileTimes, Metadata, OpenOptions, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

pub(super) static UMASK: AtomicU32 = AtomicU32::new(0o077);

/// Makes a new file that only its owner can read.
pub fn create_private(path: &Path) -> io::Result<File> {
    OpenOptions::new().write(true).create_new(true).mode(0o600).open(path)
}

/// Gives `target` the owner, access list, mode and times of `source`, which had `metadata`.
pub fn copy_attributes(source: &File, metadata: &Metadata, target: &File) {
    let mut mode = metadata.mode() & 0o7777;
    let mut same_group = true;
    if fchown(target, Some(metadata.uid()), Some(metadata.gid())).is_err() {
        same_group = fchown(target, None, Some(metadata.gid())).is_ok();
        mode = if same_group { mode & 0o777 } else { for_another_group(mode) };
    }
    if copy_access_list(source, target, same_group).is_err() {
        mode &= !0o077;
    }
    target.set_permissions(Permissions::from_mode(mode)).ok();
    if let (Ok(accessed), Ok(modified)) = (metadata.accessed(), metadata.modified()) {
        target.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified)).ok();
    }
}

/// Gives `target` the mode of a new file, but no more access for others than each of `limits` has.
pub fn set_default_mode<'a>(limits: impl Iterator<Item = &'a Metadata>, target: &File) {
    narrow(target, 0o666, limits);
}

/// Makes a directory that is no more open to others than `model`.
pub fn create_directory_like(path: &Path, model: &Metadata) -> io::Result<()> {
    DirBuilder::new().mode(0o700).create(path)?;
    let directory = File::open(path)?;
    fchown(&directory, None, Some(model.gid())).ok();
    narrow(&directory, 0o777 | (model.mode() & 0o2000), [model].into_iter());
    Ok(())
}

fn narrow<'a>(target: &File, mut mode: u32, limits: impl Iterator<Item = &'a Metadata>) {
    let group = target.metadata().map(|target| target.gid()).ok();
    for limit in limits {
        mode &= 0o7700
            | if group == Some(limit.gid()) {
                limit.mode()
            } else {
                for_another_group(limit.mode())
            };
    }
    target.set_permissions(Permissions::from_mode(mode & !UMASK.load(Relaxed))).ok();
}

/// Under another group, both the group and the others get only what both had.
fn for_another_group(mode: u32) -> u32 {
    let common = (mode >> 3) & mode & 0o7;
    (mode & 0o700) | (common << 3) | common
}

/// With an access list, the group's bits of a mode mean something else. So `target` gets the list
/// of `source`, or loses one that it has inherited from its directory.
#[cfg(target_os = "linux")]
fn copy_access_list(source: &File, target: &File, same_group: bool) -> io::Result<()> {
    use std::os::fd::AsRawFd;
    let (name, mut list) = (c"system.posix_acl_access".as_ptr(), [0u8; 4096]);
    let (source, target) = (source.as_raw_fd(), target.as_raw_fd());
    let there_is_none = || match io::Error::last_os_error() {
        error if matches!(error.raw_os_error(), Some(libc::ENODATA | libc::EOPNOTSUPP)) => Ok(()),
        error => Err(error),
    };
    // SAFETY: the name ends in a zero, and the buffer comes with its size or the length just read.
    unsafe {
        let Ok(len) =
            libc::fgetxattr(source, name, list.as_mut_ptr().cast(), list.len()).try_into()
        else {
            there_is_none()?;
            return if libc::fremovexattr(target, name) == 0 { Ok(()) } else { there_is_none() };
        };
        let copied = same_group && libc::fsetxattr(target, name, list.as_ptr().cast(), len, 0) == 0;
        if copied { Ok(()) } else { Err(io::ErrorKind::Unsupported.into()) }
    }
}

#[cfg(not(target_os = "linux"))]
fn copy_access_list(_: &File, _: &File, _: bool) -> io::Result<()> {
    Ok(())
}
