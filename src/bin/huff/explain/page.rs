//! A report as text.

use super::report::{Merge, Node, Report, digits};
use crate::request::View;
use crate::{screen, text};

const BAR_WIDTH: usize = 20;

/// The symbols, heaviest first, up to `limit`. `headings` name the first two columns.
pub fn symbols(report: &Report, headings: [&str; 2], limit: usize) -> String {
    let rows = report.ranked();
    let Some(heaviest) = rows.first().map(|row| row.weight as f64) else { return String::new() };
    let total = report.total_weight() as f64;
    let mut lines =
        vec![[headings[0], headings[1], "share", "", "length", "codeword"].map(screen::plain)];
    for row in rows.iter().take(limit) {
        lines.push([
            screen::plain(&row.label),
            report.amount(row.weight).to_string(),
            format!("{:.2}%", 100.0 * row.weight as f64 / total),
            String::new(),
            row.codeword.len().to_string(),
            digits(&row.codeword),
        ]);
    }
    let widest = text::table("<>><><", &lines).lines().map(console::measure_text_width).max();
    let room = screen::width().saturating_sub(widest.unwrap_or(0));
    // Keeps the first `count` columns and the last two. On a narrow screen, the bars go first, and then the shares.
    let cut =
        |count: usize| lines.iter().map(|it| [&it[..count], &it[4..]].concat()).collect::<Vec<_>>();
    let mut table = if report.total_weight() == 0 {
        screen::table("<><", &cut(1))
    } else if room >= 4 {
        for (line, row) in lines[1..].iter_mut().zip(&rows) {
            line[3] = bar(row.weight as f64 / heaviest, room.min(BAR_WIDTH));
        }
        screen::table("<>><><", &lines)
    } else if screen::fits(&text::table("<>>><", &cut(3))) {
        screen::table("<>>><", &cut(3))
    } else {
        screen::table("<>><", &cut(2))
    };
    if rows.len() > limit {
        table += &screen::wrap(&format!("and {} more (--all lists them)", rows.len() - limit), 2);
    }
    let uncoded = report.rows.iter().filter(|row| row.codeword.is_empty());
    let uncoded: Vec<&str> = uncoded.map(|row| &row.label[..]).collect();
    if !uncoded.is_empty() {
        table += &screen::wrap(&format!("weight 0, so no codeword: {}", uncoded.join(" ")), 2);
    }
    table
}

fn bar(fraction: f64, width: usize) -> String {
    let eighths = (fraction * 8.0 * width as f64).ceil() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

/// The steps of Huffman's algorithm, if the `view` asks for them.
pub fn merges(report: &Report, view: &View) -> String {
    if !view.steps {
        return String::new();
    }
    let node = |node: &Node| screen::plain(&format!("{} {}", node.name, node.weight));
    let mut lines = vec![["step", "lightest", "next lightest", "goes back"].map(String::from)];
    let mut key = String::new();
    for (Merge { taken, merged }, step) in report.merges().iter().zip(1u32..) {
        lines.push([step.to_string(), node(&taken[0]), node(&taken[1]), node(merged)]);
        if key.is_empty() && merged.name == format!("#{step}") {
            let why = "a long name gives way to such a number";
            key = screen::wrap(&format!("#{step} is the node that step {step} made; {why}."), 0);
        }
    }
    let mut table = text::table("><<<", &lines);
    if !screen::fits(&table) {
        let sums = lines[1..].iter().map(|[step, a, b, sum]| format!("{step}. {a} + {b} = {sum}"));
        table = sums.map(|sum| screen::wrap(&sum, 4)).collect();
    }
    table + &key
}

/// Names and values, one pair a line.
pub fn facts(facts: Vec<(&str, String)>) -> String {
    let names: Vec<String> = facts.iter().map(|(name, _)| screen::plain(name)).collect();
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    let line = |(name, (_, value)): (&String, &(&str, String))| {
        screen::wrap(&format!("{name:width$}  {value}"), width + 2)
    };
    names.iter().zip(&facts).map(line).collect()
}

/// Those of `sections` that say anything, with empty lines between them.
pub fn join(sections: Vec<String>) -> String {
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}
