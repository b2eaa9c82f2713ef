//! Lists the ways to code a piece, each with its price. A new model gets its entry in [`list`].

use super::context::Context;
use super::piece::{Inquiry, Offer, Piece, Plan, Texture};
use crate::model::fields::{self, Syntax};
use crate::model::kind::{Kind, PART};
use crate::model::level::Aim;
use crate::model::{groups, repeats, samples};

/// A sample of blank data misses the few other bytes, so bytes are priced at no less than 1/N of the data. Steps, which
/// are slow on such data, are priced at twice that.
const LEAST_FRACTION: usize = 256;

/// Data counts as noise if the bytes model shrinks it by under 1/N.
const NOISE_FRACTION: usize = 16;

/// Where there is reason to doubt fields, a trial must show them below this percent of their rival. JSON
/// records and tables mostly come to less, and JSON trees and source code to over 100.
pub const CLEAR_WIN_PERCENT: usize = 80;

/// Text that has no known syntax may still be a log. It is tried from this length on, where a trial takes
/// about a fifth of the time.
const MIN_UNKNOWN_TEXT_BYTES: usize = 512 << 10;

/// Text counts as a log if a heat puts it at under 1/N of its length, as it does most logs.
const LOG_FRACTION: usize = 4;

/// In a shorter piece, the tables of the sorted model take all that it saves.
const MIN_SORTED_BYTES: usize = 24 << 10;

/// Sorting is hoped to come to this percent of a heat. It is between 45 and 80 on most text, tables and programs.
const SORTED_PERCENT: usize = 50;

/// Lists all models that suit the texture and that the level allows. If the piece `is_parsed` already, its size
/// as repeats is the one to beat.
pub fn list(context: &mut Context, piece: &mut Piece, is_parsed: bool) {
    let (len, level, texture) = (piece.len(), context.level(), piece.texture);
    let add = |context: &Context, piece: &mut Piece, kind, offer, size| {
        piece.add(offer, context.rival_price(kind, size, len))
    };
    let to_beat = piece.as_repeats.filter(|_| is_parsed).unwrap_or(usize::MAX);
    if to_beat < level.least_price(len) {
        return piece.add(Offer::Ready(Plan::Bytes), price_of_bytes(piece));
    }
    if let Some(offer) = fields_offer(context, piece) {
        let size = level.at_best(piece.as_repeats(context));
        add(context, piece, Kind::Fields, offer, size);
    }
    if texture == Texture::Binary {
        let mut least = piece.as_repeats(context);
        if let Some(verdict) = piece.survey.records(context.tools) {
            let plan = Plan::Numbers(verdict.records);
            // Numbers are quick, unless they come on top of a parse.
            let surcharge =
                if is_parsed { verdict.size * level.small_surcharge(len) / 100 } else { 0 };
            piece.add(Offer::Ready(plan), context.price(Kind::Numbers, verdict.size + surcharge));
            least = least.min(verdict.size);
        }
        // ARM's instructions look like numbers with few values, and would be searched in vain.
        if context.allows(Kind::Samples)
            && !repeats::is_machine_code(context.tools.kernel(), &piece.survey.sample().bytes)
            && let Some(size) = samples::guess(context.tools, &piece.survey, level.number, least)
        {
            add(context, piece, Kind::Samples, Offer::Needs(Inquiry::SamplesSearch), size);
        }
    }
    if context.allows(Kind::Groups)
        && !matches!(texture, Texture::Blank | Texture::Joined)
        && (len <= PART || groups::is_likely(&piece.survey))
        && let Some(size) = groups::guess(&piece.survey, level, to_beat)
    {
        add(context, piece, Kind::Groups, Offer::Needs(Inquiry::GroupsSearch), size);
    }
    piece.as_sorted = price_of_sorting(context, piece);
    if let Some(plan) = Plan::parse(context).filter(|_| !is_parsed) {
        let price = price_of_parse(context, piece, &plan);
        piece.add(Offer::Ready(plan), price);
    }
    // With no rival, bytes need no estimate.
    let is_alone = piece.candidates.is_empty() && !is_parsed;
    piece.add(Offer::Ready(Plan::Bytes), if is_alone { len } else { price_of_bytes(piece) });
}

fn price_of_bytes(piece: &Piece) -> usize {
    piece.survey.as_bytes().max(piece.len() / LEAST_FRACTION)
}

