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
        "--encode: {count} letters do not make whole groups of {group}"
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
