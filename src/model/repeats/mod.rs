//! The repeats model (LZ77): a block is literals, and copies of what came before.

mod greedy;
mod lazy;
mod offsets;
mod sections;
mod window;

use super::survey::Survey;
use super::{Ask, MAX_BLOCK, Offer, Toolbox};
use crate::entropy::{Coder, SEGMENT};
use crate::error::Damage;
use crate::kernel::{Pool, with_bit_instructions};
use crate::wire::Cursor;
use lazy::Effort;
use sections::{Scratch, SectionWriter};
use window::Window;

/// The match finders' table and the streams' buffers, which are kept between blocks.
#[derive(Default)]
struct Repeats {
    table: Vec<u32>,
    scratch: Scratch,
    literal_pool: Pool,
}

/// For each level from 3, about the size that it gives, in percent of a quick parse's.
const SIZES: [usize; 7] = [94, 92, 90, 88, 87, 86, 84];

pub fn price(tools: &mut Toolbox, survey: &Survey, Ask { level, .. }: Ask) -> Option<Offer> {
    let (as_bytes, quick) = (survey.as_bytes(), survey.with_repeats(tools, MAX_BLOCK));
    // A longer search gains only where a quick one has found something.
    let gain = quick * (100 - SIZES[usize::from(level.saturating_sub(3))]) / 100;
    let size = quick - gain.min(as_bytes.saturating_sub(quick));
    Some(Offer::new(size, move |tools, data, out| {
        let (coder, repeats) = tools.with::<Repeats>();
        repeats.encode(coder, level, data, as_bytes, out);
        true
    }))
}

pub fn decode(
    tools: &mut Toolbox,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    let (coder, Repeats { literal_pool, .. }) = tools.with();
    sections::decode(coder, literal_pool, input, size, out)
}

impl Repeats {
    /// `as_bytes` is about the size that `data` has under the bytes model, which says what a
    /// literal costs, and so how long a match must be to pay.
    fn encode(
        &mut self,
        coder: &mut Coder,
        level: u8,
        data: &[u8],
        as_bytes: usize,
        out: &mut Vec<u8>,
    ) {
        let kernel = coder.kernel;
        // A small block's table stays in cache, which pays for a longer search.
        let level = if level >= 6 && data.len() <= SEGMENT { level + 2 } else { level };
        let mut writer = SectionWriter::new(coder, data, &mut self.scratch, out);
        let (window, table) = (Window::new(data, as_bytes), &mut self.table);
        let effort = |table_log: u32, patience: usize, remembered: usize| Effort {
            table_log,
            patience,
            remembered,
        };
        with_bit_instructions(
            kernel,
            #[inline(always)]
            || match level {
                ..=3 => greedy::parse(window, table, &mut writer),
                4 => lazy::parse::<4>(window, effort(16, 0, 4), table, &mut writer),
                5 => lazy::parse::<4>(window, effort(17, 1, 6), table, &mut writer),
                6 => lazy::parse::<4>(window, effort(18, 1, 10), table, &mut writer),
                7 => lazy::parse::<8>(window, effort(19, 1, 24), table, &mut writer),
                8 => lazy::parse::<16>(window, effort(21, 2, 64), table, &mut writer),
                _ => lazy::parse::<64>(window, effort(22, 2, 256), table, &mut writer),
            },
        );
        writer.finish();
    }
}
