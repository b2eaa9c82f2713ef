//! Sets up the level's parser for a block, and runs it.

use super::filters::Filters;
use super::greedy::{COMPACT_BYTES, Compact, Quick, Roomy, Thorough};
use super::index::{HashTable, Index, MARGIN};
use super::lazy::Lazy;
use super::levels::Level;
use super::optimal::{self, Optimal};
use super::parser::{Judge, Order, follow};
use super::prefix;
use super::prices::{Prices, UNIT};
use super::race::{Laps, Race};
use super::sections::{self, Progress, SectionWriter};
use super::short::{SHORT_BYTES, Short};
use super::window::Window;
use crate::kernel::Sink;
use crate::kernel::hot;
use crate::model::estimate::take_sample;
use crate::model::kind::{Kind, PART};
use crate::model::level::{self, Aim};
use crate::model::survey::{Survey, count_bytes};
use crate::model::toolbox::Toolbox;
use crate::options::{Framing, Options};
use std::ops::RangeInclusive;

/// What is kept between blocks.
#[derive(Default)]
struct Scratch {
    index: Vec<u32>,
    paths: optimal::Scratch,
    sections: sections::Scratch,
}

/// Shorter matches pay in a block up to this length, where offsets are cheap, and where a literal costs more
/// than this. Fitted on source files and programs.
const NEAR_BLOCK_BYTES: usize = 128 << 10;
const DEAR_LITERAL: u32 = 6 * UNIT;

/// Data is as dense as noise where a literal costs more than this.
const DENSE_LITERAL: u32 = 15 * UNIT / 2;

/// Below this length, a lazy parser takes longer to set up its prices than to parse, and gains 0.2%.
const TINY_BLOCK_BYTES: usize = 512;

/// How many sequences a section gets at level 3, and above it. Shorter sections follow the data more closely: each
/// halving makes folders 0.5% smaller, and decoding 4% slower.
const SECTION_SEQUENCES: [usize; 2] = [1 << 14, 1 << 13];

/// Where a parse leaves under this fraction of a block, a few long matches decide the size, and a quicker parser
/// may well find better ones. It is very quick on such data, so it is tried too. The second is for data that is not text.
const REPETITIVE_FRACTIONS: [usize; 2] = [12, 10];

/// gzip searches all of a text this short, and has less overhead. Only the optimal parse keeps up
/// with it, so that is what such a text gets from the levels that aim at size.
const PAGE_BYTES: RangeInclusive<usize> = TINY_BLOCK_BYTES..=32 << 10;

/// Where a prefix leaves under this fraction of a block to parse, a stronger parser costs next to no time.
const FEW_EDITS_FRACTION: usize = 8;
const LEVEL_FOR_FEW_EDITS: u8 = 5;

/// A heat parses this fraction of the data. Shorter data has a larger share parsed, up to the second fraction, so
/// that the heat still has the length after it.
const HEAT_FRACTIONS: [usize; 2] = [64, 16];
const HEAT_BYTES: usize = 16 << 10;

/// A heat looks at this many places, as a grid may be blank in one and dense in the next.
const HEAT_PLACES: usize = 8;
const SHORTEST_STRETCH_BYTES: usize = 2 << 10;

/// About what the jump to each stretch costs, which the data itself does not pay.
const RESTART_BYTES: usize = 10;

/// How hard to search.
#[derive(Clone, Copy)]
pub struct Effort {
    level: u8,
    /// Whoever asks for far copies wants size first, so level 3 then gives up a little speed.
    is_thorough: bool,
    /// Whether the block may have filters.
    may_filter: bool,
}

impl Effort {
    pub fn of(options: Options, may_filter: bool) -> Self {
        let is_thorough = matches!(options.framing, Framing::Long { .. });
        Self { level: options.level, is_thorough, may_filter }
    }

    pub fn plain(level: u8) -> Self {
        Self { level, is_thorough: false, may_filter: false }
    }
}

pub fn free_scratch(tools: &mut Toolbox) {
    _ = (tools.take::<Scratch>(), tools.take::<Converted>());
}

/// The work of encoding a byte.
pub fn work(level: u8) -> u32 {
    Level::numbered(level).work
}

