//! The progress of an import, drawn on standard error if that is a terminal.

use std::time::Duration;

use entail_formats::Pass;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::output::escape::escaped;
use crate::output::report::note;

#[derive(Clone)]
pub(super) struct Progress(ProgressBar);

/// Clears the bar when it is dropped, though another thread may still be reading.
pub(super) struct Shown(ProgressBar);

impl Progress {
    pub(super) fn new() -> Progress {
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        bar.set_style(style("{msg} {wide_bar} {percent:>3}%"));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Progress(bar)
    }

    pub(super) fn until_dropped(&self) -> Shown {
        Shown(self.0.clone())
    }

    pub(super) fn show(&self, file: &str, progress: entail_formats::Progress) {
        let activity = if progress.pass == Pass::Checking { "checking" } else { "importing" };
        self.0.set_message(format!("{activity} {}", escaped(file)));
        self.0.set_length(progress.total);
        self.0.set_position(progress.done);
    }

    pub(super) fn committing(&self) {
        self.0.set_style(style("{spinner} {msg}"));
        self.0.set_message("committing");
    }

    /// Writes a line above the bar.
    pub(super) fn note(&self, line: &str) {
        self.0.suspend(|| note(&escaped(line)));
    }
}

impl Drop for Shown {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}
