//! Finds the paths that a pattern stands for. Only `*` and `?` are wildcards: brackets are common in
//! names. The system's own search is not used, as it also matches short names, such as `A~1.HTM`.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Component, Path, PathBuf, is_separator};
use walkdir::WalkDir;

pub fn is_wildcard(letter: char) -> bool {
    matches!(letter, '*' | '?')
}

/// The paths that match, in order. A directory that cannot be read has none.
pub fn expand(pattern: &Path) -> Vec<PathBuf> {
    // `**` stands for any depth of directories, and at the end for at least one.
    if pattern.ends_with("**") {
        return expand(&pattern.join(r"*\"));
    }
    let mut paths = vec![PathBuf::new()];
    for part in pattern.components() {
        paths = paths.iter().flat_map(|directory| step(directory, part)).collect();
    }
    let only_directories = pattern.to_string_lossy().ends_with(is_separator);
    paths.retain(
        |path| if only_directories { path.is_dir() } else { path.symlink_metadata().is_ok() },
    );
    paths.sort();
    paths.dedup();
    paths
}

/// Where one part of a pattern leads from `directory`, which is empty for the current one.
fn step(directory: &Path, part: Component) -> Vec<PathBuf> {
    let listed = if directory.as_os_str().is_empty() { Path::new(".") } else { directory };
    match part {
        Component::Normal(part) if part == "**" => WalkDir::new(listed)
            .into_iter()
            .flatten()
            .filter(|found| found.file_type().is_dir() || found.depth() == 0 && listed.is_dir())
            .filter_map(|found| Some(directory.join(found.path().strip_prefix(listed).ok()?)))
            .collect(),
        Component::Normal(part) if part.to_string_lossy().contains(is_wildcard) => {
            let (pattern, entries) = (folded(part), fs::read_dir(listed).into_iter().flatten());
            let names = entries.flatten().map(|entry| entry.file_name());
            let is_wanted = |name: &OsString| is_match(&pattern, &folded(name));
            names.filter(is_wanted).map(|name| directory.join(name)).collect()
        }
        _ => vec![directory.join(part)],
    }
}

/// In upper case, letter for letter, as Windows compares names: `ß` does not become `SS`.
fn folded(name: &OsStr) -> Vec<char> {
    let fold = |letter: char| match letter.to_uppercase() {
        mut upper if upper.len() == 1 => upper.next().unwrap_or(letter),
        _ => letter,
    };
    name.to_string_lossy().chars().map(fold).collect()
}

/// The pieces between stars must come in order, the first at the start and the last at the end. The
/// earliest place for each of the others leaves most room for the rest.
fn is_match(pattern: &[char], name: &[char]) -> bool {
    let fits = |piece: &[char], text: &[char]| {
        piece.len() == text.len() && piece.iter().zip(text).all(|(&a, &b)| a == '?' || a == b)
    };
    let pieces: Vec<_> = pattern.split(|&letter| letter == '*').collect();
    let [first, ref between @ .., last] = pieces[..] else { return fits(pattern, name) };
    let Some(spare) = name.len().checked_sub(first.len() + last.len()) else { return false };
    let (start, rest) = name.split_at(first.len());
    let (middle, end) = rest.split_at(spare);
    let mut between = between.iter().filter(|piece| !piece.is_empty());
    let left = between.try_fold(middle, |text, piece| {
        let at = text.windows(piece.len()).position(|window| fits(piece, window))?;
        Some(&text[at + piece.len()..])
    });
    fits(first, start) && fits(last, end) && left.is_some()
}
