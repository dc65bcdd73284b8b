//! What must be found by simulation: the density dependence under which the mean yield peaks at
//! MSYR and MSYL (Punt's note on stochastic MSY; Punt & Breiwick, Appendix C), and the carrying
//! capacity of a model that is sized by area.

use super::yield_curve::{Harvest, Start};
use crate::math::minimise::solve_linear;
use crate::math::stream::StreamKey;
use crate::population::calibrated::{Calibrated, Calibration};
use crate::population::census::{Census, Component};
use crate::population::environment::{Environment, Year};
use crate::population::equilibrium::Shape;
use crate::population::erased::Model;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::productivity::{AgedStock, Productivity, Solved};
use crate::population::stock::{Biology, Stock};
use std::sync::Arc;

impl Biology {
    /// The part of the biology that a calibration depends on. Trials that agree in it share one.
    pub(crate) fn for_calibration(&self) -> Biology {
        let mut biology = self.clone();
        biology.environment.change = None;
        if let Some(stock) = self.stock.aged() {
            biology.stock = Arc::new(AgedStock {
                life: stock.life.with_uniform_hunt(),
                allee: 0.0,
                ..stock.clone()
            });
        }
        biology
    }

    pub(crate) fn calibrate(&self, seed: u64) -> Result<Calibrated, Infeasible> {
        let Biology {
            model,
            stock,
            environment,
            calibration,
        } = self.for_calibration();
        let Some(settings) = calibration else {
            return Ok(Calibrated::Nothing);
        };
        let simulator = Simulator {
            seed,
            environment: &environment,
            settings,
        };
        if model.is_sized_by_area {
            return simulator.density(&*stock);
        }
        match stock.aged() {
            Some(
                stock @ AgedStock {
                    productivity: Productivity::Msyr(msyr),
                    ..
                },
            ) => simulator.compensation(stock, *msyr),
            _ => Ok(Calibrated::Nothing),
        }
    }
}

#[derive(Clone, Copy)]
struct Simulator<'a> {
    seed: u64,
    environment: &'a Environment,
    settings: Calibration,
}

