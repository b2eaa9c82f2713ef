//! Samples as planes, their prediction from their neighbours, and the portable way to predict.
//!
//! A *plane* holds one byte of every record. Planes lie one after the other in a slice, all of one
//! length, a multiple of [`VECTOR`]. A *channel* is the planes of one value, least significant first.
#![forbid(unsafe_code)]

/// How many records a kernel takes in one *step*. No row is shorter, so a step never predicts from itself.
pub const VECTOR: usize = 32;

/// The most times that the value to the left is taken off.
pub const DIFFERENCES: usize = 4;

/// Values side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    /// The bytes in a value: 1, 2, 3, 4 or 8.
    pub value: usize,
    pub channels: usize,
    pub big_endian: bool,
}

impl Record {
    /// The bytes in the record.
    pub fn width(self) -> usize {
        self.value * self.channels
    }

    /// The plane that takes a byte of the record.
    pub(super) fn plane_of(self, byte: usize) -> usize {
        if self.big_endian {
            byte / self.value * 2 * self.value + self.value - 1 - byte
        } else {
            byte
        }
    }

    /// Checks the arguments of a spread or a gather, and returns the length of a plane.
    pub(super) fn check(self, count: usize, planes: &[u8]) -> usize {
        let len = planes.len() / self.width();
        assert!(len * self.width() == planes.len() && len.is_multiple_of(VECTOR) && count <= len);
        len
    }
}

/// What is taken from each value of a channel, in this order. What is left is zigzagged.
#[derive(Clone, Copy)]
pub struct Prediction<'a> {
    /// The bytes in a value.
    pub value: usize,
    /// The value at the same place in another channel.
    pub base: Option<&'a [u8]>,
    /// The length of a row. What the base leaves of the value one row up is taken off, or nothing in the first row.
    pub above: Option<usize>,
    /// How many times what is left is then replaced by its difference from the place before.
    pub differences: usize,
}

impl Prediction<'_> {
    /// Checks the arguments of a prediction or its reverse, and returns the length of a plane.
    pub(super) fn check(self, channel: &[u8]) -> usize {
        assert!(self.base.is_none_or(|base| base.len() == channel.len()));
        assert!(self.above.is_none_or(|row| row >= VECTOR) && self.differences <= DIFFERENCES);
        Record { value: self.value, channels: 1, big_endian: false }.check(0, channel)
    }
}

/// Calls `$function` with the bytes in a value as a constant.
macro_rules! with_value {
    ($value:expr, $function:ident($($argument:expr),*)) => {
        match $value {
            1 => $function::<1>($($argument),*),
            2 => $function::<2>($($argument),*),
            3 => $function::<3>($($argument),*),
            4 => $function::<4>($($argument),*),
            _ => $function::<8>($($argument),*),
        }
    };
}
pub(crate) use with_value;

/// The value at a place. It is held in the top bytes, so that sums wrap as they should.
fn get<const VALUE: usize>(channel: &[u8], len: usize, place: usize) -> u64 {
    (0..VALUE).fold(0, |value, plane| value >> 8 | u64::from(channel[plane * len + place]) << 56)
}

fn set<const VALUE: usize>(channel: &mut [u8], len: usize, place: usize, value: u64) {
    let bytes = &value.to_le_bytes()[8 - VALUE..];
    (0..VALUE).for_each(|plane| channel[plane * len + place] = bytes[plane]);
}

/// What the base and the row above predict for a place.
fn from_others<const VALUE: usize>(
    channel: &[u8],
    len: usize,
    place: usize,
    prediction: Prediction,
) -> u64 {
    let base = |place: usize| prediction.base.map_or(0, |base| get::<VALUE>(base, len, place));
    let above = prediction.above.and_then(|row| place.checked_sub(row));
    let above =
        above.map_or(0, |above| get::<VALUE>(channel, len, above).wrapping_sub(base(above)));
    base(place).wrapping_add(above)
}

pub(super) fn predict<const VALUE: usize>(
    channel: &[u8],
    prediction: Prediction,
    residuals: &mut [u8],
) {
    let (len, mut before) = (prediction.check(channel), [0; DIFFERENCES]);
    assert_eq!(residuals.len(), channel.len());
    for place in 0..len {
        let predicted = from_others::<VALUE>(channel, len, place, prediction);
        let mut left = get::<VALUE>(channel, len, place).wrapping_sub(predicted);
        for before in &mut before[..prediction.differences] {
            left = left.wrapping_sub(std::mem::replace(before, left));
        }
        set::<VALUE>(residuals, len, place, left << 1 ^ (left.cast_signed() >> 63).cast_unsigned());
    }
}

pub(super) fn restore<const VALUE: usize>(channel: &mut [u8], prediction: Prediction) {
    let (len, mut before, one) =
        (prediction.check(channel), [0u64; DIFFERENCES], 1 << (64 - 8 * VALUE));
    for place in 0..len {
        let zigzag = get::<VALUE>(channel, len, place);
        let mut value = (zigzag & !one) >> 1 ^ (zigzag & one).wrapping_neg();
        for before in &mut before[..prediction.differences] {
            *before = before.wrapping_add(value);
            value = *before;
        }
        let predicted = from_others::<VALUE>(channel, len, place, prediction);
        set::<VALUE>(channel, len, place, value.wrapping_add(predicted));
    }
}
