//! An assessment: the point estimate, then a parametric bootstrap around it.

use super::kind::Study;
use super::model_details;
use super::parameters::Derived;
use super::stocks::Stocks;
use super::trial_check::TrialCheck;
use super::unit::{Outcome, Stage, Unit, padded};
use crate::archive::schema::{Axis, Listed, REPLICATE, Schema, Summary};
use crate::codec;
use crate::error::Result;
use crate::fitting::conditioning::{Catches, Past, Size};
use crate::fitting::hitter_fitter::{Estimate, Fit, HitterFitter};
use crate::job::scenario::{AssessmentPlan, Plan, Scenario};
use crate::math::continuous::normal;
use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibrated;
use crate::population::environment::Year;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::quantity::Quantity;
use crate::population::removal::Take;
use crate::population::stock::Biology;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const RESULTS: [Quantity; 6] = [
    Quantity::new("k", "K, 1+", "animals"),
    Quantity::new("msyr", "MSYR", "per year"),
    Quantity::new("final_abundance_1plus", "Final abundance, 1+", "animals"),
    Quantity::new("final_depletion_1plus", "Final depletion, 1+", "1"),
    Quantity::new(
        "final_depletion_mature",
        "Final depletion, mature females",
        "1",
    ),
    Quantity::new(
        "final_replacement_yield",
        "Final replacement yield",
        "animals per year",
    ),
];

const DIAGNOSTICS: [Quantity; 3] = [
    Quantity::new(
        "misfit",
        "Half the sum of squared standardised residuals",
        "1",
    ),
    Quantity::new("solutions", "Values of K that hit the abundance", "1"),
    Quantity::new("on_bound", "Fit on a bound", "1"),
];

type Solving<T> = std::result::Result<T, Infeasible>;

#[derive(Clone, Serialize, Deserialize)]
struct Solution {
    fit: Fit,
    /// Any smaller K that hits too.
    others: Vec<f64>,
}

/// One scenario, ready to be solved.
struct Problem<'a> {
    plan: &'a AssessmentPlan,
    biology: &'a Biology,
    catches: &'a Catches,
    /// With the year after the last catch.
    years: Vec<Year>,
}

impl<'a> Problem<'a> {
    fn new(scenario: &'a Scenario) -> Self {
        let Plan::Assessment(plan) = &scenario.plan else {
            unreachable!("an assessment has only assessments")
        };
        let Past::Catches(catches) = &plan.history.past else {
            unreachable!("an assessment has catches")
        };
        let length = catches.takes.len();
        let years = scenario
            .biology
            .environment
            .years(-(length as i32), StreamKey::new(0, "", 0).stream("unused"))
            .take(length + 1)
            .collect();
        Self {
            plan,
            biology: &scenario.biology,
            catches,
            years,
        }
    }

    fn first_year(&self) -> i32 {
        self.plan.history.start_year - self.catches.takes.len() as i32
    }

    fn solver(&self) -> HitterFitter<'_> {
        let stock = self
            .biology
            .stock
            .aged()
            .expect("an assessment is of a lumped stock");
        HitterFitter {
            stock,
            catches: self.catches,
            years: &self.years[..self.catches.takes.len()],
        }
    }

    fn solve(&self, estimates: &[Estimate]) -> Solving<Solution> {
        if !estimates.is_empty() {
            return Ok(Solution {
                fit: self.solver().fit(estimates, self.plan.msyr_range)?,
                others: Vec::new(),
            });
        }
        let mut all = match self.catches.size {
            Size::Abundance(abundance, component) => self.solver().hit(abundance, component)?,
            Size::K(_) => vec![self.solver().given_k()?],
        };
        Ok(Solution {
            fit: Fit {
                k: all.remove(0),
                msyr: None,
                misfit: f64::NAN,
                on_bound: false,
            },
            others: all,
        })
    }

    fn fitted_biology(&self, fit: &Fit) -> Biology {
        Biology {
            stock: Arc::new(self.solver().stock_with(fit.msyr)),
            ..self.biology.clone()
        }
    }

    /// By year: 1+ animals, mature females, then the lumped model's details.
    fn course(&self, fit: &Fit) -> Solving<Vec<Vec<f64>>> {
        let model = self.solver().model(fit.msyr)?;
        let row = |(state, year)| {
            [
                vec![
                    model.census(state).one_plus,
                    model.census(state).mature_females,
                ],
                model.details(state, year),
            ]
            .concat()
        };
        Ok(self
            .solver()
            .course(&model, fit.k)?
            .iter()
            .zip(&self.years)
            .map(row)
            .collect())
    }

    fn results(&self, fit: &Fit, course: &[Vec<f64>]) -> Solving<[f64; 6]> {
        let stock = self.solver().stock_with(fit.msyr);
        let (solved, last) = (stock.solve()?, &course[course.len() - 1]);
        let msyr = fit
            .msyr
            .or(stock.msy(&solved, stock.msyr_component).map(|msy| msy.rate))
            .unwrap_or(f64::NAN);
        let at_k = solved
            .unhunted
            .scaled_to(fit.k * self.years[self.years.len() - 1].k);
        Ok([
            fit.k,
            msyr,
            last[0],
            last[0] / at_k.one_plus,
            last[1] / at_k.mature_females,
            last[last.len() - 1],
        ])
    }
}

