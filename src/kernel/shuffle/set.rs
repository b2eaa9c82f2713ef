//! Tests bytes against any set of values.

use super::vector::Vector;

/// Two tables, for the bytes below 128 and the rest: by low nibble, a bit for each high nibble.
pub struct ByteSet([Vector; 2]);

impl ByteSet {
    simd!(
        #[inline]
        pub fn new(values: impl Iterator<Item = u8>) -> Self {
            let mut tables = [[0; 16]; 2];
            for value in values.map(usize::from) {
                tables[value / 128][value % 16] |= 1 << (value / 16 % 8);
            }
            Self([Vector::twice(&tables[0]), Vector::twice(&tables[1])])
        }

        /// A bit for each of `bytes` that is not in the set.
        #[inline]
        pub fn lacks(&self, bytes: Vector) -> u32 {
            // A shuffle gives 0 for an index from 128, which picks the right table.
            let ([below, above], index) = (self.0, bytes.and(Vector::splat(0x8F)));
            let row = below.shuffle(index).or(above.shuffle(index.xor(Vector::splat(0x80))));
            Self::lacking(row, bytes)
        }

        /// The same, for a set with no value from 128.
        #[inline]
        pub fn lacks_if_ascii(&self, bytes: Vector) -> u32 {
            Self::lacking(self.0[0].shuffle(bytes.and(Vector::splat(0x8F))), bytes)
        }

        #[inline]
        fn lacking(row: Vector, bytes: Vector) -> u32 {
            let bit = Vector::twice(&const { lanes!(|nibble| 1 << (nibble % 8)) })
                .shuffle(bytes.shift_right16::<4>().and(Vector::splat(15)));
            row.and(bit).equal8(Vector::splat(0)).to_bits()
        }
    );
}
