//! Picks the model for each piece, and has it encode the piece.

use super::candidates::{Offer, Piece, Plan};
use super::context::{Coded, Context, Output};
use super::inquiry::settle;
use super::split::split;
use crate::kernel::Ahead;
use crate::kernel::Sink;
use crate::model::base::{self, Lead};
use crate::model::budget::Budget;
use crate::model::copies::{self, Parse};
use crate::model::fields::{self, Syntax};
use crate::model::kind::Kind;
use crate::model::level::{self, Level};
use crate::model::nested::Content;
use crate::model::survey::Survey;
use crate::model::toolbox::{Toolbox, Workload};
use crate::model::{bytes, groups, nested, numbers, repeats, samples, steps};
use crate::options::{Model, Options};

/// The base wins without a rival if its blocks come to under this percent of the rival's price. Estimates of
/// numbers are close, but those of repeats can be several times too high.
const SURE_WITH_NUMBERS_PERCENT: usize = 85;
const SURE_WITH_REPEATS_PERCENT: usize = 15;

/// Appends the payloads for `chunk`, and returns their blocks. Before each payload it leaves the `gap` for the
/// header of a block that starts at that place in the chunk. `leads` say where a base has it.
pub fn encode_chunk(
    tools: &mut Toolbox,
    options: Options,
    chunk: &[u8],
    leads: &mut [Lead],
    gap: &dyn Fn(usize) -> usize,
    out: &mut dyn Sink,
) -> Vec<Coded> {
    // Level 1 has too little budget for the nested text of forced fields.
    let level = options.level.max(1 + u8::from(options.model == Model::Fields));
    let budget = &mut Budget::new(Level::of(Options { level, ..options }).work(chunk.len()));
    let mut output = Output { bytes: out, gap, blocks: Vec::new() };
    encode(
        &mut Context { tools, options, budget, is_nested: false, has_base: false },
        chunk,
        0,
        leads,
        &mut output,
    );
    output.blocks
}

/// Appends the payload for a chunk whose far copies have been found. Its remainder is chosen for as a chunk is.
pub fn encode_copies(tools: &mut Toolbox, options: Options, parse: &Parse, out: &mut dyn Sink) {
    parse.front.write(out);
    let (start, remainder) = (out.len(), &parse.remainder[..]);
    if !remainder.is_empty() {
        let blocks =
            encode_chunk(tools, options, remainder, &mut [], &|_| nested::HEADER_BYTES, out);
        write_nested_headers(&blocks, &mut out[start..]);
    }
    if out.len() - start > nested::HEADER_BYTES + remainder.len() {
        out.truncate(start);
        out.extend_from_slice(&nested::header(Kind::Stored, remainder.len()));
        out.extend_from_slice(remainder);
    }
    copies::write_list(tools, parse, out);
}

/// Appends the blocks for `data`, which starts `at` some place in its chunk.
pub fn encode(
    context: &mut Context,
    data: &[u8],
    at: usize,
    leads: &mut [Lead],
    output: &mut Output,
) {
    context.has_base = leads.iter().any(Lead::has_hits);
    let unsurveyed = match Kind::of(context.options.model) {
        None if context.budget.spend(Survey::work(data.len())) => None,
        forced => forced.or(Some(Kind::Bytes)),
    };
    let pieces = match unsurveyed {
        Some(kind) => vec![forced(context, kind, Piece::new(data, at))],
        None => split(context, data, at),
    };
    for mut piece in pieces {
        let [first, end] = [piece.at, piece.at + piece.survey.data.len()]
            .map(|at| leads.partition_point(|lead| lead.range.start < at));
        let leads = &mut leads[first..end];
        if leads.iter().any(Lead::has_hits) {
            // Data that the base has too comes to next to nothing, so that is the hope.
            piece.add(Offer::Ready(Plan::Base), 0);
        }
        choose(context, piece, leads, output);
    }
}

