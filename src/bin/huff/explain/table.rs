//! Finds the symbols and weights among a table's cells, beside a title, a header and other columns.

use super::lists;
use super::number::{self, Style};
use super::sheet::{self, Line};
use super::weights::Given;
use anyhow::{Context, Result, bail, ensure};

/// How the headings of a column of weights start.
const HEADINGS: [&str; 14] = [
    "weight", "count", "freq", "fréq", "frec", "prob", "occur", "share", "percent", "anzahl",
    "häuf", "gewicht", "poids", "peso",
];
const TOTALS: [&str; 5] = ["total", "sum", "summe", "gesamt", "somme"];

pub fn read(bytes: &[u8]) -> Result<Vec<Given>> {
    let (mut lines, delimiter) = sheet::read(bytes)?;
    if lines.iter().all(|line| line.filled() == 1) {
        lines = with_letters(lines);
    }
    let lines = upright(lines);
    let heading = lines
        .iter()
        .position(is_header)
        .filter(|&header| lines[header..].iter().any(Line::may_be_an_entry));
    let first =
        heading.map(|header| header + 1).or_else(|| lines.iter().position(Line::may_be_an_entry));
    let (before, rows) = lines.split_at(first.context("has no row with a symbol and a weight")?);
    let header = before.last().filter(|line| line.filled() > 1);
    let rows: Vec<&Line> =
        rows.iter().filter(|row| header.is_none_or(|header| header.cells != row.cells)).collect();
    let [symbols, weights] = columns(&rows, header)?;
    // A first entry with a bad weight must not pass for a header.
    let is_an_entry = |line: &&Line| {
        line.cell(symbols).chars().count() == 1 && line.cell(weights).chars().count() != 1
            || line.cell(weights).starts_with(|digit: char| digit.is_ascii_digit())
    };
    let rows: Vec<&Line> =
        before.iter().filter(|line| heading.is_none() && is_an_entry(line)).chain(rows).collect();

    let style = style(&rows.iter().map(|row| row.cell(weights)).collect::<Vec<_>>(), delimiter);
    let entry = |row: &&Line| {
        let (symbol, text, place) =
            (row.cell(symbols), row.cell(weights), format!("line {}", row.number));
        ensure!(!text.is_empty(), "{place}: '{}' has no weight", row.cells.join(" ").trim());
        ensure!(!symbol.is_empty(), "{place}: the weight {text} has no symbol");
        let weight = match (number::readings(text), style) {
            ([None, None], _) if number::looks_like_one(text) => {
                bail!("{place}: a weight cannot be negative")
            }
            ([None, None], _) => bail!("{place}: '{text}' is not a weight"),
            ([Some(point), Some(comma)], None) if point != comma => {
                let [point, comma] = [point, comma].map(number::show);
                bail!(
                    "{place}: '{text}' could mean {point} or {comma}; save the table with no separator between thousands"
                )
            }
            ([_, Some(weight)], Some(Style::Comma))
            | ([Some(weight), _] | [_, Some(weight)], _) => weight,
        };
        Ok(Given { symbol: symbol.to_owned(), weight, is_percent: text.ends_with('%'), place })
    };
    let mut entries = rows.iter().map(entry).collect::<Result<Vec<Given>>>()?;
    let value = |given: &Given| given.weight.0 as f64 / given.weight.1 as f64;
    let sum: f64 = entries.iter().rev().skip(1).map(value).sum();
    entries.pop_if(|last| {
        TOTALS.contains(&last.symbol.to_lowercase().trim_end_matches(':'))
            && (value(last) - sum).abs() <= sum / 100.0
    });
    Ok(entries)
}

fn names_weights(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    HEADINGS.iter().any(|heading| cell.starts_with(heading))
}

fn is_header(line: &Line) -> bool {
    line.filled() > 1
        && !line.may_be_an_entry()
        && line.cells.iter().any(|cell| names_weights(cell))
}

/// One column of numbers gets letters for names.
fn with_letters(lines: Vec<Line>) -> Vec<Line> {
    let numbers =
        lines.into_iter().skip_while(|line| !number::looks_like_one(&line.cells.concat()));
    let named =
        |(line, letter): (Line, String)| Line { cells: vec![letter, line.cells.concat()], ..line };
    numbers.zip(lists::letters()).map(named).collect()
}

