//! Assessment with BALEEN II, the lumped model, with no good or bad years.
//!
//! *Hitting* finds the K from which the catches leave exactly a given abundance. *Fitting* finds
//! the K, and if asked the MSYR, that make a series of abundance estimates most likely. Both run
//! the past as conditioning does. The assessment study calls them for its point estimate and for
//! each bootstrap replicate.

use super::capacity::{Capacity, ChangePeriod};
use super::conditioning::{Catches, Conditioner, Past, Tolerance};
use crate::math::minimise::over_grid;
use crate::math::roots;
use crate::math::stream::{Stream, StreamKey};
use crate::population::census::Component;
use crate::population::environment::{Environment, Year};
use crate::population::infeasible::Infeasible;
use crate::population::lumped::{Lumped, State};
use crate::population::model::OperatingModel;
use crate::population::productivity::{AgedStock, Productivity};
use crate::population::removal::Hunt;
use libm::{exp, log};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// A lognormal estimate of 1+ abundance at the start of a year.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    /// Counted from the year of the first catch, which is 0.
    pub year: usize,
    /// The estimated number of animals, which is positive.
    pub value: f64,
    /// The variance of its logarithm.
    pub log_variance: f64,
}

/// The parameters that an assessment arrives at.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Fit {
    /// The 1+ carrying capacity.
    pub k: f64,
    /// `None` unless it was estimated.
    pub msyr: Option<f64>,
    /// Half the sum of squared standardised residuals.
    pub misfit: f64,
    /// Whether K or MSYR ended at an edge of its search, so that the data do not settle it.
    pub on_bound: bool,
}

/// A stock and its catches, ready to be assessed. Where a method takes an `msyr`, `None` stands for
/// the stock's own productivity.
pub(crate) struct HitterFitter<'a> {
    /// The life history and density dependence.
    pub stock: &'a AgedStock,
    /// The catches, and the depletion at which they began.
    pub catches: &'a Catches,
    /// The conditions of each year of catches.
    pub years: &'a [Year],
    /// Those of the unhunted years before, which differ from the average only under a change.
    pub burn_in: &'a [Year],
    /// That change, up to the year after the last catch.
    pub change: Option<ChangePeriod<'a>>,
}

/// A stream for what must be handed one, but is deterministic and draws nothing from it.
pub(crate) fn unused_stream() -> Stream {
    StreamKey::new(0, "", 0).stream("unused")
}

