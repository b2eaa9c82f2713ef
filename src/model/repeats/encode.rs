//! Sets up the level's parser for a block, and runs it.

use super::greedy::{Greedy, Tuning};
use super::index::{HashTable, Index, MARGIN};
use super::lazy::Lazy;
use super::levels::{Level, Method};
use super::optimal::{self, Optimal};
use super::parser::{Order, follow};
use super::prefix;
use super::prices::{Prices, UNIT};
use super::sections::{self, SectionWriter};
use super::window::Window;
use crate::kernel::hot;
use crate::model::survey::{Survey, count_bytes};
use crate::model::toolbox::Toolbox;

/// What is kept between blocks.
#[derive(Default)]
struct Scratch {
    index: Vec<u32>,
    paths: optimal::Scratch,
    sections: sections::Scratch,
}

/// Shorter matches pay in a block up to this length, where offsets are cheap, and where a literal costs more
/// than this. Fitted on source files and programs.
const NEAR_BLOCK_BYTES: usize = 128 << 10;
const DEAR_LITERAL: u32 = 6 * UNIT;

/// Below this length, a lazy parser takes longer to set up its prices than to parse, and gains 0.2%.
const TINY_BLOCK_BYTES: usize = 512;

/// Where a prefix leaves under this fraction of a block to parse, a stronger parser costs next to no time.
const FEW_EDITS_FRACTION: usize = 8;
const LEVEL_FOR_FEW_EDITS: u8 = 5;

/// A trial parses this many samples, which together are this fraction of the block. What lies between them is
/// indexed at a stride that finds the long repeats of logs, for a twentieth of a parse's time.
const TRIAL_SAMPLES: usize = 8;
const TRIAL_FRACTION: usize = 32;
const MIN_SAMPLE_BYTES: usize = 4 << 10;
const TRIAL_STRIDE: usize = 23;

/// The work of encoding a byte.
pub fn work(level: u8) -> u32 {
    Level::numbered(level).work
}

/// About the size at `level`, from the size that the survey has estimated for a quick parse.
pub fn estimate(survey: &Survey, quick: usize, level: u8) -> usize {
    // A longer search gains only where a quick one has found something.
    let gain = quick * (100 - Level::numbered(level).size_percent) / 100;
    quick - gain.min(survey.as_bytes().saturating_sub(quick))
}

/// A closer estimate than the survey's, from a parse of a few samples that can refer to all before them.
pub fn trial(tools: &mut Toolbox, survey: &Survey, level: u8) -> usize {
    let (len, share) = (survey.data.len(), survey.data.len() / TRIAL_SAMPLES);
    let sample_len = (share / TRIAL_FRACTION).max(MIN_SAMPLE_BYTES).min(share);
    let (mut orders, mut done) = (Vec::new(), 0);
    for start in (0..TRIAL_SAMPLES).map(|sample| sample * share + (share - sample_len) / 2) {
        // The text right before a sample is indexed closely, as most short matches come from there.
        let near = done.max(start.saturating_sub(sample_len));
        orders.extend([
            Order::Index { range: done..near, stride: TRIAL_STRIDE },
            Order::Index { range: near..start, stride: 3 },
            Order::Skip(done..start),
            Order::Parse(start..start + sample_len),
        ]);
        done = start + sample_len;
    }
    orders.push(Order::Skip(done..len));
    let mut payload = Vec::new();
    run(tools, survey, survey.data, &orders, 3, &mut payload);
    let percents = [level, 3].map(|level| Level::numbered(level).size_percent as u64);
    (payload.len() as u64 * len as u64 * percents[0]
        / percents[1]
        / (TRIAL_SAMPLES * sample_len).max(1) as u64) as usize
}

pub fn encode(tools: &mut Toolbox, survey: &Survey, level: u8, out: &mut Vec<u8>) {
    let len = survey.data.len();
    let level = if len < TINY_BLOCK_BYTES && level < 8 { 3 } else { level };
    run(tools, survey, survey.data, &[Order::Parse(0..len)], level, out);
}

/// The same with a prefix. `window` is the prefix and then the data, and `offset` is a likely one.
pub fn encode_after(
    tools: &mut Toolbox,
    survey: &Survey,
    window: &[u8],
    offset: usize,
    level: u8,
    out: &mut Vec<u8>,
) {
    let ((coder, Scratch { index, .. }), len) = (tools.with(), survey.data.len());
    let orders = hot!(
        coder.kernel,
        prefix::plan(Window { data: window }, window.len() - len, offset, index)
    );
    let parsed =
        orders.iter().map(|order| if let Order::Parse(gap) = order { gap.len() } else { 0 });
    let has_few_edits = parsed.sum::<usize>() < len / FEW_EDITS_FRACTION;
    let level = if has_few_edits { level.max(LEVEL_FOR_FEW_EDITS) } else { level };
    run(tools, survey, window, &orders, level, out);
}

/// Follows `orders` for the surveyed data, with which `window` ends.
fn run(
    tools: &mut Toolbox,
    survey: &Survey,
    window: &[u8],
    orders: &[Order],
    level: u8,
    out: &mut Vec<u8>,
) {
    let len = survey.data.len();
    let prices = || Prices::new(count_bytes(survey.sample().bytes.iter().copied()).map(u32::from));
    let literal = (8 * UNIT as usize * survey.as_bytes() / len.max(1)) as u32;
    let tuning =
        if level <= 3 { Tuning::suiting(tools, survey, literal) } else { Tuning::default() };
    let (coder, Scratch { index, paths, sections }) = tools.with();
    let (kernel, limit) = (coder.kernel, window.len().saturating_sub(MARGIN));
    let mut writer = SectionWriter::new(coder, window, window.len() - len, sections, out);
    let window = Window { data: window };
    let shorter = usize::from(literal > DEAR_LITERAL || len <= NEAR_BLOCK_BYTES);
    // Each level is compiled apart, with its settings as constants.
    macro_rules! parse_at {
        ($level:literal) => {{
            const LEVEL: Level = Level::numbered($level);
            let mut tables: [HashTable; LEVEL.tables.len()] =
                std::array::from_fn(|it| LEVEL.tables[it]);
            match LEVEL.method {
                Method::Greedy => Greedy::follow(window, tuning, index, orders, &mut writer),
                Method::Lazy => {
                    tables.iter_mut().take(1).for_each(|first| first.hashed -= shorter);
                    let index = Index::<_, { LEVEL.ways }>::new(window, tables, index);
                    follow(
                        Lazy::new(window, index, LEVEL, &mut prices()),
                        orders,
                        limit,
                        &mut writer,
                    )
                }
                Method::Optimal => {
                    let index = Index::<_, { LEVEL.ways }>::new(window, tables, index);
                    let parser = Optimal {
                        window,
                        index,
                        level: LEVEL,
                        prices: &mut prices(),
                        scratch: paths,
                        parsed: 0,
                    };
                    follow(parser, orders, limit, &mut writer)
                }
            }
        }};
    }
    hot!(
        kernel,
        match level {
            ..=3 => parse_at!(3),
            4 => parse_at!(4),
            5 => parse_at!(5),
            6 => parse_at!(6),
            7 => parse_at!(7),
            8 => parse_at!(8),
            _ => parse_at!(9),
        }
    );
    writer.finish();
}
