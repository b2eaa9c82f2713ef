//! The weights that `huff code` is given as arguments.

use super::lists::{self, Values, is_separator};
use super::number::{self, Fraction};
use super::weights::Given;
use anyhow::{Result, bail};

const WEIGHTS: Values =
    Values { fits: number::looks_like_one, form: "SYMBOL=WEIGHT, such as a=45", noun: "a weight" };

pub fn read(words: &[String]) -> Result<Vec<Given>> {
    let words = lists::join_words(words);
    let given = |(symbol, text): (String, &str), place: String| {
        Ok(Given { weight: weight(text, &place)?, is_percent: text.ends_with('%'), symbol, place })
    };
    if let Some(numbers) = bare_numbers(&words) {
        return lists::letters()
            .zip(numbers?)
            .map(|entry| given(entry.clone(), format!("'{}'", entry.1)))
            .collect();
    }
    let entries =
        words.iter().map(|word| lists::entries(word, &WEIGHTS)).collect::<Result<Vec<_>>>()?;
    let named =
        |(symbol, text): (&str, _)| given((symbol.to_owned(), text), format!("'{symbol}={text}'"));
    entries.into_iter().flatten().map(named).collect()
}

fn weight(text: &str, place: &str) -> Result<Fraction> {
    match number::readings(text) {
        // Only a comma is ambiguous here. On the command line, a point that can be a decimal mark is one.
        [Some(thousands), Some(decimals)] if text.contains(',') => {
            let [thousands, decimals] = [thousands, decimals].map(number::show);
            bail!("{place} could mean {thousands} or {decimals}; write the one that is meant")
        }
        [Some(weight), _] | [_, Some(weight)] => Ok(weight),
        [None, None] => bail!("{place}: a weight cannot be negative"),
    }
}

/// `None` unless the words are only numbers. A comma may stand within one or between two.
fn bare_numbers(words: &[String]) -> Option<Result<Vec<&str>>> {
    let pieces = words.iter().flat_map(|word| word.split(|sign| sign != ',' && is_separator(sign)));
    let pieces: Vec<&str> =
        pieces.map(|piece| piece.trim_matches(',')).filter(|piece| !piece.is_empty()).collect();
    if pieces.is_empty()
        || !pieces.iter().flat_map(|piece| piece.split(',')).all(number::looks_like_one)
    {
        return None;
    }
    let has_decimal_commas = pieces.len() > 1
        && (pieces.iter().any(|piece| piece.starts_with("0,"))
            || words
                .iter()
                .any(|word| word.contains(';') || word.contains(", ") || word.ends_with(',')));
    let mut numbers = Vec::new();
    for piece in &pieces {
        let parts: Vec<&str> = piece.split(',').collect();
        let is_one = number::looks_like_one(piece);
        let is_padded =
            |part: &&str| part.len() > 1 && part.starts_with('0') && !part.contains('.');
        let are_decimals =
            parts.len().is_multiple_of(2) && parts.iter().step_by(2).all(|&part| part == "0");
        if parts.len() == 1 || is_one && has_decimal_commas {
            numbers.push(*piece);
        } else if is_one && pieces.len() > 1 || parts[1..].iter().any(is_padded) || are_decimals {
            let joined = match number::readings(piece) {
                [Some(value), _] | [_, Some(value)] => number::show(value),
                [None, None] => {
                    parts.chunks(2).map(|pair| pair.join(".")).collect::<Vec<_>>().join(" ")
                }
            };
            let apart = parts.join(" ");
            return Some(Err(anyhow::anyhow!(
                "'{piece}' could mean {joined} or {apart}; write the one that is meant"
            )));
        } else {
            numbers.extend(parts);
        }
    }
    Some(Ok(numbers))
}
