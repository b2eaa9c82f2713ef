//! What the user has asked for, as plain values. `args` makes them, and the other modules carry them out.
//!
//! [`View`] and [`Code`] need no translation, so clap fills them in directly. Their fields' comments are the help text.

use clap::{ArgGroup, Args, value_parser};
use huffpack::Options;
use std::path::PathBuf;
use std::time::Duration;

pub enum Request {
    Transfer(Transfer),
    List(List),
    Stats(Stats),
    Code(Code),
    /// Text that is ready, such as the manual page.
    Print(Vec<u8>),
    /// What clap has to say: the help, the version, or what is wrong with the command line.
    Message(clap::Error),
}

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    Failure = 1,
    WrongUsage = 2,
}

/// A request that makes no sense.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

/// The inputs.
pub struct Selection {
    /// An empty list, or `-`, stands for standard input.
    pub files: Vec<PathBuf>,
    pub recursive: bool,
    pub follow_links: bool,
}

/// A request to compress, decompress, print or test some files.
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
    /// The most threads to use. Fewer are started if memory is short.
    pub threads: usize,
    pub verbosity: Verbosity,
    pub json: bool,
}

impl Transfer {
    pub fn is_quiet(&self) -> bool {
        self.verbosity == Verbosity::Quiet
    }

    pub fn is_verbose(&self) -> bool {
        self.verbosity == Verbosity::Verbose
    }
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

/// Which formats `cat` unpacks. It copies the others as they are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unpacking {
    Ours,
    /// Ours and gzip's.
    Gzip,
    /// Every format, but only the outermost layer.
    OneLayer,
    /// Every format, also inside another, as in `x.gz.huf`.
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

    pub fn recompresses(&self) -> bool {
        matches!(self, Self::Compress { recompress: true, .. })
    }

    pub fn flushes(&self) -> bool {
        matches!(self, Self::Compress { flush_after: Some(_), .. })
    }
}

/// Where outputs go.
pub enum Placement {
    Beside,
    /// Under a directory, with their inputs' paths, or only with their names if it `is_flat`.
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
#[derive(Args)]
pub struct View {
    /// Code K letters at a time, up to 16; at most 262,144 different groups
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = value_parser!(u8).range(1..=16))]
    pub group: u8,
    /// List every symbol, however many
    #[arg(long)]
    pub all: bool,
    /// Print each merge
    #[arg(long)]
    pub steps: bool,
    /// Draw the tree
    #[arg(long, conflicts_with = "json")]
    pub tree: bool,
    /// Write the tree as a picture, which replaces only a picture; - is standard output
    #[arg(long, value_name = "PATH")]
    pub svg: Option<PathBuf>,
    /// Print one JSON object for each input
    #[arg(long)]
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

#[derive(Args)]
#[command(group(ArgGroup::new("subject").args(["weights", "text", "from", "own", "lengths"]).required(true).multiple(true)))]
pub struct Code {
    /// Symbols and their weights, such as a=45,b=13 or the:0.4 or x=1/3, or bare numbers
    #[arg(value_name = "SYMBOL=WEIGHT", conflicts_with = "text")]
    pub weights: Vec<String>,
    /// Take the weights from the characters of TEXT
    #[arg(long, allow_hyphen_values = true)]
    pub text: Option<String>,
    /// Read symbols and weights from a table, as spreadsheets save it; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["weights", "text"])]
    pub from: Option<PathBuf>,
    /// Check this code instead of building one, such as a=0,b=10,c=11
    #[arg(long = "use", value_name = "CODE", allow_hyphen_values = true, conflicts_with_all = ["lengths", "group", "steps"])]
    pub own: Option<String>,
    /// Build a code with these lengths, such as 1,2,3,3, or say why there is none
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, conflicts_with_all = ["group", "steps"])]
    pub lengths: Option<String>,
    /// Print only the bits for TEXT
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "decode")]
    pub encode: Option<String>,
    /// Print only the text for BITS
    #[arg(long, value_name = "BITS")]
    pub decode: Option<String>,
    #[command(flatten)]
    pub view: View,
}
