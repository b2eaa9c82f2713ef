//! Prints a part of a file's data, and reads as little of the file as it can.

use crate::content::{self, Reading, copy_part, keep_part, sniff};
use crate::files::Handle;
use crate::files::input::Input;
use crate::foreign;
use crate::request::{Part, Unpacking};
use huffpack::internal::{Format, copy_range};
use huffpack::{Base, Decompressor, SeekableDecoder};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

/// What is needed to read an input's data.
pub struct Source<'a> {
    pub input: &'a Input,
    pub path: &'a Path,
    pub reader: Handle,
    pub decompressor: &'a mut Decompressor,
    pub base: Option<&'a Base>,
    pub reading: Reading<'a>,
    /// Whether a file that is not ours is refused, as by `--range` with `-d`. `cat` unpacks or copies it.
    pub must_be_ours: bool,
}

impl Source<'_> {
    pub fn print_part(mut self, part: Part, mut sink: impl Write + Send) -> io::Result<()> {
        let Self { input, reading, .. } = self;
        let origin = if input.can_seek { self.reader.stream_position()? } else { 0 };
        let format = match self.path {
            _ if self.must_be_ours => Some(Format::Huff),
            path if input.can_seek => self.peek(origin, |reader| sniff(reader, path))?.0,
            _ => None,
        };
        let is_ours = format == Some(Format::Huff) && !self.has_more_layers(origin)?;
        if let (true, Part::Range { start, len }) = (is_ours, part) {
            let (hopper, range) = (input.hopper()?, start..start.saturating_add(len));
            let size = copy_range(hopper, range, self.base, reading.most_window_log, &mut sink)?;
            return if size < start { Err(content::starts_too_late(start, size)) } else { Ok(()) };
        }
        if is_ours && input.can_seek {
            let mut data = self.seekable()?;
            // A file with no end, such as a live log, is read from its start instead.
            if let Ok(size) = data.size() {
                return copy_part(data, size, part, &mut sink);
            }
            self.reader.seek(SeekFrom::Start(origin))?;
        }
        if input.can_seek && format.is_none_or(|it| !reading.unpacks(it)) && self.has_its_size()? {
            format.inspect(|&format| reading.warn_of(format));
            let size = input.facts.size().saturating_sub(origin);
            return copy_part(self.reader, size, part, &mut sink);
        }
        keep_part(part, sink, |keeper| match self.must_be_ours {
            true => Ok(self.decompressor.decompress_stream(self.reader, keeper)?.read),
            false => reading.copy_whole((self.reader, self.path), keeper, self.decompressor),
        })
    }

    fn seekable(&self) -> io::Result<SeekableDecoder<Handle>> {
        let mut data = SeekableDecoder::new(self.reader.clone())?;
        self.base.inspect(|base| _ = data.base(base));
        Ok(data)
    }

    /// Whether our file holds packed data that is to be unpacked too. Damage at its start is ignored here, since the
    /// part that was asked for may be intact.
    fn has_more_layers(&mut self, origin: u64) -> io::Result<bool> {
        if self.reading.unpacking != Unpacking::AllLayers {
            return Ok(false);
        }
        let mut data = self.seekable()?;
        let start =
            self.peek(origin, |_| Ok(foreign::read_start(&mut data).unwrap_or_default()))?;
        Ok(Format::of_cut(&start).is_some_and(|format| self.reading.unpacks(format)))
    }

    /// Files under /sys claim a size that they do not have.
    fn has_its_size(&mut self) -> io::Result<bool> {
        Ok(self.peek(self.input.facts.size() - 1, |reader| reader.read(&mut [0]))? > 0)
    }

    /// Lets `read` start at a position, and then puts the input back where it stood.
    fn peek<T>(
        &mut self,
        at: u64,
        read: impl FnOnce(&mut Handle) -> io::Result<T>,
    ) -> io::Result<T> {
        let origin = self.reader.stream_position()?;
        self.reader.seek(SeekFrom::Start(at))?;
        let result = read(&mut self.reader)?;
        self.reader.seek(SeekFrom::Start(origin)).map(|_| result)
    }
}
