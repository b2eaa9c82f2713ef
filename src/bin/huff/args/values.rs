//! Parsers for the values of options.

use crate::request::Part;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use huffpack::Model;
use huffpack::internal::WINDOW_LOGS;

pub fn model() -> impl TypedValueParser<Value = Model> {
    PossibleValuesParser::new(Model::ALL.iter().map(|model| model.name()))
        .map(|name| Model::named(&name).unwrap_or_default())
}

pub fn window_log(text: &str) -> Result<u32, String> {
    let (least, most) = WINDOW_LOGS.into_inner();
    let log = text.parse().ok().filter(|log| WINDOW_LOGS.contains(log));
    log.ok_or_else(|| {
        format!("expected the exponent of a power of two, from {least} to {most}; 27 is 128 MiB")
    })
}

/// To the program `tail`, `+N` means "from line N on", so that is refused and not taken for a count.
pub fn lines(text: &str) -> Result<u64, String> {
    let count = text.parse().ok().filter(|_| !text.starts_with('+'));
    count.ok_or_else(|| "expected how many last lines to print, such as 100".to_owned())
}

/// The binary logarithm of the largest window that fits in a size such as `1024MB` or `2GiB`.
pub fn memory(text: &str) -> Result<u32, String> {
    let bytes = size(text.strip_suffix("iB").or(text.strip_suffix('B')).unwrap_or(text))?;
    Ok(bytes.max(1).ilog2())
}

/// `START:LENGTH`. With no length, the range goes to the end. A negative start counts from there.
pub fn range(text: &str) -> Result<Part, String> {
    let (start, length) = text.split_once(':').ok_or("expected START:LENGTH, such as 1M:4K")?;
    let len = if length.is_empty() { u64::MAX } else { size(length)? };
    Ok(match start.strip_prefix('-') {
        Some(back) => Part::FromEnd { back: size(back)?, len },
        None => Part::Range { start: size(start)?, len },
    })
}

fn size(text: &str) -> Result<u64, String> {
    let (digits, suffix) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let power = ["", "K", "M", "G", "T"].iter().position(|unit| unit.eq_ignore_ascii_case(suffix));
    let value = power.and_then(|power| digits.parse::<u64>().ok()?.checked_mul(1 << (10 * power)));
    value.ok_or_else(|| format!("'{text}' is not a number of bytes, such as 512, 4K, 10M or 2G"))
}