pub(super) struct AssessmentStudy {
    stocks: Stocks,
    /// The calendar years of all trials together.
    first_year: i32,
    length: usize,
}

impl AssessmentStudy {
    pub(super) fn new(stocks: Stocks) -> Self {
        let problems = || {
            stocks
                .job
                .trials
                .iter()
                .map(|trial| Problem::new(&trial.scenario))
        };
        let first_year = problems()
            .map(|problem| problem.first_year())
            .min()
            .unwrap_or(0);
        let length = (problems()
            .map(|problem| problem.plan.history.start_year)
            .max()
            .unwrap_or(0)
            - first_year
            + 1) as usize;
        Self {
            stocks,
            first_year,
            length,
        }
    }

    fn put_by_year(
        &self,
        outcome: &mut Outcome,
        name: &str,
        problem: &Problem,
        values: impl Iterator<Item = f64>,
    ) {
        outcome.put(
            name,
            padded(
                values,
                (problem.first_year() - self.first_year) as usize,
                self.length,
            ),
        );
    }

    /// New estimates are drawn around the point estimate's course, and solved as the real ones were.
    fn bootstrap(
        &self,
        point: &[Vec<f64>],
        scenario: &Scenario,
        key: StreamKey,
    ) -> Solving<Outcome> {
        let (problem, mut stream, mut outcome) = (
            Problem::new(scenario),
            key.stream("survey"),
            Outcome::default(),
        );
        let redrawn = |real: &Estimate| Estimate {
            value: point[real.year][0] * libm::exp(real.log_variance.sqrt() * normal(&mut stream)),
            ..*real
        };
        let fit = problem
            .solve(
                &problem
                    .plan
                    .estimates
                    .iter()
                    .map(redrawn)
                    .collect::<Vec<_>>(),
            )?
            .fit;
        let course = problem.course(&fit)?;
        for (detail, value) in RESULTS.iter().zip(problem.results(&fit, &course)?) {
            outcome.put(&format!("bootstrap_{}", detail.name), [value]);
        }
        outcome.put("bootstrap_on_bound", [fit.on_bound.into()]);
        self.put_by_year(
            &mut outcome,
            "bootstrap_abundance_1plus",
            &problem,
            course.iter().map(|year| year[0]),
        );
        Ok(outcome)
    }

    fn summarise(
        &self,
        problem: &Problem,
        Solution { fit, others }: &Solution,
    ) -> Solving<Outcome> {
        let mut outcome = Derived::new(
            &problem.fitted_biology(fit),
            Some(Calibrated::Nothing),
            fit.k,
        )?
        .into_outcome();
        let (course, fits) = (problem.course(fit)?, !problem.plan.estimates.is_empty());
        let hits = matches!(problem.catches.size, Size::Abundance(..));
        let diagnostics = [
            fit.misfit,
            if hits {
                (others.len() + 1) as f64
            } else {
                f64::NAN
            },
            if fits { fit.on_bound.into() } else { f64::NAN },
        ];
        for (detail, value) in RESULTS
            .iter()
            .zip(problem.results(fit, &course)?)
            .chain(DIAGNOSTICS.iter().zip(diagnostics))
        {
            outcome.put(detail.name, [value]);
        }
        for (index, name) in ["abundance_1plus", "mature_females"]
            .into_iter()
            .chain(
                problem
                    .biology
                    .model
                    .trajectories
                    .iter()
                    .map(|quantity| quantity.name),
            )
            .enumerate()
        {
            self.put_by_year(
                &mut outcome,
                name,
                problem,
                course.iter().map(|year| year[index]),
            );
        }
        self.put_by_year(
            &mut outcome,
            "catch",
            problem,
            problem.catches.takes.iter().map(Take::total),
        );
        let surveys = || {
            (problem.first_year()..=problem.plan.history.start_year)
                .map(|year| problem.plan.history.surveys.iter().find(|s| s.year == year))
        };
        self.put_by_year(
            &mut outcome,
            "survey_estimate",
            problem,
            surveys().map(|survey| survey.map_or(f64::NAN, |survey| survey.estimate)),
        );
        self.put_by_year(
            &mut outcome,
            "survey_cv",
            problem,
            surveys().map(|survey| survey.map_or(f64::NAN, |survey| survey.cv)),
        );
        Ok(outcome)
    }
}

