//! Prints a part of a file's data, and reads as little of the file as it can.

use crate::content::{self, Packing, START_BYTES, copy_part, copy_whole, keep_part, sniff};
use crate::files::Handle;
use crate::files::input::Input;
use crate::foreign::Format;
use crate::request::Part;
use huffpack::internal::copy_range;
use huffpack::{Base, Decompressor, SeekableDecoder};
use std::io::{self, Read, Seek, SeekFrom, Write};

/// What is needed to read an input's data.
pub struct Source<'a> {
    pub input: &'a Input,
    pub reader: Handle,
    pub decompressor: &'a mut Decompressor,
    pub base: Option<&'a Base>,
    pub most_window_log: u32,
    /// The formats that are unpacked beside ours, while other files are copied. With `None`, it must be ours.
    pub formats: Option<&'a [Format]>,
}

impl Source<'_> {
    pub fn print_part(
        mut self,
        part: Part,
        mut sink: impl Write + Send,
        warn: impl Fn(String),
    ) -> io::Result<()> {
        let (origin, start) = self.peek()?;
        let packing = match self.formats {
            None => Some(Packing::Huff),
            Some(formats) if self.input.can_seek => Some(sniff(&mut &start[..], formats)?.0),
            Some(_) => None,
        };
        match (packing, part) {
            (Some(Packing::Huff), Part::Range { start, len }) => {
                let (hopper, range) = (self.input.hopper()?, start..start.saturating_add(len));
                let size = copy_range(hopper, range, self.base, self.most_window_log, &mut sink)?;
                return if size < start {
                    Err(content::starts_too_late(start, size))
                } else {
                    Ok(())
                };
            }
            (Some(Packing::Huff), _) if self.input.can_seek => {
                let mut data = SeekableDecoder::new(self.reader.clone())?;
                self.base.inspect(|base| _ = data.base(base));
                // A file with no end, such as a live log, is read from its start instead.
                if let Ok(size) = data.size() {
                    return copy_part(data, size, part, &mut sink);
                }
                self.reader.seek(SeekFrom::Start(origin))?;
            }
            (Some(Packing::Plain), _) if self.has_its_size()? => {
                content::warning(&start).into_iter().for_each(warn);
                return copy_part(
                    self.reader,
                    self.input.facts.size().saturating_sub(origin),
                    part,
                    &mut sink,
                );
            }
            _ => {}
        }
        keep_part(part, sink, |keeper| match self.formats {
            Some(formats) => copy_whole(self.reader, keeper, self.decompressor, formats, warn),
            None => Ok(self.decompressor.decompress_stream(self.reader, keeper)?.read),
        })
    }

    /// Where the input stands and its first bytes from there, if it can seek.
    fn peek(&mut self) -> io::Result<(u64, Vec<u8>)> {
        if !self.input.can_seek {
            return Ok((0, Vec::new()));
        }
        let origin = self.reader.stream_position()?;
        self.read_at(origin, START_BYTES).map(|start| (origin, start))
    }

    /// Files under /sys claim a size that they do not have.
    fn has_its_size(&mut self) -> io::Result<bool> {
        Ok(!self.read_at(self.input.facts.size() - 1, 1)?.is_empty())
    }

    /// Leaves the input where it stands.
    fn read_at(&mut self, at: u64, len: usize) -> io::Result<Vec<u8>> {
        let (origin, mut bytes) = (self.reader.stream_position()?, Vec::new());
        self.reader.seek(SeekFrom::Start(at))?;
        (&mut self.reader).take(len as u64).read_to_end(&mut bytes)?;
        self.reader.seek(SeekFrom::Start(origin)).map(|_| bytes)
    }
}
