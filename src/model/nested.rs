//! *Nested* data is a model's own bytes, such as a column's text, which the other models code for it. Those are
//! chosen a layer above, so the model is handed a function for each direction.

use super::kind::Kind;
use super::toolbox::Toolbox;
use crate::error::Checked;
use crate::kernel::Sink;
use crate::wire::Cursor;

/// Before each nested payload stand its kind, and its size in three bytes.
pub const HEADER_BYTES: usize = 4;

pub fn header(kind: Kind, size: usize) -> [u8; HEADER_BYTES] {
    ((size as u32) << 8 | kind as u32).to_le_bytes()
}

/// What a model knows of its bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// Strings of varying length, in which numbers and samples would be looked for in vain.
    Text,
    Unknown,
}

/// Appends the payloads for some bytes, each with its header.
pub type Encode<'a> = dyn FnMut(&mut Toolbox, Content, &[u8], &mut dyn Sink) + 'a;

/// Reads the payloads for this many bytes, and appends those.
pub type Decode = fn(&mut Toolbox, &mut Cursor, usize, &mut dyn Sink) -> Checked;
