//! The system's calls on Windows. Each name means what it does in `unix`.

use std::collections::BTreeSet;
use std::fs::{self, File, FileTimes, Metadata, OpenOptions};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle, IntoRawHandle};
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};
use std::sync::{Mutex, MutexGuard, PoisonError};
use windows_sys::Win32::Foundation::{
    CloseHandle, ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, STATUS_CONTROL_C_EXIT,
};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
    FILE_READ_ATTRIBUTES, FILE_TYPE_DISK, GetFileInformationByHandle, GetFileType,
    MOVEFILE_WRITE_THROUGH, MoveFileExW,
};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::Win32::System::Ioctl::FSCTL_SET_SPARSE;

/// The shell leaves wildcards to the program.
pub use wild::args_os as arguments;

fn check(succeeded: i32) -> io::Result<()> {
    if succeeded != 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub fn prepare() {}

/// A job object's limit is not read.
pub fn memory_limit() -> Option<u64> {
    None
}

fn doomed() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static DOOMED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    DOOMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The list stays locked, so that no more files are made or renamed. An open one goes when we do.
fn die_with(status: i32) -> ! {
    let paths = doomed();
    for path in paths.iter() {
        fs::remove_file(path).ok();
    }
    std::process::exit(status)
}

pub fn watch_signals() {
    extern "system" fn on_event(_: u32) -> i32 {
        die_with(STATUS_CONTROL_C_EXIT)
    }
    // SAFETY: the handler has the right type. It runs on a thread of its own, so it may do anything.
    unsafe { SetConsoleCtrlHandler(Some(on_event), 1) };
}

/// With the status that a Unix shell shows for it.
pub fn die_by_closed_pipe() {
    die_with(141)
}

pub struct Doomed(PathBuf);

impl Doomed {
    pub fn create(path: &Path) -> io::Result<(File, Self)> {
        let mut paths = doomed();
        let file = File::create_new(path)?;
        paths.insert(path.to_owned());
        Ok((file, Self(path.to_owned())))
    }

    pub fn wait_if_dying() {
        drop(doomed());
    }
}

impl Drop for Doomed {
    fn drop(&mut self) {
        doomed().remove(&self.0);
    }
}

pub type Identity = (u32, u32, u32);

/// Pipes and consoles have none of these.
#[derive(Default)]
pub struct Facts {
    metadata: Option<Metadata>,
    identity: Identity,
    names: u32,
}

impl Facts {
    pub fn of(file: &File) -> io::Result<Self> {
        let mut found = BY_HANDLE_FILE_INFORMATION::default();
        // SAFETY: the handle is open, and the one pointer is to a local that the call fills in.
        unsafe {
            if GetFileType(file.as_raw_handle()) != FILE_TYPE_DISK {
                return Ok(Self::default());
            }
            check(GetFileInformationByHandle(file.as_raw_handle(), &mut found))?;
        }
        let identity = (found.dwVolumeSerialNumber, found.nFileIndexHigh, found.nFileIndexLow);
        Ok(Self { metadata: Some(file.metadata()?), identity, names: found.nNumberOfLinks })
    }

    pub fn at(path: &Path, follow: bool) -> io::Result<Self> {
        // Opening a named pipe would use up its one connection.
        if std::path::absolute(path)
            .is_ok_and(|path| path.as_os_str().as_encoded_bytes().starts_with(br"\\.\"))
        {
            return Ok(Self::default());
        }
        let flags =
            FILE_FLAG_BACKUP_SEMANTICS | if follow { 0 } else { FILE_FLAG_OPEN_REPARSE_POINT };
        Self::of(
            &OpenOptions::new().access_mode(FILE_READ_ATTRIBUTES).custom_flags(flags).open(path)?,
        )
    }

    pub fn is_file(&self) -> bool {
        self.metadata.as_ref().is_some_and(Metadata::is_file)
    }

    pub fn is_dir(&self) -> bool {
        self.metadata.as_ref().is_some_and(Metadata::is_dir)
    }

    pub fn size(&self) -> u64 {
        self.metadata.as_ref().map_or(0, Metadata::len)
    }

    pub fn identity(&self) -> Identity {
        self.identity
    }

    pub fn has_other_names(&self) -> bool {
        self.names > 1
    }

    pub fn holds_data(&self) -> bool {
        self.is_file()
    }

    pub fn is_unchanged(&self, now: &Self) -> bool {
        let state = |facts: &Self| {
            (
                facts.identity,
                facts.size(),
                facts.metadata.as_ref().and_then(|file| file.modified().ok()),
            )
        };
        state(self) == state(now)
    }
}

pub fn names_a_descriptor(_: &Path) -> bool {
    false
}

pub fn is_replaceable(_: &Path, file: &Facts, _: &Path) -> Result<(), &'static str> {
    let is_read_only = file.metadata.as_ref().is_some_and(|file| file.permissions().readonly());
    if is_read_only { Err("is read-only") } else { Ok(()) }
}

pub fn stdin() -> io::Result<File> {
    standard(io::stdin())
}

pub fn stdout() -> io::Result<File> {
    standard(io::stdout())
}

fn standard(stream: impl AsHandle) -> io::Result<File> {
    if stream.as_handle().as_raw_handle().is_null() {
        return Err(io::Error::other("is closed"));
    }
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// A pipe's size is set by its maker.
pub fn enlarge_pipe(_: &File) {}

/// No file in a directory makes its opener wait.
pub fn open_at_once(path: &Path, _: bool) -> io::Result<File> {
    File::open(path)
}

/// A pipe cannot be asked, so reads and writes do the waiting.
pub fn wait_until_ready(_: &File, _: bool) -> bool {
    true
}

/// If the file system has no holes, it fills them with zeros.
pub fn allow_holes(file: &File) {
    // SAFETY: the handle is open, there are no buffers, and the count is a local.
    unsafe {
        DeviceIoControl(
            file.as_raw_handle(),
            FSCTL_SET_SPARSE,
            null(),
            0,
            null_mut(),
            0,
            &mut 0,
            null_mut(),
        )
    };
}

pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the handle was ours, and is not used again.
    check(unsafe { CloseHandle(file.into_raw_handle()) })
}

pub fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    let wide = |path: &Path| -> io::Result<Vec<u16>> {
        // Only this form of a path may be longer than 260 characters.
        let path = std::path::absolute(path)?;
        let directory = path.parent().and_then(|parent| parent.canonicalize().ok());
        let long = directory.zip(path.file_name()).map(|(directory, name)| directory.join(name));
        Ok(long.unwrap_or(path).as_os_str().encode_wide().chain([0]).collect())
    };
    let (from, to) = (wide(from)?, wide(to)?);
    // SAFETY: both names end in a zero.
    check(unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), MOVEFILE_WRITE_THROUGH) })
}

pub fn sync_file(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| match error.raw_os_error().map(i32::cast_unsigned) {
        Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED) => Ok(()),
        _ => Err(error),
    })
}

/// NTFS logs the changes to its directories in order.
pub fn sync_directory(_: &Path) -> io::Result<()> {
    Ok(())
}

/// A new file has the access list of its directory, as a copy does.
pub struct Access;

impl Access {
    pub fn of(_: &File, _: &Facts) -> Self {
        Self
    }

    pub fn at(_: &Path, _: &Facts) -> Self {
        Self
    }
}

pub fn set_default_access(_: &File, _: &Path, _: &[Access]) {}

pub fn create_directory_like(path: &Path, _: &Path) -> io::Result<()> {
    fs::create_dir(path)
}

pub fn copy_attributes(_: &File, facts: &Facts, target: &File) {
    if let Some((Ok(accessed), Ok(modified))) =
        facts.metadata.as_ref().map(|file| (file.accessed(), file.modified()))
    {
        target.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified)).ok();
    }
}
