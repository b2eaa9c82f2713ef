//! The arguments of the commands that move or list data.

use super::habits::{FileList, Ignored, file_list};
use super::level::Level;
use super::{help, values};
use crate::request::{
    Action, List, Part, Placement, Request, Selection, Transfer, Unpacking, Usage, Verbosity,
};
use clap::{Arg, Args, ValueHint};
use huffpack::internal::thread_count;
use huffpack::{Model, Options};
use std::path::PathBuf;
use std::time::Duration;

#[derive(Args)]
pub struct Inputs {
    /// The inputs; none, or -, is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Take the files under directories
    #[arg(short, long)]
    recursive: bool,
    /// With -r, follow symbolic links
    #[arg(short = 'L', long)]
    follow_links: bool,
    /// Also take the inputs that LIST names, one on each line
    #[arg(long, value_name = "LIST", value_parser = file_list())]
    filelist: Vec<FileList>,
}

#[derive(Args)]
pub struct Against {
    /// Store only what differs from FILE; decompressing needs it
    ///
    /// FILE is an earlier version of the data, which must then stay as it is. zstd's name for this
    /// option, --patch-from, works too.
    #[arg(long, alias = "patch-from", value_name = "FILE")]
    pub base: Option<PathBuf>,
}

#[derive(Args)]
pub struct Long {
    /// Find repeats up to 128 MiB apart, or 2^LOG bytes
    #[arg(
        long = "long", id = "long", value_name = "LOG", num_args = 0..=1, require_equals = true,
        default_missing_value = Options::DEFAULT_WINDOW_LOG.to_string(), value_parser = values::window_log,
    )]
    pub window_log: Option<u32>,
}

#[derive(Args)]
struct Common {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    against: Against,
    #[command(flatten)]
    long: Long,
    /// Overwrite outputs
    ///
    /// It also allows compressed data on a terminal and writing to a disk, and lets --rm remove links.
    #[arg(short, long)]
    force: bool,
    /// Use up to N threads [default: one for each core]
    #[arg(short = 'T', long, value_name = "N", overrides_with = "single_thread")]
    threads: Option<usize>,
    /// The same as -T1
    #[arg(long, hide = true)]
    single_thread: bool,
    /// From a pipe, allow a window of up to SIZE, as zstd spells it
    #[arg(short = 'M', long, alias = "memlimit", alias = "memlimit-decompress", value_name = "SIZE", value_parser = values::memory, hide = true)]
    memory: Option<u32>,
    /// Show a progress bar, even where it would be left out
    #[arg(long, overrides_with = "no_progress")]
    progress: bool,
    /// Show no progress bar
    #[arg(long)]
    no_progress: bool,
    #[command(flatten)]
    _ignored: Ignored,
    /// Print a line for each file, and a total
    #[arg(short, long, overrides_with = "quiet")]
    verbose: bool,
    /// Print only errors: no warnings, and no progress bar
    #[arg(short, long, alias = "silent")]
    quiet: bool,
}

#[derive(Args)]
struct Batch {
    #[command(flatten)]
    common: Common,
    /// Print one JSON object for each file
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
struct Outputs {
    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with_all = ["output", "output_dir", "output_dir_flat"])]
    stdout: bool,
    /// Write to PATH; takes one input
    #[arg(short, long, value_name = "PATH", conflicts_with_all = ["output_dir", "output_dir_flat"])]
    output: Option<PathBuf>,
    /// Write under DIR, keeping the inputs' paths
    #[arg(long, alias = "output-dir-mirror", value_name = "DIR", value_hint = ValueHint::DirPath)]
    output_dir: Option<PathBuf>,
    /// Write into DIR, keeping only the inputs' names
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, conflicts_with = "output_dir")]
    output_dir_flat: Option<PathBuf>,
    /// Put each output on disk before it gets its name, as --rm does
    #[arg(long, hide = true)]
    synchronous: bool,
    /// Pass over inputs whose output exists, to go on with an interrupted batch
    #[arg(long)]
    skip_existing: bool,
    /// Remove each source once its output is safely on disk
    #[arg(long, overrides_with = "keep")]
    rm: bool,
    /// Keep the sources (the default)
    #[arg(short, long)]
    keep: bool,
    /// Write long runs of zeros out when decompressing, instead of leaving holes
    #[arg(long, overrides_with = "sparse")]
    no_sparse: bool,
    /// The default, as zstd spells it
    #[arg(long, hide = true)]
    sparse: bool,
    /// Does nothing, as no name or time is ever stored
    #[arg(short, long)]
    no_name: bool,
}

