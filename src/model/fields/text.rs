//! A column as text: the start and the end that its fields share, their lengths, and the rest.

use super::context::{Reader, Strings, Writer};
use super::integers;
use crate::error::Checked;
use crate::kernel::fields::{Column, Field, Joiner, LOAD_BYTES, load};
use crate::kernel::{common_start, hot};
use crate::wire::{Cursor, put_varint};

/// From this length on, a column's text is coded apart. Below it, a code of its own and a survey cost
/// more than they save.
const MIN_OWN_TEXT_BYTES: usize = 3000;

/// What is kept between columns.
#[derive(Default)]
pub struct Scratch {
    lengths: Vec<i64>,
    text: Vec<u8>,
}

/// The lengths of the start, of up to one load, and of the end that all `fields` share.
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

pub fn encode(writer: &mut Writer, Column { text, fields }: Column) {
    let (kernel, mut scratch) = (writer.tools.coder.kernel, writer.tools.take::<Scratch>());
    let (start, end) = affixes(text, fields);
    let first = fields[0].bytes(text);
    writer.shared.extend_from_slice(&first[..start as usize]);
    writer.shared.extend_from_slice(&first[first.len() - end as usize..]);
    scratch.lengths.clear();
    scratch.lengths.extend(fields.iter().map(|field| i64::from(field.len - start - end)));
    let total = scratch.lengths.iter().sum::<i64>() as usize;
    put_varint(2 * u64::from(start) + u64::from(total >= MIN_OWN_TEXT_BYTES), &mut writer.columns);
    put_varint(end.into(), &mut writer.columns);
    integers::encode(writer, &scratch.lengths);
    scratch.text.clear();
    let out = if total >= MIN_OWN_TEXT_BYTES { &mut scratch.text } else { &mut writer.shared };
    hot!(kernel, {
        let mut middles = Joiner::new(out, total);
        for field in fields {
            middles.push(text, Field { start: field.start + start, len: field.len - start - end });
        }
    });
    if total >= MIN_OWN_TEXT_BYTES {
        (writer.nest)(writer.tools, &scratch.text, &mut writer.columns);
    }
    writer.tools.give(scratch);
}

/// Adds `count` strings.
pub fn decode(
    reader: &mut Reader,
    input: &mut Cursor,
    Scratch { lengths, text }: &mut Scratch,
    count: usize,
    strings: &mut Strings,
) -> Checked {
    let mode = input.count(2 * strings.most + 1)?;
    let (start, end) =
        (reader.take_shared(mode / 2)?, reader.take_shared(input.count(strings.most)?)?);
    integers::decode_counts(reader, input, count, strings.most, lengths)?;
    let len = strings.add(lengths.iter().map(|&len| len as u32 + start.len + end.len))?;
    let total = len - count * (start.len + end.len) as usize;
    let (middles, mut at) = if mode % 2 == 1 {
        text.clear();
        (reader.nest)(reader.tools, input, total, text)?;
        text.extend_from_slice(&[0; LOAD_BYTES]);
        (&text[..], 0)
    } else {
        (reader.shared, reader.take_shared(total)?.start)
    };
    let shared = reader.shared;
    hot!(reader.tools.coder.kernel, {
        let mut fields = Joiner::new(&mut strings.text, len);
        for &len in lengths.iter() {
            fields.push(shared, start);
            fields.push(middles, Field { start: at, len: len as u32 });
            if end.len > 0 {
                fields.push(shared, end);
            }
            at += len as u32;
        }
    });
    Ok(())
}
