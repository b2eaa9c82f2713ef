//! Cuts a chunk into the pieces that get a model each.
//!
//! Repeats suit most data, and they do better the longer their block is: a cut costs both sides the other's
//! history. So the chunk is looked at in parts of 1 MiB, and a part is cut out only if another model is likely
//! to gain more than that. Whatever is not cut out stays joined.

use super::candidates::{CLEAR_WIN_PERCENT, list};
use super::context::Context;
use super::inquiry::{settle, try_fields};
use super::piece::{Inquiry, Offer, Piece, Plan, Texture};
use crate::model::fields::{self, Syntax};
use crate::model::groups;
use crate::model::kind::PART;

/// With its neighbours' history, a part's repeats are hoped to come to the first percent of what its heat says, and
/// to no less than the second where they save much. Images and grids beat that, and programs seldom seem to.
const HISTORY_PERCENTS: [usize; 2] = [55, 70];

/// A size that a search has found is close, and the cut must still beat the parse of the whole chunk. So such a size need
/// only be below this percent of the part's heat.
const SEARCHED_PERCENT: usize = 80;

/// `data` as a piece that starts at byte `at` of its chunk. If its parts differ, a cut is among its candidates.
pub fn split<'a>(context: &mut Context, data: &'a [u8], at: usize) -> Piece<'a> {
    if data.len() <= PART {
        return Piece::classified(context, data, at);
    }
    let places = data.chunks(PART).zip((at..).step_by(PART));
    let mut parts: Vec<_> = places.map(|(part, at)| Piece::classified(context, part, at)).collect();
    unite_logs(&mut parts);
    try_rows(context, data, &mut parts);
    let is_uniform = parts.iter().all(|it| it.texture == parts[0].texture);
    let may_be_cut = |part: &Piece| match part.texture {
        Texture::Rows(_) => !is_uniform,
        Texture::Binary => true,
        Texture::Text => groups::is_likely(&part.survey),
        Texture::Blank | Texture::Joined => false,
    };
    if !parts.iter().any(may_be_cut) {
        return Piece::new(data, at, if is_uniform { parts[0].texture } else { Texture::Joined });
    }
    // A heat cannot tell all that a part gains from the others, so the cut must beat the parse of the whole.
    let mut whole = Piece::new(data, at, Texture::Joined);
    let as_repeats = parts.iter_mut().map(|it| it.as_repeats(context)).sum();
    whole.as_repeats = Some(as_repeats);
    let price = context.level().at_best(as_repeats).max(context.level().least_price(data.len()));
    whole.add(Offer::Parts(parts), price);
    list(context, &mut whole, false);
    whole
}

/// Lists the cut of the `whole` that its `parts` call for, at a price no lower than `least`.
pub fn offer_cut<'a>(
    context: &mut Context,
    whole: &mut Piece<'a>,
    parts: Vec<Piece<'a>>,
    least: usize,
) {
    let mut pieces = cut(context, whole.survey.data, parts);
    if let [Piece { texture: Texture::Joined, .. }] = pieces[..] {
        return;
    }
    // The parse of the whole is dropped unless it has long copies, or some piece beats its heat only narrowly. A longer
    // history does not make up for a trial that fields have won, or for a model that halves the size.
    let is_close = |it: &Piece| {
        has_values(it) && !it.suits_the_parse() && Some(2 * it.likely_size()) > it.as_repeats
    };
    if !pieces.iter().any(is_close) && !whole.has_loops() {
        whole.take_parse();
    }
    let price = |it: &mut Piece| match it.texture {
        Texture::Rows(_) => context.level().at_best(it.as_repeats(context)),
        _ => it.likely_size().min(price_to_beat(context, it)),
    };
    let price = pieces.iter_mut().map(price).sum::<usize>().max(least);
    whole.add(Offer::Ready(Plan::Cut(pieces)), price);
}

/// The price below which a model of values is worth cutting `part` out for.
fn price_to_beat(context: &mut Context, part: &mut Piece) -> usize {
    let least = part.as_repeats(context) * HISTORY_PERCENTS[1] / 100;
    part.hope(context, HISTORY_PERCENTS[0]).max(least).min(part.survey.as_bytes())
}

/// Whether the best rival of the parse is a model of values: numbers, groups or samples.
fn has_values(part: &Piece) -> bool {
    matches!(part.texture, Texture::Text | Texture::Binary)
        && part.rival().is_some_and(|it| !matches!(it.offer, Offer::Ready(Plan::Bytes)))
}

