//! Options that several commands share, and the parsers of their numbers.
//!
//! A command takes a group of them with `#[command(flatten)]`, so that each option is spelt and
//! explained alike wherever it appears.

use super::process;
use crate::error::Result;
use crate::exec::pool::{Coordinator, Pool};
use crate::exec::unless_stopped;
use crate::job::{Job, Overrides};
use crate::management::sla::Rule;
use crate::study::driver;
use clap::{Args, ValueEnum, value_parser};
use std::path::PathBuf;

/// The largest size of a number that an option takes when it has no range of its own.
const LARGEST_NUMBER: f64 = 1e12;

/// How a command prints its answer. The names need no help of their own in `--help`.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Format {
    /// For people, so its wording may change.
    #[value(help = None)]
    Text,
    /// For programs.
    #[value(help = None)]
    Json,
}

/// A job file, and the changes that the command line makes to it.
#[derive(Args)]
pub(crate) struct JobOptions {
    /// The job file
    pub job: PathBuf,
    /// Use this seed in place of the job's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Use this many replicates in place of the job's
    #[arg(long, value_name = "N")]
    replicates: Option<u64>,
    /// Only these trials; repeat it or use commas
    #[arg(long, value_name = "NAME")]
    trial: Vec<String>,
    /// Only these SLAs; repeat it or use commas
    #[arg(long, value_name = "NAME")]
    pub sla: Vec<String>,
    /// Change a key of the base case, or sla.NAME.KEY, trial.NAME.KEY or grid.KEY
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum CoordinatorOption {
    /// It only hands out work and writes
    Dedicated,
    /// It computes as the others do
    Working,
    /// From 64 threads in all, it gives up one thread
    Auto,
}

/// The options of the commands that compute on a pool of threads and ranks.
#[derive(Args)]
pub(crate) struct Threads {
    /// Threads for each rank [default: all cores; under MPI, Slurm's CPUs per task, or 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Whether rank 0 computes too, under MPI
    #[arg(long, value_enum, default_value = "auto")]
    coordinator: CoordinatorOption,
}

impl Threads {
    /// Starts the pool, and lets signals stop it in good order. Call it before reading any file:
    /// ranks other than 0 do all their work in this call, get `None`, and should then just return.
    pub(crate) fn start_pool(&self, rules: &[Rule]) -> Result<Option<Pool>> {
        let stop = process::stop_on_signals();
        let coordinator = match self.coordinator {
            CoordinatorOption::Dedicated => Coordinator::Dedicated,
            CoordinatorOption::Working => Coordinator::Working,
            CoordinatorOption::Auto => Coordinator::Auto,
        };
        let threads = self.threads.map(usize::from);
        Pool::start(threads, coordinator, driver::computers(rules), stop)
    }
}

impl JobOptions {
    /// The options that are short for setting the job's key of the same name.
    fn shorthands(&self) -> impl Iterator<Item = (&'static str, u64)> {
        [("seed", self.seed), ("replicates", self.replicates)]
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)))
    }

    /// The changes to the job. `--seed` and `--replicates` come last, and so win over `--set`.
    pub(crate) fn overrides(&self) -> Overrides {
        let mut set = Vec::new();
        for assignment in &self.set {
            set.push((assignment.clone(), format!("--set {assignment}")));
        }
        for (key, value) in self.shorthands() {
            set.push((format!("{key}={value}"), format!("--{key} {value}")));
        }
        Overrides {
            set,
            trials: self.trial.clone(),
            slas: self.sla.clone(),
        }
    }

    /// Reads and validates the job, with the changes made.
    pub(crate) fn load(&self, rules: &[Rule]) -> Result<Job> {
        Job::load(&self.job, &self.overrides(), rules)
    }

    /// Reads the job with other changes, for a command that has taken over the signals. A signal
    /// still ends the wait.
    pub(crate) fn load_on(&self, pool: &Pool, changes: Overrides, rules: &[Rule]) -> Result<Job> {
        let (path, rules) = (self.job.clone(), rules.to_vec());
        unless_stopped(pool.stop_flag(), move || Job::load(&path, &changes, &rules))
    }

    /// The `run` command for this job, short of its trials and its output, quoted for a shell.
    pub(crate) fn command(&self) -> String {
        let program = std::env::args_os().next().unwrap_or("strikelimit".into());
        let mut words = vec![
            program.to_string_lossy().into_owned(),
            "run".into(),
            self.job.to_string_lossy().into_owned(),
        ];
        for (key, value) in self.shorthands() {
            words.extend([format!("--{key}"), value.to_string()]);
        }
        for assignment in &self.set {
            words.extend(["--set".into(), assignment.clone()]);
        }
        for name in &self.sla {
            words.push(format!("--sla={name}"));
        }
        shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
    }
}

/// Parses a number from `low` to `high`, both included. clap puts the error after the option.
pub(crate) fn number_within(text: &str, low: f64, high: f64) -> Result<f64, String> {
    match text.trim().parse() {
        Ok(number) if (low..=high).contains(&number) => Ok(number),
        _ => Err(format!("it must be a number from {low} to {high}")),
    }
}

/// Parses a number from 0 to 100, with or without a percent sign.
pub(crate) fn percent(text: &str) -> Result<f64, String> {
    number_within(text.trim_end_matches('%'), 0.0, 100.0)
}

/// Parses a number of either sign, but not `inf`, `nan` or one of absurd size.
pub(crate) fn finite(text: &str) -> Result<f64, String> {
    number_within(text, -LARGEST_NUMBER, LARGEST_NUMBER)
}
