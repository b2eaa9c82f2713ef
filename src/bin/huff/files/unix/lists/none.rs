//! The lists of other systems are neither read nor set.

pub use super::create_with_mode as create_private;
use std::{fs::File, io, path::Path};

pub enum List {}

impl List {
    pub fn rights_of_all(&self) -> u32 {
        match *self {}
    }
}

pub fn of(_: &File) -> io::Result<Option<List>> {
    Ok(None)
}

pub fn at(_: &Path) -> io::Result<Option<List>> {
    Ok(None)
}

pub fn set(_: &File, _: Option<List>) -> io::Result<()> {
    Ok(())
}

pub fn inherit(_: &File, _: &Path, _: bool) -> Option<u32> {
    None
}
