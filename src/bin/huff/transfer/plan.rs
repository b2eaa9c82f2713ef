//! Decides where each input's output goes, before anything is written.

use crate::files::base::BaseFile;
use crate::files::input::{Entry, Origin};
use crate::files::output::stdout_facts;
use crate::files::system::{self, Facts};
use crate::files::walk::{self, EXTENSION, Wanted};
use crate::foreign::{self, can_unpack, format_by_name, has_compressed_suffix};
use crate::request::{Action, Placement, Transfer, Usage};
use crate::{print, text};
use anyhow::{Result, bail};
use huffpack::internal::Format;
use std::collections::HashMap;
use std::io;
use std::path::{Component, Path, PathBuf};

pub struct Job {
    pub entry: Entry,
    pub destination: Destination,
    /// When compressing: the format that both the input's suffix and its first bytes show.
    pub packed_as: Option<Format>,
}

pub enum Destination {
    File(PathBuf),
    /// The file is there already, and the user wants such inputs passed over.
    Existing(PathBuf),
    Stdout,
    Nowhere,
    /// The input does not end in `.huf`, so no name follows from it.
    Nameless,
    /// Another input, with the given name, goes to the same file.
    Taken(PathBuf, String),
}

impl Destination {
    /// What messages call it.
    pub fn name(&self) -> String {
        match self {
            Self::File(path) | Self::Existing(path) | Self::Taken(path, _) => text::name(path),
            Self::Stdout => "standard output".to_owned(),
            Self::Nowhere | Self::Nameless => "not written".to_owned(),
        }
    }
}

pub fn jobs(request: &Transfer, base: Option<&BaseFile>) -> Result<Vec<Job>> {
    let wanted = match request.action {
        Action::Compress { .. } => Wanted::Plain,
        Action::Cat { .. } => Wanted::Both,
        _ => Wanted::Compressed,
    };
    let mut entries = walk::entries(&request.selection, wanted, request.verbosity, print::warn);
    if matches!(request.placement, Placement::Nowhere) && entries.is_empty() {
        // A backup script would take success for "all intact".
        let folders: Vec<String> =
            request.selection.files.iter().map(|it| text::name(it)).collect();
        bail!("{}: no .huf file was found, so nothing was tested", folders.join(", "));
    }
    if matches!(request.placement, Placement::Named(_))
        && entries.len().max(request.selection.files.len()) > 1
    {
        bail!(Usage("-o takes one input; for several, use --output-dir or -c".into()));
    }
    let is_excluded = |entry: &mut Entry| {
        request.exclude_compressed && has_compressed_suffix(&entry.path) && !entry.path.is_dir()
    };
    for entry in entries.extract_if(.., is_excluded).filter(|_| request.is_verbose()) {
        print::note(format_args!("{}: skipped, as it is compressed already", entry.name()));
    }
    let recompresses = request.action.recompresses();
    let job = |mut entry: Entry| {
        let packing = if request.action.compresses() { packing(&entry) } else { Ok(None) };
        // A file that cannot be looked at must not pass for one that is not packed.
        let packing = packing.unwrap_or_else(|error| {
            entry.problem = Some(error);
            None
        });
        let name = packing.as_ref().filter(|&&(format, _)| recompresses && can_unpack(format));
        let name = name.map_or(&entry.path, |(_, name)| name);
        let destination = destination(request, &entry, name);
        Job { entry, destination, packed_as: packing.map(|it| it.0) }
    };
    let mut jobs: Vec<Job> = entries.into_iter().map(job).collect();
    if jobs.iter().any(|job| matches!(job.destination, Destination::Stdout)) {
        if request.json {
            bail!(Usage("--json cannot be used while the data goes to standard output".into()));
        }
        refuse_appending_to_an_input(&jobs)?;
        if base.zip(stdout_facts()).is_some_and(|(base, stdout)| base.is(&stdout)) {
            bail!("standard output: is the same file as the base");
        }
    }
    // The files under one directory all differ, and so do their outputs, unless those lose a suffix or a folder.
    let is_flat = matches!(request.placement, Placement::Under { is_flat: true, .. });
    if request.selection.files.len() > 1 || recompresses || is_flat {
        mark_collisions(&mut jobs, recompresses);
    }
    for job in jobs.iter_mut().filter(|_| request.skip_existing) {
        if let Destination::File(path) = &job.destination
            && Facts::at(path, true).is_ok_and(|output| output.is_file())
        {
            job.destination = Destination::Existing(path.clone());
        }
    }
    Ok(jobs)
}

