//! Outputs that appear whole or not at all.

use crate::cleanup::Temporary;
use crate::handle::Handle;
use crate::system::{self, Identity};
use anyhow::{Result, bail, ensure};
use huffpack::internal::Rescued;
use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io::{self, Seek, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

const EXISTS: &str = "already exists (use -f to overwrite)";

/// The files that even `-f` must not replace: the batch's inputs, and the outputs it has made.
/// Without `-f` nothing is replaced, and there is no need to know them.
pub struct Protected(Option<Mutex<HashSet<Identity>>>);

impl Protected {
    pub fn new<'a>(inputs: impl IntoIterator<Item = &'a Path>, force: bool) -> Self {
        let inputs = inputs
            .into_iter()
            .flat_map(|path| [fs::symlink_metadata(path), fs::metadata(path)])
            .flatten();
        Self(force.then(|| Mutex::new(inputs.map(|input| system::identity(&input)).collect())))
    }
}

/// How an output came by its name. The less directly the user chose it, the less we dare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Given,
    AfterInput,
    AfterWalkedInput,
}

/// An open output.
pub struct Output {
    pub handle: Handle,
    /// Absent for a pipe or a device, which is written in place.
    temporary: Option<Temporary>,
    replaced: Option<Metadata>,
}

impl Output {
    fn in_place(file: File) -> Self {
        Self { handle: Handle::new(file), temporary: None, replaced: None }
    }

    pub fn stdout(source: &Metadata) -> Result<Self> {
        let file = system::unbuffered(io::stdout())?;
        refuse_input(&file.metadata()?, source)?;
        Ok(Self::in_place(file))
    }

    pub fn create(
        path: &Path,
        source: Option<&Metadata>,
        naming: Naming,
        force: bool,
    ) -> Result<Self> {
        let entry = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            entry => Some(entry?),
        };
        let replaced = entry.as_ref().and_then(|_| fs::metadata(path).ok());
        if let Some(target) = &replaced {
            source.map_or(Ok(()), |source| refuse_input(target, source))?;
            ensure!(!target.is_dir(), "is a directory");
            let descriptor = system::names_a_descriptor(path);
            if descriptor || !target.is_file() {
                ensure!(naming != Naming::AfterWalkedInput, "is not a regular file");
                ensure!(
                    force
                        || (naming == Naming::Given && (descriptor || !system::holds_data(target))),
                    EXISTS
                );
                return Ok(Self::in_place(
                    File::options().write(true).append(target.is_file()).open(path)?,
                ));
            }
        }
        ensure!(force || entry.is_none(), EXISTS);
        let (file, temporary) = Temporary::create_in(directory_of(path))?;
        Ok(Self { handle: Handle::new(file), temporary: Some(temporary), replaced })
    }

    pub fn is_new_file(&self) -> bool {
        self.temporary.is_some()
    }

    /// Opens a new file up as far as the umask allows, and the `source` that it reveals, and the
    /// file that it replaces.
    pub fn set_default_mode(&self, source: Option<&Metadata>) {
        if self.is_new_file() {
            system::set_default_mode(source.into_iter().chain(&self.replaced), &self.handle.file);
        }
    }

    /// Closes the output. A network file system may report a full disk only now.
    pub fn close(self) -> io::Result<Option<Temporary>> {
        Arc::into_inner(self.handle.file).map_or(Ok(()), system::close).map(|()| self.temporary)
    }

    /// Closes the output, and renames a new file to `path`.
    pub fn commit(self, path: &Path, protected: &Protected) -> Result<()> {
        let made = protected.0.as_ref().map(|_| self.handle.file.metadata()).transpose()?;
        let Some(temporary) = self.close()? else { return Ok(()) };
        let (Some(protected), Some(made)) = (&protected.0, made) else {
            return match temporary.rename(path, false) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => bail!(EXISTS),
                renamed => Ok(renamed?),
            };
        };
        let mut protected = protected.lock().unwrap_or_else(PoisonError::into_inner);
        let taken =
            fs::symlink_metadata(path).is_ok_and(|old| protected.contains(&system::identity(&old)));
        ensure!(!taken, "is an input, or another input's output, and is not overwritten");
        protected.insert(system::identity(&made));
        Ok(temporary.rename(path, true)?)
    }
}

fn refuse_input(target: &Metadata, source: &Metadata) -> Result<()> {
    let same = system::holds_data(target) && system::identity(target) == system::identity(source);
    ensure!(!same, "is the same file as the input");
    Ok(())
}

pub fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

/// Makes the directories of `kept` under `root`, each as private as its original above `source`.
pub fn mirror_directories(root: &Path, kept: &Path, source: &Path) -> io::Result<()> {
    let (Some(kept), source) = (kept.parent(), directory_of(source)) else { return Ok(()) };
    let path = root.join(kept);
    if path.is_dir() {
        return Ok(());
    } else if kept.as_os_str().is_empty() {
        return fs::create_dir_all(root);
    }
    mirror_directories(root, kept, source)?;
    // Another thread may have been first.
    system::create_directory_like(&path, &fs::metadata(source)?)
        .or_else(|error| if path.is_dir() { Ok(()) } else { Err(error) })
}

impl Write for Output {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.handle.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.handle.flush()
    }
}

impl Rescued for Output {
    fn zeros(&mut self, len: u64) -> io::Result<()> {
        if !self.is_new_file() {
            return io::copy(&mut io::Read::take(io::repeat(0), len), self).map(drop);
        }
        let end = self.handle.seek(io::SeekFrom::Current(len as i64))?;
        self.handle.file.set_len(end)
    }

    fn overwrite(&mut self, at: u64, data: &[u8]) -> io::Result<bool> {
        if self.is_new_file() {
            system::write_all_at(&self.handle.file, data, at).map(|()| true)
        } else {
            Ok(false)
        }
    }
}
