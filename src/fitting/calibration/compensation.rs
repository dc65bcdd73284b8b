//! Finds the density dependence under which the mean yield peaks at the job's MSYR and MSYL (Punt's
//! note on stochastic MSY; Punt & Breiwick, Appendix C).
//!
//! There are two unknowns, the resilience A and the degree of compensation z. There are also two
//! conditions: at MSYR the mean yield curve must be flat, and the mean stock must stand at MSYL. If
//! the job gives z in place of MSYL, z stays as it is and only the first condition counts.
//!
//! The search takes Newton steps from the deterministic solution. Its Jacobian comes from a
//! constant environment, where a measurement costs only one simulated year.

use super::simulator::Simulator;
use crate::math::minimise::solve_linear;
use crate::population::calibrated::{Calibrated, Calibration};
use crate::population::environment::Environment;
use crate::population::equilibrium::Shape;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::productivity::{AgedStock, Solved};
use std::array::from_fn;

/// Resilience and z, or a change in them. They are an array for the sake of the linear algebra.
type Unknowns = [f64; 2];
const RESILIENCE: usize = 0;
const Z: usize = 1;

/// At MSYR: the elasticity of the mean yield in the harvest rate, and the mean stock's level.
type Conditions = [f64; 2];
const LEVEL: usize = 1;

/// The slope of each condition (a row) in each unknown (a column).
type Jacobian = [[f64; 2]; 2];

/// The resilience and z under which the simulator's mean yield peaks at `msyr`.
pub(super) fn find_compensation(
    simulator: Simulator,
    stock: &AgedStock,
    msyr: f64,
) -> Result<Calibrated, Infeasible> {
    let has_whole_animals = simulator.settings.animals.is_some();
    let stock = AgedStock {
        life: stock.defining(&stock.life),
        ..stock.clone()
    };
    let gauge = Gauge {
        solved: stock.solve()?,
        stock,
        msyr,
        // The noise of whole animals would drown the difference between two close rates.
        rate_step: if has_whole_animals { 0.1 } else { 0.01 },
    };
    let search = Search::from_deterministic_solution(gauge, simulator)?;
    if has_whole_animals {
        search.by_averaging(simulator)
    } else {
        search.by_broyden(simulator)
    }
}

fn calibrated(at: Unknowns) -> Calibrated {
    Calibrated::Compensation {
        resilience: at[RESILIENCE],
        z: at[Z],
    }
}

/// Measures the two conditions for any resilience and z.
struct Gauge {
    stock: AgedStock,
    /// The deterministic solution, which supplies all but the two unknowns.
    solved: Solved,
    msyr: f64,
    /// The yield is measured at this share below MSYR, and this share above it.
    rate_step: f64,
}

impl Gauge {
    fn measure(&self, simulator: Simulator, at: Unknowns) -> Result<Conditions, Infeasible> {
        let Self {
            stock,
            msyr,
            rate_step,
            ..
        } = self;
        let build = match simulator.settings.animals {
            Some(_) => stock.engine.model,
            None => stock.engine.expected,
        };
        let solved = self.solved.clone().with(calibrated(at));
        let model = build(stock.vitals(solved, simulator.environment)?);

        let mut rates = vec![msyr * (1.0 - rate_step), msyr * (1.0 + rate_step)];
        let aims_at_msyl = matches!(stock.shape, Shape::Msyl(..));
        if aims_at_msyl && !simulator.settings.against_deterministic_k {
            rates.push(0.0);
        }
        let means = simulator.mean_yields(&model, &rates, stock.msyr_component);
        let (below, above) = (means[0], means[1]);
        let at_k = match means.get(2) {
            Some(unhunted) => unhunted.stock,
            None => model.carrying_capacity(simulator.k()),
        };

        let elasticity = (above.catch - below.catch) / (rate_step * (above.catch + below.catch));
        let level = match stock.shape {
            Shape::Msyl(_, component) => {
                let sum = below.stock.of(component) + above.stock.of(component);
                sum / (2.0 * at_k.of(component))
            }
            Shape::Z(_) => 0.0,
        };
        Ok([elasticity, level])
    }
}

struct Search {
    gauge: Gauge,
    at: Unknowns,
    target: Conditions,
    jacobian: Jacobian,
}

struct NewtonStep {
    /// What to take from the unknowns.
    correction: Unknowns,
    /// The larger of the two corrections, each as a share of its unknown.
    size: f64,
}

impl NewtonStep {
    /// The change to make: cut to a length at which the Jacobian can be trusted, and divided.
    fn change(&self, divisor: f64) -> Unknowns {
        const LARGEST_SIZE: f64 = 0.4;
        let share = (LARGEST_SIZE / self.size).min(1.0) / divisor;
        self.correction.map(|correction| -share * correction)
    }
}

