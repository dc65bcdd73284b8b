//! The variables of a trial set's archive: which of them a job has, and how each is filled.
//!
//! Trials of different lengths share axes. A shorter one is padded with NaN, in front of its past
//! and behind its management, so that all trials start management at the same place.

use super::quantities::*;
use super::timeline::{history, management};
use crate::archive::schema::{Axis, Labels, Listed, REPLICATE, Schema, Summary};
use crate::fitting::capacity::Capacity;
use crate::fitting::conditioning::Conditioned;
use crate::job::Job;
use crate::job::part::Part;
use crate::job::scenario::{ReportedCatches, Scenario};
use crate::management::course::Course;
use crate::management::plan::Management;
use crate::management::statistics::{References, Statistic};
use crate::math::series::Series;
use crate::population::declaration::Declaration;
use crate::population::erased::{Model, State};
use crate::population::model::OperatingModel;
use crate::population::quantity::Quantity;
use crate::study::model_details;
use crate::study::parameters::Derived;
use crate::study::unit::{Outcome, delayed};

/// What one job's archive keeps. A variable is there if any trial has a use for it.
pub(super) struct Variables {
    statistics: Vec<Statistic>,
    /// The length of the axis of managed years, which includes the year after the last catch.
    years: usize,
    /// The length of the axis of past years.
    history_years: usize,
    /// The length of the axis of simulated surveys.
    surveys: usize,
    keeps_trajectories: bool,
    keeps_past_catches: bool,
    /// The models' own trajectories; none unless the job asks for them.
    details: Vec<Quantity>,
    has_named_stocks: bool,
    has_retuned_survival: bool,
    has_other_deaths: bool,
    has_need: bool,
    has_threshold_for_loss: bool,
    has_changing_environment: bool,
}

impl Variables {
    /// Chooses the variables, and makes each axis long enough for every trial.
    pub(super) fn new(job: &Job) -> Self {
        let options = &job.options;
        let scenarios = || job.trials.iter().map(|trial| &trial.scenario);
        let histories = || scenarios().map(history);
        let managements = || scenarios().map(management);
        let hunts = || managements().flat_map(|plan| &plan.hunts);
        let has_need = hunts().any(|hunt| hunt.need.is_some());
        let all_surveys = managements().flat_map(|plan| &plan.surveys);
        let mut of_regions = histories().filter_map(|history| history.of_region.as_ref());
        let has_named_stocks = of_regions.clone().next().is_some();
        let is_kept = |statistic: &Statistic| {
            let applies = managements().any(|plan| statistic.applies_to(plan));
            let is_wanted = if statistic.is_of_rmp() {
                options.rmp_statistics
            } else {
                options.iwc_statistics
            };
            applies && (statistic.is_in_every_archive() || is_wanted)
        };
        let tells_mean_catches =
            histories().any(|history| history.reported_catches == ReportedCatches::Mean);
        let varies = |key| job.trials.iter().any(|trial| trial.varies(key));
        let details = if options.components {
            model_details::trajectories(job)
        } else {
            Vec::new()
        };
        Self {
            statistics: Statistic::all().into_iter().filter(is_kept).collect(),
            years: axis_length(managements().map(|plan| plan.years + 1)),
            history_years: axis_length(histories().map(|history| history.past.years())),
            surveys: axis_length(all_surveys.map(|series| series.plan.years.len())),
            keeps_trajectories: options.trajectories,
            keeps_past_catches: options.trajectories || tells_mean_catches,
            details,
            has_named_stocks,
            has_retuned_survival: of_regions.any(|past| past.retunes_survival),
            has_other_deaths: has_named_stocks
                || hunts().any(|hunt| hunt.hunting.has_other_deaths())
                || varies("hunt.incidental")
                || varies("hunt.struck_and_lost"),
            has_need,
            has_threshold_for_loss: managements().any(|plan| plan.quasi_extinction.is_some()),
            has_changing_environment: scenarios()
                .any(|scenario| scenario.biology.environment.change.is_some())
                || varies("change"),
        }
    }

