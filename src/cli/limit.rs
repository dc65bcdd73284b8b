//! `strikelimit limit`: the quota that each SLA sets for real catches and surveys.

use super::console;
use super::options::{self, Format};
use crate::error::{Place, Result, select};
use crate::job::document::Document;
use crate::job::real_data::{PLAN, RealData};
use crate::job::sla::read_slas;
use crate::job::{self, Kind, Surroundings};
use crate::management::need::whole_part;
use crate::management::quota::Quota;
use crate::management::sla::Rule;
use crate::report::text::counted;
use crate::study::limit::{Block, Question};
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
    /// A job, for its SLAs and for the catches, surveys and need of its base case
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
    /// Change sla.NAME.KEY, or a key of the data or of management; with --rule, the rule's KEY
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The first year of the block [default: the job's, or the year after the data]
    #[arg(long, allow_negative_numbers = true)]
    #[arg(value_parser = value_parser!(i32).range(-10_000..=10_000))]
    year: Option<i32>,
    /// How many years the limit holds for [default: the job's, or 5]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=10_000))]
    block_years: Option<u16>,
    /// Need, in animals a year, which caps the limit [default: the job's, or none]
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
        if document.base.has("stocks") {
            return Err(document.base.place_of("stocks").error(
                "limit takes the data of one hunt; in place of this job give --rule, --catches and \
                 --surveys",
            ));
        }
        let slas = read_slas(&document, Kind::Trials, &[], surroundings)?;
        let names: Vec<&str> = slas.iter().map(|sla| sla.candidate.name.as_str()).collect();
        let chosen = select("SLA", &self.sla, &names)?;

        let mut data = RealData::read(&document, folder)?;
        let has_other_data = self.catches.is_some() || self.surveys.is_some();
        if has_other_data && self.year.is_none() && data.year.take().is_some() {
            let warning = "history.year is not used with other data than the job's; see --year";
            data.warnings.push(warning.into());
        }
        let question = Question {
            year: self.year,
            block_years: self.block_years.map(usize::from),
            need: self.need,
            previous_limit: self.previous_limit,
        };
        let block = Block::new(data, &question)?;
        console::warn_all(&block.warnings);
        let mut quotas = Vec::new();
        for index in chosen {
            quotas.push((names[index], block.quota(&slas[index].candidate)?));
        }
        match self.format {
            Format::Json => console::print_json(&as_json(&block, &quotas)),
            Format::Text => console::print(&as_text(&block, &quotas)),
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
            if sections
                .iter()
                .chain(&PLAN)
                .any(|start| assignment.starts_with(start))
            {
                document.set(assignment, place)?;
            } else if let Some(rule) = &self.rule {
                document.set(&format!("sla.{rule}.{assignment}"), place)?;
            } else {
                return Err(place.error(
                    "only keys of the SLAs, the data and management bear on a limit; write \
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

fn as_json(block: &Block, quotas: &[(&str, Quota)]) -> serde_json::Value {
    let mut limits = Vec::new();
    for (sla, quota) in quotas {
        limits.push(json!({
            "sla": sla,
            "strike_limit": whole_part(quota.unrounded),
            "nominal": quota.nominal,
            "unrounded": quota.unrounded,
            "block_total": quota.yearly.iter().sum::<f64>(),
            "yearly": quota.yearly,
        }));
    }
    json!({
        "year": block.year,
        "block_years": block.years,
        "block_need": block.need.map(|need| need.needed),
        "limits": limits,
        "data_files": block.data_files,
    })
}

fn as_text(block: &Block, quotas: &[(&str, Quota)]) -> String {
    let mut text = format!(
        "Strike limits for {} to {}, from {} of catches and {}:\n",
        block.year,
        block.year + block.years as i32 - 1,
        counted(block.catches.len(), "year"),
        counted(block.surveys.len(), "survey"),
    );
    for (sla, quota) in quotas {
        text += &format!("  {sla}: {}\n", in_words(quota, block.whole_limits));
    }
    let is_capped = |quota: &Quota| Some(quota.unrounded) == block.yearly_allowance();
    if let Some(need) = block.need
        && quotas.iter().any(|(_, quota)| is_capped(quota))
    {
        let most = (need.allowed * 1e3).round() / 1e3;
        text += &format!("A total of {most} has been capped at the need.\n");
    }
    if !block.data_files.is_empty() {
        text += &format!("\n{}", super::check::accounts(&block.data_files));
    }
    text
}

fn in_words(quota: &Quota, is_whole: bool) -> String {
    let Quota {
        unrounded, yearly, ..
    } = quota;
    let total: f64 = yearly.iter().sum();
    if quota.is_phased_out {
        let decimals = if is_whole { 0 } else { 3 };
        let each: Vec<String> = yearly
            .iter()
            .map(|own| format!("{own:.decimals$}"))
            .collect();
        let each = each.join(", ");
        return format!(
            "{each} ({unrounded:.3} a year before the phase-out), {total:.decimals$} in all"
        );
    }
    if !is_whole {
        return format!("{unrounded:.3} a year, {total:.3} in all");
    }
    let least = yearly.iter().copied().fold(f64::INFINITY, f64::min);
    let each_year = if yearly.iter().all(|&limit| limit == least) {
        format!("{least}")
    } else {
        format!("{least} or {}", least + 1.0)
    };
    format!("{each_year} a year ({unrounded:.3} before rounding down), {total} in all")
}
