//! The variables of a trial set's archive: which of them a job has, and how each is filled.
//!
//! Trials of different lengths share axes. A shorter one is padded with NaN, in front of its past
//! and behind its management, so that all trials start management at the same place.

use super::timeline::{history, management};
use crate::archive::schema::{Axis, Labels, Listed, REPLICATE, Schema, Summary};
use crate::fitting::capacity::Capacity;
use crate::fitting::conditioning::Conditioned;
use crate::job::Job;
use crate::job::scenario::{ReportedCatches, Scenario};
use crate::management::projection::Course;
use crate::management::statistics::{References, Statistic};
use crate::population::declaration::Declaration;
use crate::population::erased::{Model, State};
use crate::population::model::OperatingModel;
use crate::population::quantity::Quantity;
use crate::study::model_details;
use crate::study::parameters::Derived;
use crate::study::unit::{Outcome, delayed};

// The axes, besides those of the trials and the replicates.
const SLA: &str = "sla";
const YEAR: &str = "year";
const HISTORY_YEAR: &str = "history_year";
const SURVEY: &str = "survey";

// What a trial has as a whole.
const START_YEAR: Quantity = Quantity::new(
    "start_year",
    "The year in which management began, as the SLA was told it",
    "years",
);
const SURVEY_YEAR: Quantity = Quantity::new(
    "survey_year",
    "Year of the survey, counted from the start of management",
    "years",
);

// What conditioning finds for each replicate.
const K: Quantity = Quantity::new("conditioned_k_1plus", "K of the replicate, 1+", "animals");
const K_MATURE_FEMALES: Quantity = Quantity::new(
    "conditioned_k_mature_females",
    "K of the replicate, mature females",
    "animals",
);
const INITIAL_ABUNDANCE: Quantity = Quantity::new(
    "initial_abundance_1plus",
    "Abundance at the start, 1+",
    "animals",
);
const INITIAL_DEPLETION: Quantity =
    Quantity::new("initial_depletion_1plus", "Depletion at the start, 1+", "1");
const HISTORICAL_RATE: Quantity = Quantity::new(
    "historical_harvest_rate",
    "Harvest rate found for the past",
    "per year",
);
const TRIES: Quantity = Quantity::new(
    "conditioning_tries",
    "Runs of the past that conditioning took",
    "1",
);
/// Each replicate's past catches, whose mean is what some trials tell their SLAs.
pub(super) const HISTORICAL_CATCH: Quantity = Quantity::new(
    "historical_catch",
    "True catch before management",
    "animals per year",
);
const HISTORICAL_ABUNDANCE: Quantity = Quantity::new(
    "historical_abundance_1plus",
    "1+ animals before management",
    "animals",
);

// The trajectories of each replicate under each SLA.
const ABUNDANCE: Quantity = Quantity::new(
    "abundance_1plus",
    "1+ animals at the start of the year",
    "animals",
);
const MATURE_FEMALES: Quantity = Quantity::new(
    "mature_females",
    "Mature females at the start of the year",
    "animals",
);
const CATCH: Quantity = Quantity::new(
    "catch",
    "Catch; NaN in the last year, which is not hunted",
    "animals per year",
);
const STRIKE_LIMIT: Quantity = Quantity::new(
    "strike_limit",
    "Strike limit; NaN in the last year",
    "animals per year",
);
const REMOVALS: Quantity = Quantity::new(
    "removals",
    "Catch, lost animals and incidental deaths",
    "animals per year",
);
const SURVEY_ESTIMATE: Quantity =
    Quantity::new("survey_estimate", "Estimate of 1+ abundance", "animals");
const SURVEY_CV: Quantity = Quantity::new("survey_cv", "CV reported with the estimate", "1");

