//! Compressing with a deadline, for `--flush-after`. A blocked read cannot be timed out, so another thread reads.

use crate::files::system::{self, Grace};
use crate::files::{Handle, MOMENT};
use huffpack::Encoder;
use std::io::{self, Read, Write};
use std::sync::mpsc::RecvTimeoutError::{Disconnected, Timeout};
use std::sync::mpsc::sync_channel;
use std::thread;
use std::time::{Duration, Instant};

const PIECE_BYTES: usize = 64 << 10;

/// After a signal, what waits in the pipe is still read, as closing the pipe would lose it. A writer that never pauses
/// must not keep us going, so at most this much is taken: the largest pipe that Linux gives an ordinary user.
const LAST_BYTES: usize = 1 << 20;

/// An input that ends once a signal has asked us to stop, and it has nothing more at hand.
struct Stoppable {
    handle: Handle,
    left_after_signal: usize,
}

impl Read for Stoppable {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !Grace::is_asked_to_stop() {
            if system::wait_until_ready(&self.handle.file, false, MOMENT) {
                return self.handle.read(buffer);
            }
        }
        if self.left_after_signal == 0
            || !system::wait_until_ready(&self.handle.file, false, Duration::ZERO)
        {
            return Ok(0);
        }
        // A terminal that has hung up gives an error in place of its end.
        let len = self.handle.read(buffer).unwrap_or(0);
        self.left_after_signal = self.left_after_signal.saturating_sub(len);
        Ok(len)
    }
}

/// Passes all of the input to `encoder`, and holds no byte back for longer than `patience`. Returns
/// how much was read. Under a [`Grace`], a signal ends the input.
pub fn compress(
    handle: Handle,
    mut encoder: Encoder<impl Write>,
    patience: Duration,
) -> io::Result<u64> {
    let (sender, pieces) = sync_channel(4);
    let mut reader = Stoppable { handle, left_after_signal: LAST_BYTES };
    thread::Builder::new().spawn(move || {
        let mut buffer = vec![0; PIECE_BYTES];
        loop {
            let piece = reader.read(&mut buffer).map(|len| buffer[..len].to_vec());
            if piece.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {
                continue;
            }
            let is_last = !piece.as_ref().is_ok_and(|piece| !piece.is_empty());
            if sender.send(piece).is_err() || is_last {
                return;
            }
        }
    })?;
    let (mut held_since, mut read) = (None::<Instant>, 0);
    loop {
        let time_left =
            held_since.map_or(Duration::MAX, |since| patience.saturating_sub(since.elapsed()));
        match if time_left.is_zero() { Err(Timeout) } else { pieces.recv_timeout(time_left) } {
            Ok(Ok(piece)) if piece.is_empty() => return encoder.try_finish().map(|()| read),
            // What was read before the error is delivered, but with no end mark, as it is not the whole.
            Ok(Err(error)) => return encoder.flush().and(Err(error)),
            Ok(Ok(piece)) => {
                held_since.get_or_insert_with(Instant::now);
                encoder.write_all(&piece)?;
                read += piece.len() as u64;
            }
            Err(Timeout) => {
                encoder.flush()?;
                held_since = None;
            }
            Err(Disconnected) => return Err(io::Error::other("the reader stopped")),
        }
    }
}
