use super::console;
use super::options::{Format, JobOptions};
use crate::archive::schema::{Listed, Summary};
use crate::error::Result;
use crate::job::Job;
use crate::management::sla::Rule;
use crate::population::productivity::Msy;
use crate::population::quantity::Quantity;
use crate::report::tables::{Cell, Column, Row, Table};
use crate::report::text;
use crate::study::Work;
use crate::study::check::{Findings, check};
use crate::study::parameters::DERIVED;
use serde_json::{Map, Value, json};

/// Validate a job without simulating, and show what it implies
#[derive(clap::Args)]
#[command(after_help = "Example:\n  strikelimit check type3.toml --trial 1a --set stock.msyr=0.02")]
pub(crate) struct Options {
    #[command(flatten)]
    job: JobOptions,
    /// How to print the findings
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

impl Options {
    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let work = Work::new(self.job.load(rules)?);
        let findings = check(&work)?;
        console::warn_all(&findings.warnings);
        match self.format {
            Format::Json => console::print_json(&as_json(&work.job, &findings)),
            Format::Text => console::print(&as_text(&work.job, &findings)),
        }
    }
}

fn as_json(job: &Job, findings: &Findings) -> Value {
    let peak = |Msy { rate, level, catch }: &Msy| json!({ "msyr": rate, "msyl": { "1+": level.one_plus, "recruited": level.recruited, "mature": level.mature_females }, "msy_over_k_1plus": catch });
    let trials =
        job.trials
            .iter()
            .zip(&findings.trials)
            .map(|(trial, checked)| {
                let mut object = Map::from_iter([("name".to_string(), json!(trial.name))]);
                object.extend(DERIVED.map(|Quantity { name, .. }| {
                    (name.to_string(), json!(checked.derived.get(name)))
                }));
                let by_harvest: Map<_, _> = checked
                    .derived
                    .msy_by_harvest
                    .iter()
                    .map(|(harvest, msy)| (harvest.name().to_string(), peak(msy)))
                    .collect();
                object.extend([
                    ("msy_by_harvest".to_string(), by_harvest.into()),
                    ("uncertain".to_string(), json!(trial.uncertain)),
                ]);
                object
            });
    json!({
        "title": job.options.title,
        "kind": job.options.kind.name(),
        "seed": job.options.seed,
        "replicates": job.options.replicates,
        "trials": trials.collect::<Vec<_>>(),
        "slas": job.slas.iter().map(|sla| &sla.candidate.name).collect::<Vec<_>>(),
        "units": findings.units.iter().map(|(stage, count)| (stage.to_string(), json!(count))).collect::<Map<_, _>>(),
        "archive_bytes": findings.archive_bytes,
        "warnings": findings.warnings,
        "advice": findings.advice,
    })
}

pub(crate) fn outline(job: &Job) -> String {
    let slas = if job.slas.is_empty() {
        String::new()
    } else {
        format!(" x {}", text::counted(job.slas.len(), "SLA"))
    };
    let title = if job.options.title.is_empty() {
        job.options.kind.name().into()
    } else {
        text::printable(&job.options.title)
    };
    format!(
        "{title}: {}{slas} x {}",
        text::counted(job.trials.len(), "trial"),
        text::counted(job.options.replicates, "replicate")
    )
}

fn as_text(job: &Job, findings: &Findings) -> String {
    let known: Vec<_> = DERIVED
        .into_iter()
        .filter(|detail| {
            findings
                .trials
                .iter()
                .any(|trial| !trial.derived.get(detail.name).is_nan())
        })
        .collect();
    let column = |quantity: &Quantity| Column {
        name: quantity.name.into(),
        description: quantity.description.into(),
        units: quantity.units.into(),
        summary: Summary::Value,
        listed: Listed::Always,
        percentiles: Vec::new(),
    };
    let rows = job
        .trials
        .iter()
        .zip(&findings.trials)
        .map(|(trial, checked)| Row {
            labels: vec![trial.name.clone()],
            cells: known
                .iter()
                .map(|detail| vec![Cell::exact(checked.derived.get(detail.name))])
                .collect(),
        });
    let title =
        "Derived parameters (a dash is for what needs simulation, or does not apply)".into();
    let table = Table {
        title,
        axes: vec!["trial".into()],
        columns: known.iter().map(column).collect(),
        rows: rows.collect(),
    };
    let units: Vec<String> = findings
        .units
        .iter()
        .map(|(stage, count)| format!("{count} to {stage}"))
        .collect();
    let mut notes = vec![
        format!("Work units: {}.", units.join(", ")),
        format!(
            "Archive: {} before compression.",
            console::size(findings.archive_bytes)
        ),
    ];
    if job.trials.iter().any(|trial| !trial.uncertain.is_empty()) {
        notes.push(
            "Parameters that have distributions are taken at about their medians here.".into(),
        );
    }
    notes.extend(findings.data.iter().map(|data| format!("Data of {data}.")));
    notes.extend(
        findings
            .advice
            .iter()
            .map(|advice| format!("Advice for {advice}.")),
    );
    let notes: String = notes
        .iter()
        .flat_map(|note| text::wrap(note, console::width()))
        .map(|line| line + "\n")
        .collect();
    let tables = if known.is_empty() {
        String::new()
    } else {
        text::render(&[table], console::width()) + "\n"
    };
    format!("{}\n\n{tables}{notes}The job is valid.\n", outline(job))
}