/// Gives `piece` the one candidate of a model that the user has asked for.
fn forced<'a>(context: &mut Context, kind: Kind, mut piece: Piece<'a>) -> Piece<'a> {
    let (tools, survey, level) = (&mut *context.tools, &piece.survey, context.options.level);
    let plan = match kind {
        Kind::Numbers => Plan::Numbers(survey.best_records(tools).records),
        Kind::Groups => Plan::Groups(groups::Sizes::both(tools, survey)),
        Kind::Steps => Plan::Steps,
        Kind::Repeats | Kind::FilteredRepeats => Plan::Repeats,
        Kind::Samples => {
            samples::search(tools, survey, level, usize::MAX, &mut Budget::unlimited())
                .map_or(Plan::Bytes, Plan::Samples)
        }
        Kind::Fields | Kind::ExtendedFields => {
            Plan::Fields(fields::detect(tools, survey).unwrap_or(Syntax::Words))
        }
        Kind::Stored | Kind::Bytes | Kind::Base | Kind::Copies => Plan::Bytes,
    };
    piece.add(Offer::Ready(plan), piece.survey.data.len() / 256);
    piece
}

/// Encodes the cheapest candidate. Then each *rival*, a candidate that may still beat it, is encoded too, as far
/// as the budget goes, and the shortest stays.
fn choose(context: &mut Context, mut piece: Piece, leads: &mut [Lead], output: &mut Output) {
    let (start, len) = (output.checkpoint(), piece.survey.data.len());
    let (mut price_limit, mut size_to_beat) = (usize::MAX, usize::MAX);
    loop {
        settle(context, &mut piece, price_limit);
        let cheapest = piece.candidates.pop_if(|it| it.price < price_limit);
        let Some(Offer::Ready(plan)) = cheapest.map(|it| it.offer) else { return };
        let before = output.checkpoint();
        let is_rival = before.blocks > start.blocks;
        if is_rival && !context.budget.spend(plan.work(context.options.level, len)) {
            continue;
        }
        // Fields are slow, so they give way to a rival that is a little longer. Reads have few fields, and are quick.
        let gives_way = matches!(plan, Plan::Fields(syntax) if syntax != Syntax::Fastq);
        follow(context, plan, &piece, leads, output);
        let (size, blocks) = (output.bytes.len() - before.bytes, &output.blocks[before.blocks..]);
        price_limit = price_limit.min(limit_for_rivals(context, &piece.survey, blocks));
        if size < size_to_beat {
            output.remove(start, before);
            size_to_beat = if gives_way { context.price(Kind::Fields, size) } else { size };
        } else {
            output.remove(before, output.checkpoint());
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
        kind => context.price(kind, block.stored) * Level::of(context.options).margin_percent / 100,
    };
    blocks.iter().map(limit).sum()
}

fn follow(
    context: &mut Context,
    plan: Plan,
    piece: &Piece,
    leads: &mut [Lead],
    output: &mut Output,
) {
    let (survey, at, level) = (&piece.survey, piece.at, context.options.level);
    let (data, coder) = (survey.data, &mut context.tools.coder);
    let is_quick = matches!(plan, Plan::Numbers(_) | Plan::Base);
    (coder.precision, coder.ahead) =
        (level::precision(context.options, is_quick), Ahead::default());
    let tools = &mut *context.tools;
    match plan {
        Plan::Groups(_) if !context.is_nested => _ = tools.switch_to(Workload::GROUPS, data.len()),
        Plan::Samples(_) if !context.is_nested => {
            _ = tools.switch_to(Workload::SAMPLES, data.len())
        }
        _ => {}
    }
    match plan {
        Plan::Cut(pieces) => {
            pieces.into_iter().for_each(|piece| choose(context, piece, &mut [], output))
        }
        Plan::Base => encode_against_base(context, piece, leads, output),
        Plan::Fields(syntax) => {
            // Text with very many fields takes several blocks.
            let (mut encoder, mut done) = (fields::Encoder::new(syntax, level), 0);
            while done < data.len() {
                let nest = &mut |tools: &mut Toolbox, content, data: &[u8], out: &mut dyn Sink| {
                    encode_nested(tools, level, context.budget, content, data, out);
                };
                done += output.add(at + done, |out| {
                    (Kind::ExtendedFields, encoder.encode(tools, nest, &data[done..], out))
                });
            }
        }
        plan => {
            _ = output.add(at, |out| {
                let start = out.len();
                let kind = match plan {
                    Plan::Numbers(records) => {
                        numbers::encode(tools, records, data, out);
                        Kind::Numbers
                    }
                    Plan::Groups(sizes) if groups::encode(tools, sizes, data, out) => Kind::Groups,
                    Plan::Samples(fit) => {
                        samples::encode(tools, &fit, level, data, out);
                        Kind::Samples
                    }
                    Plan::Steps => {
                        steps::encode(tools, survey, out);
                        Kind::Steps
                    }
                    // Nested data may be only of the kinds that the first readers of its block knew.
                    Plan::Repeats if level >= 3 && !context.is_nested => {
                        repeats::encode_filtered(tools, survey, context.options, out)
                    }
                    Plan::Repeats => {
                        repeats::encode(tools, survey, level, out);
                        Kind::Repeats
                    }
                    // This is also for groups that the format cannot hold.
                    _ => {
                        out.truncate(start);
                        bytes::encode(tools, data, out);
                        Kind::Bytes
                    }
                };
                (kind, data.len())
            })
        }
    }
}

/// What gains nothing from the base is chosen for as if there were none.
fn encode_against_base(
    context: &mut Context,
    piece: &Piece,
    leads: &mut [Lead],
    output: &mut Output,
) {
    let (data, mut blocks) = (piece.survey.data, Vec::new());
    for lead in leads {
        if lead.has_hits() {
            let start = lead.range.start - piece.at;
            let part = &data[start..][..lead.range.len()];
            let survey = if part.len() == data.len() { &piece.survey } else { &Survey::new(part) };
            let found = base::blocks(context.tools, context.options.level, survey, lead);
            blocks.extend(
                found
                    .into_iter()
                    .map(|it| (start + it.range.start..start + it.range.end, it.payload)),
            );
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

/// Appends the payloads for a model's own `data`, with what is left of its chunk's `budget`.
fn encode_nested(
    tools: &mut Toolbox,
    level: u8,
    budget: &mut Budget,
    content: Content,
    data: &[u8],
    out: &mut dyn Sink,
) {
    // Level 1 would find no repeats in the text of forced fields.
    let (options, precision) = (Options::new().level(level.max(2).into()), tools.coder.precision);
    for chunk in data.chunks(level::chunk_size(options)) {
        let (start, mut output) =
            (out.len(), Output { bytes: out, gap: &|_| nested::HEADER_BYTES, blocks: Vec::new() });
        let context = &mut Context { tools, options, budget, is_nested: true, has_base: false };
        if content == Content::Text && (3..6).contains(&level) {
            let mut piece = Piece::new(chunk, 0);
            piece.list_for_text(context);
            choose(context, piece, &mut [], &mut output);
        } else {
            encode(context, chunk, 0, &mut [], &mut output);
        }
        write_nested_headers(&output.blocks, &mut out[start..]);
    }
    (tools.coder.precision, tools.coder.ahead) = (precision, Ahead::default());
}

/// Fills the gap before each of the `payloads`.
fn write_nested_headers(blocks: &[Coded], mut payloads: &mut [u8]) {
    for &Coded { kind, size, stored } in blocks {
        payloads[..nested::HEADER_BYTES].copy_from_slice(&nested::header(kind, size));
        payloads = &mut payloads[nested::HEADER_BYTES + stored..];
    }
}
