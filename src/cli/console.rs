//! Results go to standard output, and everything else to standard error.

use crate::error::{Error, Result};
use log::{Level, LevelFilter, Metadata, Record};
use std::io::{ErrorKind, Write};

struct Logger;

/// Text from a user's file must not steer the terminal. A closed log is no reason to stop.
fn say(prefix: &str, message: &str) {
    let line = format!("{prefix}{message}\n")
        .replace(|c: char| c.is_control() && c != '\n' && c != '\t', " ");
    _ = std::io::stderr().write_all(line.as_bytes());
}

impl log::Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() <= log::max_level() && metadata.target().starts_with("strikelimit")
    }

    fn log(&self, record: &Record) {
        let prefix = match record.level() {
            Level::Error => "error: ",
            Level::Warn => "warning: ",
            _ => "",
        };
        if self.enabled(record.metadata()) {
            say(prefix, &record.args().to_string());
        }
    }

    fn flush(&self) {}
}

pub(crate) fn start_logging(quiet: bool) {
    _ = log::set_logger(&Logger);
    log::set_max_level(if quiet {
        LevelFilter::Warn
    } else {
        LevelFilter::Info
    });
}

pub(crate) fn complain(why: &Error) {
    say(
        if matches!(why, Error::Interrupted(_)) {
            ""
        } else {
            "error: "
        },
        &why.to_string(),
    );
}

pub(crate) fn warn_all(warnings: &[String]) {
    warnings.iter().for_each(|warning| log::warn!("{warning}"));
}

/// A reader that has seen enough, such as `head`, is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut output = std::io::stdout();
    match output
        .write_all(text.as_bytes())
        .and_then(|()| output.flush())
    {
        Err(why) if why.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write the output: {why}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print_json(value: &serde_json::Value) -> Result<()> {
    print(&format!("{value:#}\n"))
}

/// The terminal's, else `COLUMNS`, else 80.
pub(crate) fn width() -> usize {
    let of_terminal =
        terminal_size::terminal_size_of(std::io::stdout()).map(|size| usize::from(size.0.0));
    of_terminal
        .or_else(|| std::env::var("COLUMNS").ok()?.parse().ok())
        .unwrap_or(80)
        .max(20)
}

pub(crate) fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}
