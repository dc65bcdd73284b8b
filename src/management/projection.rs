//! The management loop, written once for every operating model.

use super::hunt::{self, Hunting};
use super::sla::{Candidate, Observations, Survey};
use super::survey::{self, SurveyPlan};
use crate::fitting::conditioning::Conditioned;
use crate::math::series::Series;
use crate::math::stream::StreamKey;
use crate::population::census::Census;
use crate::population::environment::Year;
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;

#[derive(Clone, Debug)]
pub(crate) struct Management {
    pub years: usize,
    pub block_years: usize,
    /// Animals a year.
    pub need: Option<Series>,
    /// Whether limits are cut to whole animals.
    pub whole_limits: bool,
    pub survey: SurveyPlan,
    pub hunting: Hunting,
}

/// What is on record when management starts.
pub(crate) struct Record<'a> {
    /// What the SLA calls the first year of management.
    pub start_year: i32,
    /// Up to the year before.
    pub catches: Vec<f64>,
    pub surveys: &'a [Survey],
}

/// One replicate under one SLA. `stock` and `details` include the year after the last catch.
#[derive(Debug, Default)]
pub(crate) struct Course {
    pub stock: Vec<Census>,
    pub details: Vec<Vec<f64>>,
    pub limit: Vec<f64>,
    pub catch: Vec<f64>,
    pub removals: Vec<f64>,
    /// The simulated ones only.
    pub surveys: Vec<Survey>,
}

/// A conditioned replicate, and the luck that all SLAs meet on it.
pub(crate) struct Projection<'a, M: OperatingModel> {
    model: &'a M,
    management: &'a Management,
    start: &'a Conditioned<M::State>,
    years: &'a [Year],
    key: StreamKey<'a>,
    surveys: Vec<(i32, survey::Luck)>,
    hunts: Vec<hunt::Luck>,
    pub keep_details: bool,
}

impl Management {
    /// The years of each block.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        (0..self.years)
            .step_by(self.block_years)
            .map(|first| first..self.years.min(first + self.block_years))
    }

    /// A block's total, as the limit of its `nth` year.
    fn spread(&self, total: f64, nth: usize, length: usize) -> f64 {
        let whole_by =
            |years: usize| ((total + 1e-9).floor() * years as f64 / length as f64).floor();
        if self.whole_limits {
            whole_by(nth + 1) - whole_by(nth)
        } else {
            total / length as f64
        }
    }

    /// The limits that would meet need in every year; none if need is unlimited.
    pub(crate) fn yearly_need(&self) -> Vec<f64> {
        let with_need = self
            .blocks()
            .filter_map(|block| Some((self.need_in(block.clone())?, block.len())));
        with_need
            .flat_map(|(need, length)| (0..length).map(move |nth| self.spread(need, nth, length)))
            .collect()
    }

    /// The need summed over a block.
    fn need_in(&self, block: std::ops::Range<usize>) -> Option<f64> {
        let total: f64 = self
            .need
            .as_ref()
            .map(|need| block.map(|year| need.at(year as i32)).sum())?;
        Some(if self.whole_limits {
            total.round()
        } else {
            total
        })
    }
}

impl<'a, M: OperatingModel> Projection<'a, M> {
    /// `years` runs from the start of management to the horizon, both included.
    pub(crate) fn new(
        model: &'a M,
        management: &'a Management,
        start: &'a Conditioned<M::State>,
        years: &'a [Year],
        key: StreamKey<'a>,
    ) -> Self {
        let mut stream = key.stream("survey");
        let coming: Vec<_> = (0..management.years)
            .map(|_| survey::Luck::draw(&mut stream))
            .collect();
        let mut stream = key.stream("past survey");
        let past: Vec<_> = (management.survey.first_year..0)
            .map(|_| survey::Luck::draw(&mut stream))
            .collect();
        let luck = |year: i32| {
            (
                year,
                if year < 0 {
                    past[(-1 - year) as usize]
                } else {
                    coming[year as usize]
                },
            )
        };
        let surveys = management
            .survey
            .years(management.years)
            .map(luck)
            .collect();
        let mut stream = key.stream("hunt");
        let lucky_years = if management.hunting.needs_luck() {
            management.years
        } else {
            0
        };
        let hunts = (0..lucky_years)
            .map(|_| hunt::Luck::draw(&mut stream))
            .collect();
        Self {
            model,
            management,
            start,
            years,
            key,
            surveys,
            hunts,
            keep_details: false,
        }
    }

