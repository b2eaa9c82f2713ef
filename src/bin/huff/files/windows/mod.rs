//! The system's calls on Windows. Each name means what it does in `unix`.

mod access;
mod arguments;
mod command_line;
mod facts;
mod signals;
mod wildcards;

pub use access::{Access, copy_attributes, create_directory_like, set_default_access};
pub use arguments::arguments;
pub use facts::{Facts, Identity, is_replaceable, names_a_descriptor};
pub use signals::{Doomed, Grace, die_by_closed_pipe, wait_for_late_signal, watch_signals};

use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{AsHandle, AsRawHandle, IntoRawHandle};
use std::path::Path;
use std::ptr::{null, null_mut};
use windows_sys::Win32::Foundation::{CloseHandle, ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED};
use windows_sys::Win32::Storage::FileSystem::{
    MOVEFILE_WRITE_THROUGH, MoveFileExW, VOLUME_NAME_DOS,
};
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::Win32::System::Ioctl::FSCTL_SET_SPARSE;

fn check(succeeded: i32) -> io::Result<()> {
    if succeeded != 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub fn prepare() {}

/// An abort cannot be caught here.
pub fn exit_without_memory(_: u8) {}

/// A job object's limit is not read.
pub fn memory_limit() -> Option<u64> {
    None
}

/// A name or an argument that a file or a program has given as bytes.
pub fn word(bytes: &[u8]) -> std::ffi::OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// Windows gives large buffers back unasked.
pub fn keep_the_heap_small() {}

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
pub fn enlarge_pipe<T>(_: &T, _: i32) {}

/// No file in a directory makes its opener wait.
pub fn open_at_once(path: &Path, _: bool) -> io::Result<File> {
    File::open(path)
}

pub fn reopen_to_read(file: &File) -> Option<File> {
    Facts::of(file).ok().filter(|it| it.is_file() && it.size() > 0)?;
    File::open(facts::final_path(file, VOLUME_NAME_DOS)?).ok()
}

/// A pipe cannot be asked, so reads and writes do the waiting.
pub fn wait_until_ready(_: &File, _: bool, _: std::time::Duration) -> bool {
    true
}

/// A failure does no harm: a file system without holes fills them with zeros.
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

/// A path as the system's calls take it. Only this form of it may be longer than 260 characters.
fn wide(path: &Path) -> io::Result<Vec<u16>> {
    let path = std::path::absolute(path)?;
    let directory = path.parent().and_then(|parent| parent.canonicalize().ok());
    let long = directory.zip(path.file_name()).map(|(directory, name)| directory.join(name));
    Ok(long.unwrap_or(path).as_os_str().encode_wide().chain([0]).collect())
}

pub fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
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
