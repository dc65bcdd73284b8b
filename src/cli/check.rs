//! `strikelimit check`: reads a job, solves what needs no simulation, and shows what follows.

use super::console;
use super::options::{Format, JobOptions};
use crate::archive::schema::{Listed, Summary};
use crate::data::account::Account;
use crate::error::Result;
use crate::job::Job;
use crate::management::sla::Rule;
use crate::population::productivity::Msy;
use crate::population::quantity::Quantity;
use crate::report::tables::{Cell, Column, Row, Table};
use crate::report::text;
use crate::study::Work;
use crate::study::check::{Findings, check};
use crate::study::cost::Cost;
use crate::study::parameters::DERIVED;
use indicatif::HumanDuration;
use serde_json::{Map, Value, json};
use std::time::Duration;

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
        let mut findings = check(&work)?;
        findings.warnings.append(&mut findings.missing_programs);
        console::warn_all(&findings.warnings);
        match self.format {
            Format::Json => console::print_json(&as_json(&work.job, &findings)),
            Format::Text => console::print(&as_text(&work.job, &findings)),
        }
    }
}

fn msy_as_json(msy: &Msy) -> Value {
    json!({
        "msyr": msy.rate,
        "msyl": {
            "1+": msy.level.one_plus,
            "recruited": msy.level.recruited,
            "mature": msy.level.mature_females,
        },
        "msy_over_k_1plus": msy.catch,
    })
}

fn as_json(job: &Job, findings: &Findings) -> Value {
    let mut trials = Vec::new();
    for (trial, checked) in job.trials.iter().zip(&findings.trials) {
        let mut object = json!({ "name": trial.name });
        for Quantity { name, .. } in DERIVED {
            object[name] = json!(checked.derived.get(name));
        }
        object["msy_by_harvest"] = json!({});
        for (harvest, msy) in &checked.derived.msy_by_harvest {
            object["msy_by_harvest"][harvest.name()] = msy_as_json(msy);
        }
        for (stock, derived) in &checked.by_stock {
            for Quantity { name, .. } in DERIVED {
                object["stocks"][stock][name] = json!(derived.get(name));
            }
        }
        object["uncertain"] = json!(trial.uncertain);
        trials.push(object);
    }
    let slas: Vec<&String> = job.slas.iter().map(|sla| &sla.candidate.name).collect();
    let mut units = Map::new();
    for (stage, count) in &findings.units {
        units.insert(stage.to_string(), json!(count));
    }
    json!({
        "title": job.options.title,
        "kind": job.options.kind.name(),
        "seed": job.options.seed,
        "replicates": job.options.replicates,
        "trials": trials,
        "slas": slas,
        "units": units,
        "archive_bytes": findings.archive_bytes,
        "journal_bytes": findings.journal_bytes,
        "cpu_seconds": findings.cost.seconds(),
        "useful_ranks": findings.cost.useful_ranks(),
        "warnings": findings.warnings,
        "advice": findings.advice,
        "data_files": job.data_files,
    })
}

/// The job's title and size, in one line.
pub(crate) fn outline(job: &Job) -> String {
    let title = match job.options.title.as_str() {
        "" => job.options.kind.name().into(),
        title => text::printable(title),
    };
    let mut factors = vec![text::counted(job.trials.len(), "trial")];
    if !job.slas.is_empty() {
        factors.push(text::counted(job.slas.len(), "SLA"));
    }
    factors.push(text::counted(job.options.replicates, "replicate"));
    format!("{title}: {}", factors.join(" x "))
}

/// How each data file was read, as whole lines.
pub(crate) fn accounts(files: &[Account]) -> String {
    let lines = files.iter().flat_map(Account::in_words);
    lines.map(|line| text::printable(&line) + "\n").collect()
}

/// `None` if no trial has a derived parameter.
fn derived_table(job: &Job, findings: &Findings) -> Option<Table> {
    let mut stocks = Vec::new();
    for (trial, checked) in job.trials.iter().zip(&findings.trials) {
        let named = checked.by_stock.iter();
        stocks.extend(named.map(|(name, own)| (format!("{}, {name}", trial.name), own)));
        stocks.extend(
            checked
                .by_stock
                .is_empty()
                .then(|| (trial.name.clone(), &checked.derived)),
        );
    }
    let is_known = |quantity: &Quantity| {
        stocks
            .iter()
            .any(|(_, own)| !own.get(quantity.name).is_nan())
    };
    let known: Vec<Quantity> = DERIVED.into_iter().filter(is_known).collect();
    let column = |quantity: &Quantity| Column {
        name: quantity.name.into(),
        description: quantity.description.into(),
        units: quantity.units.into(),
        summary: Summary::Value,
        listed: Listed::Always,
        percentiles: Vec::new(),
        holds_verdicts: false,
    };
    let mut rows = Vec::new();
    for (label, derived) in stocks {
        let cell = |quantity: &Quantity| vec![Cell::exact(derived.get(quantity.name))];
        rows.push(Row {
            labels: vec![label],
            cells: known.iter().map(cell).collect(),
        });
    }
    let title = "Derived parameters (a dash is for what needs simulation, or does not apply)";
    (!known.is_empty()).then(|| Table {
        title: title.into(),
        axes: vec!["trial".into()],
        columns: known.iter().map(column).collect(),
        rows,
    })
}

fn time_in_words(cost: &Cost) -> String {
    let time = HumanDuration(Duration::from_secs_f64(cost.seconds().clamp(1.0, 1e12)));
    let ranks = text::counted(cost.useful_ranks(), "rank");
    match cost.is_partly_unknown {
        false => format!("Time: roughly {time} on one core. It is worth up to about {ranks}."),
        true => format!(
            "Time: roughly {time} on one core, and whatever your own rules take. If they are slow, \
             it is worth up to about {ranks}."
        ),
    }
}

fn notes(job: &Job, findings: &Findings) -> Vec<String> {
    let units = findings.units.iter();
    let units: Vec<String> = units
        .map(|(stage, count)| format!("{count} to {stage}"))
        .collect();
    let size = console::size(findings.archive_bytes);
    let mut notes = vec![
        format!("Work units: {}.", units.join(", ")),
        format!("Archive: {size} before compression."),
        format!(
            "Journal: at most {}, and compressed as the archive is.",
            console::size(findings.journal_bytes)
        ),
        time_in_words(&findings.cost),
    ];
    if job.trials.iter().any(|trial| !trial.uncertain.is_empty()) {
        let note = "Parameters that have distributions are taken at about their medians here.";
        notes.push(note.into());
    }
    for data in &findings.data {
        notes.push(format!("Data of {data}."));
    }
    for advice in &findings.advice {
        notes.push(format!("Advice for {advice}."));
    }
    notes
}

fn as_text(job: &Job, findings: &Findings) -> String {
    let mut lines = vec![outline(job), String::new()];
    if let Some(table) = derived_table(job, findings) {
        lines.push(text::render(&[table], console::width()));
    }
    if !job.data_files.is_empty() {
        lines.push(accounts(&job.data_files));
    }
    for note in notes(job, findings) {
        lines.extend(text::wrap(&note, console::width()));
    }
    lines.push("The job is valid.\n".into());
    lines.join("\n")
}
