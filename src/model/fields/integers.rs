//! Codes a list of integers as a stream of *tokens* and extra bits.
//!
//! A token gives an integer's distance from a base: exactly if it is small, and otherwise its top few
//! bits. *Favourites* are common values, such as a regular step in time, that have a token to themselves.

use super::context::{Reader, Writer};
use crate::bits::{BitReader, BitWriter, holds_exactly};
use crate::entropy::cost::{BIT, log2};
use crate::error::{Checked, Damage, require};
use crate::kernel::{Buffer, hash, hot, scatter};
use crate::model::nested::Content;
use crate::model::slices::highest;
use crate::room;
use crate::wire::put_signed;
use std::hint::select_unpredictable;

/// The bits of the mode byte. At the highest precision, 7, a token is the whole distance from the base.
const PRECISION: u8 = 7;
const SIGNED: u8 = 8;
const NESTED: u8 = 16;
const CONSTANT: u8 = 32;

const WRONG_BITS: &str = "the raw bits do not match the streams";

/// The most extra bits of a token. Differences of numbers of 16 digits need 55.
const MAX_EXTRA_BITS: u32 = 56;

/// This many tokens are left to favourites, if any integer has extra bits.
const FAVOURITE_TOKENS: usize = 64;
/// The extra bits that a favourite must spare: twice what it takes to list one, as the sample may err.
const FAVOURITE_SAVING_BITS: u64 = 64;
/// Each token lengthens the code table and deepens the tree, so it must serve about this many integers.
const INTEGERS_PER_TOKEN: usize = 6;

/// Fewer tokens are not worth the time that choosing a nested model takes.
const MIN_NESTED_TOKENS: usize = 200;

/// What is kept between lists.
#[derive(Default)]
struct Scratch {
    sample: Vec<i64>,
    tokens: Vec<u8>,
    bits: Vec<u8>,
    /// Where the integers span a short range, the split of each value in it.
    splits: Vec<Split>,
}

/// An integer as its token and its extra bits.
#[derive(Clone, Copy)]
struct Split {
    extra: u32,
    bits: u8,
    token: u8,
}

/// How integers become tokens.
#[derive(Clone, Copy)]
struct Scale {
    base: i64,
    /// The bits below a distance's top one that its token gives.
    precision: u32,
    /// 1 if an integer may be below the base. The token's lowest bit then says so.
    signed: u32,
}

impl Scale {
    /// The token, the extra bits, and how many those are.
    #[inline(always)]
    fn split(self, value: i64) -> (usize, u64, u32) {
        let offset = value - self.base;
        let distance = (offset ^ offset >> 63) as u64;
        let bits = (distance >> self.precision | 1).ilog2();
        let token = ((bits as usize) << self.precision) + (distance >> bits) as usize;
        (token << self.signed | usize::from(offset < 0), offset as u64 & ((1 << bits) - 1), bits)
    }

    fn range(self, token: u32) -> Range {
        let (sign, token) = (-i64::from(token & self.signed), token >> self.signed);
        let bits = (token >> self.precision).saturating_sub(1);
        let distance = i64::from(token - (bits << self.precision)).wrapping_shl(bits);
        let lowest = (distance ^ sign) & (-1i64).wrapping_shl(bits);
        Range { lowest: self.base.wrapping_add(lowest), bits }
    }
}

/// What a token stands for. Its extra bits are added.
#[derive(Clone, Copy, Default)]
struct Range {
    lowest: i64,
    bits: u32,
}

/// Makes `sample` the sorted values at the [`places`] for `len` and `count`.
#[inline(always)]
pub fn take_sample(len: usize, count: usize, value: impl Fn(usize) -> i64, sample: &mut Vec<i64>) {
    sample.clear();
    sample.extend(places(len, count).map(value));
    sample.sort_unstable();
}

/// `count` places from all over `0..len`, or all there are.
#[inline(always)]
pub fn places(len: usize, count: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let (count, stride) = (count.min(len), (len / count.max(1)).max(1));
    let first = len - count * stride;
    (0..count).map(move |place| first + place * stride + scatter(place, stride))
}

/// The middle of a sorted `sample` if it lies well away from 0, and otherwise 0.
fn centre(sample: &[i64]) -> i64 {
    let [low, middle, high] = [1, 2, 3].map(|quarters| sample[sample.len() * quarters / 4]);
    if middle.abs() > high - low { middle } else { 0 }
}

