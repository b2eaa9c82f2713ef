//! Records of any width to planes and back, 32 records a step.
//!
//! A record is widened to the next power of two, so that [`riffle`] can take it. One of more than 16
//! bytes is taken 16 at a time.

use super::planes::riffle;
use super::vector::Vector;
use crate::kernel::sink::Sink;
use crate::kernel::samples::{Record, VECTOR};

/// The first byte of each piece of a record, with the start of each of that piece's planes.
fn pieces<const DECK: usize>(record: Record, plane_len: usize) -> Vec<(usize, [usize; DECK])> {
    let width = record.width();
    // The last piece overlaps the one before, and the last plane stands in for the widening.
    let firsts = (0..width).step_by(DECK).map(|first| first.min(width.saturating_sub(DECK)));
    let plane = |byte: usize| record.plane_of(byte.min(width - 1)) * plane_len;
    firsts.map(|first| (first, std::array::from_fn(|byte| plane(first + byte)))).collect()
}

simd!(
    pub fn spread(records: &[u8], record: Record, planes: &mut [u8]) {
        match record.width() {
            1 => spread_by::<1>(records, record, planes),
            2 => spread_by::<2>(records, record, planes),
            3 | 4 => spread_by::<4>(records, record, planes),
            5..=8 => spread_by::<8>(records, record, planes),
            _ => spread_by::<16>(records, record, planes),
        }
    }

    pub fn gather(planes: &[u8], record: Record, count: usize, out: &mut dyn Sink) {
        match record.width() {
            1 => out.extend_from_slice(&planes[..count]),
            2 => gather_by::<2>(planes, record, count, out),
            3 | 4 => gather_by::<4>(planes, record, count, out),
            5..=8 => gather_by::<8>(planes, record, count, out),
            _ => gather_by::<16>(planes, record, count, out),
        }
    }

    fn spread_by<const DECK: usize>(records: &[u8], record: Record, planes: &mut [u8]) {
        let (width, count) = (record.width(), records.len() / record.width());
        let (len, records) = (record.check(count, planes), &records[..count * width]);
        let (pieces, row_len) = (pieces::<DECK>(record, len), 16 / DECK * width);
        let widen =
            Vector::twice(&std::array::from_fn(|lane| (lane / DECK * width + lane % DECK) as u8));
        let mut last = Vec::new();
        for done in (0..len).step_by(VECTOR) {
            let mut from = records.get(done * width..).unwrap_or_default();
            if from.len() < VECTOR * width + 16 {
                last.clear();
                last.extend_from_slice(from);
                last.resize(VECTOR * width + 16, 0);
                from = &last;
            }
            for (first, starts) in &pieces {
                let mut rows = [widen; DECK];
                for (number, row) in rows.iter_mut().enumerate() {
                    // SAFETY: each load starts within the step's records, which 16 more bytes follow.
                    *row = unsafe {
                        let low = from.as_ptr().add(first + number * row_len);
                        Vector::load_halves(low, low.add(16 * width))
                    };
                    if DECK == 4 || DECK == 8 {
                        *row = row.shuffle(widen);
                    }
                }
                if DECK > 1 {
                    rows = riffle(riffle(riffle(riffle(rows))));
                }
                // The rows are stored backwards, so that the last true plane overwrites what the widening made up.
                for (start, bytes) in starts.iter().zip(rows).rev() {
                    // SAFETY: the plane is in `planes`, and is a whole number of steps.
                    unsafe { bytes.store(planes.as_mut_ptr().add(start + done)) }
                }
            }
        }
    }

    fn gather_by<const DECK: usize>(
        planes: &[u8],
        record: Record,
        count: usize,
        out: &mut dyn Sink,
    ) {
        let (width, len) = (record.width(), record.check(count, planes));
        let (pieces, row_len) = (pieces::<DECK>(record, len), 16 / DECK * width);
        let narrow =
            Vector::twice(&std::array::from_fn(|lane| (lane / width * DECK + lane % width) as u8));
        // The last step is made apart, so that `out` needs no more room than the usual slack.
        let mut last = Vec::with_capacity(VECTOR * width + 16);
        let (whole, to) = (count / VECTOR * VECTOR, out.spare(count * width));
        for done in (0..count).step_by(VECTOR) {
            let to: *mut u8 =
                if done < whole { to.wrapping_add(done * width) } else { last.as_mut_ptr() };
            for (first, starts) in &pieces {
                let mut rows = [narrow; DECK];
                for (row, start) in rows.iter_mut().zip(starts) {
                    // SAFETY: the plane is in `planes`, and is a whole number of steps.
                    *row = Vector::load(unsafe { &*planes.as_ptr().add(start + done).cast() });
                }
                for _ in 0..DECK.ilog2() {
                    rows = riffle(rows);
                }
                if DECK == 4 || DECK == 8 {
                    for row in &mut rows {
                        *row = row.shuffle(narrow);
                    }
                }
                // SAFETY: each store starts within the step's records, and there is room for 16 more
                // bytes. They go in order, so each overwrites what the one before wrote too much.
                unsafe {
                    for (number, row) in rows.iter().enumerate() {
                        row.store_half::<0>(to.add(first + number * row_len));
                    }
                    for (number, row) in rows.iter().enumerate() {
                        row.store_half::<1>(to.add(first + 16 * width + number * row_len));
                    }
                }
            }
        }
        // SAFETY: the loop stored the whole steps in `out`, and one more in `last` if there is a rest.
        unsafe {
            out.commit(whole * width);
            last.commit((count - whole) * width);
        }
        out.extend_from_slice(&last);
    }
);