/// A *heat* is the first two laps of a race, run by the quickest parser on stretches from all over the data. The
/// first lap has the first half of each. This returns the size of all the data at the rate of the second lap: as
/// repeats at a `level`, or else as steps.
pub fn heat(tools: &mut Toolbox, survey: &Survey, level: Option<u8>) -> usize {
    let (len, mut laps, mut stretches) = (survey.data.len(), Laps::default(), Vec::new());
    let [least, most] = HEAT_FRACTIONS.map(|fraction| len / fraction);
    let places = (HEAT_BYTES.clamp(least, most) / SHORTEST_STRETCH_BYTES).clamp(1, HEAT_PLACES);
    let half = (HEAT_BYTES.clamp(least, most) / places / 2).max(1);
    take_sample(survey.data, places, 2 * half, &mut stretches);
    let halves = |first: usize| stretches.chunks(half).skip(first).step_by(2);
    let (mut window, lap) = (Vec::with_capacity(stretches.len() + MARGIN), stretches.len() / 2);
    halves(0)
        .chain(halves(1))
        .chain([&[0; MARGIN][..]])
        .for_each(|it| window.extend_from_slice(it));
    let orders = [0..lap, lap..2 * lap].map(|it| [Order::Parse(it.clone()), Order::Report(it.end)]);
    let mut restarts = places * RESTART_BYTES;
    let judge = &mut |Progress { at, size }| {
        laps.add(Progress { at, size: size + std::mem::take(&mut restarts) });
        laps.at_last_rate(len).is_none()
    };
    let differences = &mut Vec::new();
    let differences = (level.is_some() && survey.is_binary()).then_some(differences);
    let block = Block { survey, window: &window, len: window.len(), differences };
    run(tools, block, (orders.as_flattened(), judge), Effort::plain(3), &mut Vec::new());
    let size = laps.at_last_rate(len).unwrap_or(len);
    let quickest = Level::numbered(3).size_percent;
    match level {
        Some(level) => survey.hope(size, 100 * Level::numbered(level).size_percent / quickest),
        None => size * 100 / quickest,
    }
}

/// The block with its addresses made absolute. The buffer is kept between blocks.
#[derive(Default)]
struct Converted(Vec<u8>);

/// Appends a payload with those filters that pay, and returns its kind. If the parser gives up its `race`, this
/// returns the size that it could still have hoped for, and what has been appended is of no use.
pub fn encode(
    tools: &mut Toolbox,
    survey: &Survey,
    mut effort: Effort,
    race: Race,
    out: &mut dyn Sink,
) -> Result<Kind, usize> {
    let (start, len) = (out.len(), survey.data.len());
    let aims_at_size = level::Level::numbered(effort.level).aim == Aim::Size;
    if aims_at_size && effort.may_filter && PAGE_BYTES.contains(&len) && !survey.is_binary() {
        effort.level = effort.level.max(8);
    }
    let mut kind = encode_once(tools, survey, effort, race, out)?;
    for level in [6, 3].into_iter().filter(|&lower| lower < effort.level) {
        let middle = out.len();
        if middle - start < len / REPETITIVE_FRACTIONS[usize::from(!survey.is_text(tools))] {
            let other = encode_once(tools, survey, Effort { level, ..effort }, Race::ALONE, out)?;
            let is_shorter = out.len() - middle < middle - start;
            out.remove(if is_shorter { start..middle } else { middle..out.len() });
            kind = if is_shorter { other } else { kind };
        }
    }
    Ok(kind)
}

fn encode_once(
    tools: &mut Toolbox,
    survey: &Survey,
    effort: Effort,
    race: Race,
    out: &mut dyn Sink,
) -> Result<Kind, usize> {
    let (start, data, len) = (out.len(), survey.data, survey.data.len());
    let (mut laps, mut loss) = (Laps::default(), None);
    let judge = &mut |progress| {
        laps.add(progress);
        loss = race.loss(&laps, survey);
        loss.is_none()
    };
    let orders = (&race.orders(len)[..], judge as &mut Judge);
    if !(effort.may_filter && survey.is_binary()) {
        run(tools, Block { survey, window: data, len, differences: None }, orders, effort, out);
        return loss.map_or(Ok(Kind::Repeats), Err);
    }
    let (mut filters, mut converted) = (Filters::suiting(tools, data), tools.take::<Converted>());
    let window = filters.convert(tools.kernel(), data, &mut converted.0);
    let block = Block { survey, window, len, differences: Some(&mut filters.differences) };
    run(tools, block, orders, effort, out);
    tools.give(converted);
    loss.map_or(Ok(()), Err)?;
    let Some(header) = filters.header() else { return Ok(Kind::Repeats) };
    out.extend_from_slice(&header);
    out[start..].rotate_right(header.len());
    Ok(Kind::FilteredRepeats)
}

