//! An allocator that puts each allocation against a page that may not be touched.
//!
//! Kernels reserve their own output, so only an allocator can put a guard right behind it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// A multiple of every page size in use.
const GUARD: usize = 64 << 10;
const SLOT: usize = 512 << 10;
const SLOTS: usize = 64;
const ARENA: usize = SLOTS * (GUARD + SLOT) + GUARD;

/// Which end of an allocation touches a guard page.
#[derive(Clone, Copy)]
pub enum Side {
    Start,
    End,
}

thread_local! {
    static SIDE: Cell<Option<Side>> = const { Cell::new(None) };
    static BASE: Cell<*mut u8> = const { Cell::new(std::ptr::null_mut()) };
    static IN_USE: Cell<u64> = const { Cell::new(0) };
}

/// Runs `work` with guarded allocations, which must be freed on this thread.
pub fn guarded<T>(side: Side, work: impl FnOnce() -> T) -> T {
    if BASE.get().is_null() {
        // SAFETY: this maps new memory, and opens parts of it.
        unsafe {
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
            let base = libc::mmap(std::ptr::null_mut(), ARENA, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(base, libc::MAP_FAILED);
            for slot in 0..SLOTS {
                let start = base.byte_add(GUARD + slot * (GUARD + SLOT));
                assert_eq!(libc::mprotect(start, SLOT, libc::PROT_READ | libc::PROT_WRITE), 0);
            }
            BASE.set(base.cast());
        }
    }
    SIDE.set(Some(side));
    let result = work();
    SIDE.set(None);
    result
}

struct Guarding;

#[global_allocator]
static ALLOCATOR: Guarding = Guarding;

// SAFETY: a slot is given to one allocation at a time, which it holds with the right alignment.
unsafe impl GlobalAlloc for Guarding {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(side) = SIDE.get().filter(|_| !std::thread::panicking()) else {
            // SAFETY: the caller's layout is passed on.
            return unsafe { System.alloc(layout) };
        };
        let slot = IN_USE.get().trailing_ones() as usize;
        if slot == SLOTS || layout.size() > SLOT {
            return std::ptr::null_mut();
        }
        IN_USE.set(IN_USE.get() | 1 << slot);
        let (offset, junk) = match side {
            Side::Start => (0, 0x5A),
            Side::End => (SLOT - layout.pad_to_align().size(), 0xC3),
        };
        // SAFETY: this lies in an open slot. The junk makes a byte that was never written show.
        unsafe {
            let start = BASE.get().add(GUARD + slot * (GUARD + SLOT) + offset);
            start.write_bytes(junk, layout.size());
            start
        }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        let offset = pointer.addr().wrapping_sub(BASE.get().addr());
        if !BASE.get().is_null() && offset < ARENA {
            IN_USE.set(IN_USE.get() & !(1 << (offset / (GUARD + SLOT))));
        } else {
            // SAFETY: what is not in the arena came from the system's allocator.
            unsafe { System.dealloc(pointer, layout) }
        }
    }
}

#[test]
fn a_read_past_either_end_is_fatal() {
    for (side, index) in [(Side::Start, -1), (Side::End, 100)] {
        let bytes = guarded(side, || vec![1u8; 100]);
        let mut pipe = [0; 2];
        // SAFETY: the system checks the address for us, and fails instead of crashing.
        let [inside, outside] = unsafe {
            assert_eq!(libc::pipe(pipe.as_mut_ptr()), 0);
            [0, index]
                .map(|index| libc::write(pipe[1], bytes.as_ptr().wrapping_offset(index).cast(), 1))
        };
        assert_eq!((inside, outside), (1, -1));
    }
}
