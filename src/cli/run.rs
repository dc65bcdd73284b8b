//! `strikelimit run`: computes a job, writes its archive, and prints the headline table.
//!
//! With `--replicate` it prints one replicate instead, which is how a failure is looked into.
//! `study::run` does the work of both.

use super::console;
use super::options::{JobOptions, Threads};
use crate::archive::Archive;
use crate::archive::schema::Listed;
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::management::sla::Rule;
use crate::math::cpu::Cpu;
use crate::report::tables::{Query, tables};
use crate::report::text::{self, counted};
use crate::study::check::check_to_run;
use crate::study::driver::Driver;
use crate::study::{Work, run};
use crate::version;
use serde_json::{Map, Value, json};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// Run a job, or resume it; the same command works under mpirun and srun
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  strikelimit run type3.toml -o quick.h5 --trial 1a,2a --replicates 20"
)]
pub(crate) struct Options {
    #[command(flatten)]
    job: JobOptions,
    /// The archive to write [default: the job's name with .h5, in this folder]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
    /// Replace an existing archive, and discard a journal of another job
    #[arg(long)]
    force: bool,
    /// Compute only this replicate, counted from 0, and print it as JSON; write no archive
    #[arg(long, value_name = "N", conflicts_with_all = ["output", "force"])]
    replicate: Option<usize>,
}

impl Options {
    /// Runs the job. Under MPI every rank calls this, and only rank 0 reads, writes or prints.
    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let Some(mut pool) = self.threads.start_pool(rules)? else {
            return Ok(());
        };
        let started = Instant::now();
        let work = Work::new(self.job.load_on(&pool, self.job.overrides(), rules)?);
        let command = self.replicate.is_none().then(|| self.job.command());
        let (driver, warnings) = check_to_run(&work, &mut pool, command.as_deref())?;
        console::warn_all(&warnings);
        if let Some(replicate) = self.replicate {
            return print_replicate(driver, &mut pool, replicate);
        }

        let output = self.output_path()?;
        log_plan(&work, &pool);
        run::run(driver, &mut pool, &output, self.force)?;
        // The other ranks need not wait while the table is made.
        drop(pool);

        let headline = headline_table(&output)?;
        log::info!("done in {:.1} s", started.elapsed().as_secs_f64());
        print_summary(&headline, &output)
    }

    /// Where the archive goes. Not even `--force` lets that be the job file.
    fn output_path(&self) -> Result<PathBuf> {
        let job_file = &self.job.job;
        let output = self.output.clone().unwrap_or_else(|| {
            let name = job_file.file_name().unwrap_or("results".as_ref());
            Path::new(name).with_extension("h5")
        });
        if output.exists() && output.canonicalize().ok() == job_file.canonicalize().ok() {
            return Err(Error::Input(format!(
                "{} is the job file itself; name another output",
                output.display()
            )));
        }
        Ok(output)
    }
}

/// Prints one replicate, as a line of JSON for each trial.
fn print_replicate(driver: Driver, pool: &mut Pool, replicate: usize) -> Result<()> {
    let work = driver.work;
    let slabs_by_trial = run::run_replicate(driver, pool, replicate)?;
    let mut lines = String::new();
    for (trial, slabs) in work.job.trials.iter().zip(slabs_by_trial) {
        let mut object = Map::new();
        object.insert("trial".into(), json!(trial.name));
        object.insert("replicate".into(), json!(replicate));
        for (variable, values) in slabs {
            object.insert(variable, json!(values));
        }
        lines += &format!("{}\n", Value::from(object));
    }
    console::print(&lines)
}

/// Logs what is about to be computed, and on what.
fn log_plan(work: &Work, pool: &Pool) {
    let cpu = Cpu::chosen().name();
    log::info!("{}", super::check::outline(&work.job));
    log::info!(
        "strikelimit {} (build {}), {} and {} in all, {cpu} code",
        version::PROGRAM,
        version::BUILD,
        counted(pool.ranks(), "rank"),
        counted(pool.threads(), "thread")
    );
}

fn headline_table(output: &Path) -> Result<String> {
    let archive = Archive::open(output)?;
    let tables = tables(&archive, &Query::of(Listed::Headline))?;
    Ok(text::render(&tables, console::width()))
}

fn print_summary(headline: &str, output: &Path) -> Result<()> {
    let size = console::size(output.metadata().map_or(0, |file| file.len()));
    let name = output.to_string_lossy();
    let quoted = shlex::try_quote(&name).unwrap_or_default();
    console::print(&format!(
        "\n{headline}\nThe archive is {name} ({size}). For more:\n  \
         strikelimit table {quoted}\n  \
         strikelimit report {quoted}\n"
    ))
}
