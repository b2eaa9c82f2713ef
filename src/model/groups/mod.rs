//! The groups model: two or four bytes are one symbol, with the optimal code over the symbols.
//!
//! The symbols of each code length are cut into runs of a power of two. Which run a group is in
//! goes to the byte coder, and its place in the run is raw bits. That adds up to the Huffman cost,
//! or less, since the byte coder's tables follow the data.

mod census;
mod dictionary;

use super::budget::{Budget, work};
use super::finding::Finding;
use super::level::Level;
use super::slices::{cut, highest};
use super::survey::{Survey, count_bytes};
use super::toolbox::Toolbox;
use crate::bits::{BitReader, BitWriter};
use crate::entropy::{Coder, SEGMENT};
use crate::error::{Checked, Damage, require};
use crate::kernel::{Sink, hot};
use crate::wire::Cursor;
use census::Census;
use dictionary::{Dictionary, MAX_SYMBOLS, MAX_WIDTH, SymbolRun};

/// The encoder's counters and raw bits, and the decoder's table.
#[derive(Default)]
struct Scratch {
    pairs: Census<2>,
    fours: Census<4>,
    places: Vec<u8>,
    symbols: Vec<u8>,
}

/// Groups suit data such as DNA, that has few different bytes. Other data is tried only by the thorough levels,
/// and only from this length on, where it can pay for the dictionary.
const MIN_BYTES: usize = 32 << 10;

/// Groups are not tried on data that the bytes model shrinks by under this fraction, as they cannot shrink it either.
const DENSE_FRACTION: usize = 64;
/// In percent of the size as bytes, what groups may reach. Fitted on quantised weights and token numbers.
const HOPE_PERCENT: usize = 66;
/// The other size of group is counted in full too, if its estimate is behind by at most this fraction times the level.
const CLOSE_FRACTION: usize = 32;

/// The work of encoding a byte, and of counting one of a sample in both ways.
pub const WORK: u32 = 8;
const SEARCH_WORK: u32 = 24;

/// Where the groups start, and which of their sizes are worth counting in full.
#[derive(Clone, Copy)]
pub struct Sizes {
    head: usize,
    pairs: bool,
    fours: bool,
}

impl Sizes {
    pub fn both(tools: &mut Toolbox, survey: &Survey) -> Self {
        // Groups do best when they do not straddle records.
        let head = survey.records(tools).map_or(0, |verdict| verdict.records.head);
        Self { head, pairs: true, fours: true }
    }
}

/// A size that groups seldom beat, or `None` if they are not worth a look or would not get below `to_beat`.
pub fn guess(survey: &Survey, level: &Level, to_beat: usize) -> Option<usize> {
    let (len, as_bytes) = (survey.data.len(), survey.as_bytes());
    let is_possible =
        level.is_thorough() && len >= MIN_BYTES && as_bytes < len - len / DENSE_FRACTION;
    // In theory a group could cost as little as one of its bytes, but in practice it costs far more.
    Some(as_bytes * HOPE_PERCENT / 100)
        .filter(|&size| size < to_beat && (is_possible || is_likely(survey)))
}

/// Whether the data has few different bytes, as DNA does.
pub fn is_likely(survey: &Survey) -> bool {
    let len = survey.data.len();
    // Below a bit a byte, the flags of a sparse segment are groups already. Above 4.5 bits, the bytes are not few.
    (len / 8..len / 16 * 9).contains(&survey.as_bytes()) && has_few_bytes(&survey.sample().bytes)
}

/// The likely sizes of a group, and about the block's size with them.
pub fn search(
    tools: &mut Toolbox,
    survey: &Survey,
    level: u8,
    budget: &mut Budget,
) -> Option<(Sizes, usize)> {
    let data = survey.data;
    if !budget.spend(work(data.len().min(census::SAMPLE), SEARCH_WORK)) {
        return None;
    }
    let head = Sizes::both(tools, survey).head;
    let (_, Scratch { pairs, fours, .. }) = tools.with();
    let estimates =
        [pairs.estimate(cut(data, head % 2, 2).1), fours.estimate(cut(data, head % 4, 4).1)];
    // An estimate errs on the low side, so a close second is counted in full too.
    let size = estimates[0].min(estimates[1]);
    let [pairs, fours] =
        estimates.map(|estimate| estimate <= size + size * usize::from(level) / CLOSE_FRACTION);
    Some((Sizes { head, pairs, fours }, size))
}

/// Whether eight values make up nearly all of `sample`.
fn has_few_bytes(sample: &[u8]) -> bool {
    let histogram = count_bytes(sample.iter().step_by(3).copied());
    let total: u16 = histogram.iter().sum();
    let common = histogram.iter().filter(|&&count| count > total / 24);
    common.clone().count() <= 8 && common.sum::<u16>() >= total - total / 8
}

/// Returns false, with the payload unfinished, if the format cannot hold the code.
pub fn encode(tools: &mut Toolbox, sizes: Sizes, data: &[u8], out: &mut dyn Sink) -> bool {
    let Sizes { head, pairs: try_pairs, fours: try_fours } = sizes;
    let (coder, Scratch { pairs, fours, places, .. }) = tools.with();
    let as_pairs = try_pairs.then(|| pairs.price(cut(data, head % 2, 2).1)).flatten();
    let as_fours = try_fours.then(|| fours.price(cut(data, head % 4, 4).1)).flatten();
    let prices = [as_pairs.zip(Some(2)), as_fours.zip(Some(4))];
    let Some((_, size)) = prices.into_iter().flatten().min() else { return false };
    let (head, body, tail) = cut(data, head % size, size);
    out.extend_from_slice(&[size as u8, head.len() as u8]);
    out.extend_from_slice(head);
    let written = match size {
        2 => encode_body(coder, pairs, body, places, out),
        _ => encode_body(coder, fours, body, places, out),
    };
    out.extend_from_slice(tail);
    written.is_some()
}