fn price_of_sorting(context: &mut Context, piece: &mut Piece) -> Option<usize> {
    let is_tried = piece.len() >= MIN_SORTED_BYTES && piece.texture != Texture::Blank;
    (is_tried && context.allows(Kind::Sorted)).then(|| {
        let new_percent = 100 - piece.copied_percent(context);
        // Sorting also gains from contexts that are too short to be matches, but weights and noise have none.
        let (heat, hope) = (piece.as_repeats(context), piece.hope(context, SORTED_PERCENT));
        let size = if piece.is_dense() { hope } else { heat * SORTED_PERCENT / 100 };
        context.price(Kind::Sorted, size * new_percent / 100)
    })
}

/// A heat is run only if the parse has a rival other than bytes. Steps get one on binary data too, since they are slow
/// on noise, where repeats are as quick as bytes.
fn price_of_parse(context: &mut Context, piece: &mut Piece, plan: &Plan) -> usize {
    let (percent, are_steps) = (context.level().hope_percent, matches!(plan, Plan::Steps));
    if are_steps && piece.texture == Texture::Blank {
        return 2 * piece.len() / LEAST_FRACTION;
    }
    if piece.candidates.is_empty()
        && piece.as_sorted.is_none()
        && !(are_steps && piece.texture == Texture::Binary)
    {
        return piece.survey.as_bytes() * percent / 100;
    }
    let new_percent = 100 - piece.copied_percent(context);
    let size = piece.hope(context, percent) * new_percent / 100;
    // A probe misses the part of a copy that lies beyond an edit, so a loop is hoped to have as many copies again.
    let size = if piece.has_loops() && piece.is_dense() { size * new_percent / 100 } else { size };
    // On data that repeats take to next to nothing, a heat errs more, and a race is over very soon.
    let size = if size < 2 * context.level().least_price(piece.len()) { size / 3 } else { size };
    let price = context.price(if are_steps { Kind::Steps } else { Kind::Repeats }, size);
    // In what seems to be noise, repeats find the ids and digests that a heat is too short for.
    let as_bytes = piece.survey.as_bytes();
    let is_noise = as_bytes > piece.len() - piece.len() / NOISE_FRACTION;
    if is_noise && !are_steps { price.min(as_bytes - 1) } else { price }
}

/// How fields are offered, if at all: ready to be encoded, or only after a trial.
fn fields_offer(context: &mut Context, piece: &mut Piece) -> Option<Offer<'static>> {
    let (survey, aim) = (&piece.survey, context.level().aim);
    let trial = |syntax, percent| Some(Offer::Needs(Inquiry::FieldsTrial(syntax, percent)));
    // A short sample flatters repeats. The levels that aim at size allow for the most that it may.
    let any_win = if aim == Aim::Size { 140 } else { 106 };
    let Texture::Rows(syntax) = piece.texture else {
        let is_unknown_text =
            piece.texture == Texture::Text && piece.len() >= MIN_UNKNOWN_TEXT_BYTES;
        let is_tried = is_unknown_text && aim != Aim::Speed && context.allows(Kind::Fields);
        (is_tried && fields::may_be_a_log(survey)).then_some(())?;
        // A PDF has lines and digits too. Nearly all of it goes to the shared text, so its trial is a draw.
        let is_log = piece.as_repeats(context) < piece.len() / LOG_FRACTION;
        return trial(Syntax::Words, if is_log { any_win } else { CLEAR_WIN_PERCENT });
    };
    match (aim, syntax) {
        // In a small piece, a trial would take as long as the parse.
        _ if context.level().is_sparing(piece.len()) => {
            let is_likely = fields::is_likely_to_gain(survey, Some(syntax), piece.as_repeats?);
            is_likely.then_some(Offer::Ready(Plan::Fields(syntax)))
        }
        (Aim::Speed | Aim::Balance, Syntax::Json { is_in_lines: true })
            if fields::is_irregular(context.tools, syntax, survey.data) =>
        {
            None
        }
        // JSON that is not in lines is often a tree, which saves too little to be worth the time.
        (Aim::Speed, Syntax::Json { is_in_lines: false }) => trial(syntax, CLEAR_WIN_PERCENT + 5),
        // Zeros among text are the padding of an archive, whose files are mostly no tables.
        (Aim::Balance | Aim::Size, _) if syntax.may_be_source_code() && survey.has_zeros() => {
            trial(syntax, CLEAR_WIN_PERCENT)
        }
        (Aim::Balance | Aim::Size, _) if syntax.may_be_source_code() && survey.is_indented() => {
            trial(syntax, any_win)
        }
        _ => Some(Offer::Ready(Plan::Fields(syntax))),
    }
}