impl Search {
    fn from_deterministic_solution(gauge: Gauge, simulator: Simulator) -> Result<Self, Infeasible> {
        const RELATIVE_NUDGE: f64 = 1e-5;

        let constant = Simulator {
            environment: &Environment::default(),
            settings: Calibration {
                animals: None,
                replicates: 1,
                years: 1,
                ..simulator.settings
            },
            ..simulator
        };
        let compensation = &gauge.solved.compensation;
        let at = [compensation.resilience, compensation.z];
        // In theory the target is an elasticity of zero and a level of MSYL. Aiming instead at what
        // the same finite differences give for the exact solution cancels their truncation error.
        let target = gauge.measure(constant, at)?;

        let mut jacobian = Jacobian::default();
        for unknown in [RESILIENCE, Z] {
            let mut nudged = at;
            nudged[unknown] *= 1.0 + RELATIVE_NUDGE;
            let nudge = nudged[unknown] - at[unknown];
            let measured = gauge.measure(constant, nudged)?;
            for (condition, slopes) in jacobian.iter_mut().enumerate() {
                slopes[unknown] = (measured[condition] - target[condition]) / nudge;
            }
        }
        if matches!(gauge.stock.shape, Shape::Z(_)) {
            // The second equation becomes "z does not change".
            jacobian[LEVEL] = [0.0, 1.0];
        }
        Ok(Self {
            gauge,
            at,
            target,
            jacobian,
        })
    }

    /// Expected dynamics on fixed years are smooth, so each step can improve the Jacobian.
    fn by_broyden(mut self, simulator: Simulator) -> Result<Calibrated, Infeasible> {
        const MOST_ROUNDS: usize = 25;
        const CONVERGED_SIZE: f64 = 5e-4;

        let mut previous = None;
        for _ in 0..MOST_ROUNDS {
            let gap = self.gap(simulator)?;
            if let Some((change, previous_gap)) = previous {
                self.update_jacobian(change, previous_gap, gap);
            }
            let step = self.newton_step(gap)?;
            let change = step.change(1.0);
            self.move_by(change);
            if step.size < CONVERGED_SIZE {
                return Ok(calibrated(self.at));
            }
            previous = Some((change, gap));
        }
        Err(self.failure())
    }

    /// Whole animals make each measurement noisy. So every round has new random numbers, and the
    /// steps shrink as 1 / round, which averages the noise away (Robbins & Monro).
    fn by_averaging(mut self, simulator: Simulator) -> Result<Calibrated, Infeasible> {
        const ROUNDS: u64 = 6;
        for round in 0..ROUNDS {
            // The round goes in the seed's high half, clear of the seeds that users choose.
            let seed = simulator.seed.wrapping_add(round << 32);
            let gap = self.gap(Simulator { seed, ..simulator })?;
            // Round 0 only gets near, so the average starts afresh with round 1.
            let change = self.newton_step(gap)?.change(round.max(1) as f64);
            self.move_by(change);
        }
        Ok(calibrated(self.at))
    }

    /// How far each condition is from its target.
    fn gap(&self, simulator: Simulator) -> Result<Conditions, Infeasible> {
        let measured = self.gauge.measure(simulator, self.at)?;
        Ok(from_fn(|row| measured[row] - self.target[row]))
    }

    fn newton_step(&self, gap: Conditions) -> Result<NewtonStep, Infeasible> {
        let correction = solve_linear(self.jacobian, gap);
        if correction.iter().any(|value| !value.is_finite()) {
            return Err(self.failure());
        }
        let relative = |unknown: usize| (correction[unknown] / self.at[unknown]).abs();
        let size = relative(RESILIENCE).max(relative(Z));
        Ok(NewtonStep { correction, size })
    }

    fn move_by(&mut self, change: Unknowns) {
        self.at[RESILIENCE] += change[RESILIENCE];
        self.at[Z] += change[Z];
    }

    /// Broyden's update: the least alteration that accounts for what `change` did to the gap. Each
    /// unknown is scaled by its own size, as the two can differ by orders of magnitude.
    fn update_jacobian(&mut self, change: Unknowns, before: Conditions, after: Conditions) {
        let scaled: Unknowns = from_fn(|i| change[i] / (self.at[i] * self.at[i]));
        let squared_length = change[RESILIENCE] * scaled[RESILIENCE] + change[Z] * scaled[Z];
        for (condition, slopes) in self.jacobian.iter_mut().enumerate() {
            let observed = after[condition] - before[condition];
            let unexplained =
                observed - slopes[RESILIENCE] * change[RESILIENCE] - slopes[Z] * change[Z];
            for unknown in [RESILIENCE, Z] {
                slopes[unknown] += unexplained * scaled[unknown] / squared_length;
            }
        }
    }

    fn failure(&self) -> Infeasible {
        let msyr = self.gauge.msyr;
        let [resilience, z] = self.at;
        let reason = format!(
            "in this environment no density dependence makes the mean yield peak at an MSYR of \
             {msyr} (the search ended at resilience {resilience:.3} and z {z:.3}); lower the \
             variation or the MSYR, give stock.z in place of stock.msyl, or set \
             calibration.method = \"deterministic\""
        );
        Infeasible::new("stock.msyr", reason)
    }
}
