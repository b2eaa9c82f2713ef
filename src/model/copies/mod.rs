//! Far copies: repeats at any distance within a *window*, which may span many blocks.
//!
//! A block of this kind is a list of *copies* and a *remainder*, which is the block's other bytes, joined. The
//! other models code the remainder. A copy takes its bytes from the remainder of an earlier block, its *source*,
//! or from the block's own data, and never from another block's copy. So a block needs only its sources, and none of theirs.
//! That is what lets such a file seek, be decoded on threads, and be salvaged.

mod find;
mod front;
mod list;
mod matches;
mod prices;
mod window;

pub use find::{Finder, Parse, TABLE_BYTES};
pub use front::{EXTRA_BYTES, Front, most_source_bytes};
pub use list::{assemble, write_list};
pub use window::Window;
