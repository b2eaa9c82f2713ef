//! Values that have changed in place, as their differences from the base's.
//!
//! Floats are subtracted as the integers that their bits are. While the sign stays, that counts the floats
//! between the two.

use super::lead::{InPlace, Lead};
use super::{DIFFERENCES, Stretches};
use crate::error::{Damage, require};
use crate::kernel::{Layout, Transform, with_bit_instructions};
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

#[derive(Default)]
struct Scratch(Vec<u8>);

trait Value: Copy {
    fn load(bytes: &[u8], big_endian: bool) -> Self;
    fn store(self, bytes: &mut [u8], big_endian: bool);
    /// The zigzag of the difference from `old`, and the reverse.
    fn less(self, old: Self) -> Self;
    fn plus(self, old: Self) -> Self;
    /// The 8 bits below the top one.
    fn exponent(self) -> usize;
}

macro_rules! values {
    ($($type:ty),*) => {$(
        impl Value for $type {
            #[inline(always)]
            fn load(bytes: &[u8], big_endian: bool) -> Self {
                let bytes = bytes.try_into().expect("it has that length");
                if big_endian { Self::from_be_bytes(bytes) } else { Self::from_le_bytes(bytes) }
            }

            #[inline(always)]
            fn store(self, bytes: &mut [u8], big_endian: bool) {
                bytes.copy_from_slice(&if big_endian { self.to_be_bytes() } else { self.to_le_bytes() });
            }

            #[inline(always)]
            fn less(self, old: Self) -> Self {
                let difference = self.wrapping_sub(old);
                difference << 1 ^ (difference >> (Self::BITS - 1)).wrapping_neg()
            }

            #[inline(always)]
            fn plus(self, old: Self) -> Self {
                old.wrapping_add(self >> 1 ^ (self & 1).wrapping_neg())
            }

            #[inline(always)]
            fn exponent(self) -> usize {
                usize::from((self << 1 >> (Self::BITS - 8)) as u8)
            }
        }
    )*};
}
values!(u8, u16, u32, u64);

/// Runs `$work` with the type of the values as `$type`, and their byte order as a constant.
macro_rules! with_type {
    ($kernel:expr, $values:expr, |$type:ident, $order:ident| $work:expr) => {
        with_type!(@ $kernel, $values, $type, $order, $work,
            (2, false) u16, (2, true) u16, (4, false) u32, (4, true) u32, (8, false) u64, (8, true) u64)
    };
    (@ $kernel:expr, $values:expr, $type:ident, $order:ident, $work:expr, $(($width:literal, $big:literal) $each:ty),*) => {
        match ($values.width, $values.big_endian) {
            $(($width, $big) => with_bit_instructions($kernel, #[inline(always)] || {
                type $type = $each;
                let $order = $big;
                $work
            }),)*
            _ => with_bit_instructions($kernel, #[inline(always)] || {
                type $type = u8;
                let $order = false;
                $work
            }),
        }
    };
}

/// For each exponent, where its values start once they are sorted.
#[inline(always)]
fn starts<T: Value>(old: &[u8], big_endian: bool) -> [usize; 256] {
    // Two tables, so that one count seldom waits for the other.
    let mut counts = [[0u32; 256]; 2];
    for (at, value) in old.chunks_exact(size_of::<T>()).enumerate() {
        counts[at % 2][T::load(value, big_endian).exponent()] += 1;
    }
    let mut end = 0;
    std::array::from_fn(|it| {
        let len = (counts[0][it] + counts[1][it]) as usize * size_of::<T>();
        end += len;
        end - len
    })
}

/// Appends the payload for the stretch of `part` that is `in_place`.
pub fn encode(
    tools: &mut Toolbox,
    (lead, in_place): (&Lead, &InPlace),
    values: Values,
    part: &[u8],
    out: &mut Vec<u8>,
) {
    let (data, old) = (&part[in_place.range.clone()], lead.old(in_place));
    let start = (in_place.range.start as i64 + in_place.shift) as u64;
    Stretches::of(std::iter::once(start..start + data.len() as u64).collect(), old).write(out);
    let ((head, body, tail), width) = (cut(data, values.head, values.width), values.width);
    let mode = (BIG_ENDIAN * u8::from(values.big_endian)) | (SORTED * u8::from(values.are_sorted));
    out.extend([DIFFERENCES, width as u8, mode, head.len() as u8].iter().chain(head).chain(tail));

    let (mut scratch, old) = (tools.take::<Scratch>(), &old[head.len()..][..body.len()]);
    let differences = &mut scratch.0;
    differences.resize(body.len(), 0);
    let ends = with_type!(tools.coder.kernel, values, |T, big_endian| {
        let pairs = body.chunks_exact(size_of::<T>()).zip(old.chunks_exact(size_of::<T>()));
        let pairs = pairs.map(|(new, old)| (T::load(new, big_endian), T::load(old, big_endian)));
        if !values.are_sorted {
            let slots = differences.chunks_exact_mut(size_of::<T>());
            slots.zip(pairs).for_each(|(slot, (new, old))| new.less(old).store(slot, false));
            return [body.len(); 256];
        }
        let (mut next, differences) = (starts::<T>(old, big_endian), &mut differences[..]);
        for (new, old) in pairs {
            let at = &mut next[old.exponent()];
            new.less(old).store(&mut differences[*at..*at + size_of::<T>()], false);
            *at += size_of::<T>();
        }
        next
    });
    let mut done = 0;
    for end in ends {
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
        out.extend(nested::header(Kind::Bytes, differences.len()));
        return bytes::encode(tools, differences, out);
    }
    out.extend(nested::header(Kind::Numbers, differences.len()));
    let layout = Layout { width, big_endian: false, transform: Transform::Plain };
    numbers::encode(tools, Records { layout, head: 0 }, differences, out);
}

/// Appends as many bytes as `old` has.
pub fn decode(
    tools: &mut Toolbox,
    nest: nested::Decode,
    input: &mut Cursor,
    old: &[u8],
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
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
    with_type!(kernel, values, |T, big_endian| {
        sorted.clear();
        sorted.extend_from_slice(if values.are_sorted { body } else { &[] });
        let olds = old.chunks_exact(size_of::<T>()).map(|old| T::load(old, big_endian));
        let pairs = body.chunks_exact_mut(size_of::<T>()).zip(olds);
        if !values.are_sorted {
            return pairs
                .for_each(|(slot, old)| T::load(slot, false).plus(old).store(slot, big_endian));
        }
        let (mut next, sorted) = (starts::<T>(old, big_endian), &sorted[..]);
        for (slot, old) in pairs {
            let at = &mut next[old.exponent()];
            T::load(&sorted[*at..*at + size_of::<T>()], false).plus(old).store(slot, big_endian);
            *at += size_of::<T>();
        }
    });
    out.extend_from_slice(tail);
    Ok(())
}
