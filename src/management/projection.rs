//! The management loop, written once for every operating model.
//!
//! A [`Projection`] holds one conditioned replicate and all the chance that lies ahead of it: its
//! good and bad years, and the errors of its surveys and its hunt. Each SLA is run on a copy, so
//! the SLAs differ only by their limits.

use super::hunt::{HuntErrors, Hunting};
use super::need::{self, BlockNeed};
use super::quota::{Quota, SlaFailure, spread_whole};
use super::sla::{Candidate, Observations, Survey};
use super::survey::{SurveyErrors, SurveyPlan, known_in};
use crate::fitting::conditioning::Conditioned;
use crate::math::series::Series;
use crate::math::stream::{Stream, StreamKey};
use crate::population::census::Census;
use crate::population::environment::Year;
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;
use std::ops::Range;

/// How a trial's hunt is managed, whichever SLA sets its limits.
#[derive(Clone, Debug)]
pub(crate) struct Management {
    /// How long it lasts.
    pub years: usize,
    /// The years that each limit holds for.
    pub block_years: usize,
    /// Animals a year; `None` if the hunt would take any number.
    pub need: Option<Series>,
    /// Whether limits are cut to whole animals.
    pub whole_limits: bool,
    /// The fewest 1+ animals with which the stock does not count as lost, if the job says.
    pub quasi_extinction: Option<f64>,
    /// What the SLA learns of the stock.
    pub survey: SurveyPlan,
    /// What a limit leads to.
    pub hunting: Hunting,
}

impl Management {
    /// The years of each block. The last may be short.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.years)
            .step_by(self.block_years)
            .map(|first| first..self.years.min(first + self.block_years))
    }

    /// The need of each block; none if need is unlimited.
    pub(crate) fn need_by_block(&self) -> Vec<BlockNeed> {
        let Some(need) = &self.need else {
            return Vec::new();
        };
        let blocks = self
            .blocks()
            .map(|block| block.start as i32..block.end as i32);
        need::by_block(need, blocks, self.whole_limits)
    }

    /// One of each block's totals of need, spread over its years as a quota of it would be.
    pub(crate) fn yearly_need(&self, total: fn(&BlockNeed) -> f64) -> Vec<f64> {
        let mut yearly = Vec::new();
        for (block, need) in self.blocks().zip(self.need_by_block()) {
            let (total, years) = (total(&need), block.len());
            if self.whole_limits && total.fract() == 0.0 {
                yearly.extend(spread_whole(total, years));
            } else {
                yearly.extend(vec![total / years as f64; years]);
            }
        }
        yearly
    }
}

/// What is on record when management starts.
pub(crate) struct PastRecord<'a> {
    /// What the SLA calls the first year of management.
    pub start_year: i32,
    /// Up to the year before.
    pub catches: Vec<f64>,
    /// The real ones.
    pub surveys: &'a [Survey],
}

/// One replicate under one SLA, year by year.
#[derive(Debug, Default)]
pub(crate) struct Course {
    /// At the start of each year, and after the last.
    pub stock: Vec<Census>,
    /// The 1+ females among those.
    pub females: Vec<f64>,
    /// The model's own trajectories for the same years, if they are kept.
    pub details: Vec<Vec<f64>>,
    /// The strike limit.
    pub limit: Vec<f64>,
    /// The animals landed.
    pub catch: Vec<f64>,
    /// All that people killed.
    pub removals: Vec<f64>,
    /// The simulated ones only.
    pub surveys: Vec<Survey>,
}

/// An SLA's failure, with the year in which it was asked.
#[derive(Debug, thiserror::Error)]
#[error("year {year}: {failure}")]
pub(crate) struct FailedBlock {
    year: i32,
    failure: SlaFailure,
}

/// A conditioned replicate, and the chance that all SLAs meet on it.
pub(crate) struct Projection<'a, M: OperatingModel> {
    model: &'a M,
    management: &'a Management,
    start: &'a Conditioned<M::State>,
    /// The unhunted 1+ stock when management starts, which sets how good surveys are.
    first_capacity: f64,
    years: &'a [Year],
    key: StreamKey<'a>,
    /// The year and the errors of each survey, in order.
    surveys: Vec<(i32, SurveyErrors)>,
    /// By year.
    hunts: Vec<HuntErrors>,
    /// Whether a course is to have the model's own trajectories.
    pub keep_details: bool,
}

/// What changes as one SLA manages the replicate.
struct Run<State> {
    state: State,
    demography: Stream,
    course: Course,
    /// The past catches, and then the simulated ones.
    catches: Vec<f64>,
    /// The real surveys and the simulated ones, in order of year.
    surveys: Vec<Survey>,
}

fn survey_errors(management: &Management, key: StreamKey) -> Vec<(i32, SurveyErrors)> {
    let draw = |purpose: &str, years: usize| -> Vec<SurveyErrors> {
        let mut stream = key.stream(purpose);
        (0..years)
            .map(|_| SurveyErrors::draw(&mut stream))
            .collect()
    };
    let plan = &management.survey;
    let coming = draw("survey", management.years);
    // These run backwards, so that an earlier first survey leaves the later errors as they were.
    let first_year = plan.years.first().copied().unwrap_or(0);
    let past = draw("past survey", (-first_year).max(0) as usize);
    let with_errors = |year: i32| match usize::try_from(year) {
        Ok(index) => (year, coming[index]),
        Err(_) => (year, past[(-1 - year) as usize]),
    };
    plan.years.iter().copied().map(with_errors).collect()
}

