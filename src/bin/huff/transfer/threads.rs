//! Fits the number of threads to the memory that the process may take.

use crate::files::base::BaseFile;
use crate::files::system;
use crate::request::{Action, Transfer};
use huffpack::internal::memory::{
    self, FOR_A_BASE, FOR_A_COMPRESSED_BASE, FOR_ANCHORS_OF_A_BASE, TO_DECOMPRESS,
    TO_DECOMPRESS_DENSE,
};

/// What the program takes before any work, with the index of the largest frame.
const PROGRAM_BYTES: u64 = 24 << 20;

#[derive(Clone, Copy)]
pub struct Threads {
    /// How many may work on one large file.
    pub per_file: usize,
    /// How many small files may be worked on at a time.
    pub workers: usize,
    /// The memory for one file's threads, in bytes. A decoder drops to one thread if dense blocks or a window need
    /// more.
    pub room: u64,
}

impl Threads {
    /// As many as were asked for, or as fit. Up to `files` could be worked on at a time.
    pub fn affordable(request: &Transfer, base: Option<&BaseFile>, files: usize) -> Self {
        let limit = (request.threads > 1).then(system::memory_limit).flatten();
        let limit = limit.unwrap_or(u64::MAX);
        // What a thread needs as a rule and at worst, and what each file needs beside its threads.
        let (usual, worst, shared) = match request.action {
            Action::Compress { options, .. } => {
                let anchors = base.map_or(0, |_| FOR_ANCHORS_OF_A_BASE);
                let each = memory::to_compress(options);
                (each, each, memory::for_a_window(options) + anchors)
            }
            _ => (TO_DECOMPRESS, TO_DECOMPRESS_DENSE, 0),
        };
        let base_decoder =
            FOR_A_COMPRESSED_BASE * u64::from(base.is_some_and(|it| it.is_compressed));
        let (room, for_base) =
            (limit.saturating_sub(PROGRAM_BYTES + base_decoder), base.map_or(0, |_| FOR_A_BASE));
        let fitting =
            |room: u64, each: u64| (room / (each + for_base)).min(request.threads as u64) as usize;
        // A batch's workers keep their memory while a large file has threads of its own, so each side gets half.
        let workers = fitting(room / 2, worst + shared).clamp(1, files.max(1));
        let room = (if workers > 1 { room / 2 } else { room }).saturating_sub(shared);
        // After a dense block, a worker keeps the memory for it while the next file has its threads.
        let is_batch = request.selection.files.len() > 1 || request.selection.recursive;
        let kept = if is_batch { worst - usual } else { 0 };
        let per_file = fitting(room.saturating_sub(kept), usual).max(1);
        Self { per_file, workers, room: room.saturating_sub(per_file as u64 * for_base) }
    }
}