/// Runs the searches of the `parts` of `data`, and joins the neighbours that they leave to one model.
fn cut<'a>(context: &mut Context, data: &'a [u8], parts: Vec<Piece<'a>>) -> Vec<Piece<'a>> {
    let (mut runs, start) = (Vec::<(Option<Texture>, Vec<Piece>)>::new(), parts[0].at);
    for mut part in parts {
        if matches!(part.texture, Texture::Text | Texture::Binary) {
            // Long copies have been looked for in the whole chunk.
            part.copied_percent = Some(0);
            list(context, &mut part, false);
            // Only the whole of a chunk is tried as a log of no known syntax.
            part.candidates
                .retain(|it| !matches!(it.offer, Offer::Needs(Inquiry::FieldsTrial(..))));
        }
        let mut gains = false;
        if has_values(&part) && part.likely_size() < price_to_beat(context, &mut part) {
            let (limit, parse) = (price_to_beat(context, &mut part), part.take_parse());
            settle(context, &mut part, limit);
            parse.into_iter().for_each(|it| part.add(it.offer, it.price));
            let limit = limit.max(part.hope(context, SEARCHED_PERCENT).min(part.survey.as_bytes()));
            let is_ready = part.rival().is_some_and(|it| matches!(it.offer, Offer::Ready(_)));
            gains = is_ready && has_values(&part) && part.likely_size() < limit;
        }
        let texture =
            if let Texture::Rows(_) = part.texture { part.texture } else { Texture::Joined };
        let joins_as = Some(texture).filter(|_| !gains);
        match runs.last_mut() {
            Some((texture, run)) if joins_as.is_some() && *texture == joins_as => run.push(part),
            _ => runs.push((joins_as, vec![part])),
        }
    }
    let join = |(texture, mut run): (Option<Texture>, Vec<Piece<'a>>)| {
        // A part that stands alone has no history to lose, so its candidates stay.
        let Some(texture) = texture.filter(|_| run.len() > 1) else { return run.swap_remove(0) };
        let len = run.iter().map(Piece::len).sum();
        let mut piece = Piece::new(&data[run[0].at - start..][..len], run[0].at, texture);
        piece.as_repeats = run.iter().map(|part| part.as_repeats).sum();
        piece
    };
    runs.into_iter().map(join).collect()
}

/// A log that has one message for a while looks like a table there, and like prose where its messages are
/// long. So if half of the parts with rows are log lines, all such text counts as log lines.
fn unite_logs(parts: &mut [Piece]) {
    let count = |test: fn(Texture) -> bool| parts.iter().filter(|part| test(part.texture)).count();
    let logs = count(|it| it == Texture::Rows(Syntax::Words));
    if logs > 0 && 2 * logs >= count(|it| matches!(it, Texture::Rows(_))) {
        for Piece { survey, texture, .. } in parts {
            if matches!(texture, Texture::Rows(Syntax::Separated { .. }) | Texture::Text)
                && fields::may_be_a_log(survey)
            {
                *texture = Texture::Rows(Syntax::Words);
            }
        }
    }
}

/// Rows that would need a cut must show in a trial that they are worth it. They join the rows before them if that
/// syntax suits them as well. Otherwise a failed trial leaves them to repeats.
fn try_rows(context: &mut Context, mut data: &[u8], parts: &mut [Piece]) {
    let (chunk_len, mut before) = (data.len(), Texture::Text);
    for run in parts.chunk_by_mut(|a, b| a.texture == b.texture) {
        let len = run.iter().map(Piece::len).sum();
        let (text, mut texture) = (data.split_off(..len).unwrap_or_default(), run[0].texture);
        if let Texture::Rows(syntax) = texture
            && len < chunk_len
            && syntax.may_be_source_code()
        {
            texture = match (try_fields(context, text, syntax, CLEAR_WIN_PERCENT), before) {
                (Some(own), Texture::Rows(other))
                    if try_fields(context, text, other, usize::MAX)
                        .is_some_and(|it| it < own + own / 8) =>
                {
                    before
                }
                (None, Texture::Rows(other)) if try_fields(context, text, other, 100).is_some() => {
                    before
                }
                (Some(_), _) => texture,
                (None, _) => Texture::Text,
            };
        }
        run.iter_mut().for_each(|part| part.texture = texture);
        before = texture;
    }
}
