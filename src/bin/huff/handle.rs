//! An open file that the pipeline's threads can share.

use crate::progress::Progress;
use crate::system;
use huffpack::internal::ReadAt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

/// Reads move the progress bar. Reads and writes wait, even on a non-blocking descriptor.
#[derive(Clone)]
pub struct Handle {
    pub file: Arc<File>,
    pub progress: Progress,
}

impl Handle {
    pub fn new(file: File) -> Self {
        Self { file: Arc::new(file), progress: Progress::default() }
    }

    fn patiently(
        &self,
        to_write: bool,
        mut attempt: impl FnMut(&File) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match attempt(&self.file) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    system::wait_until_ready(&self.file, to_write)
                }
                result => return result,
            }
        }
    }
}

impl Read for Handle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.patiently(false, |mut file| file.read(buffer))
            .inspect(|&len| self.progress.advance(len))
    }
}

impl ReadAt for Handle {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        system::read_at(&self.file, buffer, offset).inspect(|&len| self.progress.advance(len))
    }
}

impl Seek for Handle {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

impl Write for Handle {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.patiently(true, |mut file| file.write(data))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
