//! The variables of a trial set's archive. Trials of different lengths share axes, padded with NaN.

use super::plan;
use crate::archive::schema::{Axis, Labels, Listed, REPLICATE, Schema, Summary};
use crate::job::Job;
use crate::job::history::{History, Told};
use crate::management::projection::{Course, Management};
use crate::management::statistics::{References, Statistic};
use crate::population::quantity::Quantity;
use crate::study::model_details;
use crate::study::parameters::Derived;
use crate::study::unit::{Outcome, padded};

pub(super) const CONDITIONING: [Quantity; 6] = [
    Quantity::new("conditioned_k_1plus", "K of the replicate, 1+", "animals"),
    Quantity::new(
        "conditioned_k_mature_females",
        "K of the replicate, mature females",
        "animals",
    ),
    Quantity::new(
        "initial_abundance_1plus",
        "Abundance at the start, 1+",
        "animals",
    ),
    Quantity::new("initial_depletion_1plus", "Depletion at the start, 1+", "1"),
    Quantity::new(
        "historical_harvest_rate",
        "Harvest rate found for the past",
        "per year",
    ),
    Quantity::new(
        "conditioning_tries",
        "Runs of the past that conditioning took",
        "1",
    ),
];

pub(super) struct Layout {
    statistics: Vec<Statistic>,
    years: usize,
    surveys: usize,
    pub history_years: usize,
    pub trajectories: bool,
    /// The models' own trajectories, if the job asks for them.
    pub components: Vec<Quantity>,
    pub keeps_past_catches: bool,
    has_other_deaths: bool,
    has_need: bool,
    has_change: bool,
}

impl Layout {
    pub(super) fn new(job: &Job) -> Self {
        let plans = || job.trials.iter().map(|trial| plan(&trial.scenario));
        let longest = |length: fn((&History, &Management)) -> usize| {
            plans().map(length).max().unwrap_or(0).max(1)
        };
        let has_need = plans().any(|plan| plan.1.need.is_some());
        let wanted = |s: &Statistic| {
            s.is_in_every_archive() || (job.options.iwc_statistics && (has_need || !s.needs_need()))
        };
        Self {
            statistics: Statistic::all().into_iter().filter(wanted).collect(),
            years: longest(|plan| plan.1.years + 1),
            surveys: longest(|plan| plan.1.survey.years(plan.1.years).count()),
            history_years: longest(|plan| plan.0.past.years()),
            trajectories: job.options.trajectories,
            components: if job.options.components {
                model_details::trajectories(job)
            } else {
                Vec::new()
            },
            keeps_past_catches: job.options.trajectories
                || plans().any(|plan| plan.0.told == Told::Mean),
            has_other_deaths: plans().any(|plan| plan.1.hunting.has_other_deaths()),
            has_need,
            has_change: job
                .trials
                .iter()
                .any(|trial| trial.scenario.biology.environment.change.is_some()),
        }
    }

    /// Whether any statistic that is kept needs each replicate to be run with no catch as well.
    pub(super) fn needs_run_without_catch(&self) -> bool {
        self.statistics
            .iter()
            .any(Statistic::needs_run_without_catch)
    }

