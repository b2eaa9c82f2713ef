//! The kernels of the tree walk: `vpcompressb` to encode and `vpexpandb` to decode.

use super::vector::{
    expand, for_each_vector, load, load_some, load_table, look_up, look_up_low, store_selected,
};
use crate::kernel::backend::check_sides;
use crate::kernel::sink::Sink;
use crate::kernel::{Ahead, Bitmap, Left, Padded, Places, scalar};
use std::arch::x86_64::*;

/// The byte shuffles for places of one width.
#[derive(Clone, Copy)]
struct Packing {
    /// Puts the low `width` bytes of each word side by side.
    gather: [u8; 64],
    /// Gives each word its `width` bytes back.
    scatter: [u8; 64],
    /// The bit of its word at which each place starts.
    starts: [u8; 64],
}

static PACKINGS: [Packing; 8] = tabulate!(|index| {
    // No place has the width 0, so that entry only fills the gap.
    let width = if index == 0 { 1 } else { index };
    Packing {
        gather: lanes!(|lane| lane / width * 8 + lane % width),
        scatter: lanes!(|lane| lane / 8 * width + lane % 8),
        starts: lanes!(|lane| lane % 8 * width),
    }
});

avx512!(
    pub fn lookup(data: &[u8], table: &[u8; 256], out: &mut Vec<u8>, ahead: &mut Ahead) {
        let rows = load_table(table);
        // Text needs only half of the table.
        if table[128..] == [0; 128] {
            let low_only = |bytes| {
                _mm512_maskz_mov_epi8(!_mm512_movepi8_mask(bytes), look_up_low(rows, bytes))
            };
            map(data, low_only, out, ahead);
        } else {
            map(data, |bytes| look_up(rows, bytes), out, ahead);
        }
    }

    #[inline]
    fn map(data: &[u8], change: impl Fn(__m512i) -> __m512i, out: &mut Vec<u8>, ahead: &mut Ahead) {
        let (mut to, mut share) = (out.spare(data.len()), ahead.share(data.len()));
        // SAFETY: each step stores one vector for one of `data`; the last may end in the slack.
        for_each_vector(data, |bytes, _| unsafe {
            share.step();
            _mm512_storeu_si512(to.cast(), change(bytes));
            to = to.add(64);
        });
        // SAFETY: a byte was stored for each byte of `data`.
        unsafe { out.commit(data.len()) }
    }

    pub fn partition(
        ranks: &[u8],
        pivot: u8,
        bits: &mut dyn Sink,
        sides: [&mut Vec<u8>; 2],
        ahead: &mut Ahead,
    ) {
        let pivot = _mm512_set1_epi8(pivot as i8);
        let [left, right] = sides;
        let mut share = ahead.share(ranks.len());
        let goes_right = |ranks| {
            share.step();
            _mm512_cmpge_epu8_mask(ranks, pivot)
        };
        split_by(ranks, goes_right, bits, Some(left), right);
    }

    pub fn sift(
        data: &[u8],
        common: u8,
        bits: &mut dyn Sink,
        others: &mut Vec<u8>,
        ahead: &mut Ahead,
    ) {
        let common = _mm512_set1_epi8(common as i8);
        let mut share = ahead.share(data.len());
        let differs = |bytes| {
            share.step();
            _mm512_cmpneq_epi8_mask(bytes, common)
        };
        split_by(data, differs, bits, None, others);
    }

    #[inline]
    fn split_by(
        data: &[u8],
        mut goes_right: impl FnMut(__m512i) -> u64,
        bits: &mut dyn Sink,
        mut left: Option<&mut Vec<u8>>,
        right: &mut Vec<u8>,
    ) {
        let mut to_bits = bits.spare(data.len() / 8).cast::<u64>();
        let mut to_left = left.as_mut().map(|left| left.spare(data.len()));
        let right_start = right.spare(data.len());
        let mut to_right = right_start;
        for_each_vector(data, |bytes, valid| {
            let mask = goes_right(bytes) & valid;
            // SAFETY: neither side has grown by more than the data read so far, nor the bits by
            // more than an eighth of it, and each has that much room and the slack.
            unsafe {
                to_bits.write_unaligned(mask);
                to_bits = to_bits.add(1);
                to_left = to_left.map(|to| store_selected(to, !mask & valid, bytes));
                to_right = store_selected(to_right, mask, bytes);
            }
        });
        let right_len = to_right.addr() - right_start.addr();
        // SAFETY: each byte of `data` was given a bit, and stored on exactly one side.
        unsafe {
            bits.commit(data.len().div_ceil(8));
            right.commit(right_len);
            if let Some(left) = left {
                left.commit(data.len() - right_len);
            }
        }
    }

    pub fn pack(ranks: &[u8], first: u8, width: usize, out: &mut dyn Sink) {
        let gather = load(&PACKINGS[width].gather);
        let first = _mm512_set1_epi8(first as i8);
        // Multiplying joins neighbours: two places in 16 bits, then four in 32.
        let pair_weights = _mm512_set1_epi16((1u16 | 1 << (8 + width)) as i16);
        let four_weights = _mm512_set1_epi32(1 | 1 << (16 + 2 * width));
        let gap = _mm512_set1_epi64(32 - 4 * width as i64);
        let low_four = _mm512_set1_epi64((1 << (4 * width)) - 1);
        let len = (ranks.len() * width).div_ceil(8);
        let mut to = out.spare(len);
        for_each_vector(ranks, |ranks, valid| {
            let places = _mm512_maskz_sub_epi8(valid, ranks, first);
            let fours = _mm512_madd_epi16(_mm512_maddubs_epi16(pair_weights, places), four_weights);
            let eights =
                _mm512_ternarylogic_epi64::<0xCA>(low_four, fours, _mm512_srlv_epi64(fours, gap));
            // SAFETY: `to` has passed only the packed bytes of earlier ranks, so it is within `len`.
            unsafe {
                _mm512_storeu_si512(to.cast(), _mm512_permutexvar_epi8(gather, eights));
                to = to.add(8 * width);
            }
        });
        // SAFETY: the steps stored `width` bits for each rank, with no gaps.
        unsafe { out.commit(len) }
    }

    pub fn count_ones(bytes: &[u8], len: usize) -> usize {
        scalar::count_ones(bytes, len)
    }

    pub fn merge(bitmap: Bitmap, left: Left, right: Padded, out: &mut dyn Sink, ahead: &mut Ahead) {
        check_sides(bitmap, left, right);
        match left {
            Left::Constant(byte) => {
                let constant = _mm512_set1_epi8(byte as i8);
                merge_onto(bitmap, |_| constant, right, out, ahead);
            }
            Left::Bytes(left) => {
                let mut from = left.as_ptr();
                let spread_left = |mask: u64| {
                    // SAFETY: `from` has passed one byte for each earlier 0 of the bitmap, and
                    // `left` has one for every 0, then a vector of padding.
                    let bytes = unsafe { _mm512_loadu_si512(from.cast()) };
                    from = from.wrapping_add(64 - mask.count_ones() as usize);
                    expand(bytes, !mask, bytes)
                };
                merge_onto(bitmap, spread_left, right, out, ahead);
            }
        }
    }

    /// Lays `right` over the vectors of `spread_left`, which is called once a bitmap word.
    #[inline]
    fn merge_onto(
        bitmap: Bitmap,
        mut spread_left: impl FnMut(u64) -> __m512i,
        right: Padded,
        out: &mut dyn Sink,
        ahead: &mut Ahead,
    ) {
        assert_eq!(right.data().len(), bitmap.ones());
        let (mut from, mut to) = (right.as_ptr(), out.spare(bitmap.len()));
        let mut share = ahead.share(bitmap.len());
        let mut step = |mask: u64| {
            share.step();
            // SAFETY: `right` has a byte for every 1 of the bitmap, then a vector of padding.
            // `to` has passed a byte for each earlier bit, so this vector ends in the slack at most.
            unsafe {
                let merged = expand(spread_left(mask), mask, _mm512_loadu_si512(from.cast()));
                _mm512_storeu_si512(to.cast(), merged);
                from = from.add(mask.count_ones() as usize);
                to = to.add(64);
            }
        };
        let (words, rest) = bitmap.pieces::<8>();
        for &word in words {
            step(u64::from_le_bytes(word));
        }
        step(u64::from_le_bytes(rest));
        // SAFETY: a byte was stored for each bit.
        unsafe { out.commit(bitmap.len()) }
    }

    pub fn unpack(places: Places, symbols: &[u8; 128], out: &mut dyn Sink, ahead: &mut Ahead) {
        let (low, high) = (load_some(&symbols[..64]), load_some(&symbols[64..]));
        if places.width == 7 {
            unpack_with(places, |at| _mm512_permutex2var_epi8(low, at, high), out, ahead);
        } else {
            // With the symbols repeated, the stray bits above a place need no masking.
            let wrap = _mm512_set1_epi8((1 << places.width) - 1);
            let repeat = _mm512_and_si512(load(&const { lanes!(|lane| lane) }), wrap);
            let table = _mm512_permutexvar_epi8(repeat, low);
            unpack_with(places, |at| _mm512_permutexvar_epi8(at, table), out, ahead);
        }
    }

    #[inline]
    fn unpack_with(
        Places { mut packed, count, width }: Places,
        symbols_at: impl Fn(__m512i) -> __m512i,
        out: &mut dyn Sink,
        ahead: &mut Ahead,
    ) {
        let (scatter, starts) = (load(&PACKINGS[width].scatter), load(&PACKINGS[width].starts));
        let to = out.spare(count);
        let mut share = ahead.share(count);
        for done in (0..count).step_by(64) {
            share.step();
            let bytes = packed.first_chunk().map_or_else(|| load_some(packed), |bytes| load(bytes));
            packed = packed.get(8 * width..).unwrap_or_default();
            let places =
                _mm512_multishift_epi64_epi8(starts, _mm512_permutexvar_epi8(scatter, bytes));
            // SAFETY: `done` is below `count`, so this vector ends in the slack at most.
            unsafe { _mm512_storeu_si512(to.add(done).cast(), symbols_at(places)) }
        }
        // SAFETY: the loop stored `count` bytes or more.
        unsafe { out.commit(count) }
    }
);
