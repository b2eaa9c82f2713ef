//! An open file that the library's threads can read or write.

use super::system;
use crate::progress::Progress;
use huffpack::internal::Census;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// A pipe is enlarged once this much has gone through it. Larger pipes come out of a budget for each
/// user, so one that is idle or short stays as it is.
const BUSY: u64 = 4 << 20;
const BUSY_PIPE_BYTES: i32 = 256 << 10;

/// How long a silent file is waited for before we look whether its data is still wanted.
pub const MOMENT: Duration = Duration::from_millis(250);

/// A shared file whose reads move the progress bar. Reads and writes wait, even on a non-blocking descriptor.
#[derive(Clone)]
pub struct Handle {
    pub file: Arc<File>,
    pub progress: Progress,
    /// For a pipe that may stay silent: once this is set, nobody wants its data any more.
    pub abandoned: Option<Arc<AtomicBool>>,
    /// For a compressed file under `-v` with a base: counts the blocks in all that is read or written.
    pub census: Option<Arc<Mutex<Census>>>,
    moved: u64,
}

/// When nobody reads our output any more, ends silently, as other filters do.
pub fn die_if_pipe_closed(error: &io::Error) {
    if error.kind() == io::ErrorKind::BrokenPipe {
        system::die_by_closed_pipe();
    }
}

impl Handle {
    pub fn new(file: File) -> Self {
        let file = Arc::new(file);
        Self { file, progress: Progress::default(), abandoned: None, census: None, moved: 0 }
    }

    fn count(&self, bytes: &[u8]) {
        if let Some(Ok(mut census)) = self.census.as_deref().map(Mutex::lock) {
            census.add(bytes);
        }
    }

    fn patiently(
        &mut self,
        to_write: bool,
        mut attempt: impl FnMut(&File) -> io::Result<usize>,
    ) -> io::Result<usize> {
        let len = loop {
            match attempt(&self.file) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    system::wait_until_ready(&self.file, to_write, MOMENT);
                }
                result => break result?,
            }
        };
        if self.moved < BUSY && self.moved + len as u64 >= BUSY {
            system::enlarge_pipe(&*self.file, BUSY_PIPE_BYTES);
        }
        self.moved += len as u64;
        Ok(len)
    }
}

impl Read for Handle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(abandoned) = &self.abandoned
            && !system::wait_until_ready(&self.file, false, MOMENT)
        {
            if abandoned.load(Relaxed) {
                return Err(io::Error::other("the work has ended"));
            }
        }
        let len = self.patiently(false, |mut file| file.read(buffer))?;
        self.progress.advance(len);
        self.count(&buffer[..len]);
        Ok(len)
    }
}

impl Seek for Handle {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

impl Write for Handle {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let written = self.patiently(true, |mut file| file.write(data));
        written.inspect(|&len| self.count(&data[..len])).inspect_err(die_if_pipe_closed)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
