//! A code over weighted symbols, and its figures.

use huffpack::bitvec::prelude::{BitSlice, BitVec};
use huffpack::internal::Tree;
use serde::Serialize;
use std::cmp::Reverse;
use std::fmt;

pub struct Row {
    /// The symbol itself, for JSON and for messages to encode.
    pub symbol: String,
    /// The symbol as it is shown, with spaces and control characters made visible.
    pub label: String,
    /// In units of `1 / Report::scale`, so that decimal weights add and tie exactly.
    pub weight: u128,
    /// It is empty if the symbol has no codeword.
    pub codeword: BitVec,
}

impl Row {
    pub fn new(symbol: String, weight: u128) -> Self {
        let visible = |character: char| match character {
            ' ' => "␣".to_owned(),
            '\'' | '"' | '\\' => character.to_string(),
            _ => character.escape_debug().to_string(),
        };
        let label = symbol.chars().map(visible).collect();
        Self { symbol, label, weight, codeword: BitVec::new() }
    }
}

pub struct Report {
    pub rows: Vec<Row>,
    /// The weight that stands for 1.
    pub scale: u128,
    /// How many letters a symbol is.
    pub group: usize,
    /// How many letters the message has, if that is not the symbols' total weight.
    pub letters: Option<f64>,
}

/// A weight or a count of bits, exact if it is whole.
#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub enum Amount {
    Whole(u128),
    Fraction(f64),
}

impl fmt::Display for Amount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Whole(whole) => write!(formatter, "{whole}"),
            Self::Fraction(value) if value != 0.0 && value < 1e-6 => {
                write!(formatter, "{value:.3e}")
            }
            Self::Fraction(value) => {
                let decimals = (5 - value.log10().floor().max(-6.0) as i32).max(2) as usize;
                formatter.write_str(
                    format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.'),
                )
            }
        }
    }
}

/// Lengths and entropy are in bits a letter.
#[derive(Clone, Copy)]
pub struct Figures {
    pub entropy: f64,
    pub average_length: f64,
    pub total_bits: Amount,
    /// The total bits under a fixed-length code.
    pub fixed_length: Amount,
    /// The bits of each of that code's codewords.
    pub fixed_width: u32,
    pub shannon_length: f64,
    /// What the code saves against the fixed-length one.
    pub saved_percent: f64,
    /// The binary logarithm of how many symbols have weight, for each letter.
    pub alphabet_bits: f64,
}

/// One step of Huffman's algorithm.
#[derive(Serialize)]
pub struct Merge {
    pub taken: [Node; 2],
    pub merged: Node,
}

#[derive(Serialize)]
pub struct Node {
    pub name: String,
    pub weight: Amount,
}

impl Report {
    /// Gives each symbol that has weight its optimal codeword.
    pub fn assign_optimal(&mut self) {
        let codewords = self.optimal_tree().codewords();
        for (row, codeword) in self.rows.iter_mut().filter(|row| row.weight > 0).zip(codewords) {
            row.codeword = codeword;
        }
    }

    fn optimal_tree(&self) -> Tree {
        Tree::new(self.weighted().map(|row| row.weight))
    }

    fn weighted(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.weight > 0)
    }

    /// The symbols that have a codeword.
    pub fn coded(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| !row.codeword.is_empty())
    }

    /// The symbols that have a codeword, heaviest first.
    pub fn ranked(&self) -> Vec<&Row> {
        let mut rows: Vec<&Row> = self.coded().collect();
        rows.sort_by_key(|row| Reverse(row.weight));
        rows
    }

    pub fn total_weight(&self) -> u128 {
        self.rows.iter().map(|row| row.weight).sum()
    }

    pub fn amount(&self, scaled: u128) -> Amount {
        if scaled.is_multiple_of(self.scale) {
            Amount::Whole(scaled / self.scale)
        } else {
            Amount::Fraction(scaled as f64 / self.scale as f64)
        }
    }

    /// The sum of weight times length.
    pub fn cost(&self) -> u128 {
        self.rows.iter().map(|row| row.weight * row.codeword.len() as u128).sum()
    }

    pub fn optimal_cost(&self) -> u128 {
        let rows = self.weighted().zip(self.optimal_tree().lengths());
        rows.map(|(row, length)| row.weight * u128::from(length.max(1))).sum()
    }

    pub fn kraft_sum(&self) -> f64 {
        kraft_sum(self.coded().map(|row| row.codeword.len()))
    }

    pub fn figures(&self) -> Figures {
        let total = self.total_weight();
        let per_letter =
            |bits: f64| if total == 0 { 0.0 } else { bits / total as f64 / self.group as f64 };
        let in_all = |bits: u128| match self.letters {
            Some(letters) => Amount::Fraction(per_letter(bits as f64) * letters),
            None => self.amount(bits),
        };
        let surprise = |row: &Row| row.weight as f64 * (total as f64 / row.weight as f64).log2();
        let shannon_bits =
            |row: &Row| row.weight * u128::from(bits_for(total.div_ceil(row.weight)));
        let fixed_width = bits_for(self.weighted().count() as u128).max(u32::from(total > 0));
        Figures {
            entropy: per_letter(self.weighted().map(surprise).sum()),
            average_length: per_letter(self.cost() as f64),
            total_bits: in_all(self.cost()),
            fixed_length: in_all(total * u128::from(fixed_width)),
            fixed_width,
            saved_percent: if total == 0 {
                0.0
            } else {
                100.0 - 100.0 * self.cost() as f64 / (total as f64 * f64::from(fixed_width))
            },
            alphabet_bits: (self.weighted().count().max(1) as f64).log2() / self.group as f64,
            shannon_length: per_letter(self.weighted().map(shannon_bits).sum::<u128>() as f64),
        }
    }

    /// The steps that build the optimal code.
    pub fn merges(&self) -> Vec<Merge> {
        /// A merged node with a longer name than this goes by its step's number.
        const LONGEST_NAME: usize = 24;
        let mut nodes: Vec<(String, u128)> =
            self.weighted().map(|row| (row.label.clone(), row.weight)).collect();
        let node = |(name, weight): &(String, u128)| Node {
            name: name.clone(),
            weight: self.amount(*weight),
        };
        let mut merges = Vec::new();
        for children in self.optimal_tree().merges() {
            let [first, second] = children.map(|child| &nodes[child as usize]);
            let mut name = format!("({} {})", first.0, second.0);
            if name.chars().count() > LONGEST_NAME {
                name = format!("#{}", merges.len() + 1);
            }
            let merged = (name, first.1 + second.1);
            merges.push(Merge { taken: [node(first), node(second)], merged: node(&merged) });
            nodes.push(merged);
        }
        merges
    }
}

pub fn kraft_sum(lengths: impl Iterator<Item = usize>) -> f64 {
    lengths.fold(0.0, |sum, length| sum + 0.5f64.powi(length as i32))
}

/// The bits that it takes to tell `choices` things apart.
fn bits_for(choices: u128) -> u32 {
    choices.next_power_of_two().ilog2()
}

pub fn digits(bits: &BitSlice) -> String {
    bits.iter().map(|bit| if *bit { '1' } else { '0' }).collect()
}
