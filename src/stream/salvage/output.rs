//! The output of a rescue: blocks at their offsets, and zeros between them.

use crate::error::Error;
use crate::stream::failure::Failure;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::Range;

/// How many holes wait for a block that is out of order. Older ones are given up.
const OPEN_HOLES: usize = 256;

/// A false header can claim any offset. So the holes together are limited to this many bytes, and
/// [`ZEROS_PER_INPUT_BYTE`] more for each byte that has been read.
const FREE_ZEROS: u64 = 1 << 30;
const ZEROS_PER_INPUT_BYTE: u64 = 256;

/// A few bytes can claim a block that is slow to decode. So blocks that were decoded for a hole, and
/// did not fill it, may add up to the output's length and this much more.
const FREE_WASTE: u64 = 64 << 20;

/// Something that was wrong with the input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Loss {
    /// These bytes of the output are lost, and are zeros.
    Output(Range<u64>),
    /// From this byte of the output on, data may lie too early, as it is not known how much was lost before it.
    Place(u64),
    /// This many bytes of the output are zeros for lost data. They lie after a [`Place`](Self::Place) or an
    /// [`End`](Self::End), so their ranges are not known.
    Unplaced(u64),
    /// The frame at this byte of the input lacks its start.
    Start(u64),
    /// A frame lacks its end mark, so an unknown amount may be lost from this byte of the output.
    End(u64),
    /// These bytes of the input made no sense.
    Input(Range<u64>),
    /// The block at this byte of the input is repeated or out of order.
    Order(u64),
    /// The base does not have the data that the block at this byte of the input needs.
    Base(u64),
    /// All data was there, and yet a decoder refuses the input for this reason.
    Rule(Error),
}

/// Where rescued data goes.
pub trait Rescued: Write {
    /// Appends `len` zeros.
    ///
    /// # Errors
    /// If writing fails.
    fn zeros(&mut self, len: u64) -> io::Result<()>;

    /// Writes over earlier zeros. Returns whether this output can do that.
    ///
    /// # Errors
    /// If writing fails.
    fn overwrite(&mut self, at: u64, data: &[u8]) -> io::Result<bool>;
}

impl Rescued for Vec<u8> {
    fn zeros(&mut self, len: u64) -> io::Result<()> {
        self.resize(self.len() + len as usize, 0);
        Ok(())
    }

    fn overwrite(&mut self, at: u64, data: &[u8]) -> io::Result<bool> {
        self[at as usize..][..data.len()].copy_from_slice(data);
        Ok(true)
    }
}

impl Rescued for io::Sink {
    fn zeros(&mut self, _: u64) -> io::Result<()> {
        Ok(())
    }

    fn overwrite(&mut self, _: u64, _: &[u8]) -> io::Result<bool> {
        Ok(true)
    }
}

pub struct Output<'a> {
    target: &'a mut dyn Rescued,
    report: &'a mut dyn FnMut(Loss),
    len: u64,
    zeros: u64,
    /// The zeros at the end that have not been written yet. They wait for data, so that a rescue that
    /// turns out to have the wrong base has written nothing.
    unwritten_zeros: u64,
    has_reported: bool,
    wasted: u64,
    holes: VecDeque<Range<u64>>,
    /// The first byte whose place is in doubt, and how many lost bytes lie after it.
    doubt: Option<(u64, u64)>,
}

