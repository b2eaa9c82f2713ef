//! One file's way from input to output, in the order of steps that loses nothing.

use super::convert::{Converted, convert};
use super::plan::{self, Destination, Job};
use super::report::Outcome;
use super::{Action, Placement, Request, Verbosity};
use crate::input::{Entry, Input, Origin};
use crate::output::{self, Naming, Output, Protected};
use crate::progress::Progress;
use crate::{cleanup, system, text};
use anyhow::{Context as _, Result, anyhow, bail, ensure};
use huffpack::Error;
use huffpack::internal::{Failure, Workspace};
use std::fs;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::RwLock;

/// A file up to this size is one block, and is done on the spot.
const SMALL_ALONE: u64 = 512 << 10;
/// In a batch, whole files keep the threads busy with less ado, up to this size.
const SMALL_IN_BATCH: u64 = 8 << 20;

/// What the jobs of a batch share.
pub struct Context<'a> {
    pub request: &'a Request,
    pub protected: Protected,
    pub progress: &'a Progress,
    /// How many jobs run at a time.
    pub workers: usize,
    /// Shared by small files. A large one takes it alone, and uses all threads.
    pub cores: RwLock<()>,
}

impl Context<'_> {
    pub fn run(&self, job: &Job, space: &mut Workspace) -> Outcome {
        let mut outcome = Outcome::default();
        outcome.error = self.transfer(job, space, &mut outcome).err();
        outcome
    }

    fn transfer(&self, job: &Job, space: &mut Workspace, outcome: &mut Outcome) -> Result<()> {
        let Job { entry, destination } = job;
        let any_kind = !matches!(self.request.placement, Placement::Beside | Placement::Under(_));
        let mut input = entry.open(any_kind)?;
        input.handle.progress = self.progress.clone();
        let remove = self.check_input(job, &input).with_context(|| entry.name())?;
        let mut output = self.open_output(job, &input)?;

        let Converted { totals, flaw } = self.convert(job, &mut input, output.as_mut(), space)?;
        let kept_at = match (output, destination) {
            (Some(output), Destination::File(path)) if output.is_new_file() => {
                self.commit(entry, &input, output, path, remove)
                    .with_context(|| text::name(path))?;
                Some(path)
            }
            (output, _) => {
                output.map(Output::close).transpose().with_context(|| destination.name())?;
                None
            }
        };
        (outcome.delivered, outcome.totals) = (true, totals);
        if let Some(flaw) = flaw {
            bail!("{}: {flaw}", entry.name());
        }
        match (kept_at, totals) {
            (Some(path), Some(totals)) if remove => {
                self.remove_source(entry, &input, totals.read, path)
            }
            _ => {
                if self.request.remove_sources
                    && entry.origin != Origin::Stdin
                    && self.request.verbosity != Verbosity::Quiet
                {
                    self.tell(
                        entry,
                        "kept: --rm needs a regular file as input and a whole file as output"
                            .into(),
                    );
                }
                Ok(())
            }
        }
    }

    fn tell(&self, entry: &Entry, line: String) {
        self.progress.aside(|| text::note(format_args!("huff: {}: {line}", entry.name())));
    }

    /// Returns whether the source is to be removed, if its output turns out to be a new file.
    fn check_input(&self, job: &Job, input: &Input) -> Result<bool> {
        let Request { action, force, remove_sources, .. } = self.request;
        if !action.compresses() && !force {
            input.refuse_terminal()?;
        }
        let remove = *remove_sources
            && matches!(action, Action::Compress { .. } | Action::Decompress)
            && matches!(job.destination, Destination::File(_))
            && job.entry.origin != Origin::Stdin
            && input.metadata.is_file()
            && !system::names_a_descriptor(&job.entry.path);
        if remove && !force {
            ensure!(
                !job.entry.path.is_symlink(),
                "is a symbolic link (--rm needs -f to remove it)"
            );
            ensure!(
                !system::has_other_names(&input.metadata),
                "has other hard links (--rm needs -f to remove it)"
            );
        }
        Ok(remove)
    }

    fn open_output(&self, job: &Job, input: &Input) -> Result<Option<Output>> {
        let Request { action, placement, force, .. } = self.request;
        let output = match &job.destination {
            Destination::Nowhere => return Ok(None),
            Destination::Nameless => return Err(why_nameless(input).context(job.entry.name())),
            Destination::Taken(path, owner) => {
                bail!(
                    "{}: its output, {}, is that of {owner} too",
                    job.entry.name(),
                    text::name(path)
                )
            }
            Destination::Stdout => Output::stdout(&input.metadata),
            Destination::File(path) => {
                let source = &job.entry.path;
                if let Placement::Under(root) = placement {
                    output::mirror_directories(root, &plan::kept_part(source), source)
                        .with_context(|| text::name(path))?;
                }
                let naming = match (placement, job.entry.origin) {
                    (Placement::Named(_), _) => Naming::Given,
                    (_, Origin::Walked) => Naming::AfterWalkedInput,
                    _ => Naming::AfterInput,
                };
                Output::create(path, Some(&input.metadata), naming, *force)
            }
        };
        let checked = output.and_then(|output| {
            let shown =
                action.compresses() && !output.is_new_file() && output.handle.file.is_terminal();
            ensure!(
                !shown || *force,
                "compressed data is not written to a terminal (use -f to force, or --help)"
            );
            Ok(Some(output))
        });
        checked.with_context(|| job.destination.name())
    }

    fn convert(
        &self,
        job: &Job,
        input: &mut Input,
        output: Option<&mut Output>,
        space: &mut Workspace,
    ) -> Result<Converted> {
        let small = if self.workers > 1 { SMALL_IN_BATCH } else { SMALL_ALONE };
        let large = !input.metadata.is_file() || input.metadata.len() > small;
        let _cores =
            if large { (None, Some(self.cores.write())) } else { (Some(self.cores.read()), None) };
        let threads = if large { self.request.threads } else { 1 };
        let tell = |line: String| self.tell(&job.entry, line);
        convert(&self.request.action, input, output, threads, space, tell).map_err(|failure| {
            match failure {
                Failure::Write(error) => {
                    cleanup::die_if_pipe_closed(&error);
                    anyhow!(error).context(job.destination.name())
                }
                failure => anyhow!(io::Error::from(failure)).context(job.entry.name()),
            }
        })
    }

    fn commit(
        &self,
        entry: &Entry,
        input: &Input,
        output: Output,
        path: &Path,
        durably: bool,
    ) -> Result<()> {
        if entry.origin != Origin::Stdin && input.metadata.is_file() {
            system::copy_attributes(&input.handle.file, &input.metadata, &output.handle.file);
        } else {
            // The mode of a nameless pipe or a terminal says nothing about the data.
            let nameless = entry.origin == Origin::Stdin || system::names_a_descriptor(&entry.path);
            output.set_default_mode(
                Some(&input.metadata).filter(|source| !nameless || system::holds_data(source)),
            );
        }
        if durably {
            output.handle.file.sync_all()?;
        }
        output.commit(path, &self.protected)
    }

    fn remove_source(&self, entry: &Entry, input: &Input, read: u64, output: &Path) -> Result<()> {
        // Directories that were made for the output must be on disk too.
        let depth = if matches!(self.request.placement, Placement::Under(_)) {
            output.components().count()
        } else {
            1
        };
        for (level, path) in output.ancestors().take(depth).enumerate() {
            match system::sync_directory(output::directory_of(path)) {
                // We can read any directory that we made.
                Err(error) if level > 0 && error.kind() == io::ErrorKind::PermissionDenied => break,
                synced => synced.with_context(|| {
                    format!("{}: kept, as its output cannot be synced", entry.name())
                })?,
            }
        }
        let now = fs::metadata(&entry.path).with_context(|| entry.name())?;
        let unchanged = read == now.len() && system::is_unchanged(&input.metadata, &now);
        ensure!(unchanged, "{}: changed while it was read, and is kept", entry.name());
        fs::remove_file(&entry.path).with_context(|| format!("{}: cannot be removed", entry.name()))
    }
}

/// What the input is says more than what its name is not.
fn why_nameless(input: &Input) -> anyhow::Error {
    match input.hopper().copy_range(0..0, &mut io::sink()) {
        Err(Failure::Data(error @ Error::NotHuff { .. })) => error.into(),
        _ => anyhow!("does not end in .huf (use -o or -c to say where the output goes)"),
    }
}
