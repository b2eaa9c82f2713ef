//! Keeps the first 32 values of the sorted model's list in a vector, where two shuffles move one of them.

use super::vector::Vector;
use crate::kernel::buffer::filled;
use crate::kernel::runs::{self, Runs};

/// For each rank, the shuffles of a vector, and of that vector with its halves swapped.
#[repr(align(64))]
struct Moves([[[u8; 32]; 2]; 32]);

const fn moves(go_back: bool) -> Moves {
    Moves(tabulate!(|rank| tabulate!(|swaps| lanes!(|lane| {
        let step = if go_back { 1 } else { rank };
        let source = if lane > rank { lane } else { (lane + step) % (rank + 1) };
        if (source / 16 != lane / 16) == (swaps == 1) { source % 16 } else { 0x80 }
    }))))
}

static BACK: Moves = moves(true);
static TO_FRONT: Moves = moves(false);

simd!(
    pub fn link_runs(runs: &mut Runs, links: &mut [i32]) -> Option<()> {
        let (mut near, mut values) = (first_32(&runs.values), filled(&runs.values, 0));
        runs::link(runs, links, #[inline(always)] |rank| {
            near = match BACK.0.get(rank) {
                Some(shuffles) => moved(near, shuffles),
                None => moved_far_back(near, &mut values, rank),
            };
            (near.first_word() >> 16) as u8
        })
    }

    /// Moves the first value back to a `rank` beyond the vector. The values from 32 on move in memory, a vector at a time.
    #[cold]
    #[inline]
    fn moved_far_back(near: Vector, values: &mut [u8; 256 + 32], rank: usize) -> Vector {
        let (first, next, rank) = (near.first_word() as u8, values[32], rank % 256);
        let load = |values: &[u8], at: usize| Vector::load(values[at..].first_chunk().unwrap_or(&[0; 32]));
        let after = load(values, rank + 1).to_array();
        for at in (32..rank).step_by(32) {
            let later = load(values, at + 1).to_array();
            values[at..at + 32].copy_from_slice(&later);
        }
        values[rank] = first;
        values[rank + 1..rank + 33].copy_from_slice(&after);
        with_last(moved(near, &BACK.0[31]), next)
    }

    pub fn rank_runs(sorted: &[u8], runs: &mut [i32], values: &mut [u8; 256]) {
        let mut near = first_32(values);
        runs::rank(sorted, runs, #[inline(always)] |value| {
            let rank = near.equal8(Vector::splat(value)).to_bits().trailing_zeros() as usize;
            if let Some(shuffles) = TO_FRONT.0.get(rank) {
                near = moved(near, shuffles);
                return rank as u8;
            }
            values[31] = near.to_array()[31];
            near = moved(with_last(near, value), &TO_FRONT.0[31]);
            (31 + runs::move_to_front(&mut values[31..], value)) as u8
        });
        values[..32].copy_from_slice(&near.to_array());
    }

    #[inline]
    fn first_32(values: &[u8; 256]) -> Vector {
        Vector::load(&values.as_chunks().0[0])
    }

    #[inline]
    fn moved(near: Vector, [own, other]: &[[u8; 32]; 2]) -> Vector {
        near.shuffle(Vector::load(own)).or(near.halves_before(near).shuffle(Vector::load(other)))
    }

    #[inline]
    fn with_last(near: Vector, value: u8) -> Vector {
        Vector::load(&const { lanes!(|lane| if lane == 31 { 0xFF } else { 0 }) }).select(Vector::splat(value), near)
    }
);
