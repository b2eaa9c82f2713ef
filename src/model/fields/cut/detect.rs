//! Finds the syntax of a block from a few stretches of it. Other data is put through this too, so it must be quick.

use super::fastq;
use super::lines::{end_in_returns, swap_ends};
use super::masks::{Masks, Quotes, count, places};
use super::syntax::Syntax;
use crate::kernel::{Backend, hot};
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;

/// A stretch starts at this length, and grows until it has this many lines or the greatest length.
const MIN_BYTES: usize = 1024;
const LINES: usize = 10;
const MAX_BYTES: usize = 32 << 10;

/// Tables and logs have a digit or a separator in this many bytes. Prose and most programs have fewer.
const BYTES_A_SIGN: usize = 20;

/// At least this fraction of a log is digits. Prose and most source code have fewer.
const LOG_DIGITS_FRACTION: usize = 64;

/// The least lines, size as repeats and percent of digits from which fields save a fifth on most tables, and most logs.
/// Fitted on pieces of 16, 64 and 256 KiB.
const SMALLEST_TABLE: [usize; 3] = [256, 4 << 10, 10];
const SMALLEST_LOG: [usize; 3] = [1000, 8 << 10, 21];

/// A value has this many spaces at most, on average. Lines with more are log lines that have a comma or two.
const SPACES_A_VALUE: usize = 3;

/// JSON has at least one key in this many bytes.
const BYTES_A_KEY: usize = 256;

/// XML has at least one tag in this many bytes.
const BYTES_A_TAG: usize = 400;

/// The separators, and how much each counts. A comma or a space is often part of a value too.
const SEPARATORS: [(u8, usize); 5] = [(b'\t', 6), (b';', 5), (b'|', 3), (b',', 2), (b' ', 1)];

#[derive(Default)]
struct Scratch(Masks);

/// The syntax that two of three stretches have. The third is looked at only if the first two disagree.
pub fn detect(tools: &mut Toolbox, survey: &Survey) -> Option<Syntax> {
    let (coder, Scratch(masks)) = tools.with();
    let (kernel, data, sample) = (coder.kernel, survey.data, survey.sample());
    let syntax = hot!(kernel, {
        if sample.count(is_control) > sample.bytes.len() / 256 {
            return None;
        }
        let is_telling = |byte: u8| {
            byte.is_ascii_digit()
                | (byte == b',')
                | (byte == b'"')
                | (byte == b'\t')
                | (byte == b';')
                | (byte == b'|')
                | (byte == b'<')
        };
        // Long reads of DNA have few of those, but unlike prose they have few spaces too.
        if sample.count(is_telling) < sample.bytes.len() / BYTES_A_SIGN
            && sample.count(|byte| byte == b' ') > sample.bytes.len() / 32
        {
            return None;
        }
        let mut at = |sixths: usize| judge(kernel, &data[data.len() / 6 * sixths..], masks);
        match [at(1), at(3)] {
            [None, None] => None,
            [Some(first), Some(second)] if first == second => Some(first),
            [first, second] => {
                let third = at(5);
                let pairs = [(first, second), (first, third), (second, third)];
                // Where a log has one message for a while, it looks like a table.
                let is_log = [first, second, third].contains(&Some(Syntax::Words))
                    && first.and(second).and(third).is_some();
                pairs.into_iter().find_map(agreed).or(is_log.then_some(Syntax::Words))
            }
        }
    });
    // Tags among an archive's padding are mostly short pages of HTML, which repeats suit.
    syntax.filter(|&syntax| syntax != Syntax::Xml || !survey.has_zeros())
}

/// Whether plain text would not have this byte. Escape is allowed, as logs may have colours.
#[inline(always)]
fn is_control(byte: u8) -> bool {
    matches!(byte, 1..9 | 14..=26 | 28..32)
}

/// Whether the data is lines of plain text with enough digits that cutting out its numbers may pay.
pub fn may_be_a_log(survey: &Survey) -> bool {
    let sample = survey.sample();
    let count = |test: fn(u8) -> bool| sample.bytes.iter().filter(|&&byte| test(byte)).count();
    count(|byte| byte.is_ascii_digit()) > sample.bytes.len() / LOG_DIGITS_FRACTION
        && count(|byte| matches!(byte, b'\n' | b'\r')) > 0
        && count(is_control) == 0
        && !survey.has_zeros()
}

