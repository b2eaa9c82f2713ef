//! Reads a block that was coded against a base.

use super::differences;
use super::stretches::{DIFFERENCES, HISTORY, Stretches};
use crate::error::{Checked, Damage, require};
use crate::kernel::{SLACK, Sink};
use crate::model::finding::Finding;
use crate::model::toolbox::Toolbox;
use crate::model::{nested, repeats};
use crate::wire::Cursor;

/// `old` holds the bytes of the payload's stretches.
pub fn decode(
    tools: &mut Toolbox,
    nest: nested::Decode,
    old: &mut Vec<u8>,
    input: &mut Cursor,
    size: usize,
    out: &mut dyn Sink,
) -> Checked {
    let len = Stretches::read(input)?.len();
    require(old.len() == len, "a block's stretches have not been read")?;
    match input.byte()? {
        HISTORY => {
            old.make_room(size + SLACK)?;
            repeats::decode(tools, input, 0, size, old).map(|()| out.extend_from_slice(&old[len..]))
        }
        DIFFERENCES => {
            require(len == size, "differences are not as long as their stretches")?;
            differences::decode(tools, nest, input, old, out)
        }
        _ => Err(Damage("a base is used in an unknown way")),
    }
}

pub fn describe(tools: &mut Toolbox, input: &mut Cursor) -> Result<Finding, Damage> {
    Stretches::read(input)?;
    match input.byte()? {
        HISTORY => repeats::describe(&mut tools.coder, input),
        _ => Ok(Finding::Differences { width: input.byte()?.into() }),
    }
}
