//! Keeps the best result for a piece, and says which candidates are still worth their time.

use super::context::{Checkpoint, Coded, Context, Output};
use super::piece::{Candidate, Offer, Piece, Plan, Texture};
use crate::model::base;
use crate::model::fields::Syntax;
use crate::model::kind::Kind;
use crate::model::repeats::Race;
use crate::model::survey::Survey;

/// The base wins without a rival if its blocks come to under this percent of the rival's price. Estimates of
/// numbers are close, but those of repeats can be several times too high.
const SURE_WITH_NUMBERS_PERCENT: usize = 85;
const SURE_WITH_REPEATS_PERCENT: usize = 15;

/// The estimate of bytes is good to 1/N, so they are not encoded for a smaller gain.
const BYTES_ERROR_FRACTION: usize = 64;

/// Where a sort of plain text comes to under this percent of its heat, the parse has won on none of our sets.
const SURE_SORT_PERCENT: usize = 72;

/// The choice for one piece. Its best blocks so far are those in `output` from `start` on.
pub struct Contest<'a, 'b> {
    output: &'a mut Output<'b>,
    start: Checkpoint,
    /// The price below which a candidate is still tried.
    pub limit: usize,
    /// The size that it must then beat.
    pub size: usize,
    has_raced: bool,
    /// Whether a model has had the one turn that is not paid from the budget.
    has_modelled: bool,
    /// Whether the parser must run to the end, because a race against the sort that leads could give up too soon.
    parses_all: bool,
}

impl<'a, 'b> Contest<'a, 'b> {
    pub fn new(output: &'a mut Output<'b>) -> Self {
        let start = output.checkpoint();
        Self {
            output,
            start,
            limit: usize::MAX,
            size: usize::MAX,
            has_raced: false,
            has_modelled: false,
            parses_all: false,
        }
    }

