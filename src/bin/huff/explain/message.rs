//! `--encode` and `--decode`.

use super::given::parse_bits;
use super::report::{Report, Row, digits};
use super::tree::Trie;
use anyhow::{Context, Result, bail, ensure};
use std::collections::{HashMap, HashSet};

/// What stands between the letters of a message: nothing, or a space if some are words.
pub fn separator(letters: &Report) -> &'static str {
    if letters.rows.iter().all(|row| row.symbol.chars().count() == 1) { "" } else { " " }
}

fn letters<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    if separator.is_empty() {
        text.matches(|_| true).collect()
    } else {
        text.split_whitespace().collect()
    }
}

pub fn encode(report: &Report, text: &str, separator: &str) -> Result<String> {
    let rows: HashMap<&str, &Row> = report.coded().map(|row| (&row.symbol[..], row)).collect();
    let known: HashSet<&str> =
        report.coded().flat_map(|row| letters(&row.symbol, separator)).collect();
    let letters = letters(text, separator);
    if let Some(letter) = letters.iter().find(|letter| !known.contains(*letter)) {
        bail!("--encode: '{letter}' is not in the code");
    }
    let (count, group) = (letters.len(), report.group);
    ensure!(
        count.is_multiple_of(group),
        "--encode: {} cannot be cut into whole groups of {group}",
        crate::text::count(count, "letter")
    );
    let codeword = |letters: &[&str]| {
        let symbol = letters.join(separator);
        let row = rows
            .get(&symbol[..])
            .with_context(|| format!("--encode: '{symbol}' is not in the code"))?;
        Ok(digits(&row.codeword))
    };
    letters.chunks(group).map(codeword).collect()
}

pub fn decode(report: &Report, bits: &str, separator: &str) -> Result<String> {
    let (bits, trie) = (parse_bits(bits).context("--decode")?, Trie::new(report));
    let (mut symbols, mut node, mut start) = (Vec::new(), Trie::ROOT, 0);
    for (index, bit) in bits.iter().by_vals().enumerate() {
        let Some(child) = trie.nodes[node].children[usize::from(bit)] else {
            bail!(
                "--decode: no codeword starts with {}, from bit {}",
                digits(&bits[start..=index]),
                start + 1
            );
        };
        node = child;
        if let Some(row) = trie.nodes[node].leaf {
            symbols.push(&row.symbol[..]);
            (node, start) = (Trie::ROOT, index + 1);
        }
    }
    ensure!(
        start == bits.len(),
        "--decode: the bits stop mid-codeword, after {} from bit {}",
        digits(&bits[start..]),
        start + 1
    );
    Ok(symbols.join(separator))
}

/// Two of the messages that `bits` stand for under a code that is not prefix-free, if there are two.
pub fn two_readings(report: &Report, bits: &str, separator: &str) -> Option<[String; 2]> {
    let bits = parse_bits(bits).ok()?;
    let fitting = |at: usize| {
        let rest = &bits[at..];
        report.coded().filter(move |row| rest.starts_with(&row.codeword))
    };
    // How many readings the bits from each place on have, counted up to 2.
    let mut readings = vec![1; bits.len() + 1];
    for at in (0..bits.len()).rev() {
        readings[at] =
            fitting(at).map(|row| readings[at + row.codeword.len()]).sum::<usize>().min(2);
    }
    let read = |takes_the_last: bool| {
        let (mut symbols, mut at) = (Vec::new(), 0);
        while at < bits.len() {
            let mut rows = fitting(at).filter(|row| readings[at + row.codeword.len()] > 0);
            let Some(row) = (if takes_the_last { rows.last() } else { rows.next() }) else { break };
            symbols.push(&row.symbol[..]);
            at += row.codeword.len();
        }
        symbols.join(separator)
    };
    (readings[0] == 2).then(|| [false, true].map(read))
}
