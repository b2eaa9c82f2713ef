//! Access lists, which each system has in a form of its own.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_vendor = "apple", path = "apple.rs")]
#[cfg_attr(not(any(target_os = "linux", target_vendor = "apple")), path = "none.rs")]
mod native;

pub use native::{List, at, create_private, inherit, of, set};

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;

/// Makes a new file whose mode lets in only its owner.
pub fn create_with_mode(path: &std::path::Path) -> std::io::Result<File> {
    File::options().write(true).create_new(true).mode(0o600).open(path)
}
