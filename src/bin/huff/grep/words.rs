//! Sorts grep's command line into options, patterns and files.

use crate::files::input::Entry;
use crate::files::{Temporary, system};
use crate::text;
use anyhow::{Context, Result};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// The options that take a value, in their short and long spellings.
const SHORT_WITH_VALUES: &[u8] = b"efmABCdD";
const LONG_WITH_VALUES: [&str; 15] = [
    "regexp",
    "file",
    "max-count",
    "after-context",
    "before-context",
    "context",
    "directories",
    "devices",
    "label",
    "include",
    "exclude",
    "exclude-from",
    "exclude-dir",
    "binary-files",
    "group-separator",
];

/// GNU grep's other long options. All are needed to tell whether the start of a name fits only one.
const LONG_FLAGS: &str = "basic-regexp binary byte-offset color colour count dereference-recursive \
    extended-regexp files-with-matches files-without-match fixed-regexp fixed-strings help ignore-case initial-tab \
    invert-match line-buffered line-number line-regexp no-filename no-group-separator no-ignore-case no-messages \
    null null-data only-matching perl-regexp quiet recursive silent text unix-byte-offsets version with-filename \
    word-regexp";

/// The options that choose among the files.
const CHOOSERS: &str = "r R recursive dereference-recursive d directories D devices include exclude exclude-from exclude-dir";

#[derive(Default)]
pub struct Search {
    /// The options and patterns that each file's grep gets.
    pub options: Vec<OsString>,
    /// The options that choose among the files, such as `-r` and `--include`.
    pub choosers: Vec<OsString>,
    pub files: Vec<PathBuf>,
    pub is_recursive: bool,
    pub skips_devices: bool,
    pub is_quiet: bool,
    /// Whether files that cannot be opened go unmentioned.
    pub hides_missing: bool,
    pub wants_help: bool,
    pub wants_version: bool,
    has_patterns: bool,
    saved_lists: Vec<Temporary>,
}

impl Search {
    pub fn parse(words: Vec<OsString>) -> Result<Self> {
        let (mut search, mut words, mut operands) =
            (Self::default(), words.into_iter(), Vec::new());
        while let Some(word) = words.next() {
            match word.as_encoded_bytes() {
                b"--" => operands.extend(&mut words),
                [b'-', b'-', long @ ..] => search.take_long(long, &mut words)?,
                [b'-', letters @ ..] if !letters.is_empty() => {
                    search.take_short(letters, &mut words)?
                }
                _ => operands.push(word),
            }
        }
        let mut operands = operands.into_iter();
        if !(search.has_patterns || search.wants_help || search.wants_version) {
            let pattern = operands.next().context("no pattern is given (see huffgrep --help)")?;
            search.options.extend(["-e".into(), pattern]);
        }
        Ok(Self { files: operands.map(PathBuf::from).collect(), ..search })
    }

    /// As grep does, this takes any start of a name that fits only one. Any other word is left for grep to refuse.
    fn take_long(&mut self, word: &[u8], rest: &mut impl Iterator<Item = OsString>) -> Result<()> {
        let mut sides = word.splitn(2, |&byte| byte == b'=');
        let typed = String::from_utf8_lossy(sides.next().unwrap_or_default());
        let known = LONG_WITH_VALUES.into_iter().chain(LONG_FLAGS.split(' '));
        let fitting: Vec<&str> = known.filter(|name| name.starts_with(&*typed)).collect();
        let name = if let [only] = fitting[..] { only } else { &typed };
        let mut value = sides.next().map(system::word);
        if value.is_none() && LONG_WITH_VALUES.contains(&name) {
            value = Some(rest.next().with_context(|| format!("--{name} needs a value"))?);
        }
        let mut word = OsString::from(format!("--{name}"));
        value.iter().for_each(|value| word.extend(["=".as_ref(), value.as_os_str()]));
        self.take(name, value.as_deref(), vec![word])
    }

    fn take_short(
        &mut self,
        mut letters: &[u8],
        rest: &mut impl Iterator<Item = OsString>,
    ) -> Result<()> {
        while let Some(&letter) = letters.first() {
            // A number of lines of context may have several digits.
            let len = letters.iter().take_while(|it| it.is_ascii_digit()).count().max(1);
            let flag = system::word(&[b"-", letters.split_off(..len).unwrap_or_default()].concat());
            let value = if !SHORT_WITH_VALUES.contains(&letter) {
                None
            } else if letters.is_empty() {
                Some(rest.next().with_context(|| format!("{} needs a value", flag.display()))?)
            } else {
                Some(system::word(std::mem::take(&mut letters)))
            };
            let words = [flag].into_iter().chain(value.clone()).collect();
            self.take(&char::from(letter).to_string(), value.as_deref(), words)?;
        }
        Ok(())
    }

    /// Takes one option, which grep would get as these `words`.
    fn take(&mut self, name: &str, value: Option<&OsStr>, mut words: Vec<OsString>) -> Result<()> {
        if let ("f" | "file" | "exclude-from", Some(path)) = (name, value.map(Path::new))
            && (path.as_os_str() == "-" || !path.is_file() || system::names_a_descriptor(path))
        {
            let flag = if name == "exclude-from" { "--exclude-from" } else { "-f" };
            words = vec![flag.into(), self.save_list(path)?];
        }
        let value_starts = |start: &str| {
            value.is_some_and(|it| it.as_encoded_bytes().starts_with(start.as_bytes()))
        };
        match name {
            "r" | "R" | "recursive" | "dereference-recursive" => self.is_recursive = true,
            "d" | "directories" => self.is_recursive = value_starts("rec"),
            "D" | "devices" => self.skips_devices = value_starts("skip"),
            "e" | "regexp" | "f" | "file" => self.has_patterns = true,
            "q" | "quiet" | "silent" => self.is_quiet = true,
            "s" | "no-messages" => self.hides_missing = true,
            "help" => self.wants_help = true,
            "V" | "version" => self.wants_version = true,
            _ => {}
        }
        match CHOOSERS.split(' ').any(|it| it == name) {
            true => self.choosers.extend(words),
            false => self.options.extend(words),
        }
        Ok(())
    }

    /// A pipe can be read only once, and grep runs many times. So a list that comes from one is kept in a file.
    /// Returns that file's name.
    fn save_list(&mut self, path: &Path) -> Result<OsString> {
        let mut input = Entry::named(path).open(true)?;
        system::watch_signals();
        let (mut file, temporary) =
            Temporary::create_in(&std::env::temp_dir()).context("a temporary file for a list")?;
        std::io::copy(&mut input.handle, &mut file).with_context(|| text::name(path))?;
        let name = temporary.path().into();
        self.saved_lists.push(temporary);
        Ok(name)
    }
}
