//! Reads a payload of any kind.

use super::base::Base;
use super::copies::Front;
use super::finding::Finding;
use super::kind::{Kind, MAX_BLOCK};
use super::toolbox::{Toolbox, Workload};
use super::{base, bytes, fields, groups, nested, numbers, repeats, samples, sorted, steps};
use crate::error::{Checked, Damage, Error, require};
use crate::kernel::{Ahead, SLACK, Sink, map_pages};
use crate::wire::Cursor;

const WRONG_KIND: Damage = Damage("a nested payload is of a wrong kind");

/// How far past its data a decoder may write. The kernels store whole steps of 32 records of up to 256 bytes.
pub const DECODING_SLACK: usize = SLACK + 32 * 256;

/// Makes room for `size` bytes and what is written past them, so that no decoder has to grow `out`, which would abort
/// if it failed.
pub fn make_room(out: &mut dyn Sink, size: usize) -> Checked {
    out.make_room(size + DECODING_SLACK.min(size + SLACK))
}

/// The bytes of the base that a block refers to. The buffer is kept between blocks.
#[derive(Default)]
struct OldBytes(Vec<u8>);

/// Appends the `size` bytes that a block's `payload` stands for. After an error, some may be there. The
/// block starts at byte `at` of the input.
pub fn decode_block(
    tools: &mut Toolbox,
    base: Option<&Base>,
    kind: Kind,
    (payload, at): (&[u8], u64),
    size: usize,
    out: &mut dyn Sink,
) -> Result<(), Error> {
    map_pages(payload);
    // These models take much scratch space, so that of the others may have to go first.
    match kind {
        Kind::Groups => _ = tools.switch_to(Workload::GROUPS, size),
        Kind::Samples => _ = tools.switch_to(Workload::SAMPLES, size),
        Kind::Sorted => _ = tools.switch_to(Workload::SORTED, size),
        _ => {}
    }
    let input = &mut Cursor(payload);
    decode_part(tools, base, kind, (input, at), size, out)?;
    require(input.0.is_empty(), "a block is longer than its contents").map_err(|it| it.at(at))
}

/// Appends the `size` bytes that a block of copies of the `outer` kind has as its remainder.
pub fn decode_remainder(
    tools: &mut Toolbox,
    base: Option<&Base>,
    outer: Kind,
    (input, at): (&mut Cursor, u64),
    mut size: usize,
    out: &mut dyn Sink,
) -> Result<(), Error> {
    map_pages(input.0);
    while let Some((kind, len)) = next_part(outer, input, &mut size).map_err(|it| it.at(at))? {
        decode_part(tools, base, kind, (input, at), len, out)?;
    }
    tools.coder.ahead = Ahead::default();
    Ok(())
}

/// Decodes a payload that may need a `base`.
fn decode_part(
    tools: &mut Toolbox,
    base: Option<&Base>,
    kind: Kind,
    (input, at): (&mut Cursor, u64),
    size: usize,
    out: &mut dyn Sink,
) -> Result<(), Error> {
    if kind != Kind::Base {
        return decode_payload(tools, kind, input, size, out).map_err(|it| it.at(at));
    }
    let mut old = tools.take::<OldBytes>();
    make_room(out, size).map_err(|it| it.at(at))?;
    base::load(base, input.0, at, &mut old.0)?;
    let decoded = base::decode(tools, nested_in(kind), &mut old.0, input, size, out);
    tools.give(old);
    decoded.map_err(|it| it.at(at))
}

/// Decodes a payload that needs no base. It ends where its data does, so it needs no length of its own.
fn decode_payload(
    tools: &mut Toolbox,
    kind: Kind,
    input: &mut Cursor,
    size: usize,
    out: &mut dyn Sink,
) -> Checked {
    let end = out.len() + size;
    make_room(out, size)?;
    tools.coder.ahead = Ahead::default();
    match kind {
        Kind::Stored => out.extend_from_slice(input.bytes(size)?),
        Kind::Bytes => bytes::decode(tools, input, size, out)?,
        Kind::Numbers => numbers::decode(tools, input, size, out)?,
        Kind::Groups => groups::decode(tools, input, size, out)?,
        Kind::Repeats => repeats::decode(tools, input, out.len(), size, out)?,
        Kind::FilteredRepeats => repeats::decode_filtered(tools, input, size, out)?,
        Kind::Steps => steps::decode(tools, input, size, out)?,
        Kind::Samples => samples::decode(tools, input, size, out)?,
        Kind::Sorted => sorted::decode(tools, input, size, out)?,
        Kind::Fields | Kind::ExtendedFields | Kind::SortedFields => {
            fields::decode(tools, nested_in(kind), kind, input, size, out)?
        }
        Kind::Base | Kind::Copies | Kind::ExtendedCopies | Kind::CopiesWithBase => {
            return Err(WRONG_KIND);
        }
    }
    require(out.len() == end, "a block's contents are not of its size")
}

