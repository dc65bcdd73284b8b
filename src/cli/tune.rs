//! `strikelimit tune`: finds the value of one SLA parameter at which a statistic meets a target.

use super::console;
use super::options::{self, Format, JobOptions, Threads};
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::job::sla::Tunable;
use crate::job::{Job, Kind};
use crate::management::sla::Rule;
use crate::management::statistics::Statistic;
use crate::study::Work;
use crate::study::check::check_to_run;
use crate::study::driver::Variant;
use crate::study::tune::{Measure, Tried, Tuner, search};
use clap::{ArgGroup, ValueEnum};
use serde_json::json;

/// By default the search runs from the job's value divided by this to the value times this.
const USUAL_SPAN: f64 = 8.0;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Worst {
    Lowest,
    Highest,
}

/// Find the value of one SLA parameter that meets a target
#[derive(clap::Args)]
#[command(group = ArgGroup::new("aim").required(true).args(["target", "like"]))]
#[command(after_help = "Example:\n  \
    strikelimit tune type3.toml --trial 1a --sla constant --parameter limit --like ml")]
pub(crate) struct Options {
    #[command(flatten)]
    job: JobOptions,
    /// The SLA's key to vary; for an external SLA, parameters.NAME; for one hunt's rule, HUNT.KEY
    #[arg(long, value_name = "KEY")]
    parameter: String,
    /// The statistic that must meet the target
    #[arg(long, value_name = "NAME", default_value = "final_depletion_1plus")]
    statistic: String,
    /// Which of several stocks it is taken for [default: the worst]
    #[arg(long, value_name = "NAME")]
    stock: Option<String>,
    /// Or which of several hunts
    #[arg(long, value_name = "NAME", conflicts_with = "stock")]
    hunt: Option<String>,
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
    #[arg(long, value_name = "LOW,HIGH", value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, value_parser = options::finite)]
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

/// What the search found.
struct Answer<'a> {
    sla: &'a str,
    key: &'a str,
    /// `None` for a statistic whose share is taken.
    percentile: Option<f64>,
    target: f64,
    best: Tried,
    other_side: Tried,
}

impl Options {
    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let Some(mut pool) = self.threads.start_pool(rules)? else {
            return Ok(());
        };
        let name = self.tuned_sla(&pool, rules)?;
        let work = Work::new(self.load_with(&pool, &name, rules)?);
        let place_of = |name: &str| {
            let mut names = work.job.slas.iter().map(|sla| &sla.candidate.name);
            let place = names.position(|own| own == name);
            place.ok_or_else(|| Error::Input(format!("--like takes one SLA, not {name:?}")))
        };
        let sla = place_of(&name)?;
        let like = self.like.as_deref().map(place_of).transpose()?;
        let parameter = work.job.slas[sla].tunable(&self.parameter)?;
        let key = &parameter.key;
        let whole_numbers = self.whole || (key == "limit" && work.job.has_whole_limits());
        let bounds = self.bounds(&name, &parameter, whole_numbers)?;
        let (driver, warnings) = check_to_run(&work, &mut pool, None)?;
        console::warn_all(&warnings);

