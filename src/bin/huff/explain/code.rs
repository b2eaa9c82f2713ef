//! `huff code`: builds a prefix code from weights, or checks a given one.

use super::given::{self, Verdict};
use super::report::{Merge, Report};
use super::tree::Trie;
use super::{json, message, save_picture, tables, weights};
use crate::args::CodeArgs;
use crate::{Status, text};
use anyhow::{Result, bail, ensure};
use serde::Serialize;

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

pub fn run(args: &CodeArgs) -> Result<Status> {
    let (report, separator) = build(args)?;
    let verdict = given::judge(&report);
    let result = match (&verdict.clash, &args.encode, &args.decode) {
        (_, None, None) => None,
        (Some(clash), ..) => bail!("{clash}"),
        (None, Some(text), _) => Some(message::encode(&report, text, separator)?),
        (None, _, Some(bits)) => Some(message::decode(&report, bits, separator)?),
    };
    if let Some(path) = args.view.svg.as_ref().filter(|_| verdict.prefix_free) {
        save_picture(&report, path, None)?;
    }
    if args.view.json {
        let steps = args.steps.then(|| report.merges());
        text::print_json(&Record {
            code: json::Code::new(&report),
            verdict: &verdict,
            steps,
            result,
        })?;
    } else {
        text::print(result.map_or_else(|| page(args, &report, &verdict), |result| result + "\n"))?;
    }
    verdict.clash.map_or(Ok(Status::Success), |clash| bail!(clash))
}

/// The code, and what separates the letters of its messages.
fn build(args: &CodeArgs) -> Result<(Report, &'static str)> {
    let mut report = args
        .text
        .as_deref()
        .map_or_else(|| weights::parse(&args.weights), |text| Ok(weights::count(text)))?;
    ensure!(
        args.text.as_ref().is_none_or(|text| !text.is_empty()),
        "--text is empty, so there is nothing to code"
    );
    ensure!(
        args.weights.is_empty() || report.total_weight() > 0,
        "every weight is 0, so there is nothing to code"
    );
    match (&args.own, &args.lengths) {
        (Some(list), _) => given::assign_codewords(&mut report, list)?,
        (_, Some(list)) => given::assign_lengths(&mut report, list)?,
        (None, None) => {}
    }
    let separator = message::separator(&report);
    if args.view.group > 1 {
        report = weights::groups(&report, args.view.group.into(), separator)?;
    }
    if report.coded().next().is_none() {
        report.assign_optimal();
    }
    Ok((report, separator))
}

fn page(args: &CodeArgs, report: &Report, verdict: &Verdict) -> String {
    let limit = if args.view.all || report.group == 1 { usize::MAX } else { GROUPS_LISTED };
    let mut facts = if report.total_weight() > 0 { figures(report, verdict) } else { Vec::new() };
    facts.push(("Kraft sum", report.kraft_sum().to_string()));
    if args.own.is_some() || args.lengths.is_some() {
        facts.push(("this code is", describe(report, verdict)));
    }
    tables::page(vec![
        if args.steps { tables::merges(&report.merges()) } else { String::new() },
        tables::symbols(report, ["symbol", "weight"], limit),
        tables::facts(facts),
        if args.view.tree && verdict.prefix_free {
            Trie::new(report).draw()
        } else {
            String::new()
        },
    ])
}

fn figures(report: &Report, verdict: &Verdict) -> Vec<(&'static str, String)> {
    let figures = report.figures();
    let (entropy, length, group) = (figures.entropy, figures.average_length, report.group);
    let (slack, upper) = (
        if group == 1 { "1".to_owned() } else { format!("1/{group}") },
        entropy + 1.0 / group as f64,
    );
    let bound = match verdict.optimal {
        Some(true) => format!("H ≤ L ≤ H + {slack}: {entropy:.4} ≤ {length:.4} ≤ {upper:.4}"),
        _ => format!("an optimal code has H ≤ L ≤ H + {slack}: from {entropy:.4} to {upper:.4}"),
    };
    let each = if group == 1 { "letter" } else { "group" };
    vec![
        ("total", format!("{} bits", figures.total_bits)),
        ("average length L", format!("{length:.4} bits a letter")),
        ("entropy H", format!("{entropy:.4} bits a letter")),
        ("bound", bound),
        (
            "fixed length",
            format!("{} bits, at {} a {each}", figures.fixed_length, figures.fixed_width),
        ),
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
            let (excess, share) =
                (report.amount(cost - least), 100.0 * (cost - least) as f64 / least as f64);
            format!(
                "prefix-free, {fullness}, not optimal: {excess} bits ({share:.1}%) more than the best, {}",
                report.amount(least)
            )
        }
    }
}