#[derive(Args)]
struct Effort {
    #[command(flatten)]
    level: Level<true>,
    /// Use one model, instead of the one that suits each block
    #[arg(long, value_parser = values::model(), default_value = "auto")]
    model: Model,
    /// Keep the effect of an edit local, for rsync and backup programs
    #[arg(long, conflicts_with = "long")]
    rsyncable: bool,
    /// Unpack files of gzip, zstd, xz, lzma, lzip, bzip2 and lz4 first, so that x.gz becomes x.huf
    #[arg(long, conflicts_with_all = ["flush_after", "exclude_compressed"])]
    recompress: bool,
    /// Pass over files whose suffix says that they are compressed, such as .gz and .jpg
    #[arg(long)]
    exclude_compressed: bool,
    /// Send what is held after MS milliseconds, for live pipes
    #[arg(long, value_name = "MS")]
    flush_after: Option<u64>,
}

#[derive(Args)]
struct Parts {
    /// Decompress only these bytes; takes K, M, G and T, and needs -c or -o. A START of -1M counts from the end
    #[arg(long, value_name = "START:LENGTH", value_parser = values::range, conflicts_with = "salvage")]
    range: Option<Part>,
    /// Decompress every intact block of a damaged file, with zeros for what is lost
    #[arg(long)]
    salvage: bool,
}

#[derive(Args)]
#[command(mut_args = help::grouped)]
pub struct CompressArgs {
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    batch: Batch,
}

/// Words the shared options for a command that only reads compressed files.
fn for_reading(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "base" => arg.help("The FILE that the data was compressed against").long_help(None),
        "long" => arg.help("From a pipe, allow a window of over 128 MiB, up to 2^LOG bytes"),
        _ => arg,
    }
}

/// Words them for a command that reads compressed files and writes none.
fn for_viewing(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "force" => arg.help("Read compressed data from a terminal").long_help(None),
        _ => for_reading(arg),
    }
}

/// `list` takes all that `-l` takes, and its help shows only what it has a use for.
fn for_listing(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "base" | "long" | "threads" | "progress" | "no_progress" | "verbose" => arg.hide(true),
        _ => for_viewing(arg),
    }
}

#[derive(Args)]
#[command(mut_args = for_reading)]
pub struct DecompressArgs {
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    parts: Parts,
    #[command(flatten)]
    batch: Batch,
    #[command(flatten)]
    _ignored: Level<false>,
}

#[derive(Args)]
#[command(mut_args = for_viewing, mut_arg("force", |arg| arg.hide(true)))]
pub struct CatArgs {
    /// Of other compressors' files, unpack only gzip's
    #[arg(long)]
    gzip: bool,
    /// Also unpack what was packed more than once, such as x.gz.huf, through up to 4 layers
    #[arg(long)]
    any: bool,
    /// Print only the last N lines of each file
    #[arg(long, value_name = "N", value_parser = values::lines, conflicts_with = "range")]
    tail: Option<u64>,
    /// Print only these bytes of each file; takes K, M, G and T. A START of -1M counts from the end
    #[arg(long, value_name = "START:LENGTH", value_parser = values::range)]
    range: Option<Part>,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
#[command(mut_args = for_viewing)]
pub struct TestArgs {
    #[command(flatten)]
    batch: Batch,
}

#[derive(Args)]
#[command(mut_args = for_listing)]
pub struct ListArgs {
    #[command(flatten)]
    batch: Batch,
    #[command(flatten)]
    _ignored: Level<false>,
}

/// The command line of gzip and zstd.
#[derive(Args)]
pub struct PlainArgs {
    /// Decompress
    #[arg(short, long, alias = "uncompress", overrides_with = "compress")]
    decompress: bool,
    /// Compress (the default)
    #[arg(short = 'z', long)]
    compress: bool,
    /// Check every block, and write nothing
    #[arg(short, long, conflicts_with_all = ["list", "range", "salvage"])]
    test: bool,
    /// Show sizes, blocks and models
    #[arg(short, long, conflicts_with_all = ["range", "salvage"])]
    list: bool,
    /// With -dc, copy files that are not ours as they are
    #[arg(long, hide = true, overrides_with = "no_pass_through")]
    pass_through: bool,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    parts: Parts,
    #[command(flatten)]
    batch: Batch,
}

impl Inputs {
    fn names_files(&self) -> bool {
        !self.filelist.is_empty() || self.files.iter().any(|file| file.as_os_str() != "-")
    }
}

impl From<Inputs> for Selection {
    fn from(Inputs { mut files, recursive, follow_links, filelist }: Inputs) -> Self {
        files.extend(filelist.into_iter().flat_map(|list| list.0));
        Self { files, recursive, follow_links }
    }
}

impl Common {
    fn transfer(self, action: Action, placement: Placement, json: bool) -> Transfer {
        let allowed = self.memory.unwrap_or(Options::DEFAULT_WINDOW_LOG);
        Transfer {
            action,
            placement,
            json,
            base: self.against.base.clone(),
            most_window_log: allowed.max(self.long.window_log.unwrap_or(0)),
            exclude_compressed: false,
            synchronous: false,
            progress: (self.progress || self.no_progress).then_some(self.progress),
            force: self.force,
            skip_existing: false,
            remove_sources: false,
            sparse: false,
            threads: thread_count(self.threads.unwrap_or(self.single_thread.into())),
            verbosity: self.verbosity(),
            selection: self.inputs.into(),
        }
    }

