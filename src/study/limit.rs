//! The strike limit that an SLA sets for a real history.

use crate::error::{Error, Result};
use crate::job::data::RealData;
use crate::management::sla::{Candidate, Observations, Survey};
use crate::population::removal::Take;

pub(crate) struct Question {
    pub block_years: usize,
    pub need: Option<f64>,
    pub previous_limit: Option<f64>,
}

/// What the SLAs are shown.
pub(crate) struct Evidence {
    pub year: i32,
    pub catches: Vec<f64>,
    pub surveys: Vec<Survey>,
    pub warnings: Vec<String>,
}

impl Evidence {
    /// `year` is the block's first; by default the one after the data.
    pub(crate) fn new(data: RealData, year: Option<i32>) -> Result<Self> {
        let RealData {
            catches,
            mut surveys,
            mut warnings,
        } = data;
        let latest = catches
            .iter()
            .map(|record| record.last_year())
            .chain(surveys.last().map(|survey| survey.year))
            .max();
        let latest = latest.ok_or(Error::Input("there are no data; give --catches and --surveys, or a job with history.catches and history.surveys".into()))?;
        let year = year.unwrap_or(latest + 1);
        let catches = catches.map_or(Vec::new(), |record| {
            record
                .up_to(year, "catches", &mut warnings)
                .iter()
                .map(Take::total)
                .collect()
        });
        let all = surveys.len();
        surveys.retain(|survey| survey.year < year);
        warnings.extend((surveys.len() < all).then(|| {
            format!(
                "surveys: {} from {year} on are not used",
                all - surveys.len()
            )
        }));
        warnings.extend(
            surveys
                .is_empty()
                .then(|| "there is no survey, so rules that need one give zero".into()),
        );
        warnings.extend(Vec::is_empty(&catches).then(|| {
            "there are no catches, so the stock is taken never to have been hunted".into()
        }));
        Ok(Self {
            year,
            catches,
            surveys,
            warnings,
        })
    }

    /// The yearly limit, before it is cut to whole animals.
    pub(crate) fn limit(&self, candidate: &Candidate, question: &Question) -> Result<f64> {
        let usual = Observations::new(self.year, &self.catches, &self.surveys);
        let previous_limit = question.previous_limit.unwrap_or(usual.previous_limit);
        let seen = Observations {
            trial: "real",
            block_years: question.block_years,
            need: question.need,
            previous_limit,
            ..usual
        };
        candidate
            .limit(candidate.start().as_mut(), &seen)
            .map_err(|why| Error::Failed(format!("SLA {}: {why}", candidate.name)))
    }
}
