//! Sorts grep's command line into options, patterns and files.

use crate::files::input::Entry;
use crate::files::{Temporary, system};
use anyhow::{Context, Result, bail};
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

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

/// The long options without a value that matter here, or that a word for one of the others could be the start of.
const LONG_FLAGS: [&str; 12] = [
    "recursive",
    "dereference-recursive",
    "quiet",
    "silent",
    "no-messages",
    "help",
    "version",
    "binary",
    "count",
    "color",
    "files-with-matches",
    "fixed-strings",
];

#[derive(Default)]
pub struct Search {
    /// For the search of each file, with the patterns.
    pub options: Vec<OsString>,
    /// Those that choose among the files, such as `-r` and `--include`.
    pub choosers: Vec<OsString>,
    pub files: Vec<PathBuf>,
    pub is_recursive: bool,
    pub is_quiet: bool,
    /// Whether files that cannot be opened go unmentioned.
    pub hides_missing: bool,
    pub wants_help: bool,
    pub wants_version: bool,
    has_patterns: bool,
    pattern_files: Vec<Temporary>,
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
            search.options.extend([
                "-e".into(),
                operands.next().context("no pattern is given (see huffgrep --help)")?,
            ]);
        }
        Ok(Self { files: operands.map(PathBuf::from).collect(), ..search })
    }

    /// As grep does, this takes any start of a name that fits only one.
    fn take_long(&mut self, word: &[u8], rest: &mut impl Iterator<Item = OsString>) -> Result<()> {
        let mut sides = word.splitn(2, |&byte| byte == b'=');
        let typed = String::from_utf8_lossy(sides.next().unwrap_or_default());
        let known = LONG_WITH_VALUES.iter().chain(&LONG_FLAGS);
        let fitting: Vec<&str> = known.copied().filter(|name| name.starts_with(&*typed)).collect();
        let name = if let [only] = fitting[..] { only } else { &typed };
        let value = sides.next().map(system::word);
        let value =
            if LONG_WITH_VALUES.contains(&name) { value.or_else(|| rest.next()) } else { value };
        if value.is_none() && LONG_WITH_VALUES.contains(&name) {
            bail!("--{name} needs a value");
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
            let value = match std::mem::take(&mut letters) {
                others if !SHORT_WITH_VALUES.contains(&letter) => {
                    letters = others;
                    None
                }
                [] => {
                    Some(rest.next().with_context(|| format!("{} needs a value", flag.display()))?)
                }
                value => Some(system::word(value)),
            };
            let words = [flag].into_iter().chain(value.clone()).collect();
            self.take(&char::from(letter).to_string(), value.as_deref(), words)?;
        }
        Ok(())
    }

    /// Takes one option, which grep would get as these `words`.
    fn take(&mut self, name: &str, value: Option<&OsStr>, words: Vec<OsString>) -> Result<()> {
        match name {
            "r"
            | "R"
            | "recursive"
            | "dereference-recursive"
            | "d"
            | "directories"
            | "D"
            | "devices"
            | "include"
            | "exclude"
            | "exclude-from"
            | "exclude-dir" => {
                self.is_recursive |= value.is_none_or(|it| {
                    matches!(name, "d" | "directories") && it.as_encoded_bytes().starts_with(b"rec")
                });
                self.choosers.extend(words);
                return Ok(());
            }
            "f" | "file"
                if value.is_some_and(|it| {
                    it == "-"
                        || !std::path::Path::new(it).is_file()
                        || system::names_a_descriptor(it.as_ref())
                }) =>
            {
                return self.take_patterns_from(value.unwrap_or_default());
            }
            "e" | "regexp" | "f" | "file" => self.has_patterns = true,
            "q" | "quiet" | "silent" => self.is_quiet = true,
            "s" | "no-messages" => self.hides_missing = true,
            "help" => self.wants_help = true,
            "V" | "version" => self.wants_version = true,
            _ => {}
        }
        self.options.extend(words);
        Ok(())
    }

    /// A pipe can be read only once, and grep runs once for each file. So its patterns are kept in a file.
    fn take_patterns_from(&mut self, path: &OsStr) -> Result<()> {
        let mut input = Entry::named(path.as_ref()).open(true)?;
        system::watch_signals();
        let (mut file, name) = Temporary::create_in(&std::env::temp_dir())
            .context("a temporary file for the patterns")?;
        std::io::copy(&mut input.handle, &mut file).context("the patterns")?;
        self.options.extend(["-f".into(), name.path().into()]);
        self.pattern_files.push(name);
        self.has_patterns = true;
        Ok(())
    }
}
