//! `huff stats` and `huff code`, which show a code through one [`report::Report`].

mod census;
pub mod code;
mod gauge;
mod given;
mod json;
mod lists;
mod message;
mod number;
mod page;
mod reasons;
mod report;
mod sheet;
pub mod stats;
mod svg;
mod table;
mod tree;
mod typed;
mod weights;

use crate::files::input::Input;
use crate::files::output::{Naming, Output, Protected};
use crate::files::system::{self, Access};
use crate::{print, text};
use anyhow::{Context, Result};
use report::Report;
use std::io::Write;
use std::path::Path;

/// The most different groups that `--group` will code.
const MAX_ALPHABET: usize = 1 << 18;

/// Writes the tree as a picture. It replaces any file but the `input`.
fn save_picture(report: &Report, path: &Path, input: Option<&Input>) -> Result<()> {
    if path.as_os_str() == "-" {
        return print::out(svg::draw(report)?);
    }
    let save = || {
        let picture = svg::draw(report)?;
        system::watch_signals();
        let mut output =
            Output::create(path, input.map(|input| &input.facts), Naming::Given, true)?;
        output.write_all(picture.as_bytes())?;
        output.set_default_access(
            path,
            input.map(|input| Access::of(&input.handle.file, &input.facts)),
        );
        output.commit(path, &Protected::new([], true))
    };
    save().with_context(|| text::name(path))
}
