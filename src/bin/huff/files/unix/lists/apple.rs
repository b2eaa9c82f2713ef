//! The access lists of macOS, with the names of `linux.rs`. The calls are those of `<sys/acl.h>` and `<sys/fcntl.h>`.
//!
//! Here a list stands beside the mode, which does not cap it. So a file of mode 600 is private only if it has been
//! kept from inheriting its directory's entries.

use crate::files::unix::is_unsupported;
use std::ffi::{CString, c_char, c_int, c_void};
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null_mut;

const ACL_TYPE_EXTENDED: c_int = 0x100;
const ACL_FLAG_NO_INHERIT: c_int = 1 << 17;
const FILESEC_MODE: c_int = 4;
const FILESEC_ACL: c_int = 5;

unsafe extern "C" {
    safe fn acl_init(count: c_int) -> *mut c_void;
    safe fn acl_get_fd_np(descriptor: c_int, kind: c_int) -> *mut c_void;
    fn acl_get_file(path: *const c_char, kind: c_int) -> *mut c_void;
    fn acl_set_fd_np(descriptor: c_int, list: *mut c_void, kind: c_int) -> c_int;
    fn acl_get_flagset_np(list: *mut c_void, flags: *mut *mut c_void) -> c_int;
    fn acl_add_flag_np(flags: *mut c_void, flag: c_int) -> c_int;
    fn acl_free(list: *mut c_void) -> c_int;
    safe fn filesec_init() -> *mut c_void;
    fn filesec_set_property(security: *mut c_void, property: c_int, value: *const c_void) -> c_int;
    fn filesec_free(security: *mut c_void);
    fn openx_np(path: *const c_char, flags: c_int, security: *mut c_void) -> c_int;
}

/// An `acl_t`, which is never null.
pub struct List(*mut c_void);

impl List {
    /// Takes what a call has just returned. `ENOENT` says that the file has no list.
    fn returned(list: *mut c_void) -> io::Result<Option<Self>> {
        match io::Error::last_os_error() {
            _ if !list.is_null() => Ok(Some(Self(list))),
            error if error.kind() == io::ErrorKind::NotFound || is_unsupported(&error) => Ok(None),
            error => Err(error),
        }
    }

    fn empty() -> io::Result<Self> {
        Self::returned(acl_init(0))?.ok_or(io::ErrorKind::OutOfMemory.into())
    }

    /// Any entry may deny, so only the owner's bits are sure.
    pub fn rights_of_all(&self) -> u32 {
        0o7700
    }
}

impl Drop for List {
    fn drop(&mut self) {
        // SAFETY: the list is ours, and is not used again.
        unsafe { acl_free(self.0) };
    }
}

pub fn of(file: &File) -> io::Result<Option<List>> {
    List::returned(acl_get_fd_np(file.as_raw_fd(), ACL_TYPE_EXTENDED))
}

pub fn at(path: &Path) -> io::Result<Option<List>> {
    let path = CString::new(path.as_os_str().as_bytes())?;
    // SAFETY: the path ends in a zero.
    List::returned(unsafe { acl_get_file(path.as_ptr(), ACL_TYPE_EXTENDED) })
}

pub fn set(file: &File, list: Option<List>) -> io::Result<()> {
    if list.is_none() && of(file)?.is_none() {
        return Ok(());
    }
    let list = list.map_or_else(List::empty, Ok)?;
    // SAFETY: the list is alive, and the call only reads it.
    match unsafe { acl_set_fd_np(file.as_raw_fd(), list.0, ACL_TYPE_EXTENDED) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

pub fn create_private(path: &Path) -> io::Result<File> {
    const FLAGS: c_int = libc::O_WRONLY | libc::O_CREAT | libc::O_EXCL | libc::O_CLOEXEC;
    let (name, list) = (CString::new(path.as_os_str().as_bytes())?, List::empty()?);
    let (security, mode, mut flags) = (filesec_init(), 0o600 as libc::mode_t, null_mut());
    if security.is_null() {
        return Err(io::ErrorKind::OutOfMemory.into());
    }
    // SAFETY: each pointer is to a live value of the type that its call or property takes, and each is used only
    // after the call that makes it has succeeded. The new descriptor has no other owner.
    let created = unsafe {
        let is_ready = acl_get_flagset_np(list.0, &mut flags) == 0
            && acl_add_flag_np(flags, ACL_FLAG_NO_INHERIT) == 0
            && filesec_set_property(security, FILESEC_ACL, (&raw const list.0).cast()) == 0
            && filesec_set_property(security, FILESEC_MODE, (&raw const mode).cast()) == 0;
        let descriptor = if is_ready { openx_np(name.as_ptr(), FLAGS, security) } else { -1 };
        let error = io::Error::last_os_error();
        filesec_free(security);
        if descriptor < 0 { Err(error) } else { Ok(File::from_raw_fd(descriptor)) }
    };
    // A volume that has no lists refuses one, and has nothing to inherit either.
    created.or_else(
        |error| if is_unsupported(&error) { super::create_with_mode(path) } else { Err(error) },
    )
}

/// No call makes a file inherit afterwards. So an empty file is made beside it, to see what that gets.
pub fn inherit(target: &File, directory: &Path, is_public: bool) -> Option<u32> {
    let probe = directory.join(format!(".huff-{:08x}", std::process::id()));
    let inherited =
        || File::create_new(&probe).and_then(|file| fs::remove_file(&probe).and(of(&file)));
    let result = match is_public {
        true if target.metadata().is_ok_and(|it| it.is_dir()) => Ok(()),
        true => inherited().and_then(|list| set(target, list)),
        false => set(target, None),
    };
    result.is_err().then_some(0o7700)
}
