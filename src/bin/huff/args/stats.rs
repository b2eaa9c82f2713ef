//! The arguments of `stats`.

use super::level::Level;
use super::transfer::{Against, Inputs, Long};
use crate::request::{Request, Stats, View};
use clap::Args;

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
    view: View,
    #[command(flatten)]
    level: Level<true>,
}

impl StatsArgs {
    pub fn into_request(self) -> Request {
        Request::Stats(Stats {
            selection: self.inputs.into(),
            base: self.against.base,
            level: self.level.0,
            window_log: self.long.window_log,
            levels: self.levels,
            chars: self.chars,
            view: self.view,
        })
    }
}
