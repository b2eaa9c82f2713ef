//! What is known of a file. It is asked of an open handle, since any file's path can be spelled like a device's.

use super::check;
use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::ptr::{null, null_mut};
use windows_sys::Win32::Foundation::{
    ERROR_INVALID_FUNCTION, ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED,
};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
    FILE_ID_INFO, FILE_READ_ATTRIBUTES, FILE_TYPE_DISK, FileIdInfo, GetFileInformationByHandle,
    GetFileInformationByHandleEx, GetFileType, GetFinalPathNameByHandleW, VOLUME_NAME_NT,
};
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::Win32::System::Ioctl::{IOCTL_STORAGE_GET_DEVICE_NUMBER, STORAGE_DEVICE_NUMBER};

/// What all names of one file share. Things of one kind that the system cannot tell apart count as the same, and so are
/// not overwritten.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub enum Identity {
    /// A pipe, a console, or another device that stores nothing.
    #[default]
    Stream,
    /// A disk or a volume: the kind of device, its number, and the partition.
    Disk(Option<(u32, u32, u32)>),
    Numbered {
        volume: u64,
        number: u128,
    },
    /// Where files have no numbers, as on some network drives: the final path, in upper case.
    Named(Option<String>),
}

#[derive(Default)]
pub struct Facts {
    /// Only files and directories have any.
    pub(super) metadata: Option<Metadata>,
    identity: Identity,
    names: u32,
}

impl Facts {
    pub fn of(file: &File) -> io::Result<Self> {
        // SAFETY: the handle is open, and the call takes no pointers.
        if unsafe { GetFileType(file.as_raw_handle()) } != FILE_TYPE_DISK {
            return Ok(Self::default());
        }
        let mut found = BY_HANDLE_FILE_INFORMATION::default();
        // SAFETY: the handle is open, and the one pointer is to a local that the call fills in.
        match check(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut found) }) {
            Ok(()) => Ok(Self {
                metadata: Some(file.metadata()?),
                identity: identify(file, &found),
                names: found.nNumberOfLinks,
            }),
            Err(error) => match error.raw_os_error().map(i32::cast_unsigned) {
                // It stores data, but is in no file system.
                Some(ERROR_INVALID_FUNCTION | ERROR_INVALID_PARAMETER | ERROR_NOT_SUPPORTED) => {
                    Ok(Self { identity: Identity::Disk(disk_number(file)), ..Self::default() })
                }
                _ => Err(error),
            },
        }
    }

    /// A device is not opened, and passes for a stream: ask again with its handle before writing.
    pub fn at(path: &Path, follow: bool) -> io::Result<Self> {
        if is_left_unopened(path) {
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
        self.identity.clone()
    }

    pub fn has_other_names(&self) -> bool {
        self.names > 1
    }

    pub fn holds_data(&self) -> bool {
        self.is_file() || matches!(self.identity, Identity::Disk(_))
    }

    pub fn is_unchanged(&self, now: &Self) -> bool {
        let state = |facts: &Self| {
            (
                facts.identity(),
                facts.size(),
                facts.metadata.as_ref().and_then(|file| file.modified().ok()),
            )
        };
        state(self) == state(now)
    }
}

/// Whether `path` is a named pipe, whose one connection a look would use up, or a whole device,
/// which may be a console or a serial port. A path that goes on into a volume is neither.
fn is_left_unopened(path: &Path) -> bool {
    // This also turns `NUL` into `\\.\NUL`, and resolves `..`.
    let Ok(path) = std::path::absolute(path) else { return false };
    let path = path.to_string_lossy().to_ascii_lowercase();
    let Some(path) = path.strip_prefix(r"\\") else { return false };
    matches!(
        path.split('\\').collect::<Vec<_>>()[..],
        ["." | "?", _]
            | [_, "pipe", ..]
            | ["." | "?", "unc", _, "pipe", ..]
            | ["." | "?", "globalroot", "device", "namedpipe", ..]
    )
}

/// The 64-bit number in `found` is not unique on ReFS, but FAT and old servers have no other.
fn identify(file: &File, found: &BY_HANDLE_FILE_INFORMATION) -> Identity {
    let short = (u64::from(found.nFileIndexHigh) << 32) | u64::from(found.nFileIndexLow);
    let numbered = |(volume, number): (u64, u128)| {
        // Zeros or ones stand for no number.
        let is_none = [0, u64::MAX.into(), u128::MAX].contains(&number);
        (!is_none).then_some(Identity::Numbered { volume, number })
    };
    long_number(file)
        .and_then(numbered)
        .or_else(|| numbered((found.dwVolumeSerialNumber.into(), short.into())))
        .unwrap_or_else(|| {
            Identity::Named(final_path(file, VOLUME_NAME_NT).map(|path| path.to_uppercase()))
        })
}

fn long_number(file: &File) -> Option<(u64, u128)> {
    let mut found = FILE_ID_INFO::default();
    let (to, size) = ((&raw mut found).cast(), size_of_val(&found) as u32);
    // SAFETY: the handle is open, and the pointer is to a local of this class's type and size.
    check(unsafe { GetFileInformationByHandleEx(file.as_raw_handle(), FileIdInfo, to, size) })
        .ok()?;
    Some((found.VolumeSerialNumber, u128::from_le_bytes(found.FileId.Identifier)))
}

/// The path with links and short names resolved, and its volume in some `form`.
pub fn final_path(file: &File, form: u32) -> Option<String> {
    const LONGEST: u32 = 1 << 15;
    let mut path = vec![0; LONGEST as usize];
    // SAFETY: the handle is open, and the buffer comes with its length.
    let len = unsafe {
        GetFinalPathNameByHandleW(file.as_raw_handle(), path.as_mut_ptr(), LONGEST, form)
    };
    (1..LONGEST).contains(&len).then(|| String::from_utf16_lossy(&path[..len as usize]))
}

fn disk_number(disk: &File) -> Option<(u32, u32, u32)> {
    let mut found = STORAGE_DEVICE_NUMBER::default();
    let (to, size) = ((&raw mut found).cast(), size_of_val(&found) as u32);
    let (handle, code) = (disk.as_raw_handle(), IOCTL_STORAGE_GET_DEVICE_NUMBER);
    // SAFETY: the handle is open, the one buffer is a local with its size, and so is the count. As std's
    // own reads do, we take the handle to be synchronous, so the call is over when it returns.
    check(unsafe { DeviceIoControl(handle, code, null(), 0, to, size, &mut 0, null_mut()) })
        .ok()?;
    Some((found.DeviceType, found.DeviceNumber, found.PartitionNumber))
}

pub fn names_a_descriptor(_: &Path) -> bool {
    false
}

pub fn is_replaceable(_: &Path, file: &Facts, _: &Path) -> Result<(), &'static str> {
    let is_read_only = file.metadata.as_ref().is_some_and(|file| file.permissions().readonly());
    if is_read_only { Err("is read-only") } else { Ok(()) }
}