impl HitterFitter<'_> {
    /// The stock, with this MSYR in place of its own productivity.
    pub(crate) fn stock_with(&self, msyr: Option<f64>) -> AgedStock {
        AgedStock {
            productivity: msyr.map_or(self.stock.productivity, Productivity::Msyr),
            ..self.stock.clone()
        }
    }

    /// The model at this MSYR. It fails if no density dependence gives that.
    pub(crate) fn model(&self, msyr: Option<f64>) -> Result<Lumped, Infeasible> {
        let stock = self.stock_with(msyr);
        let vitals = stock.vitals(stock.solve()?, &Environment::default())?;
        Ok(Lumped::new(vitals))
    }

    /// What the change, if there is one, does to this model's unhunted stock.
    pub(crate) fn capacity(&self, model: &Lumped) -> Capacity {
        let of_period = |period| Capacity::new(model, period);
        self.change.as_ref().map(of_period).unwrap_or_default()
    }

    fn conditioner<'a>(&'a self, model: &'a Lumped) -> Conditioner<'a, Lumped> {
        const LARGER_THAN_ANY_STOCK: f64 = 1e12;
        Conditioner {
            model,
            burn_in: self.burn_in,
            incidental: &[],
            capacity: self.capacity(model),
            years: self.years,
            tolerance: Tolerance::Usual,
            is_last_chance: true,
            largest_k: LARGER_THAN_ANY_STOCK,
        }
    }

    /// The K that a trial with these catches would be conditioned to.
    fn conditioned_k(&self, model: &Lumped) -> Result<f64, Infeasible> {
        let past = Past::Catches(self.catches.clone());
        let conditioner = self.conditioner(model);
        Ok(conditioner.condition(&past, &mut unused_stream())?.k)
    }

    /// The K that the job gives. It fails unless the stock bears the catches from there.
    pub(crate) fn given_k(&self) -> Result<f64, Infeasible> {
        self.conditioned_k(&self.model(None)?)
    }

    /// Every K that bears the catches and ends at the abundance, largest first. It is an error if
    /// there is none.
    pub(crate) fn hit(&self, abundance: f64, component: Component) -> Result<Vec<f64>, Infeasible> {
        let model = self.model(None)?;
        // Conditioning finds one K or explains why there is none, and a scan finds any others.
        let conditioned = self.conditioned_k(&model);
        let mut all: Vec<f64> = conditioned.iter().copied().collect();
        all.extend(self.scan_for_hits(&model, abundance, component)?);
        if all.is_empty() {
            return conditioned.map(|k| vec![k]);
        }
        // The sort is stable, so where both found the same K, it is conditioning's that is kept.
        all.sort_by(|&a, &b| {
            if is_same_k(a, b) {
                Ordering::Equal
            } else {
                b.total_cmp(&a)
            }
        });
        all.dedup_by(|a, b| is_same_k(*a, *b));
        Ok(all)
    }

    fn scan_for_hits(
        &self,
        model: &Lumped,
        abundance: f64,
        component: Component,
    ) -> Result<Vec<f64>, Infeasible> {
        const GRID_POINTS: usize = 400;
        // The scan reaches this many times beyond the least and the most that K is likely to be.
        const MARGIN: f64 = 3.0;
        const LARGEST_MISS: f64 = 1e-6;

        let conditioner = self.conditioner(model);
        let start = conditioner.depleted_start(self.catches)?;
        let mut stream = unused_stream();
        let mut relative_miss = |log_k: f64| {
            let replay = conditioner.replay(exp(log_k), &self.catches.takes, start, &mut stream);
            if replay.bore_catches {
                replay.last.of(component) / abundance - 1.0
            } else {
                f64::NAN
            }
        };
        let share_counted = model.carrying_capacity(1.0).of(component);
        let (least_change, most_change) = extremes_of_change(&conditioner);
        let least_k = abundance / share_counted / MARGIN / most_change;
        let most_k = MARGIN * self.catches.rough_k() / share_counted / least_change;
        let grid = roots::spaced(log(least_k), log(most_k), GRID_POINTS);
        let mut log_ks = roots::on_grid(&mut relative_miss, grid);
        // The sign can also change at a jump, which is no solution.
        log_ks.retain(|&log_k| relative_miss(log_k).abs() < LARGEST_MISS);
        Ok(log_ks.into_iter().map(exp).collect())
    }

    /// The stock at the start of every year, and of the year after the last catch.
    pub(crate) fn course(&self, model: &Lumped, k: f64) -> Result<Vec<State>, Infeasible> {
        let conditioner = self.conditioner(model);
        let start = conditioner.depleted_start(self.catches)?;
        let mut stream = unused_stream();
        let mut state = conditioner.first_state(k, start, &mut stream);
        let mut states = vec![state.clone()];
        for (year, take) in self.years.iter().zip(&self.catches.takes) {
            model.advance(&mut state, year, &Hunt::Numbers(*take), &mut stream);
            states.push(state.clone());
        }
        Ok(states)
    }

    /// Maximum likelihood, over MSYR too if it is given a range. It fails if no K bears the
    /// catches.
    pub(crate) fn fit(
        &self,
        estimates: &[Estimate],
        msyr_range: Option<(f64, f64)>,
    ) -> Result<Fit, Infeasible> {
        let fit = match msyr_range {
            None => self.fit_k(estimates, None)?,
            Some((low, high)) => self.fit_k_and_msyr(estimates, low, high)?,
        };
        if fit.misfit.is_finite() {
            return Ok(fit);
        }
        let reason =
            "no K bears these catches and leaves animals to be surveyed; check the catches";
        Err(Infeasible::new("history.catches", reason))
    }

    /// Profiles the likelihood: each MSYR is judged by its own best K.
    fn fit_k_and_msyr(
        &self,
        estimates: &[Estimate],
        low: f64,
        high: f64,
    ) -> Result<Fit, Infeasible> {
        const GRID_POINTS: usize = 11;
        const TOLERANCE: f64 = 1e-6;
        const NEAR_EDGE: f64 = 1e-5;

        let least_misfit = |msyr: f64| match self.fit_k(estimates, Some(msyr)) {
            Ok(fit) => fit.misfit,
            Err(_) => f64::INFINITY,
        };
        let grid: Vec<f64> = roots::spaced(low, high, GRID_POINTS).collect();
        let (msyr, _) = over_grid(least_misfit, &grid, TOLERANCE);
        let mut fit = self.fit_k(estimates, Some(msyr))?;
        let is_at_end_of_range = msyr < low + NEAR_EDGE || msyr > high - NEAR_EDGE;
        // The life history has a largest MSYR of its own, which may be within the range.
        let is_at_biological_limit = || self.model(Some(msyr + NEAR_EDGE)).is_err();
        fit.on_bound |= is_at_end_of_range || is_at_biological_limit();
        Ok(fit)
    }

    /// The best K at one MSYR. A stock that cannot bear the catches has an infinite misfit.
    fn fit_k(&self, estimates: &[Estimate], msyr: Option<f64>) -> Result<Fit, Infeasible> {
        const TOLERANCE: f64 = 1e-9;
        const NEAR_EDGE: f64 = 1e-6;

        let model = self.model(msyr)?;
        let conditioner = self.conditioner(&model);
        let start = conditioner.depleted_start(self.catches)?;
        let mut stream = unused_stream();
        let misfit_at = |log_k: f64| {
            let replay = conditioner.replay(exp(log_k), &self.catches.takes, start, &mut stream);
            if !replay.bore_catches {
                return f64::INFINITY;
            }
            let misfit_of = |estimate: &Estimate| {
                let in_years_of_catches = replay.course.abundance.get(estimate.year);
                let abundance = in_years_of_catches.unwrap_or(&replay.last.one_plus);
                let residual = log(abundance / estimate.value);
                residual * residual / (2.0 * estimate.log_variance)
            };
            estimates.iter().map(misfit_of).sum()
        };
        let grid = self.log_k_grid(estimates, &conditioner);
        let (log_k, misfit) = over_grid(misfit_at, &grid, TOLERANCE);
        Ok(Fit {
            k: exp(log_k),
            msyr,
            misfit,
            on_bound: log_k < grid[0] + NEAR_EDGE || log_k > grid[grid.len() - 1] - NEAR_EDGE,
        })
    }

    /// From well below the lowest estimate to well above the highest with all catches added back.
    fn log_k_grid(&self, estimates: &[Estimate], conditioner: &Conditioner<Lumped>) -> Vec<f64> {
        const GRID_POINTS: usize = 24;
        const MARGIN: f64 = 4.0;
        let values = || estimates.iter().map(|estimate| estimate.value);
        let lowest = values().fold(f64::INFINITY, f64::min);
        let highest = values().fold(0.0, f64::max);
        let most_k = MARGIN * (highest + self.catches.total()) / self.catches.first_depletion();
        let (least_change, most_change) = extremes_of_change(conditioner);
        let (least_k, most_k) = (lowest / MARGIN / most_change, most_k / least_change);
        roots::spaced(log(least_k), log(most_k), GRID_POINTS).collect()
    }
}

/// The least and the most that a change multiplies the unhunted stock by, which widen a search for
/// K.
fn extremes_of_change(conditioner: &Conditioner<Lumped>) -> (f64, f64) {
    // A stock that the change wipes out would leave the search with no upper end.
    const LEAST_SOUGHT: f64 = 1e-3;
    let years = -(conditioner.years.len() as i32)..=0;
    let multiples = years.map(|year| conditioner.capacity.relative(year).one_plus);
    let least = multiples.clone().fold(1.0, f64::min);
    (least.max(LEAST_SOUGHT), multiples.fold(1.0, f64::max))
}

/// Whether two solutions differ by no more than the error of solving.
fn is_same_k(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() < 1e-7
}
