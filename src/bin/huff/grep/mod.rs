//! `huffgrep`: unpacks each file into a run of the installed grep, with the file's name as its label.

mod words;

use crate::content::Reading;
use crate::files::input::{Entry, Input, Origin};
use crate::files::output::stdout_facts;
use crate::files::system::{self, Facts};
use crate::request::{Status, Unpacking};
use crate::{print, text};
use anyhow::{Context, Result, ensure};
use huffpack::Decompressor;
use huffpack::internal::memory::TO_DECOMPRESS_DENSE;
use huffpack::internal::{WINDOW_LOGS, limit_memory, requested_kernel, thread_count};
use std::ffi::OsString;
use std::io::{self, PipeWriter, Write};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use words::Search;

const HELP: &str = "\
Usage: huffgrep [OPTION]... PATTERNS [FILE]...

Searches files of huff, gzip, zstd, xz, lzma, lzip, bzip2 and lz4, and plain files, as zgrep does.
The options are those of grep, which must be installed: see grep --help.
The exit status is 0 if a line is selected, 1 if none is, and 2 after any error, such as a damaged file.
";

/// The largest pipe that Linux gives any user. It lets the unpacking run ahead of grep, which gains a tenth.
const PIPE_BYTES: i32 = 1 << 20;

/// grep's statuses are 0, 1 and 2 like ours, but mean other things.
const FOUND: Status = Status::Success;
const NOT_FOUND: Status = Status::Failure;
pub const TROUBLE: Status = Status::WrongUsage;

pub fn run(words: Vec<OsString>) -> Status {
    // A script must not take a failure for "no match", so a bad `HUFF_KERNEL` and even a panic give status 2.
    let search = || {
        requested_kernel().map_err(anyhow::Error::msg)?;
        search_all(&Search::parse(words)?)
    };
    let result = std::panic::catch_unwind(search).unwrap_or(Ok(TROUBLE));
    result.unwrap_or_else(|error| complain(&error))
}

fn complain(error: &anyhow::Error) -> Status {
    print::note(format_args!("huffgrep: {}", text::describe(error)));
    TROUBLE
}

const CANNOT_RUN: &str = "the program grep cannot be run";

fn search_all(search: &Search) -> Result<Status> {
    if search.wants_help || search.wants_version {
        let version = concat!("huffgrep ", env!("CARGO_PKG_VERSION"), "\n");
        return print::out(if search.wants_help { HELP } else { version }).map(|()| FOUND);
    }
    // A first run on no input reports a wrong option or pattern once, and not for each file.
    let mut check = Command::new("grep");
    check.args(&search.options).args(&search.choosers).arg("-");
    let checked = check.stdin(Stdio::null()).stdout(Stdio::null()).status();
    if status_of(checked.context(CANNOT_RUN)?) == TROUBLE {
        return Ok(TROUBLE);
    }
    let ((files, mut has_trouble), mut verdict) = (choose_files(search)?, NOT_FOUND);
    let has_labels =
        search.files.len() > 1 || search.is_recursive && search.files.iter().all(|it| it.is_dir());
    // grep is slower than the decompressor, so a few threads are enough. There are two even on one core, so that the
    // next block is ready when grep has taken the last.
    let mut decompressor = decompressor_on(thread_count(0).clamp(2, 4));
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
            FOUND => verdict = FOUND,
            NOT_FOUND => {}
            TROUBLE => has_trouble = true,
        }
    }
    Ok(if has_trouble { TROUBLE } else { verdict })
}

fn decompressor_on(most_threads: usize) -> Decompressor {
    let (mut decompressor, room) =
        (Decompressor::new(), system::memory_limit().unwrap_or(u64::MAX));
    let threads = (most_threads as u64).min(room / TO_DECOMPRESS_DENSE).max(1);
    limit_memory(decompressor.threads(threads as usize), room);
    decompressor
}

