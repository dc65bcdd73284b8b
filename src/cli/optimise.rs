//! `strikelimit optimise`: searches an SLA's parameters, runs the winner afresh, and reports on it.

use super::console;
use super::options::{self, Format, JobOptions, Threads};
use crate::archive::Archive;
use crate::error::{Error, Result, select};
use crate::exec::pool::Pool;
use crate::job::sla::JobSla;
use crate::job::{Job, Kind, Overrides, criteria};
use crate::management::sla::Rule;
use crate::management::statistics::Statistic;
use crate::report::search::{Search, Winner};
use crate::study::check::check_to_run;
use crate::study::optimise::{Aim, Course, Effort, Scorer, Varied};
use crate::study::{Work, run};
use clap::value_parser;
use std::path::{Path, PathBuf};

/// Search an SLA's parameters for the most benefit that meets the job's criteria
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    strikelimit optimise recovery.toml --trial 1a --replicates 50 --sla recovery \\\n    \
    --vary max_rate=0,0.04 --maximise mean_catch")]
pub(crate) struct Options {
    #[command(flatten)]
    job: JobOptions,
    /// A key of the SLA, and its range; repeat it for each
    #[arg(long, value_name = "KEY=LOW,HIGH", required = true, value_parser = range)]
    vary: Vec<(String, [f64; 2])>,
    /// The statistic to get the most of
    #[arg(long, visible_alias = "maximize", value_name = "STATISTIC")]
    maximise: String,
    /// Its percentile over the replicates [default: 50]
    #[arg(long, value_parser = options::percent)]
    percentile: Option<f64>,
    /// Take it as a ratio to this other SLA's, trial by trial
    #[arg(long, value_name = "SLA")]
    relative_to: Option<String>,
    /// Take the worst trial, not the mean over the trials
    #[arg(long)]
    worst: bool,
    /// Which of several stocks it is taken for [default: all]
    #[arg(long, value_name = "NAME")]
    stock: Option<String>,
    /// Or which of several hunts
    #[arg(long, value_name = "NAME")]
    hunt: Option<String>,
    /// Meet each criterion with this share of its bound to spare
    #[arg(long, value_name = "SHARE", default_value = "0")]
    #[arg(allow_hyphen_values = true, value_parser = share)]
    margin: f64,
    /// Search again at each of these margins, to trace benefit against risk
    #[arg(long, value_name = "SHARES", value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, value_parser = share)]
    frontier: Vec<f64>,
    /// The most generations of a search
    #[arg(long, value_name = "N", default_value = "30")]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    generations: u16,
    /// The candidates in a generation
    #[arg(long, value_name = "N", default_value = "10")]
    #[arg(value_parser = value_parser!(u16).range(4..=256))]
    population: u16,
    /// The replicates of the winner's run, whose seed is the job's plus 1 [default: the job's]
    #[arg(long, value_name = "N")]
    fresh_replicates: Option<u64>,
    /// The archive of that run; the report goes beside it [default: JOB-optimised.h5]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace an existing archive, and discard a journal of another search
    #[arg(long)]
    force: bool,
    /// Only check the job and these options
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    threads: Threads,
    /// How to print the answer
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

fn share(text: &str) -> Result<f64, String> {
    options::number_within(text, -1.0, 1.0)
}

fn range(text: &str) -> Result<(String, [f64; 2]), String> {
    let mend = || "write KEY=LOW,HIGH with the low end first, such as r_max=0.01,0.1".to_string();
    let (key, ends) = text.split_once('=').ok_or_else(mend)?;
    let (low, high) = ends.split_once(',').ok_or_else(mend)?;
    let ends = [options::finite(low)?, options::finite(high)?];
    (ends[0] < ends[1])
        .then(|| (key.trim().into(), ends))
        .ok_or_else(mend)
}

fn changed(
    mut overrides: Overrides,
    assignments: impl IntoIterator<Item = String>,
    origin: &str,
) -> Overrides {
    overrides
        .set
        .extend(assignments.into_iter().map(|own| (own, origin.into())));
    overrides
}

impl Options {
    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let Some(mut pool) = self.threads.start_pool(rules)? else {
            return Ok(());
        };
        let (name, overrides) = self.sla_and_overrides(&pool, rules)?;
        let load = |pool: &Pool, changes| self.job.load_on(pool, changes, rules).map(Work::new);
        let work = load(&pool, overrides.clone())?;
        let course = self.course(&work.job, &name)?;
        let seed = (work.job.options.seed + 1) % (1 << 63);
        let replicates = self
            .fresh_replicates
            .map(|count| format!("replicates={count}"));
        let changes = replicates.into_iter().chain([format!("seed={seed}")]);
        let fresh = changed(overrides, changes, "--fresh-replicates");
        let fresh_work = load(&pool, fresh.clone())?;
        let (driver, warnings) = check_to_run(&work, &mut pool, None)?;
        console::warn_all(&warnings);
        if self.dry_run {
            return Ok(());
        }

