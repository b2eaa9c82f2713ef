//! The access lists of Linux.
//!
//! With a list, the group's bits of a mode are only a cap on the list's entries. And under a
//! directory's default list, a new file inherits entries and the umask does not apply.

use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr};
use rustix::io::Errno;
use std::fs::File;
use std::io;
use std::path::Path;

pub use super::create_with_mode as create_private;

const ACCESS: &str = "system.posix_acl_access";
const DEFAULT: &str = "system.posix_acl_default";

// The tags of a list's entries.
const OWNER: u8 = 1;
const NAMED_USER: u8 = 2;
const GROUP: u8 = 4;
const NAMED_GROUP: u8 = 8;
const MASK: u8 = 16;
const OTHERS: u8 = 32;

/// After a version, a list has 8 bytes for each entry: a tag, the rights, and an id.
pub struct List(Vec<u8>);

impl List {
    /// The rights of the entries that have one of `tags`.
    fn rights(&self, tags: &[u8]) -> impl Iterator<Item = u32> {
        let entries = self.0.get(4..).unwrap_or_default().as_chunks::<8>().0.iter();
        entries.filter(|entry| tags.contains(&entry[0])).map(|entry| entry[2].into())
    }

    fn common_rights(&self, tags: &[u8]) -> u32 {
        self.rights(tags).fold(0o7, |common, rights| common & rights)
    }

    /// The bits of a mode that let in nobody whom the list shuts out, as a named entry can.
    pub fn rights_of_all(&self) -> u32 {
        let named = self.common_rights(&[NAMED_USER, NAMED_GROUP, MASK]);
        0o7700 | (named & self.common_rights(&[GROUP])) << 3 | named
    }
}

fn unless_absent<T>(result: rustix::io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(Errno::NODATA | Errno::OPNOTSUPP) => Ok(None),
        result => Ok(Some(result?)),
    }
}

fn read(get: impl FnOnce(&mut [u8]) -> rustix::io::Result<usize>) -> io::Result<Option<List>> {
    let mut list = [0; 4096];
    Ok(unless_absent(get(&mut list))?.map(|len| List(list[..len].to_vec())))
}

pub fn of(file: &File) -> io::Result<Option<List>> {
    read(|list| fgetxattr(file, ACCESS, list))
}

pub fn at(path: &Path) -> io::Result<Option<List>> {
    read(|list| getxattr(path, ACCESS, list))
}

/// With `None`, the file loses a list that it has inherited.
pub fn set(file: &File, list: Option<List>) -> io::Result<()> {
    match list {
        Some(List(list)) => Ok(fsetxattr(file, ACCESS, &list, XattrFlags::empty())?),
        None => unless_absent(fremovexattr(file, ACCESS)).map(drop),
    }
}

/// A new file in `directory` keeps the entries that it has inherited if it `is_public`, and otherwise loses them.
/// Returns the bits of a mode that it may then have, or `None` if there is no default list and the umask decides.
pub fn inherit(target: &File, directory: &Path, is_public: bool) -> Option<u32> {
    let Ok(list) = read(|list| getxattr(directory, DEFAULT, list)).transpose()? else {
        return Some(0o7700);
    };
    let group = match is_public {
        true => list.rights(&[MASK]).next().unwrap_or(list.common_rights(&[GROUP])),
        false => set(target, None).map_or(0, |()| list.common_rights(&[GROUP, MASK])),
    };
    Some(0o7000 | list.common_rights(&[OWNER]) << 6 | group << 3 | list.common_rights(&[OTHERS]))
}
