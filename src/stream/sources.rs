//! Holds the remainders that blocks of far copies take their bytes from.
//!
//! Blocks are *admitted* one after the other, which hands each the remainders of its sources. Those may still be
//! in the making on other threads. A thread always finishes its own block's remainder before it waits for another,
//! so none waits for long, and they never wait in a circle.

use super::failure::Failure;
use super::input::Slab;
use crate::error::{Damage, Error, require};
use crate::frame::Block;
use crate::kernel::Sink;
use crate::model::copies::{self, Front, Window};
use crate::model::{Base, DECODING_SLACK, Kind, Toolbox, decode_remainder};
use crate::options::{Options, WINDOW_LOGS};
use crate::room;
use crate::wire::Cursor;
use std::sync::{Arc, OnceLock};

const NO_SOURCE: Damage = Damage("a block copies from one that is missing");

/// A remainder's bytes, and the length of the list of copies that follows it in the payload.
type Decoded = (Vec<u8>, usize);

/// A block's remainder, which may not have been decoded yet.
#[derive(Clone, Default)]
struct Remainder {
    len: usize,
    decoded: Arc<OnceLock<Result<Decoded, Error>>>,
}

impl Remainder {
    fn wait(&self) -> Result<&Decoded, Error> {
        self.decoded.wait().as_ref().map_err(Error::clone)
    }
}

/// The duty to decode a block's remainder. If it is dropped undone, as after a failure, those who wait are let go.
struct Duty(Remainder, Block);

impl Duty {
    fn fulfil(&self, tools: &mut Toolbox, base: Option<&Base>, payload: &[u8]) {
        let Self(Remainder { len, decoded }, block) = self;
        decoded.get_or_init(|| {
            let (input, mut data) = (&mut Cursor(payload), Vec::new());
            // However short its remainders are, a window must not use up all memory.
            room::require_spare(*len)
                .and_then(|()| room::reserve_exact(&mut data, len + DECODING_SLACK))
                .or(Err(Error::OutOfMemory))?;
            Front::read(input, block.header.size).map_err(|damage| damage.at(block.at))?;
            decode_remainder(tools, base, block.header.kind, (input, block.at), *len, &mut data)?;
            if *len < DECODING_SLACK * 16 {
                // A window can hold very many short remainders, whose slack would add up.
                data.shrink_to_fit();
            }
            Ok((data, input.0.len()))
        });
    }
}

impl Drop for Duty {
    fn drop(&mut self) {
        self.0.decoded.get_or_init(|| Err(NO_SOURCE.at(self.1.at)));
    }
}

/// A block that has been admitted, and can be decoded on any thread.
pub struct Task {
    pub block: Block,
    /// For a block of copies: its own remainder, and those of its sources if all are there.
    copies: Option<(Duty, Result<Vec<Remainder>, Damage>)>,
}

impl Task {
    /// As [`Block::decode`], for a block of any kind.
    pub fn decode(
        self,
        tools: &mut Toolbox,
        base: Option<&Base>,
        payload: &[u8],
        out: &mut dyn Sink,
    ) -> Result<(), Error> {
        let Self { block, copies } = self;
        let Some((own, sources)) = copies else { return block.decode(tools, base, payload, out) };
        // Later blocks can use this remainder even if a source of this block is lost.
        own.fulfil(tools, base, payload);
        let (remainder, list_len) = own.0.wait()?;
        // A false index can lead a reader that seeks to two blocks for one position, and this may be the other's.
        let fits = remainder.len() <= block.header.size && *list_len <= payload.len();
        require(fits, "two blocks claim one position").map_err(|it| it.at(block.at))?;
        let (sources, mut remainders) =
            (sources.map_err(|it| it.at(block.at))?, vec![&remainder[..]]);
        for source in &sources {
            remainders.push(&source.wait()?.0);
        }
        let (list, start) = (&mut Cursor(&payload[payload.len() - list_len..]), out.len());
        let shape = (block.header.size, block.header.kind != Kind::Copies);
        copies::assemble(tools, list, &remainders, shape, out)
            .map_err(|damage| damage.at(block.at))
            .and_then(|()| block.check(&out[start..]))
            .inspect_err(|_| out.truncate(start))
    }

    /// For a block whose data is not wanted: does only what later blocks may need.
    pub fn pass(self, tools: &mut Toolbox, base: Option<&Base>, payload: &[u8]) {
        self.copies.inspect(|(own, _)| own.fulfil(tools, base, payload));
    }
}

pub struct Sources {
    /// The keys are the blocks' positions in the output.
    window: Window<Remainder>,
    /// Where the frame at hand starts in the output, and the window that it has stated.
    frame: Option<(u64, u8)>,
    /// A frame that states a larger window is refused.
    pub most_window_log: u32,
}

impl Sources {
    /// For any window.
    pub fn unlimited() -> Self {
        Self::allowing(*WINDOW_LOGS.end())
    }

    /// For a stream, which could go on for ever, and so may not take much memory unasked.
    pub fn allowing(most_window_log: u32) -> Self {
        Self { window: Window::default(), frame: None, most_window_log }
    }

