//! The JSON fields that `stats` and `code` share.

use super::report::{Amount, Figures, Report, digits};
use serde::Serialize;

#[derive(Serialize)]
pub struct Code<'a> {
    group: usize,
    entropy: Option<f64>,
    average_length: Option<f64>,
    total_bits: Option<Amount>,
    fixed_length: Option<Amount>,
    fixed_width: Option<u32>,
    shannon_length: Option<f64>,
    saved_percent: Option<f64>,
    alphabet_bits: Option<f64>,
    kraft_sum: f64,
    symbols: Vec<Symbol<'a>>,
}

#[derive(Serialize)]
struct Symbol<'a> {
    symbol: &'a str,
    weight: Option<Amount>,
    length: usize,
    codeword: String,
}

impl<'a> Code<'a> {
    /// What depends on weights is null for a code that was given without them.
    pub fn new(report: &'a Report) -> Self {
        let weighted = report.total_weight() > 0 || report.rows.is_empty();
        let figures: Option<Figures> = weighted.then(|| report.figures());
        let symbols = report.ranked().into_iter().map(|row| Symbol {
            symbol: &row.symbol,
            weight: weighted.then(|| report.amount(row.weight)),
            length: row.codeword.len(),
            codeword: digits(&row.codeword),
        });
        Self {
            group: report.group,
            entropy: figures.map(|figures| figures.entropy),
            average_length: figures.map(|figures| figures.average_length),
            total_bits: figures.map(|figures| figures.total_bits),
            fixed_length: figures.map(|figures| figures.fixed_length),
            fixed_width: figures.map(|figures| figures.fixed_width),
            shannon_length: figures.map(|figures| figures.shannon_length),
            saved_percent: figures.map(|figures| figures.saved_percent),
            alphabet_bits: figures.map(|figures| figures.alphabet_bits),
            kraft_sum: report.kraft_sum(),
            symbols: symbols.collect(),
        }
    }
}