/// About what each integer takes, from a sorted `sample`. Each is priced by how common it is among the others, as a
/// small sample would otherwise make even random values look cheap.
pub fn estimate(sample: &[i64]) -> u64 {
    let scale = Scale { base: centre(sample), precision: 0, signed: 1 };
    let share = |count: usize| log2(2 * sample.len() as u32) - log2((2 * count).max(1) as u32);
    let (mut cost, mut lone, mut octave) = (0, 0, 0);
    let of_lone = |lone: usize| lone as u64 * share(lone.saturating_sub(1));
    for equal in sample.chunk_by(|a, b| a == b) {
        if equal.len() > 1 {
            cost += equal.len() as u64 * share(equal.len() - 1);
            continue;
        }
        let (token, _, bits) = scale.split(equal[0]);
        if token != octave {
            (cost, lone, octave) = (cost + of_lone(lone), 0, token);
        }
        (cost, lone) = (cost + u64::from(bits) * BIT, lone + 1);
    }
    (cost + of_lone(lone)) / sample.len() as u64
}

/// Appends `values`, of which there is at least one. Any two must differ by less than 2^56.
pub fn encode<T: Copy + Ord + Into<i64>>(writer: &mut Writer, values: &[T]) {
    let kernel = writer.tools.coder.kernel;
    let (least, most) = hot!(
        kernel,
        values.iter().fold((values[0], values[0]), |(a, b), &it| (a.min(it), b.max(it)))
    );
    let (least, most, out) = (least.into(), most.into(), &mut writer.columns);
    if least == most {
        out.push(CONSTANT);
        return put_signed(least, out);
    }
    let mut scratch = writer.tools.take::<Scratch>();
    let Scratch { sample, tokens, bits, splits } = &mut *scratch;
    let affordable = values.len() / INTEGERS_PER_TOKEN + 8;
    let (scale, favourites) = if most - least < affordable.min(256) as i64 {
        (Scale { base: least, precision: 7, signed: 0 }, Vec::new())
    } else {
        let count = writer.effort.favourites_sample(values.len());
        take_sample(values.len(), count, |at| values[at].into(), sample);
        let (scale, used) = choose_scale(centre(sample), [least, most], affordable);
        (scale, choose_favourites(sample, values.len(), scale, 256 - used))
    };
    let is_nested = writer.effort.nests_tokens && values.len() >= MIN_NESTED_TOKENS;
    out.push(
        scale.precision as u8 | (SIGNED * scale.signed as u8) | (NESTED * u8::from(is_nested)),
    );
    put_signed(scale.base, out);
    out.push(favourites.len() as u8);
    favourites.iter().fold(scale.base, |last, &favourite| {
        put_signed(favourite - last, out);
        favourite
    });

    tokens.resize(values.len(), 0);
    let widest = scale.split(least).2.max(scale.split(most).2) as usize;
    let mut bits = BitWriter::with_room(bits, widest * values.len());
    bits = hot!(kernel, {
        if scale.precision == 7 || most - least >= (values.len() / 4) as i64 {
            return split_all(values, scale, &favourites, tokens, bits);
        }
        splits.clear();
        splits.extend((least..=most).map(|value| {
            let (token, extra, bits) = scale.split(value);
            Split { extra: extra as u32, bits: bits as u8, token: (token + favourites.len()) as u8 }
        }));
        favourites.iter().zip(0..).for_each(|(it, token)| {
            splits[(it - least) as usize] = Split { extra: 0, bits: 0, token }
        });
        look_up_all(values, least, splits, tokens, bits)
    });
    match is_nested {
        true => (writer.nest)(writer.tools, Content::Unknown, tokens, out),
        false => writer.tools.coder.encode(tokens, out),
    }
    bits.finish(out);
    writer.tools.give(scratch);
}

/// The finest scale that is affordable, and how many tokens it uses.
fn choose_scale(centre: i64, [least, most]: [i64; 2], affordable: usize) -> (Scale, usize) {
    let base = centre.clamp(least, most);
    let with = |precision: u32| {
        let scale = Scale { base, precision, signed: u32::from(least < base) };
        (scale, (scale.split(least).0.max(scale.split(most).0) | 1) + 1)
    };
    let fits = |(_, used): &(Scale, usize)| *used <= affordable.min(256 - FAVOURITE_TOKENS);
    (1..7).rev().map(with).find(fits).unwrap_or_else(|| with(0))
}

