//! Reads the [sections](super::sections) of a block.

use crate::bits::BitReader;
use crate::entropy::Coder;
use crate::error::{Checked, Damage, require};
use crate::kernel::sequences::{
    Batch, Extras, FIRST_OFFSETS, OFFSET_CODES, Overrun, Section, Streams, add_earlier,
};
use crate::kernel::{Ahead, Pool, Sink, hot};
use crate::model::finding::Finding;
use crate::model::kind::MAX_BLOCK;
use crate::model::slices::highest;
use crate::model::toolbox::Toolbox;
use crate::wire::Cursor;
use std::ops::Range;

/// The most sequences in a section.
const MAX_SEQUENCES: usize = 1 << 16;

#[derive(Default)]
struct Scratch {
    /// It is apart from the coder's pool, so that only one buffer grows to a block's size.
    literal_pool: Pool,
    batch: Batch,
}

/// Appends `size` bytes. Copies may reach as far back as `start` in `out`.
pub fn decode(
    tools: &mut Toolbox,
    input: &mut Cursor,
    start: usize,
    size: usize,
    out: &mut dyn Sink,
) -> Checked {
    decode_with(tools, input, start, size, &[], out)
}

/// The same for a block in which some sections' literals are `differences`.
pub fn decode_with(
    tools: &mut Toolbox,
    input: &mut Cursor,
    start: usize,
    size: usize,
    differences: &[bool],
    out: &mut dyn Sink,
) -> Checked {
    let ((coder, scratch), end) = (tools.with(), out.len() + size);
    let (mut offsets, mut differences) = (FIRST_OFFSETS, differences.iter());
    while out.len() < end {
        let are_differences = differences.next() == Some(&true);
        hot!(
            coder.kernel,
            decode_section(coder, scratch, input, &mut offsets, start..end, are_differences, out)
        )?;
    }
    require(differences.next().is_none(), "a filter is listed for a section that there is not")
}

pub fn describe(coder: &mut Coder, input: &mut Cursor) -> Result<Finding, Damage> {
    let mut literals = 0;
    while !input.0.is_empty() {
        let (count, literal_count) = (input.count(MAX_SEQUENCES)?, input.count(MAX_BLOCK)?);
        for len in [literal_count, count, count, count] {
            coder.skip(input, len)?;
        }
        BitReader::sized(input)?;
        literals += literal_count;
    }
    Ok(Finding::Repeats { literals })
}

#[inline(always)]
fn decode_section(
    coder: &mut Coder,
    Scratch { literal_pool, batch }: &mut Scratch,
    input: &mut Cursor,
    recent: &mut [u32; 3],
    Range { start, end }: Range<usize>,
    are_differences: bool,
    out: &mut dyn Sink,
) -> Checked {
    const PAST_THE_END: &str = "a repeat runs past the end of its block";
    let room = end - out.len();
    let (count, literal_count) = (input.count(MAX_SEQUENCES.min(room))?, input.count(room)?);
    require(count + literal_count > 0, "a section is empty")?;
    let likely = (literal_count + 12 * count).min(room);
    coder.ahead = Ahead::new(
        &input.0[..input.0.len().min(literal_count + 3 * count)],
        out,
        likely,
        (literal_count + 3 * count) / 32,
    );
    if count == 0 && !are_differences {
        coder.decode(input, literal_count, out)?;
        return BitReader::sized(input)?.finish();
    }
    let (mut literal_buffer, mut streams) =
        (literal_pool.try_take(literal_count)?, coder.pool.try_take(3 * count)?);
    coder.decode(input, literal_count, literal_buffer.tail())?;
    (0..3).try_for_each(|_| coder.decode(input, count, streams.tail()))?;
    let sequences = Streams::new(streams.data());
    require(
        usize::from(highest(sequences.codes)) < OFFSET_CODES,
        "an offset's code is out of range",
    )?;

    let mut section = Section {
        streams: sequences,
        extras: Extras { bits: BitReader::sized(input)?, recent: *recent },
        literals: literal_buffer.pad(),
        adds: are_differences,
        block: start..end,
    };
    coder.kernel.replay(&mut section, batch, out).map_err(|overrun| match overrun {
        Overrun::Literals => Damage("the sequences need more literals than there are"),
        Overrun::Start => Damage("a repeat starts before its block"),
        Overrun::End => Damage(PAST_THE_END),
    })?;
    let Section { extras, literals, .. } = section;
    extras.bits.finish()?;
    require(literals.data().len() <= end - out.len(), PAST_THE_END)?;
    let (first, offset) = (out.len(), extras.recent[0] as usize);
    out.extend_from_slice(literals.data());
    if are_differences {
        add_earlier(&mut out[start..], first - start, offset);
    }
    *recent = extras.recent;
    coder.pool.give(streams);
    literal_pool.give(literal_buffer);
    Ok(())
}
