//! Options that several commands share.

use crate::error::Result;
use crate::exec::pool::Pool;
use crate::job::{Job, Overrides};
use crate::management::sla::Rule;
use crate::study::driver;
use clap::{Args, ValueEnum, value_parser};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
}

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

#[derive(Args)]
pub(crate) struct Threads {
    /// Threads for each rank [default: all cores; under MPI, Slurm's CPUs per task, or 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

impl Threads {
    pub(crate) fn start_pool(&self, rules: &[Rule]) -> Result<Option<Pool>> {
        driver::start_pool(self.threads.map(usize::from), rules)
    }
}

impl JobOptions {
    pub(crate) fn overrides(&self) -> Overrides {
        let numbers = [("seed", self.seed), ("replicates", self.replicates)].into_iter();
        let numbers = numbers.filter_map(|(key, value)| {
            Some((format!("{key}={}", value?), format!("--{key} {}", value?)))
        });
        let set = self
            .set
            .iter()
            .map(|assignment| (assignment.clone(), format!("--set {assignment}")))
            .chain(numbers)
            .collect();
        Overrides {
            set,
            trials: self.trial.clone(),
            slas: self.sla.clone(),
        }
    }

    pub(crate) fn load(&self, rules: &[Rule]) -> Result<Job> {
        Job::load(&self.job, &self.overrides(), rules)
    }

    /// The `run` command for this job, short of its trials and its output, quoted for a shell.
    pub(crate) fn command(&self) -> String {
        let program = std::env::args_os()
            .next()
            .map_or("strikelimit".into(), |name| {
                name.to_string_lossy().into_owned()
            });
        let mut words = vec![
            program,
            "run".into(),
            self.job.to_string_lossy().into_owned(),
        ];
        let numbers = [("--seed", self.seed), ("--replicates", self.replicates)];
        words.extend(
            numbers
                .into_iter()
                .filter_map(|(flag, value)| Some([flag.into(), value?.to_string()]))
                .flatten(),
        );
        words.extend(
            self.set
                .iter()
                .flat_map(|assignment| ["--set".into(), assignment.clone()]),
        );
        words.extend(self.sla.iter().map(|name| format!("--sla={name}")));
        shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
    }
}

pub(crate) fn number_within(text: &str, low: f64, high: f64) -> std::result::Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|number| (low..=high).contains(number))
        .ok_or(format!("it must be a number from {low} to {high}"))
}

pub(crate) fn percent(text: &str) -> std::result::Result<f64, String> {
    number_within(text.trim_end_matches('%'), 0.0, 100.0)
}

pub(crate) fn finite(text: &str) -> std::result::Result<f64, String> {
    number_within(text, -1e12, 1e12)
}