#[inline(always)]
fn slot(value: i64) -> usize {
    (hash(value as u64, 8) >> 54) as usize
}

/// Up to `most` values that save the most as favourites, in ascending order. No two have the same [`slot`].
fn choose_favourites(sample: &[i64], len: usize, scale: Scale, most: usize) -> Vec<i64> {
    let saving = |equal: &[i64]| {
        // With few extra bits, two are often equal by chance.
        let bits = scale.split(equal[0]).2 as usize;
        let surplus = equal.len().saturating_sub(1 + usize::from(bits < 5));
        // The product can be too large for 32 bits.
        ((surplus * bits) as u64 * len as u64 / sample.len() as u64, equal[0])
    };
    let repeated = sample.chunk_by(|a, b| a == b).filter(|equal| equal.len() > 1);
    let mut best: Vec<_> =
        repeated.map(saving).filter(|it| it.0 >= FAVOURITE_SAVING_BITS).collect();
    best.sort_unstable_by(|a, b| b.cmp(a));
    let mut is_taken = [false; 1024];
    let is_free = |value: &i64| !std::mem::replace(&mut is_taken[slot(*value)], true);
    let mut favourites: Vec<i64> = best.iter().map(|it| it.1).filter(is_free).take(most).collect();
    favourites.sort_unstable();
    favourites
}

#[inline(always)]
fn split_all<'a, T: Copy + Into<i64>>(
    values: &[T],
    scale: Scale,
    favourites: &[i64],
    tokens: &mut [u8],
    mut extra_bits: BitWriter<'a>,
) -> BitWriter<'a> {
    let pairs = tokens.iter_mut().zip(values.iter().map(|&value| value.into()));
    if scale.precision == 7 {
        pairs.for_each(|(token, value)| *token = (value - scale.base) as u8);
    } else if favourites.is_empty() {
        for (token, value) in pairs {
            let (index, extra, bits) = scale.split(value);
            *token = index as u8;
            extra_bits.put(extra, bits);
        }
    } else {
        let (mut slots, mut listed) = ([0u8; 1024], [favourites[0]; 256]);
        for (index, &favourite) in favourites.iter().enumerate() {
            (slots[slot(favourite)], listed[index]) = (index as u8, favourite);
        }
        for (token, value) in pairs {
            let (candidate, (index, extra, bits)) = (slots[slot(value)], scale.split(value));
            let is_favourite = listed[usize::from(candidate)] == value;
            *token =
                select_unpredictable(is_favourite, candidate, (index + favourites.len()) as u8);
            let kept = u64::from(is_favourite).wrapping_sub(1);
            extra_bits.put(extra & kept, bits & kept as u32);
        }
    }
    extra_bits
}

/// Like [`split_all`], from a table of `splits` that starts at `least`. These have few bits, so two go into one write.
#[inline(always)]
fn look_up_all<'a, T: Copy + Into<i64>>(
    values: &[T],
    least: i64,
    splits: &[Split],
    tokens: &mut [u8],
    mut extra_bits: BitWriter<'a>,
) -> BitWriter<'a> {
    let split = |value: T| splits[(value.into() - least) as usize];
    let (pairs, last) = values.as_chunks();
    for (tokens, &[a, b]) in tokens.as_chunks_mut().0.iter_mut().zip(pairs) {
        let (a, b) = (split(a), split(b));
        *tokens = [a.token, b.token];
        extra_bits.put(
            u64::from(a.extra) | u64::from(b.extra) << a.bits,
            u32::from(a.bits) + u32::from(b.bits),
        );
    }
    for Split { extra, bits, token } in last.iter().copied().map(split) {
        tokens[values.len() - 1] = token;
        extra_bits.put(extra.into(), bits.into());
    }
    extra_bits
}

