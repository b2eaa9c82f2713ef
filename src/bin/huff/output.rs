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

/// An open output.
pub struct Output {
    pub handle: Handle,
    /// Absent for a pipe or a device, which is written in place.
    temporary: Option<Temporary>,
}

impl Output {
    pub fn stdout(source: &Metadata) -> Result<Self> {
        let file = system::unbuffered(io::stdout())?;
        refuse_input(&file.metadata()?, source)?;
        Ok(Self { handle: Handle::new(file), temporary: None })
    }

    /// Starts on `path`, which the user `named` or which follows from the input's name.
    pub fn create(
        path: &Path,
        source: Option<&Metadata>,
        named: bool,
        force: bool,
    ) -> Result<Self> {
        match fs::symlink_metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(error.into()),
            Ok(entry) => {
                if let Ok(target) = fs::metadata(path) {
                    source.map_or(Ok(()), |source| refuse_input(&target, source))?;
                    ensure!(!target.is_dir(), "is a directory");
                    let descriptor = entry.is_symlink() && system::names_a_descriptor(path);
                    if descriptor || !target.is_file() {
                        ensure!(
                            force || (named && (descriptor || !system::holds_data(&target))),
                            EXISTS
                        );
                        let file =
                            File::options().write(true).append(target.is_file()).open(path)?;
                        return Ok(Self { handle: Handle::new(file), temporary: None });
                    }
                }
                ensure!(force, EXISTS);
            }
        }
        let (file, temporary) = Temporary::create_in(directory_of(path))?;
        Ok(Self { handle: Handle::new(file), temporary: Some(temporary) })
    }

    pub fn is_new_file(&self) -> bool {
        self.temporary.is_some()
    }

    /// Opens a new file up as far as the umask, and the `source` that it reveals, allow.
    pub fn set_default_mode(&self, source: Option<&Metadata>) {
        if self.is_new_file() {
            system::set_default_mode(source, &self.handle.file);
        }
    }

    /// Closes a new file and renames it to `path`.
    pub fn commit(self, path: &Path, protected: &Protected) -> Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        let made = protected.0.as_ref().map(|_| self.handle.file.metadata()).transpose()?;
        Arc::into_inner(self.handle.file).map_or(Ok(()), system::close)?;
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
