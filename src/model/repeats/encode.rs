//! Sets up the level's parser for a block, and runs it.

use super::filters::Filters;
use super::greedy::{Quick, Thorough};
use super::index::{HashTable, Index, MARGIN};
use super::lazy::Lazy;
use super::levels::{Level, Method};
use super::optimal::{self, Optimal};
use super::parser::{Order, follow};
use super::prefix;
use super::prices::{Prices, UNIT};
use super::sections::{self, SectionWriter};
use super::short::{SHORT_BYTES, Short};
use super::window::Window;
use crate::kernel::Sink;
use crate::kernel::hot;
use crate::model::kind::Kind;
use crate::model::survey::{Survey, count_bytes};
use crate::model::toolbox::Toolbox;
use crate::options::{Framing, Options};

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

/// Below this length, a lazy parser takes longer to set up its prices than to parse, and gains 0.2%.
const TINY_BLOCK_BYTES: usize = 512;

/// How many sequences a section gets at level 3, and above it. Shorter sections follow the data more closely: each
/// halving makes folders 0.5% smaller, and decoding 4% slower.
const SECTION_SEQUENCES: [usize; 2] = [1 << 14, 1 << 13];

/// Where a parse leaves under this fraction of a block, a few long matches decide the size, and a quicker parser
/// may well find better ones. It is very quick on such data, so it is tried too.
const REPETITIVE_FRACTION: usize = 12;

/// gzip searches all of a text this short, and has less overhead. Only the optimal parse keeps up
/// with it, so from level 6 on, that is what such a text gets.
const PAGE_BYTES: usize = 32 << 10;

/// Where a prefix leaves under this fraction of a block to parse, a stronger parser costs next to no time.
const FEW_EDITS_FRACTION: usize = 8;
const LEVEL_FOR_FEW_EDITS: u8 = 5;

/// A trial parses some samples. What lies between them is indexed at a stride that finds the long repeats of logs.
#[derive(Clone, Copy)]
pub struct Trial {
    samples: usize,
    /// The samples together are this fraction of the block.
    fraction: usize,
    stride: usize,
}

impl Trial {
    /// It takes a tenth of a parse's time.
    pub const CLOSE: Self = Self { samples: 8, fraction: 32, stride: 23 };
    /// It takes a fifth of that, and mostly comes out a tenth higher.
    pub const GLANCE: Self = Self { samples: 3, fraction: 512, stride: 293 };
}

const MIN_SAMPLE_BYTES: usize = 4 << 10;

/// How hard to search.
#[derive(Clone, Copy)]
pub struct Effort {
    level: u8,
    /// Whoever asks for far copies wants size first, so level 3 then gives up a little speed.
    is_thorough: bool,
}

impl From<u8> for Effort {
    fn from(level: u8) -> Self {
        Self { level, is_thorough: false }
    }
}

/// The work of encoding a byte.
pub fn work(level: u8) -> u32 {
    Level::numbered(level).work
}

/// About the size at `level`, from the size that the survey has estimated for a quick parse.
pub fn estimate(survey: &Survey, quick: usize, level: u8) -> usize {
    // A longer search gains only where a quick one has found something.
    let gain = quick * (100 - Level::numbered(level).size_percent) / 100;
    quick - gain.min(survey.as_bytes().saturating_sub(quick))
}

/// A closer estimate than the survey's, from a parse of a few samples that can refer to all before them.
pub fn trial(
    tools: &mut Toolbox,
    survey: &Survey,
    level: u8,
    Trial { samples, fraction, stride }: Trial,
) -> usize {
    let (len, share) = (survey.data.len(), survey.data.len() / samples);
    let sample_len = (share / fraction).max(MIN_SAMPLE_BYTES).min(share);
    let (mut orders, mut done) = (Vec::new(), 0);
    for start in (0..samples).map(|sample| sample * share + (share - sample_len) / 2) {
        // The text right before a sample is indexed closely, as most short matches come from there.
        let near = done.max(start.saturating_sub(sample_len));
        orders.extend([
            Order::Index { range: done..near, stride },
            Order::Index { range: near..start, stride: 3 },
            Order::Skip(done..start),
            Order::Parse(start..start + sample_len),
        ]);
        done = start + sample_len;
    }
    orders.push(Order::Skip(done..len));
    let mut payload = Vec::new();
    run(tools, survey, survey.data, &orders, 3.into(), None, &mut payload);
    let percents = [level, 3].map(|level| Level::numbered(level).size_percent as u64);
    (payload.len() as u64 * len as u64 * percents[0]
        / percents[1]
        / (samples * sample_len).max(1) as u64) as usize
}

pub fn encode(tools: &mut Toolbox, survey: &Survey, effort: impl Into<Effort>, out: &mut dyn Sink) {
    let (start, orders, effort) = (out.len(), &[Order::Parse(0..survey.data.len())], effort.into());
    run(tools, survey, survey.data, orders, effort, None, out);
    for lower in [6, 3].into_iter().filter(|&lower| lower < effort.level) {
        let middle = out.len();
        if middle - start < survey.data.len() / REPETITIVE_FRACTION {
            run(tools, survey, survey.data, orders, lower.into(), None, out);
            out.remove(if out.len() - middle < middle - start {
                start..middle
            } else {
                middle..out.len()
            });
        }
    }
}