    /// Whether any statistic that is kept needs each replicate to be run with no catch as well.
    pub(super) fn needs_run_without_catch(&self) -> bool {
        self.statistics
            .iter()
            .any(Statistic::needs_run_without_catch)
    }

    /// A model's own trajectories if they are kept, and otherwise none.
    pub(super) fn kept_details(&self, model: &Declaration) -> &'static [Quantity] {
        if self.details.is_empty() {
            &[]
        } else {
            model.trajectories
        }
    }

    /// Adds the axes and the variables, in the order in which they are written and tabled.
    pub(super) fn declare(&self, job: &Job, schema: &mut Schema) {
        self.declare_axes(job, schema);
        self.declare_statistics(job.options.iwc_statistics, schema);
        if job.options.rmp_statistics {
            let variable = schema.add_quantity(POOLED_AAV, &self.axes(&[SLA, HUNT]));
            variable.list("Over all replicates", Summary::Value, Listed::Headline);
        }
        Derived::declare_over(schema, Listed::OnRequest, &self.axes(&[STOCK]));
        schema.add_quantity(START_YEAR, &[]);
        self.declare_conditioning(schema);
        if self.keeps_trajectories {
            self.declare_trajectories(schema);
        }
    }

    /// These axes, less those that only a job of named stocks has if this is none.
    fn axes(&self, all: &[&'static str]) -> Vec<&'static str> {
        let is_of_region = |axis: &&str| [STOCK, AREA, HUNT, SURVEY_SERIES].contains(axis);
        let is_there = |axis: &&str| self.has_named_stocks || !is_of_region(axis);
        all.iter().copied().filter(is_there).collect()
    }

    fn declare_axes(&self, job: &Job, schema: &mut Schema) {
        let slas = job.slas.iter();
        let names = slas.map(|sla| (sla.candidate.name.clone(), sla.description()));
        let slas = Labels::Named(names.collect());
        let managed = 0..self.years as i64;
        let past = -(self.history_years as i64)..0;
        schema.axes.extend([
            Axis::new(SLA, "Strike Limit Algorithm", "1", slas),
            Axis::counting(YEAR, "Years since management began", "years", managed),
            Axis::counting(HISTORY_YEAR, "Years before management began", "years", past),
            Axis::counting(SURVEY, "Simulated survey", "1", 0..self.surveys as i64),
        ]);
        for (part, axis, description) in [
            (Part::Stock, STOCK, "Stock"),
            (Part::Area, AREA, "Area"),
            (Part::Hunt, HUNT, "Hunt"),
            (Part::Survey, SURVEY_SERIES, "Series of surveys"),
        ] {
            let names = job.trials[0].names_of(part).iter();
            let names: Vec<_> = names.map(|name| (name.clone(), String::new())).collect();
            if !names.is_empty() {
                schema
                    .axes
                    .push(Axis::new(axis, description, "1", Labels::Named(names)));
            }
        }
    }

    fn declare_statistics(&self, wants_iwc: bool, schema: &mut Schema) {
        for statistic in &self.statistics {
            let listed = if statistic.is_event() && self.has_threshold_for_loss {
                Listed::Headline
            } else if statistic.is_further_risk() || POOLED_AAV_PARTS.contains(&&*statistic.name) {
                Listed::OnRequest
            } else if statistic.is_headline() || (statistic.is_event() && wants_iwc) {
                Listed::Headline
            } else if statistic.is_basic() || wants_iwc {
                Listed::Always
            } else {
                Listed::OnRequest
            };
            let summary = if statistic.is_event() {
                Summary::Probability
            } else {
                Summary::Percentiles
            };
            let label = (&*statistic.name, &*statistic.description, statistic.units());
            let (axis, table) = match statistic.is_of_hunt() && self.has_named_stocks {
                true => (HUNT, "Hunts"),
                false => (STOCK, "Performance"),
            };
            let variable = schema.add(label, &self.axes(&[SLA, axis, REPLICATE]));
            variable.list(table, summary, listed);
        }
    }

    fn declare_conditioning(&self, schema: &mut Schema) {
        for quantity in [
            K,
            K_MATURE_FEMALES,
            INITIAL_ABUNDANCE,
            INITIAL_DEPLETION,
            HISTORICAL_RATE,
            TRIES,
        ] {
            let variable = schema.add_quantity(quantity, &self.axes(&[STOCK, REPLICATE]));
            let table = if self.has_named_stocks {
                "Conditioned stocks"
            } else {
                "Conditioning"
            };
            variable.list(table, Summary::Percentiles, Listed::OnRequest);
        }
        for quantity in RETUNED_SURVIVAL
            .into_iter()
            .filter(|_| self.has_retuned_survival)
        {
            let variable = schema.add_quantity(quantity, &[REPLICATE]);
            variable.list("Conditioning", Summary::Percentiles, Listed::OnRequest);
        }
        let of_past = self.axes(&[STOCK, REPLICATE, HISTORY_YEAR]);
        if self.keeps_past_catches {
            schema.add_quantity(HISTORICAL_CATCH, &of_past);
        }
        if self.keeps_trajectories {
            schema.add_quantity(HISTORICAL_ABUNDANCE, &of_past);
        }
    }

    fn declare_trajectories(&self, schema: &mut Schema) {
        let mut by_year = vec![
            (ABUNDANCE, STOCK),
            (MATURE_FEMALES, STOCK),
            (CATCH, STOCK),
            (STRIKE_LIMIT, HUNT),
        ];
        if self.has_other_deaths {
            by_year.push((REMOVALS, STOCK));
        }
        by_year.extend(self.details.iter().map(|&detail| (detail, STOCK)));
        if self.has_named_stocks {
            by_year.extend([(LANDED, HUNT), (LOST, HUNT), (AREA_ABUNDANCE, AREA)]);
        }
        for (quantity, axis) in by_year {
            schema.add_quantity(quantity, &self.axes(&[SLA, axis, REPLICATE, YEAR]));
        }
        if !self.has_named_stocks || schema.axis(SURVEY_SERIES).is_some() {
            schema.add_quantity(SURVEY_YEAR, &self.axes(&[SURVEY_SERIES, SURVEY]));
            for quantity in [SURVEY_ESTIMATE, SURVEY_CV] {
                schema.add_quantity(
                    quantity,
                    &self.axes(&[SLA, SURVEY_SERIES, REPLICATE, SURVEY]),
                );
            }
        }
        if self.has_need {
            schema.add_quantity(NEED, &self.axes(&[HUNT, REPLICATE, YEAR]));
        }
        if self.has_changing_environment {
            schema.add_quantity(CAPACITY, &self.axes(&[STOCK, REPLICATE, YEAR]));
        }
    }

    /// Puts a replicate's retuned survival, if it has any: the usual, and that with no removals.
    pub(super) fn put_retuned_survival(&self, outcome: &mut Outcome, retuned: Option<(f64, f64)>) {
        for (quantity, value) in RETUNED_SURVIVAL
            .iter()
            .zip(retuned.iter().flat_map(|&(a, b)| [a, b]))
        {
            outcome.put(quantity.name, [value]);
        }
    }

    /// Puts what conditioning found for the next of a replicate's stocks.
    pub(super) fn put_conditioning(
        &self,
        outcome: &mut Outcome,
        model: &Model,
        capacity: &Capacity,
        start: &Conditioned<State>,
    ) {
        let at_k = model.carrying_capacity(start.k);
        let abundance = model.census(&start.state).one_plus;
        outcome.put(K.name, [start.k]);
        outcome.put(K_MATURE_FEMALES.name, [at_k.mature_females]);
        outcome.put(INITIAL_ABUNDANCE.name, [abundance]);
        outcome.put(
            INITIAL_DEPLETION.name,
            [abundance / capacity.in_year(&at_k, 0).one_plus],
        );
        outcome.put(HISTORICAL_RATE.name, [start.rate]);
        outcome.put(TRIES.name, [start.tries as f64]);

        let padding = self.history_years - start.catches.len();
        let mut put_past = |quantity: Quantity, values: &[f64]| {
            let values = delayed(values.iter().copied(), padding);
            outcome.put_padded(quantity.name, values, self.history_years);
        };
        if self.keeps_past_catches {
            put_past(HISTORICAL_CATCH, &start.catches);
        }
        if self.keeps_trajectories {
            put_past(HISTORICAL_ABUNDANCE, &start.abundance);
        }
    }

    /// Puts the next SLA's part of a replicate's slabs. `details` says what the course's are.
    pub(super) fn put_course(
        &self,
        outcome: &mut Outcome,
        course: &Course,
        references: &References,
        details: &[Quantity],
    ) {
        for statistic in &self.statistics {
            let count = match statistic.is_of_hunt() {
                true => course.hunts.len(),
                false => course.stocks.len(),
            };
            let values = (0..count).map(|place| statistic.of(course, references, place));
            outcome.put(&statistic.name, values);
        }
        if self.keeps_trajectories {
            self.put_trajectories(outcome, course, details);
        }
    }

    fn put_trajectories(&self, outcome: &mut Outcome, course: &Course, details: &[Quantity]) {
        let years = self.years;
        for own in &course.stocks {
            let abundance = own.stock.iter().map(|stock| stock.one_plus);
            outcome.put_padded(ABUNDANCE.name, abundance, years);
            let mature_females = own.stock.iter().map(|stock| stock.mature_females);
            outcome.put_padded(MATURE_FEMALES.name, mature_females, years);
            outcome.put_padded(CATCH.name, own.catch.iter().copied(), years);
            if self.has_other_deaths {
                outcome.put_padded(REMOVALS.name, own.removals.iter().copied(), years);
            }
            for (index, detail) in details.iter().enumerate() {
                let values = own.details.iter().map(|of_year| of_year[index]);
                outcome.put_padded(detail.name, values, years);
            }
        }
        for hunt in &course.hunts {
            outcome.put_padded(STRIKE_LIMIT.name, hunt.limit.iter().copied(), years);
            if self.has_named_stocks {
                outcome.put_padded(LANDED.name, hunt.landed.iter().copied(), years);
                outcome.put_padded(LOST.name, hunt.lost.iter().copied(), years);
            }
        }
        for area in course.areas.iter().filter(|_| self.has_named_stocks) {
            outcome.put_padded(AREA_ABUNDANCE.name, area.iter().copied(), years);
        }
        for series in &course.surveys {
            let estimates = series.iter().map(|survey| survey.estimate);
            outcome.put_padded(SURVEY_ESTIMATE.name, estimates, self.surveys);
            let cvs = series.iter().map(|survey| survey.cv);
            outcome.put_padded(SURVEY_CV.name, cvs, self.surveys);
        }
    }

    /// Puts the trajectories against which all SLAs of a replicate were measured.
    pub(super) fn put_references(&self, outcome: &mut Outcome, references: &References) {
        if !self.keeps_trajectories {
            return;
        }
        let Management { years, hunts, .. } = references.management;
        for hunt in hunts.iter().filter(|_| self.has_need) {
            let by_year = |need| (0..*years as i32).map(move |year| Series::at(need, year));
            outcome.put_padded(NEED.name, hunt.need.iter().flat_map(by_year), self.years);
        }
        for own in references
            .stocks
            .iter()
            .filter(|_| self.has_changing_environment)
        {
            let by_year = own.capacity.iter().map(|stock| stock.one_plus);
            outcome.put_padded(CAPACITY.name, by_year, self.years);
        }
    }

    /// Puts when a trial's management starts, and when its surveys are made.
    pub(super) fn put_calendar(&self, outcome: &mut Outcome, scenario: &Scenario) {
        outcome.put(START_YEAR.name, [history(scenario).start_year.into()]);
        for series in &management(scenario).surveys {
            let years = series.plan.years.iter().copied().map(f64::from);
            outcome.put_padded(SURVEY_YEAR.name, years, self.surveys);
        }
    }
}

/// The longest of the trials' lengths. An archive cannot have an empty axis, so it is at least 1.
fn axis_length(lengths: impl Iterator<Item = usize>) -> usize {
    lengths.fold(1, usize::max)
}
