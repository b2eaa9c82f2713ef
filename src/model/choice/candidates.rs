//! The ways to code a piece, and what each is expected to cost.
//!
//! A *price* is a size in bytes, plus the level's surcharge for a slow model. Prices err on the low side. One
//! that is too low is put right when its candidate is looked at, but one that is too high never is.

use super::context::Context;
use crate::model::budget::work;
use crate::model::fields::{self, Syntax};
use crate::model::kind::{Kind, MAX_BLOCK, PART};
use crate::model::survey::{BLANK_FRACTION, Blank, Records, Survey};
use crate::model::{bytes, groups, numbers, repeats, samples, steps};

/// The survey's estimate of repeats is rough, so its price is this percent lower. With less, columns of
/// floats miss their repeats, and with more, grids are parsed in vain.
const HOPE_PERCENT: usize = 30;

/// Rows of text are hard to estimate, so they start at the best size that they reach in practice, as a
/// fraction of their length. Fields are nearly always the smaller.
const FIELDS_FRACTION: usize = 512;
const REPEATS_FRACTION: usize = 256;

/// In a shorter piece, the columns' headers and tables take all that fields save.
const MIN_FIELDS_BYTES: usize = 12 << 10;

/// Where there is reason to doubt fields, a trial must show them below this percent of their rival. JSON
/// records and tables mostly come to less, and JSON trees and source code to over 100.
pub const CLEAR_WIN_PERCENT: usize = 80;

/// Below this length, a trial would take as long as the encoding that it might spare.
const MIN_TREE_BYTES: usize = 64 << 10;

/// Text that has no known syntax may still be a log. It is tried from this length on, where a trial takes
/// about a fifth of the time.
const MIN_UNKNOWN_TEXT_BYTES: usize = 512 << 10;

/// Some data that gets one model, and the ways to code it that have not been tried.
pub struct Piece<'a> {
    pub survey: Survey<'a>,
    /// Where it starts in its chunk.
    pub at: usize,
    /// The cheapest is last.
    pub candidates: Vec<Candidate<'a>>,
}

pub struct Candidate<'a> {
    pub offer: Offer<'a>,
    pub price: usize,
}

