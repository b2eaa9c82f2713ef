//! Replays sequences a batch at a time, with one store for most of them.

use super::offsets::read_offsets;
use super::vector::Vector;
use crate::kernel::Sink;
use crate::kernel::sequences::{BATCH, Batch, Extras, JOINED, Join, Overrun, Replay, Section, Streams};

/// For each number of literals, a vector that has all bits set in their lanes.
#[repr(align(32))]
struct Masks([[u8; JOINED]; JOINED + 1]);

static LITERAL_LANES: Masks =
    Masks(tabulate!(|count| lanes!(|lane| if lane < count { 0xFF } else { 0 })));

simd!(
    pub fn replay(section: &mut Section, batch: &mut Batch, out: &mut dyn Sink) -> Result<(), Overrun> {
        let adds = section.adds;
        let give_all = |replay: &mut Replay, streams: Streams, extras: &mut Extras| {
            let count = streams.codes.len();
            for part in (0..count).step_by(BATCH).map(|at| streams.part(at..count.min(at + BATCH))) {
                read_offsets(part, extras, batch);
                // SAFETY: the parts are the streams in their order.
                unsafe { if adds { give::<true>(replay, part, batch) } else { give::<false>(replay, part, batch) } }?;
            }
            Ok(())
        };
        // SAFETY: `give_all` changes the replay only through its methods.
        unsafe { Replay::run(section, out, give_all) }
    }

    /// # Safety
    /// The `part` holds the next sequences.
    #[inline]
    unsafe fn give<const ADDS: bool>(replay: &mut Replay, part: Streams, batch: &Batch) -> Result<(), Overrun> {
        let (mut next, mut excesses) = (0, batch.excesses.iter());
        loop {
            // SAFETY: the caller's promise, and the sequences are given in their order.
            unsafe {
                let (index, offset) = give_usual::<ADDS>(replay, [part.counts, part.lengths], next, &batch.offsets);
                let Some(&count) = part.counts.get(index) else { return Ok(()) };
                replay.give_any::<ADDS>([count, part.lengths[index]], offset, || excesses.next().map_or(0, |&it| it))?;
                next = index + 1;
            }
        }
    }

    /// # Safety
    /// As for [`Replay::give_usual`].
    #[inline(never)]
    unsafe fn give_usual<const ADDS: bool>(
        replay: &mut Replay,
        streams: [&[u8]; 2],
        index: usize,
        offsets: &[u32; BATCH],
    ) -> (usize, usize) {
        assert!(streams[0].len() <= BATCH);
        // SAFETY: the caller's promise, and what `Join::give_plainly` may assume. Each load starts in the literals or in
        // written output, and ends in the padding or the slack at most. The lanes that count come from written bytes.
        unsafe {
            replay.give_usual::<ADDS>(streams, index, |index, _| offsets[index], |joined| {
                let Join { from, count, start, done, source, earlier, .. } = joined;
                let mut literals = Vector::load(&*from.cast());
                if let Some(earlier) = earlier {
                    literals = literals.add8(Vector::load_any(start, earlier));
                }
                let mask = Vector::load(LITERAL_LANES.0.get_unchecked(count));
                mask.select(literals, Vector::load_any(start, source)).store(start.add(done));
            })
        }
    }
);
