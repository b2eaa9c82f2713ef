//! Fetches memory before it is needed.
//!
//! Most passes over a segment work within the cache, and then one of them waits for main memory.
//! So each step of the others asks for a little of what that one will touch.
//!
//! A prefetch cannot map a page. If the page is not there, it walks the page tables in vain, each
//! time. So what is fetched is mapped first.

use super::sink::Sink;
use std::ops::Range;

/// The smallest size of a page.
pub const PAGE: usize = 4096;

/// Maps the pages of `bytes`, which may be a mapped file that nothing has read yet.
pub fn map_pages(bytes: &[u8]) {
    std::hint::black_box(bytes.iter().step_by(PAGE).fold(0, |all, byte| all | byte));
}

/// Asks for huge pages under `items`, which have not been touched yet and will be read in no order. Small pages would
/// take longer to map than to fill, and would miss in the TLB.
pub fn ask_for_huge_pages<T>(items: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = items.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    if let Some(len @ HUGE_PAGE..) = size_of_val(items).checked_sub(skipped) {
        #[cfg(target_os = "linux")]
        // SAFETY: these are whole pages within the items, and the advice does not change what they hold.
        unsafe {
            let start = items.as_mut_ptr().byte_add(skipped).cast();
            libc::madvise(start, len / HUGE_PAGE * HUGE_PAGE, libc::MADV_HUGEPAGE);
        }
    }
}

/// Maps the pages of the next `len` bytes that `out` has room for, and returns their addresses.
pub(super) fn map_room(out: &mut dyn Sink, len: usize) -> Range<usize> {
    let (start, len) =
        (out.as_mut_ptr().wrapping_add(out.len()), len.min(out.capacity() - out.len()));
    for at in (0..len).step_by(PAGE) {
        // SAFETY: this is within the capacity, and past the data.
        unsafe { start.add(at).write(0) };
    }
    start.addr()..start.addr() + len
}

/// Where some bytes are, or were. A prefetch may name any address.
#[derive(Clone, Default)]
pub struct Addresses(Range<usize>);

impl From<&[u8]> for Addresses {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.as_ptr().addr()..bytes.as_ptr().addr() + bytes.len())
    }
}

impl Addresses {
    /// The addresses of the `len` bytes that follow `piece`, as far as they lie within `self`.
    pub fn after(&self, piece: &[u8], len: usize) -> Self {
        let start = piece.as_ptr_range().end.addr();
        Self(if self.0.contains(&start) { start..self.0.end.min(start + len) } else { 0..0 })
    }
}

/// Two stretches of memory that are gone through from start to end: the input and the output.
#[derive(Clone, Default)]
pub struct Ahead([Stretch; 2]);

#[derive(Clone, Default)]
struct Stretch {
    addresses: Range<usize>,
    /// How far each step moves on.
    stride: usize,
}

impl Ahead {
    /// Goes through `input`, and the next `len` bytes that `out` has room for, in `steps` steps.
    pub fn new(input: impl Into<Addresses>, out: &mut dyn Sink, len: usize, steps: usize) -> Self {
        Self([input.into().0, map_room(out, len)].map(|addresses| Stretch {
            stride: addresses.len().div_ceil(steps.max(1)).min(64),
            addresses,
        }))
    }

    /// Hands the next addresses to a kernel that works on `len` bytes, and takes a step for each 64 of them.
    #[inline(always)]
    pub(super) fn share(&mut self, len: usize) -> Share {
        // A step always fetches, so with nothing to fetch it needs an address that is mapped.
        let idle = std::ptr::from_mut(self).addr();
        Share(self.0.each_mut().map(|Stretch { addresses, stride }| {
            let (start, wanted) = (addresses.start, len / 64 * *stride);
            let fits = wanted <= addresses.len();
            let stride = if fits { *stride } else { addresses.len() / (len / 64) };
            addresses.start += len / 64 * stride;
            (if stride == 0 { idle } else { start }, stride)
        }))
    }
}

/// The next address in each stretch, and its stride.
pub(super) struct Share([(usize, usize); 2]);

impl Share {
    /// Halves the strides, for a kernel that takes a step for each 32 bytes.
    #[inline(always)]
    pub fn halved(self) -> Self {
        Self(self.0.map(|(address, stride)| (address, stride.div_ceil(2))))
    }

    #[inline(always)]
    pub fn step(&mut self) {
        for (address, stride) in &mut self.0 {
            fetch_to::<false>(*address);
            *address += *stride;
        }
    }
}

/// Asks for the cache line of `item`, which will be needed soon.
#[inline(always)]
pub fn prefetch<T>(item: *const T) {
    fetch(item.addr());
}

/// Asks for the cache line at `address`, whatever is there.
#[inline(always)]
pub(super) fn fetch(address: usize) {
    fetch_to::<true>(address);
}

/// Brings a line to the first level of the cache, or only to the second. It does nothing except on x86-64.
#[inline(always)]
fn fetch_to<const FIRST_LEVEL: bool>(address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch changes nothing and cannot fault, and every x86-64 CPU has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        let at = std::ptr::without_provenance(address);
        if FIRST_LEVEL { _mm_prefetch::<_MM_HINT_T0>(at) } else { _mm_prefetch::<_MM_HINT_T1>(at) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_names_only_memory_that_exists() {
        let input = [0; 1000];
        let busy = Ahead::new(&input[..], &mut Vec::new(), 1000, 10);
        for mut ahead in [Ahead::default(), busy] {
            let own = std::ptr::from_ref(&ahead).addr();
            // The later shares find the input used up.
            for _ in 0..4 {
                for (start, stride) in ahead.share(640).0 {
                    let stretch = Addresses::from(&input[..]).0;
                    let exists = |address| address == own || stretch.contains(&address);
                    assert!((0..10).all(|step| exists(start + step * stride)));
                }
            }
        }
    }
}
