//! The command line. Each command has a file, which parses its options, calls the library and
//! prints.
//!
//! `program` is the way in. `options` and `console` hold what the commands share. Only this folder
//! knows of the arguments and the exit codes, and only `process` changes the state of the whole
//! process, apart from the logger in `console`.
//!
//! clap turns the doc comments on a command's `Options`, and on their fields, into `--help`.

mod check;
mod console;
mod job;
mod limit;
mod new;
mod optimise;
mod options;
mod process;
mod program;
mod report;
mod run;
mod table;
mod tune;
mod verify;

pub use program::Program;
