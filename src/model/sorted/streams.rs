//! Sends the tokens of each context to one of a few streams, so that each Huffman code sees tokens of one sort.
//!
//! One stream for all is a tenth larger. One for each context would spend too much on tables, so the encoder joins
//! those that are alike, and says which.

use crate::entropy::Coder;
use crate::error::{Checked, Damage, require};
use crate::kernel::runs::{CONTEXTS, MOST_STREAMS};
use crate::kernel::{SLACK, Sink};
use crate::model::estimate::{BIT, Entropy};
use crate::wire::{Cursor, put_varint};

/// About the bits that a stream takes with no token, and that its table takes for each token that occurs.
const STREAM_BITS: u64 = 80;
const TABLE_BITS: u64 = 5;

pub struct Streams {
    pub of_context: [u8; CONTEXTS],
    /// How many tokens each has.
    lens: Vec<usize>,
}

impl Streams {
    /// Picks the streams, from the `counts` of each token in each context. From the commonest on, a context joins the
    /// stream that it adds the least to, or starts one if that is cheaper.
    pub fn suiting(counts: &[[u32; 256]]) -> Self {
        let totals: Vec<u32> = counts.iter().map(|it| it.iter().sum()).collect();
        let mut order: Vec<usize> = (0..CONTEXTS).filter(|&it| totals[it] > 0).collect();
        order.sort_by_key(|&it| std::cmp::Reverse(totals[it]));
        let occurs = |&token: &usize| order.iter().any(|&it| counts[it][token] > 0);
        let used: Vec<usize> = (0..256).filter(occurs).collect();
        let cost = |own: &[u32; 256], other: &[u32; 256]| {
            let Entropy { cost, distinct, .. } =
                Entropy::of(used.iter().map(|&it| own[it] + other[it]));
            cost + (TABLE_BITS * distinct + STREAM_BITS) * BIT
        };
        let (mut of_context, mut streams) = ([0; CONTEXTS], Vec::<([u32; 256], u64)>::new());
        for context in order {
            let own = &counts[context];
            let more =
                streams.iter().map(|(other, before)| cost(own, other).saturating_sub(*before));
            let alone = (streams.len() < MOST_STREAMS).then(|| cost(own, &[0; 256]));
            let (more, best) = more.chain(alone).zip(0..).min().unwrap_or_default();
            streams.resize(streams.len().max(best + 1), ([0; 256], 0));
            streams[best].0.iter_mut().zip(own).for_each(|(sum, count)| *sum += count);
            streams[best].1 += more;
            of_context[context] = best as u8;
        }
        Self {
            of_context,
            lens: streams.iter().map(|it| it.0.iter().sum::<u32>() as usize).collect(),
        }
    }

    pub fn total(&self) -> usize {
        self.lens.iter().sum()
    }

    /// Where each stream starts if they are joined, and where it ends.
    pub fn bounds(&self) -> [[u32; MOST_STREAMS]; 2] {
        let before = |stream: usize| self.lens.iter().take(stream).sum::<usize>() as u32;
        [0, 1].map(|more| std::array::from_fn(|stream| before(stream + more)))
    }

    /// Appends all about the streams. Each of the `runs` is `context << 8 | token`. `tokens` is a buffer.
    pub fn write(&self, coder: &mut Coder, runs: &[i32], tokens: &mut [u8], out: &mut dyn Sink) {
        out.push(self.lens.len() as u8);
        coder.encode(&self.of_context, out);
        self.lens.iter().for_each(|&len| put_varint(len as u64, out));
        let [mut places, ends] = self.bounds();
        for &run in runs {
            let stream = self.of_context[(run >> 8) as usize % CONTEXTS];
            let place = &mut places[usize::from(stream) % MOST_STREAMS];
            (tokens[*place as usize], *place) = (run as u8, *place + 1);
        }
        for (&len, end) in self.lens.iter().zip(ends) {
            coder.encode(&tokens[end as usize - len..][..len], out);
        }
    }

    /// Reads all but the tokens, for `len` sorted bytes.
    pub fn read(coder: &mut Coder, input: &mut Cursor, len: usize) -> Result<Self, Damage> {
        let (count, mut map) = (input.count(MOST_STREAMS)?, Vec::new());
        coder.decode(input, CONTEXTS, &mut map)?;
        require(
            map.iter().all(|&it| usize::from(it) < count),
            "a context's stream does not exist",
        )?;
        let lens = (0..count).map(|_| input.count(len)).collect::<Result<_, _>>()?;
        let streams = Self { of_context: std::array::from_fn(|it| map[it]), lens };
        require(streams.total() <= len, "a sorted block has more runs than bytes").map(|()| streams)
    }

    /// Makes `tokens` those of all streams, joined.
    pub fn read_tokens(
        &self,
        coder: &mut Coder,
        input: &mut Cursor,
        tokens: &mut Vec<u8>,
    ) -> Checked {
        tokens.clear();
        tokens.make_room(self.total() + SLACK)?;
        self.lens.iter().try_for_each(|&len| coder.decode(input, len, tokens))
    }
}
