//! Saves a picture. `--svg` has no `-f`, and a wildcard can make any file its value, so it replaces only a picture.

use super::input::Input;
use super::output::{Naming, Output, Protected, refuse_input};
use super::system::{self, Access, Facts};
use anyhow::{Result, ensure};
use std::io::{Read, Write};
use std::path::Path;

/// An editor's declarations and comments before the `<svg` tag fit in this many bytes.
const PREAMBLE_BYTES: u64 = 4096;

pub fn save(picture: &str, path: &Path, input: Option<&Input>) -> Result<()> {
    let source = input.map(|input| &input.facts);
    let old = Facts::at(path, true).ok();
    let old = old.filter(|old| old.holds_data() && !system::names_a_descriptor(path));
    if let Some(old) = &old {
        refuse_input(old, source)?;
        ensure!(
            old.is_file() && is_picture(path)?,
            "is not an SVG picture, and is not overwritten"
        );
    }
    system::watch_signals();
    let mut output = Output::create(path, source, Naming::Given, old.is_some())?;
    output.write_all(picture.as_bytes())?;
    output.set_default_access(path, input.map(|it| Access::of(&it.handle.file, &it.facts)));
    output.commit(path, &Protected::new([], old.is_some()), false)
}

/// An empty file, as `mktemp` makes it, has nothing to lose and counts too.
fn is_picture(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    system::open_at_once(path, true)?.take(PREAMBLE_BYTES).read_to_end(&mut start)?;
    let text = String::from_utf8_lossy(&start);
    let is_preamble = |tag: &str| tag.is_empty() || tag.starts_with(['?', '!']);
    let mut tags = text.trim_start_matches('\u{feff}').trim_start().split('<');
    let is_markup = tags.next() == Some("");
    Ok(start.is_empty()
        || is_markup && tags.find(|it| !is_preamble(it)).is_some_and(|it| it.starts_with("svg")))
}
