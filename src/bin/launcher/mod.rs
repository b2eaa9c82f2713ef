//! `huffcat` and `huffgrep` are part of `huff`. Their own programs only start the one that lies beside them.

use std::env;
use std::io;
use std::process::{Command, ExitCode};

/// Runs `huff` as the program `name`. If that cannot be started, the status is `failure`.
pub fn launch(name: &str, failure: u8) -> ExitCode {
    let huff = format!("huff{}", env::consts::EXE_SUFFIX);
    let beside =
        env::current_exe().map(|own| own.with_file_name(&huff)).ok().filter(|it| it.exists());
    let mut command = Command::new(beside.unwrap_or(huff.into()));
    run(command.arg(format!("--as-{name}"))).unwrap_or_else(|error| {
        eprintln!("{name}: huff cannot be run: {error}");
        ExitCode::from(failure)
    })
}

#[cfg(unix)]
fn run(command: &mut Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(command.args(env::args_os().skip(1))))
}

#[cfg(windows)]
#[path = "../huff/files/windows/command_line.rs"]
mod command_line;

/// The words are passed on as they were typed, since `huff` expands only the wildcards that are not in quotes.
#[cfg(windows)]
fn run(command: &mut Command) -> io::Result<ExitCode> {
    use std::os::windows::{ffi::OsStringExt, process::CommandExt};
    let (line, mut is_quoted) = (command_line::raw(), false);
    let own_name = line.iter().take_while(|&&unit| {
        is_quoted ^= unit == u16::from(b'"');
        is_quoted || !b" \t".map(u16::from).contains(&unit)
    });
    let status =
        command.raw_arg(std::ffi::OsString::from_wide(&line[own_name.count()..])).status()?;
    Ok(status.code().and_then(|it| u8::try_from(it).ok()).unwrap_or(2).into())
}
