//! Values that have changed in place, as their differences from the base's.
//!
//! Floats are subtracted as the integers that their bits are. While the sign stays, that counts the floats
//! between the two.

use super::excerpt::{Excerpt, InPlace};
use super::stretches::{DIFFERENCES, Stretches};
use crate::error::{Checked, require};
use crate::kernel::Sink;
use crate::kernel::{Layout, Transform, hot};
use crate::model::kind::Kind;
use crate::model::slices::cut;
use crate::model::survey::Records;
use crate::model::toolbox::Toolbox;
use crate::model::{bytes, nested, numbers};
use crate::wire::Cursor;

/// The bits of the mode byte.
const BIG_ENDIAN: u8 = 1;
const SORTED: u8 = 2;

/// Exponents with fewer values share a code with the next, as each code takes about 100 bytes.
const FEWEST_OF_A_CODE: usize = 4096;

/// About this many values are sampled to check their shape. Another shape must save a bit on each.
const FITTED: usize = 48;

#[derive(Clone, Copy)]
pub struct Values {
    /// 1, 2, 4 or 8 bytes.
    pub width: usize,
    /// The bytes before the first.
    pub head: usize,
    pub big_endian: bool,
    /// Whether the differences are in the order of the base's exponents. The same step in training is
    /// many floats for a small weight, and few for a large one.
    pub are_sorted: bool,
}

impl Values {
    /// With another head or byte order, if that makes a sample's differences clearly shorter. The data
    /// alone tells them badly where only one byte in eight is not noise.
    pub fn fitted(self, new: &[u8], old: &[u8]) -> Self {
        let width = self.width;
        let count = (new.len() / width).saturating_sub(1);
        let bits = |values: &Self| -> u32 {
            let at_top = |data: &[u8], at: usize| {
                let bytes = data[at..][..width].iter().map(|&byte| u64::from(byte));
                let join = |value: u64, byte: u64| value << 8 | byte;
                let value =
                    if values.big_endian { bytes.fold(0, join) } else { bytes.rfold(0, join) };
                (value << (64 - 8 * width)) as i64
            };
            let length = |index: usize| {
                let at = values.head + index * width;
                let size = at_top(new, at).wrapping_sub(at_top(old, at)).unsigned_abs();
                64 - (size >> (64 - 8 * width)).leading_zeros()
            };
            (0..count).step_by((count / FITTED) | 1).map(length).sum()
        };
        let shapes =
            (0..2 * width).map(|it| Self { head: it / 2, big_endian: it % 2 == 1, ..self });
        let best = shapes.min_by_key(bits).unwrap_or(self);
        if bits(&best) + FITTED as u32 <= bits(&self) { best } else { self }
    }
}

#[derive(Default)]
struct Scratch(Vec<u8>);

/// The bytes of a value. Those of a difference are little-endian.
trait Value: Copy {
    /// The zigzag of the difference from `old`, and the reverse.
    fn less(self, old: Self, big_endian: bool) -> Self;
    fn plus(self, old: Self, big_endian: bool) -> Self;
    /// The 8 bits below the top one.
    fn exponent(self, big_endian: bool) -> usize;
}

macro_rules! values {
    ($($type:ty),*) => {$(
        impl Value for [u8; size_of::<$type>()] {
            #[inline(always)]
            fn less(self, old: Self, big_endian: bool) -> Self {
                let load = if big_endian { <$type>::from_be_bytes } else { <$type>::from_le_bytes };
                let difference = load(self).wrapping_sub(load(old));
                (difference << 1 ^ (difference >> (<$type>::BITS - 1)).wrapping_neg()).to_le_bytes()
            }

            #[inline(always)]
            fn plus(self, old: Self, big_endian: bool) -> Self {
                let load = if big_endian { <$type>::from_be_bytes } else { <$type>::from_le_bytes };
                let zigzag = <$type>::from_le_bytes(self);
                let value = load(old).wrapping_add(zigzag >> 1 ^ (zigzag & 1).wrapping_neg());
                if big_endian { value.to_be_bytes() } else { value.to_le_bytes() }
            }

            #[inline(always)]
            fn exponent(self, big_endian: bool) -> usize {
                let load = if big_endian { <$type>::from_be_bytes } else { <$type>::from_le_bytes };
                usize::from((load(self) << 1 >> (<$type>::BITS - 8)).to_le_bytes()[0])
            }
        }
    )*};
}
values!(u8, u16, u32, u64);

/// Calls `$function` with the width and the byte order of the values as constants.
macro_rules! with_shape {
    ($kernel:expr, $values:expr, $function:ident $arguments:tt) => {
        hot!($kernel, match ($values.width, $values.big_endian) {
                (2, false) => $function::<2, false> $arguments,
                (2, true) => $function::<2, true> $arguments,
                (4, false) => $function::<4, false> $arguments,
                (4, true) => $function::<4, true> $arguments,
                (8, false) => $function::<8, false> $arguments,
                (8, true) => $function::<8, true> $arguments,
                _ => $function::<1, false> $arguments,
            })
    };
}

/// For each exponent, where its values start once they are sorted.
#[inline(always)]
fn starts<T: Value>(old: &[T], big_endian: bool) -> [usize; 256] {
    // Several tables, so that one count seldom waits for another.
    let (mut counts, mut starts) = ([[0u32; 256]; 4], [0; 256]);
    for at in 0..old.len() {
        counts[at % 4][old[at].exponent(big_endian)] += 1;
    }
    for it in 1..256 {
        starts[it] =
            starts[it - 1] + counts.iter().map(|counts| counts[it - 1] as usize).sum::<usize>();
    }
    starts
}

