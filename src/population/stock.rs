//! A stock as a job describes it, and the operating model built from that.

use super::aggregate::{Aggregate, Growth};
use super::energetics::{Energetics, Prey};
use super::environment::Environment;
use super::individual::Individual;
use super::life_history::Vitals;
use super::lumped::Lumped;
use super::model::{Census, Infeasible};
use super::pooled::Pooled;
use super::productivity::{AgedStock, Engine, Solved};
use crate::fitting::calibration::Calibration;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stock {
    Aged(AgedStock),
    Aggregate(Growth),
    Energetics(Prey),
}

/// All that sets a stock's dynamics, apart from its size.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Biology {
    pub stock: Stock,
    pub environment: Environment,
    /// How to simulate for what has no closed form; `None` if nothing needs it.
    pub calibration: Option<Calibration>,
}

/// What a calibration found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Calibrated {
    #[default]
    Nothing,
    Compensation {
        resilience: f64,
        z: f64,
    },
    /// Mean unhunted numbers per unit of area.
    Density(Census),
}

#[derive(Clone, Debug)]
#[allow(
    clippy::large_enum_variant,
    reason = "a unit of work makes one, and uses it in place"
)]
pub(crate) enum Model {
    Individual(Individual),
    Pooled(Pooled),
    Lumped(Lumped),
    Aggregate(Aggregate),
    Energetics(Energetics),
}

/// Evaluates `$body` with `$name` bound to the operating model inside a [`Model`].
macro_rules! with_model {
    ($model:expr, $name:ident => $body:expr) => {{
        use $crate::population::stock::Model;
        match $model {
            Model::Individual($name) => $body,
            Model::Pooled($name) => $body,
            Model::Lumped($name) => $body,
            Model::Aggregate($name) => $body,
            Model::Energetics($name) => $body,
        }
    }};
}
pub(crate) use with_model;

impl Stock {
    pub(crate) fn has_whole_animals(&self) -> bool {
        matches!(
            self,
            Self::Energetics(_)
                | Self::Aged(AgedStock {
                    engine: Engine::Individual | Engine::Pooled,
                    ..
                })
        )
    }

    pub(crate) fn is_lumped(&self) -> bool {
        matches!(
            self,
            Self::Aged(AgedStock {
                engine: Engine::Lumped,
                ..
            })
        )
    }

    /// The most animals that the model takes; above that a replicate would need gigabytes or hours.
    pub(crate) fn largest_k(&self) -> f64 {
        match self {
            Self::Energetics(_) => 2e6,
            Self::Aged(AgedStock {
                engine: Engine::Individual,
                ..
            }) => 1e8,
            _ => 1e12,
        }
    }

    /// Rough nanoseconds per simulated year, to hand out the dearest work first.
    pub(crate) fn year_cost(&self, k: f64) -> f64 {
        match self {
            Self::Aged(AgedStock {
                engine: Engine::Individual,
                ..
            }) => 700.0 + 0.3 * k,
            Self::Aged(AgedStock {
                engine: Engine::Pooled,
                ..
            }) => 3000.0,
            Self::Aged(_) | Self::Aggregate(_) => 100.0,
            Self::Energetics(_) => 15.0 * k,
        }
    }
}

impl Biology {
    pub(crate) fn is_random(&self) -> bool {
        self.stock.has_whole_animals() || self.environment.is_random()
    }

    pub(crate) fn model(&self, calibrated: Calibrated) -> Result<Model, Infeasible> {
        Ok(match (&self.stock, calibrated) {
            (Stock::Aged(stock), _) => {
                stock.model(stock.solve()?.with(calibrated), &self.environment)?
            }
            (Stock::Aggregate(growth), _) => Model::Aggregate(Aggregate {
                growth: *growth,
                sd: self.environment.condition.sd,
            }),
            (Stock::Energetics(prey), Calibrated::Density(density)) => {
                Model::Energetics(Energetics::new(*prey, density))
            }
            (Stock::Energetics(_), _) => {
                return Err(Infeasible::new(
                    "stock.model",
                    "the energetics model needs calibrating",
                ));
            }
        })
    }
}

impl AgedStock {
    pub(crate) fn vitals(
        &self,
        solved: Solved,
        environment: &Environment,
    ) -> Result<Vitals, Infeasible> {
        Vitals::new(
            solved.life,
            solved.compensation,
            self.allee,
            solved.unhunted,
            environment,
        )
    }

    pub(crate) fn model(
        &self,
        solved: Solved,
        environment: &Environment,
    ) -> Result<Model, Infeasible> {
        let vitals = self.vitals(solved, environment)?;
        Ok(match self.engine {
            Engine::Individual => Model::Individual(Individual::new(vitals)),
            Engine::Pooled => Model::Pooled(Pooled::new(vitals)),
            Engine::Lumped => Model::Lumped(Lumped::new(vitals)),
        })
    }
}