        let measure = self.measure();
        let worst_is_highest = measure.worst_is_highest;
        let mut tuner = Tuner::new(driver, &mut pool, measure)?;
        let target = match like {
            Some(sla) => {
                let numbers = Vec::new();
                tuner.score(Variant { sla, numbers })?.value
            }
            None => self.target.unwrap_or_default(),
        };
        let score = |value: f64| {
            let numbers = vec![(key.clone(), value)];
            let score = tuner.score(Variant { sla, numbers })?;
            let (achieved, trial) = (score.value, &score.trial);
            log::info!("{key} = {value} gives {achieved:.4} (trial {trial})");
            Ok(score)
        };
        let [best, other_side] = search(score, target, worst_is_highest, bounds, whole_numbers)?;
        self.print(&Answer {
            sla: &name,
            key,
            percentile: (!tuner.is_probability()).then_some(self.percentile),
            target,
            best,
            other_side,
        })
    }

    /// The name of the one SLA that the job has, or that `--sla` picks.
    fn tuned_sla(&self, pool: &Pool, rules: &[Rule]) -> Result<String> {
        let job = self.job.load_on(pool, self.job.overrides(), rules)?;
        let complaint = match (&job.slas[..], job.options.kind) {
            ([only], _) => return Ok(only.candidate.name.clone()),
            (_, Kind::Trials) => "this job has several SLAs; name the one to tune with --sla",
            _ => "only a trial set has an SLA to tune",
        };
        Err(Error::Input(complaint.into()))
    }

    /// The job with this SLA and the one that it is to be like, and with the statistic.
    fn load_with(&self, pool: &Pool, sla: &str, rules: &[Rule]) -> Result<Job> {
        let mut overrides = self.job.overrides();
        overrides.slas = vec![sla.into()];
        overrides.slas.extend(self.like.clone());
        if Statistic::named(&self.statistic).is_some_and(|known| !known.is_in_every_archive()) {
            let assignment = ("output.statistics=rmp".into(), "--statistic".into());
            overrides.set.push(assignment);
        }
        self.job.load_on(pool, overrides, rules)
    }

    /// Where to search.
    fn bounds(&self, sla: &str, parameter: &Tunable, whole_numbers: bool) -> Result<(f64, f64)> {
        let Tunable { key, value, range } = parameter;
        let (mut low, mut high) = match self.between[..] {
            [] if *value > 0.0 => (
                range.clamp(value / USUAL_SPAN),
                range.clamp(value * USUAL_SPAN),
            ),
            [low, high] if low < high => (low, high),
            _ => {
                return Err(Error::Input(format!(
                    "say where to search for {key} with --between LOW,HIGH, such as --between 0,50"
                )));
            }
        };
        if whole_numbers {
            (low, high) = (low.floor(), high.ceil());
        }
        for end in [high, low] {
            if let Some(complaint) = range.complaint(end) {
                let message = format!("--between, at {end}: SLA {sla}: {key} {complaint}");
                return Err(Error::Input(message));
            }
        }
        Ok((low, high))
    }

    fn measure(&self) -> Measure<'_> {
        if self.percentile > 0.0 && self.percentile < 1.0 {
            log::warn!("--percentile runs from 0 to 100; for the 5th give 5, not 0.05");
        }
        let is_bad = Statistic::named(&self.statistic).is_some_and(|known| !known.more_is_better());
        Measure {
            statistic: &self.statistic,
            of: self.stock.as_deref().or(self.hunt.as_deref()),
            percentile: self.percentile,
            worst_is_highest: self.worst.map_or(is_bad, |worst| worst == Worst::Highest),
        }
    }

    fn print(&self, answer: &Answer) -> Result<()> {
        let Answer {
            sla,
            key,
            target,
            best,
            other_side,
            ..
        } = answer;
        let statistic = &self.statistic;
        if self.format == Format::Json {
            return console::print_json(&json!({
                "sla": sla,
                "parameter": key,
                "value": best.value,
                "statistic": statistic,
                "percentile": answer.percentile,
                "target": target,
                "achieved": best.score.value,
                "trial": best.score.trial,
                "other_side": {
                    "value": other_side.value,
                    "achieved": other_side.score.value,
                    "trial": other_side.score.trial,
                },
            }));
        }
        let measured = match answer.percentile {
            Some(percent) => format!("Percentile {percent} of {statistic}"),
            None => format!("The share of {statistic}"),
        };
        console::print(&format!(
            "SLA {sla}: {key} = {}\n\
             {measured} is then {:.4} in trial {}; the target is {target:.4}.\n\
             On the other side of it, {key} = {} gives {:.4}.\n",
            best.value,
            best.score.value,
            best.score.trial,
            other_side.value,
            other_side.score.value
        ))
    }
}
