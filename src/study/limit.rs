//! The strike limit that an SLA sets for a real history.

use crate::error::{Error, Result};
use crate::job::real_data::RealData;
use crate::management::quota::Quota;
use crate::management::sla::{Candidate, Observations, Survey};
use crate::population::removal::Take;

/// The block that a limit is wanted for.
pub(crate) struct Question {
    /// How long it lasts.
    pub block_years: usize,
    /// Animals a year; `None` sets no cap.
    pub need: Option<f64>,
    /// The last block's yearly limit; `None` takes the last catch for it.
    pub previous_limit: Option<f64>,
}

/// What the SLAs are shown.
pub(crate) struct Evidence {
    /// The block's first year.
    pub year: i32,
    /// Of each year up to the one before.
    pub catches: Vec<f64>,
    /// Those before it.
    pub surveys: Vec<Survey>,
    /// What was left out or is lacking.
    pub warnings: Vec<String>,
}

impl Evidence {
    /// `year` is the block's first; by default the one after the data.
    pub(crate) fn new(data: RealData, year: Option<i32>) -> Result<Self> {
        let RealData {
            catches,
            mut surveys,
            mut warnings,
            ..
        } = data;
        let last_catch = catches.as_ref().map(|record| record.last_year());
        let last_survey = surveys.last().map(|survey| survey.year);
        let Some(latest) = last_catch.max(last_survey) else {
            let message = "there are no data; give --catches and --surveys, or a job with \
                           history.catches and history.surveys";
            return Err(Error::Input(message.into()));
        };
        let year = year.unwrap_or(latest + 1);

        let takes = catches.map(|record| record.up_to(year, "catches", &mut warnings));
        let catches: Vec<f64> = takes.iter().flatten().map(Take::total).collect();
        let too_late = surveys.iter().filter(|survey| survey.year >= year).count();
        if too_late > 0 {
            warnings.push(format!("surveys: {too_late} from {year} on are not used"));
            surveys.retain(|survey| survey.year < year);
        }
        if surveys.is_empty() {
            warnings.push("there is no survey, so rules that need one give zero".into());
        }
        if catches.is_empty() {
            let warning = "there are no catches, so the stock is taken never to have been hunted";
            warnings.push(warning.into());
        }
        Ok(Self {
            year,
            catches,
            surveys,
            warnings,
        })
    }

    /// The quota, in whole animals, as a trial would set it.
    pub(crate) fn quota(&self, candidate: &Candidate, question: &Question) -> Result<Quota> {
        let usual = Observations::new(self.year, &self.catches, &self.surveys);
        let seen = Observations {
            trial: "real",
            block_years: question.block_years,
            need: question.need,
            previous_limit: question.previous_limit.unwrap_or(usual.previous_limit),
            ..usual
        };
        Quota::set(candidate, candidate.start().as_mut(), &seen, true)
            .map_err(|why| Error::Failed(format!("SLA {}: {why}", candidate.name)))
    }
}
