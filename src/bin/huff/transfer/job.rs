//! Takes one file from input to output. The steps are ordered so that no failure between them loses data.

use super::convert::{Converted, Stop, Tools, convert, refusal};
use super::plan::{self, Destination, Job};
use super::report::Outcome;
use super::threads::Threads;
use crate::files::base::BaseFile;
use crate::files::input::{Entry, Input, Origin};
use crate::files::output::{self, Naming, Output, Protected};
use crate::files::system::{self, Access, Facts, Grace};
use crate::progress::Progress;
use crate::request::{Action, Placement, Transfer};
use crate::{print, text};
use anyhow::{Context as _, Result, anyhow, bail, ensure};
use huffpack::internal::{Census, Format};
use huffpack::{Decoder, Error};
use std::fs;
use std::io::{BufRead, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, RwLock};
use std::time::Duration;

/// A file up to this size is one chunk at every level, so more threads would have nothing to do.
const SMALL_ALONE: u64 = 512 << 10;
/// In a batch, a file up to this size gets one thread, since a file for each thread needs less coordination.
const SMALL_IN_BATCH: u64 = 8 << 20;

/// How long a signal waits for a pipe or a socket to take the end of a live frame. Coding the last block
/// can take a few seconds at `-9`, and a reader that has not moved by this time will not.
const STUCK_READER: Duration = Duration::from_secs(10);

/// The magic and the version. An output that is no longer than this holds no data.
const FRAME_START_BYTES: u64 = 5;

/// What the jobs of a batch share.
pub struct Context<'a> {
    pub request: &'a Transfer,
    pub base: Option<&'a BaseFile>,
    pub protected: Protected,
    pub progress: &'a Progress,
    pub threads: Threads,
    /// Each small file holds this for reading. A large one holds it for writing, and so has all cores to itself.
    pub cores: RwLock<()>,
}

