//! The ways to cut text into rows and fields. Any cut gives the bytes back, and a poor one only costs size.
//!
//! A field starts with its separator, and a row with the line break before it. So a field looks the same
//! whether or not it is the last of its row.

mod detect;
mod fastq;
mod json;
mod marks;
mod merge;
mod rows;
mod separated;
mod sql;
mod words;

use crate::kernel::fields::WINDOW;
use crate::kernel::{Backend, with_bit_instructions};

pub use detect::{detect, may_be_a_log};
pub use merge::Haste;
pub use rows::Rows;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// CSV and its kin, also SAM and VCF.
    Separated {
        separator: u8,
        has_quotes: bool,
    },
    Json {
        is_in_lines: bool,
    },
    Sql,
    Fastq,
    /// Log lines.
    Words,
}

impl Syntax {
    /// Whether programs and their data files often pass for it.
    pub fn may_be_source_code(self) -> bool {
        matches!(self, Self::Separated { .. } | Self::Words | Self::Json { is_in_lines: false })
    }
}

/// Cuts `text`, whose last [`WINDOW`] bytes are padding, and returns how much of it the rows cover. That is
/// all of it, unless it has too many fields for one block.
pub fn cut(
    kernel: Backend,
    (syntax, haste): (Syntax, Haste),
    text: &[u8],
    rows: &mut Rows,
) -> usize {
    let data = &text[..text.len() - WINDOW];
    rows.clear();
    let mut marks = std::mem::take(&mut rows.marks);
    // Each is compiled apart, so that it has the registers to itself.
    macro_rules! run {
        ($cut:expr) => {
            with_bit_instructions(
                kernel,
                #[inline(always)]
                || $cut,
            )
        };
    }
    let len = match syntax {
        Syntax::Separated { separator, has_quotes } => {
            run!(separated::cut(kernel, data, (separator, has_quotes), &mut marks, rows))
        }
        Syntax::Json { is_in_lines } => {
            run!(json::cut(kernel, text, is_in_lines, &mut marks, rows))
        }
        Syntax::Sql => run!(sql::cut(kernel, text, &mut marks, rows)),
        Syntax::Fastq => run!(fastq::cut(kernel, data, &mut marks, rows)),
        Syntax::Words => run!(words::cut(kernel, text, &mut marks, rows)),
    };
    rows.marks = marks;
    rows.finish(len);
    rows.merge(&merge::leaders(text, rows, haste));
    len
}
