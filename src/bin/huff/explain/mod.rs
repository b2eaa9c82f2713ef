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
use crate::files::picture;
use crate::{print, text};
use anyhow::{Context, Result};
use report::Report;
use std::path::Path;

/// The most different groups that `--group` will code.
const MAX_ALPHABET: usize = 1 << 18;

/// Writes the tree as a picture. That reveals something of the `input`, so it is made no more readable than that.
fn save_picture(report: &Report, path: &Path, input: Option<&Input>) -> Result<()> {
    if path.as_os_str() == "-" {
        return print::out(svg::draw(report)?);
    }
    svg::draw(report)
        .and_then(|it| picture::save(&it, path, input))
        .with_context(|| text::name(path))
}
