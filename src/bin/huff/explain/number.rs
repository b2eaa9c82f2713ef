//! A weight as people write it: `45`, `0.4`, `0,4`, `1/3`, `45%`, `45K` or `1,234,567`.

/// A numerator and a denominator.
pub type Fraction = (u128, u128);

/// What a comma or a point means in a number that could be read both ways.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// A point comes before decimals, and a comma between thousands.
    Point,
    /// The other way round.
    Comma,
}

/// What stands between thousands in any style.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The value of `text` in `style`, if it is a number there.
pub fn read(text: &str, style: Style) -> Option<Fraction> {
    let units = [
        ('%', (1, 100)),
        ('k', (1000, 1)),
        ('K', (1000, 1)),
        ('M', (1_000_000, 1)),
        ('G', (1_000_000_000, 1)),
    ];
    let unit = units
        .into_iter()
        .find_map(|(sign, unit)| Some((text.strip_suffix(sign)?.trim_end(), unit)));
    let (text, unit) = unit.unwrap_or((text, (1, 1)));
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let ((a, b), (c, d)) =
        (decimal(above, style)?, decimal(below, style).filter(|&(value, _)| value > 0)?);
    Some((a.checked_mul(d)?.checked_mul(unit.0)?, b.checked_mul(c)?.checked_mul(unit.1)?))
}

/// The value of `text` in each style, with [`Style::Point`] first.
pub fn readings(text: &str) -> [Option<Fraction>; 2] {
    [Style::Point, Style::Comma].map(|style| read(text, style))
}

/// Whether it is a number in some style, or would be without a minus sign.
pub fn looks_like_one(text: &str) -> bool {
    readings(text.strip_prefix(['-', '−']).unwrap_or(text)) != [None, None]
}

pub fn show((above, below): Fraction) -> String {
    (above as f64 / below as f64).to_string()
}

fn decimal(text: &str, style: Style) -> Option<Fraction> {
    let (mark, other) = if style == Style::Point { ('.', ',') } else { (',', '.') };
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let digits = digits.strip_prefix('+').unwrap_or(digits);
    let (whole, decimals) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split(|sign| sign == other || SPACERS.contains(&sign)).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let digits = groups.concat() + decimals;
    if groups.len() > 1 && !is_grouped || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let value: u128 = digits.parse().ok()?;
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(decimals.len().try_into().ok()?)?;
    let power = 10u128.checked_pow(exponent.unsigned_abs())?;
    if exponent < 0 { Some((value, power)) } else { Some((value.checked_mul(power)?, 1)) }
}
