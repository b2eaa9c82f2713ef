//! A column as text: the start and the end that its fields share, and the *middles* between those.
//!
//! Short middles come after a list of their lengths. Long ones are *ended*: each has a byte after it that none
//! holds. That byte is mostly part of a match, and so costs less than a length.

use super::context::{Reader, Strings, TOO_LONG, Writer};
use super::integers;
use crate::error::{Checked, require};
use crate::kernel::fields::{Column, Field, Joiner, LOAD_BYTES, load};
use crate::kernel::{SLACK, common_start, hot};
use crate::model::nested::Content;
use crate::room;
use crate::wire::put_varint;

/// Most text goes into the shared text, where one column can repeat another. But hashes and reads of DNA have
/// statistics of their own. From this length on, a column is coded apart if it is reads or has few distinct letters.
const MIN_OWN_TEXT_BYTES: usize = 3000;
const FEW_LETTERS: usize = 18;

/// The byte that ends each middle of ended text, and how long those must be on average.
const ENDER: u8 = 1;
const MIN_ENDED_BYTES: usize = 4;

/// The low bits of a column's mode, whose other bits give the length of the start. `OWN` says that the middles are
/// coded apart. Only the extended kind has `ENDED`.
const OWN: usize = 1;
const ENDED: usize = 2;

/// What is kept between columns.
#[derive(Default)]
pub struct Scratch {
    lengths: Vec<i64>,
    text: Vec<u8>,
    /// A bit for each byte of ended text.
    enders: Vec<u64>,
}

/// The lengths of the start and of the end that all `fields` share. The start has at most [`LOAD_BYTES`].
#[inline(always)]
fn affixes(text: &[u8], fields: &[Field]) -> (u32, u32) {
    if fields.len() < 2 {
        return (0, 0);
    }
    let (first, shortest) = (fields[0], fields.iter().fold(u32::MAX, |len, it| len.min(it.len)));
    let common = |field: &Field| common_start(load(text, first.start), load(text, field.start));
    let start = fields.iter().map(common).fold(shortest as usize, usize::min) as u32;
    let mut end = shortest - start;
    for field in fields {
        if end == 0 {
            break;
        }
        let pairs = first.bytes(text).iter().rev().zip(field.bytes(text).iter().rev());
        end = pairs.take(end as usize).take_while(|(a, b)| a == b).count() as u32;
    }
    (start, end)
}

/// Whether a sample of the middles has as few distinct bytes as DNA or hexadecimal numbers have.
fn has_few_letters(text: &[u8], fields: &[Field], start: u32) -> bool {
    let mut is_seen = [false; 256];
    for at in integers::places(fields.len(), 16) {
        let middle = fields[at].bytes(text).iter().skip(start as usize);
        middle.take(LOAD_BYTES).for_each(|&byte| is_seen[usize::from(byte)] = true);
    }
    is_seen.iter().filter(|&&is_seen| is_seen).count() <= FEW_LETTERS
}

pub fn encode(writer: &mut Writer, Column { text, fields }: Column) {
    let (kernel, mut scratch) = (writer.tools.coder.kernel, writer.tools.take::<Scratch>());
    let (start, end) = affixes(text, fields);
    let first = fields[0].bytes(text);
    writer.shared.extend_from_slice(&first[..start as usize]);
    writer.shared.extend_from_slice(&first[first.len() - end as usize..]);
    let Scratch { lengths, text: middles, .. } = &mut *scratch;
    lengths.clear();
    lengths.extend(fields.iter().map(|field| i64::from(field.len - start - end)));
    let total = lengths.iter().sum::<i64>() as usize;
    let mut join = |is_ended: bool| {
        middles.clear();
        hot!(kernel, {
            let mut joiner = Joiner::new(middles, total + fields.len());
            for field in fields {
                joiner
                    .push(text, Field { start: field.start + start, len: field.len - start - end });
                joiner.push(&[ENDER; 1 + LOAD_BYTES], Field { start: 0, len: is_ended.into() });
            }
        });
        !is_ended || memchr::memchr_iter(ENDER, middles).count() == fields.len()
    };
    let do_vary = lengths.iter().any(|&len| len != lengths[0]);
    let is_own =
        total >= MIN_OWN_TEXT_BYTES && (writer.has_reads || has_few_letters(text, fields, start));
    let is_ended = !is_own && do_vary && total >= MIN_ENDED_BYTES * fields.len() && join(true);
    if !is_ended {
        join(false);
    }
    let mode = 4 * start as usize + ENDED * usize::from(is_ended) + OWN * usize::from(is_own);
    put_varint(mode as u64, &mut writer.columns);
    put_varint(end.into(), &mut writer.columns);
    match is_ended {
        true => put_varint(total as u64, &mut writer.columns),
        false => integers::encode(writer, lengths),
    }
    let content = if writer.has_reads { Content::Unknown } else { Content::Text };
    match is_own {
        true => (writer.nest)(writer.tools, content, middles, &mut writer.columns),
        false => writer.shared.extend_from_slice(middles),
    }
    writer.tools.give(scratch);
}

/// Adds `count` strings.
pub fn decode(
    reader: &mut Reader,
    Scratch { lengths, text, enders }: &mut Scratch,
    count: usize,
    strings: &mut Strings,
) -> Checked {
    let modes = if reader.is_extended { 4 } else { 2 };
    let mode = reader.input.count(modes * strings.most + modes - 1)?;
    let start = reader.take_shared(mode / modes)?;
    let end = reader.input.count(strings.most).and_then(|len| reader.take_shared(len))?;
    let is_ended = (mode % modes) & ENDED != 0;
    let total = if is_ended {
        reader.input.count(strings.most)? + count
    } else {
        integers::decode_counts(reader, count, strings.most, lengths)?;
        let total = lengths.iter().sum::<i64>();
        require(total <= strings.most as i64, TOO_LONG).map(|()| total as usize)?
    };
    let (middles, mut at) = if mode & OWN != 0 {
        text.clear();
        (reader.nest)(reader.tools, reader.input, total, text)?;
        text.extend_from_slice(&[0; LOAD_BYTES]);
        (&text[..], 0)
    } else {
        (reader.shared, reader.take_shared(total)?.start)
    };
    if is_ended {
        room::resize(enders, total.div_ceil(64), 0)?;
        reader.tools.coder.kernel.mask(&middles[at as usize..][..total], &[ENDER], enders);
        let (mut words, mut next) = (enders.iter().zip((0..).step_by(64)), 0);
        lengths.clear();
        room::reserve(lengths, count + 64)?;
        while let Some((&(mut bits), first)) = words.next().filter(|_| lengths.len() <= count) {
            while bits != 0 {
                let place = first + bits.trailing_zeros() as usize;
                lengths.push((place - next) as i64);
                (next, bits) = (place + 1, bits & (bits - 1));
            }
        }
        require(lengths.len() == count && next == total, "ended text does not match its column")?;
    }
    room::reserve(&mut strings.bounds, count)?;
    let len = strings.add(lengths.iter().map(|&len| len as u32 + start.len + end.len))?;
    room::reserve(&mut strings.text, len + SLACK)?;
    let shared = reader.shared;
    hot!(reader.tools.coder.kernel, {
        let mut fields = Joiner::new(&mut strings.text, len);
        for &len in lengths.iter() {
            fields.push(shared, start);
            fields.push(middles, Field { start: at, len: len as u32 });
            if end.len > 0 {
                fields.push(shared, end);
            }
            at += len as u32 + u32::from(is_ended);
        }
    });
    Ok(())
}
