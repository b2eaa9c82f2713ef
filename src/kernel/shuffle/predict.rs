//! Takes from each value of a channel what its neighbours predict, and puts it back.

use super::digits::{add, differences, subtract, sums, unzigzag, zigzag};
use super::vector::Vector;
use crate::kernel::samples::{DIFFERENCES, Prediction, VECTOR, with_value};

/// A channel's planes always make one number, so the arithmetic is given the longest length of a value.
const VALUE_LEN: usize = 8;

simd!(
    pub fn predict(channel: &[u8], prediction: Prediction, residuals: &mut [u8]) {
        with_value!(prediction.value, predict_by(channel, prediction, residuals));
    }

    pub fn restore(channel: &mut [u8], prediction: Prediction) {
        with_value!(prediction.value, restore_by(channel, prediction));
    }

    fn predict_by<const VALUE: usize>(
        channel: &[u8],
        prediction: Prediction,
        residuals: &mut [u8],
    ) {
        let (len, mut before) =
            (prediction.check(channel), [[Vector::splat(0); VALUE]; DIFFERENCES]);
        assert_eq!(residuals.len(), channel.len());
        for place in (0..len).step_by(VECTOR) {
            let mut left = load::<VALUE>(channel, len, place);
            if let Some(base) = prediction.base {
                left = subtract(left, load(base, len, place));
            }
            if let Some(row) = prediction.above {
                left = subtract(left, above(channel, len, place, row));
                if let Some(base) = prediction.base {
                    left = add(left, above(base, len, place, row));
                }
            }
            for (done, before) in before.iter_mut().enumerate() {
                if done < prediction.differences {
                    left = differences(left, before, VALUE_LEN);
                }
            }
            store(residuals, len, place, zigzag(left, VALUE_LEN));
        }
    }

    fn restore_by<const VALUE: usize>(channel: &mut [u8], prediction: Prediction) {
        let (len, mut before) =
            (prediction.check(channel), [[Vector::splat(0); VALUE]; DIFFERENCES]);
        for place in (0..len).step_by(VECTOR) {
            let mut values = unzigzag(load::<VALUE>(channel, len, place), VALUE_LEN);
            for (done, before) in before.iter_mut().enumerate() {
                if done < prediction.differences {
                    values = sums(values, before, VALUE_LEN);
                }
            }
            if let Some(base) = prediction.base {
                values = add(values, load(base, len, place));
            }
            if let Some(row) = prediction.above {
                values = add(values, above(channel, len, place, row));
                if let Some(base) = prediction.base {
                    values = subtract(values, above(base, len, place, row));
                }
            }
            store(channel, len, place, values);
        }
    }

    /// The step from `place` on, in planes of `len`.
    #[inline]
    fn load<const VALUE: usize>(channel: &[u8], len: usize, place: usize) -> [Vector; VALUE] {
        let (mut planes, steps) =
            ([Vector::splat(0); VALUE], &channel[place..][..(VALUE - 1) * len + VECTOR]);
        for (number, plane) in planes.iter_mut().enumerate() {
            // SAFETY: `steps` ends with the last plane's step.
            *plane = Vector::load(unsafe { &*steps.as_ptr().add(number * len).cast() });
        }
        planes
    }

    #[inline]
    fn store<const VALUE: usize>(
        channel: &mut [u8],
        len: usize,
        place: usize,
        planes: [Vector; VALUE],
    ) {
        let steps = &mut channel[place..][..(VALUE - 1) * len + VECTOR];
        for (number, plane) in planes.into_iter().enumerate() {
            // SAFETY: `steps` ends with the last plane's step.
            unsafe { plane.store(steps.as_mut_ptr().add(number * len)) }
        }
    }

    /// The step that starts `row` places before `place`. Before the first place there are zeros.
    #[inline]
    fn above<const VALUE: usize>(
        channel: &[u8],
        len: usize,
        place: usize,
        row: usize,
    ) -> [Vector; VALUE] {
        match place.checked_sub(row) {
            Some(place) => load(channel, len, place),
            None if row - place >= VECTOR => [Vector::splat(0); VALUE],
            None => load(shifted::<VALUE>(channel, len, row - place).as_flattened(), VECTOR, 0),
        }
    }
);

/// The first step of each plane, after `zeros` zeros.
#[cold]
fn shifted<const VALUE: usize>(channel: &[u8], len: usize, zeros: usize) -> [[u8; VECTOR]; VALUE] {
    std::array::from_fn(|plane| {
        std::array::from_fn(|lane| {
            lane.checked_sub(zeros).map_or(0, |place| channel[plane * len + place])
        })
    })
}
