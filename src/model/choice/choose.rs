//! Picks the model for each piece of a chunk, and has it encode the piece.

use super::candidates::list;
use super::contest::Contest;
use super::context::{Coded, Context, Output};
use super::inquiry::look_into;
use super::piece::{Candidate, Offer, Piece, Plan, Texture};
use super::split::{offer_cut, split};
use crate::kernel::{Ahead, Sink};
use crate::model::base::{self, Excerpt};
use crate::model::budget::Budget;
use crate::model::copies::{self, Parse};
use crate::model::fields::{self, Syntax};
use crate::model::kind::{Kind, PART};
use crate::model::level::{self, Aim, Level, SMALL_BYTES};
use crate::model::nested::{self, Content};
use crate::model::repeats::{self, Effort, Race};
use crate::model::survey::Survey;
use crate::model::toolbox::{Toolbox, Workload};
use crate::model::{bytes, groups, numbers, samples, sorted, steps};
use crate::options::{Model, Options};

/// A model that the user has asked for is priced at 1/N of the data, so it is skipped only where a base leaves next to nothing.
const FORCED_FRACTION: usize = 256;

/// Appends the payloads for `chunk`, and returns their blocks. Before each payload it leaves the `gap` for the
/// header of a block that starts at that place in the chunk. `excerpts` are the stretches of a base that resemble the chunk.
/// If the blocks will be nested in another, `outer` is that one's kind.
pub fn encode_chunk(
    tools: &mut Toolbox,
    options: Options,
    chunk: &[u8],
    excerpts: &mut [Excerpt],
    (outer, gap): (Option<Kind>, &dyn Fn(usize) -> usize),
    out: &mut dyn Sink,
) -> Vec<Coded> {
    let budget = &mut Budget::new(Level::of(options).work(chunk.len()));
    let mut output = Output { bytes: out, gap, blocks: Vec::new() };
    let context = &mut Context { tools, options, budget, outer };
    encode(context, chunk, 0, excerpts, &mut output);
    output.blocks
}

/// Appends the payload for a chunk whose far copies have been found. Its remainder is chosen for as a chunk is.
/// There are `excerpts` only if it has no copies. Returns the oldest kind that can hold it.
pub fn encode_copies(
    tools: &mut Toolbox,
    options: Options,
    parse: &Parse,
    excerpts: &mut [Excerpt],
    out: &mut dyn Sink,
) -> Kind {
    parse.front.write(out);
    let (start, remainder) = (out.len(), &parse.remainder[..]);
    let mut blocks = Vec::new();
    if !remainder.is_empty() {
        let headers = (Some(Kind::CopiesWithBase), &(|_| nested::HEADER_BYTES) as _);
        blocks = encode_chunk(tools, options, remainder, excerpts, headers, out);
        write_nested_headers(&blocks, &mut out[start..]);
    }
    if out.len() - start > nested::HEADER_BYTES + remainder.len() {
        out.truncate(start);
        blocks.clear();
        out.extend_from_slice(&nested::header(Kind::Stored, remainder.len()));
        out.extend_from_slice(remainder);
    }
    copies::write_list(tools, parse, out);
    let oldest = if parse.copies_itself() { Kind::ExtendedCopies } else { Kind::Copies };
    let holds_all = |kind: &Kind| blocks.iter().all(|it| kind.may_nest(it.kind));
    [oldest, Kind::ExtendedCopies].into_iter().find(holds_all).unwrap_or(Kind::CopiesWithBase)
}

/// Appends the blocks for `data`, which starts at byte `at` of its chunk.
pub fn encode(
    context: &mut Context,
    data: &[u8],
    at: usize,
    excerpts: &mut [Excerpt],
    output: &mut Output,
) {
    let piece = match context.options.model {
        Model::Auto => split(context, data, at),
        model => forced(context, model, Piece::new(data, at, Texture::Joined)),
    };
    choose(context, piece, excerpts, output);
}

/// Gives `piece` the one candidate of a model that the user has asked for.
fn forced<'a>(context: &mut Context, model: Model, mut piece: Piece<'a>) -> Piece<'a> {
    let (tools, survey, level) = (&mut *context.tools, &piece.survey, context.options.level);
    let plan = match model {
        Model::Auto | Model::Bytes => Plan::Bytes,
        Model::Numbers => Plan::Numbers(survey.best_records(tools).records),
        Model::Groups => Plan::Groups(groups::Sizes::both(tools, survey)),
        Model::Steps => Plan::Steps,
        Model::Repeats => Plan::Repeats,
        Model::Sorted => Plan::Sorted,
        Model::Samples => {
            samples::search(tools, survey, level, usize::MAX, &mut Budget::unlimited())
                .map_or(Plan::Bytes, Plan::Samples)
        }
        Model::Fields => Plan::Fields(fields::detect(tools, survey).unwrap_or(Syntax::Words)),
    };
    piece.add(Offer::Ready(plan), piece.len() / FORCED_FRACTION);
    piece
}

