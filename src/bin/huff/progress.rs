//! The progress bar.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::{self, IsTerminal};
use std::time::Duration;

/// Work that is over sooner shows no bar.
const DELAY: Duration = Duration::from_millis(300);

/// The line for a terminal of so many columns. The file's name takes what is left, and is cut to fit.
fn template(columns: u16, has_total: bool) -> &'static str {
    match (has_total, columns) {
        (true, 80..) => {
            "{prefix}{wide_msg} {bar:20} {percent:>3}% {bytes_per_sec:>14} {eta:>3} left"
        }
        (true, 40..) => "{prefix}{wide_msg} {bar:10} {percent:>3}%",
        (true, _) => "{prefix}{wide_msg} {percent:>3}%",
        (false, 60..) => "{prefix}{wide_msg} {bytes:>11} {bytes_per_sec:>14} {elapsed:>3}",
        (false, _) => "{prefix}{wide_msg} {bytes}",
    }
}

fn bar(total: Option<u64>, target: ProgressDrawTarget) -> ProgressBar {
    let columns = console::Term::stderr().size().1;
    let style = ProgressStyle::with_template(template(columns, total.is_some()));
    ProgressBar::with_draw_target(total, target)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Counts input bytes. The default shows nothing.
#[derive(Clone, Default)]
pub struct Progress(Option<ProgressBar>);

impl Progress {
    /// A bar if standard error is a terminal. Only then is `total` asked for.
    pub fn new(total: impl FnOnce() -> Option<u64>) -> Self {
        Self(io::stderr().is_terminal().then(|| bar(total(), ProgressDrawTarget::hidden())))
    }

    /// A bar that shows from the start, wherever standard error leads.
    pub fn forced(total: Option<u64>) -> Self {
        let stderr = Box::new(console::Term::stderr());
        Self(Some(bar(total, ProgressDrawTarget::term_like_with_hz(stderr, 5))))
    }

    /// Shows that work has begun on a file, which is the `number`th of `count`.
    pub fn begin(&self, name: impl FnOnce() -> String, number: usize, count: usize) {
        let Some(bar) = &self.0 else { return };
        bar.set_message(name());
        if count > 1 {
            bar.set_prefix(format!("{number}/{count} "));
        }
    }

    pub fn advance(&self, len: usize) {
        let Some(bar) = &self.0 else { return };
        if bar.is_hidden() && !bar.is_finished() && bar.elapsed() > DELAY {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.inc(len as u64);
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.0 {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub fn clear(&self) {
        self.0.iter().for_each(ProgressBar::finish_and_clear);
    }
}