/// The function that reads the nested data of a block of the `outer` kind. A function pointer cannot capture the kind, so
/// there is one for each list of [`Kind::may_nest`]: plain fields, extended fields and a base share theirs.
fn nested_in(outer: Kind) -> nested::Decode {
    match outer {
        Kind::SortedFields => {
            |tools, input, size, out| decode_nested(tools, Kind::SortedFields, input, size, out)
        }
        _ => |tools, input, size, out| decode_nested(tools, Kind::Fields, input, size, out),
    }
}

/// Appends `size` bytes of nested data: the own bytes of a block of the `outer` kind, which other models have coded.
fn decode_nested(
    tools: &mut Toolbox,
    outer: Kind,
    input: &mut Cursor,
    mut size: usize,
    out: &mut dyn Sink,
) -> Checked {
    while let Some((kind, len)) = next_part(outer, input, &mut size)? {
        decode_payload(tools, kind, input, len, out)?;
    }
    tools.coder.ahead = Ahead::default();
    Ok(())
}

/// Reads the header of the next part that is nested in a block of the `outer` kind, unless no bytes are `left`.
fn next_part(
    outer: Kind,
    input: &mut Cursor,
    left: &mut usize,
) -> Result<Option<(Kind, usize)>, Damage> {
    if *left == 0 {
        return Ok(None);
    }
    let (kind, len) = (Kind::numbered(input.byte()?), input.integer(3)? as usize);
    require((1..=MAX_BLOCK.min(*left)).contains(&len), "a nested payload's size is out of range")?;
    *left -= len;
    Ok(Some((kind.filter(|&it| outer.may_nest(it)).ok_or(WRONG_KIND)?, len)))
}

/// Whether decoding a block may take more memory than the blocks that this release writes.
pub fn is_dense(tools: &mut Toolbox, kind: Kind, payload: &[u8], size: usize) -> bool {
    kind.model() == Kind::Fields && fields::is_dense(tools, nested_in(kind), kind, payload, size)
}

/// Tells `visit` what a block's `payload` says about its `size` bytes of data: a model, the lengths of its data and
/// of its payload, and what it shows. A block of copies has several, as the models of its remainder count too.
pub fn describe_block(
    tools: &mut Toolbox,
    kind: Kind,
    payload: &[u8],
    size: usize,
    visit: &mut dyn FnMut(Kind, [usize; 2], Finding),
) -> Checked {
    let (input, mut sizes) = (&mut Cursor(payload), [size, payload.len()]);
    let finding = match kind {
        Kind::Stored | Kind::Bytes => Finding::Nothing,
        Kind::Numbers => numbers::describe(&mut tools.coder, input, size)?,
        Kind::Groups => groups::describe(input)?,
        Kind::Repeats => repeats::describe(&mut tools.coder, input)?,
        Kind::FilteredRepeats => repeats::describe_filtered(&mut tools.coder, input, size)?,
        Kind::Steps => steps::describe(&mut tools.coder, input)?,
        Kind::Samples => samples::describe(tools, input, size)?,
        Kind::Sorted => sorted::describe(tools, input, size)?,
        Kind::Fields | Kind::ExtendedFields | Kind::SortedFields => {
            fields::describe(tools, nested_in(kind), kind, input, size)?
        }
        Kind::Base => base::describe(tools, input)?,
        Kind::Copies | Kind::ExtendedCopies | Kind::CopiesWithBase => {
            let Front { window_log, mut remainder_len, .. } = Front::read(input, size)?;
            while let Some((inner, len)) = next_part(kind, input, &mut remainder_len)? {
                // Only decoding a part shows where it ends. For that, any bytes will do as those of a base.
                let (rest, out) = (input.0, &mut Vec::new());
                if inner == Kind::Base {
                    let old = &mut vec![0; base::old_len(rest)?];
                    base::decode(tools, nested_in(inner), old, input, len, out)?;
                } else {
                    decode_payload(tools, inner, input, len, out)?;
                }
                let part = &rest[..rest.len() - input.0.len()];
                sizes = [sizes[0] - len, sizes[1] - part.len()];
                describe_block(tools, inner, part, len, visit)?;
            }
            Finding::Copies { window_log }
        }
    };
    if sizes[0] > 0 {
        visit(kind.model(), sizes, finding);
    }
    Ok(())
}
