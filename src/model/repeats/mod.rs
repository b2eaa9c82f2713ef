//! The repeats model (LZ77): a block is literals, and copies of what came before.

mod greedy;
mod history;
mod index;
mod lazy;
mod levels;
mod offsets;
mod optimal;
mod prices;
mod sections;
mod window;

use super::kind::MAX_BLOCK;
use super::survey::{Survey, count_bytes};
use super::toolbox::Toolbox;
use crate::error::Damage;
use crate::kernel::{Pool, with_bit_instructions};
use crate::wire::Cursor;
use greedy::Greedy;
use index::{HashTable, Index};
use levels::{Level, Parser};
use prices::{Prices, UNIT};
use sections::SectionWriter;
use window::Window;

pub use sections::describe;

/// What is kept between blocks.
#[derive(Default)]
struct Scratch {
    index: Vec<u32>,
    paths: optimal::Scratch,
    sections: sections::Scratch,
    literal_pool: Pool,
}

/// In a block up to this length offsets are cheap, and above this price literals are dear. Shorter
/// matches then pay. Fitted on source files and programs.
const NEAR_BLOCK: usize = 128 << 10;
const DEAR_LITERAL: u32 = 6 * UNIT;

/// Below this length, a lazy parser takes longer to set up its prices than to parse, and gains 0.2%.
const TINY_BLOCK: usize = 512;

/// The work of encoding a byte.
pub fn work(level: u8) -> u32 {
    Level::numbered(level).work
}

pub fn estimate(tools: &mut Toolbox, survey: &Survey, level: u8) -> usize {
    let (as_bytes, quick) = (survey.as_bytes(), survey.with_repeats(tools, MAX_BLOCK));
    // A longer search gains only where a quick one has found something.
    let gain = quick * (100 - Level::numbered(level).size) / 100;
    quick - gain.min(as_bytes.saturating_sub(quick))
}

pub fn encode(tools: &mut Toolbox, survey: &Survey, level: u8, out: &mut Vec<u8>) {
    let data = survey.data;
    let level = if data.len() < TINY_BLOCK && level < 8 { 3 } else { level };
    let prices = || Prices::new(count_bytes(survey.sample().bytes.iter().copied()).map(u32::from));
    let literal = (8 * UNIT as usize * survey.as_bytes() / data.len().max(1)) as u32;
    let greedy =
        if level <= 3 { Greedy::suiting(tools, survey, literal) } else { Greedy::default() };
    let (coder, Scratch { index, paths, sections, .. }) = tools.with();
    let (kernel, window) = (coder.kernel, Window { data });
    let mut writer = SectionWriter::new(coder, data, sections, out);
    let less = usize::from(literal > DEAR_LITERAL || data.len() <= NEAR_BLOCK);
    // Each level is compiled apart, with its settings as constants.
    macro_rules! parse_at {
        ($level:literal) => {{
            const LEVEL: Level = Level::numbered($level);
            let mut tables: [HashTable; LEVEL.tables.len()] =
                std::array::from_fn(|it| LEVEL.tables[it]);
            match LEVEL.parser {
                Parser::Greedy => greedy::parse(window, greedy, index, &mut writer),
                Parser::Lazy => {
                    tables.iter_mut().take(1).for_each(|first| first.hashed -= less);
                    let index = Index::<_, { LEVEL.ways }>::new(window, tables, index);
                    lazy::parse(window, index, LEVEL, prices(), &mut writer)
                }
                Parser::Optimal => {
                    let index = Index::<_, { LEVEL.ways }>::new(window, tables, index);
                    optimal::parse(window, index, LEVEL, prices(), paths, &mut writer)
                }
            }
        }};
    }
    with_bit_instructions(
        kernel,
        #[inline(always)]
        || match level {
            ..=3 => parse_at!(3),
            4 => parse_at!(4),
            5 => parse_at!(5),
            6 => parse_at!(6),
            7 => parse_at!(7),
            8 => parse_at!(8),
            _ => parse_at!(9),
        },
    );
    writer.finish();
}

/// The same for the `window` from `start` on, with all before as its history. `offset` is a likely one.
pub fn encode_after(
    tools: &mut Toolbox,
    (window, start): (&[u8], usize),
    offset: usize,
    out: &mut Vec<u8>,
) {
    let (coder, Scratch { index, sections, .. }) = tools.with();
    let kernel = coder.kernel;
    let mut writer = SectionWriter::new(coder, &window[start..], sections, out);
    with_bit_instructions(
        kernel,
        #[inline(always)]
        || history::parse(Window { data: window }, (start, offset), index, &mut writer),
    );
    writer.finish();
}

/// Appends `size` bytes. Copies reach as far back as `history` in `out`.
pub fn decode(
    tools: &mut Toolbox,
    input: &mut Cursor,
    history: usize,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    let (coder, Scratch { literal_pool, .. }) = tools.with();
    sections::decode(coder, literal_pool, input, history..out.len() + size, out)
}
