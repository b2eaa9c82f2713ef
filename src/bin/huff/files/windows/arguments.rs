//! The command line, whose wildcards the shell leaves to the program.
//!
//! The standard library splits it into words, but drops the quotes. It keeps every wildcard, in
//! order, so the raw line tells which of them were quoted.

use super::wildcards::{self, is_wildcard};
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path};

pub fn arguments() -> impl Iterator<Item = OsString> {
    let mut quoted =
        quoting_of_wildcards(&String::from_utf16_lossy(super::command_line::raw())).into_iter();
    std::env::args_os().enumerate().flat_map(move |(index, word)| {
        // The `?` of `\\?\` is no wildcard.
        let in_prefix = match Path::new(&word).components().next() {
            Some(Component::Prefix(prefix)) => count_wildcards(prefix.as_os_str()),
            _ => 0,
        };
        let quoted: Vec<bool> =
            quoted.by_ref().take(count_wildcards(&word)).skip(in_prefix).collect();
        // No file has a wildcard in its name, so a word with a quoted one matches none.
        let is_pattern = index > 0 && !quoted.is_empty() && !quoted.contains(&true);
        let found = if is_pattern { wildcards::expand(word.as_ref()) } else { Vec::new() };
        if found.is_empty() { vec![word] } else { found.into_iter().map(OsString::from).collect() }
    })
}

fn count_wildcards(word: &OsStr) -> usize {
    word.to_string_lossy().matches(is_wildcard).count()
}

/// For each wildcard in `line`, whether it stands between quotes.
fn quoting_of_wildcards(line: &str) -> Vec<bool> {
    let (mut quoting, mut is_quoted, mut is_escaped) = (Vec::new(), false, false);
    for letter in line.chars() {
        if is_wildcard(letter) {
            quoting.push(is_quoted);
        }
        // A quote after an odd number of backslashes is only text.
        is_quoted ^= letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
    }
    quoting
}
