//! A piece of a chunk: what it seems to hold, and the ways to code it.
//!
//! A *price* is a size in bytes, plus the level's surcharge for a slow model. Prices err on the low side. One
//! that is too low is put right when its candidate is looked at, but one that is too high never is.

use super::context::Context;
use crate::model::budget::work;
use crate::model::fields::{self, Syntax};
use crate::model::kind::Kind;
use crate::model::survey::{Records, Survey};
use crate::model::{bytes, groups, numbers, repeats, samples, sorted, steps};

/// In a shorter piece, the columns' headers and tables take all that fields save.
const MIN_FIELDS_BYTES: usize = 12 << 10;

/// Repeats leave no more than 1/N of most tables. That stands in for a small piece's parse before it has been made.
const TABLE_FRACTION: usize = 3;

/// A copy counts as long if its bytes would otherwise take this many, which is four times what the copy takes.
/// The length that this gives is kept within the two bounds.
const LONG_COPY_COST: usize = 16;
const LONG_COPY_BYTES: [usize; 2] = [32, 512];

/// A smaller share of long copies is usual in tables and archives, and those are most often near ones, which a heat has seen.
const MANY_COPIES_PERCENT: usize = 25;

/// What some data seems to hold, from a sample.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Texture {
    /// Nearly all one byte, as the free space of a disk is.
    Blank,
    Rows(Syntax),
    Text,
    /// Anything else, which may be numbers or samples.
    Binary,
    /// Parts of a chunk that no other model has gained enough on to be cut out.
    Joined,
}

/// Some data that gets one model.
pub struct Piece<'a> {
    pub survey: Survey<'a>,
    /// Where it starts in its chunk.
    pub at: usize,
    pub texture: Texture,
    /// Its size as steps or repeats, from a heat or from the whole parse.
    pub as_repeats: Option<usize>,
    /// How much of it is long copies, once those have been looked for.
    pub copied_percent: Option<usize>,
    /// The price of sorting it, until that has had its turn. Like the parse, it gains from a long history.
    pub as_sorted: Option<usize>,
    /// The ways to code it that have not been tried, the cheapest last. It is empty until they are listed.
    pub candidates: Vec<Candidate<'a>>,
}

pub struct Candidate<'a> {
    pub offer: Offer<'a>,
    pub price: usize,
}

impl Candidate<'_> {
    pub fn is_parse(&self) -> bool {
        matches!(self.offer, Offer::Ready(Plan::Steps | Plan::Repeats))
    }

    /// Whether it is for data of some special kind, such as tables or images.
    pub fn is_special(&self) -> bool {
        !self.is_parse() && !matches!(self.offer, Offer::Ready(Plan::Bytes))
    }
}

