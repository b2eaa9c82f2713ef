//! What SSE4 and NEON share: a vector that is two registers. `avx2.rs` documents the methods.

use super::Half;

/// Two halves of 16 bytes. Shuffles and zips work within each half.
#[derive(Clone, Copy)]
pub struct Vector(pub(super) [Half; 2]);

impl Vector {
    simd!(
        #[inline]
        pub fn load(bytes: &[u8; 32]) -> Self {
            // SAFETY: the array is two halves long.
            unsafe { Self::load_halves(bytes.as_ptr(), bytes.as_ptr().add(16)) }
        }

        #[inline]
        pub fn to_array(self) -> [u8; 32] {
            let mut bytes = [0; 32];
            // SAFETY: the array is one vector long.
            unsafe { self.store(bytes.as_mut_ptr()) };
            bytes
        }

        /// # Safety
        /// `to` is valid for writing 32 bytes.
        #[inline]
        pub unsafe fn store(self, to: *mut u8) {
            // SAFETY: the caller's promise.
            unsafe {
                self.store_half::<0>(to);
                self.store_half::<1>(to.add(16));
            }
        }

        /// # Safety
        /// Each pointer is valid for writing 32 bytes.
        #[inline]
        pub unsafe fn store_sides(self, next: Self, mask: u16, low: *mut u8, high: *mut u8) {
            let ones = mask.count_ones() as usize;
            // SAFETY: the caller's promise; each second store starts at most 16 bytes in.
            unsafe {
                self.store_half::<0>(low);
                next.store_half::<0>(low.add(ones));
                self.store_half::<1>(high);
                next.store_half::<1>(high.add(16 - ones));
            }
        }

        #[inline]
        pub fn halves_before(self, earlier: Self) -> Self {
            Self([earlier.0[1], self.0[0]])
        }

        #[inline]
        pub(super) fn each_half(self, change: impl Fn(Half) -> Half) -> Self {
            Self([change(self.0[0]), change(self.0[1])])
        }
    );
}
