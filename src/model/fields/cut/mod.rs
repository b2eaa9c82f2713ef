//! The ways to cut text into rows and fields. Any cut gives the bytes back, and a poor one only costs size.
//!
//! A field starts with its separator, and a row with the line break before it. So a field looks the same
//! whether or not it is the last of its row.

mod detect;
mod fastq;
mod json;
mod lines;
mod masks;
mod messages;
mod names;
mod rows;
mod separated;
mod sql;
mod syntax;
mod words;
mod xml;

use crate::kernel::fields::LOAD_BYTES;
use crate::kernel::{Backend, hot};

pub use detect::{detect, is_likely_to_gain, may_be_a_log};
pub use masks::Masks;
pub use names::OTHER;
pub use rows::{Rows, Shapes};
pub use syntax::Syntax;

/// Cuts `text`, and returns how much of it the rows cover. That is all of it,
/// unless it has too many fields for one block. No field starts within the last [`LOAD_BYTES`], so that those serve
/// all fields but the last as padding.
pub fn cut(
    kernel: Backend,
    syntax: Syntax,
    text: &[u8],
    masks: &mut Masks,
    rows: &mut Rows,
) -> usize {
    rows.clear();
    // The cuts know only lines that end in a line feed.
    let swapped = lines::end_in_returns(text).then(|| lines::swap_ends(text));
    let text = swapped.as_deref().unwrap_or(text);
    let data = &text[..text.len().saturating_sub(LOAD_BYTES)];
    // Each is compiled apart, so that it has the registers to itself.
    let len = match syntax {
        _ if data.is_empty() => {
            rows.push(0, OTHER);
            text.len()
        }
        Syntax::Separated { separator, has_quotes } => {
            hot!(kernel, separated::cut(kernel, data, separator, has_quotes, masks, rows))
        }
        Syntax::Json { is_in_lines } => {
            hot!(kernel, json::cut(kernel, text, is_in_lines, masks, rows))
        }
        Syntax::Xml => hot!(kernel, xml::cut(kernel, text, masks, rows)),
        Syntax::Sql => hot!(kernel, sql::cut(kernel, text, masks, rows)),
        Syntax::Fastq => hot!(kernel, fastq::cut(kernel, data, masks, rows)),
        Syntax::Words => hot!(kernel, words::cut(kernel, text, masks, rows)),
    };
    rows.finish(if len + LOAD_BYTES >= text.len() { text.len() } else { len });
    if syntax == Syntax::Words {
        messages::join_messages(rows);
    }
    rows.keep_within_bounds()
}