pub enum Offer<'a> {
    Ready(Plan<'a>),
    /// The price is only a hope, until this has been looked into.
    Needs(Inquiry<'a>),
    /// The same for a cut, until the searches of the chunk's parts have said where.
    Parts(Vec<Piece<'a>>),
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
    Sorted,
    Base,
    /// Smaller pieces, each with a choice of its own.
    Cut(Vec<Piece<'a>>),
}

/// A closer look. A *search* finds a model's parameters, and a *trial* encodes a sample.
pub enum Inquiry<'a> {
    GroupsSearch,
    SamplesSearch,
    /// Fields are dropped unless the sample comes to under this percent of its size as steps or repeats.
    FieldsTrial(Syntax, usize),
    /// The searches of the two sides of a seam.
    Sides(Vec<Piece<'a>>),
}

impl<'a> Piece<'a> {
    pub fn new(data: &'a [u8], at: usize, texture: Texture) -> Self {
        let (survey, candidates) = (Survey::new(data), Vec::new());
        Self {
            survey,
            at,
            texture,
            as_repeats: None,
            copied_percent: None,
            as_sorted: None,
            candidates,
        }
    }

    /// A piece with the texture that a sample shows.
    pub fn classified(context: &mut Context, data: &'a [u8], at: usize) -> Self {
        let mut piece = Self::new(data, at, Texture::Binary);
        // Without a parser there are only bytes and numbers, which need no texture.
        if Plan::parse(context).is_none() {
            return piece;
        }
        let (survey, is_sparing) = (&piece.survey, context.level().is_sparing(data.len()));
        let may_be_rows = context.allows(Kind::Fields)
            && data.len() >= MIN_FIELDS_BYTES
            && (!is_sparing
                || fields::is_likely_to_gain(survey, None, data.len() / TABLE_FRACTION));
        if survey.seems_blank() {
            piece.texture = Texture::Blank;
        } else if may_be_rows && let Some(syntax) = fields::detect(context.tools, survey) {
            piece.texture = Texture::Rows(syntax);
        } else if survey.is_text(context.tools) {
            piece.texture = Texture::Text;
        }
        piece
    }

    pub fn len(&self) -> usize {
        self.survey.data.len()
    }

    pub fn add(&mut self, offer: Offer<'a>, price: usize) {
        let place = self.candidates.partition_point(|other| other.price > price);
        self.candidates.insert(place, Candidate { offer, price });
    }

    pub fn take_parse(&mut self) -> Option<Candidate<'a>> {
        self.candidates.iter().position(Candidate::is_parse).map(|it| self.candidates.remove(it))
    }

    /// The cheapest candidate, other than the parse.
    pub fn rival(&self) -> Option<&Candidate<'a>> {
        self.candidates.iter().rfind(|it| !it.is_parse())
    }

    /// About the size that it will have. The parse counts with what its heat says, and not with its hopeful price.
    pub fn likely_size(&self) -> usize {
        let rival = self.rival().map_or(self.survey.as_bytes(), |it| it.price);
        rival.min(self.as_repeats.unwrap_or(usize::MAX))
    }

    /// Whether its heat is below the price of every other model.
    pub fn suits_the_parse(&self) -> bool {
        Some(self.likely_size()) == self.as_repeats
    }

    /// About its size as steps or repeats, whichever the level has. The first call runs a heat.
    pub fn as_repeats(&mut self, context: &mut Context) -> usize {
        let Some(plan) = Plan::parse(context) else { return usize::MAX };
        *self.as_repeats.get_or_insert_with(|| {
            let level = matches!(plan, Plan::Repeats).then_some(context.options.level);
            repeats::heat(context.tools, &self.survey, level)
        })
    }

    /// Whether repeats leave over three quarters of it, as they do of weights.
    pub fn is_dense(&self) -> bool {
        self.as_repeats.is_some_and(|size| size > self.len() / 4 * 3)
    }

    /// Whether it *loops*: it has enough long copies to outweigh another model. In dense data, any do.
    pub fn has_loops(&self) -> bool {
        self.copied_percent >= Some(if self.is_dense() { 1 } else { MANY_COPIES_PERCENT })
    }

    /// How much of it is long copies, which a heat misses.
    pub fn copied_percent(&mut self, context: &mut Context) -> usize {
        // Steps reach back only a little further than a heat does.
        if self.copied_percent.is_none() && context.allows(Kind::Repeats) {
            let long = LONG_COPY_COST * self.len() / self.as_repeats(context).max(1);
            let probing = repeats::Probing {
                shortest: long.clamp(LONG_COPY_BYTES[0], LONG_COPY_BYTES[1]),
                is_dense: self.is_dense(),
                needs_a_line: matches!(self.texture, Texture::Rows(_)),
            };
            self.copied_percent =
                Some(repeats::copied_percent(context.tools, self.survey.data, probing));
        }
        let are_rows = matches!(self.texture, Texture::Rows(_));
        self.copied_percent.filter(|_| !are_rows || self.has_loops()).unwrap_or(0)
    }

    /// A hopeful size as repeats: down to `percent` of the heat, and nearer to the heat where that saves little over bytes.
    pub fn hope(&mut self, context: &mut Context, percent: usize) -> usize {
        let size = self.as_repeats(context);
        self.survey.hope(size, percent)
    }
}

impl Plan<'_> {
    /// The level's model of repeats, if it has one.
    pub fn parse(context: &Context) -> Option<Self> {
        let plans = [(Kind::Repeats, Self::Repeats), (Kind::Steps, Self::Steps)];
        plans.into_iter().find_map(|(kind, plan)| context.allows(kind).then_some(plan))
    }

    /// The work of encoding `len` bytes at `level`.
    pub fn work(&self, level: u8, len: usize) -> u64 {
        let of_piece = |piece: &Piece| match piece.candidates.last().map(|it| &it.offer) {
            Some(Offer::Ready(plan)) => plan.work(level, piece.len()),
            Some(Offer::Needs(_) | Offer::Parts(_)) => work(piece.len(), samples::work(level)),
            None => work(piece.len(), repeats::work(level)),
        };
        let each = match self {
            Self::Bytes => bytes::WORK,
            Self::Numbers(_) => numbers::WORK,
            Self::Groups(_) => groups::WORK,
            Self::Samples(_) => samples::work(level),
            Self::Steps => steps::WORK,
            Self::Sorted => sorted::WORK,
            Self::Repeats | Self::Base => repeats::work(level),
            Self::Fields(_) => fields::work(level),
            Self::Cut(pieces) => return pieces.iter().map(of_piece).sum(),
        };
        work(len, each)
    }
}
