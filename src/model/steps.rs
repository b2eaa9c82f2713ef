//! The steps model: repeats (LZ77) cut into steps of one shape, so that neither direction branches.

use super::finding::Finding;
use super::numbers::encode_planes;
use super::survey::Survey;
use super::toolbox::Toolbox;
use crate::entropy::Coder;
use crate::error::{Checked, Damage, require};
use crate::kernel::steps::{Finder, LANES, LiteralLengths, Search, Streams, Tokens, replay};
use crate::kernel::{Buffer, Layout, Pool, Sink, Transform, hot};
use crate::wire::{Cursor, put_varint};

/// The work of encoding a byte.
pub const WORK: u32 = 5;

/// The most steps in a section.
const MAX_STEPS: usize = 1 << 17;

/// This encoder ends a section after a lane, once it has this many steps. With half as many, the codes
/// follow text 0.3% closer, and their tables cost 2% of the time.
const ENOUGH_STEPS: usize = 40_000;

/// A block is parsed as several *lanes* by turns, unless they would be shorter than this: each starts with no history.
const SHORTEST_LANE: usize = 32 << 10;

const OFFSETS: Layout = Layout { width: 2, big_endian: false, transform: Transform::Plain };

#[derive(Default)]
struct Scratch {
    finder: Finder,
    streams: Streams,
    /// It is kept apart from the coder's pool, so that only one buffer grows to a block's size.
    literal_pool: Pool,
}

pub fn encode(tools: &mut Toolbox, survey: &Survey, out: &mut dyn Sink) {
    let (data, short_matches_pay) = (survey.data, survey.short_matches_pay());
    let (coder, Scratch { finder, streams, .. }) = tools.with();
    let count = if data.len() < LANES * SHORTEST_LANE { 1 } else { LANES };
    let bound = |lane: usize| lane * data.len() / count;
    let lanes: [_; LANES] = std::array::from_fn(|lane| bound(lane)..bound(lane + 1));
    coder.kernel.find_matches(Search { data, lanes: &lanes[..count], short_matches_pay }, finder);
    let mut anchor = 0;
    streams.clear();
    for lane in 0..count {
        anchor = hot!(coder.kernel, streams.cut(data, finder, lane, anchor));
        if lane + 1 == count {
            streams.push_literals(&data[anchor..]);
        } else if streams.tokens.len() < ENOUGH_STEPS {
            continue;
        }
        if !streams.tokens.is_empty() {
            write_section(coder, streams, out);
        }
        streams.clear();
    }
}

fn write_section(coder: &mut Coder, streams: &Streams, out: &mut dyn Sink) {
    debug_assert!(streams.tokens.len() <= MAX_STEPS);
    put_varint(streams.tokens.len() as u64, out);
    coder.encode(&streams.tokens, out);
    coder.encode(&streams.literal_lengths, out);
    encode_planes(coder, &streams.offsets, OFFSETS, out);
    coder.encode_unless_noise(&streams.literals, out);
}

pub fn decode(tools: &mut Toolbox, input: &mut Cursor, size: usize, out: &mut dyn Sink) -> Checked {
    let (coder, Scratch { literal_pool, .. }) = tools.with();
    let start = out.len();
    while out.len() < start + size {
        hot!(coder.kernel, decode_section(coder, literal_pool, input, start, start + size, out))?;
    }
    Ok(())
}

pub fn describe(coder: &mut Coder, input: &mut Cursor) -> Result<Finding, Damage> {
    let mut literals = 0;
    while !input.0.is_empty() {
        let steps = input.count(MAX_STEPS)?;
        let (mut tokens, mut literal_lengths) = (Buffer::default(), Buffer::default());
        let (tokens, literal_lengths) =
            read_steps(coder, input, steps, &mut tokens, &mut literal_lengths)?;
        for len in [tokens.with_offsets(), tokens.with_offsets(), literal_lengths.total()] {
            coder.skip(input, len)?;
        }
        literals += literal_lengths.total();
    }
    Ok(Finding::Repeats { literals })
}

#[inline(always)]
fn read_steps<'a>(
    coder: &mut Coder,
    input: &mut Cursor,
    steps: usize,
    tokens: &'a mut Buffer,
    literal_lengths: &'a mut Buffer,
) -> Result<(Tokens<'a>, LiteralLengths<'a>), Damage> {
    const TOO_LONG: Damage = Damage("a step is too long");
    coder.decode(input, steps, tokens.tail())?;
    let tokens = Tokens::new(tokens.data()).ok_or(TOO_LONG)?;
    coder.decode(input, tokens.with_literals(), literal_lengths.tail())?;
    Ok((tokens, LiteralLengths::new(literal_lengths.pad()).ok_or(TOO_LONG)?))
}

#[inline(always)]
fn decode_section(
    coder: &mut Coder,
    literal_pool: &mut Pool,
    input: &mut Cursor,
    start: usize,
    end: usize,
    out: &mut dyn Sink,
) -> Checked {
    let room = end - out.len();
    let steps = input.count(MAX_STEPS.min(room))?;
    let mut buffers = [steps, steps, steps, steps, 2 * steps + 2].map(|len| coder.pool.take(len));
    let [tokens, literal_lengths, low, high, offsets] = &mut buffers;
    let (tokens, literal_lengths) = read_steps(coder, input, steps, tokens, literal_lengths)?;
    let len = literal_lengths.total() + tokens.copied();
    require(len >= steps.max(1), "a section gives fewer bytes than it has steps")?;
    require(len <= room, "a step runs past the end of its block")?;

    let low = coder.decode_or_borrow(input, tokens.with_offsets(), low)?;
    let high = coder.decode_or_borrow(input, tokens.with_offsets(), high)?;
    offsets.tail().extend([0, 0]);
    coder.kernel.join(&[low, high], OFFSETS, offsets.tail());
    let mut literals = literal_pool.try_take(literal_lengths.total())?;
    coder.decode(input, literal_lengths.total(), literals.tail())?;
    let whole =
        replay(coder.kernel, tokens, literal_lengths, offsets.data(), literals.pad(), start, out);
    literal_pool.give(literals);
    buffers.into_iter().rev().for_each(|buffer| coder.pool.give(buffer));
    require(whole, "a step copies from before its block")
}
