use super::console;
use super::options::{self, Format, JobOptions, Threads};
use crate::error::{Error, Result};
use crate::job::{Job, Kind};
use crate::management::sla::Rule;
use crate::management::statistics::Statistic;
use crate::study::Work;
use crate::study::check::check;
use crate::study::tune::{Measure, Tuner, search};
use clap::{ArgGroup, ValueEnum};
use serde_json::json;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Worst {
    Lowest,
    Highest,
}

/// Find the value of one SLA parameter that meets a target
#[derive(clap::Args)]
#[command(group = ArgGroup::new("aim").required(true).args(["target", "like"]))]
#[command(
    after_help = "Example:\n  strikelimit tune type3.toml --trial 1a --sla constant --parameter limit --like ml"
)]
pub(crate) struct Options {
    #[command(flatten)]
    job: JobOptions,
    /// The SLA's key to vary; for an external SLA, parameters.NAME
    #[arg(long, value_name = "KEY")]
    parameter: String,
    /// The statistic that must meet the target
    #[arg(long, value_name = "NAME", default_value = "final_depletion_1plus")]
    statistic: String,
    /// Its percentile over the replicates; for `extinct`, the share is used
    #[arg(long, default_value = "50", value_parser = options::percent)]
    percentile: f64,
    /// The value to meet
    #[arg(long, value_parser = options::finite)]
    target: Option<f64>,
    /// In place of --target: what this other SLA of the job achieves
    #[arg(long, value_name = "SLA")]
    like: Option<String>,
    /// Where to search [default: an eighth to eight times the job's value]
    #[arg(long, value_name = "LOW,HIGH", value_delimiter = ',', allow_hyphen_values = true, value_parser = options::finite)]
    between: Vec<f64>,
    /// Which of several trials counts [default: lowest, but highest for extinction and variation]
    #[arg(long, value_enum)]
    worst: Option<Worst>,
    /// Try whole numbers only; a constant limit without need always does
    #[arg(long)]
    whole: bool,
    #[command(flatten)]
    threads: Threads,
    /// How to print the answer
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

impl Options {
    /// The job with one SLA alone, and its parameter perhaps changed.
    fn work(&self, rules: &[Rule], sla: &str, change: Option<(&str, f64)>) -> Result<Work> {
        let mut overrides = self.job.overrides();
        overrides.slas = vec![sla.into()];
        if Statistic::named(&self.statistic).is_some_and(|known| !known.is_in_every_archive()) {
            overrides
                .set
                .push(("output.statistics=iwc".into(), "--statistic".into()));
        }
        overrides.set.extend(change.map(|(key, value)| {
            (
                format!("sla.{sla}.{key}={value:?}"),
                format!("--between, at {value}"),
            )
        }));
        Job::load(&self.job.job, &overrides, rules).map(Work::new)
    }

    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let Some(mut pool) = self.threads.start_pool(rules)? else {
            return Ok(());
        };
        let job = self.job.load(rules)?;
        let sla = match (&job.slas[..], job.options.kind) {
            ([only], _) => only,
            (_, Kind::Trials) => {
                return Err(Error::Input(
                    "this job has several SLAs; name the one to tune with --sla".into(),
                ));
            }
            _ => return Err(Error::Input("only a trial set has an SLA to tune".into())),
        };
        let (name, (key, current, range)) = (&sla.candidate.name, sla.parameter(&self.parameter)?);
        let whole = self.whole || (key == "limit" && job.has_whole_limits());
        let (low, high) = match self.between[..] {
            [] if current > 0.0 => ((current / 8.0).max(range.0), (current * 8.0).min(range.1)),
            [low, high] if low < high => (low, high),
            _ => {
                return Err(Error::Input(format!(
                    "say where to search for {key} with --between LOW,HIGH, such as --between 0,50"
                )));
            }
        };
        let bounds = if whole {
            (low.floor(), high.ceil())
        } else {
            (low, high)
        };
        let other = self
            .like
            .as_ref()
            .map(|other| self.work(rules, other, None))
            .transpose()?;
        self.work(rules, name, Some((&key, bounds.1)))?;
        let first = self.work(rules, name, Some((&key, bounds.0)))?;
        console::warn_all(&check(&first)?.warnings);

        if self.percentile > 0.0 && self.percentile < 1.0 {
            log::warn!("--percentile runs from 0 to 100; for the 5th give 5, not 0.05");
        }
        let is_bad = Statistic::named(&self.statistic).is_some_and(|known| !known.more_is_better());
        let measure = Measure {
            statistic: &self.statistic,
            percentile: self.percentile,
            worst_is_highest: self.worst.map_or(is_bad, |worst| worst == Worst::Highest),
        };
        let mut tuner = Tuner::new(&first, &mut pool, measure)?;
        let percentile = (!tuner.is_probability()).then_some(self.percentile);
        let target = other.map_or(Ok(self.target.unwrap_or_default()), |other| {
            tuner.score(&other).map(|score| score.value)
        })?;
        let score = |value: f64| {
            let score = tuner.score(&self.work(rules, name, Some((&key, value)))?)?;
            log::info!(
                "{key} = {value} gives {:.4} (trial {})",
                score.value,
                score.trial
            );
            Ok(score)
        };
        let [(value, best), (next_value, next)] = search(score, target, bounds, whole)?;

        if self.format == Format::Json {
            return console::print_json(&json!({
                "sla": name, "parameter": key, "value": value,
                "statistic": self.statistic, "percentile": percentile, "target": target,
                "achieved": best.value, "trial": best.trial,
                "other_side": { "value": next_value, "achieved": next.value, "trial": next.trial },
            }));
        }
        let what = percentile.map_or(format!("The share of {}", self.statistic), |percent| {
            format!("Percentile {percent} of {}", self.statistic)
        });
        console::print(&format!(
            "SLA {name}: {key} = {value}\n{what} is then {:.4} in trial {}; the target is {target:.4}.\nOn the other side of it, {key} = {next_value} gives {:.4}.\n",
            best.value, best.trial, next.value
        ))
    }
}
