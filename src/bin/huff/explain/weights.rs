//! The weights that `huff code` is given, as exact integers.

use super::MAX_ALPHABET;
use super::number::{self, Fraction};
use super::report::{Report, Row};
use anyhow::{Context, Result, bail, ensure};
use std::collections::{HashMap, HashSet};

/// Leaves room to multiply the total weight by any code length.
const MAX_TOTAL: u128 = 1 << 119;

/// The characters of `text`, in the order in which they first occur.
pub fn count(text: &str) -> Report {
    let (mut rows, mut index_of) = (Vec::<Row>::new(), HashMap::new());
    for character in text.chars() {
        let index = *index_of.entry(character).or_insert(rows.len());
        if index == rows.len() {
            rows.push(Row::new(character.to_string(), 0));
        }
        rows[index].weight += 1;
    }
    Report { rows, scale: 1, group: 1, letters: None }
}

/// A symbol and its weight, as they were read.
pub struct Given {
    pub symbol: String,
    pub weight: Fraction,
    pub is_percent: bool,
    /// Where it stood, for messages.
    pub place: String,
}

/// Brings the weights to one denominator.
pub fn exact(entries: Vec<Given>) -> Result<Report> {
    let (mut seen, mut scale) = (HashSet::new(), 1u128);
    let too_precise = |given: &Given| {
        format!("{}: the weight needs more than 35 digits beside the others", given.place)
    };
    let has_percents = entries.iter().any(|given| given.is_percent);
    for given @ Given { symbol, weight: (above, below), place, .. } in &entries {
        ensure!(seen.insert(symbol), "{place}: the symbol '{symbol}' is repeated");
        if has_percents && !given.is_percent && above > below {
            let value = number::show(given.weight);
            bail!(
                "{place} could mean {value} or {value}%, as other weights are in percent; give all or none a %"
            );
        }
        scale =
            (scale / gcd(scale, *below)).checked_mul(*below).with_context(|| too_precise(given))?;
    }
    let (mut rows, mut total) = (Vec::new(), 0);
    for given in entries {
        let (above, below) = given.weight;
        let weight = above.checked_mul(scale / below).filter(|&weight| weight <= MAX_TOTAL - total);
        let weight = weight.with_context(|| too_precise(&given))?;
        total += weight;
        rows.push(Row::new(given.symbol, weight));
    }
    Ok(Report { rows, scale, group: 1, letters: None })
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Every sequence of `size` letters, weighted by its probability if letters are independent.
pub fn groups(letters: &Report, size: usize, separator: &str) -> Result<Report> {
    let rows: Vec<&Row> = letters.rows.iter().filter(|row| row.weight > 0).collect();
    let (len, count) = (rows.len(), rows.len().checked_pow(size as u32));
    let Some(count) = count.filter(|&count| count <= MAX_ALPHABET) else {
        bail!("--group {size}: {len} letters make more groups than the limit of {MAX_ALPHABET}");
    };
    let unit = rows.iter().fold(0, |unit, row| gcd(unit, row.weight));
    let total = letters.total_weight();
    let exact = (total / unit).checked_pow(size as u32).is_some_and(|product| product <= MAX_TOTAL);
    let group = |number: usize| {
        let letter = |place: usize| rows[number / rows.len().pow(place as u32) % rows.len()];
        let members: Vec<&Row> = (0..size).rev().map(letter).collect();
        let mut weights: Vec<u128> = members.iter().map(|row| row.weight / unit).collect();
        // In a fixed order, so that groups of the same letters tie even when products are rounded.
        weights.sort_unstable();
        let rounded = || {
            weights
                .iter()
                .fold(MAX_TOTAL as f64 / 2.0, |p, &w| p * (w * unit) as f64 / total as f64)
        };
        let weight = if exact { weights.iter().product() } else { (rounded() as u128).max(1) };
        let symbols: Vec<&str> = members.iter().map(|row| &row.symbol[..]).collect();
        Row::new(symbols.join(separator), weight)
    };
    let rows: Vec<Row> = (0..count).map(group).collect();
    let scale = rows.iter().map(|row| row.weight).sum();
    Ok(Report { rows, scale, group: size, letters: Some(total as f64 / letters.scale as f64) })
}
