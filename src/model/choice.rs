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

use super::budget::{Budget, work};
use super::fields::{self, Syntax};
use super::kind::{Kind, MAX_BLOCK, PART};
use super::level::{self, Level};
use super::survey::{BLANK, Blank, Records, Survey};
use super::toolbox::Toolbox;
use super::{bytes, groups, nested, numbers, repeats, samples, steps};
use crate::kernel::Ahead;
use crate::options::{Model, Options};

/// No shorter block is cut at a seam, and a cut must save this percent. Both are for the headers and
/// tables of one more block. Fitted on archives of images and sound.
const SHORTEST_CUT: usize = 192 << 10;
const CUT_SURCHARGE: usize = 5;

/// A part's own survey has found most repeats that are nearer than this.
const FAR_PART: usize = PART / 2;

/// In a shorter block, the columns' headers and tables take all that fields save.
const FEWEST_FIELDS: usize = 12 << 10;

/// See [`hopeful`]. With less, columns of floats miss their repeats, and with more, grids are parsed in
/// vain.
const HOPE: usize = 30;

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
    gap: &dyn Fn(usize) -> usize,
    out: &mut Vec<u8>,
) -> Vec<Coded> {
    let budget = &mut Budget::new(Level::of(options).work(chunk.len()));
    let mut chooser = Chooser {
        tools,
        options,
        budget,
        gap: Some(gap),
        is_nested: false,
        out,
        blocks: Vec::new(),
    };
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
            tools,
            options,
            budget,
            gap: Some(gap),
            is_nested: true,
            out,
            blocks: Vec::new(),
        };
        chooser.run(chunk);
        for Coded { kind, size, stored } in chooser.blocks {
            out[start..][..nested::HEADER]
                .copy_from_slice(&((size as u32) << 8 | kind as u32).to_le_bytes());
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
    let mut chooser =
        Chooser { tools, options, budget, gap: None, is_nested: false, out, blocks: Vec::new() };
    chooser.run(data);
    chooser.blocks[0].kind
}

/// Some data, and the ways to code it that have not been tried.
struct Choice<'a> {
    survey: Survey<'a>,
    /// The cheapest is last.
    candidates: Vec<Candidate<'a>>,
}

struct Candidate<'a> {
    plan: Plan<'a>,
    /// The estimated size, with the level's surcharge for being slow.
    price: usize,
}

enum Plan<'a> {
    Bytes,
    Numbers(Records),
    Steps,
    Repeats,
    Fields(Syntax),
    /// These two are `None` until their search has been run.
    Groups(Option<groups::Sizes>),
    Samples(Option<Box<samples::Fit>>),
    Parts(Vec<Choice<'a>>),
}

impl<'a> Choice<'a> {
    /// A choice whose first `plan` is encoded, whatever it comes to.
    fn of(survey: Survey<'a>, plan: Plan<'a>) -> Self {
        Self { survey, candidates: vec![Candidate { plan, price: 0 }] }
    }

    fn add(&mut self, plan: Plan<'a>, price: usize) {
        let place = self.candidates.partition_point(|other| other.price > price);
        self.candidates.insert(place, Candidate { plan, price });
    }

    /// Adds `parts`, at the sum of their prices. If that is a guess, it is at most `hope`.
    fn add_parts(&mut self, parts: Vec<Self>, hope: usize) {
        let (price, plan) =
            (raised(parts.iter().map(Self::price).sum(), CUT_SURCHARGE), Plan::Parts(parts));
        let price = if plan.is_guess() { price.min(hope) } else { price };
        self.add(plan, price);
    }

    fn cheapest(&self) -> Option<&Plan<'a>> {
        self.candidates.last().map(|candidate| &candidate.plan)
    }

    fn price(&self) -> usize {
        self.candidates.last().map_or(usize::MAX, |candidate| candidate.price)
    }

    fn price_as_repeats(&self) -> usize {
        let repeats = self.candidates.iter().find(|it| matches!(it.plan, Plan::Repeats));
        repeats.map_or_else(|| self.price(), |candidate| candidate.price)
    }

    fn syntax(&self) -> Option<Syntax> {
        match self.cheapest() {
            Some(&Plan::Fields(syntax)) => Some(syntax),
            _ => None,
        }
    }

    fn is_repeats(&self) -> bool {
        matches!(self.cheapest(), Some(Plan::Repeats))
    }
}

impl Plan<'_> {
    fn is_guess(&self) -> bool {
        match self {
            Self::Groups(None) | Self::Samples(None) => true,
            Self::Parts(parts) => parts.iter().filter_map(Choice::cheapest).any(Self::is_guess),
            _ => false,
        }
    }

    /// What it takes to encode `len` bytes at `level`.
    fn work(&self, level: u8, len: usize) -> u64 {
        match self {
            Self::Bytes => work(len, bytes::WORK),
            Self::Numbers(_) => work(len, numbers::WORK),
            Self::Groups(_) => work(len, groups::WORK),
            Self::Steps => work(len, steps::WORK),
            Self::Repeats => work(len, repeats::work(level)),
            Self::Fields(_) => work(len, fields::work(level)),
            Self::Samples(_) => work(len, samples::work(level)),
            Self::Parts(parts) => {
                let work =
                    |part: &Choice| Some(part.cheapest()?.work(level, part.survey.data.len()));
                parts.iter().filter_map(work).sum()
            }
        }
    }
}

fn raised(size: usize, percent: usize) -> usize {
    size + size * percent / 100
}

