//! What standard output can show: how many columns, and whether more than ASCII.

use crate::text;
use console::{Term, measure_text_width};
use std::env;
use std::io::{self, IsTerminal};
use std::sync::LazyLock;

/// What `COLUMNS` says, or else the terminal's width. Without either, as in a pipe, there is no limit.
pub fn width() -> usize {
    static WIDTH: LazyLock<usize> = LazyLock::new(|| {
        let given = env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
        let own = || Term::stdout().size_checked().map(|(_, columns)| columns.into());
        given
            .filter(|&columns| columns > 0)
            .or_else(own)
            .map_or(usize::MAX, |columns: usize| columns.max(20))
    });
    *WIDTH
}

static IS_UTF8: LazyLock<bool> = LazyLock::new(|| {
    let set = |name: &str| env::var(name).ok().filter(|locale| !locale.is_empty());
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(set);
    locale.map_or(cfg!(windows), |locale| locale.to_lowercase().replace('-', "").contains("utf8"))
});

/// Replaces the signs that we draw with by ASCII, unless the locale is UTF-8.
pub fn plain(text: &str) -> String {
    const SIGNS: [(&str, &str); 8] = [
        ("█▏▎▍▌▋▊▉", "#"),
        ("├│", "|"),
        ("└", "`"),
        ("─", "-"),
        ("•", "*"),
        ("≤", "<="),
        ("₂", "2"),
        ("␣", "<sp>"),
    ];
    let replace = |text: String, (signs, ascii): &(&str, &str)| {
        text.replace(|sign| signs.contains(sign), ascii)
    };
    if *IS_UTF8 || text.is_ascii() {
        text.to_owned()
    } else {
        SIGNS.iter().fold(text.to_owned(), replace)
    }
}

/// A number of bytes: rounded on a terminal, and exact elsewhere.
pub fn size(bytes: u64) -> String {
    text::size(bytes, io::stdout().is_terminal())
}

pub fn fits(text: &str) -> bool {
    text.lines().all(|line| measure_text_width(line) <= width())
}

/// `text` as lines that fit. All but the first start with `indent` spaces.
pub fn wrap(text: &str, indent: usize) -> String {
    let (mut wrapped, mut column) = (String::new(), 0);
    for word in plain(text).split_inclusive(' ') {
        let len = measure_text_width(word.trim_end());
        let starts_a_line = column > indent && column + len > width() && indent + len <= width();
        for (number, character) in word.chars().enumerate() {
            let len = measure_text_width(character.encode_utf8(&mut [0; 4]));
            if character != ' ' && (number == 0 && starts_a_line || column + len > width()) {
                wrapped.truncate(wrapped.trim_end().len());
                wrapped += &format!("\n{:indent$}", "");
                column = indent;
            }
            wrapped.push(character);
            column += len;
        }
    }
    wrapped + "\n"
}

/// Like [`text::table`], with headings in the first row. Where that is too wide, each row becomes a
/// paragraph.
pub fn table(alignments: &str, rows: &[impl AsRef<[String]>]) -> String {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.as_ref().iter().map(|cell| plain(cell)).collect()).collect();
    let table = text::table(alignments, &rows);
    if fits(&table) {
        return table;
    }
    let paragraph = |row: &Vec<String>| {
        let cells = rows[0].iter().zip(row).map(|(heading, cell)| format!("{heading} {cell}"));
        wrap(&cells.collect::<Vec<_>>().join(", "), 2)
    };
    rows[1..].iter().map(paragraph).collect()
}
