//! The arguments of `stats` and `code`.

use super::level::Level;
use super::transfer::{Against, Inputs, Long};
use crate::request::{Code, Request, Stats, View, Weights};
use clap::{ArgGroup, Args, value_parser};
use std::path::PathBuf;

/// How to show a code.
#[derive(Args)]
struct ViewArgs {
    /// Code K letters at a time, up to 16; at most 262,144 different groups
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = value_parser!(u8).range(1..=16))]
    group: u8,
    /// List every symbol, however many
    #[arg(long)]
    all: bool,
    /// Print each merge
    #[arg(long)]
    steps: bool,
    /// Draw the tree
    #[arg(long, conflicts_with = "json")]
    tree: bool,
    /// Write the tree as a picture, which replaces only a picture; - is standard output
    #[arg(long, value_name = "PATH")]
    svg: Option<PathBuf>,
    /// Print one JSON object for each input
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct StatsArgs {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    against: Against,
    #[command(flatten)]
    long: Long,
    /// Count UTF-8 characters in place of bytes
    #[arg(long)]
    chars: bool,
    /// Measure size and speed at each level
    #[arg(long)]
    levels: bool,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    level: Level<true>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("subject").args(["weights", "text", "from", "own", "lengths"]).required(true).multiple(true)))]
pub struct CodeArgs {
    /// Symbols and their weights, such as a=45,b=13 or the:0.4 or x=1/3, or bare numbers
    #[arg(value_name = "SYMBOL=WEIGHT", conflicts_with = "text")]
    weights: Vec<String>,
    /// Take the weights from the characters of TEXT
    #[arg(long, allow_hyphen_values = true)]
    text: Option<String>,
    /// Read symbols and weights from a table, as spreadsheets save it; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["weights", "text"])]
    from: Option<PathBuf>,
    /// Check this code instead of building one, such as a=0,b=10,c=11
    #[arg(long = "use", value_name = "CODE", allow_hyphen_values = true, conflicts_with_all = ["lengths", "group", "steps"])]
    own: Option<String>,
    /// Build a code with these lengths, such as 1,2,3,3, or say why there is none
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, conflicts_with_all = ["group", "steps"])]
    lengths: Option<String>,
    /// Print only the bits for TEXT
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "decode")]
    encode: Option<String>,
    /// Print only the text for BITS
    #[arg(long, value_name = "BITS")]
    decode: Option<String>,
    #[command(flatten)]
    view: ViewArgs,
}

impl From<ViewArgs> for View {
    fn from(ViewArgs { group, all, steps, tree, svg, json }: ViewArgs) -> Self {
        Self { group, all, steps, tree, svg, json }
    }
}

impl StatsArgs {
    pub fn into_request(self) -> Request {
        let Self {
            inputs,
            against: Against { base },
            long,
            chars,
            levels,
            view,
            level: Level(level),
        } = self;
        Request::Stats(Stats {
            selection: inputs.into(),
            base,
            level,
            window_log: long.window_log,
            levels,
            chars,
            view: view.into(),
        })
    }
}

impl CodeArgs {
    pub fn into_request(self) -> Request {
        let Self { weights, text, from, own, lengths, encode, decode, view } = self;
        let weights =
            text.map(Weights::Text).or(from.map(Weights::Table)).unwrap_or(Weights::Typed(weights));
        Request::Code(Code { weights, own, lengths, encode, decode, view: view.into() })
    }
}
