//! Lists as people type them: `a=45,b=13`, `a:45; b:13` or `A = 45  B = 13`.
//!
//! A symbol may hold any character. So an entry is found by its end: a sign, a value, and then a
//! separator. What could be read in two ways is refused.

use anyhow::{Result, bail, ensure};

const SIGNS: [char; 2] = ['=', ':'];

/// No value is longer: a codeword of 255 bits, with spaces between.
const LONGEST_VALUE: usize = 512;

pub fn is_separator(character: char) -> bool {
    matches!(character, ',' | ';') || character.is_whitespace()
}

/// What a list's values are.
pub struct Values {
    pub fits: fn(&str) -> bool,
    /// As in "is not SYMBOL=WEIGHT, such as a=45".
    pub form: &'static str,
    /// As in "is not a weight".
    pub noun: &'static str,
}

/// Joins the words that the shell has cut out of one entry, as in `A = 45`.
pub fn join_words(words: &[String]) -> Vec<String> {
    let mut joined = Vec::<String>::new();
    for word in words {
        let lacks_a_value = |last: &str| last.chars().count() > 1 && last.ends_with(SIGNS);
        let lacks_a_symbol = word.strip_prefix(SIGNS).is_some_and(|rest| !rest.contains(SIGNS));
        match joined.last_mut() {
            Some(last)
                if lacks_a_value(last) && !word.contains(SIGNS)
                    || lacks_a_symbol && !last.contains('=')
                    || word == "%" =>
            {
                *last += word
            }
            _ => joined.push(word.clone()),
        }
    }
    joined
}

/// The symbols and values of `list`.
pub fn entries<'a>(list: &'a str, values: &Values) -> Result<Vec<(&'a str, &'a str)>> {
    let (mut entries, mut rest) = (Vec::new(), list);
    while !rest.chars().all(is_separator) {
        let signs = rest.match_indices(SIGNS).filter(|&(at, _)| at > 0);
        // In `12:30=5`, the colon belongs to the symbol.
        let is_time = |at: usize| {
            rest.contains('=') && rest[..at].ends_with(|digit: char| digit.is_ascii_digit())
        };
        let mut signs = signs.filter(|&(at, sign)| sign == "=" || !is_time(at));
        let Some((at, (value, after))) =
            signs.find_map(|(at, _)| Some((at, first_value(&rest[at + 1..], values)?)))
        else {
            bail!(complaint(rest, values));
        };
        let symbol =
            Some(rest[..at].trim()).filter(|symbol| !symbol.is_empty()).unwrap_or(&rest[..at]);
        let hides_an_entry = symbol.match_indices('=').any(|(at, _)| {
            let after = &symbol[at + 1..];
            at > 0
                && (after.trim_start().contains(is_separator) && after.contains([',', ';'])
                    || after.starts_with(|digit: char| digit.is_ascii_digit())
                    || !after.starts_with(' ') && after.contains(' '))
        });
        ensure!(!hides_an_entry, complaint(symbol, values));
        entries.push((symbol, value));
        rest = after.trim_start_matches(is_separator);
        // In `a=1,,=2`, the second comma is the next symbol, as nothing else stands before the sign.
        let separators = &after[..after.len() - rest.len()];
        if separators.chars().count() > 1
            && rest.strip_prefix(SIGNS).is_some_and(|rest| first_value(rest, values).is_some())
        {
            rest = &after[separators.char_indices().last().map_or(0, |(at, _)| at)..];
        }
    }
    let is_a_list = |symbol: &str| symbol.chars().count() > 1 && symbol.contains([',', ';']);
    if let Some((symbol, _)) =
        entries.iter().find(|(symbol, _)| entries.len() > 1 && is_a_list(symbol))
    {
        bail!(
            "'{symbol}' could be one symbol, or several of which only the last has {}; give it an argument of its own if it is one",
            values.noun
        );
    }
    Ok(entries)
}

/// The longest value at the start of `text` that a separator or the end follows, and what is left.
fn first_value<'a>(text: &'a str, values: &Values) -> Option<(&'a str, &'a str)> {
    let text = text.trim_start();
    let ends = text.match_indices(is_separator).map(|(at, _)| at).chain([text.len()]);
    let ends: Vec<usize> = ends.take_while(|&end| end <= LONGEST_VALUE).collect();
    let mut cuts = ends.into_iter().rev().map(|end| text.split_at(end));
    cuts.find(|(value, after)| {
        // In `a=1,2 = 3` the 2 is a symbol, and in `a=1 200=3` so is the 200.
        let takes_a_symbol = value.contains(is_separator) && after.trim_start().starts_with(SIGNS);
        !value.ends_with(is_separator) && !takes_a_symbol && (values.fits)(value)
    })
}

/// What is wrong with the first entry of `text`.
fn complaint(text: &str, values: &Values) -> String {
    let sign = text.match_indices(SIGNS).map(|(at, _)| at).find(|&at| at > 0);
    let Some(at) = sign else {
        return format!("'{}' is not {}", text.trim_matches(is_separator), values.form);
    };
    let value = text[at + 1..].trim_start().split(is_separator).next().unwrap_or_default();
    format!("'{}{value}': '{value}' is not {}", &text[..=at], values.noun)
}

/// The names of symbols that were given none.
pub fn letters() -> impl Iterator<Item = String> {
    ('a'..='z').map(String::from).chain((27..).map(|number| format!("s{number}")))
}
