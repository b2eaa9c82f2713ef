//! The bytes model: the block is one stream.

use super::survey::Survey;
use super::{Ask, Finding, Offer, Toolbox};
use crate::entropy::SEGMENT;
use crate::error::Damage;
use crate::kernel::Ahead;
use crate::wire::Cursor;

pub fn price(_: &mut Toolbox, survey: &Survey, ask: Ask) -> Option<Offer> {
    Some(Offer::new(if ask.unopposed { 0 } else { survey.as_bytes() }, encode))
}

pub fn encode(tools: &mut Toolbox, data: &[u8], out: &mut Vec<u8>) -> bool {
    let mut likely_size = SEGMENT / 4;
    for segment in data.chunks(SEGMENT) {
        let next = tools.input.after(segment, SEGMENT);
        tools.coder.ahead = Ahead::new(next, out, likely_size, segment.len() / 32);
        let start = out.len();
        tools.coder.encode(segment, out);
        likely_size = out.len() - start;
    }
    true
}

pub fn decode(
    tools: &mut Toolbox,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<Finding, Damage> {
    tools.coder.ahead = Ahead::new(input.0, out, size, size / 32);
    tools.coder.decode(input, size, out).map(|()| Finding::Nothing)
}