/// Encodes the cheapest candidate. Then each *rival*, a candidate that may still beat it, is encoded too, as far
/// as the budget goes, and the shortest stays.
fn choose(context: &mut Context, mut piece: Piece, excerpts: &mut [Excerpt], output: &mut Output) {
    let (mut contest, has_base) =
        (Contest::new(output), excerpts.iter().any(|it| it.range().is_some()));
    let mut enter = |contest: &mut Contest, context: &mut Context, plan, piece: &mut Piece| {
        contest.enter(context, plan, piece, |context, plan, piece, race, output| {
            follow(context, plan, piece, race, excerpts, output)
        })
    };
    // Data that the base has too most often comes to next to nothing.
    if has_base {
        enter(&mut contest, context, Plan::Base, &mut piece);
    }
    if piece.candidates.is_empty() {
        let parse = Plan::parse(context).filter(|_| !has_base && is_parsed_first(context, &piece));
        let is_parsed = parse.is_some();
        if let Some(plan) = parse {
            enter(&mut contest, context, plan, &mut piece);
            piece.as_repeats = Some(contest.size);
        }
        list(context, &mut piece, is_parsed);
    }
    while let Some(Candidate { offer, price }) = contest.next(context, &mut piece) {
        match offer {
            Offer::Ready(plan) => enter(&mut contest, context, plan, &mut piece),
            Offer::Needs(inquiry) => look_into(context, &mut piece, inquiry, contest.limit),
            Offer::Parts(parts) => offer_cut(context, &mut piece, parts, price),
        }
    }
}

/// In a small piece, finding out about the other models would take longer than the parse. Weights and noise gain
/// nothing from it, so they get only a heat.
fn is_parsed_first(context: &mut Context, piece: &Piece) -> bool {
    let (survey, len) = (&piece.survey, piece.len());
    let mut are_weights =
        || survey.as_bytes() > len / 4 * 3 && base::is_dense_numbers(context.tools, survey);
    len <= SMALL_BYTES && !(piece.texture == Texture::Binary && are_weights())
}

/// Appends the blocks for `piece`. Repeats may lose their `race`. They then append nothing, and return the size
/// that they could still have hoped for.
fn follow(
    context: &mut Context,
    plan: Plan,
    piece: &Piece,
    race: Race,
    excerpts: &mut [Excerpt],
    output: &mut Output,
) -> Result<(), usize> {
    let (survey, data, at, level) =
        (&piece.survey, piece.survey.data, piece.at, context.options.level);
    let is_quick = matches!(plan, Plan::Numbers(_) | Plan::Base);
    let (effort, start) =
        (Effort::of(context.options, context.allows(Kind::FilteredRepeats)), output.checkpoint());
    // A column's scratch space must stay while its text is coded.
    let may_switch = context.outer.is_none_or(|outer| outer.model() != Kind::Fields);
    let tools = &mut *context.tools;
    (tools.coder.precision, tools.coder.ahead) =
        (level::precision(context.options, is_quick), Ahead::default());
    let mut add = |kind, write: &mut dyn FnMut(&mut dyn Sink)| {
        output.add(at, |out| {
            write(out);
            (kind, data.len())
        });
    };
    match plan {
        Plan::Bytes => add(Kind::Bytes, &mut |out| bytes::encode(tools, data, out)),
        Plan::Numbers(records) => {
            add(Kind::Numbers, &mut |out| numbers::encode(tools, records, data, out))
        }
        Plan::Steps => add(Kind::Steps, &mut |out| steps::encode(tools, survey, out)),
        Plan::Samples(fit) => {
            _ = may_switch && tools.switch_to(Workload::SAMPLES, data.len());
            add(Kind::Samples, &mut |out| samples::encode(tools, &fit, level, data, out))
        }
        Plan::Sorted => {
            _ = may_switch && tools.switch_to(Workload::SORTED, data.len());
            // The sort takes more memory than the parser, and is slow enough to pay for getting that again.
            if data.len() > PART {
                repeats::free_scratch(tools);
            }
            add(Kind::Sorted, &mut |out| sorted::encode(tools, survey, out))
        }
        Plan::Groups(sizes) => {
            _ = may_switch && tools.switch_to(Workload::GROUPS, data.len());
            let mut fits = true;
            add(Kind::Groups, &mut |out| fits = groups::encode(tools, sizes, data, out));
            if !fits {
                output.remove(start, output.checkpoint());
                return follow(context, Plan::Bytes, piece, race, excerpts, output);
            }
        }
        Plan::Repeats => {
            let mut outcome = Ok(Kind::Repeats);
            output.add(at, |out| {
                outcome = repeats::encode(tools, survey, effort, race, out);
                (outcome.unwrap_or(Kind::Repeats), data.len())
            });
            outcome.inspect_err(|_| output.remove(start, output.checkpoint()))?;
        }
        Plan::Fields(syntax) => {
            // Text with very many fields takes several blocks.
            let (mut encoder, mut done) = (fields::Encoder::new(syntax, level), 0);
            while done < data.len() {
                done += output.add(at + done, |out| {
                    let mut is_sorted = false;
                    let nest =
                        &mut |tools: &mut Toolbox, content, data: &[u8], out: &mut dyn Sink| {
                            is_sorted |=
                                encode_nested(tools, level, context.budget, content, data, out);
                        };
                    let len = encoder.encode(tools, nest, &data[done..], out);
                    (if is_sorted { Kind::SortedFields } else { Kind::ExtendedFields }, len)
                });
            }
        }
        Plan::Base => encode_against_base(context, piece, excerpts, output),
        Plan::Cut(pieces) => pieces.into_iter().for_each(|it| choose(context, it, &mut [], output)),
    }
    Ok(())
}

