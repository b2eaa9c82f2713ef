//! Reads a column of numbers, and makes its strings.

use super::prediction::{OF_A_WIDTH, Prediction, WIDTHS, width};
use crate::error::{Checked, Damage, require};
use crate::kernel::fields::{Alignment, DIGITS, LOAD_BYTES, Pattern, Patterned};
use crate::kernel::{Backend, hot};
use crate::model::fields::context::{Reader, Strings, TOO_LONG, count_up};
use crate::model::fields::{integers, text};
use crate::room;
use std::ops::Range;

/// What a column has beside its numbers. It is kept between columns.
#[derive(Default)]
pub struct Scratch {
    listed: Strings,
    patterns: Vec<Pattern>,
    /// For each width, its first pattern.
    firsts: [u16; WIDTHS.next_power_of_two()],
    /// For each number, its pattern's place among those of its width. With only one pattern, it is not used.
    places: Vec<i64>,
    indices: Vec<u16>,
    /// Every pair of a number and a place, where the numbers span a short range.
    all: [Vec<i64>; 2],
}

/// A column that has been read.
pub struct Column<'a> {
    kernel: Backend,
    decoded: &'a mut Scratch,
    numbers: &'a [i64],
    /// All numbers are within `range`, and all places are below `places`.
    range: Range<i64>,
    places: i64,
}

/// Fills `numbers`. `parent` gives the numbers of the column that is some way back, if it has as many.
pub fn decode<'a, 'b>(
    reader: &mut Reader,
    texts: &mut text::Scratch,
    decoded: &'a mut Scratch,
    parent: impl FnOnce(usize) -> Option<&'b [i64]>,
    numbers: &'a mut [i64],
) -> Result<Column<'a>, Damage> {
    let kept = reader.input.byte()?.into();
    let decimals = if reader.is_extended { reader.input.byte()?.into() } else { 0 };
    let alignment = Alignment { kept, decimals };
    let count = reader.input.count(numbers.len().min(WIDTHS * OF_A_WIDTH))?;
    require(count > 0, "a column of numbers has no pattern")?;
    let Scratch { listed, patterns, firsts, places, .. } = decoded;
    listed.clear(reader.pattern_room);
    text::decode(reader, texts, count, listed)?;
    reader.pattern_room -= listed.text.len();
    listed.text.extend_from_slice(&[0; LOAD_BYTES]);
    patterns.clear();
    patterns
        .extend((0..count).map(|index| Pattern::new(&listed.text, listed.get(index), alignment)));
    let (kernel, mut most_place) = (reader.tools.coder.kernel, 0);
    if count > 1 {
        integers::decode_counts(reader, WIDTHS, count, places)?;
        require(
            places.iter().sum::<i64>() == count as i64,
            "the patterns do not match their widths",
        )?;
        firsts.iter_mut().zip(places.iter()).fold(0, |before, (first, &count)| {
            *first = before;
            before + count as u16
        });
        room::resize(places, numbers.len(), 0)?;
        integers::decode(reader, places)?;
        most_place = places.iter().fold(0, |any, place| any | place);
        require((0..OF_A_WIDTH as i64).contains(&most_place), "a count is out of range")?;
    }
    let prediction = match reader.input.count(u16::MAX.into())? {
        0 => Prediction::Zero,
        1 => Prediction::Above,
        mode => Prediction::PARENTED[(mode + 1) % 3](
            parent((mode + 1) / 3).ok_or(Damage("a column has no such parent"))?,
        ),
    };
    integers::decode(reader, numbers)?;
    let [least, most] = hot!(kernel, restore(numbers, prediction));
    require(least >= 0 && most < 10i64.pow(DIGITS as u32), "a number is out of range")?;
    Ok(Column { kernel, decoded, numbers, range: least..most + 1, places: most_place + 1 })
}

/// Adds its prediction to each residual. Returns the least number and the greatest.
#[inline(always)]
fn restore(numbers: &mut [i64], prediction: Prediction) -> [i64; 2] {
    #[inline(always)]
    fn add(numbers: &mut [i64], prediction: Prediction) {
        let mut above = 0;
        for (at, number) in numbers.iter_mut().enumerate() {
            above = number.wrapping_add(prediction.at(at, above));
            *number = above;
        }
    }
    match prediction {
        Prediction::Zero => {}
        Prediction::Above => add(numbers, Prediction::Above),
        _ => add(numbers, prediction),
    }
    numbers.iter().fold([i64::MAX, i64::MIN], |[least, most], &it| [least.min(it), most.max(it)])
}

impl Column<'_> {
    /// Adds a string for each number.
    pub fn write(self, strings: &mut Strings) -> Checked {
        let places = std::mem::take(&mut self.decoded.places);
        let result = self.decoded.write(self.kernel, self.numbers, &places, strings);
        self.decoded.places = places;
        result
    }

    /// Adds strings, and fills `fields` with which of them each number is. Numbers from a short range
    /// share them, as in a dictionary.
    pub fn write_fields(self, strings: &mut Strings, fields: &mut [u32]) -> Checked {
        let Self { kernel, numbers, ref range, places, .. } = self;
        let (first, lengths) =
            (strings.count() as u32, self.decoded.patterns.iter().map(Pattern::field_len));
        let (shortest, longest) = (lengths.clone().min().unwrap_or(0), lengths.max().unwrap_or(0));
        let (count, len) = (((range.end - range.start) * places) as u64, numbers.len() as u64);
        // Shared strings must not take more room than a string for each number would.
        if count > len / 2 || count * u64::from(longest) > len * u64::from(shortest) {
            count_up(first, fields);
            return self.write(strings);
        }
        let [mut all, mut all_places] = std::mem::take(&mut self.decoded.all);
        all.clear();
        all_places.clear();
        for place in 0..places {
            room::reserve(&mut all, (range.end - range.start) as usize)?;
            all.extend(range.clone());
            room::resize(&mut all_places, all.len(), place)?;
        }
        self.decoded.write(kernel, &all, &all_places, strings)?;
        self.decoded.all = [all, all_places];
        let (base, stride) =
            (first.wrapping_sub(range.start as u32), (range.end - range.start) as u32);
        hot!(kernel, {
            fields
                .iter_mut()
                .zip(numbers)
                .for_each(|(field, &it)| *field = base.wrapping_add(it as u32));
            if places > 1 {
                let pairs = fields.iter_mut().zip(&self.decoded.places);
                pairs.for_each(|(field, &place)| *field += place as u32 * stride);
            }
        });
        Ok(())
    }
}

impl Scratch {
    fn write(
        &mut self,
        kernel: Backend,
        numbers: &[i64],
        places: &[i64],
        strings: &mut Strings,
    ) -> Checked {
        let Self { listed, patterns, firsts, indices, .. } = self;
        indices.clear();
        room::resize(indices, numbers.len(), 0)?;
        if patterns.len() > 1 {
            let last = patterns.len() as u16 - 1;
            hot!(kernel, {
                for ((index, &number), &place) in indices.iter_mut().zip(numbers).zip(places) {
                    *index = last.min(firsts[width(number) % firsts.len()] + place as u16);
                }
            });
        }
        let (Strings { text: out, bounds, most }, text) = (strings, &listed.text);
        let (first, room) = (bounds.len(), *most - out.len());
        room::resize(bounds, first + numbers.len(), 0)?;
        let ends = &mut bounds[first..];
        require(
            kernel.write_numbers(Patterned { numbers, indices, patterns, text, room, ends }, out),
            TOO_LONG,
        )
    }
}
