//! The two ends of the tree walk: bytes to ranks, and the places within a flat subtree.

use super::vector::{LookupTable, Vector};
use crate::kernel::{Ahead, Places};
use crate::kernel::buffer::filled;
use crate::kernel::sink::Sink;

/// The constants for 16 places of one width.
#[derive(Clone, Copy)]
struct Packing {
    /// Puts the low `width` bytes of both words side by side.
    gather: [u8; 16],
    /// For even places and odd ones: the two bytes that hold each.
    holders: [[u8; 16]; 2],
    /// What to multiply those by, to move the place to the upper byte.
    factors: [[u8; 16]; 2],
}

static PACKINGS: [Packing; 8] = tabulate!(|index| {
    // No place has the width 0, so that entry only fills the gap.
    let width = if index == 0 { 1 } else { index };
    Packing {
        gather: lanes!(|lane| (lane / width * 8 + lane % width) % 16),
        holders: tabulate!(|odd| lanes!(|lane| (lane / 2 * 2 + odd) * width / 8 + lane % 2)),
        factors: tabulate!(|odd| {
            lanes!(|lane| 256 >> ((lane / 2 * 2 + odd) * width % 8 + lane % 2 * 8))
        }),
    }
});

simd!(
    pub fn lookup(data: &[u8], table: &[u8; 256], out: &mut Vec<u8>, ahead: &mut Ahead) {
        // Text needs only half of the table.
        if table[128..] == [0; 128] {
            lookup_in::<8>(data, table, out, ahead)
        } else {
            lookup_in::<16>(data, table, out, ahead)
        }
    }

    fn lookup_in<const ROWS: usize>(
        data: &[u8],
        table: &[u8; 256],
        out: &mut Vec<u8>,
        ahead: &mut Ahead,
    ) {
        let table = LookupTable::<ROWS>::new(table);
        let (mut to, mut share) = (out.spare(data.len()), ahead.share(data.len()).halved());
        // SAFETY: each step stores one vector for one of `data`; the last may end in the slack.
        for_each_vector(data, 0, |bytes| unsafe {
            share.step();
            table.look_up(bytes).store(to);
            to = to.add(32);
        });
        // SAFETY: a byte was stored for each byte of `data`.
        unsafe { out.commit(data.len()) }
    }

    pub fn pack(ranks: &[u8], first: u8, width: usize, out: &mut dyn Sink) {
        let gather = Vector::twice(&PACKINGS[width].gather);
        let len = (ranks.len() * width).div_ceil(8);
        let mut to = out.spare(len);
        for_each_vector(ranks, first, |ranks| {
            let packed = ranks.sub8(Vector::splat(first)).close_up(width).shuffle(gather);
            // SAFETY: `to` has passed only the packed bytes of earlier ranks, so it is within
            // `len`, and the stores end at most 30 bytes later.
            unsafe {
                packed.store_half::<0>(to);
                packed.store_half::<1>(to.add(2 * width));
                to = to.add(4 * width);
            }
        });
        // SAFETY: the steps stored `width` bits for each rank, with no gaps.
        unsafe { out.commit(len) }
    }

    /// Calls `step` with each vector of `data`. The last is filled up with `filler`.
    #[inline]
    fn for_each_vector(data: &[u8], filler: u8, mut step: impl FnMut(Vector)) {
        let (vectors, rest) = data.as_chunks::<32>();
        let last = filled(rest, filler);
        for vectors in [vectors, &[last][..usize::from(!rest.is_empty())]] {
            for vector in vectors {
                step(Vector::load(vector));
            }
        }
    }

    pub fn unpack(places: Places, symbols: &[u8; 128], out: &mut dyn Sink, ahead: &mut Ahead) {
        // Where a table serves only one width, that is passed as a constant.
        match places.width {
            ..=4 => unpack_with::<1>(places, symbols, out, ahead),
            5 => unpack_with::<2>(Places { width: 5, ..places }, symbols, out, ahead),
            6 => unpack_with::<4>(Places { width: 6, ..places }, symbols, out, ahead),
            _ => unpack_with::<8>(Places { width: 7, ..places }, symbols, out, ahead),
        }
    }

    #[inline]
    fn unpack_with<const ROWS: usize>(
        Places { packed, count, width }: Places,
        symbols: &[u8],
        out: &mut dyn Sink,
        ahead: &mut Ahead,
    ) {
        let table = LookupTable::<ROWS>::new(symbols);
        let Packing { holders, factors, .. } = &PACKINGS[width];
        let (even_holders, even_factors) = (Vector::twice(&holders[0]), Vector::twice(&factors[0]));
        let (odd_holders, odd_factors) = (Vector::twice(&holders[1]), Vector::twice(&factors[1]));
        let upper_place = Vector::splat((1 << width) - 1).shift_left16::<8>();

        let (mut to, mut share) = (out.spare(count), ahead.share(count).halved());
        let mut step = |bytes: &[u8; 64]| {
            for from in [0, 4 * width].map(|start| bytes.as_ptr().wrapping_add(start)) {
                share.step();
                // SAFETY: `width` is below 8, so the loads end by byte 6 * 7 + 16.
                let bytes = unsafe { Vector::load_halves(from, from.add(2 * width)) };
                let even = bytes.shuffle(even_holders).mul16(even_factors).and(upper_place);
                let odd = bytes.shuffle(odd_holders).mul16(odd_factors).and(upper_place);
                // SAFETY: there is a step for each 64 of `count`, so this ends in the slack at most.
                unsafe {
                    table.look_up(even.shift_right16::<8>().or(odd)).store(to);
                    to = to.add(32);
                }
            }
        };
        let (mut start, end) = (0, count.div_ceil(64) * 8 * width);
        while start < end && let Some(bytes) = packed.get(start..start + 64).and_then(<[u8]>::first_chunk) {
            step(bytes);
            start += 8 * width;
        }
        while start < end {
            step(&filled(&packed[start..], 0));
            start += 8 * width;
        }
        // SAFETY: the loops stored `count` bytes or more.
        unsafe { out.commit(count) }
    }
);
