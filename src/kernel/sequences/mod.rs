//! Turns LZ77 sequences back into bytes.
//!
//! When sequences are decoded one by one, half of the work is in the offset: taking its extra bits, and updating the
//! repeat offsets. So a back end with vectors first finds all offsets of a batch, eight at a time, and `replay.rs` has
//! only the copies left.

mod offsets;
mod replay;

pub use offsets::*;
pub use replay::*;

use super::Sink;

/// Some literals, and then a copy of earlier output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    pub literal_length: u32,
    pub match_length: u32,
    /// How far back the copy starts.
    pub offset: u32,
}

impl Sequence {
    /// For numbers that are within a block.
    #[inline(always)]
    pub fn new(literals: usize, length: usize, offset: usize) -> Self {
        Self { literal_length: literals as u32, match_length: length as u32, offset: offset as u32 }
    }
}

/// [`Kernel::replay`](super::Kernel::replay) with no vectors. Each offset is read when it is needed.
pub(super) fn replay_plainly(section: &mut Section, out: &mut dyn Sink) -> Result<(), Overrun> {
    let give = if section.adds { give_plainly::<true> } else { give_plainly::<false> };
    // SAFETY: `give` only calls the replay's methods, and gets all of the streams.
    unsafe { Replay::run(section, out, |replay, streams, extras| give(replay, streams, extras)) }
}

/// # Safety
/// The `streams` are those that [`Replay::run`] passed on.
unsafe fn give_plainly<const ADDS: bool>(
    replay: &mut Replay,
    streams: Streams,
    extras: &mut Extras,
) -> Result<(), Overrun> {
    let Streams { counts, lengths, codes } = streams.part(0..streams.codes.len());
    let (Extras { mut bits, mut recent }, mut next) = (*extras, 0);
    loop {
        // An escape ends the usual sequences, and its excesses come before its offset.
        let offset_of = |index: usize, bytes: [u8; 2]| match bytes.contains(&ESCAPE) {
            true => 0,
            false => resolve(&mut recent, codes[index], read_new_offset(&mut bits, codes[index])),
        };
        // SAFETY: the caller's promise, and the sequences are given in their order.
        unsafe {
            let (index, mut offset) =
                replay
                    .give_usual::<ADDS>([counts, lengths], next, offset_of, |it| it.give_plainly());
            let Some(&code) = codes.get(index) else { break };
            let bytes = [counts[index], lengths[index]];
            let mut excesses = bytes
                .map(|it| (it == ESCAPE).then(|| read_excess(&mut bits)))
                .into_iter()
                .flatten();
            if bytes.contains(&ESCAPE) {
                offset = resolve(&mut recent, code, read_new_offset(&mut bits, code)) as usize;
            }
            replay.give_any::<ADDS>(bytes, offset, || excesses.next().unwrap_or(0))?;
            next = index + 1;
        }
    }
    *extras = Extras { bits, recent };
    Ok(())
}
