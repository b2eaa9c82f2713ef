//! The bytes model: the block is one stream.

use super::toolbox::Toolbox;
use crate::entropy::{Precision, SEGMENT};
use crate::error::Checked;
use crate::kernel::{Ahead, Sink};
use crate::wire::Cursor;

/// The work of encoding a byte.
pub const WORK: u32 = 2;

pub fn encode(tools: &mut Toolbox, data: &[u8], out: &mut dyn Sink) {
    let mut likely_size = SEGMENT / 4;
    for segment in data.chunks(SEGMENT) {
        let next = tools.input.after(segment, SEGMENT);
        tools.coder.ahead = Ahead::new(next, out, likely_size, segment.len() / 32);
        let start = out.len();
        match tools.coder.precision {
            Precision::Optimal => tools.coder.encode(segment, out),
            _ => tools.coder.encode_unless_noise(segment, out),
        }
        likely_size = out.len() - start;
    }
}

pub fn decode(tools: &mut Toolbox, input: &mut Cursor, size: usize, out: &mut dyn Sink) -> Checked {
    tools.coder.ahead = Ahead::new(input.0, out, size, size / 32);
    tools.coder.decode(input, size, out)
}
