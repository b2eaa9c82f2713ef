//! The repeats model (LZ77): a block is literals, and copies of what came before.

mod greedy;
mod index;
mod lazy;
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
use index::Index;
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

/// For each level from 3, about the size that it gives, in percent of a quick parse's.
const SIZES: [usize; 7] = [94, 91, 88, 86, 83, 81, 80];

/// The work of encoding a byte.
pub fn work(level: u8) -> u32 {
    [8, 16, 18, 22, 45, 200, 900][usize::from(level.saturating_sub(3))]
}

pub fn estimate(tools: &mut Toolbox, survey: &Survey, level: u8) -> usize {
    let (as_bytes, quick) = (survey.as_bytes(), survey.with_repeats(tools, MAX_BLOCK));
    // A longer search gains only where a quick one has found something.
    let gain = quick * (100 - SIZES[usize::from(level.saturating_sub(3))]) / 100;
    quick - gain.min(as_bytes.saturating_sub(quick))
}

pub fn encode(tools: &mut Toolbox, survey: &Survey, level: u8, out: &mut Vec<u8>) {
    let (data, bytes) =
        (survey.data, count_bytes(survey.sample().bytes.iter().copied()).map(u32::from));
    let literal = (8 * UNIT as usize * survey.as_bytes() / data.len().max(1)) as u32;
    // The fields of binary records are short, so their matches are too.
    let is_binary = bytes[0] > bytes.iter().sum::<u32>() / 64;
    let near =
        (level <= 3 && !is_binary && data.len() > 16 << 10).then(|| survey.near_repeats(tools));
    let greedy = greedy::Greedy {
        literal,
        short_matches_pay: near.is_none_or(|near| near.are_short),
        is_tabular: near.is_some_and(|near| near.size < survey.as_bytes() / 5 * 3),
    };
    let (coder, Scratch { index, paths, sections, .. }) = tools.with();
    let (kernel, window, prices) = (coder.kernel, Window { data }, || Prices::new(bytes));
    let mut writer = SectionWriter::new(coder, data, sections, out);
    // Where literals are dear or offsets are cheap, shorter matches pay.
    let short = if literal > 6 * UNIT || data.len() <= 128 << 10 { 4 } else { 5 };
    // The ways in a row of the index, its hashes, and the parser's own effort.
    macro_rules! lazy {
        ($ways:literal, $hashes:expr, $lazy_depth:expr, $inserted:expr) => {{
            let effort = lazy::Effort { lazy_depth: $lazy_depth, inserted: $inserted };
            lazy::parse(
                window,
                Index::<_, $ways>::new(window, $hashes, index),
                effort,
                prices(),
                &mut writer,
            )
        }};
    }
    macro_rules! optimal {
        ($ways:literal, $hashes:expr, $long:expr) => {{
            optimal::parse(
                window,
                Index::<_, $ways>::new(window, $hashes, index),
                $long,
                prices(),
                paths,
                &mut writer,
            )
        }};
    }
    with_bit_instructions(
        kernel,
        #[inline(always)]
        || match level {
            ..=3 => greedy::parse(window, greedy, index, &mut writer),
            4 => lazy!(1, [(short + 1, 15), (8, 16)], 0, 4),
            5 => lazy!(1, [(short + 1, 16), (8, 16)], 1, 4),
            6 => lazy!(1, [(short, 16), (9, 17)], 1, 10),
            7 => lazy!(4, [(short, 18), (10, 19)], 2, 24),
            8 => optimal!(1, [(4, 17), (6, 19), (10, 19), (24, 19)], 64),
            _ => {
                optimal!(8, [(3, 16), (4, 18), (6, 20), (8, 21), (12, 21), (20, 21), (40, 21)], 256)
            }
        },
    );
    writer.finish();
}

pub fn decode(
    tools: &mut Toolbox,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    let (coder, Scratch { literal_pool, .. }) = tools.with();
    sections::decode(coder, literal_pool, input, size, out)
}
