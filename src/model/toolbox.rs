//! One thread's coder and scratch space, which are kept between blocks.

use crate::entropy::Coder;
use crate::kernel::{Addresses, Backend, map_pages};
use std::any::Any;

/// What the models work with.
#[derive(Default)]
pub struct Toolbox {
    pub(super) coder: Coder,
    /// The input that the block at hand is cut from, if that may lie outside the cache.
    pub(super) input: Addresses,
    /// One of each type that a model has asked for.
    scratch: Vec<Box<dyn Any + Send + Sync>>,
    workload: Option<Workload>,
}

/// Kinds of block that each drive other scratch space to a great size.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Workload {
    Groups,
    Samples,
    /// Each is whether the block has very many of something.
    Fields {
        fields: bool,
        rows: bool,
        in_a_column: bool,
    },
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

    /// Says that a block of `len` bytes comes next. If it is unlike the last, this frees all scratch space that is not
    /// taken, and returns true. So a thread's memory is that of its worst block, and not the sum over all kinds.
    pub(super) fn switch_to(&mut self, workload: Workload, len: usize) -> bool {
        let is_new = len >= LONG_BLOCK_BYTES
            && self.workload.replace(workload).is_some_and(|last| last != workload);
        if is_new {
            self.scratch.clear();
        }
        is_new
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
