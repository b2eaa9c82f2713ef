//! The flags `-1` to `-9`, `--fast` and `--best`, as one value.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, Error, FromArgMatches};
use std::ffi::OsString;

const FLAGS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

const DEFAULT: u32 = huffpack::Options::DEFAULT_LEVEL;

/// The short options that take the rest of their word as a value.
const WITH_VALUES: [char; 3] = ['o', 'T', 'M'];

/// The last level given, or the default. Commands that only tolerate a level do not have it `SHOWN` in their help.
#[derive(Clone, Copy)]
pub struct Level<const SHOWN: bool>(pub u32);

/// Turns zstd's `-10` to `-22` into `-9`, wherever they stand in a word of flags. clap would read `-12` as `-1 -2`. As
/// in zstd, `-0` is the default. `--fast=N` becomes `--fast`, and the `e` of xz's `-9e` is dropped.
pub fn respell_levels(words: &mut [OsString]) {
    for word in words.iter_mut().skip(1).take_while(|word| *word != "--") {
        let speed = word.to_str().and_then(|text| text.strip_prefix("--fast="));
        if speed.is_some_and(|speed| speed.parse::<u32>().is_ok()) {
            *word = "--fast".into();
        }
        let is_short = |text: &&str| text.starts_with('-') && !text.starts_with("--");
        let Some(text) = word.to_str().filter(is_short) else { continue };
        let (flags, value) = text.split_at(text.find(WITH_VALUES).unwrap_or(text.len()));
        let mut flags: Vec<char> = flags.chars().collect();
        flags.dedup_by(|flag, before| *flag == 'e' && before.is_ascii_digit());
        let respell = |run: &[char]| match run {
            ['0'] => DEFAULT.to_string(),
            ['1'..='9', _, ..] => "9".to_owned(),
            _ => run.iter().collect(),
        };
        let respelled: String =
            flags.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).map(respell).collect();
        *word = (respelled + value).into();
    }
}

impl<const SHOWN: bool> Args for Level<SHOWN> {
    fn augment_args(command: Command) -> Command {
        command.args(FLAGS.into_iter().zip('1'..).map(|(flag, digit)| {
            let (long, help) = match digit {
                '1' => (Some("fast"), "Fastest; for model weights. It finds no repeats"),
                '2' => (None, "Quick; in place of lz4, zstd -1 or gzip -1"),
                '3' => (None, "The default; in place of zstd"),
                '6' => (None, "Smaller; in place of zstd -6"),
                '7' => (None, "Small, and slower both ways; in place of xz or bzip2"),
                '9' => (Some("best"), "Smallest, and very slow to compress"),
                _ => (None, ""),
            };
            let arg =
                Arg::new(flag).short(digit).action(ArgAction::SetTrue).overrides_with_all(FLAGS);
            arg.long(long).help(help).hide(!SHOWN || help.is_empty())
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const SHOWN: bool> FromArgMatches for Level<SHOWN> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let given = FLAGS.iter().position(|flag| matches.get_flag(flag));
        Ok(Self(given.map_or(DEFAULT, |index| index as u32 + 1)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}
