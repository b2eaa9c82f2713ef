//! The searches and trials, each of which turns a hopeful price into a close one.

use super::candidates::list;
use super::context::Context;
use super::piece::{Candidate, Inquiry, Offer, Piece, Plan};
use crate::kernel::Sink;
use crate::model::budget::work;
use crate::model::fields::{self, Syntax};
use crate::model::kind::Kind;
use crate::model::level::Aim;
use crate::model::nested::Content;
use crate::model::repeats::{self, Effort, Race};
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;
use crate::model::{groups, samples, steps};

/// No shorter piece is cut at a seam, and a cut must save this percent, for the headers and tables of one
/// more block. Fitted on archives of images and sound.
const MIN_SEAM_BYTES: usize = 192 << 10;
const SEAM_SURCHARGE_PERCENT: usize = 5;

/// A trial of fields encodes 1/N of the piece, from its middle, within these lengths.
const TRIAL_FRACTION: usize = 16;
const MIN_TRIAL_BYTES: usize = 32 << 10;
const MAX_TRIAL_BYTES: usize = 64 << 10;

/// Looks into the cheapest candidate until it is ready to be encoded, or costs `limit` or more.
pub fn settle(context: &mut Context, piece: &mut Piece, limit: usize) {
    let is_open = |it: &mut Candidate| it.price < limit && matches!(it.offer, Offer::Needs(_));
    while let Some(Candidate { offer: Offer::Needs(inquiry), .. }) =
        piece.candidates.pop_if(is_open)
    {
        look_into(context, piece, inquiry, limit);
    }
}

/// Runs the `inquiry`, and adds what it finds to the piece's candidates. Nothing that costs `limit` or more is of use.
pub fn look_into<'a>(
    context: &mut Context,
    piece: &mut Piece<'a>,
    inquiry: Inquiry<'a>,
    limit: usize,
) {
    let (survey, level) = (&piece.survey, context.options.level);
    let found = match inquiry {
        Inquiry::GroupsSearch => groups::search(context.tools, survey, level, context.budget)
            .map(|(sizes, size)| (Plan::Groups(sizes), Kind::Groups, size)),
        Inquiry::SamplesSearch => search_samples(context, piece, limit),
        Inquiry::FieldsTrial(syntax, percent) => try_fields(context, survey.data, syntax, percent)
            .map(|size| (Plan::Fields(syntax), Kind::Fields, size)),
        Inquiry::Sides(mut sides) => {
            sides.iter_mut().for_each(|side| settle(context, side, usize::MAX));
            let price = price_of_sides(&sides);
            // Between two sides that choose repeats, a cut would only shorten the history.
            if !sides.iter().all(Piece::suits_the_parse) {
                piece.add(Offer::Ready(Plan::Cut(sides)), price);
            }
            None
        }
    };
    if let Some((plan, kind, size)) = found {
        piece.add(Offer::Ready(plan), context.rival_price(kind, size, piece.len()));
    }
}

/// Also lists a cut, if the samples change their shape within the piece, as between two files of an archive.
fn search_samples<'a>(
    context: &mut Context,
    piece: &mut Piece<'a>,
    limit: usize,
) -> Option<(Plan<'a>, Kind, usize)> {
    let (data, level) = (piece.survey.data, context.options.level);
    // Enough work must be left to encode what the search finds, and the runner-up too.
    let runner_up = match piece.candidates.last().map(|it| &it.offer) {
        Some(Offer::Ready(plan)) => plan.work(level, data.len()),
        _ => 0,
    };
    let to_beat = limit.min(piece.survey.as_bytes());
    let fit =
        context.budget.keeping(runner_up + work(data.len(), samples::work(level)), |budget| {
            samples::search(context.tools, &piece.survey, level, to_beat, budget)
        })?;
    // Cuts lead to more searches, so they leave half of the budget to rivals.
    if data.len() >= MIN_SEAM_BYTES
        && may_have_seams(context, piece, fit.size)
        && !context.budget.is_half_spent()
        && let Some(seam) = samples::seam(context.tools, data, &fit)
        && context.budget.spend(Survey::work(seam) + Survey::work(data.len() - seam))
    {
        let sides = [(&data[..seam], piece.at), (&data[seam..], piece.at + seam)];
        let mut sides = Vec::from(sides.map(|(side, at)| Piece::classified(context, side, at)));
        sides.iter_mut().for_each(|side| list(context, side, false));
        let may_be_samples = |side: &Piece| {
            matches!(side.rival().map(|it| &it.offer), Some(Offer::Needs(Inquiry::SamplesSearch)))
                && !side.suits_the_parse()
        };
        if sides.iter().any(may_be_samples) {
            let price = price_of_sides(&sides).min(fit.size);
            piece.add(Offer::Needs(Inquiry::Sides(sides)), price);
        }
    }
    let size = fit.size;
    Some((Plan::Samples(fit), Kind::Samples, size))
}

/// Programs and databases are full of seams, which gain next to nothing over the long history of repeats. They
/// are told from archives of images or grids by their repeats, which save much, and more than samples do.
fn may_have_seams(context: &mut Context, piece: &mut Piece, as_samples: usize) -> bool {
    let as_repeats = piece.as_repeats(context);
    !context.allows(Kind::Repeats)
        || as_repeats > piece.survey.as_bytes() / 4 * 3
        || as_repeats > as_samples + as_samples / 5
}

fn price_of_sides(sides: &[Piece]) -> usize {
    sides.iter().map(Piece::likely_size).sum::<usize>() * (100 + SEAM_SURCHARGE_PERCENT) / 100
}

/// A hopeful size as fields, unless a sample comes to over `most_percent` of its size as steps or repeats.
pub fn try_fields(
    context: &mut Context,
    data: &[u8],
    syntax: Syntax,
    most_percent: usize,
) -> Option<usize> {
    let len = (data.len() / TRIAL_FRACTION).clamp(MIN_TRIAL_BYTES, MAX_TRIAL_BYTES);
    // Data that is too short for a sample is its own trial.
    let len = if 2 * len <= data.len() { len } else { data.len() };
    let (sample, level) = (&data[(data.len() - len) / 2..][..len], context.level().trial_level());
    context.budget.spend(work(len, fields::work(level) + repeats::work(level))).then_some(())?;
    let are_steps = !context.allows(Kind::Repeats);
    let mut parse = |tools: &mut Toolbox, _, text: &[u8], out: &mut dyn Sink| match text {
        [] => {}
        _ if are_steps => steps::encode(tools, &Survey::new(text), out),
        _ => _ = repeats::encode(tools, &Survey::new(text), Effort::plain(level), Race::ALONE, out),
    };
    let [mut as_fields, mut as_repeats] = [Vec::new(), Vec::new()];
    fields::Encoder::new(syntax, level).encode(context.tools, &mut parse, sample, &mut as_fields);
    parse(context.tools, Content::Text, sample, &mut as_repeats);
    let (as_fields, as_repeats) = (as_fields.len(), as_repeats.len());
    // The columns' tables and dictionaries weigh more in a sample than in the whole, so the estimate is halved.
    // The levels that aim at size also find repeats among the tokens, which a trial does not.
    let hope = if context.level().aim == Aim::Size { 6 } else { 2 };
    let size = as_fields * (data.len() / 1024) / (len / 1024).max(1) / hope;
    (100 * as_fields <= most_percent.saturating_mul(as_repeats)).then_some(size)
}
