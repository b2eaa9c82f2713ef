//! Parsers for the values of options.

use clap::ValueEnum;
use huffpack::Model;
use huffpack::internal::WINDOW_LOGS;
use std::ops::Range;

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum ModelName {
    #[default]
    Auto,
    Bytes,
    Numbers,
    Groups,
    Repeats,
    Steps,
    Samples,
    Fields,
}

impl From<ModelName> for Model {
    fn from(name: ModelName) -> Self {
        match name {
            ModelName::Auto => Self::Auto,
            ModelName::Bytes => Self::Bytes,
            ModelName::Numbers => Self::Numbers,
            ModelName::Groups => Self::Groups,
            ModelName::Repeats => Self::Repeats,
            ModelName::Steps => Self::Steps,
            ModelName::Samples => Self::Samples,
            ModelName::Fields => Self::Fields,
        }
    }
}

pub fn window_log(text: &str) -> Result<u32, String> {
    let (least, most) = WINDOW_LOGS.into_inner();
    let log = text.parse().ok().filter(|log| WINDOW_LOGS.contains(log));
    log.ok_or_else(|| format!("expected a power of two from {least} to {most}; 27 is 128 MiB"))
}

/// `START:LENGTH`. With no length, the range goes to the end.
pub fn range(text: &str) -> Result<Range<u64>, String> {
    let (start, length) = text.split_once(':').ok_or("expected START:LENGTH, such as 1M:4K")?;
    let start = size(start)?;
    Ok(start..if length.is_empty() { u64::MAX } else { start.saturating_add(size(length)?) })
}

fn size(text: &str) -> Result<u64, String> {
    let (digits, suffix) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let power = ["", "K", "M", "G", "T"].iter().position(|unit| unit.eq_ignore_ascii_case(suffix));
    let value = power.and_then(|power| digits.parse::<u64>().ok()?.checked_mul(1 << (10 * power)));
    value.ok_or_else(|| format!("'{text}' is not a number of bytes, such as 512, 4K, 10M or 2G"))
}
