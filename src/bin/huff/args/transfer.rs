//! The arguments of the commands that move data, and the [`Request`] that each amounts to.

use super::Usage;
use super::level::Level;
use super::values::{self, ModelName};
use crate::text;
use crate::transfer::{Action, Placement, Request, Verbosity};
use clap::{Args, CommandFactory, ValueHint};
use huffpack::Options;
use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

/// More threads than this only cost memory.
const MAX_THREADS: usize = 256;

#[derive(Args)]
struct Common {
    /// Overwrite outputs, use a terminal, and let --rm remove links
    #[arg(short, long)]
    force: bool,
    /// Use N threads [default: one for each core]
    #[arg(short = 'T', long, value_name = "N")]
    threads: Option<usize>,
    /// Print a line for each file, and a total
    #[arg(short, long, overrides_with = "quiet")]
    verbose: bool,
    /// Print only errors, and no progress bar
    #[arg(short, long)]
    quiet: bool,
}

#[derive(Args)]
struct Batch {
    /// The inputs; none, or -, is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Take the files under directories
    #[arg(short, long)]
    recursive: bool,
    /// Print one JSON object for each file
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
struct Outputs {
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with_all = ["output", "output_dir"])]
    stdout: bool,
    /// Write to PATH; takes one input
    #[arg(short, long, value_name = "PATH", conflicts_with = "output_dir")]
    output: Option<PathBuf>,
    /// Write under DIR, keeping the inputs' paths
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output_dir: Option<PathBuf>,
    /// Remove each source once its output is safely on disk
    #[arg(long, overrides_with = "keep")]
    rm: bool,
    /// Keep the sources (the default)
    #[arg(short, long)]
    keep: bool,
}

#[derive(Args)]
struct Effort {
    #[command(flatten)]
    level: Level<true>,
    /// Use one model, instead of the one that suits each block
    #[arg(long, value_enum, default_value_t)]
    model: ModelName,
    /// Send what is held after MS milliseconds, for live pipes
    #[arg(long, value_name = "MS")]
    flush_after: Option<u64>,
}

#[derive(Args)]
pub struct CompressArgs {
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    batch: Batch,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct DecompressArgs {
    #[command(flatten)]
    outputs: Outputs,
    /// Write only these bytes of the data; takes K, M and G, and needs -c or -o
    #[arg(long, value_name = "START:LENGTH", value_parser = values::range, conflicts_with = "salvage")]
    range: Option<Range<u64>>,
    /// Write every intact block of a damaged file, with zeros for what is lost
    #[arg(long)]
    salvage: bool,
    #[command(flatten)]
    batch: Batch,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    _ignored: Level<false>,
}

#[derive(Args)]
pub struct TestArgs {
    #[command(flatten)]
    batch: Batch,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct FilterArgs {
    /// Decompress standard input to standard output
    #[arg(short, long)]
    decompress: bool,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    common: Common,
    /// Accepted, since scripts written for gzip pass it
    #[arg(short = 'c', long, hide = true)]
    stdout: bool,
    /// Likewise
    #[arg(short, long, hide = true)]
    keep: bool,
    /// Taken only to give a hint
    #[arg(hide = true)]
    files: Vec<PathBuf>,
}

impl Common {
    fn request(self, action: Action, placement: Placement, batch: Batch) -> Request {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Request {
            action,
            placement,
            files: batch.files,
            recursive: batch.recursive,
            json: batch.json,
            force: self.force,
            remove_sources: false,
            threads: self
                .threads
                .filter(|&threads| threads > 0)
                .unwrap_or_else(cores)
                .min(MAX_THREADS),
            verbosity: match (self.quiet, self.verbose) {
                (true, _) => Verbosity::Quiet,
                (_, true) => Verbosity::Verbose,
                _ => Verbosity::Normal,
            },
        }
    }
}

impl Outputs {
    fn request(self, action: Action, batch: Batch, common: Common) -> Request {
        let placement = match (self.output, self.output_dir) {
            (Some(path), _) if path.as_os_str() != "-" => Placement::Named(path),
            (None, Some(directory)) => Placement::Under(directory),
            (None, None) if !self.stdout => Placement::Beside,
            _ => Placement::Stdout,
        };
        Request { remove_sources: self.rm, ..common.request(action, placement, batch) }
    }
}

impl Effort {
    fn action(&self) -> Action {
        let options = Options::new().level(self.level.0).model(self.model.into());
        Action::Compress { options, flush_after: self.flush_after.map(Duration::from_millis) }
    }
}

impl CompressArgs {
    pub fn into_request(self) -> Request {
        self.outputs.request(self.effort.action(), self.batch, self.common)
    }
}

impl DecompressArgs {
    pub fn into_request(self) -> Result<Request, Usage> {
        let from_files = self.batch.files.iter().any(|file| file.as_os_str() != "-");
        let action = match self.range {
            Some(_) if from_files && !self.outputs.stdout && self.outputs.output.is_none() => {
                return Err(Usage(
                    "--range needs -c or -o, so that a part never passes for the whole".into(),
                ));
            }
            Some(range) => Action::Extract(range),
            None if self.salvage => Action::Salvage,
            None => Action::Decompress,
        };
        Ok(self.outputs.request(action, self.batch, self.common))
    }
}

impl TestArgs {
    pub fn into_request(self) -> Request {
        self.common.request(Action::Decompress, Placement::Nowhere, self.batch)
    }
}

impl FilterArgs {
    pub fn into_request(self) -> Result<Request, Usage> {
        if let Some(file) = self.files.iter().find(|file| file.as_os_str() != "-") {
            let (name, command) =
                (text::name(file), if self.decompress { "decompress" } else { "compress" });
            return Err(Usage(match super::Cli::command().find_subcommand(file) {
                Some(_) => format!("the command comes before its options: huff {name} [OPTIONS]"),
                None => format!(
                    "'{name}' is not a command; to {command} that file, use: huff {command} {name}"
                ),
            }));
        }
        let action = if self.decompress { Action::Decompress } else { self.effort.action() };
        let batch = Batch { files: Vec::new(), recursive: false, json: false };
        Ok(self.common.request(action, Placement::Stdout, batch))
    }
}
