//! The ways to code some data, in the order of their prices.

use crate::model::budget::work;
use crate::model::fields::{self, Syntax};
use crate::model::survey::{Records, Survey};
use crate::model::{bytes, groups, numbers, repeats, samples, steps};

/// A cut must save this percent, for the headers and tables of one more block. Fitted on archives of
/// images and sound.
const CUT_SURCHARGE: usize = 5;

/// See [`hopeful`]. With less, columns of floats miss their repeats, and with more, grids are parsed in
/// vain.
const HOPE: usize = 30;

/// Some data, and the ways to code it that have not been tried.
pub struct Choice<'a> {
    pub survey: Survey<'a>,
    /// The cheapest is last.
    pub candidates: Vec<Candidate<'a>>,
}

pub struct Candidate<'a> {
    pub plan: Plan<'a>,
    /// The estimated size, with the level's surcharge for being slow.
    pub price: usize,
}

pub enum Plan<'a> {
    Bytes,
    Numbers(Records),
    Steps,
    Repeats,
    Fields(Syntax),
    /// These two are `None` until their search has been run.
    Groups(Option<groups::Sizes>),
    Samples(Option<Box<samples::Fit>>),
    Parts(Vec<Choice<'a>>),
}

impl<'a> Choice<'a> {
    pub fn new(survey: Survey<'a>) -> Self {
        Self { survey, candidates: Vec::with_capacity(6) }
    }

    /// A choice whose first `plan` is encoded, whatever it comes to.
    pub fn of(survey: Survey<'a>, plan: Plan<'a>) -> Self {
        Self { survey, candidates: vec![Candidate { plan, price: 0 }] }
    }

    pub fn add(&mut self, plan: Plan<'a>, price: usize) {
        let place = self.candidates.partition_point(|other| other.price > price);
        self.candidates.insert(place, Candidate { plan, price });
    }

    /// Adds `parts`, at the sum of their prices. If that is a guess, it is at most `hope`.
    pub fn add_parts(&mut self, parts: Vec<Self>, hope: usize) {
        let (price, plan) =
            (raised(parts.iter().map(Self::price).sum(), CUT_SURCHARGE), Plan::Parts(parts));
        let price = if plan.is_guess() { price.min(hope) } else { price };
        self.add(plan, price);
    }

    pub fn cheapest(&self) -> Option<&Plan<'a>> {
        self.candidates.last().map(|candidate| &candidate.plan)
    }

    pub fn price(&self) -> usize {
        self.candidates.last().map_or(usize::MAX, |candidate| candidate.price)
    }

    pub fn price_as_repeats(&self) -> usize {
        let repeats = self.candidates.iter().find(|it| matches!(it.plan, Plan::Repeats));
        repeats.map_or_else(|| self.price(), |candidate| candidate.price)
    }

    pub fn syntax(&self) -> Option<Syntax> {
        match self.cheapest() {
            Some(&Plan::Fields(syntax)) => Some(syntax),
            _ => None,
        }
    }

    pub fn is_repeats(&self) -> bool {
        matches!(self.cheapest(), Some(Plan::Repeats))
    }
}

impl Plan<'_> {
    pub fn is_guess(&self) -> bool {
        match self {
            Self::Groups(None) | Self::Samples(None) => true,
            Self::Parts(parts) => parts.iter().filter_map(Choice::cheapest).any(Self::is_guess),
            _ => false,
        }
    }

    /// What it takes to encode `len` bytes at `level`.
    pub fn work(&self, level: u8, len: usize) -> u64 {
        match self {
            Self::Bytes => work(len, bytes::WORK),
            Self::Numbers(_) => work(len, numbers::WORK),
            Self::Groups(_) => work(len, groups::WORK),
            Self::Steps => work(len, steps::WORK),
            Self::Repeats => work(len, repeats::work(level)),
            Self::Fields(_) => work(len, fields::work(level)),
            Self::Samples(_) => work(len, samples::work(level)),
            Self::Parts(parts) => {
                let work =
                    |part: &Choice| Some(part.cheapest()?.work(level, part.survey.data.len()));
                parts.iter().filter_map(work).sum()
            }
        }
    }
}

pub fn raised(size: usize, percent: usize) -> usize {
    size + size * percent / 100
}

/// Estimates of repeats are rough. Too low a one is put right once it is encoded, and too high a one
/// never is. So this takes [`HOPE`] percent off the `size`, or off the saving if that is less. The sides
/// of a seam go without, as a sum of hopes would always call for the cut.
pub fn hopeful(size: usize, as_bytes: usize) -> usize {
    size - size.min(as_bytes.saturating_sub(size)) * HOPE / 100
}
