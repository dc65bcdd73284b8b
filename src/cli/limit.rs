use super::console;
use super::options::{self, Format};
use crate::error::Place;
use crate::error::{Error, Result, select};
use crate::job::data::RealData;
use crate::job::settings::Document;
use crate::job::{self, Kind, Setting};
use crate::management::sla::Rule;
use crate::report::text::counted;
use crate::study::limit::{Evidence, Question};
use clap::{ArgGroup, value_parser};
use serde_json::json;
use std::path::{Path, PathBuf};

fn animals(text: &str) -> std::result::Result<f64, String> {
    options::number_within(text, 0.0, 1e12)
}

/// The strike limit that an SLA sets for real catches and surveys
#[derive(clap::Args)]
#[command(group = ArgGroup::new("slas").required(true).args(["job", "rule"]))]
#[command(
    after_help = "Example:\n  strikelimit limit case-study.toml --need 40\n  \
                        strikelimit limit --rule pbr --set recovery_factor=1 --surveys made-up-surveys.csv"
)]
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
    /// Change sla.NAME.KEY or a key under history.catches or history.surveys; with --rule, the rule's KEY
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The first year of the block [default: the year after the data]
    #[arg(long, allow_negative_numbers = true, value_parser = value_parser!(i32).range(-10_000..=10_000))]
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
    fn document(&self) -> Result<(Document, &Path)> {
        let (mut document, folder) = match &self.job {
            Some(path) => (
                Document::parse(&path.display().to_string(), &job::read_text(path)?)?,
                job::folder_of(path),
            ),
            None => {
                let rule = toml::Value::from(self.rule.as_deref().unwrap_or_default());
                (
                    Document::parse("--rule", &format!("[[sla]]\nname = {rule}\nrule = {rule}"))?,
                    Path::new("."),
                )
            }
        };
        for (key, path) in [("catches", &self.catches), ("surveys", &self.surveys)] {
            let Some(path) = path else { continue };
            let path = if self.job.is_some() {
                std::path::absolute(path).unwrap_or(path.clone())
            } else {
                path.clone()
            };
            let assignment = format!(
                "history.{key}={{ file = {} }}",
                toml::Value::from(path.to_string_lossy().as_ref())
            );
            // Plain text first, to drop whatever the job says about its own file.
            [format!("history.{key}=''"), assignment]
                .iter()
                .try_for_each(|text| document.set(text, Place::named(format!("--{key}"))))?;
        }
        for assignment in &self.set {
            let (place, is_data) = (
                Place::named(format!("--set {assignment}")),
                ["history.catches", "history.surveys"]
                    .iter()
                    .any(|key| assignment.starts_with(key)),
            );
            match &self.rule {
                _ if is_data || assignment.starts_with("sla.") => {
                    document.set(assignment, place)?
                }
                Some(rule) => document.set(&format!("sla.{rule}.{assignment}"), place)?,
                None => {
                    return Err(place.error(
                        "only keys of the SLAs and of the data bear on a limit; write sla.NAME.KEY=VALUE",
                    ));
                }
            }
        }
        job::keys::check_base(&document.base)?;
        Ok((document, folder))
    }

    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let (document, folder) = self.document()?;
        let slas = job::read_slas(
            &document,
            Kind::Trials,
            Setting {
                rules,
                folder,
                in_place: false,
            },
        )?;
        let chosen = select(
            "SLA",
            &self.sla,
            &slas
                .iter()
                .map(|sla| sla.candidate.name.as_str())
                .collect::<Vec<_>>(),
        )?;
        let evidence = Evidence::new(RealData::read(&document, folder)?, self.year)?;
        console::warn_all(&evidence.warnings);
        let block_years = self.block_years.map_or_else(
            || job::read_block_years(&document),
            |years| Ok(years.into()),
        )?;
        let question = Question {
            block_years,
            need: self.need,
            previous_limit: self.previous_limit,
        };
        let limit = |&index: &usize| {
            Ok::<_, Error>((
                &slas[index].candidate.name,
                evidence.limit(&slas[index].candidate, &question)?,
            ))
        };
        let limits = chosen.iter().map(limit).collect::<Result<Vec<_>>>()?;

        let year = evidence.year;
        if self.format == Format::Json {
            let limits: Vec<_> = limits
                .iter()
                .map(|(sla, limit)| json!({ "sla": sla, "strike_limit": limit.floor(), "unrounded": limit }))
                .collect();
            return console::print_json(
                &json!({ "year": year, "block_years": block_years, "limits": limits }),
            );
        }
        let lines: String = limits
            .iter()
            .map(|(sla, limit)| {
                format!(
                    "  {sla}: {} a year ({limit:.3} before rounding down)\n",
                    limit.floor()
                )
            })
            .collect();
        let capped = if limits.iter().any(|limit| Some(limit.1) == self.need) {
            "A limit that equals the need has been capped at it.\n"
        } else {
            ""
        };
        let (catches, surveys) = (
            counted(evidence.catches.len(), "year"),
            counted(evidence.surveys.len(), "survey"),
        );
        console::print(&format!(
            "Strike limits for {year} to {}, from {catches} of catches and {surveys}:\n{lines}{capped}",
            year + block_years as i32 - 1
        ))
    }
}