    fn cat(self, unpacking: Unpacking, part: Option<Part>) -> Request {
        let transfer = self.transfer(Action::Cat { unpacking, part }, Placement::Stdout, false);
        Request::Transfer(Transfer { force: true, ..transfer })
    }

    fn verbosity(&self) -> Verbosity {
        match (self.quiet, self.verbose) {
            (true, _) => Verbosity::Quiet,
            (_, true) => Verbosity::Verbose,
            _ => Verbosity::Normal,
        }
    }
}

impl Outputs {
    fn transfer(self, action: Action, batch: Batch) -> Transfer {
        let is_flat = self.output_dir_flat.is_some();
        let placement = match (self.output, self.output_dir.or(self.output_dir_flat)) {
            (Some(path), _) if path.as_os_str() != "-" => Placement::Named(path),
            (None, Some(directory)) => Placement::Under { directory, is_flat },
            (None, None) if !self.stdout => Placement::Beside,
            _ => Placement::Stdout,
        };
        Transfer {
            remove_sources: self.rm,
            skip_existing: self.skip_existing,
            synchronous: self.synchronous,
            sparse: !self.no_sparse,
            ..batch.common.transfer(action, placement, batch.json)
        }
    }
}

impl CompressArgs {
    pub fn into_request(self) -> Request {
        let Self { outputs, effort, batch } = self;
        let options = Options::new().level(effort.level.0).model(effort.model);
        let options = match batch.common.long.window_log {
            Some(window_log) => options.long(window_log),
            None if effort.rsyncable => options.rsyncable(),
            None => options,
        };
        let flush_after = effort.flush_after.map(Duration::from_millis);
        let action = Action::Compress { options, flush_after, recompress: effort.recompress };
        let transfer = outputs.transfer(action, batch);
        Request::Transfer(Transfer { exclude_compressed: effort.exclude_compressed, ..transfer })
    }
}

impl DecompressArgs {
    pub fn into_request(self) -> Result<Request, Usage> {
        let from_files = self.batch.common.inputs.names_files();
        let action = match self.parts.range {
            Some(_) if from_files && !self.outputs.stdout && self.outputs.output.is_none() => {
                return Err(Usage(
                    "--range needs -c or -o, so that a part never passes for the whole".into(),
                ));
            }
            Some(range) => Action::Extract(range),
            None if self.parts.salvage => Action::Salvage,
            None => Action::Decompress,
        };
        Ok(Request::Transfer(self.outputs.transfer(action, self.batch)))
    }
}

impl CatArgs {
    pub fn into_request(self) -> Request {
        let unpacking = match (self.any, self.gzip) {
            (true, _) => Unpacking::AllLayers,
            (_, true) => Unpacking::Gzip,
            _ => Unpacking::OneLayer,
        };
        self.common.cat(unpacking, self.tail.map(Part::Lines).or(self.range))
    }
}

impl TestArgs {
    pub fn into_request(self) -> Request {
        let Batch { common, json } = self.batch;
        Request::Transfer(common.transfer(Action::Decompress, Placement::Nowhere, json))
    }
}

impl ListArgs {
    pub fn into_request(self) -> Request {
        let Batch { common, json } = self.batch;
        let (verbosity, force) = (common.verbosity(), common.force);
        Request::List(List { selection: common.inputs.into(), force, verbosity, json })
    }
}

impl PlainArgs {
    pub fn files(&self) -> &[PathBuf] {
        &self.batch.common.inputs.files
    }

    pub fn into_request(self) -> Result<Request, Usage> {
        let Self { outputs, effort, parts, batch, .. } = self;
        if self.list {
            Ok(ListArgs { batch, _ignored: Level(effort.level.0) }.into_request())
        } else if self.test {
            Ok(TestArgs { batch }.into_request())
        } else if self.decompress && self.pass_through {
            if batch.common.inputs.names_files() && !outputs.stdout || parts.salvage || batch.json {
                return Err(Usage("--pass-through is for -dc alone".into()));
            }
            Ok(batch.common.cat(Unpacking::Ours, parts.range))
        } else if self.decompress {
            DecompressArgs { outputs, parts, batch, _ignored: Level(effort.level.0) }.into_request()
        } else if parts.range.is_some() || parts.salvage {
            Err(Usage("--range and --salvage are for decompressing, and need -d".into()))
        } else {
            Ok(CompressArgs { outputs, effort, batch }.into_request())
        }
    }
}
