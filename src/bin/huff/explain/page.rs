//! A report as text.

use super::report::{Merge, Node, Report, digits};
use crate::{screen, text};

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
            String::new(),
            row.codeword.len().to_string(),
            digits(&row.codeword),
        ]
    }));
    let mut alignments = "<>><><".to_owned();
    let mut drop_column = |lines: &mut Vec<Vec<String>>, column: usize| {
        lines.iter_mut().for_each(|line| drop(line.remove(column)));
        alignments.remove(column);
        alignments.clone()
    };
    lines.iter_mut().flatten().for_each(|cell| *cell = screen::plain(cell));
    let widest = text::table("<>><><", &lines).lines().map(console::measure_text_width).max();
    // What says least gives way first: the bars, then the shares.
    let alignments = match screen::width().checked_sub(widest.unwrap_or(0)) {
        _ if report.total_weight() == 0 => {
            [3, 2, 1].map(|column| drop_column(&mut lines, column))[2].clone()
        }
        Some(room @ 4..) => {
            for (line, row) in lines[1..].iter_mut().zip(&rows) {
                line[3] = bar(row.weight as f64 / heaviest, room.min(BAR_WIDTH));
            }
            "<>><><".to_owned()
        }
        _ => {
            let narrower = drop_column(&mut lines, 3);
            if screen::fits(&text::table(&narrower, &lines)) {
                narrower
            } else {
                drop_column(&mut lines, 2)
            }
        }
    };
    let mut table = screen::table(&alignments, &lines);
    if rows.len() > limit {
        table += &screen::wrap(&format!("and {} more (--all lists them)", rows.len() - limit), 2);
    }
    let uncoded: Vec<&str> = report
        .rows
        .iter()
        .filter(|row| row.codeword.is_empty())
        .map(|row| &row.label[..])
        .collect();
    if !uncoded.is_empty() {
        table += &screen::wrap(&format!("weight 0, so no codeword: {}", uncoded.join(" ")), 2);
    }
    table
}

fn bar(fraction: f64, width: usize) -> String {
    let eighths = (fraction * 8.0 * width as f64).ceil() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

pub fn merges(merges: &[Merge]) -> String {
    let node = |node: &Node| format!("{} {}", node.name, node.weight);
    let mut lines =
        vec![["step", "lightest", "next lightest", "goes back"].map(String::from).to_vec()];
    lines.extend(merges.iter().zip(1..).map(|(Merge { taken, merged }, step): (_, u32)| {
        vec![step.to_string(), node(&taken[0]), node(&taken[1]), node(merged)]
    }));
    let numbered = merges
        .iter()
        .map(|merge| &merge.merged.name)
        .zip(1..)
        .find(|(name, step)| **name == format!("#{step}"));
    let key = numbered.map(|(name, step): (_, u32)| {
        format!("{name} is the node that step {step} made; a long name gives way to such a number.")
    });
    lines.iter_mut().flatten().for_each(|cell| *cell = screen::plain(cell));
    let mut table = text::table("><<<", &lines);
    if !screen::fits(&table) {
        let sum = |line: &Vec<String>| {
            screen::wrap(&format!("{}. {} + {} = {}", line[0], line[1], line[2], line[3]), 4)
        };
        table = lines[1..].iter().map(sum).collect();
    }
    table + &key.map(|key| screen::wrap(&key, 0)).unwrap_or_default()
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
