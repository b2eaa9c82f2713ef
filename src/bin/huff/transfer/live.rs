//! Compressing with a deadline. A blocked read cannot be timed out, so another thread does it.

use huffpack::Encoder;
use std::io::{self, Read, Write};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

const PIECE: usize = 64 << 10;

/// Passes all of `reader` to `encoder`, and holds no byte back for longer than `patience`. Returns
/// how much was read.
pub fn compress(
    mut reader: impl Read + Send + 'static,
    mut encoder: Encoder<impl Write>,
    patience: Duration,
) -> io::Result<u64> {
    let (sender, pieces) = sync_channel(4);
    thread::Builder::new().spawn(move || {
        let mut buffer = vec![0; PIECE];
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
        match if time_left.is_zero() {
            Err(RecvTimeoutError::Timeout)
        } else {
            pieces.recv_timeout(time_left)
        } {
            Ok(Ok(piece)) if piece.is_empty() => return encoder.try_finish().map(|()| read),
            Ok(piece) => {
                let piece = piece?;
                held_since.get_or_insert_with(Instant::now);
                encoder.write_all(&piece)?;
                read += piece.len() as u64;
            }
            Err(RecvTimeoutError::Timeout) => {
                encoder.flush()?;
                held_since = None;
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(io::Error::other("the reader stopped"));
            }
        }
    }
}