impl Context<'_> {
    /// Notes in `outcome` what has been achieved, which may be something even after an error.
    pub fn run(&self, job: &Job, tools: &mut Tools, outcome: &mut Outcome) -> Result<()> {
        let Job { entry, destination, .. } = job;
        if let Destination::Existing(_) = destination {
            return Ok(());
        }
        let any_kind =
            !matches!(self.request.placement, Placement::Beside | Placement::Under { .. });
        let mut input = entry.open(any_kind)?;
        input.handle.progress = self.progress.clone();
        let is_base = self.base.is_some_and(|base| base.is(&input.facts));
        let remove = !is_base && self.check_input(job, &input).with_context(|| entry.name())?;
        let durably = remove || self.request.synchronous;
        let mut output = self.open_output(job, &input)?;
        // The base is compressed without a base. Against itself, it would give a file that holds none of its data.
        let mut alone = is_base.then(|| Tools::new(&self.request.action, None, self.threads));
        let tools = alone.as_mut().unwrap_or(tools);

        let census = self.take_census(&mut input, output.as_mut());
        let grace = self.grace(&input, output.as_mut());
        let converted = self.convert(job, &input, output.as_mut(), tools).and_then(|converted| {
            let checked =
                self.base.filter(|_| !is_base).map_or(Ok(()), BaseFile::require_unchanged);
            checked.map(|()| converted).with_context(|| entry.name())
        });
        if let Some(Ok(census)) = census.as_deref().map(Mutex::lock) {
            let from_base = census.sizes.iter().filter(|(kind, _)| kind.needs_base());
            outcome.from_base = Some(from_base.map(|(_, size)| size).sum());
        }
        let new_file = match (output, destination) {
            (Some(output), Destination::File(path)) if output.is_new_file() => Some((output, path)),
            (output, _) if converted.is_ok() => {
                output.map(Output::close).transpose().with_context(|| destination.name())?;
                None
            }
            _ => None,
        };
        let kept_at = new_file.as_ref().map(|&(_, path)| path);
        let committed = match new_file {
            Some((output, path)) if grace.is_some() => {
                self.commit_live(entry, &input, output, path, converted.is_ok())
            }
            Some((mut output, path)) if converted.is_ok() => {
                set_attributes(entry, &input, &mut output, path);
                output.commit(path, &self.protected, durably)
            }
            _ => Ok(()),
        };
        drop(grace);
        let Converted { totals, flaw } = converted?;
        committed.with_context(|| destination.name())?;
        (outcome.delivered, outcome.totals) = (true, totals);
        if let Some(path) = kept_at.filter(|_| durably) {
            system::sync_directory(output::directory_of(path)).with_context(|| {
                format!("{}: kept, as its output cannot be synced", entry.name())
            })?;
        }
        if let Some(flaw) = flaw {
            bail!("{}: {flaw}", entry.name());
        }
        if let Some(totals) = totals.filter(|_| remove && kept_at.is_some()) {
            return remove_source(entry, &input, totals.read);
        }
        if self.request.remove_sources && entry.origin != Origin::Stdin && !self.request.is_quiet()
        {
            let reason = match is_base {
                true => "it is the base",
                false => "--rm needs a regular file as input and a whole file as output",
            };
            self.tell(entry, format!("kept: {reason}"));
        }
        Ok(())
    }

    /// A live input cannot be read again. So its output is kept whatever happens, and a signal waits for its end mark.
    fn grace(&self, input: &Input, mut output: Option<&mut Output>) -> Option<Grace> {
        (self.request.action.flushes() && !input.facts.holds_data()).then(|| {
            output.iter_mut().for_each(|output| output.spare());
            let facts = output.and_then(|output| Facts::of(&output.handle.file).ok());
            Grace::begin((!facts.is_some_and(|it| it.holds_data())).then_some(STUCK_READER))
        })
    }

    /// Has the blocks of the compressed side counted, if `-v` is to say how much came from the base.
    fn take_census(
        &self,
        input: &mut Input,
        output: Option<&mut Output>,
    ) -> Option<Arc<Mutex<Census>>> {
        self.base.filter(|_| self.request.is_verbose())?;
        let compressed = match self.request.action {
            Action::Compress { .. } => &mut output?.handle,
            Action::Decompress | Action::Cat { part: None, .. } => &mut input.handle,
            Action::Cat { .. } | Action::Extract(_) | Action::Salvage => return None,
        };
        Some(Arc::clone(compressed.census.insert(Arc::default())))
    }

    fn tell(&self, entry: &Entry, line: String) {
        self.progress.aside(|| print::warn(format_args!("{}: {line}", entry.name())));
    }

    /// Returns whether the source is to be removed, if its output turns out to be a new file.
    fn check_input(&self, job: &Job, input: &Input) -> Result<bool> {
        let Transfer { action, force, remove_sources, .. } = self.request;
        if !action.compresses() && !force {
            input.refuse_terminal()?;
        }
        let remove = *remove_sources
            && matches!(action, Action::Compress { .. } | Action::Decompress)
            && matches!(job.destination, Destination::File(_))
            && job.entry.origin != Origin::Stdin
            && input.facts.is_file()
            && !system::names_a_descriptor(&job.entry.path);
        if remove && !force {
            ensure!(
                !job.entry.path.is_symlink(),
                "is a symbolic link (--rm needs -f to remove the link, and its target stays)"
            );
            ensure!(
                !input.facts.has_other_names(),
                "has other hard links (--rm needs -f to remove it)"
            );
        }
        Ok(remove)
    }

    fn open_output(&self, job: &Job, input: &Input) -> Result<Option<Output>> {
        let Transfer { action, placement, force, remove_sources, sparse, .. } = self.request;
        let output = match &job.destination {
            Destination::Nowhere | Destination::Existing(_) => return Ok(None),
            Destination::Nameless => return Err(why_nameless(input).context(job.entry.name())),
            Destination::Taken(path, owner) => {
                let (name, path) = (job.entry.name(), text::name(path));
                bail!("{name}: its output, {path}, is that of {owner} too")
            }
            Destination::Stdout => Output::stdout(&input.facts),
            Destination::File(path) => {
                self.base.map_or(Ok(()), |base| base.refuse_as_output(path))?;
                let source = &job.entry.path;
                if let &Placement::Under { directory: ref root, is_flat } = placement {
                    // A directory such as `.` adds nothing to the outputs' paths, so the root itself is its mirror.
                    let is_mirrored = |walked: &PathBuf| {
                        !is_flat
                            && plan::kept_part(walked, false).as_os_str().is_empty()
                            && source.starts_with(walked)
                    };
                    let root_too = job.entry.origin != Origin::Named
                        && self.request.selection.files.iter().any(is_mirrored);
                    let kept = plan::kept_part(source, is_flat);
                    // Even if this source is kept, a later one may be removed once its output lies in these.
                    let durably = *remove_sources || self.request.synchronous;
                    output::mirror_directories(root, &kept, source, root_too, durably)
                        .with_context(|| text::name(path))?;
                }
                let naming = match (placement, job.entry.origin) {
                    (Placement::Named(_), _) => Naming::Given,
                    (_, Origin::Walked | Origin::Followed) => Naming::AfterWalkedInput,
                    _ => Naming::AfterInput,
                };
                Output::create(path, Some(&input.facts), naming, *force)
            }
        };
        let checked = output.and_then(|mut output| {
            output.sparse = *sparse && !action.compresses();
            let shown =
                action.compresses() && !output.is_new_file() && output.handle.file.is_terminal();
            ensure!(
                !shown || *force,
                "compressed data is not written to a terminal (use -f to force, or --help)"
            );
            if action.compresses() {
                output.refuse_unfinished()?;
            }
            Ok(Some(output))
        });
        checked.with_context(|| job.destination.name())
    }

    fn convert(
        &self,
        job: &Job,
        input: &Input,
        output: Option<&mut Output>,
        tools: &mut Tools,
    ) -> Result<Converted> {
        let small = if self.threads.workers > 1 { SMALL_IN_BATCH } else { SMALL_ALONE };
        let large = !input.facts.is_file() || input.facts.size() > small;
        let _cores =
            if large { (None, Some(self.cores.write())) } else { (Some(self.cores.read()), None) };
        let threads = if large { self.threads.per_file } else { 1 };
        // A loss is an error, and is told even with `-q`.
        let is_told = !self.request.is_quiet() || matches!(self.request.action, Action::Salvage);
        let tell = |line: String| {
            if is_told {
                self.tell(&job.entry, line);
            }
        };
        hint(job, self.request.action.recompresses()).into_iter().for_each(tell);
        convert(self.request, (job, input), output, threads, tools, tell).map_err(|stop| match stop
        {
            Stop::Output(error) => anyhow!(error).context(job.destination.name()),
            Stop::Input(error) => match refusal(&error).and_then(|it| self.advice(job, it)) {
                Some(advice) => anyhow!("{}: {error}{advice}", job.entry.name()),
                None => anyhow!(error).context(job.entry.name()),
            },
        })
    }

    /// What the user can do about data that the library has refused.
    fn advice(&self, job: &Job, refusal: &Error) -> Option<String> {
        Some(match (refusal, &job.destination) {
            (Error::NotHuff { looks_like: None, .. }, Destination::Stdout) => {
                " (huff cat prints other files as they are)".to_owned()
            }
            (Error::NeedsBase { .. }, _) => " (name that with --base)".to_owned(),
            (Error::WrongBase { .. }, _) => format!("; {}", self.base?.warning()?),
            (Error::WindowTooLarge { window_log, .. }, _) => {
                format!(" for a pipe (allow it with --long={window_log})")
            }
            _ => return None,
        })
    }

    /// Keeps what a live input has given, even after a failure.
    fn commit_live(
        &self,
        entry: &Entry,
        input: &Input,
        mut output: Output,
        path: &Path,
        is_whole: bool,
    ) -> Result<()> {
        // After a failure before the first byte, there is nothing to keep.
        if !is_whole
            && Facts::of(&output.handle.file).is_ok_and(|it| it.size() <= FRAME_START_BYTES)
        {
            output.discard();
            return Ok(());
        }
        set_attributes(entry, input, &mut output, path);
        let (result, other_name) =
            output.commit_live(path, &self.protected, is_whole, self.request.synchronous);
        if let Some(name) = other_name {
            self.tell(entry, format!("what was read is kept in {}", text::name(&name)));
        }
        result
    }
}