/// Transposes a table that has its symbols in one row and their weights in the next, as in textbooks.
fn upright(lines: Vec<Line>) -> Vec<Line> {
    let numbers =
        |line: &Line| line.cells.iter().filter(|cell| number::looks_like_one(cell)).count();
    match lines.iter().skip_while(|line| line.filled() == 1).collect::<Vec<_>>()[..] {
        [symbols, weights]
            if numbers(symbols) == 0
                && !is_header(symbols)
                && numbers(weights) >= 2.max(weights.filled() - 1)
                || symbols.filled() > 3 && numbers(weights) >= weights.filled() - 1 =>
        {
            let column = |column: usize| Line {
                number: weights.number,
                cells: vec![symbols.cell(column).to_owned(), weights.cell(column).to_owned()],
            };
            let width = symbols.cells.len().max(weights.cells.len());
            (0..width).map(column).filter(|line| line.filled() > 0).collect()
        }
        _ => lines,
    }
}

/// The columns of the symbols and of the weights.
fn columns(rows: &[&Line], header: Option<&Line>) -> Result<[usize; 2]> {
    if let Some(header) = header
        && let Some(row) = rows.iter().find(|row| row.cells.len() > header.cells.len())
    {
        bail!(
            "line {}: has more cells than the header; a symbol or weight with a comma in it needs quotes",
            row.number
        );
    }
    let count = |column: usize, test: fn(&str) -> bool| {
        rows.iter().filter(|row| test(row.cell(column))).count()
    };
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let mut used: Vec<usize> =
        (0..width).filter(|&column| count(column, |cell| !cell.is_empty()) > 0).collect();
    let numbers_rows = |column: usize| {
        [0, 1].into_iter().any(|first| {
            rows.iter().zip(first..).all(|(row, number)| row.cell(column) == number.to_string())
        })
    };
    if used.len() > 2 && numbers_rows(used[0]) {
        used.remove(0);
    }
    let is_numeric = |&column: &usize| {
        count(column, number::looks_like_one) * 2 > count(column, |cell| !cell.is_empty())
    };
    let is_named = |&column: &usize| header.is_some_and(|it| names_weights(it.cell(column)));
    let named = used.iter().copied().filter(is_numeric).find(is_named);
    let others: Vec<usize> = used.iter().copied().filter(|&column| Some(column) != named).collect();
    let symbols =
        others.iter().find(|column| !is_numeric(column)).or(others.first()).copied().unwrap_or(0);
    let rest: Vec<usize> = others.into_iter().filter(|&column| column != symbols).collect();
    match (named, &rest.iter().copied().filter(is_numeric).collect::<Vec<_>>()[..]) {
        (Some(weights), _) | (None, &[weights]) => Ok([symbols, weights]),
        (None, []) => Ok([symbols, rest.first().copied().unwrap_or(symbols + 1)]),
        (None, &[first, second, ..]) => {
            let line =
                rows.iter().find(|row| !row.cell(second).is_empty()).map_or(0, |row| row.number);
            bail!(
                "line {line}: the weight could be in column {} or {}; head one of them 'weight', or put quotes around a decimal comma",
                first + 1,
                second + 1
            )
        }
    }
}

/// The style of the numbers, judged by the weights that can be read in only one way. `None` if it stays unclear.
fn style(weights: &[&str], delimiter: u8) -> Option<Style> {
    let shows = |style: Style, other: Style| {
        weights
            .iter()
            .any(|it| number::read(it, style).is_some() && number::read(it, other).is_none())
    };
    match (shows(Style::Point, Style::Comma), shows(Style::Comma, Style::Point)) {
        (true, false) => Some(Style::Point),
        (false, true) => Some(Style::Comma),
        // Where semicolons part the cells, a point is likely to stand between thousands.
        _ if delimiter == b';' || weights.iter().any(|weight| weight.contains(',')) => None,
        _ => Some(Style::Point),
    }
}