/// Fills `differences`. Returns how many values there are up to each exponent, if they `are_sorted`.
#[inline(always)]
fn subtract<const W: usize, const BIG: bool>(
    new: &[u8],
    old: &[u8],
    are_sorted: bool,
    differences: &mut [u8],
) -> [usize; 256]
where
    [u8; W]: Value,
{
    let old = old.as_chunks::<W>().0;
    let (new, differences) =
        (&new.as_chunks().0[..old.len()], &mut differences.as_chunks_mut().0[..old.len()]);
    if !are_sorted {
        for at in 0..old.len() {
            differences[at] = new[at].less(old[at], BIG);
        }
        return [old.len(); 256];
    }
    let mut next = starts(old, BIG);
    for at in 0..old.len() {
        let place = &mut next[old[at].exponent(BIG)];
        (differences[*place], *place) = (new[at].less(old[at], BIG), *place + 1);
    }
    next
}

/// Turns the differences in `values` into the values. If they are sorted, they are in `sorted` too.
#[inline(always)]
fn add<const W: usize, const BIG: bool>(values: &mut [u8], old: &[u8], sorted: Option<&[u8]>)
where
    [u8; W]: Value,
{
    let old = old.as_chunks::<W>().0;
    let values = &mut values.as_chunks_mut().0[..old.len()];
    let Some(sorted) = sorted else {
        for at in 0..old.len() {
            values[at] = values[at].plus(old[at], BIG);
        }
        return;
    };
    let (mut next, sorted) = (starts(old, BIG), sorted.as_chunks().0);
    for at in 0..old.len() {
        let place = &mut next[old[at].exponent(BIG)];
        (values[at], *place) = (sorted[*place].plus(old[at], BIG), *place + 1);
    }
}

/// Appends the payload for the stretch of `part` that is `in_place`.
pub fn encode(
    tools: &mut Toolbox,
    excerpt: &Excerpt,
    in_place: &InPlace,
    values: Values,
    part: &[u8],
    out: &mut Vec<u8>,
) {
    let (data, old) = (&part[in_place.range.clone()], excerpt.old(in_place));
    let start = (in_place.range.start as i64 + in_place.shift) as u64;
    Stretches::of(std::iter::once(start..start + data.len() as u64).collect(), old).write(out);
    let ((head, body, tail), width) = (cut(data, values.head, values.width), values.width);
    let mode = (BIG_ENDIAN * u8::from(values.big_endian)) | (SORTED * u8::from(values.are_sorted));
    out.extend([DIFFERENCES, width as u8, mode, head.len() as u8].iter().chain(head).chain(tail));

    let (mut scratch, old) = (tools.take::<Scratch>(), &old[head.len()..][..body.len()]);
    let differences = &mut scratch.0;
    differences.resize(body.len(), 0);
    let ends = with_shape!(
        tools.coder.kernel,
        values,
        subtract(body, old, values.are_sorted, differences)
    );
    let mut done = 0;
    for end in ends.map(|end| end * width) {
        let is_enough = |len: usize| len >= FEWEST_OF_A_CODE * width;
        if end > done && (end == body.len() || is_enough(end - done) && is_enough(body.len() - end))
        {
            encode_planes(tools, width, &differences[done..end], out);
            done = end;
        }
    }
    tools.give(scratch);
}

/// Appends a nested payload.
fn encode_planes(tools: &mut Toolbox, width: usize, differences: &[u8], out: &mut Vec<u8>) {
    if width == 1 {
        out.extend_from_slice(&nested::header(Kind::Bytes, differences.len()));
        return bytes::encode(tools, differences, out);
    }
    out.extend_from_slice(&nested::header(Kind::Numbers, differences.len()));
    let layout = Layout { width, big_endian: false, transform: Transform::Plain };
    numbers::encode(tools, Records { layout, head: 0 }, differences, out);
}

/// Appends as many bytes as `old` has.
pub fn decode(
    tools: &mut Toolbox,
    nest: nested::Decode,
    input: &mut Cursor,
    old: &[u8],
    out: &mut dyn Sink,
) -> Checked {
    let (width, mode, head) =
        (usize::from(input.byte()?), input.byte()?, usize::from(input.byte()?));
    require(
        matches!(width, 1 | 2 | 4 | 8)
            && mode <= BIG_ENDIAN | SORTED
            && head < width
            && head <= old.len(),
        "the shape of differences is out of range",
    )?;
    let values =
        Values { width, head, big_endian: mode & BIG_ENDIAN != 0, are_sorted: mode & SORTED != 0 };
    let (_, old, tail) = cut(old, head, width);
    out.extend_from_slice(input.bytes(head)?);
    let (tail, start, kernel) = (input.bytes(tail.len())?, out.len(), tools.coder.kernel);
    nest(tools, input, old.len(), out)?;
    let (body, Scratch(sorted)) = (&mut out[start..], tools.with().1);
    sorted.clear();
    sorted.make_room(if values.are_sorted { body.len() } else { 0 })?;
    let sorted = values.are_sorted.then(|| {
        sorted.extend_from_slice(body);
        &sorted[..]
    });
    with_shape!(kernel, values, add(body, old, sorted));
    out.extend_from_slice(tail);
    Ok(())
}
