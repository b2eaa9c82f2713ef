//! Reads a payload of any kind.

use super::finding::Finding;
use super::kind::{Kind, MAX_BLOCK};
use super::toolbox::Toolbox;
use super::{base, bytes, fields, groups, numbers, repeats, samples, steps};
use crate::error::{Damage, require};
use crate::kernel::{Ahead, map_pages};
use crate::wire::Cursor;

/// Appends the `size` bytes that a block's `payload` stands for. After an error, some may be there.
pub fn decode_block(
    tools: &mut Toolbox,
    kind: Kind,
    payload: &[u8],
    size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    map_pages(payload);
    let input = &mut Cursor(payload);
    decode_payload(tools, kind, input, size, out)?;
    require(input.0.is_empty(), "a block is longer than its contents")
}

/// Reverses [`encode_payload`](super::encode_payload). The payload ends where its data does.
fn decode_payload(
    tools: &mut Toolbox,
    kind: Kind,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    let end = out.len() + size;
    tools.coder.ahead = Ahead::default();
    match kind {
        Kind::Stored => out.extend_from_slice(input.bytes(size)?),
        Kind::Bytes => bytes::decode(tools, input, size, out)?,
        Kind::Numbers => numbers::decode(tools, input, size, out)?,
        Kind::Groups => groups::decode(tools, input, size, out)?,
        Kind::Repeats => repeats::decode(tools, input, out.len(), size, out)?,
        Kind::Steps => steps::decode(tools, input, size, out)?,
        Kind::Samples => samples::decode(tools, input, size, out)?,
        Kind::Fields => fields::decode(tools, decode_nested, input, size, out)?,
        Kind::Base => base::decode(tools, decode_nested, input, size, out)?,
    }
    require(out.len() == end, "a block's contents are not of its size")
}

/// Appends `size` bytes that a model has had the others code. None of those may do so in turn.
fn decode_nested(
    tools: &mut Toolbox,
    input: &mut Cursor,
    mut size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    while size > 0 {
        let kind = Kind::numbered(input.byte()?).filter(|&kind| kind < Kind::Fields);
        let len = input.integer(3)? as usize;
        require(
            (1..=size.min(MAX_BLOCK)).contains(&len),
            "a nested payload's size is out of range",
        )?;
        decode_payload(
            tools,
            kind.ok_or(Damage("a nested payload is of a wrong kind"))?,
            input,
            len,
            out,
        )?;
        size -= len;
    }
    tools.coder.ahead = Ahead::default();
    Ok(())
}

/// Whether decoding a block may take more memory than the blocks that this release writes.
pub fn is_dense(tools: &mut Toolbox, kind: Kind, payload: &[u8], size: usize) -> bool {
    kind == Kind::Fields && fields::is_dense(tools, decode_nested, payload, size)
}

/// What a block's `payload` says about its `size` bytes of data.
pub fn describe_block(
    tools: &mut Toolbox,
    kind: Kind,
    payload: &[u8],
    size: usize,
) -> Result<Finding, Damage> {
    let input = &mut Cursor(payload);
    match kind {
        Kind::Stored | Kind::Bytes => Ok(Finding::Nothing),
        Kind::Numbers => numbers::describe(&mut tools.coder, input, size),
        Kind::Groups => groups::describe(input),
        Kind::Repeats => repeats::describe(&mut tools.coder, input),
        Kind::Steps => steps::describe(&mut tools.coder, input),
        Kind::Samples => samples::describe(tools, input, size),
        Kind::Fields => fields::describe(tools, decode_nested, input, size),
        Kind::Base => base::describe(tools, input),
    }
}
