//! Opening the base, and knowing it under any name.

use super::input::{Entry, Origin};
use super::system::{self, Facts, Identity};
use crate::text;
use anyhow::{Context, Result, ensure};
use huffpack::Base;
use std::path::Path;

pub struct BaseFile {
    pub data: Base,
    /// As they were when it was opened.
    pub facts: Facts,
    /// The file, and the symbolic link by which it was named.
    identities: Vec<Identity>,
}

impl BaseFile {
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_unnamed(path).with_context(|| format!("the base {}", text::name(path)))
    }

    fn open_unnamed(path: &Path) -> Result<Self> {
        const NO_SEEKING: &str =
            "cannot seek, and a base is read by position (save it to a file first)";
        ensure!(path.as_os_str() != "-", NO_SEEKING);
        // Merely opening a FIFO can disturb it.
        let named = Facts::at(path, true)?;
        ensure!(!named.is_dir(), "is a directory");
        ensure!(named.is_file() || named.holds_data(), NO_SEEKING);
        let file = system::open_at_once(path, true)?;
        let facts = Facts::of(&file)?;
        let mut identities =
            Entry { path: path.to_owned(), origin: Origin::Named, problem: None }.identities();
        identities.push(facts.identity());
        Ok(Self { data: Base::new(file)?, facts, identities })
    }

    /// Whether `path` is the base, a link to it, or the link by which it was named.
    pub fn is_at(&self, path: &Path) -> bool {
        let facts = [Facts::at(path, false), Facts::at(path, true)];
        facts.iter().flatten().any(|facts| self.is(facts))
    }

    pub fn is(&self, facts: &Facts) -> bool {
        self.identities.contains(&facts.identity())
    }
}
