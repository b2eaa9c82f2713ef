//! The one interface to the system. The modules `unix` and `windows` each define all of these names.

#[cfg(unix)]
use super::unix as native;
#[cfg(windows)]
use super::windows as native;

// The process.
pub use native::{arguments, keep_the_heap_small, memory_limit, prepare, word};
// Its end.
pub use native::{
    Grace, die_by_closed_pipe, exit_without_memory, wait_for_late_signal, watch_signals,
};
// What is known of a file.
pub use native::{Facts, Identity, is_replaceable, names_a_descriptor};
// Opening, reading and writing.
pub use native::{
    allow_holes, close, enlarge_pipe, open_at_once, reopen_to_read, stdin, stdout, wait_until_ready,
};
// Making a file whole or not at all.
pub use native::{Doomed, rename_new, sync_directory, sync_file};
// Who may read it.
pub use native::{Access, copy_attributes, create_directory_like, set_default_access};