/// The block with its addresses made absolute. The buffer is kept between blocks.
#[derive(Default)]
struct Converted(Vec<u8>);

/// The same with those filters that pay. Returns the kind, which is plain repeats if none does.
pub fn encode_filtered(
    tools: &mut Toolbox,
    survey: &Survey,
    options: Options,
    out: &mut dyn Sink,
) -> Kind {
    let (level, is_thorough) = (options.level, matches!(options.framing, Framing::Long { .. }));
    if !survey.is_binary() {
        let is_a_page = survey.data.len() <= PAGE_BYTES && level >= 6;
        let level = if is_a_page { level.max(8) } else { level };
        encode(tools, survey, Effort { level, is_thorough }, out);
        return Kind::Repeats;
    }
    let (start, mut converted, kernel) = (out.len(), tools.take::<Converted>(), tools.coder.kernel);
    let mut filters = Filters::suiting(kernel, survey.data);
    let window = filters.convert(kernel, survey.data, &mut converted.0);
    run(
        tools,
        survey,
        window,
        &[Order::Parse(0..window.len())],
        Effort { level, is_thorough },
        Some(&mut filters.differences),
        out,
    );
    tools.give(converted);
    let Some(header) = filters.header() else { return Kind::Repeats };
    out.extend_from_slice(&header);
    out[start..].rotate_right(header.len());
    Kind::FilteredRepeats
}

/// The same with a prefix. `window` is the prefix and then the data, and `offset` is a likely one.
pub fn encode_after(
    tools: &mut Toolbox,
    survey: &Survey,
    window: &[u8],
    offset: usize,
    level: u8,
    out: &mut Vec<u8>,
) {
    let ((coder, Scratch { index, .. }), len) = (tools.with(), survey.data.len());
    let orders = hot!(
        coder.kernel,
        prefix::plan(Window { data: window }, window.len() - len, offset, index)
    );
    let parsed =
        orders.iter().map(|order| if let Order::Parse(gap) = order { gap.len() } else { 0 });
    let has_few_edits = parsed.sum::<usize>() < len / FEW_EDITS_FRACTION;
    let level = if has_few_edits { level.max(LEVEL_FOR_FEW_EDITS) } else { level };
    run(tools, survey, window, &orders, level.into(), None, out);
}

/// Follows `orders` for the surveyed data, with which `window` ends.
fn run(
    tools: &mut Toolbox,
    survey: &Survey,
    window: &[u8],
    orders: &[Order],
    Effort { level, is_thorough }: Effort,
    differences: Option<&mut Vec<bool>>,
    out: &mut dyn Sink,
) {
    let len = survey.data.len();
    let level = if len < TINY_BLOCK_BYTES && level < 8 { 3 } else { level };
    let prices = || Prices::new(count_bytes(survey.sample().bytes.iter().copied()).map(u32::from));
    let literal = (8 * UNIT as usize * survey.as_bytes() / len.max(1)) as u32;
    let (coder, Scratch { index, paths, sections }) = tools.with();
    let (kernel, limit) = (coder.kernel, window.len().saturating_sub(MARGIN));
    let mut writer = SectionWriter::new(
        coder,
        window,
        window.len() - len,
        SECTION_SEQUENCES[usize::from(level > 3 || is_thorough)],
        sections,
        differences,
        out,
    );
    let window = Window { data: window };
    let shorter = usize::from(literal > DEAR_LITERAL || len <= NEAR_BLOCK_BYTES);
    // Each level is compiled apart, with its settings as constants.
    macro_rules! parse_at {
        ($level:literal) => {{
            const LEVEL: Level = Level::numbered($level);
            let mut tables: [HashTable; LEVEL.tables.len()] =
                std::array::from_fn(|it| LEVEL.tables[it]);
            match LEVEL.method {
                Method::Greedy if window.data.len() <= SHORT_BYTES => {
                    follow(Short::new(window, literal, index), orders, limit, &mut writer)
                }
                Method::Greedy if is_thorough => {
                    hot!(kernel, follow(Thorough::new(window, index), orders, limit, &mut writer))
                }
                Method::Greedy => {
                    hot!(kernel, follow(Quick::new(window, index), orders, limit, &mut writer))
                }
                Method::Lazy => {
                    tables.iter_mut().take(1).for_each(|first| first.hashed -= shorter);
                    let index = Index::<_, { LEVEL.ways }>::new(window, tables, index);
                    follow(
                        Lazy::new(window, index, LEVEL, &mut prices()),
                        orders,
                        limit,
                        &mut writer,
                    )
                }
                Method::Optimal => {
                    let index = Index::<_, { LEVEL.ways }>::new(window, tables, index);
                    let parser = Optimal {
                        window,
                        index,
                        level: LEVEL,
                        prices: &mut prices(),
                        scratch: paths,
                        parsed: 0,
                    };
                    follow(parser, orders, limit, &mut writer)
                }
            }
        }};
    }
    hot!(
        kernel,
        match level {
            ..=3 => parse_at!(3),
            4 => parse_at!(4),
            5 => parse_at!(5),
            6 => parse_at!(6),
            7 => parse_at!(7),
            8 => parse_at!(8),
            _ => parse_at!(9),
        }
    );
    writer.finish();
}