/// Removes an input whose output is on disk, if it is seen to be unchanged.
fn remove_source(entry: &Entry, input: &Input, read: u64) -> Result<()> {
    let now = Facts::at(&entry.path, true).with_context(|| entry.name())?;
    let unchanged = read == now.size() && input.facts.is_unchanged(&now);
    ensure!(unchanged, "{}: changed while it was read, and is kept", entry.name());
    fs::remove_file(&entry.path).with_context(|| format!("{}: cannot be removed", entry.name()))
}

/// Gives a new file the mode, owner and times that suit its input.
fn set_attributes(entry: &Entry, input: &Input, output: &mut Output, path: &Path) {
    if entry.origin != Origin::Stdin && input.facts.is_file() {
        return system::copy_attributes(&input.handle.file, &input.facts, &output.handle.file);
    }
    // The mode of a nameless pipe or a terminal says nothing about the data.
    let nameless = entry.origin == Origin::Stdin || system::names_a_descriptor(&entry.path);
    let tells = !nameless || input.facts.holds_data();
    output.set_default_access(path, tells.then(|| Access::of(&input.handle.file, &input.facts)));
}

/// The error for an input that does not end in `.huf`. If its data is not ours either, that is the more useful message.
fn why_nameless(input: &Input) -> anyhow::Error {
    match Decoder::new(input.handle.clone()).fill_buf() {
        Err(error) if matches!(refusal(&error), Some(Error::NotHuff { .. })) => error.into(),
        _ => anyhow!("does not end in .huf (use -o or -c to say where the output goes)"),
    }
}

/// What to say if an input is not unpacked though the user may expect that.
fn hint(job: &Job, recompresses: bool) -> Option<String> {
    match (job.packed_as, recompresses) {
        (Some(Format::Huff), _) => Some(
            "is huff data already, and is compressed again (use -d to decompress it)".to_owned(),
        ),
        (Some(format), false) => Some(format!(
            "is {} data, which will hardly shrink (--recompress unpacks it first)",
            format.name()
        )),
        (None, true) if job.entry.origin == Origin::Stdin => Some(
            "has no suffix, and is compressed as it is (pipe it through huffcat first)".to_owned(),
        ),
        (None, true) => plan::packed_name(&job.entry).map(|(format, _)| {
            format!("is not {} data, and is compressed as it is", format.name())
        }),
        _ => None,
    }
}
