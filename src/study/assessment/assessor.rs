//! Solves one scenario of an assessment, and works out the stock's history from the solution.
//!
//! The searches are in `fitting::hitter_fitter`. This file chooses among them by what the job
//! gives: surveys are fitted, an abundance is hit, and a K is taken as it is.

use crate::error::Result;
use crate::fitting::capacity::ChangePeriod;
use crate::fitting::conditioning::{Catches, Past, Size};
use crate::fitting::hitter_fitter::{Estimate, Fit, HitterFitter, unused_stream};
use crate::job::scenario::{AssessmentPlan, Plan, Scenario};
use crate::math::continuous::normal;
use crate::math::stream::Stream;
use crate::population::census::Census;
use crate::population::environment::Year;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::stock::Biology;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The parameters that account for a set of data.
#[derive(Serialize, Deserialize)]
pub(super) struct Solution {
    /// The one that is used. Its misfit is NaN unless surveys were fitted.
    pub fit: Fit,
    /// Any smaller values of K that also hit the abundance.
    pub other_ks: Vec<f64>,
}

/// The stock at the start of a year.
pub(super) struct StockInYear {
    /// Its numbers.
    pub census: Census,
    /// The lumped model's own trajectories, in the order in which it declares them.
    pub details: Vec<f64>,
}

/// What a solution says of the stock, which is what an assessment is made for.
pub(super) struct Status {
    /// The 1+ carrying capacity.
    pub k: f64,
    /// Whether estimated or given; NaN if the stock has none.
    pub msyr: f64,
    /// The 1+ animals in the year after the last catch, which the fields below also describe.
    pub abundance: f64,
    /// The 1+ animals as a share of their K in that year.
    pub depletion_1plus: f64,
    /// The mature females as a share of theirs.
    pub depletion_mature: f64,
    /// The catch that would keep the recruited stock level.
    pub replacement_yield: f64,
}

/// One scenario, ready to be solved.
pub(super) struct Assessor<'a> {
    /// The data, and what is to be estimated.
    pub plan: &'a AssessmentPlan,
    /// The stock as the job gives it.
    pub biology: &'a Biology,
    /// The plan's catches.
    pub catches: &'a Catches,
    /// The conditions of each year of catches, and of the year after.
    pub years: Vec<Year>,
    /// Those of the unhunted years before; none if they are all alike.
    burn_in: Vec<Year>,
    change: Option<ChangePeriod<'a>>,
}

impl<'a> Assessor<'a> {
    /// The scenario must be one of an assessment.
    pub(super) fn new(scenario: &'a Scenario) -> Self {
        let Plan::Assessment(plan) = &scenario.plan else {
            unreachable!("an assessment has only assessments")
        };
        let Past::Catches(catches) = &plan.history.past else {
            unreachable!("an assessment has catches")
        };
        let catch_years = catches.takes.len();
        let environment = &scenario.biology.environment;
        let burn_in_years = plan.history.burn_in_years;
        let first_year = -((burn_in_years + catch_years) as i32);
        let mut years = environment.years(first_year, unused_stream());
        let mut burn_in: Vec<Year> = years.by_ref().take(burn_in_years).collect();
        if burn_in.iter().all(|year| *year == Year::AVERAGE) {
            burn_in.clear();
        }
        Self {
            plan,
            biology: &scenario.biology,
            catches,
            years: years.take(catch_years + 1).collect(),
            burn_in,
            change: scenario.change_period(),
        }
    }

    /// The calendar year of the first catch.
    pub(super) fn first_year(&self) -> i32 {
        self.last_year() - self.catches.takes.len() as i32
    }

    /// The calendar year after the last catch.
    pub(super) fn last_year(&self) -> i32 {
        self.plan.history.start_year
    }

    fn hitter_fitter(&self) -> HitterFitter<'_> {
        let stock = self.biology.stock.aged();
        HitterFitter {
            stock: stock.expect("an assessment is of a lumped stock"),
            catches: self.catches,
            years: &self.years[..self.catches.takes.len()],
            burn_in: &self.burn_in,
            change: self.change.clone(),
        }
    }

    /// The solution for the real data. It fails if no K bears the catches and meets those data.
    pub(super) fn point_estimate(&self) -> Result<Solution, Infeasible> {
        self.solve(&self.plan.estimates)
    }

    /// The fit to new surveys, drawn around the `point` estimate's trajectory. They have the years
    /// and the variances of the real ones.
    pub(super) fn bootstrap(
        &self,
        point: &[StockInYear],
        stream: &mut Stream,
    ) -> Result<Fit, Infeasible> {
        let mut estimates = self.plan.estimates.clone();
        for estimate in &mut estimates {
            let log_error = estimate.log_variance.sqrt() * normal(stream);
            estimate.value = point[estimate.year].census.one_plus * libm::exp(log_error);
        }
        Ok(self.solve(&estimates)?.fit)
    }

    fn solve(&self, estimates: &[Estimate]) -> Result<Solution, Infeasible> {
        let solver = self.hitter_fitter();
        if !estimates.is_empty() {
            return Ok(Solution {
                fit: solver.fit(estimates, self.plan.msyr_range)?,
                other_ks: Vec::new(),
            });
        }
        let mut ks = match self.catches.size {
            Size::Abundance(abundance, component) => solver.hit(abundance, component)?,
            Size::K(_) => vec![solver.given_k()?],
        };
        let largest_k = ks.remove(0);
        let fit = Fit {
            k: largest_k,
            msyr: None,
            misfit: f64::NAN,
            on_bound: false,
        };
        Ok(Solution { fit, other_ks: ks })
    }

    /// The job's biology, with the fit's MSYR if that was estimated.
    pub(super) fn fitted_biology(&self, fit: &Fit) -> Biology {
        Biology {
            stock: Arc::new(self.hitter_fitter().stock_with(fit.msyr)),
            ..self.biology.clone()
        }
    }

    /// The fitted stock in each year, from [`Self::first_year`] to [`Self::last_year`].
    pub(super) fn trajectory(&self, fit: &Fit) -> Result<Vec<StockInYear>, Infeasible> {
        let solver = self.hitter_fitter();
        let model = solver.model(fit.msyr)?;
        let states = solver.course(&model, fit.k)?;
        let describe = |(state, year)| StockInYear {
            census: model.census(state),
            details: model.details(state, year),
        };
        Ok(states.iter().zip(&self.years).map(describe).collect())
    }

    /// Where the stock stands at the end of the fit's own `trajectory`.
    pub(super) fn status(
        &self,
        fit: &Fit,
        trajectory: &[StockInYear],
    ) -> Result<Status, Infeasible> {
        let solver = self.hitter_fitter();
        let stock = solver.stock_with(fit.msyr);
        let solved = stock.solve()?;
        let given_msyr = || Some(stock.msy(&solved, stock.msyr_component)?.rate);
        let last = self.catches.takes.len();
        let StockInYear { census, details } = &trajectory[last];
        let capacity = solver.capacity(&solver.model(fit.msyr)?);
        let at_k = capacity.in_year(&solved.unhunted.scaled_to(fit.k), 0);
        Ok(Status {
            k: fit.k,
            msyr: fit.msyr.or_else(given_msyr).unwrap_or(f64::NAN),
            abundance: census.one_plus,
            depletion_1plus: census.one_plus / at_k.one_plus,
            depletion_mature: census.mature_females / at_k.mature_females,
            replacement_yield: *details.last().expect("the lumped model reports it last"),
        })
    }
}
