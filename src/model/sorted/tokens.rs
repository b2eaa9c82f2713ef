//! Codes each run of the sorted bytes as one *token* and some extra bits, and makes links from those.
//!
//! A token names a class of ranks and a class of lengths. Each byte value keeps the means of its latest ranks and
//! lengths, and those are the *context* that picks the token's stream.

use super::ranks::{Alphabet, MISCOUNTED};
use super::streams::Streams;
use crate::bits::{BitReader, BitWriter};
use crate::entropy::Coder;
use crate::error::{Checked, require};
use crate::kernel::runs::{CLASSES, CONTEXTS, Means, Runs, token};
use crate::kernel::{Sink, hot};
use crate::wire::Cursor;

/// Appends the ranked `runs` of the `sorted` bytes. Both are overwritten, as their memory is reused for the tokens.
pub fn encode(coder: &mut Coder, sorted: &mut [u8], runs: &mut [i32], out: &mut dyn Sink) {
    let mut counts = vec![[0; 256]; CONTEXTS];
    // A rank has at most 7 extra bits, and a length fewer than it has bytes.
    let mut buffer = vec![0; sorted.len() + 16];
    let bits = BitWriter::new(&mut buffer);
    let mut bits = hot!(coder.kernel, classify(sorted, runs, &mut counts, bits));
    Streams::suiting(&counts).write(coder, runs, sorted, out);
    bits.finish(out);
}

/// Turns each of the ranked `runs` into `context << 8 | token`, counts those, and writes their extra bits.
#[inline(always)]
fn classify<'a>(
    sorted: &[u8],
    runs: &mut [i32],
    counts: &mut [[u32; 256]],
    mut bits: BitWriter<'a>,
) -> BitWriter<'a> {
    let (mut means, counts) = ([Means::default(); 256], &mut counts[..CONTEXTS]);
    for index in 0..runs.len() {
        let (start, rank) = (runs[index] as usize >> 8, runs[index] as u8);
        let len = runs.get(index + 1).map_or(sorted.len(), |&next| next as usize >> 8) - start;
        let (token, means) = (token(rank, len), &mut means[usize::from(sorted[start])]);
        let (class, context) = (&CLASSES[usize::from(token)], means.context());
        let more = (len as u64 - u64::from(class.least_len)) << class.rank_bits;
        bits.put(more | u64::from(rank - class.least_rank), class.bits.into());
        means.add(class);
        counts[context][usize::from(token)] += 1;
        runs[index] = (context as i32) << 8 | i32::from(token);
    }
    bits
}

/// Reads the runs, and fills in a link for each sorted byte. The runs must match the counts of the `alphabet`, so that
/// no link leads outside the rows. `tokens` is a buffer.
pub fn decode(
    coder: &mut Coder,
    input: &mut Cursor,
    (alphabet, streams, first_row): (&Alphabet, &Streams, i32),
    tokens: &mut Vec<u8>,
    links: &mut [i32],
) -> Checked {
    streams.read_tokens(coder, input, tokens)?;
    let ([first_links, end_links], [starts, ends]) = (alphabet.links(), streams.bounds());
    let mut runs = Runs {
        count: tokens.len(),
        values: alphabet.values,
        links: first_links,
        first_row,
        stream_of_context: streams.of_context,
        places: starts,
        tokens,
        bits: BitReader::sized(input)?,
    };
    coder.kernel.link_runs(&mut runs, links).ok_or(MISCOUNTED)?;
    require(runs.places == ends && runs.links == end_links, MISCOUNTED.0)?;
    runs.bits.finish()
}
