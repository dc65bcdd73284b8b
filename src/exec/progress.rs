//! A bar on a terminal; in a log file, a line now and then.

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const BETWEEN_LINES: Duration = Duration::from_secs(20);

pub(crate) struct Progress {
    label: String,
    total: usize,
    done: usize,
    started: Instant,
    last_line: Instant,
    bar: Option<ProgressBar>,
    /// Whether to log the stage's time when it is complete.
    sums_up: bool,
}

impl Progress {
    pub(crate) fn new(label: impl Into<String>, total: usize, sums_up: bool) -> Self {
        let (label, now) = (label.into(), Instant::now());
        let style =
            ProgressStyle::with_template("{prefix} {wide_bar} {human_pos}/{human_len}, {eta} left")
                .ok();
        let shown = style
            .filter(|_| std::io::stderr().is_terminal() && log::log_enabled!(log::Level::Info));
        let bar = shown.map(|style| {
            ProgressBar::new(total as u64)
                .with_style(style)
                .with_prefix(label.clone())
        });
        Self {
            label,
            total,
            done: 0,
            started: now,
            last_line: now,
            bar,
            sums_up,
        }
    }

    pub(crate) fn advance(&mut self, units: usize) {
        self.done += units;
        if let Some(bar) = &self.bar {
            bar.inc(units as u64);
        } else if self.last_line.elapsed() > BETWEEN_LINES {
            self.last_line = Instant::now();
            let left = self
                .started
                .elapsed()
                .mul_f64((self.total - self.done) as f64 / self.done.max(1) as f64);
            let left = if self.done > 0 {
                format!(", about {} left", HumanDuration(left))
            } else {
                String::new()
            };
            log::info!(
                "{}: {} of {} units{left}",
                self.label,
                self.done,
                self.total
            );
        }
    }

    /// Ends the stage. `busy_seconds` is the time that all threads together spent on units.
    pub(crate) fn finish(&mut self, busy_seconds: f64, threads: usize) {
        self.bar.take().inspect(|bar| bar.finish_and_clear());
        let seconds = self.started.elapsed().as_secs_f64();
        if self.sums_up && self.done == self.total {
            let busy = 100.0 * busy_seconds / (seconds * threads as f64);
            let units = if self.total == 1 { "unit" } else { "units" };
            log::info!(
                "{}: {} {units} in {seconds:.2} s, threads {busy:.0}% busy",
                self.label,
                self.total
            );
        }
    }
}
