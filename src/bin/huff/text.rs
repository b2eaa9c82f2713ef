//! Printing, and the forms in which names, sizes and errors are printed.

use crate::cleanup;
use crate::handle::Handle;
use anyhow::{Context, Result};
use serde::Serialize;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};

/// Writes to standard output.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    static STDOUT: LazyLock<Mutex<io::Result<Handle>>> =
        LazyLock::new(|| Mutex::new(crate::system::unbuffered(io::stdout()).map(Handle::new)));
    let written = match &mut *STDOUT.lock().unwrap_or_else(PoisonError::into_inner) {
        Ok(stdout) => stdout.write_all(text.as_ref()),
        Err(error) => Err(error.kind().into()),
    };
    written.inspect_err(cleanup::die_if_pipe_closed).context("standard output")
}

/// Writes one line of JSON to standard output.
pub fn print_json(value: &impl Serialize) -> Result<()> {
    print(serde_json::to_string(value)? + "\n")
}

/// Writes a line to standard error, in one piece. If that fails, there is nobody left to tell.
pub fn note(line: impl Display) {
    io::stderr()
        .write_all(format!("{line}\n").as_bytes())
        .inspect_err(cleanup::die_if_pipe_closed)
        .ok();
}

pub fn complain(error: &anyhow::Error) {
    note(format_args!("huff: {}", describe(error)));
}

/// An error with its context, on one line, without the system's error number.
pub fn describe(error: &anyhow::Error) -> String {
    let mut line = format!("{error:#}");
    if let Some(number) = error.downcast_ref::<io::Error>().and_then(io::Error::raw_os_error) {
        line = line.replace(&format!(" (os error {number})"), "");
    }
    escape(line.as_bytes())
}

/// A path that is safe to print.
pub fn name(path: &Path) -> String {
    escape(path.as_os_str().as_encoded_bytes())
}

/// Spells out control characters and bytes that are not UTF-8.
fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control() {
                text.extend(character.escape_default())
            } else {
                text.push(character)
            }
        }
        write!(text, "{}", chunk.invalid().escape_ascii()).ok();
    }
    text
}

/// `part` in percent of `whole`, or a dash for a whole of nothing.
pub fn percent(part: u64, whole: u64) -> String {
    if whole == 0 { "-".to_owned() } else { format!("{:.2}%", 100.0 * part as f64 / whole as f64) }
}

/// Lines of cells as columns. `alignments` has a `<` or a `>` for each column.
pub fn table(alignments: &str, rows: &[Vec<String>]) -> String {
    let width_of =
        |column: usize| rows.iter().map(|row| console::measure_text_width(&row[column])).max();
    let widths: Vec<usize> =
        (0..alignments.len()).map(|column| width_of(column).unwrap_or(0)).collect();
    let mut text = String::new();
    for row in rows {
        let cells =
            row.iter().zip(&widths).zip(alignments.chars()).map(|((cell, &width), alignment)| {
                let side = if alignment == '<' {
                    console::Alignment::Left
                } else {
                    console::Alignment::Right
                };
                console::pad_str(cell, width, side, None)
            });
        text += cells.collect::<Vec<_>>().join("  ").trim_end();
        text.push('\n');
    }
    text
}
