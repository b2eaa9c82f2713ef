//! Opening inputs.

use super::Handle;
use super::system::{self, Facts, Identity};
use crate::text;
use anyhow::{Context, Result, anyhow, bail, ensure};
use huffpack::internal::Hopper;
use std::fs::File;
use std::io::{self, IsTerminal, Seek};
use std::path::{Path, PathBuf};

/// How an input was chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Stdin,
    Named,
    /// Found under a directory.
    Walked,
    /// Found under a directory with `-L`, and so perhaps through symbolic links.
    Followed,
}

/// An input that has not been opened.
pub struct Entry {
    pub path: PathBuf,
    pub origin: Origin,
    /// Why it could not even be looked at.
    pub problem: Option<io::Error>,
}

impl Entry {
    /// The input that the user has named. `-` is standard input.
    pub fn named(path: &Path) -> Self {
        let origin = if path.as_os_str() == "-" { Origin::Stdin } else { Origin::Named };
        Self { path: path.to_owned(), origin, problem: None }
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        if self.origin == Origin::Stdin {
            "standard input".to_owned()
        } else {
            text::name(&self.path)
        }
    }

    /// What it is on disk: a symbolic link and its target, or the file that standard input is.
    pub fn identities(&self) -> Vec<Identity> {
        let facts = match self.origin {
            Origin::Stdin => vec![system::stdin().and_then(|stdin| Facts::of(&stdin))],
            _ => vec![Facts::at(&self.path, false), Facts::at(&self.path, true)],
        };
        facts.iter().flatten().map(Facts::identity).collect()
    }

    /// A FIFO or a device is refused without waiting for it, unless it is standard input, or was named and `any_kind`
    /// is set.
    pub fn open(&self, any_kind: bool) -> Result<Input> {
        self.open_unnamed(any_kind).with_context(|| self.name())
    }

    fn open_unnamed(&self, any_kind: bool) -> Result<Input> {
        const IRREGULAR: &str = "is not a regular file (use -c or -o to read it)";
        const DIRECTORY: &str = "is a directory (use -r to take the files in it one by one, or \
            tar -I huff -cf NAME.tar.huf DIRECTORY to make one archive)";
        if let Some(problem) = &self.problem {
            return Err(problem.raw_os_error().map_or_else(
                || anyhow!("{problem}"),
                |code| io::Error::from_raw_os_error(code).into(),
            ));
        }
        let any_kind = self.origin == Origin::Stdin || (any_kind && self.origin == Origin::Named);
        if self.origin == Origin::Named {
            // Merely opening a FIFO or a device can disturb it.
            let facts = Facts::at(&self.path, true);
            ensure!(!facts.as_ref().is_ok_and(Facts::is_dir), DIRECTORY);
            ensure!(any_kind || facts?.is_file(), IRREGULAR);
        }
        let mut file = match self.origin {
            Origin::Stdin => system::stdin()?,
            Origin::Named if any_kind => File::open(&self.path)?,
            origin => system::open_at_once(&self.path, origin != Origin::Walked)?,
        };
        let facts = Facts::of(&file)?;
        ensure!(!facts.is_dir(), "is a directory");
        ensure!(any_kind || facts.is_file(), IRREGULAR);
        // Files under /proc claim to be empty, and must be read in order.
        let can_seek = facts.is_file()
            && facts.size() > 0
            && (self.origin != Origin::Stdin || file.stream_position().is_ok());
        Ok(Input { handle: Handle::new(file), facts, can_seek })
    }
}

/// An open input.
pub struct Input {
    pub handle: Handle,
    /// As they were when it was opened.
    pub facts: Facts,
    pub can_seek: bool,
}

impl Input {
    pub fn hopper(&self) -> io::Result<Hopper<Handle>> {
        let handle = self.handle.clone();
        if self.can_seek { Hopper::seeking(handle) } else { Ok(Hopper::reading(handle)) }
    }

    /// For an input that should be compressed data.
    pub fn refuse_terminal(&self) -> Result<()> {
        if !self.facts.is_file() && self.handle.file.is_terminal() {
            bail!("compressed data is not read from a terminal (use -f to force, or --help)");
        }
        Ok(())
    }
}
