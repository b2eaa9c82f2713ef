//! The flags `-1` to `-9`, as one value.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, Error, FromArgMatches};

const FLAGS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

const DEFAULT: u32 = 2;

/// The last level given, or the default.
#[derive(Clone, Copy)]
pub struct Level<const SHOWN: bool>(pub u32);

impl<const SHOWN: bool> Args for Level<SHOWN> {
    fn augment_args(command: Command) -> Command {
        command.args(FLAGS.into_iter().zip('1'..).map(|(flag, digit)| {
            let help = match digit {
                '1' => "Fastest: bytes and numbers, and no search for repeats",
                '2' => "As fast as lz4: also repeats and DNA (the default)",
                '3' => "Smaller: repeats from farther back; -4 to -8 search longer",
                '9' => "Smallest",
                _ => "",
            };
            let arg =
                Arg::new(flag).short(digit).action(ArgAction::SetTrue).overrides_with_all(FLAGS);
            arg.help(help).hide(!SHOWN || help.is_empty())
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const SHOWN: bool> FromArgMatches for Level<SHOWN> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        Ok(Self(
            FLAGS
                .into_iter()
                .zip(1..)
                .find(|(flag, _)| matches.get_flag(flag))
                .map_or(DEFAULT, |(_, level)| level),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}