    /// Takes the input's next block.
    pub fn admit(&mut self, block: Block, payload: &[u8]) -> Result<Task, Error> {
        let Some(front) = front(&block, payload)? else { return Ok(Task { block, copies: None }) };
        let window_log = front.window_log.into();
        if window_log > self.most_window_log {
            return Err(Error::WindowTooLarge { window_log });
        }
        let stated = (block.output_at - block.in_frame_at, front.window_log);
        if self.frame.is_none_or(|(start, _)| start != stated.0) {
            (self.window, self.frame) = (Window::default(), Some(stated));
        }
        require(self.frame == Some(stated), "the blocks of a frame state different windows")
            .map_err(|damage| damage.at(block.at))?;
        let sources = gather(&block, &front, |at| Ok::<_, Error>(self.window.get(at).cloned()))?;
        let own = Remainder { len: front.remainder_len, ..Remainder::default() };
        self.window.add(block.output_at, own.clone(), own.len, front.window_log);
        Ok(Task { block, copies: Some((Duty(own, block), sources)) })
    }

    /// Takes any block of an input that can seek. For each source that is not held, `fetch` is asked for the block
    /// that holds a position of the output, and its payload. Any source can be fetched again, so no more than the
    /// default window is held, however large the frame's is.
    pub fn admit_anywhere(
        &mut self,
        (tools, base): (&mut Toolbox, Option<&Base>),
        block: Block,
        payload: &[u8],
        mut fetch: impl FnMut(u64, &mut Slab) -> Result<Option<Block>, Failure>,
    ) -> Result<Task, Failure> {
        let Some(own_front) = front(&block, payload)? else {
            return Ok(Task { block, copies: None });
        };
        let (log, mut payload) =
            (own_front.window_log.min(Options::DEFAULT_WINDOW_LOG as u8), Slab::default());
        let mut fetched = Vec::new();
        let sources = gather(&block, &own_front, |at| {
            if let Some(held) = self.window.get(at) {
                return Ok::<_, Failure>(Some(held.clone()));
            }
            let Some(source) = fetch(at, &mut payload)?.filter(|it| it.output_at == at) else {
                return Ok(None);
            };
            Ok(front(&source, payload.data())?.map(|Front { remainder_len: len, .. }| {
                let duty = Duty(Remainder { len, ..Remainder::default() }, source);
                duty.fulfil(tools, base, payload.data());
                fetched.push((at, duty.0.clone()));
                duty.0.clone()
            }))
        })?;
        let fresh = || Remainder { len: own_front.remainder_len, ..Remainder::default() };
        let own = self.window.get(block.output_at).cloned().unwrap_or_else(fresh);
        for (at, remainder) in fetched.into_iter().chain([(block.output_at, own.clone())]) {
            let len = remainder.len;
            self.window.add(at, remainder, len, log);
        }
        Ok(Task { block, copies: Some((Duty(own, block), sources)) })
    }

    /// Forgets all remainders, as a failure may have left some undone.
    pub fn clear(&mut self) {
        *self = Self::allowing(self.most_window_log);
    }
}

/// The front of a block, if it is one of copies.
pub fn front(block: &Block, payload: &[u8]) -> Result<Option<Front>, Error> {
    let read = || Front::read(&mut Cursor(payload), block.header.size);
    (block.header.kind.model() == Kind::Copies)
        .then(read)
        .transpose()
        .map_err(|damage| damage.at(block.at))
}

/// The remainders that a `front` names. `find` gives that of the block at some position of the output.
fn gather<E>(
    block: &Block,
    front: &Front,
    mut find: impl FnMut(u64) -> Result<Option<Remainder>, E>,
) -> Result<Result<Vec<Remainder>, Damage>, E> {
    let (mut sources, mut bytes) = (Vec::new(), 0);
    for &distance in &front.distances {
        let is_in_frame = distance <= block.in_frame_at;
        let source = if is_in_frame { find(block.output_at - distance)? } else { None };
        let Some(source) = source.filter(|it| it.len > 0) else { return Ok(Err(NO_SOURCE)) };
        bytes += source.len;
        if bytes > copies::most_source_bytes(block.header.size) {
            return Ok(Err(Damage("a block's sources are too long")));
        }
        sources.push(source);
    }
    Ok(Ok(sources))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Compressor;
    use crate::frame::Walker;

    #[test]
    fn two_blocks_for_one_position_give_an_error() {
        let (tools, mut sources) = (&mut Toolbox::default(), Sources::unlimited());
        let mut rng = fastrand::Rng::with_seed(1);
        let results = [100_000, 2000].map(|len| {
            let once: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
            let mut file = Vec::new();
            Compressor::with_options(Options::new().level(1).long(31))
                .compress_into(&once.repeat(2), &mut file);
            let (block, payload) = Walker::default().next_in(&file).unwrap().unwrap();
            let task = sources.admit_anywhere((tools, None), block, payload, |_, _| Ok(None));
            task.ok().unwrap().decode(tools, None, payload, &mut Vec::new())
        });
        assert!(results[0].is_ok());
        assert!(results[1].as_ref().unwrap_err().to_string().contains("two blocks claim"));
    }
}
