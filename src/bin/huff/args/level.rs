//! The flags `-1` to `-9`, as one value.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, Error, FromArgMatches};

const FLAGS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// The last level given, or 1.
#[derive(Clone, Copy)]
pub struct Level<const SHOWN: bool>(pub u32);

impl<const SHOWN: bool> Args for Level<SHOWN> {
    fn augment_args(command: Command) -> Command {
        command.args(FLAGS.into_iter().zip('1'..).map(|(flag, digit)| {
            let help = match digit {
                '1' => "Fastest: bytes and numbers (the default)",
                '2' => "Also try groups of bytes: for DNA and very skewed data",
                '3' => "Also find repeats: for text and logs; -4 to -8 search longer",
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
                .map_or(1, |(_, level)| level),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}
