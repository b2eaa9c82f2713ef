//! Chooses how to code a chunk, and has the models do it.
//!
//! The choice goes from cheap to dear, and all but the first encoding draws on one [`Budget`]:
//!
//! 1. A survey gives each model that the level allows an estimate. That makes it a *candidate*.
//! 2. While the cheapest candidate's estimate is only a hopeful *guess*, its search is run.
//! 3. The cheapest is encoded.
//! 4. Others that may still beat what it came to go through 2 and 3, as *rivals*. The shortest stays.
//!
//! A candidate can also be to cut the data into parts, each with a choice of its own.

mod base;
mod candidates;
mod parts;
mod text;

use super::budget::{Budget, work};
use super::fields::{self, Syntax};
use super::kind::{Kind, PART};
use super::level::{self, Level};
use super::survey::{Blank, Survey};
use super::toolbox::Toolbox;
use super::{bytes, groups, nested, numbers, repeats, samples, steps};
use crate::kernel::Ahead;
use crate::options::{Model, Options};
use candidates::{Candidate, Choice, Plan, hopeful, raised};

/// No shorter block is cut at a seam, for the headers and tables of one more block. Fitted on archives
/// of images and sound.
const SHORTEST_CUT: usize = 192 << 10;

/// A block that has been appended to the output.
#[derive(Clone, Copy)]
pub struct Coded {
    /// Its model.
    pub kind: Kind,
    /// The length of its data.
    pub size: usize,
    /// The length of its payload.
    pub stored: usize,
}

/// Appends the payloads for `chunk`. Before each, it leaves the `gap` for the header of a block that
/// starts at that place in the chunk.
pub fn encode_chunk(
    tools: &mut Toolbox,
    options: Options,
    chunk: &[u8],
    leads: &mut [super::Lead],
    gap: &dyn Fn(usize) -> usize,
    out: &mut Vec<u8>,
) -> Vec<Coded> {
    match leads.iter().any(|lead| !lead.hits.is_empty()) {
        true => base::encode(tools, options, chunk, leads, gap, out),
        false => encode_alone(tools, options, chunk, gap, out),
    }
}

/// The same with no base.
fn encode_alone(
    tools: &mut Toolbox,
    options: Options,
    chunk: &[u8],
    gap: &dyn Fn(usize) -> usize,
    out: &mut Vec<u8>,
) -> Vec<Coded> {
    let budget = &mut Budget::new(Level::of(options).work(chunk.len()));
    let mut chooser = Chooser { gap: Some(gap), ..Chooser::new(tools, options, budget, out) };
    chooser.run(chunk);
    chooser.blocks
}

/// Appends the payloads for a model's own `data`, with what is left of its chunk's `budget`.
fn encode_nested(
    tools: &mut Toolbox,
    level: u8,
    budget: &mut Budget,
    data: &[u8],
    out: &mut Vec<u8>,
) {
    // Level 1 would find no repeats in the text of forced fields.
    let (options, precision) =
        (Options { level: level.max(2), model: Model::Auto }, tools.coder.precision);
    for chunk in data.chunks(level::chunk_size(options)) {
        let (mut start, gap) = (out.len(), &|_| nested::HEADER);
        let mut chooser = Chooser {
            gap: Some(gap),
            is_nested: true,
            ..Chooser::new(tools, options, budget, out)
        };
        chooser.run(chunk);
        for Coded { kind, size, stored } in chooser.blocks {
            out[start..][..nested::HEADER].copy_from_slice(&nested::header(kind, size));
            start += nested::HEADER + stored;
        }
    }
    (tools.coder.precision, tools.coder.ahead) = (precision, Ahead::default());
}

/// Appends one payload with no header, and returns its kind.
pub fn encode_payload(
    tools: &mut Toolbox,
    options: Options,
    budget: &mut Budget,
    data: &[u8],
    out: &mut Vec<u8>,
) -> Kind {
    let mut chooser = Chooser::new(tools, options, budget, out);
    chooser.run(data);
    chooser.blocks[0].kind
}