    pub(super) fn declare(&self, job: &Job, schema: &mut Schema) {
        let slas = job
            .slas
            .iter()
            .map(|sla| (sla.candidate.name.clone(), sla.description()))
            .collect();
        schema.axes.extend([
            Axis::new("sla", "Strike Limit Algorithm", "1", Labels::Named(slas)),
            Axis::counting(
                "year",
                "Years since management began",
                "years",
                0..self.years as i64,
            ),
            Axis::counting(
                "history_year",
                "Years before management began",
                "years",
                -(self.history_years as i64)..0,
            ),
            Axis::counting("survey", "Simulated survey", "1", 0..self.surveys as i64),
        ]);
        for statistic in &self.statistics {
            let iwc = job.options.iwc_statistics;
            let listed = if statistic.is_headline() || (statistic.is_event() && iwc) {
                Listed::Headline
            } else if statistic.is_basic() || iwc {
                Listed::Always
            } else {
                Listed::OnRequest
            };
            let summary = if statistic.is_event() {
                Summary::Probability
            } else {
                Summary::Percentiles
            };
            schema
                .add(
                    (&statistic.name, &statistic.description, statistic.units()),
                    &["sla", REPLICATE],
                )
                .list("Performance", summary, listed);
        }
        Derived::declare(schema, Listed::OnRequest);
        schema.add(
            (
                "start_year",
                "The year in which management began, as the SLA was told it",
                "years",
            ),
            &[],
        );
        for detail in CONDITIONING {
            schema.add_quantity(detail, &[REPLICATE]).list(
                "Conditioning",
                Summary::Percentiles,
                Listed::OnRequest,
            );
        }
        if self.keeps_past_catches {
            schema.add(
                (
                    "historical_catch",
                    "True catch before management",
                    "animals per year",
                ),
                &[REPLICATE, "history_year"],
            );
        }
        if !self.trajectories {
            return;
        }
        schema.add(
            (
                "historical_abundance_1plus",
                "1+ animals before management",
                "animals",
            ),
            &[REPLICATE, "history_year"],
        );
        let by_year = [
            (
                true,
                (
                    "abundance_1plus",
                    "1+ animals at the start of the year",
                    "animals",
                ),
            ),
            (
                true,
                (
                    "mature_females",
                    "Mature females at the start of the year",
                    "animals",
                ),
            ),
            (
                true,
                (
                    "catch",
                    "Catch; NaN in the last year, which is not hunted",
                    "animals per year",
                ),
            ),
            (
                true,
                (
                    "strike_limit",
                    "Strike limit; NaN in the last year",
                    "animals per year",
                ),
            ),
            (
                self.has_other_deaths,
                (
                    "removals",
                    "Catch, lost animals and incidental deaths",
                    "animals per year",
                ),
            ),
        ];
        for (_, detail) in by_year.into_iter().filter(|pair| pair.0) {
            schema.add(detail, &["sla", REPLICATE, "year"]);
        }
        for &quantity in &self.components {
            schema.add_quantity(quantity, &["sla", REPLICATE, "year"]);
        }
        schema.add(
            (
                "survey_year",
                "Year of the survey, counted from the start of management",
                "years",
            ),
            &["survey"],
        );
        schema.add(
            ("survey_estimate", "Estimate of 1+ abundance", "animals"),
            &["sla", REPLICATE, "survey"],
        );
        schema.add(
            ("survey_cv", "CV reported with the estimate", "1"),
            &["sla", REPLICATE, "survey"],
        );
        if self.has_need {
            schema.add(("need", "Need", "animals per year"), &[REPLICATE, "year"]);
        }
        if self.has_change {
            schema.add(
                (
                    "capacity_1plus",
                    "What depletion is measured against: the never-hunted stock, or K",
                    "animals",
                ),
                &[REPLICATE, "year"],
            );
        }
    }

    /// One SLA's part of a replicate's slabs. `details` names those of the course.
    pub(super) fn put_course(
        &self,
        outcome: &mut Outcome,
        course: &Course,
        against: &References,
        details: &[Quantity],
    ) {
        for statistic in &self.statistics {
            outcome.put(&statistic.name, [statistic.of(course, against)]);
        }
        if !self.trajectories {
            return;
        }
        outcome.put(
            "abundance_1plus",
            padded(
                course.stock.iter().map(|stock| stock.one_plus),
                0,
                self.years,
            ),
        );
        outcome.put(
            "mature_females",
            padded(
                course.stock.iter().map(|stock| stock.mature_females),
                0,
                self.years,
            ),
        );
        let flows = [
            ("catch", &course.catch),
            ("strike_limit", &course.limit),
            ("removals", &course.removals),
        ];
        for (name, values) in flows
            .into_iter()
            .take(2 + usize::from(self.has_other_deaths))
        {
            outcome.put(name, padded(values.iter().copied(), 0, self.years));
        }
        for (index, detail) in details
            .iter()
            .enumerate()
            .filter(|_| !course.details.is_empty())
        {
            outcome.put(
                detail.name,
                padded(course.details.iter().map(|year| year[index]), 0, self.years),
            );
        }
        outcome.put(
            "survey_estimate",
            padded(
                course.surveys.iter().map(|survey| survey.estimate),
                0,
                self.surveys,
            ),
        );
        outcome.put(
            "survey_cv",
            padded(
                course.surveys.iter().map(|survey| survey.cv),
                0,
                self.surveys,
            ),
        );
    }

    /// What all SLAs of a replicate share.
    pub(super) fn put_shared(&self, outcome: &mut Outcome, against: &References) {
        if let Some(need) = against
            .management
            .need
            .as_ref()
            .filter(|_| self.trajectories)
        {
            outcome.put(
                "need",
                padded(
                    (0..against.management.years as i32).map(|year| need.at(year)),
                    0,
                    self.years,
                ),
            );
        }
        if self.trajectories && self.has_change {
            outcome.put(
                "capacity_1plus",
                padded(
                    against.capacity.iter().map(|stock| stock.one_plus),
                    0,
                    self.years,
                ),
            );
        }
    }

    pub(super) fn put_plan(
        &self,
        outcome: &mut Outcome,
        (history, management): (&History, &Management),
    ) {
        outcome.put("start_year", [history.start_year.into()]);
        outcome.put(
            "survey_year",
            padded(
                management.survey.years(management.years).map(f64::from),
                0,
                self.surveys,
            ),
        );
    }
}