/// Estimates of repeats are rough. Too low a one is put right once it is encoded, and too high a one
/// never is. So this takes [`HOPE`] percent off the `size`, or off the saving if that is less. The sides
/// of a seam go without, as a sum of hopes would always call for the cut.
fn hopeful(size: usize, as_bytes: usize) -> usize {
    size - size.min(as_bytes.saturating_sub(size)) * HOPE / 100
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

impl Chooser<'_> {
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
            Kind::Stored | Kind::Bytes => Plan::Bytes,
        };
        Choice::of(survey, plan)
    }

    /// Step 1, for at most a [`PART`].
    fn survey<'a>(&mut self, data: &'a [u8], may_hope: bool) -> Choice<'a> {
        let mut choice = Choice { survey: Survey::new(data), candidates: Vec::with_capacity(6) };
        let (tools, level) = (&mut *self.tools, self.options.level);
        let allows = |kind| Level::of(self.options).surcharge(kind).is_some();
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
        let mut least = usize::MAX;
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
        // What fields come to is not known until they are encoded, and the others are then their rivals.
        if allows(Kind::Fields)
            && !self.is_nested
            && may_hope
            && data.len() >= FEWEST_FIELDS
            && let Some(syntax) = fields::detect(tools, &choice.survey)
        {
            choice.add(Plan::Fields(syntax), 0);
        }
        choice
    }

    /// Step 1 for each [`PART`] of a long chunk. Neighbours that have one syntax are joined.
    fn survey_in_parts<'a>(&mut self, chunk: &'a [u8]) -> Choice<'a> {
        let parts: Vec<Choice> = chunk.chunks(PART).map(|part| self.survey(part, true)).collect();
        let mut spans = Vec::new();
        for (data, mut span) in spans_of(chunk, parts, |a, b| a.syntax() == b.syntax()) {
            let syntax = span[0].syntax();
            span.iter_mut().for_each(|part| drop(part.candidates.pop_if(|_| syntax.is_some())));
            span.iter_mut()
                .for_each(|part| self.settle(part, if syntax.is_some() { 0 } else { usize::MAX }));
            let price = span.iter().map(Choice::price).sum::<usize>();
            let far = self.price_with_far_repeats(data, &span);
            let mut choice = join_repeats(data, span, far < price);
            if let Some(syntax) = syntax {
                choice
                    .candidates
                    .last_mut()
                    .into_iter()
                    .for_each(|first| first.price = price.min(far));
                choice.add(Plan::Fields(syntax), 0);
            }
            spans.push(choice);
        }
        Choice::of(Survey::new(chunk), Plan::Parts(spans))
    }

    /// What the `parts` of `data` come to as each other's history.
    fn price_with_far_repeats(&mut self, data: &[u8], parts: &[Choice]) -> usize {
        let near = parts.iter().map(Choice::price_as_repeats).sum();
        Survey::new(data).without_far_repeats(self.tools, FAR_PART..MAX_BLOCK, near)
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
        let mut limit = usize::MAX;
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
            self.follow(plan, &choice.survey, at);
            if is_rival && self.out.len() - middle >= middle - start {
                self.out.truncate(middle);
                self.blocks.truncate(next_block);
                continue;
            }
            self.out.drain(start..middle);
            self.blocks.drain(first_block..next_block);
            let best = &self.blocks[first_block..];
            let price: usize = best.iter().map(|block| self.price(block.kind, block.stored)).sum();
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
                fields::encode(tools, nest, (syntax, level), data, out);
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
}

/// The runs of `parts` that `belong` together, each with its stretch of `data`.
fn spans_of<'a>(
    mut data: &'a [u8],
    parts: Vec<Choice<'a>>,
    belong: impl Fn(&Choice, &Choice) -> bool,
) -> Vec<(&'a [u8], Vec<Choice<'a>>)> {
    let (mut spans, mut parts) = (Vec::new(), parts.into_iter().peekable());
    while let Some(first) = parts.next() {
        let mut span = vec![first];
        while let Some(next) = parts.next_if(|next| belong(&span[0], next)) {
            span.push(next);
        }
        let len = span.iter().map(|part| part.survey.data.len()).sum();
        spans.push((data.split_off(..len).unwrap_or_default(), span));
    }
    spans
}

/// Joins `all` the `parts` of `data`, or else the neighbours that choose repeats.
fn join_repeats<'a>(data: &'a [u8], parts: Vec<Choice<'a>>, all: bool) -> Choice<'a> {
    let spans = spans_of(data, parts, |a, b| all || a.is_repeats() && b.is_repeats());
    let joined = |(data, mut span): (_, Vec<_>)| {
        if span.len() == 1 { span.remove(0) } else { join(data, span) }
    };
    let mut spans: Vec<Choice> = spans.into_iter().map(joined).collect();
    if spans.len() == 1 {
        spans.remove(0)
    } else {
        Choice::of(Survey::new(data), Plan::Parts(spans))
    }
}

/// Repeats over all of `data`. The best other models of its `parts` are the rival.
fn join<'a>(data: &'a [u8], mut parts: Vec<Choice<'a>>) -> Choice<'a> {
    for part in &mut parts {
        part.candidates.retain(|candidate| !matches!(candidate.plan, Plan::Repeats));
        if part.candidates.is_empty() {
            part.add(Plan::Bytes, part.survey.data.len() / BLANK);
        }
    }
    let mut choice = Choice::of(Survey::new(data), Plan::Repeats);
    choice.add_parts(parts, usize::MAX);
    choice
}

#[cfg(test)]
mod tests;
