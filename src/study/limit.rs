//! The strike limit that an SLA sets for a real history. It is the first block of a trial that has
//! the same data, and goes through the same [`Quota::set`].

use crate::data::account::Account;
use crate::error::{Error, Result};
use crate::job::real_data::RealData;
use crate::management::need::{self, BlockNeed};
use crate::management::quota::{NO_SURVEY, Quota};
use crate::management::sla::{Candidate, Covariance, Observations, Survey};
use crate::management::survey::known_in;
use crate::math::series::Series;
use crate::population::removal::Take;

/// What the command line says of the block. Each `None` leaves it to the job.
pub(crate) struct Question {
    /// Its first year.
    pub year: Option<i32>,
    /// How long it lasts.
    pub block_years: Option<usize>,
    /// Animals a year.
    pub need: Option<f64>,
    /// The last block's yearly limit; `None` takes the last catch for it.
    pub previous_limit: Option<f64>,
}

/// The block that a limit is wanted for, and what the SLAs are shown.
pub(crate) struct Block {
    /// Its first year.
    pub year: i32,
    /// How long it lasts.
    pub years: usize,
    /// `None` sets no cap.
    pub need: Option<BlockNeed>,
    /// Whether limits are cut to whole animals.
    pub whole_limits: bool,
    /// Of each year up to the one before.
    pub catches: Vec<f64>,
    /// Those that can be used by then.
    pub surveys: Vec<Survey>,
    /// What was left out or is lacking.
    pub warnings: Vec<String>,
    /// How each data file was read.
    pub data_files: Vec<Account>,
    covariance: Option<Covariance>,
    previous_limit: Option<f64>,
}

fn year_after(data: &RealData) -> Result<i32> {
    let last_catch = data.catches.as_ref().map(|record| record.last_year());
    let last_survey = data.surveys.last().map(|survey| survey.year);
    let message = "there are no data; give --catches and --surveys, or a job with history.catches \
                   and history.surveys";
    let latest = last_catch.max(last_survey);
    Ok(latest.ok_or(Error::Input(message.into()))? + 1)
}

/// A warning for each key that trials set for themselves, unless the question settles it.
fn warn_of_trials(data: &mut RealData, question: &Question) {
    for &key in &data.overridden {
        let is_settled = match key {
            "history.year" => question.year.is_some(),
            "management.block_years" => question.block_years.is_some(),
            "management.need" | "management.years" => question.need.is_some(),
            _ => false,
        };
        if !is_settled {
            let warning = format!("trials have their own {key}, but only the base case's is used");
            data.warnings.push(warning);
        }
    }
}

impl Block {
    /// By default it begins in the job's first year of management, or else after the data.
    pub(crate) fn new(mut data: RealData, question: &Question) -> Result<Self> {
        let start_year = data.year.unwrap_or(year_after(&data)?);
        let year = question.year.unwrap_or(start_year);
        let years = question.block_years.unwrap_or(data.block_years);
        let whole_limits = data.whole_limits;
        warn_of_trials(&mut data, question);

        let yearly_need = match question.need {
            Some(need) => Some(Series::constant(need)),
            None => data.need(start_year),
        };
        let first = year - start_year;
        let this_block = std::iter::once(first..first + years as i32);
        let need = yearly_need.map(|need| need::by_block(&need, this_block, whole_limits)[0]);

        let mut warnings = data.warnings;
        let takes = data
            .catches
            .map(|record| record.up_to(year, "catches", &mut warnings));
        let catches: Vec<f64> = takes.iter().flatten().map(Take::total).collect();
        let surveys = known_in(year, data.lag, &data.surveys).to_vec();
        let too_late = data.surveys.len() - surveys.len();
        if too_late > 0 {
            warnings.push(format!(
                "surveys: {too_late} from {} on are not used",
                year - data.lag
            ));
        }
        if surveys.is_empty() {
            warnings.push(format!("there is no survey, so {NO_SURVEY}"));
        }
        if catches.is_empty() {
            let warning = "there are no catches, so the stock is taken never to have been hunted";
            warnings.push(warning.into());
        }
        Ok(Self {
            year,
            years,
            need,
            whole_limits,
            catches,
            surveys,
            warnings,
            data_files: data.data_files,
            covariance: data.covariance,
            previous_limit: question.previous_limit,
        })
    }

    /// The most that need allows, in animals a year.
    pub(crate) fn yearly_allowance(&self) -> Option<f64> {
        self.need.map(|need| need.allowed / self.years as f64)
    }

    /// The quota, as a trial would set it.
    pub(crate) fn quota(&self, candidate: &Candidate) -> Result<Quota> {
        let usual = Observations::new(self.year, &self.catches, &self.surveys);
        let seen = Observations {
            trial: "real",
            block_years: self.years,
            need: self.yearly_allowance(),
            previous_limit: self.previous_limit.unwrap_or(usual.previous_limit),
            covariance: self.covariance.as_ref(),
            ..usual
        };
        let quotas = Quota::set(
            candidate,
            &mut candidate.start(1),
            &[seen],
            self.whole_limits,
        );
        let quotas = quotas.map_err(|why| Error::Failed(format!("SLA {}: {why}", candidate.name)));
        Ok(quotas?.remove(0))
    }
}
