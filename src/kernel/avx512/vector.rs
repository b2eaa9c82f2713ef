//! Safe loads, and the steps that several AVX-512 kernels share.

use std::arch::x86_64::*;

/// A 256-entry byte table, held in four registers.
#[derive(Clone, Copy)]
pub struct Table([__m512i; 4]);

avx512!(
    #[inline]
    pub fn load(bytes: &[u8; 64]) -> __m512i {
        // SAFETY: the array is one vector long.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    #[inline]
    pub fn to_array(vector: __m512i) -> [u8; 64] {
        // SAFETY: both types are 64 bytes, and any bits are valid in either.
        unsafe { std::mem::transmute(vector) }
    }

    /// A mask of the first `len` lanes, 64 at most.
    #[inline]
    pub fn first_lanes(len: usize) -> u64 {
        _bzhi_u64(u64::MAX, len.min(64) as u32)
    }

    /// The first 64 bytes, or as many as there are and then zeros.
    #[inline]
    pub fn load_some(bytes: &[u8]) -> __m512i {
        // SAFETY: a masked load touches only the lanes of its mask, which lie in `bytes`.
        unsafe { _mm512_maskz_loadu_epi8(first_lanes(bytes.len()), bytes.as_ptr().cast()) }
    }

    /// Spreads the first of `bytes` to the lanes in `mask`, over `base`.
    #[inline]
    pub fn expand(base: __m512i, mask: u64, mut bytes: __m512i) -> __m512i {
        // The empty assembly keeps the load of `bytes` out of the expand. Bochs gets that form
        // wrong, and this way the code that it tests is the code that ships.
        // SAFETY: the assembly is only a comment, and so does nothing.
        unsafe {
            std::arch::asm!("/* {} */", inout(zmm_reg) bytes, options(pure, nomem, nostack, preserves_flags))
        }
        _mm512_mask_expand_epi8(base, mask, bytes)
    }

    /// Calls `step` with each vector of `data`, and the mask of its lanes that hold data.
    #[inline]
    pub fn for_each_vector(data: &[u8], mut step: impl FnMut(__m512i, u64)) {
        let (vectors, rest) = data.as_chunks::<64>();
        for vector in vectors {
            step(load(vector), u64::MAX);
        }
        if !rest.is_empty() {
            step(load_some(rest), first_lanes(rest.len()));
        }
    }

    /// Writes the lanes in `mask` side by side at `to`, and returns the place after them.
    ///
    /// # Safety
    /// `to` is valid for writing 64 bytes.
    #[inline]
    pub unsafe fn store_selected(to: *mut u8, mask: u64, vector: __m512i) -> *mut u8 {
        // On Zen 4, compressing straight to memory is very slow, and the zeroing form waits for
        // its destination register. So compress onto the source itself, then store.
        let selected = _mm512_mask_compress_epi8(vector, mask, vector);
        // SAFETY: the caller gives room for a vector, and the mask has at most 64 bits.
        unsafe {
            _mm512_storeu_si512(to.cast(), selected);
            to.add(mask.count_ones() as usize)
        }
    }

    #[inline]
    pub fn load_table(table: &[u8; 256]) -> Table {
        let (rows, _) = table.as_chunks::<64>();
        Table([load(&rows[0]), load(&rows[1]), load(&rows[2]), load(&rows[3])])
    }

    /// [`look_up`] for bytes below 128, in a third of the time.
    #[inline]
    pub fn look_up_low(Table(rows): Table, bytes: __m512i) -> __m512i {
        _mm512_permutex2var_epi8(rows[0], bytes, rows[1])
    }

    #[inline]
    pub fn look_up(Table(rows): Table, bytes: __m512i) -> __m512i {
        let low = _mm512_permutex2var_epi8(rows[0], bytes, rows[1]);
        let high = _mm512_permutex2var_epi8(rows[2], bytes, rows[3]);
        _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), low, high)
    }
);
