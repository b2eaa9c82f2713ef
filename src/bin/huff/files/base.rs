//! Opening the base, and knowing it under any name.

use super::input::Entry;
use super::system::{self, Facts, Identity};
use crate::{foreign, text};
use anyhow::{Context, Result, ensure};
use huffpack::Base;
use huffpack::internal::Format;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

const CHANGED: &str = "has changed while it was read";

pub struct BaseFile {
    pub data: Base,
    /// Whether it is a `.huf` file, which is decoded as it is read.
    pub is_compressed: bool,
    /// The other compressor whose file it seems to be.
    packed_by: Option<&'static str>,
    path: PathBuf,
    /// As they were when it was opened.
    facts: Facts,
    /// The file, and the symbolic link by which it was named.
    identities: Vec<Identity>,
}

/// A file whose reads fail once it has been written to. Otherwise blocks could be coded against two versions of the
/// base, and a pipe would get a complete frame that neither version decodes.
struct Unchanging {
    file: File,
    facts: Facts,
}

impl Read for Unchanging {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        match self.facts.is_unchanged(&Facts::of(&self.file)?) {
            true => Ok(len),
            false => Err(io::Error::other(format!("it {CHANGED}"))),
        }
    }
}

impl Seek for Unchanging {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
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
        let mut identities = Entry::named(path).identities();
        identities.push(facts.identity());
        let format = Format::of(&foreign::read_start(&mut &file)?);
        Ok(Self {
            data: Base::new(Unchanging { facts: Facts::of(&file)?, file })?,
            is_compressed: format == Some(Format::Huff),
            // PyTorch's checkpoints and numpy's archives are zip files of plain data, and good bases.
            packed_by: format
                .filter(|it| !matches!(it, Format::Huff | Format::Archive("zip")))
                .map(Format::name),
            path: path.to_owned(),
            facts,
            identities,
        })
    }

    /// What to tell the user if the base is another compressor's file, whose bytes match nothing.
    pub fn warning(&self) -> Option<String> {
        let (name, format) = (text::name(&self.path), self.packed_by?);
        Some(format!(
            "the base {name} looks like {format} data, and is used as it is (unpack it first)"
        ))
    }

    /// Fails if the base's name no longer leads to the data that was read.
    pub fn require_unchanged(&self) -> Result<()> {
        let is_unchanged =
            Facts::at(&self.path, true).is_ok_and(|now| self.facts.is_unchanged(&now));
        ensure!(is_unchanged, "the base {} {CHANGED}", text::name(&self.path));
        Ok(())
    }

    /// Fails if `path` is the base, a link to it, or the link by which it was named.
    pub fn refuse_as_output(&self, path: &Path) -> Result<()> {
        let facts = [Facts::at(path, false), Facts::at(path, true)];
        let is_base = facts.iter().flatten().any(|facts| self.is(facts));
        ensure!(!is_base, "{}: is the base, which is never overwritten", text::name(path));
        Ok(())
    }

    pub fn is(&self, facts: &Facts) -> bool {
        self.identities.contains(&facts.identity())
    }
}
