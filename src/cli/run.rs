use super::console;
use super::options::{JobOptions, Threads};
use crate::archive::Archive;
use crate::archive::schema::Listed;
use crate::error::Result;
use crate::management::sla::Rule;
use crate::math::cpu::Cpu;
use crate::report::tables::{Query, tables};
use crate::report::text::{self, counted};
use crate::study::check::check;
use crate::study::{Work, run};
use crate::version;
use serde_json::{Map, Value, json};
use std::path::PathBuf;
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
    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let Some(mut pool) = self.threads.start_pool(rules)? else {
            return Ok(());
        };
        let (started, work) = (Instant::now(), Work::new(self.job.load(rules)?));
        console::warn_all(&check(&work)?.warnings);
        if let Some(replicate) = self.replicate {
            let by_trial = work
                .job
                .trials
                .iter()
                .zip(run::run_replicate(&work, &mut pool, replicate)?)
                .map(|(trial, slabs)| {
                    let values = slabs
                        .into_iter()
                        .map(|(name, values)| (name, json!(values)));
                    [
                        ("trial".into(), json!(trial.name)),
                        ("replicate".into(), json!(replicate)),
                    ]
                    .into_iter()
                    .chain(values)
                    .collect::<Map<_, _>>()
                });
            return console::print(
                &by_trial
                    .map(|object| format!("{}\n", Value::from(object)))
                    .collect::<String>(),
            );
        }

        let output = self.output.unwrap_or_else(|| {
            PathBuf::from(self.job.job.file_name().unwrap_or("results".as_ref()))
                .with_extension("h5")
        });
        if output.exists() && output.canonicalize().ok() == self.job.job.canonicalize().ok() {
            return Err(crate::error::Error::Input(format!(
                "{} is the job file itself; name another output",
                output.display()
            )));
        }
        let ((ranks, threads), cpu) = (pool.size(), Cpu::chosen().name());
        log::info!("{}", super::check::outline(&work.job));
        log::info!(
            "strikelimit {} (build {}), {} and {} in all, {cpu} code",
            version::PROGRAM,
            version::BUILD,
            counted(ranks, "rank"),
            counted(threads, "thread")
        );
        run::run(&work, &mut pool, &output, self.force, &self.job.command())?;
        drop(pool);

        let headline = text::render(
            &tables(&Archive::open(&output)?, &Query::of(Listed::Headline))?,
            console::width(),
        );
        log::info!("done in {:.1} s", started.elapsed().as_secs_f64());
        let (size, name) = (
            console::size(output.metadata().map_or(0, |file| file.len())),
            output.to_string_lossy(),
        );
        let quoted = shlex::try_quote(&name).unwrap_or_default();
        console::print(&format!(
            "\n{headline}\nThe archive is {name} ({size}). For more:\n  strikelimit table {quoted}\n  strikelimit report {quoted}\n"
        ))
    }
}