/// The same with a prefix. `window` is the prefix and then the data, and `offset` is a likely one. Returns how many
/// bytes come from the prefix.
pub fn encode_after(
    tools: &mut Toolbox,
    survey: &Survey,
    window: &[u8],
    offset: usize,
    level: u8,
    out: &mut Vec<u8>,
) -> usize {
    let ((coder, Scratch { index, .. }), len) = (tools.with(), survey.data.len());
    let orders = hot!(
        coder.kernel,
        prefix::plan(Window { data: window }, window.len() - len, offset, index)
    );
    let parsed =
        orders.iter().map(|order| if let Order::Parse(gap) = order { gap.len() } else { 0 });
    let has_few_edits = parsed.sum::<usize>() < len / FEW_EDITS_FRACTION;
    let level = if has_few_edits { level.max(LEVEL_FOR_FEW_EDITS) } else { level };
    let block = Block { survey, window, len, differences: None };
    run(tools, block, (&orders, &mut |_| true), Effort::plain(level), out)
}

/// What a parser codes: the last `len` bytes of a `window`, which are like the surveyed data.
struct Block<'a> {
    survey: &'a Survey<'a>,
    window: &'a [u8],
    len: usize,
    /// If literals may be differences, this gets for each section whether they are.
    differences: Option<&'a mut Vec<bool>>,
}

/// Returns how many bytes come from the window's prefix.
fn run(
    tools: &mut Toolbox,
    Block { survey, window, len, differences }: Block,
    orders: (&[Order], &mut Judge),
    Effort { level, is_thorough, .. }: Effort,
    out: &mut dyn Sink,
) -> usize {
    let level = if len < TINY_BLOCK_BYTES && level < 8 { 3 } else { level };
    let prices = || Prices::new(count_bytes(survey.sample().bytes.iter().copied()).map(u32::from));
    let literal = (8 * UNIT as usize * survey.as_bytes() / survey.data.len().max(1)) as u32;
    let (coder, Scratch { index, paths, sections }) = tools.with();
    let (kernel, limit) = (coder.kernel, window.len().saturating_sub(MARGIN));
    let mut writer = SectionWriter::new(
        coder,
        window,
        window.len() - len,
        SECTION_SEQUENCES[usize::from(level > 3)],
        sections,
        differences,
        out,
    );
    let window = Window { data: window };
    let shorter = usize::from(literal > DEAR_LITERAL || len <= NEAR_BLOCK_BYTES);
    let is_dense = literal > DENSE_LITERAL && len > PART / 2;
    // Each parser is compiled apart, with its settings as constants.
    macro_rules! parse_with {
        ($parser:expr) => {
            hot!(kernel, follow($parser, orders, limit, &mut writer))
        };
    }
    macro_rules! index_at {
        ($level:literal, $shorter:expr) => {{
            const LEVEL: Level = Level::numbered($level);
            let mut tables: [HashTable; LEVEL.tables.len()] =
                std::array::from_fn(|it| LEVEL.tables[it]);
            tables[0].hashed -= $shorter;
            tables[0].log_size += 2 * u32::from(is_dense);
            Index::<_, { LEVEL.ways }>::new(window, tables, index)
        }};
    }
    macro_rules! lazy_at {
        ($level:literal) => {
            parse_with!(Lazy::new(
                window,
                index_at!($level, shorter),
                Level::numbered($level),
                &mut prices()
            ))
        };
    }
    macro_rules! optimal_at {
        ($level:literal) => {
            parse_with!(Optimal {
                window,
                index: index_at!($level, 0),
                level: Level::numbered($level),
                prices: &mut prices(),
                scratch: paths,
                parsed: 0,
            })
        };
    }
    let is_finished = match level {
        ..=3 if window.data.len() <= SHORT_BYTES => parse_with!(Short::new(window, literal, index)),
        // The quicker lazy parsers fill their tables with the seams between ids, and find fewer of those.
        ..=5 if is_dense => parse_with!(Roomy::new(window, index)),
        ..=3 if is_thorough && len > COMPACT_BYTES => parse_with!(Thorough::new(window, index)),
        ..=3 if window.data.len() <= COMPACT_BYTES => parse_with!(Compact::new(window, index)),
        ..=3 => parse_with!(Quick::new(window, index)),
        // In a long block, larger tables gain as much as a lazy parse does, in three fifths of the time.
        4 if len > PART => parse_with!(Roomy::new(window, index)),
        4 => lazy_at!(4),
        5 => lazy_at!(5),
        6 => lazy_at!(6),
        7 => lazy_at!(7),
        8 => optimal_at!(8),
        _ => optimal_at!(9),
    };
    let from_prefix = writer.from_prefix;
    if is_finished {
        writer.finish();
    }
    from_prefix
}
