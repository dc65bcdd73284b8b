//! Assessment with BALEEN II: the K that hits an abundance, or the K and MSYR that fit estimates.

use super::conditioning::{Catches, Conditioner, Past};
use crate::math::minimise::over_grid;
use crate::math::roots;
use crate::math::stream::{Stream, StreamKey};
use crate::population::census::Component;
use crate::population::environment::{Environment, Year};
use crate::population::infeasible::Infeasible;
use crate::population::lumped::Lumped;
use crate::population::model::OperatingModel;
use crate::population::productivity::{AgedStock, Productivity};
use crate::population::removal::{Hunt, Take};
use libm::{exp, log};
use serde::{Deserialize, Serialize};

/// A lognormal estimate of 1+ abundance at the start of a year, counted from the first catch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub year: usize,
    pub value: f64,
    pub log_variance: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Fit {
    pub k: f64,
    /// If it was estimated.
    pub msyr: Option<f64>,
    /// Half the sum of squared standardised residuals.
    pub misfit: f64,
    pub on_bound: bool,
}

pub(crate) struct HitterFitter<'a> {
    pub stock: &'a AgedStock,
    pub catches: &'a Catches,
    /// One for each year of catches.
    pub years: &'a [Year],
}

/// The model is deterministic, and draws nothing.
fn idle_stream() -> Stream {
    StreamKey::new(0, "", 0).stream("unused")
}

impl HitterFitter<'_> {
    pub(crate) fn stock_with(&self, msyr: Option<f64>) -> AgedStock {
        AgedStock {
            productivity: msyr.map_or(self.stock.productivity, Productivity::Msyr),
            ..self.stock.clone()
        }
    }

    pub(crate) fn model(&self, msyr: Option<f64>) -> Result<Lumped, Infeasible> {
        let stock = self.stock_with(msyr);
        Ok(Lumped::new(
            stock.vitals(stock.solve()?, &Environment::default())?,
        ))
    }

    fn conditioner<'a>(&'a self, model: &'a Lumped) -> Conditioner<'a, Lumped> {
        Conditioner {
            model,
            burn_in: &[],
            years: self.years,
            tolerance: 0.0,
            largest_k: 1e12,
        }
    }

    /// The K that the job gives, if the stock bears the catches from there.
    pub(crate) fn given_k(&self) -> Result<f64, Infeasible> {
        let past = Past::Catches(self.catches.clone());
        Ok(self
            .conditioner(&self.model(None)?)
            .condition(&past, &mut idle_stream())?
            .k)
    }

    /// Every K that ends at the abundance with all catches taken, largest first.
    pub(crate) fn hit(&self, abundance: f64, component: Component) -> Result<Vec<f64>, Infeasible> {
        let (model, stream) = (self.model(None)?, &mut idle_stream());
        let conditioner = self.conditioner(&model);
        let first = conditioner
            .condition(&Past::Catches(self.catches.clone()), stream)
            .map(|path| path.k);
        let held = conditioner.held(self.catches)?;
        let mut end = |log_k: f64| {
            let (_, census, all_taken) =
                conditioner.project(exp(log_k), &self.catches.takes, held, stream);
            if all_taken {
                census.of(component) / abundance - 1.0
            } else {
                f64::NAN
            }
        };
        let share = model.carrying_capacity(1.0).of(component);
        let grid = roots::spaced(
            log(abundance / share / 3.0),
            log(3.0 * Past::Catches(self.catches.clone()).rough_k() / share),
            400,
        );
        let mut all = roots::on_grid(&mut end, grid);
        all.retain(|&log_k| end(log_k).abs() < 1e-6);
        let mut all: Vec<f64> = first
            .iter()
            .copied()
            .chain(all.into_iter().map(exp))
            .collect();
        all.sort_by(|a, b| {
            if (a / b - 1.0).abs() < 1e-7 {
                std::cmp::Ordering::Equal
            } else {
                b.total_cmp(a)
            }
        });
        all.dedup_by(|a, b| (*a / *b - 1.0).abs() < 1e-7);
        if all.is_empty() {
            first.map(|k| vec![k])
        } else {
            Ok(all)
        }
    }

    /// The stock at the start of every year, and of the year after the last catch.
    pub(crate) fn course(
        &self,
        model: &Lumped,
        k: f64,
    ) -> Result<Vec<<Lumped as OperatingModel>::State>, Infeasible> {
        let (conditioner, stream) = (self.conditioner(model), &mut idle_stream());
        let mut state = conditioner.begin(k, conditioner.held(self.catches)?, stream);
        let mut states = vec![state.clone()];
        for (year, take) in self.years.iter().zip(&self.catches.takes) {
            model.advance(&mut state, year, &Hunt::Numbers(*take), stream);
            states.push(state.clone());
        }
        Ok(states)
    }

    /// The best K at one MSYR. A stock that cannot bear the catches has no likelihood.
    fn fit_k(&self, estimates: &[Estimate], msyr: Option<f64>) -> Result<Fit, Infeasible> {
        let (model, stream) = (self.model(msyr)?, &mut idle_stream());
        let conditioner = self.conditioner(&model);
        let held = conditioner.held(self.catches)?;
        let misfit = |log_k: f64| {
            let (path, last, all_taken) =
                conditioner.project(exp(log_k), &self.catches.takes, held, stream);
            let squared = |estimate: &Estimate| {
                let residual =
                    log(path.abundance.get(estimate.year).unwrap_or(&last.one_plus)
                        / estimate.value);
                residual * residual / (2.0 * estimate.log_variance)
            };
            if all_taken {
                estimates.iter().map(squared).sum()
            } else {
                f64::INFINITY
            }
        };
        let (least, most) = estimates.iter().fold((f64::INFINITY, 0.0f64), |r, e| {
            (r.0.min(e.value), r.1.max(e.value))
        });
        let removed: f64 = self.catches.takes.iter().map(Take::total).sum();
        let most = 4.0 * (most + removed) / self.catches.start.map_or(1.0, |start| start.depletion);
        let grid: Vec<f64> = roots::spaced(log(least / 4.0), log(most), 24).collect();
        let (log_k, misfit) = over_grid(misfit, &grid, 1e-9);
        Ok(Fit {
            k: exp(log_k),
            msyr,
            misfit,
            on_bound: log_k < grid[0] + 1e-6 || log_k > grid[23] - 1e-6,
        })
    }

    /// Maximum likelihood, over MSYR too if it is given a range.
    pub(crate) fn fit(
        &self,
        estimates: &[Estimate],
        msyr_range: Option<(f64, f64)>,
    ) -> Result<Fit, Infeasible> {
        let fit = match msyr_range {
            None => self.fit_k(estimates, None)?,
            Some((low, high)) => {
                let profile = |msyr: f64| {
                    self.fit_k(estimates, Some(msyr))
                        .map_or(f64::INFINITY, |fit| fit.misfit)
                };
                let (msyr, _) = over_grid(
                    profile,
                    &roots::spaced(low, high, 11).collect::<Vec<_>>(),
                    1e-6,
                );
                let fit = self.fit_k(estimates, Some(msyr))?;
                let at_edge = msyr < low + 1e-5
                    || msyr > high - 1e-5
                    || self.model(Some(msyr + 1e-5)).is_err();
                Fit {
                    on_bound: fit.on_bound || at_edge,
                    ..fit
                }
            }
        };
        let reason =
            "no K bears these catches and leaves animals to be surveyed; check the catches";
        Some(fit)
            .filter(|fit| fit.misfit.is_finite())
            .ok_or(Infeasible::new("history.catches", reason))
    }
}
