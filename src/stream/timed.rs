//! Reading with a deadline. A blocked read cannot be timed out, so another thread does it.

use super::slab::Slab;
use super::uninterrupted;
use std::io::{self, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

const PIECE: usize = 64 << 10;

/// A reader that holds no byte back for longer than a set time.
pub struct Timed {
    pieces: Receiver<io::Result<Vec<u8>>>,
    /// What did not fit the last chunk.
    rest: Vec<u8>,
    patience: Duration,
}

impl Timed {
    pub fn new(mut reader: impl Read + Send + 'static, patience: Duration) -> io::Result<Self> {
        let (sender, pieces) = sync_channel(4);
        thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; PIECE];
            loop {
                let piece =
                    uninterrupted(|| reader.read(&mut buffer)).map(|len| buffer[..len].to_vec());
                let last = !piece.as_ref().is_ok_and(|piece| !piece.is_empty());
                if sender.send(piece).is_err() || last {
                    return;
                }
            }
        })?;
        Ok(Self { pieces, rest: Vec::new(), patience })
    }

    /// Fills `chunk` up to `wanted` bytes, or until its first byte has waited long enough. Returns
    /// whether the input has ended.
    pub fn fill(&mut self, chunk: &mut Slab, wanted: usize) -> io::Result<bool> {
        let mut first_byte: Option<Instant> = None;
        loop {
            chunk.extend(self.rest.drain(..self.rest.len().min(wanted - chunk.len())).as_slice());
            let mut time_left = Duration::MAX;
            if chunk.len() > 0 {
                time_left = self
                    .patience
                    .saturating_sub(first_byte.get_or_insert_with(Instant::now).elapsed());
            }
            if chunk.len() == wanted || time_left.is_zero() {
                return Ok(false);
            }
            match self.pieces.recv_timeout(time_left) {
                Ok(Ok(piece)) if piece.is_empty() => return Ok(true),
                Ok(piece) => self.rest = piece?,
                Err(RecvTimeoutError::Timeout) => return Ok(false),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(io::Error::other("the reader stopped"));
                }
            }
        }
    }
}
