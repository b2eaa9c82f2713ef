//! Temporary files that are gone after an error, or after a signal that `system` watches.

use crate::system;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, PoisonError, RwLock};
use tempfile::TempPath;

const PREFIX: &str = ".huff-";
const RANDOM_LEN: usize = 8;

static TEMPORARIES: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Shared while a file is made and listed, and taken for good by the thread that ends the program.
static CREATING: RwLock<()> = RwLock::new(());

static CAUGHT_SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Call this once, before the first [`Temporary`].
pub fn watch_signals() -> io::Result<()> {
    system::on_fatal_signal(&CAUGHT_SIGNAL, die_by)
}

/// Ctrl-C also ends the program that feeds us, which must not pass for the end of the input.
pub fn die_if_signalled() {
    match CAUGHT_SIGNAL.load(SeqCst) {
        0 => {}
        signal => die_by(signal as i32),
    }
}

/// When nobody reads our output any more, ends silently, as other filters do.
pub fn die_if_pipe_closed(error: &io::Error) {
    if error.kind() == io::ErrorKind::BrokenPipe {
        die_by(system::SIGPIPE);
    }
}

fn die_by(signal: i32) -> ! {
    let _no_more_files = CREATING.write();
    let paths = TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner);
    for path in paths.iter() {
        fs::remove_file(path).ok();
    }
    system::die_by(signal)
}

/// Whether `path` may be the unfinished output of another run.
pub fn is_temporary(path: &Path) -> bool {
    let random = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    random.is_some_and(|random| {
        random.len() == RANDOM_LEN && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

/// The name of a new file that only its owner can read. Dropping it removes the file.
pub struct Temporary {
    // Fields drop in order, so the file is gone before it leaves the list.
    path: TempPath,
    _listing: Listing,
}

struct Listing(PathBuf);

impl Drop for Listing {
    fn drop(&mut self) {
        TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.0);
    }
}

impl Temporary {
    pub fn create_in(directory: &Path) -> io::Result<(File, Self)> {
        let _creating = CREATING.read();
        let created = tempfile::Builder::new()
            .prefix(PREFIX)
            .rand_bytes(RANDOM_LEN)
            .make_in(directory, system::create_private);
        let (file, path) = created?.into_parts();
        TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_path_buf());
        Ok((file, Self { _listing: Listing(path.to_path_buf()), path }))
    }

    /// Gives the file its final name, in one step.
    pub fn rename(self, target: &Path, replace: bool) -> io::Result<()> {
        die_if_signalled();
        let renamed =
            if replace { self.path.persist(target) } else { self.path.persist_noclobber(target) };
        renamed.map_err(|failure| failure.error)
    }
}
