//! Records to byte planes and back, 32 records a step.
//!
//! The transforms run on the planes while they are in registers.

use super::digits::{differences, doubled, halved, sums, unzigzag, zigzag};
use super::vector::Vector;
use crate::kernel::buffer::filled;
use crate::kernel::sink::Sink;
use crate::kernel::layout::{check_planes, check_records, in_order, with_width};
use crate::kernel::{Buffer, Layout, Transform};

simd!(
    pub fn split(records: &[u8], layout: Layout, planes: &mut [Buffer]) {
        with_width!(layout, split_by(records, layout, planes));
    }

    pub fn join(planes: &[&[u8]], layout: Layout, out: &mut dyn Sink) {
        with_width!(layout, join_by(planes, layout, out));
    }

    fn split_by<const WIDTH: usize>(records: &[u8], layout: Layout, planes: &mut [Buffer]) {
        let count = check_records::<WIDTH>(records, planes);
        let to: [*mut u8; WIDTH] = std::array::from_fn(|plane| planes[plane].tail().spare(count));
        let last = filled::<256>(&records[count / 32 * 32 * WIDTH..], 0);
        let mut previous = [Vector::splat(0); WIDTH];
        for done in (0..count).step_by(32) {
            let from = records.get(done * WIDTH..(done + 32) * WIDTH).unwrap_or(&last).as_ptr();
            let mut rows = previous;
            for (number, row) in rows.iter_mut().enumerate() {
                // SAFETY: `from` is the start of 32 records, and each half takes 16 of them.
                *row = unsafe {
                    Vector::load_halves(from.add(16 * number), from.add(16 * (WIDTH + number)))
                };
            }
            let mut bytes = in_order(riffle(riffle(riffle(riffle(rows)))), layout);
            match layout.transform {
                Transform::Plain => {}
                Transform::Float => {
                    let (low, high) = (bytes[WIDTH - 2], bytes[WIDTH - 1]);
                    (bytes[WIDTH - 2], bytes[WIDTH - 1]) = (doubled(low, high), doubled(high, low));
                }
                Transform::Delta { value_len } => {
                    bytes = zigzag(differences(bytes, &mut previous, value_len), value_len)
                }
            }
            for (to, bytes) in to.iter().zip(&bytes) {
                // SAFETY: `done` is below `count`, so this vector ends in the slack at most.
                unsafe { bytes.store(to.add(done)) }
            }
        }
        for plane in planes {
            // SAFETY: the loop stored `count` bytes or more in each plane.
            unsafe { plane.tail().commit(count) }
        }
    }

    fn join_by<const WIDTH: usize>(planes: &[&[u8]], layout: Layout, out: &mut dyn Sink) {
        let count = check_planes::<WIDTH>(planes);
        let last: [[u8; 32]; WIDTH] =
            std::array::from_fn(|plane| filled(&planes[plane][count / 32 * 32..], 0));
        let whole: [&[[u8; 32]]; WIDTH] =
            std::array::from_fn(|plane| &planes[plane].as_chunks().0[..count / 32]);
        let to = out.spare(count.next_multiple_of(32) * WIDTH);
        let mut previous = [Vector::splat(0); WIDTH];
        for step in 0..count.div_ceil(32) {
            let mut bytes = previous;
            for (plane, bytes) in bytes.iter_mut().enumerate() {
                *bytes = Vector::load(whole[plane].get(step).unwrap_or(&last[plane]));
            }
            match layout.transform {
                Transform::Plain => {}
                Transform::Float => {
                    let (low, high) = (bytes[WIDTH - 2], bytes[WIDTH - 1]);
                    (bytes[WIDTH - 2], bytes[WIDTH - 1]) = (halved(low, high), halved(high, low));
                }
                Transform::Delta { value_len } => {
                    bytes = sums(unzigzag(bytes, value_len), &mut previous, value_len)
                }
            }
            let mut rows = in_order(bytes, layout);
            for _ in 0..WIDTH.ilog2() {
                rows = riffle(rows);
            }
            for (number, row) in rows.iter().enumerate() {
                // SAFETY: there is room for 32 records for each step.
                unsafe {
                    row.store_half::<0>(to.add(32 * WIDTH * step + 16 * number));
                    row.store_half::<1>(to.add(32 * WIDTH * step + 16 * (WIDTH + number)));
                }
            }
        }
        // SAFETY: the loop stored `count` records or more.
        unsafe { out.commit(count * WIDTH) }
    }

    /// Shuffles the bytes like a deck of cards, which turns the bits of each one's position left by
    /// one. Four turns take 16 records to planes, and `log2(WIDTH)` more take them back.
    #[inline]
    pub fn riffle<const WIDTH: usize>(deck: [Vector; WIDTH]) -> [Vector; WIDTH] {
        let mut mixed = deck;
        for pair in 0..WIDTH / 2 {
            mixed[2 * pair] = deck[pair].zip_low8(deck[pair + WIDTH / 2]);
            mixed[2 * pair + 1] = deck[pair].zip_high8(deck[pair + WIDTH / 2]);
        }
        mixed
    }
);
