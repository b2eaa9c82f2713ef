//! Finds the inputs that names and directories stand for.

use super::input::{Entry, Origin};
use super::system::Facts;
use super::temporary::is_temporary;
use crate::request::{Selection, Verbosity};
use crate::text;
use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// What compressed files end in.
pub const EXTENSION: &str = "huf";

pub fn is_compressed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
}

/// Which files under a directory are taken.
#[derive(Clone, Copy)]
pub enum Wanted {
    Compressed,
    Plain,
    Both,
}

impl Wanted {
    fn includes(self, path: &Path) -> bool {
        match self {
            Self::Compressed => is_compressed(path),
            Self::Plain => !is_compressed(path) && !is_temporary(path),
            Self::Both => !is_temporary(path),
        }
    }
}

/// The inputs. `warn` is told of the links and special files that were passed over.
pub fn entries(
    selection: &Selection,
    wanted: Wanted,
    verbosity: Verbosity,
    warn: fn(String),
) -> Vec<Entry> {
    let mut entries = Vec::new();
    if selection.files.is_empty() {
        entries.push(Entry::named("-".as_ref()));
    }
    for path in &selection.files {
        // `Path::is_dir` would connect to a named pipe on Windows.
        let is_dir = || Facts::at(path, true).is_ok_and(|facts| facts.is_dir());
        if !selection.recursive || path.as_os_str() == "-" || !is_dir() {
            entries.push(Entry::named(path));
        } else if path.is_symlink() && !selection.follow_links {
            let problem =
                io::Error::other("is a symbolic link (use -L, or end it with /, to enter it)");
            entries.push(Entry { problem: Some(problem), ..Entry::named(path) });
        } else {
            let (found, passed) = walk(path, wanted, selection.follow_links);
            // With -L, the links that are passed over lead to nothing new.
            let (why, is_told) = match selection.follow_links {
                true => ("to directories that are taken anyway", verbosity == Verbosity::Verbose),
                false => ("(use -L to follow links)", verbosity != Verbosity::Quiet),
            };
            let tell = |count: usize, noun: &str, why: &str| {
                warn(format!(
                    "{}: passed over {} {why}",
                    text::name(path),
                    text::count(count, noun)
                ));
            };
            if passed.links > 0 && is_told {
                tell(passed.links, "symbolic link", why);
            }
            if passed.special > 0 && verbosity != Verbosity::Quiet {
                tell(passed.special, "special file", "(pipes, sockets and devices are not read)");
            }
            entries.extend(found);
        }
    }
    entries
}

/// How many entries were passed over, though their names are wanted.
#[derive(Default)]
struct Passed {
    links: usize,
    special: usize,
}

/// The regular files under `directory`.
fn walk(directory: &Path, wanted: Wanted, follow_links: bool) -> (Vec<Entry>, Passed) {
    let (mut entries, mut passed) = (Vec::new(), Passed::default());
    let origin = if follow_links { Origin::Followed } else { Origin::Walked };
    let (root, mut entered) = (directory.canonicalize().ok(), HashSet::<PathBuf>::new());
    let mut walker = WalkDir::new(directory).follow_links(follow_links);
    if follow_links {
        // Sorting makes every run enter a directory through the same one of several links to it.
        walker = walker.sort_by_file_name();
    }
    let mut walker = walker.into_iter();
    while let Some(found) = walker.next() {
        match found {
            Ok(found) if found.file_type().is_dir() && follow_links => {
                let Ok(real) = found.path().canonicalize() else { continue };
                let is_within = found.depth() > 0
                    && found.path_is_symlink()
                    && root.as_ref().is_some_and(|root| real.starts_with(root));
                if is_within || !entered.insert(real) {
                    walker.skip_current_dir();
                    passed.links += 1;
                }
            }
            Ok(found) if found.file_type().is_file() && wanted.includes(found.path()) => {
                entries.push(Entry { path: found.into_path(), origin, problem: None });
            }
            Ok(found) if found.file_type().is_symlink() => {
                passed.links += usize::from(wanted.includes(found.path()) || found.path().is_dir());
            }
            Ok(found) if found.file_type().is_file() || found.file_type().is_dir() => {}
            Ok(found) => passed.special += usize::from(wanted.includes(found.path())),
            Err(error) if error.loop_ancestor().is_some() => passed.links += 1,
            Err(error) => {
                let path = error.path().unwrap_or(directory).to_owned();
                if !path.is_symlink() || wanted.includes(&path) {
                    entries.push(Entry { path, origin, problem: error.into_io_error() });
                }
            }
        }
    }
    entries.sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
    (entries, passed)
}