/// Whether fields are likely to save a fifth of the `parsed` size of a small piece. They gain on numbers, and
/// their tables take a few hundred bytes for each column. Without a `syntax`, the likeliest is assumed.
pub fn is_likely_to_gain(survey: &Survey, syntax: Option<Syntax>, parsed: usize) -> bool {
    let [lines, least_parsed, digits_percent] = match syntax {
        None | Some(Syntax::Separated { .. } | Syntax::Sql) => SMALLEST_TABLE,
        Some(Syntax::Words | Syntax::Json { is_in_lines: true }) => SMALLEST_LOG,
        Some(Syntax::Json { is_in_lines: false } | Syntax::Xml | Syntax::Fastq) => return false,
    };
    let (sample, len) = (survey.sample(), survey.data.len());
    let scaled = |count: usize| count * len / sample.bytes.len().max(1);
    // Where the parse leaves much more than the digits, it is the words that cost.
    let least_digits =
        (len * digits_percent / 100).max(if syntax.is_some() { parsed / 4 * 3 } else { 0 });
    parsed >= least_parsed
        && scaled(sample.count(|byte| byte.is_ascii_digit())) >= least_digits
        && scaled(sample.count(|byte| byte == b'\n')) >= lines
}

fn agreed((a, b): (Option<Syntax>, Option<Syntax>)) -> Option<Syntax> {
    match (a?, b?) {
        (
            Syntax::Separated { separator, has_quotes },
            Syntax::Separated { separator: other, has_quotes: too },
        ) => (separator == other)
            .then_some(Syntax::Separated { separator, has_quotes: has_quotes && too }),
        (a, b) => (a == b).then_some(a),
    }
}

/// How many bytes of one kind have one of another right after them.
#[inline(always)]
fn count_pairs(first: &[u64], second: &[u64]) -> usize {
    first.iter().zip(second).map(|(a, b)| (a << 1 & b).count_ones() as usize).sum()
}

/// The syntax of a stretch at the start of `rest`.
#[inline(always)]
fn judge(
    kernel: Backend,
    rest: &[u8],
    [lines, quotes, first, second]: &mut Masks,
) -> Option<Syntax> {
    let mut data = &rest[..rest.len().min(MIN_BYTES)];
    if end_in_returns(data) {
        return judge_apart(kernel, &swap_ends(&rest[..rest.len().min(MAX_BYTES)]));
    }
    kernel.mask(data, b"\n", lines);
    while count(lines) <= LINES && data.len() < rest.len().min(MAX_BYTES) {
        data = &rest[..rest.len().min(2 * data.len())];
        kernel.mask(data, b"\n", lines);
    }
    let breaks: Vec<usize> =
        lines.iter().enumerate().flat_map(|(index, &bits)| places(index, bits)).collect();
    let whole = breaks.len().saturating_sub(1);
    let starting = |test: fn(&[u8]) -> bool| {
        breaks[..whole].iter().filter(|&&at| test(&data[at + 1..])).count()
    };

    kernel.mask(data, b"\"", quotes);
    kernel.mask(data, b":", first);
    if count_pairs(quotes, first) > data.len() / BYTES_A_KEY {
        if 2 * starting(|line| line[0] == b'{') > whole {
            return Some(Syntax::Json { is_in_lines: true });
        }
        if 4 * starting(|line| matches!(line[0], b' ' | b'\t' | b'"' | b'{' | b'}' | b']'))
            >= 3 * whole
        {
            return Some(Syntax::Json { is_in_lines: false });
        }
    }
    if is_nested_arrays(data) {
        return Some(Syntax::Json { is_in_lines: 2 * starting(|line| line[0] == b'{') > whole });
    }
    kernel.mask(data, b"<", first);
    if count(first) > data.len() / BYTES_A_TAG
        && 4 * starting(|line| matches!(line[0], b' ' | b'\t' | b'<')) >= 3 * whole
    {
        kernel.mask(data, b"/", second);
        let closed = count_pairs(first, second) + memchr::memmem::find_iter(data, b"/>").count();
        if 4 * closed > count(first) {
            return Some(Syntax::Xml);
        }
    }
    let inserts = starting(|line| {
        line[0] == b'(' || line.get(..6).is_some_and(|it| it.eq_ignore_ascii_case(b"INSERT"))
    });
    if 2 * inserts > whole
        || whole < LINES
            && data.windows(3).take(MAX_BYTES / 8).filter(|it| it == b"),(").count() > 2
    {
        return Some(Syntax::Sql);
    }
    if breaks.windows(5).filter_map(<[_]>::first_chunk).any(|read| fastq::is_read(data, read)) {
        return Some(Syntax::Fastq);
    }
    if whole < 3 {
        return None;
    }

    let (mut best, mut most) = (None, 0);
    kernel.mask(data, b" ", second);
    for (separator, weight) in SEPARATORS {
        kernel.mask(data, &[separator], first);
        if count(first) < whole / 2 {
            continue;
        }
        for has_quotes in [true, false].into_iter().take(1 + usize::from(count(quotes) > 0)) {
            let tally = tally([first, lines, quotes, second], has_quotes);
            let score = weight * tally.usual * tally.percent;
            let is_table = match separator {
                b' ' => {
                    tally.percent >= 90
                        && tally.usual < 16
                        && count_pairs(first, first) + count(quotes) == 0
                        && data.iter().filter(|it| it.is_ascii_digit()).count() > data.len() / 5
                }
                // Programs are indented and aligned with tabs.
                b'\t' => {
                    tally.percent >= 50
                        && tally.spaces <= 4 * SPACES_A_VALUE * tally.usual
                        && count_pairs(lines, first) <= whole / 4
                        && (tally.usual >= 5 || count_pairs(first, first) <= whole / 4)
                }
                _ => tally.percent >= 60 && tally.spaces <= SPACES_A_VALUE * tally.usual,
            };
            if is_table && score > most && (separator != b' ' || best.is_none()) {
                (best, most) = (Some(Syntax::Separated { separator, has_quotes }), score);
            }
            // A table that fits with quotes is not tried without, where it would seem to have more columns and win.
            if is_table && tally.usual > 0 {
                break;
            }
        }
    }
    best.or_else(|| {
        let has_digit = |line: &&[usize]| data[line[0]..line[1]].iter().any(u8::is_ascii_digit);
        (8 * breaks.windows(2).filter(has_digit).count() >= 7 * whole).then_some(Syntax::Words)
    })
}

