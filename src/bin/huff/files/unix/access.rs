//! Who may read a new file. If part of its source's rights cannot be copied, the file ends up more private, never less.

use super::Facts;
use super::lists::{self, List};
use std::fs::{DirBuilder, File, FileTimes, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

pub(super) static UMASK: AtomicU32 = AtomicU32::new(0o077);

/// Whom a file lets in. Its access list is folded into the mode, which then lets in nobody whom the list shuts out.
pub struct Access {
    mode: u32,
    group: u32,
}

impl Access {
    pub fn of(file: &File, facts: &Facts) -> Self {
        Self::new(facts, lists::of(file))
    }

    pub fn at(path: &Path, facts: &Facts) -> Self {
        Self::new(facts, lists::at(path))
    }

    fn new(Facts(file, _): &Facts, list: io::Result<Option<List>>) -> Self {
        let mode = match list {
            Ok(None) => file.mode(),
            Ok(Some(list)) => file.mode() & list.rights_of_all(),
            Err(_) => file.mode() & 0o7700,
        };
        Self { mode, group: file.gid() }
    }
}

/// Gives `target` the owner, access list, mode and times of `source`.
pub fn copy_attributes(source: &File, Facts(facts, _): &Facts, target: &File) {
    // Most often we are the source's owner, and one look spares two calls that would change nothing.
    let (user, group) = target.metadata().map(|it| (it.uid(), it.gid())).ok().unzip();
    let same_group = group == Some(facts.gid()) || fchown(target, None, Some(facts.gid())).is_ok();
    let mut mode = if same_group { facts.mode() & 0o777 } else { for_another_group(facts.mode()) };
    let copied = lists::of(source).and_then(|list| match list {
        Some(_) if !same_group => Err(io::ErrorKind::Unsupported.into()),
        list => lists::set(target, list),
    });
    if copied.is_err() {
        mode &= !0o077;
    }
    target.set_permissions(Permissions::from_mode(mode)).ok();
    if let (Ok(accessed), Ok(modified)) = (facts.accessed(), facts.modified()) {
        target.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified)).ok();
    }
    // The owner comes last, as we may have no say over a file that we have given away. A change of owner clears the
    // set-ID bits, so the special bits are set after it.
    let same_user = user == Some(facts.uid()) || fchown(target, Some(facts.uid()), None).is_ok();
    if same_user && same_group && facts.mode() & 0o7000 != 0 {
        target.set_permissions(Permissions::from_mode(mode | facts.mode() & 0o7000)).ok();
    }
}

/// Gives `target` the access of a new file in `directory`, but lets in nobody whom one of `limits` does not.
pub fn set_default_access(target: &File, directory: &Path, limits: &[Access]) {
    narrow(target, directory, 0o666, limits);
}

/// Makes a directory that is no more open to others than the one at `model`.
pub fn create_directory_like(path: &Path, model: &Path) -> io::Result<()> {
    let model = Access::at(model, &Facts::at(model, true)?);
    DirBuilder::new().mode(0o700).create(path)?;
    let directory = File::open(path)?;
    fchown(&directory, None, Some(model.group)).ok();
    // The new directory has inherited its parent's default list, so that list is read from the directory itself.
    narrow(&directory, path, 0o777 | (model.mode & 0o2000), &[model]);
    Ok(())
}

/// Gives `target` this `mode`, less what one of `limits` denies, and less what the umask or the directory's list does.
fn narrow(target: &File, directory: &Path, mut mode: u32, limits: &[Access]) {
    let (group, needed) = (target.metadata().map(|target| target.gid()).ok(), mode & 0o005);
    let limit = |limit: &Access| {
        if group == Some(limit.group) { limit.mode } else { for_another_group(limit.mode) }
    };
    mode &= limits.iter().map(limit).fold(!0, |all, limit| all & (limit | 0o7700));
    // Those whom the directory's list names may keep their entries only if anyone at all may read, and enter.
    mode &=
        lists::inherit(target, directory, mode & needed == needed).unwrap_or(!UMASK.load(Relaxed));
    target.set_permissions(Permissions::from_mode(mode)).ok();
}

/// Under another group, both the group and the others get only what both had.
fn for_another_group(mode: u32) -> u32 {
    let common = (mode >> 3) & mode & 0o7;
    (mode & 0o700) | (common << 3) | common
}