/// Fills `values`. All arithmetic on them wraps around, as the format says.
pub fn decode(reader: &mut Reader, values: &mut [i64]) -> Checked {
    let (mode, base) = (reader.input.byte()?, reader.input.signed()?);
    if mode == CONSTANT {
        values.fill(base);
        return Ok(());
    }
    require(mode < CONSTANT, "a list of integers has an unknown mode")?;
    if let (PRECISION, [0, rest @ ..]) = (mode, reader.input.0) {
        reader.input.0 = rest;
        let tokens = bare_tokens(reader, values.len())?;
        let pairs = values.iter_mut().zip(tokens.data());
        hot!(
            reader.tools.coder.kernel,
            pairs.for_each(|(it, &token)| *it = base.wrapping_add(token.into()))
        );
        reader.tools.coder.pool.give(tokens);
        return Ok(());
    }
    let (precision, signed) = (u32::from(mode & PRECISION), u32::from(mode & SIGNED != 0));
    let (mut ranges, favourites) = ([Range::default(); 256], usize::from(reader.input.byte()?));
    let mut last = base;
    for range in &mut ranges[..favourites] {
        last = last.wrapping_add(reader.input.signed()?);
        range.lowest = last;
    }
    let mut tokens = reader.tools.coder.pool.try_take(values.len())?;
    match mode & NESTED {
        0 => reader.tools.coder.decode(reader.input, values.len(), tokens.tail())?,
        _ => (reader.nest)(reader.tools, reader.input, values.len(), tokens.tail())?,
    }
    let stored = BitReader::sized(reader.input)?.rest();
    let mut padded = reader.tools.coder.pool.try_take(stored.len())?;
    padded.tail().extend_from_slice(stored);
    padded.tail().extend_from_slice(&[0; 8]);
    let taken = hot!(reader.tools.coder.kernel, {
        let highest = usize::from(highest(tokens.data()));
        for (range, token) in ranges[..=highest].iter_mut().skip(favourites).zip(0..) {
            *range = Scale { base, precision, signed }.range(token);
        }
        require(ranges[highest].bits <= MAX_EXTRA_BITS, "a token has too many extra bits")?;
        let (pairs, mut extra_bits) =
            (values.iter_mut().zip(tokens.data()), BitReader::new(padded.data()));
        if ranges[highest].bits == 0 && favourites == 0 && signed == 0 {
            pairs.for_each(|(value, &token)| *value = base.wrapping_add(token.into()));
            return Ok(0);
        }
        for (value, &token) in pairs {
            let Range { lowest, bits } = ranges[usize::from(token)];
            let Some(extra) = extra_bits.take_quickly(bits) else { break };
            *value = lowest.wrapping_add(extra as i64);
        }
        Ok(extra_bits.position())
    })?;
    reader.tools.coder.pool.give(padded);
    reader.tools.coder.pool.give(tokens);
    require(holds_exactly(stored, taken), WRONG_BITS)
}

/// Reads a list of `len` integers if each equals its token, and otherwise reads nothing. Most indices into a
/// dictionary are such, and are far quicker to work on as bytes. The buffer is from the coder's pool.
pub fn decode_as_bytes(reader: &mut Reader, len: usize) -> Result<Option<Buffer>, Damage> {
    let Some(rest) = reader.input.0.strip_prefix(&[PRECISION, 0, 0]) else { return Ok(None) };
    reader.input.0 = rest;
    bare_tokens(reader, len).map(Some)
}

/// The rest of a list that has the finest precision and no favourites, so that no token has extra bits.
fn bare_tokens(reader: &mut Reader, len: usize) -> Result<Buffer, Damage> {
    let mut tokens = reader.tools.coder.pool.try_take(len)?;
    reader.tools.coder.decode(reader.input, len, tokens.tail())?;
    require(reader.input.varint()? == 0, WRONG_BITS).map(|()| tokens)
}

/// Makes `out` hold `len` integers, which must be from 0 up to `most`.
pub fn decode_counts(reader: &mut Reader, len: usize, most: usize, out: &mut Vec<i64>) -> Checked {
    room::resize(out, len, 0)?;
    decode(reader, out)?;
    require(are_up_to(out, most as i64), "a count is out of range")
}

/// Whether all `values` are from 0 up to `most`.
#[inline(always)]
pub fn are_up_to(values: &[i64], most: i64) -> bool {
    // A value is out of range exactly if it, or `most` less it, is negative.
    values.iter().fold(0, |signs, &value| signs | value | most.wrapping_sub(value)) >= 0
}