/// The files to search, and whether there was trouble in finding them.
fn choose_files(search: &Search) -> Result<(Vec<PathBuf>, bool)> {
    if search.files.is_empty() && !search.is_recursive {
        return Ok((vec!["-".into()], false));
    } else if search.choosers.is_empty() {
        return Ok((search.files.clone(), false));
    } else if search.files.is_empty() {
        return list_files(search, &[]);
    }
    // Listing reads the start of each file, which would be lost from a pipe.
    let is_stream = |path: &PathBuf| {
        path.as_os_str() == "-"
            || Facts::at(path, true).is_ok_and(|it| !it.is_file() && !it.is_dir())
    };
    let (mut files, mut has_trouble) = (Vec::new(), false);
    for operands in search.files.chunk_by(|a, b| !is_stream(a) && !is_stream(b)) {
        if !is_stream(&operands[0]) {
            let (listed, is_incomplete) = list_files(search, operands)?;
            files.extend(listed);
            has_trouble |= is_incomplete;
        } else if !search.skips_devices || operands[0].as_os_str() == "-" {
            files.extend_from_slice(operands);
        }
    }
    Ok((files, has_trouble))
}

/// Like [`choose_files`], for `operands` that are files or folders. grep itself walks them, so that `--include` and the
/// like work as usual. Asked to count up to one line, it names every file that it would read, even an empty one.
fn list_files(search: &Search, operands: &[PathBuf]) -> Result<(Vec<PathBuf>, bool)> {
    let mut lister = Command::new("grep");
    lister.args(&search.choosers).args(search.hides_missing.then_some("-s"));
    lister.args(["-D", "skip", "-cHa", "-m1", "--null", "-e", "", "--"]).args(operands);
    let listed =
        lister.stdin(Stdio::null()).stderr(Stdio::inherit()).output().context(CANNOT_RUN)?;
    // Each name is followed by a zero, a count of one digit, and the end of a line.
    let (mut rest, mut files) = (&listed.stdout[..], Vec::new());
    while let Some(len) = memchr::memchr(0, rest) {
        let name = PathBuf::from(system::word(&rest[..len]));
        rest = memchr::memchr(b'\n', &rest[len..]).map_or(&[], |end| &rest[len + end + 1..]);
        // Here `-` is a file of that name, and not standard input. grep has already complained of any folder that it
        // lists.
        files.extend(match name {
            name if name.as_os_str() == "-" => Some("./-".into()),
            name => Some(name).filter(|name| !name.is_dir()),
        });
    }
    Ok((files, status_of(listed.status) == TROUBLE))
}

fn search_one(
    search: &Search,
    (entry, input): (&Entry, Input),
    has_label: bool,
    decompressor: &mut Decompressor,
) -> Result<Status> {
    let is_output = |output: Facts| output.is_file() && output.identity() == input.facts.identity();
    ensure!(search.is_quiet || !stdout_facts().is_some_and(is_output), "is also the output");
    let mut command = Command::new("grep");
    // The user's own -h comes later, and so wins.
    command.args(has_label.then_some("-H")).args(&search.options);
    if entry.origin != Origin::Stdin {
        command.arg("--label").arg(&entry.path);
    }
    let (from_us, to_grep) = io::pipe()?;
    system::enlarge_pipe(&to_grep, PIPE_BYTES);
    let mut child = command.stdin(from_us).spawn().context(CANNOT_RUN)?;
    // The command holds the pipe's other end, which must close when grep ends.
    drop(command);
    // One thread passes each block of a live pipe on at once.
    let (most_window_log, decompressor) = match input.facts.is_file() {
        true => (*WINDOW_LOGS.end(), decompressor),
        false => (huffpack::Options::DEFAULT_WINDOW_LOG, &mut decompressor_on(1)),
    };
    let warn = |line| print::note(format_args!("huffgrep: {}: {line}", entry.name()));
    let reading = Reading { unpacking: Unpacking::AllLayers, most_window_log, warn: &warn };
    let mut feed = Feed { pipe: to_grep, is_closed: false };
    let copied = reading.copy_whole((input.handle, &entry.path), &mut feed, decompressor);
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

/// If grep has died because nobody reads its output any more, this ends us the same way.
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
