//! `strikelimit table`: prints percentiles of an archive's statistics, for people or for programs.
//!
//! The options become a query, `report::tables` answers it, and one of four formats shows that.

use super::{console, options};
use crate::archive::Archive;
use crate::archive::schema::Listed;
use crate::error::Result;
use crate::report::tables::{Query, tables};
use crate::report::{formats, text};
use clap::ValueEnum;
use std::path::PathBuf;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Csv,
    Json,
    Markdown,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Ranks {
    /// As R and NumPy do by default
    Interpolated,
    /// The IWC's order statistics
    Iwc,
}

/// Print an archive's percentile tables
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    strikelimit table type3.h5 --sla pbr --statistic final_depletion_1plus --format csv")]
pub(crate) struct Options {
    /// The archive
    archive: PathBuf,
    /// CSV and JSON have full precision, and 95% Monte Carlo intervals
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Which percentiles, from 0 to 100
    #[arg(long, value_delimiter = ',', default_value = "5,50,95")]
    #[arg(value_parser = options::percent)]
    percentiles: Vec<f64>,
    /// How percentiles are taken
    #[arg(long, value_enum, default_value = "interpolated")]
    ranks: Ranks,
    /// Only these trials; repeat it or use commas
    #[arg(long, value_name = "NAME")]
    trial: Vec<String>,
    /// Only these SLAs; repeat it or use commas
    #[arg(long, value_name = "NAME")]
    sla: Vec<String>,
    /// Only these of several stocks; repeat it or use commas
    #[arg(long, value_name = "NAME")]
    stock: Vec<String>,
    /// Only these of several hunts; repeat it or use commas
    #[arg(long, value_name = "NAME")]
    hunt: Vec<String>,
    /// Only these statistics, by their names in the CSV or by IWC codes such as D1; repeat it or
    /// use commas
    #[arg(long, value_name = "NAME")]
    statistic: Vec<String>,
    /// Add extinction, derived and drawn parameters, and conditioning
    #[arg(long, conflicts_with = "statistic")]
    all: bool,
    /// In place of tables: a Bayesian assessment's draws, as the CSV that a job's `draws` takes
    #[arg(long, conflicts_with_all = ["format", "percentiles", "ranks", "sla", "statistic", "all"])]
    draws: bool,
}

impl Options {
    /// Prints the tables. It needs only the archive, and simulates nothing.
    pub(crate) fn run(self) -> Result<()> {
        let archive = Archive::open(&self.archive)?;
        if self.draws {
            return console::print(&formats::draws(&archive, &self.trial)?);
        }
        if look_like_fractions(&self.percentiles) {
            log::warn!("--percentiles runs from 0 to 100; for the median give 50, not 0.5");
        }
        let query = Query {
            trials: self.trial,
            slas: self.sla,
            stocks: self.stock,
            hunts: self.hunt,
            statistics: self.statistic,
            least_listed: if self.all {
                Listed::OnRequest
            } else {
                Listed::Always
            },
            percentiles: self.percentiles,
            iwc_ranks: self.ranks == Ranks::Iwc,
        };
        let tables = tables(&archive, &query)?;
        console::print(&match self.format {
            Format::Text => text::render(&tables, console::width()),
            Format::Csv => formats::csv(&archive, &tables),
            Format::Json => formats::json(&archive, &tables),
            Format::Markdown => formats::markdown(&tables),
        })
    }
}

/// Whether the user seems to have given percentiles from 0 to 1.
fn look_like_fractions(percentiles: &[f64]) -> bool {
    let all_below_one = percentiles.iter().all(|&percent| percent < 1.0);
    all_below_one && percentiles.iter().any(|&percent| percent > 0.0)
}
