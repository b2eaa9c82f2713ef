//! A report as text.

use super::report::{Merge, Node, Report, digits};
use crate::text;

const BAR_WIDTH: usize = 20;

/// The symbols, heaviest first, up to `limit`. `headings` name the first two columns.
pub fn symbols(report: &Report, headings: [&str; 2], limit: usize) -> String {
    let rows = report.ranked();
    let Some(heaviest) = rows.first().map(|row| row.weight as f64) else { return String::new() };
    let total = report.total_weight() as f64;
    let mut lines = vec![
        [headings[0], headings[1], "share", "", "length", "codeword"].map(String::from).to_vec(),
    ];
    lines.extend(rows.iter().take(limit).map(|row| {
        vec![
            row.label.clone(),
            report.amount(row.weight).to_string(),
            format!("{:.2}%", 100.0 * row.weight as f64 / total),
            bar(row.weight as f64 / heaviest),
            row.codeword.len().to_string(),
            digits(&row.codeword),
        ]
    }));
    if report.total_weight() == 0 {
        lines.iter_mut().for_each(|line| drop(line.drain(1..4)));
    }
    let mut table = text::table(if report.total_weight() == 0 { "<><" } else { "<>><><" }, &lines);
    if rows.len() > limit {
        table += &format!("and {} more (--all lists them)\n", rows.len() - limit);
    }
    let uncoded: Vec<&str> = report
        .rows
        .iter()
        .filter(|row| row.codeword.is_empty())
        .map(|row| &row.label[..])
        .collect();
    if !uncoded.is_empty() {
        table += &format!("weight 0, so no codeword: {}\n", uncoded.join(" "));
    }
    table
}

fn bar(fraction: f64) -> String {
    let eighths = (fraction * 8.0 * BAR_WIDTH as f64).ceil() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

pub fn merges(merges: &[Merge]) -> String {
    let node = |node: &Node| format!("{} {}", node.name, node.weight);
    let mut lines =
        vec![["step", "lightest", "next lightest", "goes back"].map(String::from).to_vec()];
    lines.extend(merges.iter().zip(1..).map(|(Merge { taken, merged }, step): (_, u32)| {
        vec![step.to_string(), node(&taken[0]), node(&taken[1]), node(merged)]
    }));
    text::table("><<<", &lines)
}

/// Names and values, one pair a line.
pub fn facts(facts: Vec<(&str, String)>) -> String {
    text::table(
        "<<",
        &facts.into_iter().map(|(name, value)| vec![name.to_owned(), value]).collect::<Vec<_>>(),
    )
}

/// Those of `sections` that say anything, with empty lines between them.
pub fn page(sections: Vec<String>) -> String {
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}
