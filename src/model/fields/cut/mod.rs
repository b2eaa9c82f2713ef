//! The ways to cut text into rows and fields. Any cut gives the bytes back, and a poor one only costs size.
//!
//! A field starts with its separator, and a row with the line break before it. So a field looks the same
//! whether or not it is the last of its row.

mod detect;
mod fastq;
mod json;
mod masks;
mod names;
mod rows;
mod separated;
mod sql;
mod syntax;
mod words;

use crate::kernel::fields::LOAD_BYTES;
use crate::kernel::{Backend, hot};

pub use detect::{detect, may_be_a_log};
pub use masks::Masks;
pub use names::OTHER;
pub use rows::{Rows, Shapes};
pub use syntax::Syntax;

/// Cuts `text`, whose last [`LOAD_BYTES`] are padding, and returns how much of it the rows cover. That is all
/// of it, unless it has too many fields for one block.
pub fn cut(
    kernel: Backend,
    syntax: Syntax,
    text: &[u8],
    masks: &mut Masks,
    rows: &mut Rows,
) -> usize {
    let data = &text[..text.len() - LOAD_BYTES];
    rows.clear();
    // Each is compiled apart, so that it has the registers to itself.
    let len = match syntax {
        Syntax::Separated { separator, has_quotes } => {
            hot!(kernel, separated::cut(kernel, data, separator, has_quotes, masks, rows))
        }
        Syntax::Json { is_in_lines } => {
            hot!(kernel, json::cut(kernel, text, is_in_lines, masks, rows))
        }
        Syntax::Sql => hot!(kernel, sql::cut(kernel, text, masks, rows)),
        Syntax::Fastq => hot!(kernel, fastq::cut(kernel, data, masks, rows)),
        Syntax::Words => hot!(kernel, words::cut(kernel, text, masks, rows)),
    };
    rows.finish(len);
    len
}
