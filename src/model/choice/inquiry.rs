//! The searches and trials, each of which turns a hopeful price into a close one.

use super::candidates::{Inquiry, Offer, Piece, Plan};
use super::context::Context;
use crate::kernel::Sink;
use crate::model::budget::work;
use crate::model::fields::{self, Syntax};
use crate::model::kind::Kind;
use crate::model::repeats::Trial;
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;
use crate::model::{groups, nested, repeats, samples, steps};

/// No shorter piece is cut at a seam, and a cut must save this percent, for the headers and tables of one
/// more block. Fitted on archives of images and sound.
const MIN_SEAM_BYTES: usize = 192 << 10;
const SEAM_SURCHARGE_PERCENT: usize = 5;

/// A trial of fields or steps encodes this fraction of the piece, from its middle, within these lengths.
const TRIAL_FRACTION: usize = 16;
const MIN_TRIAL_BYTES: usize = 32 << 10;
const MAX_TRIAL_BYTES: usize = 64 << 10;

/// A trial of repeats is off by up to a third on logs. Its price is this percent of it: enough to catch a
/// clear win below level 6, and any win from there on.
const QUICK_HOPE_PERCENT: usize = 95;
const THOROUGH_HOPE_PERCENT: usize = 60;

/// A glance at repeats that comes to this percent of the best so far needs no closer trial.
const CLEAR_GLANCE_PERCENT: usize = 130;

/// Looks into the cheapest candidate until it is ready to be encoded, or costs `limit` or more.
pub fn settle(context: &mut Context, piece: &mut Piece, limit: usize) {
    while let Some(candidate) =
        piece.candidates.pop_if(|it| it.price < limit && matches!(it.offer, Offer::Needs(_)))
    {
        let Offer::Needs(inquiry) = candidate.offer else { continue };
        let found = match inquiry {
            Inquiry::GroupsSearch => {
                groups::search(context.tools, &piece.survey, context.options.level, context.budget)
                    .map(|(sizes, size)| (Plan::Groups(sizes), context.price(Kind::Groups, size)))
            }
            Inquiry::SamplesSearch => search_samples(context, piece, limit),
            Inquiry::RepeatsTrial => Some(try_repeats(context, piece, candidate.price, limit)),
            Inquiry::FieldsTrial(syntax, percent) => {
                try_fields(context, piece.survey.data, syntax, percent)
                    .map(|price| (Plan::Fields(syntax), price))
            }
            Inquiry::Sides(mut sides) => {
                sides.iter_mut().for_each(|side| settle(context, side, usize::MAX));
                // Between two sides that choose repeats, a cut would only shorten the history.
                let is_repeats = |side: &Piece| {
                    matches!(
                        side.candidates.last().map(|it| &it.offer),
                        Some(Offer::Ready(Plan::Steps | Plan::Repeats))
                    )
                };
                let price = price_of_sides(&sides);
                (!sides.iter().all(is_repeats)).then_some((Plan::Cut(sides), price))
            }
        };
        if let Some((plan, price)) = found {
            piece.add(Offer::Ready(plan), price);
        }
    }
}

/// Also lists a cut, if the samples change their shape within the piece, as between two files of an archive.
fn search_samples<'a>(
    context: &mut Context,
    piece: &mut Piece<'a>,
    limit: usize,
) -> Option<(Plan<'a>, usize)> {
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
        && (level <= 2 || may_have_seams(context.tools, &piece.survey, fit.size))
        && !context.budget.is_half_spent()
        && let Some(seam) = samples::seam(context.tools, data, &fit)
        && context.budget.spend(Survey::work(seam) + Survey::work(data.len() - seam))
    {
        let mut sides =
            vec![Piece::new(&data[..seam], piece.at), Piece::new(&data[seam..], piece.at + seam)];
        // The sides' repeats are not discounted, or the cut would always look cheaper.
        sides.iter_mut().for_each(|side| side.list_for_a_part(context, 0));
        let may_be_samples = |side: &Piece| {
            matches!(
                side.candidates.last().map(|it| &it.offer),
                Some(Offer::Needs(Inquiry::SamplesSearch))
            )
        };
        if sides.iter().any(may_be_samples) {
            let price = price_of_sides(&sides).min(fit.size);
            piece.add(Offer::Needs(Inquiry::Sides(sides)), price);
        }
    }
    let price = context.price(Kind::Samples, fit.size);
    Some((Plan::Samples(fit), price))
}

