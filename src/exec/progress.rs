//! Shows how far some work has come, on standard error.
//!
//! A terminal gets a bar. A log file, as under a batch system, gets a line now and then. With
//! `--quiet` there is neither.

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const TIME_BETWEEN_LINES: Duration = Duration::from_secs(20);
const BAR_TEMPLATE: &str = "{prefix} {wide_bar} {human_pos}/{human_len}, {eta} left";

/// The progress of one workload, timed from when it is made.
pub(crate) struct Progress {
    label: String,
    /// What is counted, in the singular.
    noun: &'static str,
    total: usize,
    done: usize,
    started: Instant,
    last_line: Instant,
    /// `None` unless someone is watching a terminal.
    bar: Option<ProgressBar>,
    logs_summary: bool,
}

fn terminal_bar(label: &str, total: usize) -> Option<ProgressBar> {
    if !std::io::stderr().is_terminal() || !log::log_enabled!(log::Level::Info) {
        return None;
    }
    let style = ProgressStyle::with_template(BAR_TEMPLATE).ok()?;
    let bar = ProgressBar::new(total as u64).with_style(style);
    Some(bar.with_prefix(label.to_string()))
}

impl Progress {
    /// Begins `total` of `noun`. With `logs_summary`, its time is logged if it is completed.
    pub(crate) fn new(label: &str, noun: &'static str, total: usize, logs_summary: bool) -> Self {
        let now = Instant::now();
        Self {
            label: label.into(),
            noun,
            total,
            done: 0,
            started: now,
            last_line: now,
            bar: terminal_bar(label, total),
            logs_summary,
        }
    }

    /// Counts this many more as done.
    pub(crate) fn advance(&mut self, units: usize) {
        self.done += units;
        if let Some(bar) = &self.bar {
            bar.inc(units as u64);
        } else if self.last_line.elapsed() > TIME_BETWEEN_LINES {
            self.last_line = Instant::now();
            self.log_line();
        }
    }

    /// Keeps the display alive while no unit finishes.
    pub(crate) fn tick(&mut self) {
        self.advance(0);
    }

    fn log_line(&self) {
        let mut line = format!(
            "{}: {} of {} {}s",
            self.label, self.done, self.total, self.noun
        );
        if self.done > 0 {
            let left_over_done = (self.total - self.done) as f64 / self.done as f64;
            let time_left = self.started.elapsed().mul_f64(left_over_done);
            line += &format!(", about {} left", HumanDuration(time_left));
        }
        log::info!("{line}");
    }

    /// Ends the display. `busy_seconds` is the time that all `threads` together spent on units.
    pub(crate) fn finish(&mut self, busy_seconds: f64, threads: usize) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
        if self.logs_summary && self.total > 0 && self.done == self.total {
            let seconds = self.started.elapsed().as_secs_f64();
            let percent_busy = 100.0 * busy_seconds / (seconds * threads as f64);
            let plural = if self.total == 1 { "" } else { "s" };
            log::info!(
                "{}: {} {}{plural} in {seconds:.2} s, threads {percent_busy:.0}% busy",
                self.label,
                self.total,
                self.noun
            );
        }
    }
}