// The trajectories that are the same under all SLAs.
const NEED: Quantity = Quantity::new("need", "Need", "animals per year");
const CAPACITY: Quantity = Quantity::new(
    "capacity_1plus",
    "What depletion is measured against: the unhunted stock under the change, or K",
    "animals",
);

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
        let has_need = managements().any(|plan| plan.need.is_some());
        let is_kept = |statistic: &Statistic| {
            let applies = managements().any(|plan| statistic.applies_to(plan));
            applies && (statistic.is_in_every_archive() || options.iwc_statistics)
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
            surveys: axis_length(managements().map(|plan| plan.survey.years.len())),
            keeps_trajectories: options.trajectories,
            keeps_past_catches: options.trajectories || tells_mean_catches,
            details,
            has_other_deaths: managements().any(|plan| plan.hunting.has_other_deaths())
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
        Derived::declare(schema, Listed::OnRequest);
        schema.add_quantity(START_YEAR, &[]);
        self.declare_conditioning(schema);
        if self.keeps_trajectories {
            self.declare_trajectories(schema);
        }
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
    }

    fn declare_statistics(&self, wants_iwc: bool, schema: &mut Schema) {
        for statistic in &self.statistics {
            let listed = if statistic.is_event() && self.has_threshold_for_loss {
                Listed::Headline
            } else if statistic.is_further_risk() {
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
            let variable = schema.add(label, &[SLA, REPLICATE]);
            variable.list("Performance", summary, listed);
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
            let variable = schema.add_quantity(quantity, &[REPLICATE]);
            variable.list("Conditioning", Summary::Percentiles, Listed::OnRequest);
        }
        if self.keeps_past_catches {
            schema.add_quantity(HISTORICAL_CATCH, &[REPLICATE, HISTORY_YEAR]);
        }
        if self.keeps_trajectories {
            schema.add_quantity(HISTORICAL_ABUNDANCE, &[REPLICATE, HISTORY_YEAR]);
        }
    }

    fn declare_trajectories(&self, schema: &mut Schema) {
        let mut by_year = vec![ABUNDANCE, MATURE_FEMALES, CATCH, STRIKE_LIMIT];
        if self.has_other_deaths {
            by_year.push(REMOVALS);
        }
        by_year.extend(&self.details);
        for quantity in by_year {
            schema.add_quantity(quantity, &[SLA, REPLICATE, YEAR]);
        }
        schema.add_quantity(SURVEY_YEAR, &[SURVEY]);
        schema.add_quantity(SURVEY_ESTIMATE, &[SLA, REPLICATE, SURVEY]);
        schema.add_quantity(SURVEY_CV, &[SLA, REPLICATE, SURVEY]);
        if self.has_need {
            schema.add_quantity(NEED, &[REPLICATE, YEAR]);
        }
        if self.has_changing_environment {
            schema.add_quantity(CAPACITY, &[REPLICATE, YEAR]);
        }
    }

    /// Puts what conditioning found for a replicate.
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
            outcome.put(&statistic.name, [statistic.of(course, references)]);
        }
        if !self.keeps_trajectories {
            return;
        }
        let years = self.years;
        let abundance = course.stock.iter().map(|stock| stock.one_plus);
        outcome.put_padded(ABUNDANCE.name, abundance, years);
        let mature_females = course.stock.iter().map(|stock| stock.mature_females);
        outcome.put_padded(MATURE_FEMALES.name, mature_females, years);
        outcome.put_padded(CATCH.name, course.catch.iter().copied(), years);
        outcome.put_padded(STRIKE_LIMIT.name, course.limit.iter().copied(), years);
        if self.has_other_deaths {
            outcome.put_padded(REMOVALS.name, course.removals.iter().copied(), years);
        }
        for (index, detail) in details.iter().enumerate() {
            let values = course.details.iter().map(|of_year| of_year[index]);
            outcome.put_padded(detail.name, values, years);
        }
        let estimates = course.surveys.iter().map(|survey| survey.estimate);
        outcome.put_padded(SURVEY_ESTIMATE.name, estimates, self.surveys);
        let cvs = course.surveys.iter().map(|survey| survey.cv);
        outcome.put_padded(SURVEY_CV.name, cvs, self.surveys);
    }

    /// Puts the trajectories against which all SLAs of a replicate were measured.
    pub(super) fn put_references(&self, outcome: &mut Outcome, references: &References) {
        if !self.keeps_trajectories {
            return;
        }
        let management = references.management;
        if let Some(need) = &management.need {
            let by_year = (0..management.years as i32).map(|year| need.at(year));
            outcome.put_padded(NEED.name, by_year, self.years);
        }
        if self.has_changing_environment {
            let by_year = references.capacity.iter().map(|stock| stock.one_plus);
            outcome.put_padded(CAPACITY.name, by_year, self.years);
        }
    }

    /// Puts when a trial's management starts, and when its surveys are made.
    pub(super) fn put_calendar(&self, outcome: &mut Outcome, scenario: &Scenario) {
        outcome.put(START_YEAR.name, [history(scenario).start_year.into()]);
        let survey_years = management(scenario)
            .survey
            .years
            .iter()
            .copied()
            .map(f64::from);
        outcome.put_padded(SURVEY_YEAR.name, survey_years, self.surveys);
    }
}

/// The longest of the trials' lengths. An archive cannot have an empty axis, so it is at least 1.
fn axis_length(lengths: impl Iterator<Item = usize>) -> usize {
    lengths.fold(1, usize::max)
}
