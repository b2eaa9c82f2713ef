//! The choice for a chunk that is longer than a survey covers.

use super::Chooser;
use super::candidates::{Choice, Plan};
use crate::model::kind::{MAX_BLOCK, PART};
use crate::model::survey::{BLANK, Survey};

/// A part's own survey has found most repeats that are nearer than this.
const FAR_PART: usize = PART / 2;

impl Chooser<'_> {
    /// Step 1 for each [`PART`] of a long chunk. Neighbours that have one syntax are joined.
    pub(super) fn survey_in_parts<'a>(&mut self, chunk: &'a [u8]) -> Choice<'a> {
        let parts: Vec<Choice> = chunk.chunks(PART).map(|part| self.survey(part, true)).collect();
        let mut spans = Vec::new();
        for (data, mut span) in spans_of(chunk, parts, |a, b| a.syntax() == b.syntax()) {
            if let Some(syntax) = span[0].syntax() {
                spans.push(self.as_fields(Choice::new(Survey::new(data)), syntax));
                continue;
            }
            span.iter_mut().for_each(|part| self.settle(part, usize::MAX));
            let price = span.iter().map(Choice::price).sum::<usize>();
            let are_joined = self.price_with_far_repeats(data, &span) < price;
            spans.push(join_repeats(data, span, are_joined));
        }
        Choice::of(Survey::new(chunk), Plan::Parts(spans))
    }

    /// What the `parts` of `data` come to as each other's history.
    fn price_with_far_repeats(&mut self, data: &[u8], parts: &[Choice]) -> usize {
        let near = parts.iter().map(Choice::price_as_repeats).sum();
        Survey::new(data).without_far_repeats(self.tools, FAR_PART..MAX_BLOCK, near)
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