/// Programs and databases are full of seams, which gain next to nothing over the far repeats of level 3. They
/// are told from archives of images or grids by their repeats, which save much, and more than samples do.
fn may_have_seams(tools: &mut Toolbox, survey: &Survey, as_samples: usize) -> bool {
    let as_repeats = survey.near_repeats(tools).size;
    as_repeats > survey.as_bytes() / 4 * 3 || as_repeats > as_samples + as_samples / 5
}

fn price_of_sides(sides: &[Piece]) -> usize {
    sides.iter().map(Piece::price).sum::<usize>() * (100 + SEAM_SURCHARGE_PERCENT) / 100
}

/// The sample for a trial, unless the data is so short that it may as well be encoded.
fn middle(data: &[u8]) -> Option<&[u8]> {
    let len = (data.len() / TRIAL_FRACTION).clamp(MIN_TRIAL_BYTES, MAX_TRIAL_BYTES);
    (2 * len <= data.len()).then(|| &data[(data.len() - len) / 2..][..len])
}

/// Appends `sample` as steps or repeats, with the level's quickest parser.
fn encode_quickly(tools: &mut Toolbox, level: u8, sample: &[u8], out: &mut dyn Sink) {
    match level {
        _ if sample.is_empty() => {}
        ..=2 => steps::encode(tools, &Survey::new(sample), out),
        _ => repeats::encode(tools, &Survey::new(sample), 3, out),
    }
}

/// Without a trial, the price stays at the `hope`.
fn try_repeats<'a>(
    context: &mut Context,
    piece: &Piece,
    hope: usize,
    limit: usize,
) -> (Plan<'a>, usize) {
    let (survey, data, level) = (&piece.survey, piece.survey.data, context.options.level);
    // If fields have been dropped and nothing has been encoded, repeats come first at any price.
    let has_rival = limit < usize::MAX
        || piece.candidates.iter().any(|it| matches!(it.offer, Offer::Ready(Plan::Fields(_))));
    let plan = if context.allows(Kind::Repeats) { Plan::Repeats } else { Plan::Steps };
    let Some(sample) = middle(data)
        .filter(|it| has_rival && context.budget.spend(plan.work(level.min(3), 2 * it.len())))
    else {
        return (plan, hope);
    };
    if let Plan::Repeats = plan {
        // Most tables and logs are far smaller as fields, and a glance shows that.
        if level < 6 && limit < usize::MAX {
            let glance = repeats::trial(context.tools, survey, level, Trial::GLANCE);
            if glance / CLEAR_GLANCE_PERCENT > limit / 100 {
                return (plan, glance);
            }
        }
        let percent = if level < 6 { QUICK_HOPE_PERCENT } else { THOROUGH_HOPE_PERCENT };
        return (plan, repeats::trial(context.tools, survey, level, Trial::CLOSE) * percent / 100);
    }
    let mut payload = Vec::new();
    encode_quickly(context.tools, level, sample, &mut payload);
    (plan, payload.len() * (data.len() / 1024) / (sample.len() / 1024))
}

/// The price of fields, unless a sample comes to over `most_percent` of its size as steps or repeats.
pub fn try_fields(
    context: &mut Context,
    data: &[u8],
    syntax: Syntax,
    most_percent: usize,
) -> Option<usize> {
    let level = context.options.level.min(3);
    let each = fields::work(level) + repeats::work(level);
    // Data that is too short for a sample is its own trial.
    let sample = middle(data).unwrap_or(data);
    if !context.budget.spend(work(sample.len(), each)) {
        return None;
    }
    let [mut as_fields, mut as_repeats] = [Vec::new(), Vec::new()];
    let nest = &mut |tools: &mut Toolbox, _, text: &[u8], out: &mut dyn Sink| {
        out.extend_from_slice(&nested::header(Kind::Repeats, text.len()));
        encode_quickly(tools, level, text, out);
    };
    fields::Encoder::new(syntax, level).encode(context.tools, nest, sample, &mut as_fields);
    encode_quickly(context.tools, level, sample, &mut as_repeats);
    // The columns' tables and dictionaries weigh more in a sample than in the whole, so the estimate is halved.
    // From level 6 on, fields also find repeats among their tokens, which a trial does not.
    let hope = if context.options.level < 6 { 2 } else { 6 };
    let price = as_fields.len() * (data.len() / 1024) / (sample.len() / 1024).max(1) / hope;
    (100 * as_fields.len() <= most_percent.saturating_mul(as_repeats.len())).then_some(price)
}
