//! The `huff` command.
//!
//! [`args`] turns the command line into a [`request`], which [`transfer`], [`list`], [`grep`] or [`explain`] carries
//! out. They open and write through [`files`], unpack through [`content`], and speak through [`print`].
#![deny(unsafe_code)]

mod args;
mod content;
mod explain;
mod files;
mod foreign;
mod grep;
mod list;
mod print;
mod progress;
mod request;
mod screen;
mod text;
mod transfer;

use anyhow::{Result, anyhow};
use args::Program;
use request::{Request, Status, Usage};
use std::io::{self, IsTerminal};
use std::process::ExitCode;

fn main() -> ExitCode {
    files::system::prepare();
    let status = run().unwrap_or_else(|error| {
        print::complain(&error);
        if error.is::<Usage>() { Status::WrongUsage } else { Status::Failure }
    });
    ExitCode::from(status as u8)
}

fn run() -> Result<Status> {
    let mut words: Vec<_> = files::system::arguments().collect();
    let program = args::take_program(&mut words);
    let failure = if program == Program::Huffgrep { grep::TROUBLE } else { Status::Failure };
    files::system::exit_without_memory(failure as u8);
    if program == Program::Huffgrep {
        return Ok(grep::run(words.split_off(1)));
    }
    let kernel = huffpack::internal::requested_kernel().map_err(|message| anyhow!(message))?;
    if program == Program::Huff && words.len() == 1 && io::stdin().is_terminal() {
        return greet();
    }
    let version = format!("{} ({})", env!("CARGO_PKG_VERSION"), kernel.name());
    match args::parse(program, words, version)? {
        Request::Transfer(request) => transfer::run(&request),
        Request::List(request) => list::run(&request),
        Request::Stats(request) => explain::stats::run(&request),
        Request::Code(request) => explain::code::run(&request),
        Request::Print(text) => print::out(text).map(|()| Status::Success),
        Request::Message(message) => {
            message.print().inspect_err(files::die_if_pipe_closed)?;
            Ok(if message.use_stderr() { Status::WrongUsage } else { Status::Success })
        }
    }
}

/// Help for someone who typed only `huff`. If standard output is redirected, a script may expect compressed data there,
/// so the help goes to standard error and the run fails.
fn greet() -> Result<Status> {
    if io::stdout().is_terminal() {
        args::command().print_help()?;
        return Ok(Status::Success);
    }
    print::note(args::command().render_help());
    Ok(Status::WrongUsage)
}
