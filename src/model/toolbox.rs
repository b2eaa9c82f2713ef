//! One thread's coder and scratch space, which are kept between blocks.

use crate::entropy::Coder;
use crate::kernel::{Addresses, Backend, Pool, map_pages};
use std::any::Any;

/// What the models work with.
#[derive(Default)]
pub struct Toolbox {
    pub(super) coder: Coder,
    /// The input that the block at hand is cut from, if that may lie outside the cache.
    pub(super) input: Addresses,
    /// One of each type that a model has asked for.
    scratch: Vec<Box<dyn Any + Send + Sync>>,
    /// That of all blocks since the scratch space was last freed.
    workload: Workload,
}

/// What a block drives to a great size, as a set of bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Workload(u8);

impl Workload {
    pub const GROUPS: Self = Self(1);
    pub const SAMPLES: Self = Self(2);
    pub const SORTED: Self = Self(4);

    /// For fields, given whether the block has very much of each of a few things.
    pub fn of_fields(has_much: [bool; 4]) -> Self {
        Self(has_much.into_iter().fold(1, |bits, has_much| bits << 1 | u8::from(has_much)) << 3)
    }
}

/// A shorter block, such as the sample of a trial, needs too little scratch space to matter.
const LONG_BLOCK_BYTES: usize = 256 << 10;

impl Toolbox {
    /// Tools that run on a given back end.
    pub fn new(kernel: Backend) -> Self {
        Self { coder: Coder::new(kernel), ..Self::default() }
    }

    /// The back end.
    pub fn kernel(&self) -> Backend {
        self.coder.kernel
    }

    /// Says that the next blocks are cut from `input`, so that each can fetch the start of the next.
    /// All of it is touched.
    pub fn expect(&mut self, input: &[u8]) {
        map_pages(input);
        self.input = input.into();
    }

    /// Says that a block of `len` bytes comes next. If it needs more of some scratch space and less of other, this frees
    /// all that is not taken, and returns true. So a thread's memory is that of its worst block, and not the sum of all.
    pub(super) fn switch_to(&mut self, Workload(next): Workload, len: usize) -> bool {
        let Workload(so_far) = &mut self.workload;
        let next = if len < LONG_BLOCK_BYTES { 0 } else { next };
        let is_unlike = next & !*so_far != 0 && *so_far & !next != 0;
        if is_unlike {
            self.scratch.clear();
            self.coder.pool = Pool::default();
        }
        *so_far = if is_unlike { next } else { *so_far | next };
        is_unlike
    }

    /// The scratch space of type `T`, for a model that needs the other tools meanwhile.
    pub(super) fn take<T: Any + Default + Send + Sync>(&mut self) -> Box<T> {
        let place = self.scratch.iter().position(|scratch| scratch.is::<T>());
        place.and_then(|place| self.scratch.swap_remove(place).downcast().ok()).unwrap_or_default()
    }

    /// Keeps what [`Self::take`] gave.
    pub(super) fn give<T: Any + Send + Sync>(&mut self, scratch: Box<T>) {
        self.scratch.push(scratch);
    }

    /// The coder, and the scratch space of type `T`, which is made when it is first needed.
    pub(super) fn with<T: Any + Default + Send + Sync>(&mut self) -> (&mut Coder, &mut T) {
        if !self.scratch.iter().any(|scratch| scratch.is::<T>()) {
            self.scratch.push(Box::<T>::default());
        }
        let found = self.scratch.iter_mut().find_map(|scratch| scratch.downcast_mut());
        (&mut self.coder, found.expect("it was added above"))
    }
}
