//! A Bayesian assessment as the driver sees it. Its replicates are the posterior's kept draws.

use super::posteriors::cost_of_draw;
use super::problem::{Draw, subject};
use super::variables::Variables;
use crate::archive::schema::{Listed, REPLICATE, Schema, Summary};
use crate::error::Result;
use crate::fitting::posterior::course::Course;
use crate::job::Job;
use crate::population::calibrated::Calibrated;
use crate::population::census::Component;
use crate::population::quantity::Quantity;
use crate::study::kind::Study;
use crate::study::parameters::Derived;
use crate::study::stocks::drawn_name;
use crate::study::trial_check::TrialCheck;
use crate::study::unit::{Outcome, Stage, Unit};
use std::collections::BTreeSet;
use std::sync::Arc;

const TABLE: &str = "Posterior";
const STATUS: [(Quantity, Listed); 9] = [
    (Quantity::new("k", "K, 1+", "animals"), Listed::Headline),
    (
        Quantity::new("r0", "Growth rate of a tiny stock", "per year"),
        Listed::Always,
    ),
    (
        Quantity::new("z", "Degree of compensation, z", "1"),
        Listed::Always,
    ),
    (Quantity::new("msyr", "MSYR", "per year"), Listed::Headline),
    (Quantity::new("msyl", "MSYL, 1+", "1"), Listed::Always),
    (
        Quantity::new("lowest_abundance", "Lowest abundance, 1+", "animals"),
        Listed::Always,
    ),
    (
        Quantity::new("lowest_depletion", "Lowest depletion, 1+", "1"),
        Listed::Always,
    ),
    (
        Quantity::new("final_abundance_1plus", "Final abundance, 1+", "animals"),
        Listed::Always,
    ),
    (
        Quantity::new("final_depletion_1plus", "Final depletion, 1+", "1"),
        Listed::Headline,
    ),
];

/// The study of an assessment that has `[[data]]`.
pub(in crate::study) struct BayesianStudy {
    job: Arc<Job>,
    variables: Variables,
    /// The years that any trial tables.
    years: BTreeSet<i32>,
}

impl BayesianStudy {
    /// All the job's trials must be Bayesian.
    pub(in crate::study) fn new(job: Arc<Job>) -> Self {
        let years = job
            .trials
            .iter()
            .flat_map(|trial| &subject(&trial.scenario).1.tabled_years);
        Self {
            years: years.copied().collect(),
            variables: Variables::new(&job).expect("a Bayesian trial"),
            job,
        }
    }

    /// All that is kept of one draw, but for its parameters.
    pub(super) fn describe(&self, draw: &Draw, course: &Course) -> Outcome {
        let (history, _) = subject(&draw.scenario);
        let biology = &draw.scenario.biology;
        let derived =
            Derived::new(biology, Some(Calibrated::Nothing), course.k).unwrap_or_default();
        let defining = biology
            .stock
            .aged()
            .map_or(Component::OnePlus, |own| own.msyr_component);
        let msy = derived
            .msy_by_harvest
            .iter()
            .find(|(hunted, _)| *hunted == defining);
        let capacity = draw.capacity().unwrap_or_default();
        let last = course.censuses.len() - 1;
        let abundance = |year: usize| course.censuses[year].one_plus;
        let depletion = |year: usize| {
            abundance(year) / (course.k * capacity.relative(year as i32 - last as i32).one_plus)
        };
        let lowest = |of: &dyn Fn(usize) -> f64| (0..=last).map(of).fold(f64::INFINITY, f64::min);
        let status = [
            course.k,
            derived.get("r0"),
            derived.get("z"),
            msy.map_or(f64::NAN, |(_, msy)| msy.rate),
            derived.get("msyl_1plus"),
            lowest(&abundance),
            lowest(&depletion),
            abundance(last),
            depletion(last),
        ];
        let mut outcome = Outcome::default();
        for ((quantity, _), value) in STATUS.iter().zip(status) {
            outcome.put(quantity.name, [value]);
        }
        for year in self.years.range(history.first_year()..=history.start_year) {
            let place = (year - history.first_year()) as usize;
            outcome.put(&format!("abundance_{year}"), [abundance(place)]);
            outcome.put(&format!("depletion_{year}"), [depletion(place)]);
        }
        self.variables.put_draw(&mut outcome, draw, course);
        outcome
    }
}

impl Study for BayesianStudy {
    fn declare(&self, schema: &mut Schema) {
        for (quantity, listed) in STATUS {
            schema
                .add_quantity(quantity, &[REPLICATE])
                .list(TABLE, Summary::Percentiles, listed);
        }
        for year in &self.years {
            for (start, what, units) in [
                ("abundance", "Abundance", "animals"),
                ("depletion", "Depletion", "1"),
            ] {
                let label = (
                    &*format!("{start}_{year}"),
                    &*format!("{what} in {year}"),
                    units,
                );
                schema.add(label, &[REPLICATE]).list(
                    "By year",
                    Summary::Percentiles,
                    Listed::Always,
                );
            }
        }
        self.variables.declare(&self.job, schema, drawn_name);
    }

    fn stage_name(&self, stage: Stage) -> Option<&'static str> {
        match stage {
            Stage::Sample | Stage::Prepare | Stage::Condition => None,
            Stage::Simulate => Some("describe"),
            Stage::Summarise => Some("summarise"),
        }
    }

    fn preparer(&self, _trial: usize) -> Option<usize> {
        None
    }

    fn cost(&self, trial: usize) -> f64 {
        // It has no K to solve, but a course to compress.
        3.0 * cost_of_draw(&self.job.trials[trial])
    }

    fn check(&self, trial: usize) -> Result<TrialCheck> {
        let trial = &self.job.trials[trial];
        let history = subject(&trial.scenario).0;
        let mut check = TrialCheck::new(
            trial,
            &trial.scenario.biology,
            f64::NAN,
            history.past.rough_k(),
        )?;
        check.data = history.outline();
        Ok(check)
    }

    fn compute(&self, unit: Unit) -> Result<Outcome> {
        let given = &unit.context.posterior;
        if unit.stage == Stage::Summarise {
            let mut outcome = Outcome::default();
            let trial = &self.job.trials[unit.trial];
            self.variables
                .put_trial(&mut outcome, &self.job, trial, given, drawn_name);
            return Ok(outcome);
        }
        let (trial, draw, course) = given.draw(&self.job, unit.replicate).expect("a kept draw");
        let mut outcome = self.describe(&draw, &course);
        for (place, _) in trial.priors() {
            outcome.put(
                &drawn_name(&self.job, &trial.uncertain[place]),
                [draw.numbers[place]],
            );
        }
        Ok(outcome)
    }
}
