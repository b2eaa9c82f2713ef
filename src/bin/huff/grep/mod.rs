//! `huffgrep`: unpacks each file into a run of the installed grep, with the file's name as its label.

mod words;

use crate::content::copy_whole;
use crate::files::input::{Entry, Input, Origin};
use crate::files::system::{self, Facts};
use crate::files::walk;
use crate::foreign::Format;
use crate::request::Status;
use crate::{print, text};
use anyhow::{Context, Result, ensure};
use huffpack::Decompressor;
use huffpack::internal::memory::TO_DECOMPRESS_DENSE;
use huffpack::internal::{WINDOW_LOGS, limit_memory, thread_count};
use std::ffi::OsString;
use std::io::{self, PipeWriter, Write};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use words::Search;

const HELP: &str = "\
Usage: huffgrep [OPTION]... PATTERNS [FILE]...

Searches files of huff, gzip, zstd, xz, bzip2 and lz4, and plain files, as zgrep does.
The options are those of grep, which must be installed: see grep --help.
The exit status is 0 if a line is selected, 1 if none is, and 2 after any error, such as a damaged file.
";

/// grep's statuses have the numbers of ours.
const FOUND: Status = Status::Success;
const NOT_FOUND: Status = Status::Failure;
const TROUBLE: Status = Status::WrongUsage;

pub fn run(words: Vec<OsString>) -> Status {
    Search::parse(words)
        .and_then(|search| search_all(&search))
        .unwrap_or_else(|error| complain(&error))
}

fn complain(error: &anyhow::Error) -> Status {
    print::note(format_args!("huffgrep: {}", text::describe(error)));
    TROUBLE
}

fn grep() -> Command {
    Command::new("grep")
}

const CANNOT_RUN: &str = "the program grep cannot be run";

fn search_all(search: &Search) -> Result<Status> {
    if search.wants_help || search.wants_version {
        let version = concat!("huffgrep ", env!("CARGO_PKG_VERSION"), "\n");
        return print::out(if search.wants_help { HELP } else { version }).map(|()| FOUND);
    }
    // A wrong option or pattern is then reported once, and not for each file.
    let checked = grep().args(&search.options).stdin(Stdio::null()).stdout(Stdio::null()).status();
    if status_of(checked.context(CANNOT_RUN)?) == TROUBLE {
        return Ok(TROUBLE);
    }
    let ((files, mut has_trouble), mut is_found) = (choose_files(search)?, false);
    let has_labels =
        search.files.len() > 1 || search.is_recursive && search.files.iter().all(|it| it.is_dir());
    let mut decompressor = decompressor();
    for entry in files.iter().map(|path| Entry::named(path)) {
        let status = match entry.open(true) {
            Err(_) if search.hides_missing => Ok(TROUBLE),
            input => input.and_then(|input| {
                search_one(search, (&entry, input), has_labels, &mut decompressor)
                    .with_context(|| entry.name())
            }),
        };
        match status.unwrap_or_else(|error| complain(&error)) {
            FOUND if search.is_quiet => return Ok(FOUND),
            FOUND => is_found = true,
            NOT_FOUND => {}
            TROUBLE => has_trouble = true,
        }
    }
    Ok(if has_trouble {
        TROUBLE
    } else if is_found {
        FOUND
    } else {
        NOT_FOUND
    })
}

/// grep is the slower of the two, so a few threads are enough. It takes two even on one core, so that the next block is
/// ready when grep has taken the last.
fn decompressor() -> Decompressor {
    let (mut decompressor, room) =
        (Decompressor::new(), system::memory_limit().unwrap_or(u64::MAX));
    let threads = (thread_count(0) as u64).clamp(2, 4).min(room / TO_DECOMPRESS_DENSE).max(1);
    limit_memory(decompressor.threads(threads as usize), room);
    decompressor
}

/// The files to search, and whether there was trouble in finding them. grep itself walks the folders, so that its
/// options choose as they always do: with no match allowed, it lists every file that it would have read.
fn choose_files(search: &Search) -> Result<(Vec<PathBuf>, bool)> {
    if search.files.is_empty() && !search.is_recursive {
        return Ok((vec!["-".into()], false));
    } else if search.choosers.is_empty() {
        return Ok((search.files.clone(), false));
    }
    let mut lister = grep();
    lister.args(&search.choosers).args(search.hides_missing.then_some("-s"));
    lister.args(["-L", "--null", "-m0", "--label=-", "-e", "", "--"]).args(&search.files);
    let listed =
        lister.stdin(Stdio::null()).stderr(Stdio::inherit()).output().context(CANNOT_RUN)?;
    // With no operand, a name `-` is that of a file.
    let unambiguous = |name: PathBuf| {
        if search.files.is_empty() && name.as_os_str() == "-" { "./-".into() } else { name }
    };
    Ok((
        walk::names_in(&listed.stdout, 0).map(unambiguous).collect(),
        status_of(listed.status) == TROUBLE,
    ))
}

fn search_one(
    search: &Search,
    (entry, input): (&Entry, Input),
    has_label: bool,
    decompressor: &mut Decompressor,
) -> Result<Status> {
    let is_output = |output: Facts| output.is_file() && output.identity() == input.facts.identity();
    ensure!(
        search.is_quiet || !system::stdout().and_then(|it| Facts::of(&it)).is_ok_and(is_output),
        "is also the output"
    );
    let mut command = grep();
    // The user's own -h comes later, and so wins.
    command.args(has_label.then_some("-H")).args(&search.options);
    if entry.origin != Origin::Stdin {
        command.arg("--label").arg(&entry.path);
    }
    let (from_us, to_grep) = io::pipe()?;
    system::enlarge_pipe(&to_grep);
    let mut child = command.stdin(from_us).spawn().context(CANNOT_RUN)?;
    // The command holds the pipe's other end, which must close when grep ends.
    drop(command);
    if input.facts.is_file() {
        decompressor.max_window_log(*WINDOW_LOGS.end());
    } else {
        decompressor.max_window_log(huffpack::Options::DEFAULT_WINDOW_LOG).threads(1);
    }
    let (mut feed, warn) = (Feed { pipe: to_grep, is_closed: false }, |line| {
        print::note(format_args!("huffgrep: {}: {line}", entry.name()))
    });
    let copied = copy_whole(input.handle, &mut feed, decompressor, &Format::ALL, warn);
    let Feed { is_closed, pipe } = feed;
    drop(pipe);
    let status = status_of(child.wait()?);
    // With -l, -m or -q, grep stops as soon as it knows the answer, and the rest does not matter.
    if is_closed || search.is_quiet && status == FOUND {
        Ok(status)
    } else {
        Ok(copied.map(|_| status)?)
    }
}

/// The pipe to grep.
struct Feed {
    pipe: PipeWriter,
    is_closed: bool,
}

impl Write for Feed {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.pipe
            .write(data)
            .inspect_err(|error| self.is_closed = error.kind() == io::ErrorKind::BrokenPipe)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// If nobody reads grep's output any more, this ends us too.
fn status_of(status: ExitStatus) -> Status {
    #[cfg(unix)]
    if std::os::unix::process::ExitStatusExt::signal(&status) == Some(libc::SIGPIPE) {
        system::die_by_closed_pipe();
    }
    match status.code() {
        Some(0) => FOUND,
        Some(1) => NOT_FOUND,
        _ => TROUBLE,
    }
}
