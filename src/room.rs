//! Grows the buffers whose size comes from a file or a window, and gives an error where a `Vec` would abort.
//!
//! Many small allocations lie between these, such as a segment's scratch space, and are not worth a check each. So a
//! large buffer is granted only if there is memory to spare after it.
#![forbid(unsafe_code)]

use crate::error::{Checked, Damage, NO_MEMORY};

/// More than the scratch space for the deepest tree of a segment, and a few records' planes.
const SPARE_BYTES: usize = 4 << 20;

/// Looking for spare memory takes a call to the system, which a smaller buffer would notice.
const LARGE_BYTES: usize = 256 << 10;

/// Makes room for `more` items. A vector that grows at least doubles its length, as usual.
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Checked {
    let (len, capacity) = (vector.len(), vector.capacity());
    if more <= capacity - len { Ok(()) } else { reserve_exact(vector, more.max(len)) }
}

/// The same, and no more.
#[cold]
pub fn reserve_exact<T>(vector: &mut Vec<T>, more: usize) -> Checked {
    vector.try_reserve_exact(more).or(Err(NO_MEMORY))?;
    if vector.capacity() * size_of::<T>() >= LARGE_BYTES { require_spare(0) } else { Ok(()) }
}

/// As [`Vec::resize`].
#[inline]
pub fn resize<T: Clone>(vector: &mut Vec<T>, len: usize, value: T) -> Checked {
    reserve(vector, len.saturating_sub(vector.len())).map(|()| vector.resize(len, value))
}

/// As `vec![0; len]`, whose pages the system gives only as they are touched. The standard library has no fallible
/// call for that, so the memory is asked for twice.
pub fn zeros<T: Clone + Default>(len: usize) -> Result<Vec<T>, Damage> {
    let bytes = len.saturating_mul(size_of::<T>());
    if bytes >= LARGE_BYTES {
        require_spare(bytes)?;
    }
    Ok(vec![T::default(); len])
}

/// Fails unless the usual models could still get their scratch space for a block of `len` bytes, which they take with no
/// check. With a copy of the block, that is about 8 times its length.
pub fn require_scratch(len: usize) -> Checked {
    require_spare(8 * len)
}

/// Fails unless `bytes` could be allocated, with some to spare.
pub fn require_spare(bytes: usize) -> Checked {
    let mut probe = Vec::<u8>::new();
    let result = probe.try_reserve_exact(bytes.saturating_add(SPARE_BYTES));
    // An allocation that is never used would be optimised away.
    std::hint::black_box(&probe);
    result.or(Err(NO_MEMORY))
}
