//! Text for standard output, and messages for standard error.

use crate::files::{self, Handle, system};
use crate::text;
use anyhow::{Context, Result};
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

/// Writes to standard output.
pub fn out(text: impl AsRef<[u8]>) -> Result<()> {
    // Only the standard library's handle gives a Windows console its characters.
    let written = if cfg!(windows) && io::stdout().is_terminal() {
        io::stdout().write_all(text.as_ref()).and_then(|()| io::stdout().flush())
    } else {
        system::stdout().and_then(|stdout| Handle::new(stdout).write_all(text.as_ref()))
    };
    written.context("standard output")
}

/// Writes one line of JSON to standard output.
pub fn json(value: &impl Serialize) -> Result<()> {
    out(serde_json::to_string(value)? + "\n")
}

/// Writes a line to standard error, in one piece. If that fails, there is nobody left to tell.
pub fn note(line: impl Display) {
    io::stderr()
        .write_all(format!("{line}\n").as_bytes())
        .inspect_err(files::die_if_pipe_closed)
        .ok();
}

pub fn warn(line: impl Display) {
    note(format_args!("huff: {line}"));
}

pub fn complain(error: &anyhow::Error) {
    warn(text::describe(error));
}
