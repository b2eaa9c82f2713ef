//! What is passed down through a chunk's choice: the settings, the budget, and the output so far.

use crate::kernel::Sink;
use crate::model::budget::Budget;
use crate::model::kind::Kind;
use crate::model::level::Level;
use crate::model::toolbox::Toolbox;
use crate::options::Options;

pub struct Context<'a> {
    pub tools: &'a mut Toolbox,
    pub options: Options,
    pub budget: &'a mut Budget,
    /// The kind of block that the data is nested in.
    pub outer: Option<Kind>,
}

impl Context<'_> {
    pub fn level(&self) -> &'static Level {
        Level::of(self.options)
    }

    pub fn allows(&self, kind: Kind) -> bool {
        self.level().surcharge(kind).is_some() && self.outer.is_none_or(|it| it.may_nest(kind))
    }

    /// A size, raised by the percent that the level charges a model for being slow.
    pub fn price(&self, kind: Kind, size: usize) -> usize {
        size + size * self.level().surcharge(kind).unwrap_or(0) / 100
    }

    /// The same for a model that takes longer than the parse of a piece of `len` bytes.
    pub fn rival_price(&self, kind: Kind, size: usize, len: usize) -> usize {
        let size = size + size * self.level().small_surcharge(len) / 100;
        self.price(kind, size).max(self.level().least_price(len))
    }
}

/// A block that has been appended to the output.
#[derive(Clone, Copy)]
pub struct Coded {
    /// Its model.
    pub kind: Kind,
    /// The length of its data.
    pub size: usize,
    /// The length of its payload.
    pub stored: usize,
}

/// A chunk's payloads, each behind a gap for its header.
pub struct Output<'a> {
    pub bytes: &'a mut dyn Sink,
    /// The length of the header of a block that starts at a given byte of the chunk.
    pub gap: &'a dyn Fn(usize) -> usize,
    pub blocks: Vec<Coded>,
}

/// The lengths of an output's bytes and blocks at some moment.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    pub bytes: usize,
    pub blocks: usize,
}

impl Output<'_> {
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { bytes: self.bytes.len(), blocks: self.blocks.len() }
    }

    /// Removes what was appended between two checkpoints.
    pub fn remove(&mut self, from: Checkpoint, to: Checkpoint) {
        self.bytes.remove(from.bytes..to.bytes);
        self.blocks.drain(from.blocks..to.blocks);
    }

    /// Adds a block that starts at byte `at` of the chunk. `write` appends its payload, and returns its kind
    /// and how much data it holds, which this returns too.
    pub fn add(&mut self, at: usize, write: impl FnOnce(&mut dyn Sink) -> (Kind, usize)) -> usize {
        self.bytes.fill_more((self.gap)(at), 0);
        let start = self.bytes.len();
        let (kind, size) = write(self.bytes);
        self.blocks.push(Coded { kind, size, stored: self.bytes.len() - start });
        size
    }
}
