//! `huff code`: builds a prefix code from weights, or checks a given one.

use super::given::{self, Verdict};
use super::report::{Merge, Report};
use super::tree::Trie;
use super::{json, message, page, save_picture, table, typed, weights};
use crate::files::input::{Entry, Input};
use crate::request::{Code, Status};
use crate::{print, text};
use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;
use std::io::Read;

/// Groups can be too many to read. The user's own symbols are always listed in full.
const GROUPS_LISTED: usize = 64;

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    code: json::Code<'a>,
    #[serde(flatten)]
    verdict: &'a Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<Merge>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<String>,
}

pub fn run(request: &Code) -> Result<Status> {
    let mut table = None;
    let (report, separator) = build(request, &mut table)?;
    let verdict = given::judge(&report);
    let result = match (&verdict.clash, &request.encode, &request.decode) {
        (_, None, None) => None,
        (Some(clash), _, bits) => {
            match bits.as_ref().and_then(|bits| message::two_readings(&report, bits, separator)) {
                Some([a, b]) => bail!("{clash}, so these bits read as '{a}' and also as '{b}'"),
                None => bail!("{clash}"),
            }
        }
        (None, Some(text), _) => Some(message::encode(&report, text, separator)?),
        (None, _, Some(bits)) => Some(message::decode(&report, bits, separator)?),
    };
    if let Some(path) = request.view.svg.as_ref().filter(|_| verdict.prefix_free) {
        save_picture(&report, path, table.as_ref())?;
    }
    if request.view.json {
        let steps = request.view.steps.then(|| report.merges());
        print::json(&Record { code: json::Code::new(&report), verdict: &verdict, steps, result })?;
    } else if !request.view.draws_on_stdout() {
        print::out(result.map_or_else(|| show(request, &report, &verdict), |it| it + "\n"))?;
    }
    verdict.clash.map_or(Ok(Status::Success), |clash| bail!(clash))
}

/// The code, and what separates the letters of its messages. A file that the weights come from is left in `table`.
fn build(request: &Code, table: &mut Option<Input>) -> Result<(Report, &'static str)> {
    let (mut own, mut lengths) = (request.own.clone(), request.lengths.clone());
    let mut report = match (&request.text, &request.from) {
        (Some(text), _) => {
            ensure!(!text.is_empty(), "--text is empty, so there is nothing to code");
            weights::count(text)
        }
        (_, Some(path)) => {
            let entry = Entry::named(path);
            let input = table.insert(entry.open(true)?);
            read_table(&mut input.handle).with_context(|| entry.name())?
        }
        (None, None) => {
            let words = &request.weights;
            let continued = own.as_mut().filter(|list| given::continue_codewords(list, words));
            let continued =
                continued.or(lengths.as_mut().filter(|list| given::continue_lengths(list, words)));
            let words = continued.map_or(&words[..], |list| {
                words.iter().for_each(|word| list.extend([" ", word]));
                &[]
            });
            weights::exact(typed::read(words)?)?
        }
    };
    let is_given = own.is_some() || lengths.is_some();
    ensure!(
        report.total_weight() > 0 || report.rows.is_empty() && is_given,
        "every weight is 0, so there is nothing to code"
    );
    match (own, lengths) {
        (Some(list), _) => given::assign_codewords(&mut report, &list)?,
        (_, Some(list)) => given::assign_lengths(&mut report, &list)?,
        (None, None) => {}
    }
    let separator = message::separator(&report);
    if request.view.group > 1 {
        report = weights::groups(&report, request.view.group.into(), separator)?;
    }
    if report.coded().next().is_none() {
        report.assign_optimal();
    }
    Ok((report, separator))
}

fn read_table(reader: impl Read) -> Result<Report> {
    const LARGEST: u64 = 64 << 20;
    let mut bytes = Vec::new();
    ensure!(
        (reader.take(LARGEST).read_to_end(&mut bytes)? as u64) < LARGEST,
        "is too large for a table of weights; huff stats counts a file's bytes"
    );
    weights::exact(table::read(&bytes)?)
}

fn show(request: &Code, report: &Report, verdict: &Verdict) -> String {
    let limit = if request.view.all || report.group == 1 { usize::MAX } else { GROUPS_LISTED };
    let mut facts = if report.total_weight() > 0 { figures(report, verdict) } else { Vec::new() };
    facts.push(("Kraft sum", report.kraft_sum().to_string()));
    if request.own.is_some() || request.lengths.is_some() {
        facts.push(("this code is", describe(report, verdict)));
    }
    let has_tree = request.view.tree && verdict.prefix_free;
    page::join(vec![
        page::merges(report, &request.view),
        page::symbols(report, ["symbol", "weight"], limit),
        page::facts(facts),
        if has_tree { Trie::new(report).draw() } else { String::new() },
    ])
}

fn figures(report: &Report, verdict: &Verdict) -> Vec<(&'static str, String)> {
    let figures = report.figures();
    let (entropy, length, group) = (figures.entropy, figures.average_length, report.group);
    let slack = if group == 1 { "1".to_owned() } else { format!("1/{group}") };
    let upper = entropy + 1.0 / group as f64;
    let bound = match verdict.optimal {
        Some(true) => format!("H ≤ L ≤ H + {slack}: {entropy:.4} ≤ {length:.4} ≤ {upper:.4}"),
        _ => format!("an optimal code has H ≤ L ≤ H + {slack}: from {entropy:.4} to {upper:.4}"),
    };
    let each = if group == 1 { "letter" } else { "group" };
    let fixed = text::count(figures.fixed_length, "bit");
    vec![
        ("total", text::count(figures.total_bits, "bit")),
        ("average length L", format!("{length:.4} bits a letter")),
        ("entropy H", format!("{entropy:.4} bits a letter")),
        ("bound", bound),
        ("fixed length", format!("{fixed}, at {} a {each}", figures.fixed_width)),
        ("saved", format!("{:.2}% of the fixed length", figures.saved_percent)),
        ("log₂ of alphabet", format!("{:.4} bits a letter", figures.alphabet_bits)),
        ("Shannon code", format!("{:.4} bits a letter", figures.shannon_length)),
    ]
}

fn describe(report: &Report, verdict: &Verdict) -> String {
    if !verdict.prefix_free {
        return "not prefix-free".to_owned();
    }
    let fullness =
        if verdict.full { "full" } else { "not full (there is room for another codeword)" };
    let (cost, least) = (report.cost(), report.optimal_cost());
    match verdict.optimal {
        None => format!("prefix-free, {fullness}"),
        Some(true) => format!("prefix-free, {fullness}, optimal"),
        Some(false) => {
            let (excess, best) =
                (text::count(report.amount(cost - least), "bit"), report.amount(least));
            let share = 100.0 * (cost - least) as f64 / least as f64;
            format!(
                "prefix-free, {fullness}, not optimal: {excess} ({share:.1}%) more than the best, {best}"
            )
        }
    }
}
