//! Temporary files that are gone after an error, or after a signal.

use super::system::{self, Doomed};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

const PREFIX: &str = ".huff-";
const RANDOM_LEN: usize = 8;

/// Whether `path` may be the unfinished output of another run.
pub fn is_temporary(path: &Path) -> bool {
    let random = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    random.is_some_and(|random| {
        random.len() == RANDOM_LEN && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

/// The name of a new file that only its owner can read. Dropping it removes the file.
pub struct Temporary {
    /// It is not made absolute, which would need the right to enter every directory above.
    path: PathBuf,
    /// Has a signal remove the file. It is absent once the file is to stay.
    doomed: Option<Doomed>,
}

impl Temporary {
    pub fn create_in(directory: &Path) -> io::Result<(File, Self)> {
        const ATTEMPTS: usize = 100;
        for attempt in 0..ATTEMPTS {
            let random = RandomState::new().hash_one(attempt) as u32;
            let path = directory.join(format!("{PREFIX}{random:0RANDOM_LEN$x}"));
            match Doomed::create(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => {
                    return created.map(|(file, it)| (file, Self { path, doomed: Some(it) }));
                }
            }
        }
        Err(io::Error::other("no name for a temporary file is free"))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Lets the file outlive this value, and any signal.
    pub fn spare(&mut self) {
        self.doomed = None;
    }

    pub fn remove(mut self) {
        fs::remove_file(&self.path).ok();
        self.spare();
    }

    /// Gives the file its final name, in one step.
    pub fn rename(&mut self, target: &Path, replace: bool) -> io::Result<()> {
        // Ctrl-C also ends the program that feeds us, which must not pass for the end of the input.
        Doomed::wait_if_dying();
        match replace {
            true => fs::rename(&self.path, target)?,
            false => system::rename_new(&self.path, target)?,
        }
        self.spare();
        Ok(())
    }

    /// Keeps the file under the first of `names` that is free, or else under its temporary name. Returns the name.
    pub fn keep(mut self, names: impl Iterator<Item = PathBuf>) -> PathBuf {
        for name in names {
            match self.rename(&name, false) {
                Ok(()) => return name,
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                Err(_) => break,
            }
        }
        self.spare();
        self.path.clone()
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if self.doomed.is_some() {
            fs::remove_file(&self.path).ok();
        }
    }
}
