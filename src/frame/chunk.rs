//! Writes a chunk of input as the blocks that its plan calls for.

use super::write::{Sealer, write_block};
use crate::model::{Bid, Plan, Toolbox, Way};
use crate::options::Options;

/// Appends the blocks for `chunk`, which starts at `offset` in its frame. They need a
/// [`Sealer`].
pub fn write_chunk(
    tools: &mut Toolbox,
    options: Options,
    chunk: &[u8],
    offset: u64,
    out: &mut Vec<u8>,
) {
    if !chunk.is_empty() {
        let plan = Plan::new(tools, options, chunk);
        follow(tools, &plan, offset, out);
    }
}

/// Appends the finished blocks for the next `chunk` of `sealer`'s frame.
pub fn write_sealed_chunk(
    tools: &mut Toolbox,
    options: Options,
    chunk: &[u8],
    sealer: &mut Sealer,
    out: &mut Vec<u8>,
) {
    let start = out.len();
    write_chunk(tools, options, chunk, sealer.total(), out);
    sealer.seal(&mut out[start..]);
}

/// Writes the cheapest bid, and then any other that may still beat it. The shortest stays.
fn follow(tools: &mut Toolbox, plan: &Plan, offset: u64, out: &mut Vec<u8>) {
    let (start, mut winner) = (out.len(), &plan.bids[0]);
    write_bid(tools, winner, plan.data, offset, out);
    for rival in &plan.bids[1..] {
        let middle = out.len();
        if !plan.may_beat(rival, winner, middle - start) {
            break;
        }
        write_bid(tools, rival, plan.data, offset, out);
        if out.len() - middle < middle - start {
            out.drain(start..middle);
            winner = rival;
        } else {
            out.truncate(middle);
        }
    }
}

fn write_bid(tools: &mut Toolbox, bid: &Bid, data: &[u8], mut offset: u64, out: &mut Vec<u8>) {
    match &bid.way {
        Way::Block(recipe) => write_block(data, offset, out, |out| recipe.encode(tools, data, out)),
        Way::Parts(parts) => {
            for part in parts {
                follow(tools, part, offset, out);
                offset += part.data.len() as u64;
            }
        }
    }
}