impl Study for AssessmentStudy {
    fn declare(&self, schema: &mut Schema) {
        let first = i64::from(self.first_year);
        schema.axes.push(Axis::counting(
            "year",
            "Year",
            "years",
            first..first + self.length as i64,
        ));
        RESULTS.into_iter().chain(DIAGNOSTICS).for_each(|detail| {
            schema
                .add_quantity(detail, &[])
                .list("Estimates", Summary::Value, Listed::Headline)
        });
        let listed = if self.stocks.job.options.replicates > 1 {
            Listed::Headline
        } else {
            Listed::OnRequest
        };
        for Quantity {
            name,
            description,
            units,
        } in RESULTS.into_iter().chain([DIAGNOSTICS[2]])
        {
            let summary = if name == "on_bound" {
                Summary::Probability
            } else {
                Summary::Percentiles
            };
            schema
                .add(
                    (&format!("bootstrap_{name}"), description, units),
                    &[REPLICATE],
                )
                .list("Bootstrap", summary, listed);
        }
        Derived::declare(schema, Listed::Always);
        let others = [
            (
                "abundance_1plus",
                "1+ animals at the start of the year",
                "animals",
            ),
            (
                "mature_females",
                "Mature females at the start of the year",
                "animals",
            ),
            ("catch", "Catch", "animals per year"),
            (
                "survey_estimate",
                "Estimate of 1+ abundance; NaN in years without one",
                "animals",
            ),
            ("survey_cv", "CV of the estimate", "1"),
        ];
        for detail in others {
            schema.add(detail, &["year"]);
        }
        for quantity in model_details::trajectories(&self.stocks.job) {
            schema.add_quantity(quantity, &["year"]);
        }
        schema.add(
            (
                "bootstrap_abundance_1plus",
                "1+ animals at the start of the year",
                "animals",
            ),
            &[REPLICATE, "year"],
        );
    }

    fn stage_name(&self, stage: Stage) -> Option<&'static str> {
        [Some("solve"), None, Some("bootstrap"), Some("summarise")][stage as usize]
    }

    fn preparer(&self, trial: usize) -> Option<usize> {
        Some(trial)
    }

    fn cost(&self, trial: usize) -> f64 {
        let problem = Problem::new(&self.stocks.job.trials[trial].scenario);
        problem.years.len() as f64
            * if problem.plan.msyr_range.is_some() {
                30.0
            } else {
                1.0
            }
    }

    fn check(&self, trial: usize) -> Result<TrialCheck> {
        let trial = &self.stocks.job.trials[trial];
        let problem = Problem::new(&trial.scenario);
        let Solution { fit, others } = problem
            .solve(&problem.plan.estimates)
            .map_err(|why| trial.refuse(&why))?;
        let mut checked = TrialCheck::new(trial, &problem.fitted_biology(&fit), fit.k, fit.k)?;
        checked.data = problem.plan.history.outline();
        if !others.is_empty() {
            let others: Vec<String> = others.iter().map(|k| format!("{k:.0}")).collect();
            checked.warnings.push(format!(
                "there are several solutions: the largest K, {:.0}, is used, but {} also hit the abundance",
                fit.k,
                others.join(" and ")
            ));
        }
        if fit.on_bound {
            checked.warnings.push("the fit ends on a bound of K or MSYR, so the data do not settle it; see assessment.msyr_range".into());
        }
        Ok(checked)
    }

    fn compute(&self, unit: Unit) -> Result<Outcome> {
        let trial = &self.stocks.job.trials[unit.trial];
        let (problem, refuse) = (Problem::new(&trial.scenario), |why| trial.refuse(&why));
        if unit.stage == Stage::Prepare {
            return Ok(Outcome::carrying(
                &problem.solve(&problem.plan.estimates).map_err(refuse)?,
            ));
        }
        let solution: Solution = codec::decode(&unit.context.prepared)?;
        if unit.stage == Stage::Summarise {
            return self.summarise(&problem, &solution).map_err(refuse);
        }
        let point = problem.course(&solution.fit).map_err(refuse)?;
        self.stocks.with_redraws(unit, |instance| {
            self.bootstrap(&point, instance.scenario, instance.key)
        })
    }
}
