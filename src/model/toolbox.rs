//! One thread's coder and scratch space, which are kept between blocks.

use super::Finding;
use super::table::{Kind, Row};
use crate::entropy::Coder;
use crate::error::{Damage, require};
use crate::kernel::{Addresses, Ahead, Backend, map_pages};
use crate::wire::Cursor;
use std::any::Any;

/// What the models work with.
#[derive(Default)]
pub struct Toolbox {
    pub(super) coder: Coder,
    /// The input that the block at hand is cut from, if that may lie outside the cache.
    pub(super) input: Addresses,
    /// What the last block that was decoded has shown.
    pub finding: Finding,
    /// One of each type that a model has asked for.
    scratch: Vec<Box<dyn Any + Send + Sync>>,
}

impl Toolbox {
    /// Tools that run on a given back end.
    pub fn new(kernel: Backend) -> Self {
        Self { coder: Coder::new(kernel), ..Self::default() }
    }

    /// Says that the next blocks are cut from `input`, so that each can fetch the start of the next.
    /// All of it is touched.
    pub fn expect(&mut self, input: &[u8]) {
        map_pages(input);
        self.input = input.into();
    }

    /// The coder, and the scratch space of type `T`, which is made when it is first needed.
    pub(super) fn with<T: Any + Default + Send + Sync>(&mut self) -> (&mut Coder, &mut T) {
        if !self.scratch.iter().any(|scratch| scratch.is::<T>()) {
            self.scratch.push(Box::<T>::default());
        }
        let found = self.scratch.iter_mut().find_map(|scratch| scratch.downcast_mut());
        (&mut self.coder, found.expect("it was added above"))
    }

    /// Appends the `size` bytes that `payload` stands for. After an error, some may be there.
    pub fn decode(
        &mut self,
        kind: Kind,
        payload: &[u8],
        size: usize,
        out: &mut Vec<u8>,
    ) -> Result<(), Damage> {
        map_pages(payload);
        let (input, end) = (&mut Cursor(payload), out.len() + size);
        self.coder.ahead = Ahead::default();
        self.finding = match Row::of(kind) {
            Some(row) => (row.decode)(self, input, size, out)?,
            None => {
                out.extend_from_slice(input.bytes(size)?);
                Finding::Nothing
            }
        };
        require(out.len() == end, "a block's contents are not of its size")?;
        require(input.0.is_empty(), "a block is longer than its contents")
    }
}