    /// The cheapest candidate, if it may still win.
    pub fn next<'p>(&self, context: &Context, piece: &mut Piece<'p>) -> Option<Candidate<'p>> {
        let is_next = |it: &mut Candidate| {
            it.price < self.limit && !(it.is_parse() && piece.as_sorted.is_some())
        };
        if let Some(candidate) = piece.candidates.pop_if(is_next) {
            return Some(candidate);
        }
        // A sort cannot give up, so it goes before the parse, which then races it. The other models' prices are meant
        // to be held against a parse, so all that may beat one go first.
        if piece.as_sorted.is_some() {
            let bound = self.limit.min(piece.as_repeats.unwrap_or(0));
            if let Some(index) =
                piece.candidates.iter().rposition(|it| it.is_special() && it.price < bound)
            {
                return Some(piece.candidates.remove(index));
            }
            let sort = piece.as_sorted.take().filter(|&price| price < self.limit);
            let sort = sort.map(|price| Candidate { offer: Offer::Ready(Plan::Sorted), price });
            return sort.or_else(|| self.next(context, piece));
        }
        // A heat misses repeats from a few pages back, as in a database's log, and may seem to have found none. So
        // the parse starts wherever the usual gain would make it win. Steps cannot give up, and start only on rows.
        let may_start = match piece.texture {
            Texture::Rows(_) => true,
            Texture::Text | Texture::Binary => context.allows(Kind::Repeats) && !piece.is_dense(),
            Texture::Blank | Texture::Joined => piece.has_loops(),
        };
        let hope = piece.as_repeats? * context.level().hope_percent / 100;
        // Data that loops may parse to next to nothing. Blocks against a base are parsed too, so they have gained that already.
        let is_based =
            self.output.blocks[self.start.blocks..].iter().any(|it| it.kind == Kind::Base);
        let may_win = may_start && (hope < self.limit || piece.has_loops() && !is_based);
        (!self.has_raced && (may_win || self.parses_all)).then(|| piece.take_parse())?
    }

    /// Has `encode` follow `plan` if the budget allows, and keeps the result if it is the best.
    pub fn enter(
        &mut self,
        context: &mut Context,
        plan: Plan,
        piece: &mut Piece,
        encode: impl FnOnce(&mut Context, Plan, &Piece, Race, &mut Output) -> Result<(), usize>,
    ) {
        let before = self.output.checkpoint();
        let is_allowed = match plan {
            // A race that is lost ends early, and bytes take less time than was spent on their rival. A sort stands in
            // for the parse.
            Plan::Repeats | Plan::Sorted => true,
            Plan::Bytes if before.blocks == self.start.blocks => true,
            Plan::Bytes => piece.survey.as_bytes() < self.size - self.size / BYTES_ERROR_FRACTION,
            // Of the other models, the likeliest is always encoded.
            _ if !std::mem::replace(&mut self.has_modelled, true) => true,
            ref plan => context.budget.spend(plan.work(context.options.level, piece.len())),
        };
        if !is_allowed {
            return;
        }
        // Fields are slow, so they give way to a rival that is a little longer. Reads have few fields, and are quick.
        let gives_way = matches!(plan, Plan::Fields(syntax) if syntax != Syntax::Fastq);
        let is_sort = matches!(plan, Plan::Sorted);
        // Bytes are no rival for a race, as the parser comes to their size by finding nothing.
        let next = piece
            .candidates
            .last()
            .filter(|it| matches!(&it.offer, Offer::Ready(it) if !matches!(it, Plan::Bytes)));
        let limit = next.map_or(self.limit, |it| it.price.min(self.limit));
        // The parser would give up within the first period of a loop.
        let heat = piece.as_repeats.filter(|_| !piece.has_loops() && !self.parses_all);
        let race = heat.map_or(Race::ALONE, |heat| Race { limit, heat });
        self.has_raced |= matches!(plan, Plan::Repeats);
        if let Err(hope) = encode(context, plan, piece, race, self.output) {
            // It runs again if the candidate that it has lost to comes out above its price.
            return piece.add(Offer::Ready(Plan::Repeats), hope);
        }
        let size = self.output.bytes.len() - before.bytes;
        let blocks = &self.output.blocks[before.blocks..];
        self.limit = self.limit.min(limit_for_rivals(context, &piece.survey, blocks));
        if is_sort {
            // Where a heat finds little, a long history may gain more than a race allows for, as on pooled ids.
            let is_wary = context.level().is_last()
                || piece.as_repeats > Some(piece.len() / 2) && !piece.survey.is_text(context.tools);
            self.parses_all = is_wary && size < self.size;
            let is_sure = piece.texture == Texture::Text && !piece.has_loops();
            if is_sure && !is_wary && piece.as_repeats > Some(size * 100 / SURE_SORT_PERCENT) {
                piece.take_parse();
            }
        }
        // Sorted blocks decode slowly, so they compete with their surcharge added.
        let sorted =
            blocks.iter().filter(|it| matches!(it.kind, Kind::Sorted | Kind::SortedFields));
        let size = size
            + sorted.map(|it| context.price(Kind::Sorted, it.stored) - it.stored).sum::<usize>();
        if size < self.size {
            self.output.remove(self.start, before);
            self.size = if gives_way { context.price(Kind::Fields, size) } else { size };
        } else {
            self.output.remove(before, self.output.checkpoint());
        }
    }
}

/// The price below which a candidate may beat these `blocks`.
fn limit_for_rivals(context: &mut Context, survey: &Survey, blocks: &[Coded]) -> usize {
    let limit = |block: &Coded| match block.kind {
        Kind::Base if base::is_dense_numbers(context.tools, survey) => {
            block.stored * 100 / SURE_WITH_NUMBERS_PERCENT
        }
        Kind::Base => block.stored * 100 / SURE_WITH_REPEATS_PERCENT,
        Kind::Sorted => context.price(Kind::Sorted, block.stored),
        kind => context.price(kind, block.stored) * context.level().margin_percent / 100,
    };
    blocks.iter().map(limit).sum()
}
