//! Who may read a new file. On Linux, what cannot be carried over from its source never widens that.
//!
//! With an access list, the group's bits of a mode are only a cap on the list's entries. And under a
//! directory's default list, a new file inherits entries and the umask does not apply.

use super::Facts;
use std::fs::{DirBuilder, File, FileTimes, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

pub(super) static UMASK: AtomicU32 = AtomicU32::new(0o077);

/// Whom a file lets in, as a mode with no list that lets in no more.
pub struct Access {
    mode: u32,
    group: u32,
}

impl Access {
    pub fn of(file: &File, facts: &Facts) -> Self {
        Self::new(facts, lists::of(file))
    }

    pub fn at(path: &Path, facts: &Facts) -> Self {
        Self::new(facts, lists::at(path, lists::ACCESS))
    }

    fn new(Facts(file): &Facts, list: io::Result<Option<Vec<u8>>>) -> Self {
        let mode = match list {
            Ok(None) => file.mode(),
            // A named entry can also shut out someone whom the group or the others would let in.
            Ok(Some(list)) => {
                let named = common_rights(&list, &[NAMED_USER, NAMED_GROUP, MASK]);
                file.mode() & (0o7700 | (named & common_rights(&list, &[GROUP])) << 3 | named)
            }
            Err(_) => file.mode() & 0o7700,
        };
        Self { mode, group: file.gid() }
    }
}

// The tags of a list's entries.
const OWNER: u8 = 1;
const NAMED_USER: u8 = 2;
const GROUP: u8 = 4;
const NAMED_GROUP: u8 = 8;
const MASK: u8 = 16;
const OTHERS: u8 = 32;

/// After a version, a list has 8 bytes for each entry: a tag, the rights, and an id.
fn entries(list: &[u8]) -> impl Iterator<Item = (u8, u32)> {
    list.get(4..)
        .unwrap_or_default()
        .as_chunks::<8>()
        .0
        .iter()
        .map(|entry| (entry[0], entry[2].into()))
}

/// What all entries with one of `tags` allow.
fn common_rights(list: &[u8], tags: &[u8]) -> u32 {
    entries(list)
        .filter(|(tag, _)| tags.contains(tag))
        .fold(0o7, |common, (_, rights)| common & rights)
}

/// Gives `target` the owner, access list, mode and times of `source`.
pub fn copy_attributes(source: &File, Facts(facts): &Facts, target: &File) {
    let same_group = fchown(target, None, Some(facts.gid())).is_ok();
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
    // The owner comes last, as we may have no say over a file that we have given away. But that
    // clears the special bits.
    if fchown(target, Some(facts.uid()), None).is_ok() && same_group && facts.mode() & 0o7000 != 0 {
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
    // It has inherited its parent's default list.
    narrow(&directory, path, 0o777 | (model.mode & 0o2000), &[model]);
    Ok(())
}

fn narrow(target: &File, directory: &Path, mut mode: u32, limits: &[Access]) {
    let (group, needed) = (target.metadata().map(|target| target.gid()).ok(), mode & 0o005);
    let limit = |limit: &Access| {
        if group == Some(limit.group) { limit.mode } else { for_another_group(limit.mode) }
    };
    mode &= limits.iter().map(limit).fold(!0, |all, limit| all & (limit | 0o7700));
    mode &= match lists::at(directory, lists::DEFAULT) {
        Ok(None) => !UMASK.load(Relaxed),
        Ok(Some(list)) => {
            let rights = |tags: &[u8]| common_rights(&list, tags);
            let has_mask = entries(&list).any(|(tag, _)| tag == MASK);
            // Those whom the list names may keep their entries only if anyone at all may read, and enter.
            let group = if mode & needed == needed {
                rights(&[if has_mask { MASK } else { GROUP }])
            } else {
                lists::set(target, None).map_or(0, |()| rights(&[GROUP, MASK]))
            };
            0o7000 | rights(&[OWNER]) << 6 | group << 3 | rights(&[OTHERS])
        }
        Err(_) => 0o7700,
    };
    target.set_permissions(Permissions::from_mode(mode)).ok();
}

/// Under another group, both the group and the others get only what both had.
fn for_another_group(mode: u32) -> u32 {
    let common = (mode >> 3) & mode & 0o7;
    (mode & 0o700) | (common << 3) | common
}

#[cfg(target_os = "linux")]
mod lists {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub const ACCESS: &str = "system.posix_acl_access";
    pub const DEFAULT: &str = "system.posix_acl_default";

    fn unless_absent<T>(result: rustix::io::Result<T>) -> io::Result<Option<T>> {
        match result {
            Err(Errno::NODATA | Errno::OPNOTSUPP) => Ok(None),
            result => Ok(Some(result?)),
        }
    }

    fn read(
        get: impl FnOnce(&mut [u8]) -> rustix::io::Result<usize>,
    ) -> io::Result<Option<Vec<u8>>> {
        let mut list = [0; 4096];
        Ok(unless_absent(get(&mut list))?.map(|len| list[..len].to_vec()))
    }

    pub fn of(file: &File) -> io::Result<Option<Vec<u8>>> {
        read(|list| fgetxattr(file, ACCESS, list))
    }

    pub fn at(path: &Path, kind: &str) -> io::Result<Option<Vec<u8>>> {
        read(|list| getxattr(path, kind, list))
    }

    /// With `None`, the file loses a list that it has inherited.
    pub fn set(file: &File, list: Option<Vec<u8>>) -> io::Result<()> {
        match list {
            Some(list) => Ok(fsetxattr(file, ACCESS, &list, XattrFlags::empty())?),
            None => unless_absent(fremovexattr(file, ACCESS)).map(drop),
        }
    }
}

/// Other systems' lists are neither read nor set, so a new file keeps the one that it inherits.
#[cfg(not(target_os = "linux"))]
mod lists {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub const ACCESS: &str = "";
    pub const DEFAULT: &str = "";

    pub fn of(_: &File) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn at(_: &Path, _: &str) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn set(_: &File, _: Option<Vec<u8>>) -> io::Result<()> {
        Ok(())
    }
}