/// [`judge`] is always inlined, so it needs this to call itself.
#[cold]
fn judge_apart(kernel: Backend, rest: &[u8]) -> Option<Syntax> {
    judge(kernel, rest, &mut Masks::default())
}

/// Whether nearly all of `data` is numbers, brackets, commas and white space, as in the points of GeoJSON.
fn is_nested_arrays(data: &[u8]) -> bool {
    let data = &data[..data.len().min(MIN_BYTES)];
    let count = |test: fn(&u8) -> bool| data.iter().filter(|it| test(it)).count();
    count(|&it| it == b'[') > data.len() / 128
        && count(|it| it.is_ascii_alphabetic()) < data.len() / 16
        && count(|&it| it == b',') > data.len() / 64
}

/// What the lines of a stretch hold outside quotes.
struct Tally {
    /// The median number of separators in a line, or 0 if most lines have none.
    usual: usize,
    /// Of the lines that have separators, the percent that have about the usual number.
    percent: usize,
    /// The spaces in a line, on average.
    spaces: usize,
}

#[inline(always)]
fn tally([separators, lines, quotes, spaces]: [&[u64]; 4], has_quotes: bool) -> Tally {
    let (mut counts, mut open, mut so_far, mut all_spaces) = (Vec::new(), Quotes::default(), 0, 0);
    for index in 0..lines.len() {
        let quotes = if has_quotes { quotes[index] } else { 0 };
        let outside = !open.inside(quotes, separators[index] | lines[index] | quotes, 0);
        let mut rest = separators[index] & outside;
        for at in places(0, lines[index] & outside) {
            counts
                .push(std::mem::take(&mut so_far) + (rest & ((1 << at) - 1)).count_ones() as usize);
            rest &= u64::MAX << at;
        }
        so_far += rest.count_ones() as usize;
        all_spaces += (spaces[index] & outside).count_ones() as usize;
    }
    let line_count = counts.len().max(1);
    let mut counts: Vec<usize> = counts.into_iter().skip(1).filter(|&count| count > 0).collect();
    counts.sort_unstable();
    let usual = counts
        .get(counts.len() / 2)
        .copied()
        .filter(|_| 3 * counts.len() >= line_count)
        .unwrap_or(0);
    // Rows may be ragged.
    let near = counts.iter().filter(|count| count.abs_diff(usual) <= usual / 4).count();
    Tally { usual, percent: 100 * near / counts.len().max(1), spaces: all_spaces / line_count }
}
