//! Fits the number of threads to the memory that the process may take.

use crate::files::base::BaseFile;
use crate::files::system;
use crate::request::{Action, Transfer};
use huffpack::internal::memory::{self, FOR_A_BASE, TO_DECOMPRESS, TO_DECOMPRESS_DENSE};

/// What the program takes before any work, with the index of the largest frame.
const PROGRAM_BYTES: u64 = 24 << 20;

#[derive(Clone, Copy)]
pub struct Threads {
    /// How many may work on one large file.
    pub per_file: usize,
    /// How many small files may be worked on at a time.
    pub workers: usize,
    /// Whether the memory would not do if each of a file's threads met a dense block.
    pub is_memory_short: bool,
}

impl Threads {
    /// As many as were asked for, or as fit. Up to `files` could be worked on at a time.
    pub fn affordable(request: &Transfer, base: Option<&BaseFile>, files: usize) -> Self {
        let limit = (request.threads > 1).then(system::memory_limit).flatten();
        Self::within(limit.unwrap_or(u64::MAX), request, base, files)
    }

    fn within(limit: u64, request: &Transfer, base: Option<&BaseFile>, files: usize) -> Self {
        let (usual, worst) = match request.action {
            Action::Compress { options, .. } => [memory::to_compress(options); 2].into(),
            _ => (TO_DECOMPRESS, TO_DECOMPRESS_DENSE),
        };
        // A compressed base has one decoder, which all threads share.
        let base_decoder = TO_DECOMPRESS_DENSE * u64::from(base.is_some_and(|it| it.is_compressed));
        let room = limit.saturating_sub(PROGRAM_BYTES + base_decoder);
        let fitting = |room: u64, each: u64| {
            (room / (each + FOR_A_BASE * u64::from(base.is_some()))).min(request.threads as u64)
                as usize
        };
        // A batch's workers keep their memory while a large file has threads of its own, so each side gets half.
        let workers = fitting(room / 2, worst).clamp(1, files.max(1));
        let room = if workers > 1 { room / 2 } else { room };
        // After a dense block, a worker keeps the memory for it while the next file has its threads.
        let kept = if request.selection.files.len() > 1 || request.selection.recursive {
            worst - usual
        } else {
            0
        };
        let per_file = fitting(room.saturating_sub(kept), usual).max(1);
        Self { per_file, workers, is_memory_short: fitting(room, worst) < per_file }
    }
}
