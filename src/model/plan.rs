//! Collects the models' offers for a chunk, and ranks them.

use super::survey::Survey;
use super::table::{Kind, QUICK_CODES, ROWS, SECOND_CHANCES};
use super::{Ask, Offer, Toolbox};
use crate::entropy::Fit;
use crate::kernel::Ahead;
use crate::options::{Model, Options};

/// The percent added to a second choice, which is worth encoding only if the first has gone wrong.
const SECOND_CHOICE: usize = 30;

/// No shorter block is cut at a seam, and a cut must save this percent.
const SHORTEST_CUT: usize = 192 << 10;
const CUTTING: usize = 5;

/// How some data came from its chunk.
#[derive(Clone, Copy)]
struct Depth {
    is_whole: bool,
    /// At seams. Each takes a new survey, so a quick level allows few.
    cuts: u8,
}

impl Depth {
    const WHOLE: Self = Self { is_whole: true, cuts: 0 };
}

/// The ways to write some data. There is at least one.
pub struct Plan<'a> {
    /// The data.
    pub data: &'a [u8],
    /// The cheapest first.
    pub bids: Vec<Bid<'a>>,
    second_chance: usize,
}

/// One way to write the data, and its price.
pub struct Bid<'a> {
    /// The way.
    pub way: Way<'a>,
    size: usize,
    /// In percent.
    surcharge: usize,
}

/// One block, or several.
pub enum Way<'a> {
    /// One block of one model.
    Block(Recipe),
    /// A plan for each part.
    Parts(Vec<Plan<'a>>),
}

/// What a model has offered to do.
pub struct Recipe {
    kind: Kind,
    offer: Offer,
    fit: Fit,
}

impl<'a> Plan<'a> {
    /// Surveys `chunk`, and asks each model that `options` allow.
    pub fn new(tools: &mut Toolbox, options: Options, chunk: &'a [u8]) -> Self {
        Self::from_survey(tools, options, &Survey::new(chunk), Depth::WHOLE)
    }

    fn from_survey(
        tools: &mut Toolbox,
        options: Options,
        survey: &Survey<'a>,
        depth: Depth,
    ) -> Self {
        let (data, level, forced) = (survey.data, options.level, options.model != Model::Auto);
        let (mut bids, mut seam) = (Vec::new(), None);
        for row in ROWS.iter().filter(|row| data.len() <= row.block) {
            let Some(surcharge) = row.surcharge(options) else { continue };
            let unopposed = forced || depth.is_whole && bids.is_empty() && row.kind == Kind::Bytes;
            let to_beat = bids.iter().map(|bid: &Bid| bid.size).min().unwrap_or(usize::MAX);
            let Some(offer) = (row.price)(tools, survey, Ask { level, unopposed, to_beat }) else {
                continue;
            };
            let fit = match options.model {
                Model::Bytes => Fit::Optimal,
                _ if level <= QUICK_CODES => Fit::Quick,
                _ => Fit::Flat,
            };
            let size = offer.size;
            seam = seam.or(offer.seam);
            bids.push(Bid {
                way: Way::Block(Recipe { kind: row.kind, offer, fit }),
                size,
                surcharge,
            });
        }
        if !survey.parts.is_empty() && (!forced || bids.is_empty()) {
            let plan =
                |part| Self::from_survey(tools, options, part, Depth { is_whole: false, ..depth });
            bids.push(Bid::in_parts(survey.parts.iter().map(plan).collect(), &bids));
        }
        if let Some(seam) =
            seam.filter(|_| data.len() >= SHORTEST_CUT && depth.cuts < level.min(3) + 1)
        {
            let plan = |side| {
                Self::from_survey(
                    tools,
                    options,
                    &Survey::new(side),
                    Depth { is_whole: false, cuts: depth.cuts + 1 },
                )
            };
            let sides = Bid::in_parts([&data[..seam], &data[seam..]].map(plan).into(), &[]);
            bids.push(Bid { surcharge: sides.surcharge + CUTTING, ..sides });
        }
        if bids.is_empty() {
            return Self::from_survey(tools, options.model(Model::Bytes), survey, depth);
        }
        bids.sort_by_key(Bid::price);
        Self { data, bids, second_chance: SECOND_CHANCES[usize::from(level - 1)].into() }
    }

    /// Whether `bid` is worth encoding, now that `winner` has come to `size` bytes.
    pub fn may_beat(&self, bid: &Bid, winner: &Bid, size: usize) -> bool {
        100 * bid.price() < self.second_chance * winner.surcharged(size)
    }
}

impl<'a> Bid<'a> {
    /// A model that all parts choose does better on the whole, where it has bid too. The parts then
    /// bid their second choices, in case its price was wrong.
    fn in_parts(mut parts: Vec<Plan<'a>>, whole_bids: &[Bid]) -> Self {
        let is_whole = |bid: &Bid| whole_bids.iter().any(|whole| whole.kind() == bid.kind());
        let is_second = parts.iter().all(|part| is_whole(&part.bids[0]) && part.bids.len() > 1);
        if is_second {
            parts.iter_mut().for_each(|part| drop(part.bids.remove(0)));
        }
        let winners = || parts.iter().map(|part| &part.bids[0]);
        let (size, price) =
            (winners().map(|bid| bid.size).sum(), winners().map(Bid::price).sum::<usize>());
        let surcharge = (100 * price).checked_div(size).map_or(0, |percent| percent - 100);
        let surcharge = surcharge + if is_second { SECOND_CHOICE } else { 0 };
        Self { way: Way::Parts(parts), size, surcharge }
    }

    fn kind(&self) -> Option<Kind> {
        if let Way::Block(recipe) = &self.way { Some(recipe.kind) } else { None }
    }

    fn price(&self) -> usize {
        self.surcharged(self.size)
    }

    fn surcharged(&self, size: usize) -> usize {
        size + size * self.surcharge / 100
    }
}

impl Recipe {
    /// Appends the payload for the planned `data`, and returns its kind. That is bytes if the
    /// model finds that its format cannot hold the data.
    pub fn encode(&self, tools: &mut Toolbox, data: &[u8], out: &mut Vec<u8>) -> Kind {
        let start = out.len();
        (tools.coder.fit, tools.coder.ahead) = (self.fit, Ahead::default());
        if (self.offer.encode)(tools, data, out) {
            return self.kind;
        }
        out.truncate(start);
        super::bytes::encode(tools, data, out);
        Kind::Bytes
    }
}
