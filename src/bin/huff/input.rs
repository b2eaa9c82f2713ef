//! Finding and opening inputs.

use crate::handle::Handle;
use crate::{system, text};
use anyhow::{Context, Result, anyhow, bail, ensure};
use huffpack::internal::{Hopper, Source};
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use walkdir::WalkDir;

/// What compressed files end in.
pub const EXTENSION: &str = "huf";

/// How an input was chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Stdin,
    Named,
    /// Found under a directory.
    Walked,
}

/// An input that has not been opened.
pub struct Entry {
    pub path: PathBuf,
    pub origin: Origin,
    /// Why it could not even be looked at.
    pub problem: Option<io::Error>,
}

/// The inputs that `files` stand for. With `walk`, a directory stands for the regular files under
/// it whose paths `walk` accepts.
pub fn entries(files: &[PathBuf], walk: Option<fn(&Path) -> bool>) -> Vec<Entry> {
    let entry =
        |path: &Path, origin: Origin| Entry { path: path.to_owned(), origin, problem: None };
    if files.is_empty() {
        return vec![entry("-".as_ref(), Origin::Stdin)];
    }
    let mut entries = Vec::new();
    for path in files {
        match walk {
            _ if path.as_os_str() == "-" => entries.push(entry(path, Origin::Stdin)),
            Some(_) if path.is_dir() && path.is_symlink() => {
                let problem = io::Error::other("is a symbolic link (end it with / to enter it)");
                entries.push(Entry { problem: Some(problem), ..entry(path, Origin::Named) });
            }
            Some(wanted) if path.is_dir() => entries.extend(walk_directory(path, wanted)),
            _ => entries.push(entry(path, Origin::Named)),
        }
    }
    entries
}

fn walk_directory(directory: &Path, wanted: fn(&Path) -> bool) -> Vec<Entry> {
    let found = WalkDir::new(directory).into_iter().filter_map(|found| match found {
        Ok(file) if file.file_type().is_file() && wanted(file.path()) => {
            Some((file.into_path(), None))
        }
        Ok(_) => None,
        Err(error) => Some((error.path().unwrap_or(directory).to_owned(), error.into_io_error())),
    });
    let mut entries: Vec<Entry> =
        found.map(|(path, problem)| Entry { path, origin: Origin::Walked, problem }).collect();
    entries.sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
    entries
}

pub fn is_compressed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

impl Entry {
    /// What messages call it.
    pub fn name(&self) -> String {
        if self.origin == Origin::Stdin {
            "standard input".to_owned()
        } else {
            text::name(&self.path)
        }
    }

    /// Opens it. A FIFO or a device is refused, without waiting for it, unless `any_kind`.
    pub fn open(&self, any_kind: bool) -> Result<Input> {
        self.open_unnamed(any_kind).with_context(|| self.name())
    }

    fn open_unnamed(&self, any_kind: bool) -> Result<Input> {
        const IRREGULAR: &str = "is not a regular file (use -c or -o to read it)";
        if let Some(problem) = &self.problem {
            return Err(problem.raw_os_error().map_or_else(
                || anyhow!("{problem}"),
                |code| io::Error::from_raw_os_error(code).into(),
            ));
        }
        let any_kind = self.origin == Origin::Stdin || (any_kind && self.origin == Origin::Named);
        let mut file = match self.origin {
            Origin::Stdin => system::unbuffered(io::stdin())?,
            Origin::Named if any_kind => File::open(&self.path)?,
            Origin::Named => {
                // Merely opening a FIFO or a device can disturb it.
                ensure!(
                    fs::metadata(&self.path).map(|file| file.is_file() || file.is_dir())?,
                    IRREGULAR
                );
                system::open_at_once(&self.path, true)?
            }
            Origin::Walked => system::open_at_once(&self.path, false)?,
        };
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "is a directory");
        ensure!(any_kind || metadata.is_file(), IRREGULAR);
        // Files under /proc claim to be empty, and must be read in order.
        let start = match self.origin {
            _ if !metadata.is_file() || metadata.len() == 0 => None,
            Origin::Stdin => file.stream_position().ok(),
            Origin::Named | Origin::Walked => Some(0),
        };
        Ok(Input {
            handle: Handle::new(file),
            metadata,
            start,
            is_shared: self.origin == Origin::Stdin,
        })
    }
}

/// An open input.
pub struct Input {
    pub handle: Handle,
    /// As it was when opened.
    pub metadata: Metadata,
    /// Where the data starts, if it can be read at any position.
    pub start: Option<u64>,
    /// Whether the program that started us sees its position, and expects it to move.
    pub is_shared: bool,
}

impl Input {
    pub fn source(&self) -> Source {
        match self.start {
            Some(start) => Source::File(Arc::new(self.handle.clone()), start),
            None => Source::Stream(Box::new(self.handle.clone())),
        }
    }

    pub fn hopper(&self) -> Hopper<Handle> {
        let handle = self.handle.clone();
        if self.start.is_some() { Hopper::seeking(handle) } else { Hopper::reading(handle) }
    }

    /// For an input that should be compressed data.
    pub fn refuse_terminal(&self) -> Result<()> {
        if !self.metadata.is_file() && self.handle.file.is_terminal() {
            bail!("compressed data is not read from a terminal (use -f to force, or --help)");
        }
        Ok(())
    }
}
