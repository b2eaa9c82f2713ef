//! Who may read a new file. It is made with a *protected* list (DACL), which inherits nothing and lets in only the
//! user. Once it is complete, it gets its source's entries too. If any step fails, it stays private.
//!
//! Lists are handled in their text form, SDDL. The user's entry always stays: without it we might not be allowed to
//! rename the file, or to read one whose source lay on a server with other accounts.

use super::{Facts, check, wide};
use std::ffi::c_void;
use std::fs::{self, File, FileTimes};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::Path;
use std::ptr::{null, null_mut};
use windows_sys::Win32::Foundation::{
    ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, GENERIC_WRITE, INVALID_HANDLE_VALUE, LocalFree,
};
use windows_sys::Win32::Security::Authorization::{
    ConvertSecurityDescriptorToStringSecurityDescriptorW as descriptor_to_text,
    ConvertSidToStringSidW,
    ConvertStringSecurityDescriptorToSecurityDescriptorW as text_to_descriptor, GetSecurityInfo,
    SDDL_REVISION_1, SE_FILE_OBJECT, SetSecurityInfo,
};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION as DACL, GetSecurityDescriptorDacl, GetTokenInformation,
    PROTECTED_DACL_SECURITY_INFORMATION as PROTECTED, SECURITY_ATTRIBUTES, SetKernelObjectSecurity,
    TokenUser, UNPROTECTED_DACL_SECURITY_INFORMATION as UNPROTECTED,
};
use windows_sys::Win32::Storage::FileSystem::{
    CREATE_NEW, CreateFileW, FILE_ATTRIBUTE_NORMAL, FILE_FLAG_BACKUP_SEMANTICS,
    FILE_READ_ATTRIBUTES, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE, READ_CONTROL,
    WRITE_DAC,
};

/// Memory that a call has allocated for us.
struct Local<T>(*mut T);

impl<T> Drop for Local<T> {
    fn drop(&mut self) {
        // SAFETY: it is null, or ours to free.
        unsafe { LocalFree(self.0.cast()) };
    }
}

/// Runs a call that allocates a string.
fn text(call: impl FnOnce(*mut *mut u16) -> i32) -> io::Result<String> {
    let mut text = Local(null_mut());
    check(call(&mut text.0))?;
    // SAFETY: the call has succeeded, so the string ends in a zero.
    Ok(String::from_utf16_lossy(unsafe { super::command_line::up_to_zero(text.0) }))
}

/// A protected list of `entries`, which also gives the user all rights.
fn descriptor(entries: &str) -> io::Result<Local<c_void>> {
    // -4 is what `GetCurrentProcessToken` returns. The answer starts with a pointer to the SID, whose up to 68 bytes
    // follow.
    let (token, mut user) = (-4isize as *mut c_void, [null_mut::<c_void>(); 32]);
    let size = size_of_val(&user) as u32;
    // SAFETY: the buffer comes with its size, and outlives the use of the pointer into it.
    let user = unsafe {
        check(GetTokenInformation(token, TokenUser, user.as_mut_ptr().cast(), size, &mut 0))?;
        text(|text| ConvertSidToStringSidW(user[0], text))?
    };
    let own = Some(format!("(A;;FA;;;{user})")).filter(|own| !entries.contains(own));
    let list = format!("D:P{entries}{}\0", own.unwrap_or_default());
    let (list, mut descriptor) = (list.encode_utf16().collect::<Vec<_>>(), Local(null_mut()));
    // SAFETY: the text ends in a zero, and the other pointer is to a local.
    check(unsafe {
        text_to_descriptor(list.as_ptr(), SDDL_REVISION_1, &mut descriptor.0, null_mut())
    })?;
    Ok(descriptor)
}

pub fn create_private(path: &Path) -> io::Result<File> {
    let (name, descriptor) = (wide(path)?, descriptor("")?);
    let attributes = SECURITY_ATTRIBUTES {
        nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
        lpSecurityDescriptor: descriptor.0,
        bInheritHandle: 0,
    };
    let rights = GENERIC_WRITE | FILE_READ_ATTRIBUTES | READ_CONTROL;
    let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    let create = |rights: u32| {
        let (name, flags) = (name.as_ptr(), FILE_ATTRIBUTE_NORMAL);
        // SAFETY: the name ends in a zero, the attributes and their descriptor are alive, and the handle is new.
        unsafe {
            let handle =
                CreateFileW(name, rights, sharing, &attributes, CREATE_NEW, flags, null_mut());
            check((handle != INVALID_HANDLE_VALUE).into()).map(|()| File::from_raw_handle(handle))
        }
    };
    // A share may allow changes to files, but not to their lists.
    create(rights | WRITE_DAC).or_else(|_| create(rights))
}