    /// With no candidate the limit is always zero. An error names the year.
    pub(crate) fn run(
        &self,
        candidate: Option<&Candidate>,
        record: &Record,
    ) -> Result<Course, String> {
        let (management, mut state, mut course) =
            (self.management, self.start.state.clone(), Course::default());
        let mut demography = self.key.stream("managed demography");
        let mut sla = candidate.map(|candidate| (candidate, candidate.start()));
        let (mut catches, mut surveys) = (record.catches.clone(), record.surveys.to_vec());
        let mut previous_limit = catches.last().copied().unwrap_or(0.0);
        let mut due = self.surveys.iter().peekable();
        let mut survey_up_to = |end: usize, stock: &[Census], surveys: &mut Vec<Survey>| {
            while let Some((year, luck)) = due.next_if(|survey| survey.0 < end as i32) {
                let one_plus = match usize::try_from(*year) {
                    Ok(year) => stock[year].one_plus,
                    Err(_) => *self
                        .start
                        .abundance
                        .iter()
                        .nth_back((-1 - year) as usize)
                        .unwrap_or(&stock[0].one_plus),
                };
                let (estimate, cv) = management
                    .survey
                    .observe(*year, one_plus, self.start.k, luck);
                surveys.push(Survey {
                    year: record.start_year + year,
                    estimate,
                    cv,
                });
            }
        };

        course.stock.push(self.model.census(&state));
        for block in management.blocks() {
            survey_up_to(block.start, &course.stock, &mut surveys);
            surveys.sort_by_key(|survey| survey.year);
            let (length, need) = (block.len() as f64, management.need_in(block.clone()));
            let seen = Observations {
                trial: self.key.trial,
                replicate: self.key.replicate,
                year: record.start_year + block.start as i32,
                block_years: block.len(),
                catches: &catches,
                surveys: &surveys,
                need: need.map(|need| need / length),
                previous_limit,
            };
            if let Some((candidate, sla)) = &mut sla {
                let year = seen.year;
                previous_limit = candidate
                    .limit(sla.as_mut(), &seen)
                    .map_err(|why| format!("year {year}: {why}"))?;
            } else {
                previous_limit = 0.0;
            }
            for (nth, year) in block.clone().enumerate() {
                // With need, as in the IWC's trials, it is the block's limit that is whole.
                let limit = match (management.whole_limits, need) {
                    (false, _) => previous_limit,
                    (true, Some(_)) => management.spread(previous_limit * length, nth, block.len()),
                    (true, None) => previous_limit.floor(),
                };
                if self.keep_details {
                    course
                        .details
                        .push(self.model.details(&state, &self.years[year]));
                }
                let luck = self.hunts.get(year).unwrap_or(&hunt::Luck::NONE);
                let (aim, take) = management.hunting.plan(
                    year as i32,
                    limit,
                    self.model.has_whole_animals(),
                    luck,
                );
                let hunt = if take.total() > 0.0 {
                    Hunt::Numbers(take)
                } else {
                    Hunt::None
                };
                let killed =
                    self.model
                        .advance(&mut state, &self.years[year], &hunt, &mut demography);
                // When animals run short, the catch and the other deaths fall short alike.
                let (catch, killed) = match aim * killed / take.total() {
                    _ if killed >= take.total() * (1.0 - 1e-12) => (aim, take.total()),
                    catch => (
                        if self.model.has_whole_animals() {
                            catch.round()
                        } else {
                            catch
                        },
                        killed,
                    ),
                };
                catches.push(catch);
                course.limit.push(limit);
                course.catch.push(catch);
                course.removals.push(killed);
                course.stock.push(self.model.census(&state));
            }
        }
        if self.keep_details {
            course
                .details
                .push(self.model.details(&state, &self.years[management.years]));
        }
        survey_up_to(management.years, &course.stock, &mut surveys);
        course.surveys = surveys
            .into_iter()
            .filter(|survey| !record.surveys.contains(survey))
            .collect();
        Ok(course)
    }
}