pub enum Offer<'a> {
    Ready(Plan<'a>),
    /// The price is only a hope, until this has been looked into.
    Needs(Inquiry<'a>),
}

/// All that is needed to encode a piece.
pub enum Plan<'a> {
    Bytes,
    Numbers(Records),
    Groups(groups::Sizes),
    Samples(Box<samples::Fit>),
    Steps,
    Repeats,
    Fields(Syntax),
    Base,
    /// Smaller pieces, each with a choice of its own.
    Cut(Vec<Piece<'a>>),
}

/// A closer look. A *search* finds a model's parameters, and a *trial* encodes a sample.
pub enum Inquiry<'a> {
    GroupsSearch,
    SamplesSearch,
    /// Of steps or repeats, whichever the level has.
    RepeatsTrial,
    /// Fields are dropped unless the sample comes to under this percent of its size as steps or repeats.
    FieldsTrial(Syntax, usize),
    /// The searches of the two sides of a seam.
    Sides(Vec<Piece<'a>>),
}

impl<'a> Piece<'a> {
    /// A piece with no candidates yet.
    pub fn new(data: &'a [u8], at: usize) -> Self {
        Self { survey: Survey::new(data), at, candidates: Vec::with_capacity(6) }
    }

    pub fn add(&mut self, offer: Offer<'a>, price: usize) {
        let place = self.candidates.partition_point(|other| other.price > price);
        self.candidates.insert(place, Candidate { offer, price });
    }

    pub fn price(&self) -> usize {
        self.candidates.last().map_or(usize::MAX, |candidate| candidate.price)
    }

    /// Lists the candidates of all models that the level allows.
    pub fn listed(mut self, context: &mut Context) -> Self {
        if let Some(offer) = self.fields_offer(context) {
            self.list_for_rows(context, offer);
        } else if self.survey.data.len() > PART {
            self.list_for_the_rest(context);
        } else {
            self.list_for_a_part(context, HOPE_PERCENT);
        }
        self
    }

    pub fn list_for_rows(&mut self, context: &Context, fields: Offer<'a>) {
        let len = self.survey.data.len();
        self.add(fields, len / FIELDS_FRACTION);
        self.add(Offer::Needs(Inquiry::RepeatsTrial), len / REPEATS_FRACTION);
        self.list_groups(context);
        self.add(Offer::Ready(Plan::Bytes), self.survey.as_bytes());
    }

    /// For what `split` has not cut out. Repeats get through noise as quickly as bytes do, and find what
    /// samples miss there, so they are priced just below bytes.
    pub fn list_for_the_rest(&mut self, context: &mut Context) {
        if !self.list_if_blank(context) {
            self.add(Offer::Ready(Plan::Bytes), self.survey.as_bytes());
            self.add(Offer::Ready(Plan::Repeats), self.survey.as_bytes().saturating_sub(1));
        }
    }

    /// For the text of a column, which is most often short. Repeats nearly always win there, so they need no estimate.
    pub fn list_for_text(&mut self, context: &Context) {
        self.add(Offer::Ready(Plan::Repeats), 0);
        self.list_groups(context);
        self.add(Offer::Ready(Plan::Bytes), self.survey.as_bytes());
    }

    /// For at most a [`PART`] of data that is not rows of text.
    pub fn list_for_a_part(&mut self, context: &mut Context, hope_percent: usize) {
        if !self.list_if_blank(context) {
            let estimate = self.estimate_repeats(context, MAX_BLOCK);
            self.list_for_values(context, estimate, hope_percent);
        }
    }

    /// Data that is nearly all one byte has a single candidate. Returns whether this is such data.
    fn list_if_blank(&mut self, context: &mut Context) -> bool {
        let finds_repeats = context.allows(Kind::Steps) || context.allows(Kind::Repeats);
        let plan = match finds_repeats.then(|| self.survey.blank(context.tools)).flatten() {
            None => return false,
            Some(Blank::Wholly | Blank::ButForPatches) if context.allows(Kind::Repeats) => {
                Plan::Repeats
            }
            Some(Blank::ButForPatches) => Plan::Steps,
            Some(Blank::Wholly | Blank::ButForSpecks) => Plan::Bytes,
        };
        self.add(Offer::Ready(plan), self.survey.data.len() / BLANK_FRACTION);
        true
    }

    fn fields_offer(&self, context: &mut Context) -> Option<Offer<'a>> {
        let (survey, level) = (&self.survey, context.options.level);
        if !context.allows(Kind::Fields)
            || survey.data.len() < MIN_FIELDS_BYTES
            || survey.seems_blank()
        {
            return None;
        }
        let trial = |syntax, percent| Some(Offer::Needs(Inquiry::FieldsTrial(syntax, percent)));
        // A short sample flatters repeats, which from level 6 on is allowed for.
        let any_win = if level < 6 { 100 } else { 125 };
        match fields::detect(context.tools, survey) {
            // JSON that is not in lines is often a tree, which saves too little for level 2.
            Some(syntax @ Syntax::Json { is_in_lines: false })
                if level == 2 && survey.data.len() >= MIN_TREE_BYTES =>
            {
                trial(syntax, CLEAR_WIN_PERCENT + 5)
            }
            Some(syntax @ Syntax::Json { is_in_lines: true })
                if level < 6 && fields::is_irregular(context.tools, syntax, survey.data) =>
            {
                None
            }
            // Zeros among text are the padding of an archive, whose files are mostly no tables.
            Some(syntax) if level > 2 && syntax.may_be_source_code() && survey.has_zeros() => {
                trial(syntax, CLEAR_WIN_PERCENT)
            }
            Some(syntax) if level > 2 && syntax.may_be_source_code() && survey.is_indented() => {
                trial(syntax, any_win)
            }
            // Most data is far smaller against its base, and a trial shows that sooner.
            Some(syntax) if context.has_base => trial(syntax, usize::MAX),
            Some(syntax) => Some(Offer::Ready(Plan::Fields(syntax))),
            None if level > 2
                && survey.data.len() >= MIN_UNKNOWN_TEXT_BYTES
                && fields::may_be_a_log(survey) =>
            {
                trial(Syntax::Words, any_win)
            }
            None => None,
        }
    }

    /// About the size as steps or repeats, whichever the level has, with offsets of up to `reach` bytes.
    pub fn estimate_repeats(&self, context: &mut Context, reach: usize) -> usize {
        let (survey, level) = (&self.survey, context.options.level);
        if context.allows(Kind::Repeats) {
            repeats::estimate(survey, survey.with_repeats(context.tools, reach), level)
        } else if context.allows(Kind::Steps) {
            steps::estimate(context.tools, survey)
        } else {
            usize::MAX
        }
    }

    /// The same for a part that is not blank, given an estimate of its repeats.
    pub fn list_for_values(
        &mut self,
        context: &mut Context,
        repeats_estimate: usize,
        hope_percent: usize,
    ) {
        let mut least = usize::MAX;
        for (kind, plan) in [(Kind::Repeats, Plan::Repeats), (Kind::Steps, Plan::Steps)] {
            if context.allows(kind) {
                least = self.hopeful(repeats_estimate, hope_percent);
                self.add(Offer::Ready(plan), context.price(kind, least));
            }
        }
        if let Some(verdict) = self.survey.records(context.tools) {
            least = least.min(verdict.size);
            self.add(
                Offer::Ready(Plan::Numbers(verdict.records)),
                context.price(Kind::Numbers, verdict.size),
            );
        }
        self.list_groups(context);
        // ARM's instructions look like numbers with few values, and would be searched in vain.
        if context.allows(Kind::Samples)
            && repeats::machine_code(
                context.tools.kernel(),
                &self.survey.sample().bytes,
                &mut Vec::new(),
            )
            .is_none()
            && let Some(size) =
                samples::guess(context.tools, &self.survey, context.options.level, least)
        {
            self.add(Offer::Needs(Inquiry::SamplesSearch), context.price(Kind::Samples, size));
        }
        // With no rival, bytes need no estimate.
        let size = if self.candidates.is_empty() {
            self.survey.data.len()
        } else {
            self.survey.as_bytes()
        };
        self.add(Offer::Ready(Plan::Bytes), size);
    }

    fn list_groups(&mut self, context: &Context) {
        if context.allows(Kind::Groups)
            && let Some(size) = groups::guess(&self.survey, context.options.level)
        {
            self.add(Offer::Needs(Inquiry::GroupsSearch), context.price(Kind::Groups, size));
        }
    }

    /// An estimate of repeats, less a `percent` of itself, or of what it saves over bytes if that is less.
    pub fn hopeful(&self, size: usize, percent: usize) -> usize {
        size - size.min(self.survey.as_bytes().saturating_sub(size)) * percent / 100
    }
}

impl Plan<'_> {
    /// The work of encoding `len` bytes at `level`.
    pub fn work(&self, level: u8, len: usize) -> u64 {
        let of_piece = |piece: &Piece| match &piece.candidates.last()?.offer {
            Offer::Ready(plan) => Some(plan.work(level, piece.survey.data.len())),
            Offer::Needs(_) => Some(work(piece.survey.data.len(), samples::work(level))),
        };
        let each = match self {
            Self::Bytes => bytes::WORK,
            Self::Numbers(_) => numbers::WORK,
            Self::Groups(_) => groups::WORK,
            Self::Samples(_) => samples::work(level),
            Self::Steps => steps::WORK,
            Self::Repeats | Self::Base => repeats::work(level),
            Self::Fields(_) => fields::work(level),
            Self::Cut(pieces) => return pieces.iter().filter_map(of_piece).sum(),
        };
        work(len, each)
    }
}