/// Whom a file lets in: the entries of its list, unless its volume keeps none.
pub struct Access(io::Result<Option<String>>);

impl Access {
    pub fn of(file: &File, _: &Facts) -> Self {
        Self(entries(file))
    }

    pub fn at(path: &Path, _: &Facts) -> Self {
        Self(open(path, READ_CONTROL).and_then(|file| entries(&file)))
    }
}

fn open(path: &Path, rights: u32) -> io::Result<File> {
    File::options().access_mode(rights).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

fn entries(file: &File) -> io::Result<Option<String>> {
    let (mut list, mut found, none) = (null_mut(), Local(null_mut()), null_mut());
    let (handle, kind) = (file.as_raw_handle(), SE_FILE_OBJECT);
    // SAFETY: the handle is open, and the pointers are null or to locals.
    match unsafe {
        GetSecurityInfo(handle, kind, DACL, none, none, &mut list, null_mut(), &mut found.0)
    } {
        0 if !list.is_null() => {}
        0 | ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED => return Ok(None),
        code => return Err(io::Error::from_raw_os_error(code.cast_signed())),
    }
    // SAFETY: the descriptor is alive.
    let all =
        text(|it| unsafe { descriptor_to_text(found.0, SDDL_REVISION_1, DACL, it, null_mut()) })?;
    // An entry's last flag, `ID`, says that it was inherited, which the copy is not.
    Ok(Some(all[all.find('(').unwrap_or(all.len())..].replace("ID;", ";")))
}

/// Gives `target` the entries that all `limits` have in common, or if there is no limit, those that it would inherit.
/// Leaving an entry out could let someone in whom it denies, so lists that differ count as having nothing in common.
fn open_up(target: &File, limits: &[Access]) -> io::Result<()> {
    let lists: Result<Vec<_>, _> =
        limits.iter().filter_map(|it| it.0.as_ref().map(Option::as_ref).transpose()).collect();
    let (entries, inherits) = match lists.as_deref() {
        Ok([]) => ("", true),
        Ok([first, others @ ..]) if others.iter().all(|it| it == first) => (&first[..], false),
        _ => ("", false),
    };
    let (descriptor, mut list) = (descriptor(entries)?, null_mut());
    let (handle, none) = (target.as_raw_handle(), null_mut());
    // SAFETY: the handle is open, the list lies within the live descriptor, and the other pointers are to locals.
    check(unsafe {
        check(GetSecurityDescriptorDacl(descriptor.0, &mut 0, &mut list, &mut 0))?;
        match inherits {
            true => (SetSecurityInfo(
                handle,
                SE_FILE_OBJECT,
                DACL | UNPROTECTED,
                none,
                none,
                list,
                null(),
            ) == 0)
                .into(),
            // This call sets the list as it is. Under Wine, the other adds the folder's entries even to a protected one.
            false => SetKernelObjectSecurity(handle, DACL | PROTECTED, descriptor.0),
        }
    })
}

pub fn set_default_access(target: &File, _: &Path, limits: &[Access]) {
    open_up(target, limits).ok();
}

pub fn copy_attributes(source: &File, facts: &Facts, target: &File) {
    open_up(target, &[Access::of(source, facts)]).ok();
    if let Some((Ok(accessed), Ok(modified))) =
        facts.metadata.as_ref().map(|file| (file.accessed(), file.modified()))
    {
        target.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified)).ok();
    }
}

pub fn create_directory_like(path: &Path, model: &Path) -> io::Result<()> {
    let model = Access::at(model, &Facts::default());
    fs::create_dir(path)?;
    // The files in it have lists of their own, so a failure here shows no more than their names.
    open(path, READ_CONTROL | WRITE_DAC).and_then(|directory| open_up(&directory, &[model])).ok();
    Ok(())
}
