//! Codes that the user gives, as codewords or as lengths, and the verdict on them.

use super::lists::{self, Values, is_separator};
use super::report::{Report, Row, digits, kraft_sum};
use super::tree::Trie;
use crate::text;
use anyhow::{Context, Result, bail, ensure};
use huffpack::bitvec::vec::BitVec;
use huffpack::internal::codewords_with_lengths;
use serde::Serialize;
use std::collections::HashMap;

const MAX_LENGTH: usize = u8::MAX as usize;

const CODEWORDS: Values = Values {
    fits: is_bits,
    form: "SYMBOL=CODEWORD, such as a=101",
    noun: "a codeword of 0s and 1s",
};

fn is_bits(text: &str) -> bool {
    parse_bits(text).is_ok_and(|bits| !bits.is_empty())
}

/// Whether `words`, which the shell has cut off an unquoted `--use`, are the rest of its `list`.
pub fn continue_codewords(list: &str, words: &[String]) -> bool {
    let symbols = |list: &str| {
        lists::entries(list, &CODEWORDS)
            .map(|entries| entries.into_iter().map(|entry| entry.0.to_owned()).collect::<Vec<_>>())
    };
    match (symbols(list), symbols(&words.join(" "))) {
        (Ok(first), Ok(rest)) => first.len() == 1 && !rest.contains(&first[0]),
        (first, _) => first.is_err() && symbols(&format!("{list} {}", words.join(" "))).is_ok(),
    }
}

/// Whether `words`, which the shell has cut off an unquoted `--lengths`, are the rest of its `list`.
pub fn continue_lengths(list: &str, words: &[String]) -> bool {
    let is_bare =
        |word: &String| word.chars().all(|sign| sign.is_ascii_digit() || is_separator(sign));
    !list.trim_matches(is_separator).contains(is_separator) && words.iter().all(is_bare)
}

/// Gives the symbols the codewords of `list`, such as `a=0,b=10`.
pub fn assign_codewords(report: &mut Report, list: &str) -> Result<()> {
    let entries = lists::entries(list, &CODEWORDS).context("--use")?;
    ensure!(!entries.is_empty(), "--use: no codewords; give them as a=0,b=10,c=11");
    let mut index_of: HashMap<String, usize> =
        report.rows.iter().map(|row| row.symbol.clone()).zip(0..).collect();
    for (symbol, bits) in entries {
        let (entry, codeword) = (format!("{symbol}={bits}"), parse_bits(bits)?);
        ensure!(
            (1..=MAX_LENGTH).contains(&codeword.len()),
            "--use: '{entry}': a codeword has 1 to {MAX_LENGTH} bits"
        );
        let index = *index_of.entry(symbol.to_owned()).or_insert(report.rows.len());
        if index == report.rows.len() {
            report.rows.push(Row::new(symbol.to_owned(), 0));
        }
        ensure!(
            report.rows[index].codeword.is_empty(),
            "--use: '{entry}': the symbol '{symbol}' is repeated"
        );
        report.rows[index].codeword = codeword;
    }
    match report.rows.iter().find(|row| row.weight > 0 && row.codeword.is_empty()) {
        Some(row) => bail!("--use: '{}' has a weight but is not in the code", row.label),
        None => Ok(()),
    }
}

/// Gives the symbols, or `a`, `b`, … if there are none, codewords with the lengths in `list`.
pub fn assign_lengths(report: &mut Report, list: &str) -> Result<()> {
    let parse = |text: &str| {
        let length = text.parse::<u8>().ok().filter(|&length| length > 0);
        length
            .with_context(|| format!("--lengths: '{text}' is not a length from 1 to {MAX_LENGTH}"))
    };
    let lengths = list.split(is_separator).filter(|text| !text.is_empty());
    let lengths = lengths.map(parse).collect::<Result<Vec<u8>>>()?;
    ensure!(!lengths.is_empty(), "--lengths: no lengths; give them as 1,2,3,3");
    if report.rows.is_empty() {
        report.rows = lists::letters().take(lengths.len()).map(|name| Row::new(name, 0)).collect();
    }
    ensure!(
        lengths.len() == report.rows.len(),
        "--lengths: {} for {}",
        text::count(lengths.len(), "length"),
        text::count(report.rows.len(), "symbol")
    );
    let Some(codewords) = codewords_with_lengths(&lengths) else {
        let sum = kraft_sum(lengths.iter().map(|&length| length.into()));
        bail!("no prefix code has these lengths: Kraft sum {sum} is more than 1");
    };
    report.rows.iter_mut().zip(codewords).for_each(|(row, codeword)| row.codeword = codeword);
    Ok(())
}

/// 0s and 1s, with any spaces between them.
pub fn parse_bits(text: &str) -> Result<BitVec> {
    let bit = |digit: char| match digit {
        '0' | '1' => Ok(digit == '1'),
        _ => bail!("'{digit}' is not a bit"),
    };
    text.chars().filter(|character| !character.is_whitespace()).map(bit).collect()
}

#[derive(Serialize)]
pub struct Verdict {
    pub prefix_free: bool,
    /// Whether no codeword could be added.
    pub full: bool,
    /// Unknown without weights.
    pub optimal: Option<bool>,
    /// Why the code is not prefix-free.
    #[serde(skip)]
    pub clash: Option<String>,
}

pub fn judge(report: &Report) -> Verdict {
    // In sorted order, a prefix comes right before a codeword that starts with it.
    let mut rows: Vec<&Row> = report.coded().collect();
    rows.sort_by(|a, b| a.codeword.cmp(&b.codeword));
    let clash = rows.windows(2).find(|pair| pair[1].codeword.starts_with(&pair[0].codeword));
    let clash = clash.map(|pair| {
        let [(a, a_bits), (b, b_bits)] =
            [pair[0], pair[1]].map(|row| (&row.label, digits(&row.codeword)));
        if a_bits == b_bits {
            format!("not prefix-free: {a} and {b} have the same codeword ({a_bits})")
        } else {
            format!("not prefix-free: {a}'s codeword is a prefix of {b}'s ({a_bits} and {b_bits})")
        }
    });
    let prefix_free = clash.is_none();
    let optimal =
        (report.total_weight() > 0).then(|| prefix_free && report.cost() == report.optimal_cost());
    Verdict { prefix_free, full: prefix_free && Trie::new(report).is_full(), optimal, clash }
}
