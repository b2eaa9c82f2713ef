//! What the user has asked for, as plain values. The arguments make these, and the rest carries them out.

use huffpack::Options;
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

pub enum Request {
    Transfer(Transfer),
    List(List),
    Stats(Stats),
    Code(Code),
    /// Text that is ready, such as the manual page.
    Print(Vec<u8>),
}

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    Failure = 1,
    WrongUsage = 2,
}

/// A request that makes no sense.
#[derive(Debug)]
pub struct Usage(pub String);

impl fmt::Display for Usage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// The inputs.
pub struct Selection {
    /// None, or `-`, is standard input.
    pub files: Vec<PathBuf>,
    pub recursive: bool,
    pub follow_links: bool,
}

/// Data is to go from inputs to outputs.
pub struct Transfer {
    pub action: Action,
    pub selection: Selection,
    pub placement: Placement,
    /// The earlier file that the data is compressed against.
    pub base: Option<PathBuf>,
    /// The largest window that is held for an input that is no file, as a binary logarithm.
    pub most_window_log: u32,
    pub force: bool,
    pub skip_existing: bool,
    /// Whether inputs are passed over whose names say that they are compressed.
    pub exclude_compressed: bool,
    pub remove_sources: bool,
    /// Whether each output is put on disk before it gets its name, even if no source is removed.
    pub synchronous: bool,
    /// Whether to show a progress bar, if the user has said.
    pub progress: Option<bool>,
    /// Whether long runs of zeros become holes.
    pub sparse: bool,
    /// The most to use.
    pub threads: usize,
    pub verbosity: Verbosity,
    pub json: bool,
}

pub enum Action {
    Compress {
        options: Options,
        flush_after: Option<Duration>,
        /// Whether other compressors' files are unpacked first.
        recompress: bool,
    },
    Decompress,
    /// Decompress what is packed, and copy the rest.
    Cat {
        unpacking: Unpacking,
        part: Option<Part>,
    },
    Extract(Part),
    Salvage,
}

/// What `cat` takes for packed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unpacking {
    Ours,
    /// Ours and gzip's.
    Gzip,
    /// Every format.
    OneLayer,
    /// Every format, also where that is what another has held.
    AllLayers,
}

/// A part of the data. Where it has a length, it is cut off at the data's end.
#[derive(Clone, Copy)]
pub enum Part {
    Range {
        start: u64,
        len: u64,
    },
    /// From so many bytes before the end, or from the start if there are fewer.
    FromEnd {
        back: u64,
        len: u64,
    },
    /// So many last lines.
    Lines(u64),
}

impl Action {
    pub fn compresses(&self) -> bool {
        matches!(self, Self::Compress { .. })
    }
}

/// Where outputs go.
pub enum Placement {
    Beside,
    /// With their inputs' paths, or only with their names.
    Under {
        directory: PathBuf,
        is_flat: bool,
    },
    Named(PathBuf),
    Stdout,
    Nowhere,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

pub struct List {
    pub selection: Selection,
    pub force: bool,
    pub verbosity: Verbosity,
    pub json: bool,
}

/// How to show a code.
pub struct View {
    pub group: u8,
    pub all: bool,
    pub steps: bool,
    pub tree: bool,
    pub svg: Option<PathBuf>,
    pub json: bool,
}

impl View {
    /// Whether the picture is all that is printed.
    pub fn draws_on_stdout(&self) -> bool {
        self.svg.as_ref().is_some_and(|path| path.as_os_str() == "-")
    }
}

pub struct Stats {
    pub selection: Selection,
    pub base: Option<PathBuf>,
    pub level: u32,
    pub window_log: Option<u32>,
    /// Whether to measure every level.
    pub levels: bool,
    /// Whether letters are UTF-8 characters, and not bytes.
    pub chars: bool,
    pub view: View,
}

pub struct Code {
    pub weights: Weights,
    /// The user's own codewords, or their lengths.
    pub own: Option<String>,
    pub lengths: Option<String>,
    pub encode: Option<String>,
    pub decode: Option<String>,
    pub view: View,
}

/// Where a code's weights come from.
pub enum Weights {
    /// There may be none.
    Typed(Vec<String>),
    Text(String),
    Table(PathBuf),
}