impl Simulator<'_> {
    /// The mean catch and stock at each rate, on common random numbers. The streams are not keyed
    /// by a trial's name, so that trials can share the result.
    fn means(&self, model: &Model, rates: &[f64], component: Component) -> Vec<(f64, Census)> {
        let Calibration {
            animals,
            replicates,
            years,
            ..
        } = self.settings;
        let start = if model.has_whole_animals() {
            Start::K
        } else {
            Start::Equilibrium
        };
        let harvest = |&rate: &f64| Harvest {
            k: animals.unwrap_or(1.0),
            rate,
            component,
            start,
        };
        let starts: Vec<_> = rates
            .iter()
            .map(|rate| harvest(rate).first_state(model))
            .collect();
        let mut means = vec![(0.0, Census::default()); rates.len()];
        for replicate in 0..replicates as u64 {
            let key = StreamKey::new(self.seed, "", replicate);
            let years: Vec<Year> = self
                .environment
                .years(0, key.stream("calibration environment"))
                .take(years)
                .collect();
            for ((rate, start), mean) in rates.iter().zip(&starts).zip(&mut means) {
                let Some(start) = start.clone() else { continue };
                let run = harvest(rate).run(
                    model,
                    start,
                    &years,
                    &mut key.stream("calibration demography"),
                    |_, _, _| {},
                );
                *mean = (
                    mean.0 + run.catch / replicates as f64,
                    mean.1.plus(&run.stock.times(1.0 / replicates as f64)),
                );
            }
        }
        means
    }

    fn density(&self, sized_by_area: &dyn Stock) -> Result<Calibrated, Infeasible> {
        let mut density = Census {
            one_plus: 1.0,
            recruited: 1.0,
            mature_females: 0.4,
        };
        let animals = self.settings.animals.unwrap_or(1.0);
        // The first round sizes the area, so that the second simulates about as many animals as asked.
        for replicates in [1, self.settings.replicates] {
            let round = Simulator {
                settings: Calibration {
                    replicates,
                    ..self.settings
                },
                ..*self
            };
            let model = sized_by_area.model(self.environment, Calibrated::Density(density))?;
            let stock = round.means(&model, &[0.0], Component::OnePlus)[0].1;
            if stock.mature_females < 0.002 * animals {
                return Err(sized_by_area.why_it_dies_out());
            }
            density = stock.times(density.one_plus / animals);
        }
        Ok(Calibrated::Density(density))
    }

    /// The elasticity of the mean yield at `msyr`, and the mean level there if one is aimed at.
    fn peak(&self, model: &Model, stock: &AgedStock, msyr: f64, step: f64) -> [f64; 2] {
        let level_of = if let Shape::Msyl(_, component) = stock.shape {
            Some(component)
        } else {
            None
        };
        let rates = [msyr * (1.0 - step), msyr * (1.0 + step), 0.0];
        let needs_unhunted = level_of.is_some() && !self.settings.against_deterministic_k;
        let means = self.means(
            model,
            &rates[..2 + usize::from(needs_unhunted)],
            stock.msyr_component,
        );
        let unhunted = means.get(2).map_or(
            model.carrying_capacity(self.settings.animals.unwrap_or(1.0)),
            |mean| mean.1,
        );
        let ((below, stock_below), (above, stock_above)) = (means[0], means[1]);
        let level = level_of.map_or(0.0, |of| {
            (stock_below.of(of) + stock_above.of(of)) / (2.0 * unhunted.of(of))
        });
        [(above - below) / (step * (above + below)), level]
    }

    fn measure(
        &self,
        stock: &AgedStock,
        solved: &Solved,
        msyr: f64,
        step: f64,
        at: [f64; 2],
    ) -> Result<[f64; 2], Infeasible> {
        let solved = solved.clone().with(Calibrated::Compensation {
            resilience: at[0],
            z: at[1],
        });
        let build = match self.settings.animals {
            Some(_) => stock.engine.model,
            None => stock.engine.expected,
        };
        let model = build(stock.vitals(solved, self.environment)?);
        Ok(self.peak(&model, stock, msyr, step))
    }

    /// Broyden's method from the deterministic solution and its Jacobian. Whole animals make the
    /// measure noisy, so there the steps are averaged instead (Robbins & Monro).
    fn compensation(&self, stock: &AgedStock, msyr: f64) -> Result<Calibrated, Infeasible> {
        let noisy = self.settings.animals.is_some();
        let step = if noisy { 0.1 } else { 0.01 };
        let stock = &AgedStock {
            life: stock.defining(&stock.life),
            ..stock.clone()
        };
        let solved = stock.solve()?;
        let mut at = [solved.compensation.resilience, solved.compensation.z];

        let settings = Calibration {
            animals: None,
            replicates: 1,
            years: 1,
            ..self.settings
        };
        let calm = Simulator {
            environment: &Environment::default(),
            settings,
            ..*self
        };
        // Aiming at what the same differences give without noise cancels their truncation error.
        let target = calm.measure(stock, &solved, msyr, step, at)?;
        let mut jacobian = [[0.0; 2]; 2];
        for column in 0..2 {
            let mut moved = at;
            moved[column] *= 1.0 + 1e-5;
            let there = calm.measure(stock, &solved, msyr, step, moved)?;
            (0..2).for_each(|row| {
                jacobian[row][column] = (there[row] - target[row]) / (moved[column] - at[column])
            });
        }
        if matches!(stock.shape, Shape::Z(_)) {
            jacobian[1] = [0.0, 1.0];
        }

        let mut last: Option<([f64; 2], [f64; 2])> = None;
        for round in 0..if noisy { 6 } else { 25 } {
            let simulator = Simulator {
                seed: self.seed.wrapping_add(if noisy { round << 32 } else { 0 }),
                ..*self
            };
            let measured = simulator.measure(stock, &solved, msyr, step, at)?;
            let gap = [measured[0] - target[0], measured[1] - target[1]];
            if let Some((moved, old_gap)) = last.filter(|_| !noisy) {
                let scaled = [moved[0] / (at[0] * at[0]), moved[1] / (at[1] * at[1])];
                let length = moved[0] * scaled[0] + moved[1] * scaled[1];
                for (row, slopes) in jacobian.iter_mut().enumerate() {
                    let surprise =
                        gap[row] - old_gap[row] - slopes[0] * moved[0] - slopes[1] * moved[1];
                    (0..2).for_each(|column| slopes[column] += surprise * scaled[column] / length);
                }
            }
            let newton = solve_linear(jacobian, gap);
            if newton.iter().any(|change| !change.is_finite()) {
                break;
            }
            let size = (newton[0] / at[0]).abs().max((newton[1] / at[1]).abs());
            let share = (0.4 / size).min(1.0) / if noisy { round.max(1) as f64 } else { 1.0 };
            let moved = newton.map(|change| -share * change);
            (at, last) = ([at[0] + moved[0], at[1] + moved[1]], Some((moved, gap)));
            if if noisy { round == 5 } else { size < 5e-4 } {
                return Ok(Calibrated::Compensation {
                    resilience: at[0],
                    z: at[1],
                });
            }
        }
        Err(Infeasible::new(
            "stock.msyr",
            format!(
                "in this environment no density dependence makes the mean yield peak at an MSYR of {msyr} (the search \
                 ended at resilience {:.3} and z {:.3}); lower the variation or the MSYR, give stock.z in place of \
                 stock.msyl, or set calibration.method = \"deterministic\"",
                at[0], at[1]
            ),
        ))
    }
}
