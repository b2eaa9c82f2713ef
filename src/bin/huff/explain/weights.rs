//! The weights that `huff code` is given, as exact integers.

use super::MAX_ALPHABET;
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

/// Arguments such as `a=45`, `b=0.40` and `c=1/3`.
pub fn parse(arguments: &[String]) -> Result<Report> {
    let (mut fractions, mut seen, mut scale) = (Vec::new(), HashSet::new(), 1u128);
    let too_precise = |symbol: &str| {
        format!("the weight of '{symbol}' needs more than 35 digits beside the others")
    };
    for argument in arguments {
        let Some((symbol, weight)) =
            argument.rsplit_once('=').filter(|(symbol, _)| !symbol.is_empty())
        else {
            bail!("'{argument}' is not SYMBOL=WEIGHT, such as a=45");
        };
        ensure!(seen.insert(symbol), "'{argument}': the symbol '{symbol}' is repeated");
        ensure!(
            weight.strip_prefix('-').and_then(fraction).is_none(),
            "'{argument}': a weight cannot be negative"
        );
        let (above, below) = fraction(weight)
            .with_context(|| format!("'{argument}': '{weight}' is not a weight, such as 45, 0.4 or 1/3, of up to 35 digits"))?;
        scale =
            (scale / gcd(scale, below)).checked_mul(below).with_context(|| too_precise(symbol))?;
        fractions.push((symbol, above, below));
    }
    let (mut rows, mut total) = (Vec::new(), 0);
    for (symbol, above, below) in fractions {
        let weight = above.checked_mul(scale / below).filter(|&weight| weight <= MAX_TOTAL - total);
        let weight = weight.with_context(|| too_precise(symbol))?;
        total += weight;
        rows.push(Row::new(symbol.to_owned(), weight));
    }
    Ok(Report { rows, scale, group: 1, letters: None })
}

/// A decimal, or one divided by another, as a numerator and a denominator.
fn fraction(text: &str) -> Option<(u128, u128)> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let ((a, b), (c, d)) = (decimal(above)?, decimal(below).filter(|&(value, _)| value > 0)?);
    Some((a.checked_mul(d)?, b.checked_mul(c)?))
}

fn decimal(text: &str) -> Option<(u128, u128)> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
    let value: u128 =
        format!("{whole}{decimals}").parse().ok().filter(|_| !decimals.starts_with('+'))?;
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(decimals.len().try_into().ok()?)?;
    let power = 10u128.checked_pow(exponent.unsigned_abs())?;
    if exponent < 0 { Some((value, power)) } else { Some((value.checked_mul(power)?, 1)) }
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Every row of `size` letters, weighted by its probability if letters are independent.
pub fn groups(letters: &Report, size: usize, separator: &str) -> Result<Report> {
    let rows: Vec<&Row> = letters.rows.iter().filter(|row| row.weight > 0).collect();
    let Some(count) = rows.len().checked_pow(size as u32).filter(|&count| count <= MAX_ALPHABET)
    else {
        bail!(
            "--group {size}: {} letters make more groups than the limit of {MAX_ALPHABET}",
            rows.len()
        );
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
        Row::new(
            members.iter().map(|row| &row.symbol[..]).collect::<Vec<_>>().join(separator),
            weight,
        )
    };
    let rows: Vec<Row> = (0..count).map(group).collect();
    let scale = rows.iter().map(|row| row.weight).sum();
    Ok(Report { rows, scale, group: size, letters: Some(total as f64 / letters.scale as f64) })
}
