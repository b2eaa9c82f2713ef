//! `huff stats` and `huff code`, which show a code through one [`report::Report`].

mod census;
pub mod code;
mod given;
mod json;
mod message;
mod report;
pub mod stats;
mod svg;
mod tables;
mod tree;
mod weights;

use crate::output::{Naming, Output, Protected};
use crate::{cleanup, text};
use anyhow::{Context, Result};
use report::Report;
use std::fs::Metadata;
use std::io::Write;
use std::path::Path;

/// The most different groups that `--group` will code.
const MAX_ALPHABET: usize = 1 << 18;

/// Writes the tree as a picture. It replaces any file but the `input`.
fn save_picture(report: &Report, path: &Path, input: Option<&Metadata>) -> Result<()> {
    let save = || {
        let picture = svg::draw(report)?;
        cleanup::watch_signals()?;
        let mut output = Output::create(path, input, Naming::Given, true)?;
        output.write_all(picture.as_bytes()).inspect_err(cleanup::die_if_pipe_closed)?;
        output.set_default_mode(input);
        output.commit(path, &Protected::new([], true))
    };
    save().with_context(|| text::name(path))
}
