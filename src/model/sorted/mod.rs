//! The sorted model: block sorting, after Michael Burrows and David Wheeler.
//!
//! The bytes are put in the order of the text that follows each. In prose, neighbours then have few values, in runs.
//! The steps are:
//!
//! 1. [`long_repeats`] are taken out, as sorting them is slow and codes them poorly.
//! 2. [`sort`] puts the bytes in the order of what follows them.
//! 3. [`ranks`] says of each run how many other values come before its own does again.
//! 4. [`tokens`] codes a run's rank and length as one byte, in one of several [`streams`].
//!
//! The decoder never makes the sorted bytes. Each run gives its *links*, and a walk along those gives the text.

mod long_repeats;
mod ranks;
mod sort;
mod streams;
mod tokens;

use super::finding::Finding;
use super::repeats::Filters;
use super::survey::Survey;
use super::toolbox::Toolbox;
use crate::error::{Checked, Damage, require};
use crate::kernel::runs::LINKS_STEP;
use crate::kernel::{Sink, ask_for_huge_pages};
use crate::room;
use crate::wire::{Cursor, put_varint};
use long_repeats::LongRepeats;
use ranks::Alphabet;
use sort::Chains;
use streams::Streams;

/// The work of encoding a byte.
pub const WORK: u32 = 100;

/// The bits of a payload's first byte.
const HAS_FILTERS: u8 = 1;
const HAS_LONG_REPEATS: u8 = 2;

/// The decoder's buffers, which are kept between blocks. The encoder's would add to those of the next model that is
/// tried, and getting them anew takes a hundredth of its time.
#[derive(Default)]
struct Scratch {
    tokens: Vec<u8>,
    links: Vec<i32>,
}

pub fn encode(tools: &mut Toolbox, survey: &Survey, out: &mut dyn Sink) {
    if survey.data.is_empty() {
        return;
    }
    let filters = survey.is_binary().then(|| Filters::suiting(tools, survey.data));
    let (coder, text, buffer) = (&mut tools.coder, &mut Vec::new(), &mut Vec::new());
    let header = filters.as_ref().and_then(Filters::header);
    let data = filters.map_or(survey.data, |it| it.convert(coder.kernel, survey.data, buffer));
    let repeats = LongRepeats::take_out(coder, data, text);
    let flag = |is_set: bool, flag: u8| if is_set { flag } else { 0 };
    out.push(flag(header.is_some(), HAS_FILTERS) | flag(repeats.is_some(), HAS_LONG_REPEATS));
    out.extend_from_slice(&header.unwrap_or_default());
    if let Some(repeats) = repeats {
        put_varint(text.len() as u64, out);
        repeats.write(coder, out);
    }
    *buffer = Vec::new();
    // There is a word for each byte: for sorting, and then for the runs.
    let words = &mut vec![0; text.len()];
    ask_for_huge_pages(words);
    sort::sort(text, words).write(out);
    let (alphabet, runs) = ranks::rank(coder, text, words);
    alphabet.write(out);
    tokens::encode(coder, text, runs, out);
}

/// What a payload says before its tokens.
struct Front {
    filters: Option<Filters>,
    repeats: Option<LongRepeats>,
    /// How many bytes have been sorted.
    len: usize,
    chains: Chains,
    alphabet: Alphabet,
    streams: Streams,
}

impl Front {
    fn read(tools: &mut Toolbox, input: &mut Cursor, size: usize) -> Result<Self, Damage> {
        let flags = input.byte()?;
        require(flags <= HAS_FILTERS | HAS_LONG_REPEATS, "a sorted block has unknown flags")?;
        let filters = (flags & HAS_FILTERS != 0).then(|| Filters::read(input, size)).transpose()?;
        let has_sections = filters.as_ref().is_some_and(|it| !it.differences.is_empty());
        require(!has_sections, "a filter is listed for a section that there is not")?;
        let (mut len, mut repeats) = (size, None);
        if flags & HAS_LONG_REPEATS != 0 {
            len = input.count(size)?;
            repeats = Some(LongRepeats::read(&mut tools.coder, input, size)?);
        }
        let (chains, alphabet) = (Chains::read(input, len)?, Alphabet::read(input, len)?);
        let streams = Streams::read(&mut tools.coder, input, len)?;
        Ok(Self { filters, repeats, len, chains, alphabet, streams })
    }
}

pub fn decode(tools: &mut Toolbox, input: &mut Cursor, size: usize, out: &mut dyn Sink) -> Checked {
    let Front { filters, repeats, len, chains, alphabet, streams } =
        Front::read(tools, input, size)?;
    let ((coder, Scratch { tokens, links }), start) = (tools.with(), out.len());
    if links.len() < len + LINKS_STEP {
        *links = Vec::new();
        *links = room::zeros(len.next_power_of_two() + LINKS_STEP)?;
        ask_for_huge_pages(links);
    }
    // The block is cleared first, as that would push links out of the cache.
    let block = out.fill_more(size, 0);
    let links = &mut links[..len + LINKS_STEP];
    tokens::decode(coder, input, (&alphabet, &streams, chains.first_row()), tokens, links)?;
    // The text is walked into the end of the block. Long repeats then move it to the front as it grows.
    chains.walk(coder.kernel, links, &mut block[size - len..]);
    repeats.map(|it| it.put_back(coder.kernel, block, size - len)).transpose()?;
    filters.inspect(|it| it.restore(coder.kernel, &mut out[start..]));
    Ok(())
}

pub fn describe(tools: &mut Toolbox, input: &mut Cursor, size: usize) -> Result<Finding, Damage> {
    let Front { len, streams, .. } = Front::read(tools, input, size)?;
    Ok(Finding::Sorted { sorted: len, runs: streams.total() })
}