        let (output, page) = self.outputs()?;
        let mut journal = course.journal(&work.job, &output, self.force)?;
        let found = course.winners(
            &mut Scorer::new(driver, &course.aim),
            &mut pool,
            &mut journal,
        );
        let advice = "\nFinished generations are kept; the same command resumes.";
        let mut winners = match found {
            Err(error) if journal.units() == 0 => return journal.remove().and(Err(error)),
            other => other.map_err(|why| why.reworded(|why| why + advice))?,
        };
        log::info!("running the winner on fresh replicates, with seed {seed}");
        let (driver, _) = check_to_run(&fresh_work, &mut pool, None)?;
        course.try_afresh(
            &mut winners,
            &mut Scorer::new(driver, &course.aim),
            &mut pool,
        )?;
        let winning_work = load(
            &pool,
            changed(fresh, assignments(&name, &winners[0]), "the search"),
        )?;
        let (driver, _) = check_to_run(&winning_work, &mut pool, None)?;
        run::run(driver, &mut pool, &output, self.force)?;
        drop(pool);

        let search = Search {
            sla: name,
            aim: course.aim.words(),
            ranges: course.varied.iter().map(|own| own.ends).collect(),
            seeds: [work.job.options.seed, seed],
            replicates: [&work, &fresh_work].map(|own| own.job.options.replicates),
            winners,
        };
        let html = crate::report::report(&mut Archive::open(&output)?, Some(&search))?.html();
        std::fs::write(&page, html).map_err(|why| super::report::cannot_write(&page, why))?;
        journal.remove()?;
        self.print(&search, &output, &page)
    }

    /// The SLA that is searched, and the changes that leave the job with it and those that it is
    /// compared with.
    fn sla_and_overrides(&self, pool: &Pool, rules: &[Rule]) -> Result<(String, Overrides)> {
        let mut overrides = self.job.overrides();
        let asked = std::mem::take(&mut overrides.slas);
        let job = self.job.load_on(pool, overrides.clone(), rules)?;
        let names: Vec<&str> = job
            .slas
            .iter()
            .map(|sla| sla.candidate.name.as_str())
            .collect();
        if job.options.kind != Kind::Trials {
            return Err(Error::Input(
                "only a trial set has an SLA to optimise".into(),
            ));
        }
        let [sla] = select("SLA", &asked, &names)?[..] else {
            return Err(Error::Input(
                "name the one SLA to optimise with --sla".into(),
            ));
        };
        let name = names[sla].to_string();
        let bounding = job.criteria.iter().flat_map(|own| own.slas());
        overrides.slas = bounding.chain(&self.relative_to).cloned().collect();
        if overrides.slas.contains(&name) {
            return Err(Error::Input(format!(
                "SLA {name} is what a criterion or --relative-to compares with; to optimise it, \
                 add a copy under another name"
            )));
        }
        overrides.slas.push(name.clone());
        let needed = criteria::statistics_for([self.maximise.as_str()].into_iter());
        let needed = needed.filter(|_| !job.options.rmp_statistics);
        let assignment = needed.map(|own| format!("output.statistics={own}"));
        Ok((name, changed(overrides, assignment, "--maximise")))
    }