/// The survey of at most a [`PART`], and the ways that it suggests.
fn surveyed<'a>(tools: &mut Toolbox, options: Options, data: &'a [u8]) -> Choice<'a> {
    let (budget, out) = (&mut Budget::unlimited(), &mut Vec::new());
    Chooser { is_nested: true, ..Chooser::new(tools, options, budget, out) }.survey(data, true)
}

struct Chooser<'a> {
    tools: &'a mut Toolbox,
    options: Options,
    budget: &'a mut Budget,
    /// `None` where the data must stay one payload.
    gap: Option<&'a dyn Fn(usize) -> usize>,
    /// Whether the data is a model's own, and so cannot be fields.
    is_nested: bool,
    out: &'a mut Vec<u8>,
    blocks: Vec<Coded>,
}

impl<'c> Chooser<'c> {
    /// For one payload of a block's own data.
    fn new(
        tools: &'c mut Toolbox,
        options: Options,
        budget: &'c mut Budget,
        out: &'c mut Vec<u8>,
    ) -> Self {
        Self { tools, options, budget, gap: None, is_nested: false, out, blocks: Vec::new() }
    }

    fn run(&mut self, data: &[u8]) {
        let choice = match Kind::of(self.options.model) {
            Some(kind) => self.forced(kind, data),
            None if !self.budget.spend(Survey::work(data.len())) => self.forced(Kind::Bytes, data),
            None if data.len() <= PART => self.survey(data, true),
            None if self.gap.is_some() => self.survey_in_parts(data),
            None => self.forced(Kind::Repeats, data),
        };
        self.encode(choice, 0);
    }

