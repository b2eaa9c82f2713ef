//! Another compressor's data as a `Read`.

use super::unpack;
use huffpack::internal::Format;
use std::io::{self, PipeReader, Read};
use std::thread::{self, JoinHandle};

/// A thread unpacks into a pipe. A read reports the end only if that thread succeeded, so a part never passes for the
/// whole.
pub struct Unpacked {
    pipe: PipeReader,
    unpacker: Option<JoinHandle<io::Result<u64>>>,
    /// The length of the packed input, once the data has ended.
    pub packed_len: Option<u64>,
}

impl Unpacked {
    pub fn new(
        format: Format,
        reader: impl Read + Send + 'static,
        most_window_log: u32,
    ) -> io::Result<Self> {
        let (pipe, mut writer) = io::pipe()?;
        let unpacker = thread::Builder::new()
            .spawn(move || unpack(format, reader, &mut writer, most_window_log))?;
        Ok(Self { pipe, unpacker: Some(unpacker), packed_len: None })
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.pipe.read(buffer)?;
        if len == 0 && !buffer.is_empty() && self.packed_len.is_none() {
            let result = self.unpacker.take().and_then(|unpacker| unpacker.join().ok());
            self.packed_len = Some(result.ok_or(io::Error::other("the unpacking has stopped"))??);
        }
        Ok(len)
    }
}