impl<'a, M: OperatingModel> Projection<'a, M> {
    /// `years` runs from the start of management to the horizon, both included.
    pub(crate) fn new(
        model: &'a M,
        management: &'a Management,
        start: &'a Conditioned<M::State>,
        first_capacity: f64,
        years: &'a [Year],
        key: StreamKey<'a>,
    ) -> Self {
        let mut stream = key.stream("hunt");
        let hunts = (0..management.years).map(|_| HuntErrors::draw(&mut stream));
        Self {
            model,
            management,
            start,
            first_capacity,
            years,
            key,
            surveys: survey_errors(management, key),
            hunts: hunts.collect(),
            keep_details: false,
        }
    }

    /// Manages a copy of the replicate with one SLA, and fails if that does.
    pub(crate) fn run(
        &self,
        candidate: &Candidate,
        record: &PastRecord,
    ) -> Result<Course, FailedBlock> {
        self.manage(Some(candidate), record)
    }

    /// The course of a copy of the replicate whose limit is always zero.
    pub(crate) fn run_without_catch(&self, record: &PastRecord) -> Course {
        self.manage(None, record).expect("only an SLA can fail")
    }

    fn manage(
        &self,
        candidate: Option<&Candidate>,
        record: &PastRecord,
    ) -> Result<Course, FailedBlock> {
        let management = self.management;
        let mut run = Run {
            state: self.start.state.clone(),
            demography: self.key.stream("managed demography"),
            course: Course::default(),
            catches: record.catches.clone(),
            surveys: record.surveys.to_vec(),
        };
        let mut sla = candidate.map(|candidate| (candidate, candidate.start()));
        let mut previous_limit = record.catches.last().copied().unwrap_or(0.0);

        self.take_census(&mut run, 0);
        let needs = management.need_by_block();
        for (index, block) in management.blocks().enumerate() {
            self.survey_before(&mut run, block.start, record.start_year);
            let year = record.start_year + block.start as i32;
            let seen = Observations {
                trial: self.key.trial,
                replicate: self.key.replicate,
                year,
                block_years: block.len(),
                catches: &run.catches,
                surveys: known_in(year, management.survey.lag, &run.surveys),
                need: needs
                    .get(index)
                    .map(|need| need.allowed / block.len() as f64),
                previous_limit,
            };
            let quota = match &mut sla {
                Some((candidate, sla)) => {
                    Quota::set(candidate, sla.as_mut(), &seen, management.whole_limits)
                        .map_err(|failure| FailedBlock { year, failure })?
                }
                None => Quota::zero(block.len()),
            };
            previous_limit = quota.unrounded;
            for (year, limit) in block.zip(quota.yearly) {
                self.hunt_for_a_year(&mut run, year, limit);
                self.take_census(&mut run, year + 1);
            }
        }
        self.survey_before(&mut run, management.years, record.start_year);
        Ok(run.course)
    }

    /// Notes the stock at the start of `year`.
    fn take_census(&self, run: &mut Run<M::State>, year: usize) {
        run.course.stock.push(self.model.census(&run.state));
        run.course.females.push(self.model.females(&run.state));
        if self.keep_details {
            let details = self.model.details(&run.state, &self.years[year]);
            run.course.details.push(details);
        }
    }

    /// Makes the surveys of the years before `end` that have not been made yet.
    fn survey_before(&self, run: &mut Run<M::State>, end: usize, start_year: i32) {
        let to_come = &self.surveys[run.course.surveys.len()..];
        for (year, errors) in to_come.iter().take_while(|(year, _)| *year < end as i32) {
            let one_plus = self.true_abundance(*year, &run.course);
            let plan = &self.management.survey;
            let (estimate, cv) = plan.observe(*year, one_plus, self.first_capacity, errors);
            let survey = Survey::new(start_year + year, estimate, cv);
            run.course.surveys.push(survey);
            // A simulated survey may come before a real one.
            let place = run.surveys.partition_point(|made| made.year <= survey.year);
            run.surveys.insert(place, survey);
        }
    }

    /// The 1+ stock in a year that is counted from the start of management.
    fn true_abundance(&self, year: i32, course: &Course) -> f64 {
        match usize::try_from(year) {
            Ok(index) => course.stock[index].one_plus,
            Err(_) => {
                let past = self.start.abundance.iter().nth_back((-1 - year) as usize);
                // A stock with no years of catches stood where it stands now.
                past.copied().unwrap_or(course.stock[0].one_plus)
            }
        }
    }

    fn hunt_for_a_year(&self, run: &mut Run<M::State>, year: usize, limit: f64) {
        let whole_animals = self.model.has_whole_animals();
        let errors = &self.hunts[year];
        let hunting = &self.management.hunting;
        let removals = hunting.removals(year as i32, limit, whole_animals, errors);
        let take = removals.take();
        let planned = take.total();
        let hunt = if planned > 0.0 {
            Hunt::Numbers(take)
        } else {
            Hunt::None
        };
        let conditions = &self.years[year];
        let killed = self
            .model
            .advance(&mut run.state, conditions, &hunt, &mut run.demography);

        let had_enough = killed >= planned * (1.0 - 1e-12);
        let (catch, killed) = if had_enough {
            (removals.landed, planned)
        } else {
            let is_stock_gone = self.model.census(&run.state).one_plus <= 0.0;
            let catch = removals.landed_of(killed, is_stock_gone);
            (if whole_animals { catch.round() } else { catch }, killed)
        };
        run.catches.push(catch);
        run.course.limit.push(limit);
        run.course.catch.push(catch);
        run.course.removals.push(killed);
    }
}
