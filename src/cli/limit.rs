//! `strikelimit limit`: the quota that each SLA sets for real catches and surveys.

use super::console;
use super::options::{self, Format};
use crate::error::{Place, Result, select};
use crate::job::document::Document;
use crate::job::real_data::RealData;
use crate::job::sla::read_slas;
use crate::job::{self, Kind, Surroundings};
use crate::management::need::whole_part;
use crate::management::quota::Quota;
use crate::management::sla::Rule;
use crate::report::text::counted;
use crate::study::limit::{Evidence, Question};
use clap::{ArgGroup, value_parser};
use serde_json::json;
use std::path::{Path, PathBuf};

fn animals(text: &str) -> Result<f64, String> {
    options::number_within(text, 0.0, 1e12)
}

/// The strike limit that an SLA sets for real catches and surveys
#[derive(clap::Args)]
#[command(group = ArgGroup::new("slas").required(true).args(["job", "rule"]))]
#[command(after_help = "Example:\n  \
    strikelimit limit case-study.toml --need 40\n  \
    strikelimit limit --rule pbr --set recovery_factor=1 --surveys made-up-surveys.csv")]
pub(crate) struct Options {
    /// A job, for its SLAs and for the catches and surveys of its base case
    job: Option<PathBuf>,
    /// In place of a job: this rule, with its defaults
    #[arg(long, value_name = "NAME")]
    rule: Option<String>,
    /// Only these SLAs of the job; repeat it or use commas
    #[arg(long, value_name = "NAME", conflicts_with = "rule")]
    sla: Vec<String>,
    /// The catch table, in place of the job's
    #[arg(long, value_name = "FILE")]
    catches: Option<PathBuf>,
    /// The abundance table, in place of the job's
    #[arg(long, value_name = "FILE")]
    surveys: Option<PathBuf>,
    /// Change sla.NAME.KEY or a key under history.catches or history.surveys; with --rule,
    /// the rule's KEY
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The first year of the block [default: the year after the data]
    #[arg(long, allow_negative_numbers = true)]
    #[arg(value_parser = value_parser!(i32).range(-10_000..=10_000))]
    year: Option<i32>,
    /// How many years the limit holds for [default: the job's, or 5]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=10_000))]
    block_years: Option<u16>,
    /// Need, in animals a year, which caps the limit [default: none]
    #[arg(long, value_name = "N", value_parser = animals)]
    need: Option<f64>,
    /// The last block's yearly limit [default: the last catch]
    #[arg(long, value_name = "N", value_parser = animals)]
    previous_limit: Option<f64>,
    /// How to print the limits
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

impl Options {
    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let document = self.document()?;
        let folder = self.job.as_deref().map_or(Path::new("."), job::folder_of);
        let surroundings = Surroundings {
            rules,
            folder,
            in_place: false,
        };
        let slas = read_slas(&document, Kind::Trials, surroundings)?;
        let names: Vec<&str> = slas.iter().map(|sla| sla.candidate.name.as_str()).collect();
        let chosen = select("SLA", &self.sla, &names)?;

        let data = RealData::read(&document, folder)?;
        let question = Question {
            block_years: self.block_years.map_or(data.block_years, usize::from),
            need: self.need,
            previous_limit: self.previous_limit,
        };
        let evidence = Evidence::new(data, self.year)?;
        console::warn_all(&evidence.warnings);
        let mut quotas = Vec::new();
        for index in chosen {
            let quota = evidence.quota(&slas[index].candidate, &question)?;
            quotas.push((names[index], quota));
        }
        match self.format {
            Format::Json => console::print_json(&as_json(&evidence, &question, &quotas)),
            Format::Text => console::print(&as_text(&evidence, &question, &quotas)),
        }
    }

    /// The job, or one that holds just `--rule`, with the changes that the options make.
    fn document(&self) -> Result<Document> {
        let mut document = match &self.job {
            Some(path) => Document::read(path)?,
            None => {
                let rule = toml::Value::from(self.rule.as_deref().unwrap_or_default());
                Document::parse("--rule", &format!("[[sla]]\nname = {rule}\nrule = {rule}"))?
            }
        };
        for (table, path) in [("catches", &self.catches), ("surveys", &self.surveys)] {
            if let Some(path) = path {
                self.replace_data(&mut document, table, path)?;
            }
        }
        for assignment in &self.set {
            let place = Place::named(format!("--set {assignment}"));
            let sections = ["history.catches", "history.surveys", "sla."];
            if sections.iter().any(|start| assignment.starts_with(start)) {
                document.set(assignment, place)?;
            } else if let Some(rule) = &self.rule {
                document.set(&format!("sla.{rule}.{assignment}"), place)?;
            } else {
                return Err(place.error(
                    "only keys of the SLAs and of the data bear on a limit; write \
                     sla.NAME.KEY=VALUE",
                ));
            }
        }
        job::keys::check_base(&document.base)?;
        Ok(document)
    }

    fn replace_data(&self, document: &mut Document, table: &str, path: &Path) -> Result<()> {
        // A job's paths are relative to its own folder, and an option's to the current one.
        let path = match self.job {
            Some(_) => std::path::absolute(path).unwrap_or(path.into()),
            None => path.into(),
        };
        let file = toml::Value::from(path.to_string_lossy().as_ref());
        let place = Place::named(format!("--{table}"));
        // A plain value comes first, to drop whatever the job says of its own file.
        document.set(&format!("history.{table}=''"), place.clone())?;
        document.set(&format!("history.{table}.file={file}"), place)
    }
}

fn as_json(
    evidence: &Evidence,
    question: &Question,
    quotas: &[(&str, Quota)],
) -> serde_json::Value {
    let mut limits = Vec::new();
    for (sla, quota) in quotas {
        limits.push(json!({
            "sla": sla,
            "strike_limit": whole_part(quota.unrounded),
            "unrounded": quota.unrounded,
        }));
    }
    json!({ "year": evidence.year, "block_years": question.block_years, "limits": limits })
}

fn as_text(evidence: &Evidence, question: &Question, quotas: &[(&str, Quota)]) -> String {
    let mut text = format!(
        "Strike limits for {} to {}, from {} of catches and {}:\n",
        evidence.year,
        evidence.year + question.block_years as i32 - 1,
        counted(evidence.catches.len(), "year"),
        counted(evidence.surveys.len(), "survey"),
    );
    for (sla, Quota { unrounded, .. }) in quotas {
        let whole = whole_part(*unrounded);
        text += &format!("  {sla}: {whole} a year ({unrounded:.3} before rounding down)\n");
    }
    if quotas
        .iter()
        .any(|(_, quota)| Some(quota.unrounded) == question.need)
    {
        text += "A limit that equals the need has been capped at it.\n";
    }
    text
}
