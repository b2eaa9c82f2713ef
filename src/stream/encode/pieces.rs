//! Picks the places where an rsyncable frame is cut into pieces.
//!
//! A piece ends at the anchor with the least hash, of all that would give it a length within bounds. An edit moves
//! those bounds a little, and the same anchor nearly always still wins. So the pieces after an edit stay as they were.

use crate::kernel::Backend;
use crate::model::MAX_BLOCK;
use crate::model::anchors;

pub const SHORTEST_PIECE: usize = 1 << 20;
pub const LONGEST_PIECE: usize = MAX_BLOCK;

/// Enough for most anchors of a log to take in a time or a counter, so that their hashes differ.
const HASHED_BYTES: usize = 64;

/// The length of the piece that `data` starts with. That is all of it, if it is shorter than the longest piece.
pub fn piece_len(kernel: Backend, data: &[u8]) -> usize {
    let Some(ends) = data.get(SHORTEST_PIECE..LONGEST_PIECE) else { return data.len() };
    let mut found = Vec::new();
    anchors::find::<HASHED_BYTES>(kernel, ends, &mut found);
    let least = found.iter().rev().min_by_key(|anchor| anchor.hash);
    least.map_or(LONGEST_PIECE, |anchor| SHORTEST_PIECE + anchor.at)
}