/// The format that an input's suffix stands for, if we can read that, and its data's name.
pub fn packed_name(entry: &Entry) -> Option<(Format, PathBuf)> {
    format_by_name(&entry.path).filter(|&(format, _)| format == Format::Huff || can_unpack(format))
}

/// Like [`packed_name`], but only for a regular file whose first bytes agree with its suffix.
fn packing(entry: &Entry) -> io::Result<Option<(Format, PathBuf)>> {
    let Some((named, name)) = packed_name(entry) else { return Ok(None) };
    if entry.problem.is_some() || !Facts::at(&entry.path, true)?.is_file() {
        return Ok(None);
    }
    let start = foreign::read_start(&mut system::open_at_once(&entry.path, true)?)?;
    // Both lzma and lzip call their tar archives `.tlz`.
    let agrees =
        |&format: &Format| format == named || (named, format) == (Format::Lzma, Format::Lzip);
    Ok(Format::of(&start).filter(agrees).map(|format| (format, name)))
}

/// The output is named after `name`: the input's path, without the other compressor's suffix under `--recompress`.
fn destination(request: &Transfer, entry: &Entry, name: &Path) -> Destination {
    let mut path = match &request.placement {
        Placement::Nowhere => return Destination::Nowhere,
        Placement::Named(path) if !leads_to_stdout(path) => return Destination::File(path.clone()),
        Placement::Beside if entry.origin != Origin::Stdin => name.to_owned(),
        Placement::Under { directory, is_flat } if entry.origin != Origin::Stdin => {
            directory.join(kept_part(name, *is_flat))
        }
        _ => return Destination::Stdout,
    };
    if request.action.compresses() {
        path.as_mut_os_string().extend([".", EXTENSION].map(std::ffi::OsStr::new));
        return Destination::File(path);
    }
    match path.file_stem().filter(|_| walk::is_compressed(&path)) {
        Some(stem) if stem != "." && stem != ".." => Destination::File(path.with_file_name(stem)),
        _ => Destination::Nameless,
    }
}

/// Whether `path` is a link such as `/dev/stdout`.
fn leads_to_stdout(path: &Path) -> bool {
    let is_there =
        |file: Facts| Facts::at(path, true).is_ok_and(|it| it.identity() == file.identity());
    system::names_a_descriptor(path) && stdout_facts().is_some_and(is_there)
}

/// Refuses `huff -c a b >> b`. By the time that `b` was read, the output of `a` would have been added to it.
fn refuse_appending_to_an_input(jobs: &[Job]) -> Result<()> {
    let Some(stdout) = stdout_facts().filter(|stdout| stdout.is_file() && stdout.size() > 0) else {
        return Ok(());
    };
    match jobs.iter().find(|job| job.entry.identities().contains(&stdout.identity())) {
        Some(job) => bail!("standard output: is the same file as the input {}", job.entry.name()),
        None => Ok(()),
    }
}

/// What `--output-dir` keeps of a path: all after its root and its last `..`, so it cannot escape. A flat
/// one keeps only the name.
pub fn kept_part(path: &Path, is_flat: bool) -> PathBuf {
    let names = path.components().rev().take_while(|part| matches!(part, Component::Normal(_)));
    names.take(if is_flat { 1 } else { usize::MAX }).collect::<Vec<_>>().into_iter().rev().collect()
}

/// If two inputs have one output, the first keeps it. Names that meet only through links are caught when written.
///
/// With `refuses_both`, no input gets the name. Otherwise the first could be removed, and a second run with `-f`
/// would overwrite its only copy with the other.
fn mark_collisions(jobs: &mut [Job], refuses_both: bool) {
    let mut owners = HashMap::new();
    for index in 0..jobs.len() {
        let Destination::File(path) = &jobs[index].destination else { continue };
        let plain: PathBuf = path.components().filter(|&part| part != Component::CurDir).collect();
        let owner = *owners.entry(plain).or_insert(index);
        if owner != index {
            let taken_by = |other: usize| {
                Destination::Taken(path.clone(), text::name(&jobs[other].entry.path))
            };
            let [late, early] = [owner, index].map(taken_by);
            jobs[index].destination = late;
            if refuses_both {
                jobs[owner].destination = early;
            }
        }
    }
}
