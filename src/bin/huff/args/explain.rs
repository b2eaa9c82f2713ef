//! The arguments of `stats` and `code`.

use super::level::Level;
use clap::{ArgGroup, Args, value_parser};
use std::path::PathBuf;

/// How to show a code.
#[derive(Args)]
pub struct View {
    /// Code K letters at a time, up to 16; at most 262,144 different groups
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = value_parser!(u8).range(1..=16))]
    pub group: u8,
    /// List every symbol, however many
    #[arg(long)]
    pub all: bool,
    /// Draw the tree
    #[arg(long, conflicts_with = "json")]
    pub tree: bool,
    /// Write the tree as a picture, replacing PATH
    #[arg(long, value_name = "PATH")]
    pub svg: Option<PathBuf>,
    /// Print one JSON object for each input
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct StatsArgs {
    /// The inputs; none, or -, is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Measure size and speed at each level
    #[arg(long)]
    pub levels: bool,
    #[command(flatten)]
    pub view: View,
    #[command(flatten)]
    pub level: Level<false>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("subject").args(["weights", "text", "own", "lengths"]).required(true).multiple(true)))]
pub struct CodeArgs {
    /// Symbols and their weights, such as a=45, the=0.4 or x=1/3
    #[arg(value_name = "SYMBOL=WEIGHT", conflicts_with = "text")]
    pub weights: Vec<String>,
    /// Take the weights from the characters of TEXT
    #[arg(long, allow_hyphen_values = true)]
    pub text: Option<String>,
    /// Check this code instead of building one, such as a=0,b=10,c=11
    #[arg(long = "use", value_name = "CODE", allow_hyphen_values = true, conflicts_with_all = ["lengths", "group", "steps"])]
    pub own: Option<String>,
    /// Build a code with these lengths, such as 1,2,3,3, or say why there is none
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, conflicts_with_all = ["group", "steps"])]
    pub lengths: Option<String>,
    /// Print each merge
    #[arg(long)]
    pub steps: bool,
    /// Print only the bits for TEXT
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "decode")]
    pub encode: Option<String>,
    /// Print only the text for BITS
    #[arg(long, value_name = "BITS")]
    pub decode: Option<String>,
    #[command(flatten)]
    pub view: View,
}