pub fn describe(input: &mut Cursor) -> Result<Finding, Damage> {
    Ok(Finding::Groups { width: input.byte()?.into() })
}

pub fn decode(tools: &mut Toolbox, input: &mut Cursor, size: usize, out: &mut dyn Sink) -> Checked {
    let (coder, Scratch { symbols, .. }) = tools.with();
    let (group, head) = (usize::from(input.byte()?), usize::from(input.byte()?));
    require(
        matches!(group, 2 | 4) && head < group && head <= size,
        "a group's size is out of range",
    )?;
    out.extend_from_slice(input.bytes(head)?);
    let count = (size - head) / group;
    hot!(
        coder.kernel,
        match group {
            2 => decode_body::<2>(coder, input, count, symbols, out),
            _ => decode_body::<4>(coder, input, count, symbols, out),
        }
    )?;
    out.extend_from_slice(input.bytes((size - head) % group)?);
    Ok(())
}

fn encode_body<const SIZE: usize>(
    coder: &mut Coder,
    census: &mut Census<SIZE>,
    body: &[u8],
    places: &mut Vec<u8>,
    out: &mut dyn Sink,
) -> Option<()> {
    let dictionary = Dictionary::optimal(&census.sorted());
    let runs = dictionary.runs()?;
    dictionary.write(coder, SIZE, out);

    // A symbol's label is its place, its run's width, and its run's number.
    let labels = runs.iter().zip(0..).flat_map(|(run, number): (_, u32)| {
        (0..1 << run.width).map(move |place: u32| place << 16 | u32::from(run.width) << 8 | number)
    });
    let labels: Vec<u32> = labels.collect();
    census.relabel(dictionary.ranks().map(|rank| labels[usize::from(rank)]));
    let mut numbers = vec![0; SEGMENT.min(body.len())];
    for (section, start) in body.as_chunks::<SIZE>().0.chunks(SEGMENT).zip((0..).step_by(SEGMENT)) {
        let mut places = hot!(coder.kernel, {
            let mut places = BitWriter::with_room(places, section.len() * MAX_WIDTH as usize);
            for (number, label) in numbers.iter_mut().zip(census.labels(section, start)) {
                places.put((label >> 16).into(), label >> 8 & 0xFF);
                *number = label as u8;
            }
            places
        });
        coder.encode(&numbers[..section.len()], out);
        places.finish(out);
    }
    Some(())
}

#[inline(always)]
fn decode_body<const SIZE: usize>(
    coder: &mut Coder,
    input: &mut Cursor,
    count: usize,
    symbols: &mut Vec<u8>,
    out: &mut dyn Sink,
) -> Checked {
    let dictionary = Dictionary::read(coder, input, SIZE, count)?;
    let runs = dictionary.runs().ok_or(Damage("a code has too many runs"))?;
    symbols.resize(4 * MAX_SYMBOLS, 0);
    let symbols = &mut symbols.as_chunks_mut::<SIZE>().0[..MAX_SYMBOLS];
    for (rank, value) in dictionary.ranks().zip(&dictionary.values) {
        symbols[usize::from(rank)].copy_from_slice(&value.to_le_bytes()[..SIZE]);
    }
    for done in (0..count).step_by(SEGMENT) {
        let mut numbers = coder.pool.take(SEGMENT);
        coder.decode(input, SEGMENT.min(count - done), numbers.tail())?;
        require(
            usize::from(highest(numbers.data())) < runs.len(),
            "a group is in a run that does not exist",
        )?;
        expand(numbers.data(), BitReader::sized(input)?, &runs, symbols, out)?;
        coder.pool.give(numbers);
    }
    Ok(())
}

/// Appends the symbol at each place of each run in `numbers`.
#[inline(always)]
fn expand<const SIZE: usize>(
    numbers: &[u8],
    mut places: BitReader,
    runs: &[SymbolRun],
    symbols: &[[u8; SIZE]],
    out: &mut dyn Sink,
) -> Checked {
    /// Output is made in pieces that stay in the first-level cache.
    const PIECE: usize = 2048;
    // At these sizes, no index needs a bounds check.
    let symbols = &symbols[..MAX_SYMBOLS];
    let (mut firsts, mut masks, mut widths) = ([0u32; 256], [0u32; 256], [0u32; 256]);
    for (number, run) in runs.iter().enumerate() {
        (firsts[number], masks[number], widths[number]) =
            (run.first.into(), (1 << run.width) - 1, run.width.into());
    }
    let symbol = |number: u8, bits: u64| {
        let rank = firsts[usize::from(number)] + (bits as u32 & masks[usize::from(number)]);
        symbols[usize::from(rank as u16)]
    };
    let (fours, rest) = numbers.as_chunks::<4>();
    for piece in fours.chunks(PIECE / 4) {
        let room = out.fill_more(piece.len() * 4 * SIZE, 0);
        for (numbers, groups) in
            piece.iter().zip(room.as_chunks_mut::<SIZE>().0.as_chunks_mut::<4>().0)
        {
            let (word, mut used) = (places.peek(), 0);
            for (&number, group) in numbers.iter().zip(groups) {
                *group = symbol(number, word >> used);
                used += widths[usize::from(number)];
            }
            places.skip(used);
        }
    }
    for &number in rest {
        out.extend_from_slice(&symbol(number, places.take(widths[usize::from(number)])));
    }
    places.finish()
}
