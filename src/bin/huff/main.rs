//! The `huff` command.
#![deny(unsafe_code)]

mod args;
mod cleanup;
mod explain;
mod handle;
mod input;
mod list;
mod output;
mod progress;
#[allow(unsafe_code)]
mod system;
mod text;
mod transfer;

use anyhow::{Result, anyhow};
use args::{Cli, Command, Usage};
use clap::{CommandFactory, FromArgMatches};
use std::io::{self, IsTerminal};
use std::process::ExitCode;

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success = 0,
    Failure = 1,
    WrongUsage = 2,
}

fn main() -> ExitCode {
    system::prepare();
    let status = run().unwrap_or_else(|error| {
        text::complain(&error);
        if error.is::<Usage>() { Status::WrongUsage } else { Status::Failure }
    });
    ExitCode::from(status as u8)
}

fn run() -> Result<Status> {
    let kernel = huffpack::internal::requested_kernel().map_err(|message| anyhow!(message))?;
    let version = format!("{} ({})", env!("CARGO_PKG_VERSION"), kernel.name());
    let mut command = Cli::command().version(version);
    if std::env::args_os().len() == 1 && io::stdin().is_terminal() {
        return greet(&mut command);
    }
    let cli = match command.try_get_matches_from_mut(std::env::args_os()) {
        Ok(matches) => Cli::from_arg_matches(&matches)?,
        Err(message) => {
            message.print().inspect_err(cleanup::die_if_pipe_closed)?;
            return Ok(if message.use_stderr() { Status::WrongUsage } else { Status::Success });
        }
    };
    match cli.command {
        None => transfer::run(cli.filter.into_request()?),
        Some(Command::Compress(args)) => transfer::run(args.into_request()),
        Some(Command::Decompress(args)) => transfer::run(args.into_request()?),
        Some(Command::Test(args)) => transfer::run(args.into_request()),
        Some(Command::List(args)) => list::run(&args),
        Some(Command::Stats(args)) => explain::stats::run(&args),
        Some(Command::Code(args)) => explain::code::run(&args),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command, "huff", &mut script);
            text::print(script).map(|()| Status::Success)
        }
        Some(Command::Man) => text::print(args::manual(command)?).map(|()| Status::Success),
    }
}

/// Help for someone who typed only `huff`. It must not pass for compressed data in a redirection.
fn greet(command: &mut clap::Command) -> Result<Status> {
    if io::stdout().is_terminal() {
        command.print_help()?;
        return Ok(Status::Success);
    }
    text::note(command.render_help());
    Ok(Status::WrongUsage)
}