impl<'a> Output<'a> {
    pub fn new(target: &'a mut dyn Rescued, report: &'a mut dyn FnMut(Loss)) -> Self {
        Self {
            target,
            report,
            len: 0,
            zeros: 0,
            unwritten_zeros: 0,
            has_reported: false,
            wasted: 0,
            holes: VecDeque::new(),
            doubt: None,
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn report(&mut self, loss: Loss) {
        self.has_reported = true;
        (self.report)(loss);
    }

    /// Reports a `loss` after which data from byte `at` on may lie too early. No range after that is reported, as it
    /// may be wrong.
    pub fn doubt_from(&mut self, at: u64, loss: fn(u64) -> Loss) {
        self.doubt.get_or_insert((at, 0));
        self.report(loss(at));
    }

    /// Whether anything has been lost or reported.
    pub fn is_flawed(&self) -> bool {
        self.has_reported || self.zeros > 0
    }

    /// Whether the output can plausibly reach `at`, after `read` bytes of input.
    pub fn believes(&self, at: u64, read: u64) -> bool {
        let allowed = FREE_ZEROS.saturating_add(read.saturating_mul(ZEROS_PER_INPUT_BYTE));
        at.saturating_sub(self.len) <= allowed.saturating_sub(self.zeros) && self.zeros <= allowed
    }

    pub fn zeros_up_to(&mut self, end: u64) {
        if end <= self.len {
            return;
        }
        self.unwritten_zeros += end - self.len;
        match self.holes.back_mut() {
            Some(hole) if hole.end == self.len => hole.end = end,
            _ => self.holes.push_back(self.len..end),
        }
        self.zeros += end - self.len;
        self.len = end;
        self.give_up_holes(OPEN_HOLES);
    }

    fn write_zeros(&mut self) -> Result<(), Failure> {
        match std::mem::take(&mut self.unwritten_zeros) {
            0 => Ok(()),
            len => self.target.zeros(len).map_err(Failure::Write),
        }
    }

    /// Whether a block for `place` is worth decoding: it is new, or may fill a hole. The latter
    /// counts as waste until it has.
    pub fn wants(&mut self, place: &Range<u64>) -> bool {
        if place.start >= self.len {
            return true;
        }
        let may_fill = self.hole_around(place).is_some() && self.wasted <= FREE_WASTE + self.len;
        self.wasted += if may_fill { place.end - place.start } else { 0 };
        may_fill
    }

    /// Puts `data` at a place that the output [wants](Self::wants).
    pub fn place(&mut self, at: u64, data: &[u8]) -> Result<(), Failure> {
        let end = at + data.len() as u64;
        self.zeros_up_to(at);
        self.write_zeros()?;
        if at == self.len {
            self.len = end;
            return self.target.write_all(data).map_err(Failure::Write);
        }
        if let Some(index) = self.hole_around(&(at..end))
            && self.target.overwrite(at, data).map_err(Failure::Write)?
        {
            self.wasted -= end - at;
            let after = end..std::mem::replace(&mut self.holes[index].end, at);
            self.holes.insert(index + 1, after);
            self.holes.retain(|hole| !hole.is_empty());
            self.give_up_holes(OPEN_HOLES);
        }
        Ok(())
    }

    fn hole_around(&self, place: &Range<u64>) -> Option<usize> {
        self.holes.iter().position(|hole| hole.start <= place.start && place.end <= hole.end)
    }

    fn give_up_holes(&mut self, keep: usize) {
        for mut hole in self.holes.drain(..self.holes.len().saturating_sub(keep)) {
            if let Some((from, unplaced)) = &mut self.doubt {
                let end = hole.end.min(hole.start.max(*from));
                *unplaced += std::mem::replace(&mut hole.end, end) - end;
            }
            if !hole.is_empty() {
                (self.report)(Loss::Output(hole));
            }
        }
    }

    /// Reports the holes that are left, and returns the output's length.
    pub fn finish(mut self) -> Result<u64, Failure> {
        self.give_up_holes(0);
        if let Some((_, unplaced @ 1..)) = self.doubt {
            self.report(Loss::Unplaced(unplaced));
        }
        self.write_zeros().map(|()| self.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLOCK: u64 = 1 << 20;

    #[test]
    fn what_is_decoded_is_in_proportion_to_the_output() {
        let (mut target, mut report) = (Vec::new(), |_| {});
        let mut output = Output::new(&mut target, &mut report);
        assert!(output.wants(&(2 * BLOCK..3 * BLOCK)));
        output.place(2 * BLOCK, &[1; BLOCK as usize]).unwrap();
        // A block that comes again, and one that only overlaps the end or a hole.
        for start in [2 * BLOCK, 2 * BLOCK + 1, BLOCK + 1] {
            assert!(!output.wants(&(start..start + BLOCK)));
        }
        assert!(output.wants(&(0..BLOCK)));
        output.place(0, &[1; BLOCK as usize]).unwrap();
        // This one never fills its hole.
        let tries = (0..1000).filter(|_| output.wants(&(BLOCK..2 * BLOCK))).count() as u64;
        assert_eq!(tries, FREE_WASTE / BLOCK + 3 + 1);
        assert!(output.wants(&(3 * BLOCK..4 * BLOCK)));
    }
}
