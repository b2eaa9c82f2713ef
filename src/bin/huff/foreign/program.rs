//! Unpacks data through an installed program. That gets the bytes on a pipe, and never a file's name.

use super::BUFFER_BYTES;
use std::io::{self, BufReader, Read, Write};
use std::process::{ChildStdin, Command, Stdio};
use std::thread;

/// Options in these could make a program stop early, or talk when all is well.
const VARIABLES: [&str; 6] =
    ["XZ_OPT", "XZ_DEFAULTS", "BZIP", "BZIP2", "ZSTD_CLEVEL", "ZSTD_NBTHREADS"];

/// How much of a program's complaint is passed on.
const MESSAGE_CHARS: usize = 200;

/// Returns how much was read.
pub fn unpack(
    name: &str,
    reader: impl Read + Send + 'static,
    sink: &mut impl Write,
) -> io::Result<u64> {
    let mut command = Command::new(name);
    command.arg("-dc").args((name == "zstd").then_some("--long=31"));
    VARIABLES.into_iter().for_each(|variable| _ = command.env_remove(variable));
    let spawned =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = spawned.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            io::Error::other(format!("is {name} data, and the program {name} is not installed"))
        }
        _ => io::Error::other(format!(
            "is {name} data, and the program {name} cannot be run: {error}"
        )),
    })?;
    let (Some(input), Some(output), Some(mut errors)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        unreachable!("all three are piped");
    };
    // After a failure nobody waits for this thread, which may be reading a silent pipe.
    let feeder = thread::Builder::new().spawn(move || feed(reader, input))?;
    let listener = thread::Builder::new().spawn(move || {
        let mut said = Vec::new();
        errors.read_to_end(&mut said).map(|_| said).unwrap_or_default()
    })?;
    if let Err(error) = io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, output), sink) {
        child.kill().and_then(|()| child.wait()).ok();
        return Err(error);
    }
    let (status, said) = (child.wait()?, listener.join().unwrap_or_default());
    // bzip2 only warns of trailing bytes, which would be lost. So any word counts as a failure.
    if !status.success() || !said.is_empty() {
        let said = String::from_utf8_lossy(&said);
        let line = said.lines().map(str::trim).find(|line| !line.is_empty());
        let cause = line.map_or(status.to_string(), |it| {
            it.chars().filter(|it| !it.is_control()).take(MESSAGE_CHARS).collect()
        });
        return Err(io::Error::other(format!("{name} has failed to unpack it: {cause}")));
    }
    match feeder.join() {
        Ok(Err(error)) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
        Ok(Ok(read)) => Ok(read),
        _ => Err(io::Error::other(format!("{name} has stopped before the end of the data"))),
    }
}

fn feed(reader: impl Read, mut input: ChildStdin) -> io::Result<u64> {
    io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, reader), &mut input)
}