    /// A choice of one model, whatever it comes to.
    fn forced<'a>(&mut self, kind: Kind, data: &'a [u8]) -> Choice<'a> {
        let (survey, tools, level) = (Survey::new(data), &mut *self.tools, self.options.level);
        let plan = match kind {
            Kind::Numbers => Plan::Numbers(survey.best_records(tools).records),
            Kind::Groups => Plan::Groups(Some(groups::Sizes::both(tools, &survey))),
            Kind::Steps if data.len() <= PART => Plan::Steps,
            Kind::Steps | Kind::Repeats => Plan::Repeats,
            Kind::Samples => Plan::Samples(samples::search(
                tools,
                &survey,
                level,
                usize::MAX,
                &mut Budget::unlimited(),
            )),
            Kind::Fields => {
                // Without it, the text of the columns would only be bytes.
                *self.budget = Budget::new(
                    Level::of(self.options.level(level.max(2).into())).work(data.len()),
                );
                Plan::Fields(fields::detect(tools, &survey).unwrap_or(Syntax::Words))
            }
            Kind::Stored | Kind::Bytes | Kind::Base => Plan::Bytes,
        };
        Choice::of(survey, plan)
    }

    /// Step 1, for at most a [`PART`].
    fn survey<'a>(&mut self, data: &'a [u8], may_hope: bool) -> Choice<'a> {
        let mut choice = Choice::new(Survey::new(data));
        let (tools, level) = (&mut *self.tools, self.options.level);
        let settings = Level::of(self.options);
        let allows = |kind| settings.surcharge(kind).is_some();
        if (allows(Kind::Steps) || allows(Kind::Repeats))
            && let Some(blank) = choice.survey.blank(tools)
        {
            let plan = match blank {
                Blank::Wholly | Blank::ButForPatches if allows(Kind::Repeats) => Plan::Repeats,
                Blank::ButForPatches => Plan::Steps,
                Blank::Wholly | Blank::ButForSpecks => Plan::Bytes,
            };
            choice.add(plan, 0);
            return choice;
        }
        if allows(Kind::Fields)
            && may_hope
            && let Some(syntax) = self.syntax(&choice.survey)
        {
            return self.as_fields(choice, syntax);
        }
        let (tools, mut least) = (&mut *self.tools, usize::MAX);
        for kind in [Kind::Repeats, Kind::Steps, Kind::Numbers, Kind::Groups, Kind::Samples] {
            let Some(surcharge) = Level::of(self.options).surcharge(kind) else { continue };
            let survey = &choice.survey;
            let hoped =
                |size: usize| if may_hope { hopeful(size, survey.as_bytes()) } else { size };
            let estimate = match kind {
                Kind::Repeats => {
                    Some((Plan::Repeats, hoped(repeats::estimate(tools, survey, level))))
                }
                Kind::Steps => Some((Plan::Steps, hoped(steps::estimate(tools, survey)))),
                Kind::Numbers => {
                    survey.records(tools).map(|best| (Plan::Numbers(best.records), best.size))
                }
                Kind::Groups => groups::guess(survey, level).map(|size| (Plan::Groups(None), size)),
                _ => samples::guess(tools, survey, level, least)
                    .map(|size| (Plan::Samples(None), size)),
            };
            if let Some((plan, size)) = estimate {
                least = if plan.is_guess() { least } else { least.min(size) };
                choice.add(plan, raised(size, surcharge));
            }
        }
        // With no rival, bytes need no estimate.
        let size = if choice.candidates.is_empty() { 0 } else { choice.survey.as_bytes() };
        choice.add(Plan::Bytes, size);
        choice
    }

    /// Step 2: runs searches until the cheapest candidate is no guess, or costs `limit` or more.
    fn settle(&mut self, choice: &mut Choice, limit: usize) {
        let is_open = |it: &mut Candidate| it.price < limit && it.plan.is_guess();
        while let Some(guess) = choice.candidates.pop_if(is_open) {
            match guess.plan {
                Plan::Parts(mut parts) => {
                    parts.iter_mut().for_each(|part| self.settle(part, usize::MAX));
                    // A cut only shortens the history of repeats.
                    if !parts
                        .iter()
                        .all(|part| matches!(part.cheapest(), Some(Plan::Steps | Plan::Repeats)))
                    {
                        choice.add_parts(parts, usize::MAX);
                    }
                }
                Plan::Groups(_) => self.search_groups(choice),
                _ => self.search_samples(choice, limit),
            }
        }
    }

    fn search_groups(&mut self, choice: &mut Choice) {
        let found = groups::search(self.tools, &choice.survey, self.options.level, self.budget);
        if let Some((sizes, size)) = found {
            choice.add(Plan::Groups(Some(sizes)), self.price(Kind::Groups, size));
        }
    }

    /// Adds the samples that the search finds, and a cut where they change their shape. Cuts lead
    /// to more searches, so they leave half of the budget to rivals.
    fn search_samples(&mut self, choice: &mut Choice, limit: usize) {
        let (data, level) = (choice.survey.data, self.options.level);
        // Enough must be left to encode what it finds, and the runner-up too.
        let runner_up = choice.cheapest().map_or(0, |plan| plan.work(level, data.len()));
        let kept = runner_up + work(data.len(), samples::work(level));
        let to_beat = limit.min(choice.survey.as_bytes());
        let search = |budget: &mut Budget| {
            samples::search(self.tools, &choice.survey, level, to_beat, budget)
        };
        let Some(fit) = self.budget.keeping(kept, search) else {
            return;
        };
        if self.gap.is_some()
            && data.len() >= SHORTEST_CUT
            && !self.budget.is_half_spent()
            && let Some(seam) = samples::seam(self.tools, data, &fit)
            && self.budget.spend(Survey::work(seam) + Survey::work(data.len() - seam))
        {
            let sides = vec![self.survey(&data[..seam], false), self.survey(&data[seam..], false)];
            if sides.iter().any(|side| matches!(side.cheapest(), Some(Plan::Samples(_)))) {
                choice.add_parts(sides, fit.size);
            }
        }
        let price = self.price(Kind::Samples, fit.size);
        choice.add(Plan::Samples(Some(fit)), price);
    }

    fn price(&self, kind: Kind, size: usize) -> usize {
        raised(size, Level::of(self.options).surcharge(kind).unwrap_or(0))
    }

    /// Steps 2 to 4, for data that starts `at` bytes into the chunk.
    fn encode(&mut self, mut choice: Choice, at: usize) {
        let (start, first_block) = (self.out.len(), self.blocks.len());
        let (mut limit, mut to_beat) = (usize::MAX, usize::MAX);
        loop {
            self.settle(&mut choice, limit);
            let Some(Candidate { plan, .. }) = choice.candidates.pop_if(|it| it.price < limit)
            else {
                return;
            };
            let (middle, next_block) = (self.out.len(), self.blocks.len());
            let is_rival = next_block > first_block;
            if is_rival
                && !self.budget.spend(plan.work(self.options.level, choice.survey.data.len()))
            {
                continue;
            }
            let syntax = if let Plan::Fields(syntax) = plan { Some(syntax) } else { None };
            self.follow(plan, &choice.survey, at);
            if self.out.len() - middle >= to_beat {
                self.out.truncate(middle);
                self.blocks.truncate(next_block);
                continue;
            }
            self.out.drain(start..middle);
            self.blocks.drain(first_block..next_block);
            let best = &self.blocks[first_block..];
            let mut price = best.iter().map(|block| self.price(block.kind, block.stored)).sum();
            to_beat = self.out.len() - start;
            if let Some(syntax) = syntax {
                // Time goes by the field, and reads have few. Elsewhere a quicker rival may be longer.
                to_beat = if syntax == Syntax::Fastq {
                    to_beat
                } else {
                    self.price(Kind::Fields, to_beat)
                };
                price = to_beat;
                self.try_repeats(&mut choice);
            }
            limit = price * Level::of(self.options).margin as usize / 100;
        }
    }

    fn follow(&mut self, plan: Plan, survey: &Survey, mut at: usize) {
        let (tools, out, level) = (&mut *self.tools, &mut *self.out, self.options.level);
        let (data, start) = (survey.data, out.len() + self.gap.map_or(0, |gap| gap(at)));
        if let Plan::Parts(parts) = plan {
            for part in parts {
                let len = part.survey.data.len();
                self.encode(part, at);
                at += len;
            }
            return;
        }
        out.resize(start, 0);
        (tools.coder.precision, tools.coder.ahead) =
            (level::precision(self.options), Ahead::default());
        let kind = match plan {
            Plan::Numbers(records) => {
                numbers::encode(tools, records, data, out);
                Kind::Numbers
            }
            Plan::Groups(Some(sizes)) if groups::encode(tools, sizes, data, out) => Kind::Groups,
            Plan::Steps => {
                steps::encode(tools, survey, out);
                Kind::Steps
            }
            Plan::Repeats => {
                repeats::encode(tools, survey, level, out);
                Kind::Repeats
            }
            Plan::Fields(syntax) => {
                let nest = &mut |tools: &mut Toolbox, data: &[u8], out: &mut Vec<u8>| {
                    encode_nested(tools, level, self.budget, data, out);
                };
                let size = fields::encode(tools, nest, (syntax, level), data, out);
                if size < data.len() {
                    return self.go_on_with_fields(syntax, data, (at, size), start);
                }
                Kind::Fields
            }
            Plan::Samples(Some(fit)) => {
                samples::encode(tools, &fit, level, data, out);
                Kind::Samples
            }
            // Also for groups that the format cannot hold.
            _ => {
                out.truncate(start);
                bytes::encode(tools, data, out);
                Kind::Bytes
            }
        };
        self.blocks.push(Coded { kind, size: data.len(), stored: out.len() - start });
    }

    /// Only `size` bytes of `data` have fitted in the block of fields whose payload begins at `start`.
    fn go_on_with_fields(
        &mut self,
        syntax: Syntax,
        data: &[u8],
        (at, size): (usize, usize),
        start: usize,
    ) {
        if self.gap.is_none() {
            self.out.truncate(start);
            return self.follow(Plan::Bytes, &Survey::new(data), at);
        }
        self.blocks.push(Coded { kind: Kind::Fields, size, stored: self.out.len() - start });
        self.follow(Plan::Fields(syntax), &Survey::new(&data[size..]), at + size);
    }
}

#[cfg(test)]
mod tests;
