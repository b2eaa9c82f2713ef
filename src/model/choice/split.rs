//! Cuts a chunk into the pieces that get a model each.
//!
//! Repeats suit most data, and they do better the longer their block is: a cut costs both sides the other's
//! history. So the chunk is looked at in parts of 1 MiB, and a part is cut out only if another model is likely
//! to gain more than that. Whatever is not cut out stays joined.

use super::candidates::{CLEAR_WIN_PERCENT, Offer, Piece, Plan};
use super::context::Context;
use super::inquiry::{settle, try_fields};
use crate::model::fields::{self, Syntax};
use crate::model::kind::{Kind, MAX_BLOCK, PART};
use crate::model::survey::{NEAR_BYTES, Survey};
use crate::model::{base, repeats};

/// What a part's repeats are taken to gain from its neighbours, in percent. Images and grids beat repeats by
/// more than this, and programs and databases seldom seem to.
const HISTORY_PERCENT: usize = 15;

/// What a part seems to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Texture {
    /// Numbers, groups or samples, whose blocks are one part long.
    Values,
    Rows(Syntax),
    Other,
}

struct Part<'a> {
    piece: Piece<'a>,
    texture: Texture,
    /// About its size with near repeats alone.
    as_repeats: usize,
}

/// The pieces of `data`, which starts `at` some place in its chunk, with their candidates.
pub fn split<'a>(context: &mut Context, data: &'a [u8], at: usize) -> Vec<Piece<'a>> {
    if data.len() <= PART {
        return vec![Piece::new(data, at).listed(context)];
    }
    let starts = (at..).step_by(PART);
    let mut parts: Vec<Part> = data
        .chunks(PART)
        .zip(starts)
        .map(|(part, at)| examine(context, Piece::new(part, at)))
        .collect();
    unite_logs(&mut parts);
    try_rows(context, data, &mut parts);
    let as_repeats: usize = parts.iter().map(|part| part.as_repeats).sum();
    let joined_size: usize =
        parts.iter().filter(|it| it.texture == Texture::Other).map(|it| it.as_repeats).sum();

    let (mut pieces, mut price, mut parts) = (Vec::new(), 0, parts.into_iter().peekable());
    while let Some(Part { mut piece, texture, as_repeats }) = parts.next() {
        let (mut len, mut size) = (piece.survey.data.len(), as_repeats);
        while let Some(next) =
            parts.next_if(|next| next.texture == texture && texture != Texture::Values)
        {
            (len, size) = (len + next.piece.survey.data.len(), size + next.as_repeats);
        }
        let joined = Piece::new(&data[piece.at - at..][..len], piece.at);
        match texture {
            Texture::Values => size = piece.price(),
            _ if len == data.len() => return vec![joined.listed(context)],
            Texture::Rows(syntax) => {
                (piece, size) = (joined, size / 2);
                let syntax = fields::detect(context.tools, &piece.survey).unwrap_or(syntax);
                piece.list_for_rows(context, Offer::Ready(Plan::Fields(syntax)));
            }
            // A part that stands alone has no history to lose, so its other candidates stay.
            Texture::Other if len <= PART && !piece.candidates.is_empty() => {}
            Texture::Other => {
                piece = joined;
                piece.list_for_the_rest(context);
            }
        }
        price += size;
        pieces.push(piece);
    }
    // The parts may be copies of each other, which no look at one of them can show.
    let mut whole = Piece::new(data, at);
    let uncut = whole.survey.without_far_repeats(context.tools, NEAR_BYTES..MAX_BLOCK, as_repeats);
    // What stays joined keeps about half of its far repeats.
    let kept = joined_size as u64 * (as_repeats - uncut) as u64 / (2 * as_repeats as u64).max(1);
    price -= kept as usize;
    if uncut >= price {
        return pieces;
    }
    // Joined parts are mostly underestimated. Adding a third keeps a losing cut from being encoded.
    whole.add(Offer::Ready(Plan::Cut(pieces)), price + joined_size / 3);
    whole.add(Offer::Ready(Plan::Repeats), uncut);
    vec![whole]
}

fn examine<'a>(context: &mut Context, mut piece: Piece<'a>) -> Part<'a> {
    if !context.budget.spend(Survey::work(piece.survey.data.len())) || piece.survey.seems_blank() {
        return Part { as_repeats: piece.survey.as_bytes(), piece, texture: Texture::Other };
    }
    let mut as_repeats = piece.estimate_repeats(context, NEAR_BYTES);
    if let Some(syntax) =
        context.allows(Kind::Fields).then(|| fields::detect(context.tools, &piece.survey)).flatten()
    {
        return Part { piece, texture: Texture::Rows(syntax), as_repeats };
    }
    piece.list_for_values(context, as_repeats, 0);
    if context.has_base && base::is_dense_numbers(context.tools, &piece.survey) {
        // The base beats any other model of weights, and what it leaves over is chosen for anew.
        piece.candidates.retain(|it| matches!(it.offer, Offer::Ready(_)));
    }
    // A close call is worth a trial of repeats, which costs far less than a search or a wrong cut. Numbers have
    // a close estimate, so there the survey's estimate of repeats is doubted in both directions.
    let as_numbers = piece.survey.records(context.tools).map_or(usize::MAX, |verdict| verdict.size);
    let is_close = piece.price() < piece.hopeful(as_repeats, HISTORY_PERCENT)
        || as_numbers < as_repeats + as_repeats / 3;
    if is_close && as_repeats < piece.survey.as_bytes().min(2 * piece.price()) {
        as_repeats = repeats::trial(
            context.tools,
            &piece.survey,
            context.options.level,
            repeats::Trial::CLOSE,
        );
        piece.candidates.retain(|it| !matches!(it.offer, Offer::Ready(Plan::Repeats)));
        piece.add(Offer::Ready(Plan::Repeats), context.price(Kind::Repeats, as_repeats));
    }
    let to_beat = piece.hopeful(as_repeats, HISTORY_PERCENT).min(piece.survey.as_bytes());
    settle(context, &mut piece, to_beat);
    Part {
        texture: if piece.price() < to_beat { Texture::Values } else { Texture::Other },
        piece,
        as_repeats,
    }
}

/// A log that has one message for a while looks like a table there, and like prose where its messages are
/// long. So if half of the parts with rows are log lines, all such text counts as log lines.
fn unite_logs(parts: &mut [Part]) {
    let count = |test: fn(Texture) -> bool| parts.iter().filter(|part| test(part.texture)).count();
    let logs = count(|it| it == Texture::Rows(Syntax::Words));
    if logs > 0 && 2 * logs >= count(|it| matches!(it, Texture::Rows(_))) {
        for Part { piece, texture, .. } in parts {
            if matches!(texture, Texture::Rows(Syntax::Separated { .. }) | Texture::Other)
                && fields::may_be_a_log(&piece.survey)
            {
                *texture = Texture::Rows(Syntax::Words);
            }
        }
    }
}

/// Rows that would need a cut must show in a trial that they are worth it. They join the rows before them if that
/// syntax suits them as well. Otherwise a failed trial leaves them to repeats.
fn try_rows(context: &mut Context, mut data: &[u8], parts: &mut [Part]) {
    let (chunk_len, mut before) = (data.len(), Texture::Other);
    for run in parts.chunk_by_mut(|a, b| a.texture == b.texture) {
        let len = run.iter().map(|part| part.piece.survey.data.len()).sum();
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
                (None, _) => Texture::Other,
            };
        }
        run.iter_mut().for_each(|part| part.texture = texture);
        before = texture;
    }
}
