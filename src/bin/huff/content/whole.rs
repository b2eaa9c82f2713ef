//! Copies a file's data: detects its format, unpacks it, and does the same for what comes out.

use crate::foreign::{self, format_by_name};
use crate::request::Unpacking;
use huffpack::Decompressor;
use huffpack::internal::{Format, SIGNATURE_BYTES};
use std::io::{self, BufReader, Cursor, PipeWriter, Read, Write};
use std::path::Path;
use std::thread::{self, Scope, ScopedJoinHandle};

const BUFFER_BYTES: usize = 256 << 10;

/// A file can unpack to itself, so there must be a limit. Rotating a log by two tools makes two layers.
const MOST_LAYERS: usize = 4;

type Sink<'a> = Box<dyn Write + Send + 'a>;

/// How a file is to be read.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub unpacking: Unpacking,
    pub most_window_log: u32,
    /// Gets a warning whenever packed data is copied as it is.
    pub warn: &'a (dyn Fn(String) + Sync),
}

/// Reads enough of the file at `path` to tell its format. Returns the format, and the bytes that were read.
///
/// A file that is named as packed, and is neither of a known format nor text, has probably lost its start. It gets the
/// format of its name, so that the decoder reports the damage.
pub fn sniff(reader: &mut impl Read, path: &Path) -> io::Result<(Option<Format>, Vec<u8>)> {
    let mut start = foreign::read_start(reader)?;
    let (format, named) = (Format::of_cut(&start), format_by_name(path));
    let (None, Some((named, _))) = (format, named) else { return Ok((format, start)) };
    let is_cut = Format::is_undecided(&start) && start.iter().all(|it| !it.is_ascii_whitespace());
    reader.take((SIGNATURE_BYTES - start.len()) as u64).read_to_end(&mut start)?;
    let is_text = |text: &str| text.chars().all(|it| it.is_whitespace() || !it.is_control());
    // The last character may be incomplete.
    let text =
        start.utf8_chunks().next().map(|it| it.valid()).filter(|it| it.len() + 3 >= start.len());
    Ok(((is_cut || !text.is_some_and(is_text)).then_some(named), start))
}

impl Reading<'_> {
    /// Whether data of this format is decoded, or refused if that cannot be done. Otherwise it is copied as it is.
    pub fn unpacks(&self, format: Format) -> bool {
        match (format, self.unpacking) {
            (Format::Archive(_), _) => false,
            (Format::Huff, _) | (_, Unpacking::OneLayer | Unpacking::AllLayers) => true,
            (_, Unpacking::Gzip) => format == Format::Gzip,
            (_, Unpacking::Ours) => false,
        }
    }

    pub fn warn_of(&self, format: Format) {
        let can_unpack = format == Format::Huff || foreign::can_unpack(format);
        let hint = if can_unpack { " (huff cat --any unpacks it)" } else { "" };
        (self.warn)(format!("looks like {} data, and is printed as it is{hint}", format.name()));
    }

    /// Copies the data of the file at `path`. Returns how much was read.
    pub fn copy_whole(
        self,
        (mut reader, path): (impl Read + Send, &Path),
        mut sink: impl Write + Send,
        decompressor: &mut Decompressor,
    ) -> io::Result<u64> {
        let (format, start) = sniff(&mut reader, path)?;
        let mut all = Cursor::new(start).chain(reader);
        if let Some(format) = format.filter(|&format| self.unpacks(format)) {
            return self.unpack(format, 1, &mut all, Box::new(sink), decompressor);
        }
        // The warning comes first, since the program that reads the bytes may close the pipe, and that ends us.
        format.inspect(|&format| self.warn_of(format));
        io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, all), &mut sink)
    }

    /// Unpacks the `layer`th layer, counted from the outside.
    fn unpack(
        self,
        format: Format,
        layer: usize,
        reader: &mut (dyn Read + Send),
        sink: Sink,
        decompressor: &mut Decompressor,
    ) -> io::Result<u64> {
        if layer > MOST_LAYERS {
            return Err(io::Error::other(format!("is packed more than {MOST_LAYERS} times over")));
        }
        thread::scope(|scope| {
            let (start, unpacker) = (Some(Vec::new()), None);
            let mut inner = Inner { reading: self, layer, scope, start, sink, unpacker };
            if format == Format::Huff {
                decompressor.max_window_log(self.most_window_log);
                return Ok(decompressor.decompress_stream(reader, inner)?.read);
            }
            let read = foreign::unpack(format, reader, &mut inner, self.most_window_log)?;
            inner.flush().map(|()| read)
        })
    }
}

/// Takes the data of one layer. If that is packed in turn, it goes through a pipe to a thread that unpacks it.
/// A flush says that the data is complete.
struct Inner<'scope, 'env> {
    reading: Reading<'scope>,
    layer: usize,
    scope: &'scope Scope<'scope, 'env>,
    /// The first bytes are held until they tell the format.
    start: Option<Vec<u8>>,
    sink: Sink<'scope>,
    unpacker: Option<ScopedJoinHandle<'scope, io::Result<u64>>>,
}

impl Inner<'_, '_> {
    fn release_start(&mut self) -> io::Result<()> {
        let Some(start) = self.start.take() else { return Ok(()) };
        let (reading, layer) = (self.reading, self.layer + 1);
        match Format::of_cut(&start) {
            Some(format)
                if reading.unpacking == Unpacking::AllLayers && reading.unpacks(format) =>
            {
                let (mut pipe, to_pipe): (_, PipeWriter) = io::pipe()?;
                let sink = std::mem::replace(&mut self.sink, Box::new(to_pipe));
                let unpack = move || {
                    reading.unpack(format, layer, &mut pipe, sink, &mut Decompressor::new())
                };
                self.unpacker = Some(thread::Builder::new().spawn_scoped(self.scope, unpack)?);
            }
            Some(format) if reading.unpacking != Unpacking::Ours => reading.warn_of(format),
            _ => {}
        }
        self.write_all(&start)
    }

    /// Closes the pipe, if there is one, and waits for the verdict on what went through it.
    fn join(&mut self) -> io::Result<()> {
        let Some(unpacker) = self.unpacker.take() else { return Ok(()) };
        self.sink = Box::new(io::sink());
        unpacker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(drop)
    }
}

impl Write for Inner<'_, '_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let (Some(start), Some(&byte)) = (&mut self.start, data.first()) else {
            // The pipe breaks because the inner layer has failed, so that is the error to give.
            return self.sink.write(data).or_else(|error| self.join().and(Err(error)));
        };
        start.push(byte);
        if !Format::is_undecided(start) {
            self.release_start()?;
        }
        Ok(1)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.release_start().and_then(|()| self.join())
    }
}
