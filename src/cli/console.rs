//! All that the program writes to the terminal, apart from the progress bar.
//!
//! Results go to standard output, and everything else to standard error, so that results can be
//! piped. The layers below only call the macros of `log`; the logger here gives those their form.

use crate::error::{Error, Result};
use log::{Level, LevelFilter, Metadata, Record};
use std::io::{ErrorKind, Write};

/// The columns to fill when nothing says how wide the output may be.
const DEFAULT_WIDTH: usize = 80;
/// No table can be laid out in fewer columns.
const LEAST_WIDTH: usize = 20;

/// Writes this crate's log, and not that of its dependencies, to standard error.
struct Logger;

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
            write_to_log(prefix, &record.args().to_string());
        }
    }

    fn flush(&self) {}
}

fn write_to_log(prefix: &str, message: &str) {
    // Text from a user's file must not steer the terminal.
    let could_steer = |c: char| c.is_control() && c != '\n' && c != '\t';
    let line = format!("{prefix}{message}\n").replace(could_steer, " ");
    // A closed log is no reason to stop.
    _ = std::io::stderr().write_all(line.as_bytes());
}

/// Installs the logger, unless the process has one. `quiet` leaves only warnings and errors.
pub(crate) fn start_logging(quiet: bool) {
    _ = log::set_logger(&Logger);
    log::set_max_level(if quiet {
        LevelFilter::Warn
    } else {
        LevelFilter::Info
    });
}

/// Says why the command fell short. An interruption was asked for, so it is not called an error.
pub(crate) fn print_error(error: &Error) {
    let prefix = match error {
        Error::Interrupted(_) => "",
        Error::Input(_) | Error::Failed(_) => "error: ",
    };
    write_to_log(prefix, &error.to_string());
}

/// Logs each warning on a line of its own.
pub(crate) fn warn_all(warnings: &[String]) {
    for warning in warnings {
        log::warn!("{warning}");
    }
}

/// Writes `text` as it is to standard output. A reader that has seen enough, such as `head`, is no
/// error.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut output = std::io::stdout();
    let written = output.write_all(text.as_bytes());
    match written.and_then(|()| output.flush()) {
        Err(why) if why.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write the output: {why}")))
        }
        _ => Ok(()),
    }
}

/// Prints indented JSON, and a line break.
pub(crate) fn print_json(value: &serde_json::Value) -> Result<()> {
    print(&format!("{value:#}\n"))
}

/// The columns that a table may fill: the terminal's, or else those in the variable `COLUMNS`.
pub(crate) fn width() -> usize {
    let width = match terminal_size::terminal_size_of(std::io::stdout()) {
        Some((terminal_size::Width(columns), _)) => Some(usize::from(columns)),
        None => std::env::var("COLUMNS")
            .ok()
            .and_then(|columns| columns.parse().ok()),
    };
    width.unwrap_or(DEFAULT_WIDTH).max(LEAST_WIDTH)
}

/// A file's size for people, such as `1.50 MB`.
pub(crate) fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}
