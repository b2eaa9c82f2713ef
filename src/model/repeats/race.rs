//! Judges repeats by running the parser for a while.
//!
//! The parser is the only true measure of repeats, and it is quickest exactly where they win. So in a *race* it
//! starts from the front, and its size is looked at after each doubling of the distance. It gives up once it is
//! unlikely to beat its rival. If it finishes, its work is the result.

use super::parser::Order;
use super::sections::Progress;
use crate::model::survey::Survey;

/// The first verdict comes after this many bytes, or after a quarter of a shorter block. Any sooner, it
/// would say more about a file's header than about its data.
const FIRST_VERDICT_BYTES: usize = 64 << 10;
const SHORTEST_LAP_BYTES: usize = 1 << 10;

/// A longer history finds more. So the rest is hoped to cost this percent less than the last lap for each doubling
/// that is to come, up to the second figure. Fitted on made-up pictures and tables, against reads of DNA.
const GAIN_PERCENTS: [usize; 2] = [6, 30];

/// What the parser runs against.
#[derive(Clone, Copy)]
pub struct Race {
    /// The size to beat.
    pub limit: usize,
    /// What a heat has said of all of it. The front may be far denser than the rest.
    pub heat: usize,
}

impl Race {
    /// With no rival, the parser always finishes.
    pub const ALONE: Self = Self { limit: usize::MAX, heat: usize::MAX };

    /// The orders for a block of `len` bytes.
    pub(super) fn orders(self, len: usize) -> Vec<Order> {
        let first = FIRST_VERDICT_BYTES.min(len / 4) / 2;
        let (mut orders, mut done) = (Vec::new(), 0);
        if self.limit < len && first >= SHORTEST_LAP_BYTES {
            for end in (0..).map(|lap| first << lap).take_while(|&end| end < len - len / 4) {
                orders.extend([Order::Parse(done..end), Order::Report(end)]);
                done = end;
            }
        }
        orders.push(Order::Parse(done..len));
        orders
    }

    /// The size that the surveyed block is hoped to come to, if even that is over the limit.
    pub(super) fn loss(self, laps: &Laps, survey: &Survey) -> Option<usize> {
        let (len, Progress { at, size }) = (survey.data.len(), laps.last);
        let gain = (GAIN_PERCENTS[0] * (len / at).ilog2() as usize).min(GAIN_PERCENTS[1]);
        let hope = survey.hope(laps.at_last_rate(len)?.min(self.heat), 100 - gain) as u64;
        Some(size + (hope * (len - at) as u64 / len as u64) as usize).filter(|&it| it > self.limit)
    }
}

/// The last two reports.
#[derive(Default)]
pub(super) struct Laps {
    before: Progress,
    last: Progress,
}

impl Laps {
    pub fn add(&mut self, progress: Progress) {
        self.before = std::mem::replace(&mut self.last, progress);
    }

    /// What `len` bytes would take at the rate of the last lap. The first lap has no history, and says nothing.
    pub fn at_last_rate(&self, len: usize) -> Option<usize> {
        let size = self.last.size.saturating_sub(self.before.size) as u64;
        let distance = (self.last.at - self.before.at).max(1) as u64;
        (self.before.at > 0).then(|| (size * len as u64 / distance).min(len as u64) as usize)
    }
}
