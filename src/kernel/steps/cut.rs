//! Cuts a lane's matches and the literals between them into steps, straight into the streams.

use super::find::{Finder, LONGEST_RUN, Match};
use super::{HAS_LITERALS, NEW_OFFSET, STEP};
use crate::kernel::buffer::SLACK;
use crate::kernel::sink::Sink;

// A run's tokens are written all at once, into the slack.
const _: () = assert!(LONGEST_RUN <= SLACK);

/// The streams of a section.
#[derive(Default)]
pub struct Streams {
    /// One for each step.
    pub tokens: Vec<u8>,
    /// One for each step that has literals.
    pub literal_lengths: Vec<u8>,
    /// For each step with a new offset, that offset less [`STEP`], in two bytes with the lower first.
    pub offsets: Vec<u8>,
    /// The literals.
    pub literals: Vec<u8>,
    /// The last step's offset, less [`STEP`].
    offset: u16,
}

impl Streams {
    #[inline(always)]
    fn all(&mut self) -> [&mut Vec<u8>; 4] {
        [&mut self.tokens, &mut self.literal_lengths, &mut self.offsets, &mut self.literals]
    }

    /// Starts a section.
    pub fn clear(&mut self) {
        self.all().into_iter().for_each(Vec::clear);
        self.offset = 0;
    }

    /// Appends the steps for `data` from `anchor` to the last match that `finder` has in `lane`.
    /// Returns where they end.
    ///
    /// # Panics
    /// Unless `data` is as long as what was searched, and no match starts before `anchor`.
    #[inline(always)]
    pub fn cut(&mut self, data: &[u8], finder: &Finder, lane: usize, mut anchor: usize) -> usize {
        let span = finder.end(lane).saturating_sub(anchor);
        let most_steps = finder.count(lane) + span / STEP;
        let starts = [
            self.tokens.spare(most_steps),
            self.literal_lengths.spare(most_steps),
            self.offsets.spare(2 * finder.count(lane)),
            self.literals.spare(span),
        ];
        let ([mut token, mut count, mut offsets, mut literals], bytes) = (starts, data.as_ptr());
        let mut previous = self.offset;
        for found @ Match { at, offset, length, more_steps } in finder.matches(data, lane, anchor) {
            // SAFETY: by the finder's promise, `anchor` is at most `at`, and a whole step from there is
            // in the data. Each step but a match's first takes `STEP` bytes, so the streams have the
            // room that was reserved above, and what is written beyond it is in the slack.
            unsafe {
                while at - anchor > STEP {
                    bytes.add(anchor).copy_to_nonoverlapping(literals, STEP);
                    (*token, *count) = (HAS_LITERALS, STEP as u8);
                    (token, count, literals) = (token.add(1), count.add(1), literals.add(STEP));
                    anchor += STEP;
                }
                bytes.add(anchor).copy_to_nonoverlapping(literals, STEP);
                let offset = (offset - STEP) as u16;
                let (has_literals, is_new) = (at > anchor, offset != previous);
                let flags = HAS_LITERALS * u8::from(has_literals) + NEW_OFFSET * u8::from(is_new);
                *token = length as u8 + flags;
                if more_steps > 0 {
                    token.add(1).write_bytes(STEP as u8, LONGEST_RUN);
                    token = token.add(more_steps);
                }
                *count = (at - anchor) as u8;
                offsets.cast::<u16>().write_unaligned(offset.to_le());
                (token, count) = (token.add(1), count.add(has_literals.into()));
                offsets = offsets.add(2 * usize::from(is_new));
                literals = literals.add(at - anchor);
                (anchor, previous) = (found.end(), offset);
            }
        }
        self.offset = previous;
        let ends = [token, count, offsets, literals];
        for ((stream, start), end) in self.all().into_iter().zip(starts).zip(ends) {
            // SAFETY: everything up to `end` was written.
            unsafe { stream.commit(end.addr() - start.addr()) }
        }
        anchor
    }

    /// Appends steps that copy nothing.
    pub fn push_literals(&mut self, literals: &[u8]) {
        self.literals.extend_from_slice(literals);
        self.literal_lengths.extend(literals.chunks(STEP).map(|step| step.len() as u8));
        self.tokens.extend(literals.chunks(STEP).map(|_| HAS_LITERALS));
    }
}