/// Appends blocks against the base where that gains. The data between those is chosen for as if there were no base.
fn encode_against_base(
    context: &mut Context,
    piece: &Piece,
    excerpts: &mut [Excerpt],
    output: &mut Output,
) {
    let (data, mut blocks) = (piece.survey.data, Vec::new());
    for excerpt in excerpts {
        if let Some(range) = excerpt.range() {
            let start = range.start - piece.at;
            let part = &data[start..][..range.len()];
            let survey = if part.len() == data.len() { &piece.survey } else { &Survey::new(part) };
            for block in base::blocks(context.tools, context.options.level, survey, excerpt) {
                blocks.push((start + block.range.start..start + block.range.end, block.payload));
            }
        }
    }
    let mut done = 0;
    for (range, payload) in blocks.into_iter().chain([(data.len()..data.len(), Vec::new())]) {
        if done < range.start {
            encode(context, &data[done..range.start], piece.at + done, &mut [], output);
        }
        if !range.is_empty() {
            output.add(piece.at + range.start, |out| {
                out.extend_from_slice(&payload);
                (Kind::Base, range.len())
            });
        }
        done = range.end;
    }
}

/// Appends the payloads for the `data` of a column, with what is left of its chunk's `budget`. Returns whether any is sorted.
fn encode_nested(
    tools: &mut Toolbox,
    level: u8,
    budget: &mut Budget,
    content: Content,
    data: &[u8],
    out: &mut dyn Sink,
) -> bool {
    let mut is_sorted = false;
    // Level 1 would find no repeats in the text of forced fields.
    let (options, precision) = (Options::new().level(level.max(2).into()), tools.coder.precision);
    for chunk in data.chunks(level::chunk_size(options)) {
        let (start, mut output) =
            (out.len(), Output { bytes: out, gap: &|_| nested::HEADER_BYTES, blocks: Vec::new() });
        let outer = Some(Kind::SortedFields);
        let context = &mut Context { tools, options, budget, outer };
        match content {
            // The levels that aim at size look anyway, as strings of one length may be samples.
            Content::Text if context.level().aim != Aim::Size => {
                choose(context, Piece::new(chunk, 0, Texture::Text), &mut [], &mut output)
            }
            _ => encode(context, chunk, 0, &mut [], &mut output),
        }
        is_sorted |= output.blocks.iter().any(|it| it.kind == Kind::Sorted);
        write_nested_headers(&output.blocks, &mut out[start..]);
    }
    (tools.coder.precision, tools.coder.ahead) = (precision, Ahead::default());
    is_sorted
}

/// Fills the gap before each of the `payloads`.
fn write_nested_headers(blocks: &[Coded], mut payloads: &mut [u8]) {
    for &Coded { kind, size, stored } in blocks {
        payloads[..nested::HEADER_BYTES].copy_from_slice(&nested::header(kind, size));
        payloads = &mut payloads[nested::HEADER_BYTES + stored..];
    }
}