    fn course(&self, job: &Job, name: &str) -> Result<Course> {
        let parts = [self.stock.clone(), self.hunt.clone()];
        let measure =
            criteria::measure(&self.maximise, self.percentile, parts).map_err(Error::Input)?;
        criteria::unknown_part(&measure, &job.trials[0])
            .map_or(Ok(()), |why| Err(Error::Input(why)))?;
        if Statistic::named(&self.maximise).is_some_and(|known| !known.more_is_better()) {
            return Err(Error::Input(format!(
                "less {} is better; bound it with a [[criterion]], and maximise a benefit",
                self.maximise
            )));
        }
        if job.criteria.is_empty() {
            if self.margin != 0.0 || !self.frontier.is_empty() {
                return Err(Error::Input(
                    "--margin and --frontier need a [[criterion]] in the job".into(),
                ));
            }
            log::warn!("the job has no [[criterion]], so nothing protects the stock");
        }
        let sla = job
            .slas
            .iter()
            .position(|own| own.candidate.name == name)
            .unwrap_or_default();
        Ok(Course {
            sla,
            varied: self.varied(&job.slas[sla])?,
            aim: Aim {
                measure,
                relative_to: self.relative_to.clone(),
                takes_worst: self.worst,
            },
            effort: Effort {
                generations: self.generations.into(),
                population: self.population.into(),
            },
            margins: [self.margin]
                .into_iter()
                .chain(self.frontier.clone())
                .collect(),
        })
    }

    fn varied(&self, sla: &JobSla) -> Result<Vec<Varied>> {
        let name = &sla.candidate.name;
        let mut varied: Vec<Varied> = Vec::new();
        for (written, ends) in &self.vary {
            let known = sla.tunable(written)?;
            let twice = varied
                .iter()
                .any(|own| own.key == known.key)
                .then(|| "is given twice".into());
            if let Some(complaint) = ends
                .iter()
                .find_map(|&end| known.range.complaint(end))
                .or(twice)
            {
                let message = format!("--vary {written}: SLA {name}: {} {complaint}", known.key);
                return Err(Error::Input(message));
            }
            varied.push(Varied {
                key: known.key,
                start: known.value,
                ends: *ends,
            });
        }
        Ok(varied)
    }

    /// The archive and the report. What stands in their way is refused before the search.
    fn outputs(&self) -> Result<(PathBuf, PathBuf)> {
        let stem = self
            .job
            .job
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let output = self
            .output
            .clone()
            .unwrap_or(format!("{stem}-optimised.h5").into());
        let page = output.with_extension("html");
        for path in [&output, &page] {
            let is_job = path.canonicalize().ok() == self.job.job.canonicalize().ok();
            let fault = match path.exists() {
                _ if page == output => "is the report's name; give the archive's, such as best.h5",
                true if is_job || !path.is_file() => "cannot be replaced; choose another name",
                true if !self.force => "exists already; choose another name, or add --force",
                _ => continue,
            };
            return Err(Error::Input(format!("{} {fault}", path.display())));
        }
        Ok((output, page))
    }

    fn print(&self, search: &Search, output: &Path, page: &Path) -> Result<()> {
        match self.format {
            Format::Json => console::print_json(&serde_json::json!(search))?,
            Format::Text => console::print(&format!(
                "{}\nThe archive is {}, and the report is {}\n",
                search.lines().join("\n"),
                output.display(),
                page.display()
            ))?,
        }
        search
            .failure()
            .map_or(Ok(()), |why| Err(Error::Failed(why)))
    }
}

/// What gives the job's SLA a winner's values.
fn assignments(sla: &str, winner: &Winner) -> Vec<String> {
    let numbers = winner.numbers.iter();
    numbers
        .map(|(key, value)| format!("sla.{sla}.{key}={value:?}"))
        .collect()
}
