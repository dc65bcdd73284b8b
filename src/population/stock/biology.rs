//! A stock with its model and its environment: what a scenario holds, and a study builds from.

use super::description::Stock;
use crate::population::calibrated::{Calibrated, Calibration};
use crate::population::declaration::Declaration;
use crate::population::environment::Environment;
use crate::population::erased::Model;
use crate::population::infeasible::Infeasible;
use std::sync::Arc;

/// All that sets a stock's dynamics, apart from its size.
#[derive(Clone, Debug)]
pub(crate) struct Biology {
    /// What the model can do.
    pub model: &'static Declaration,
    /// The model's parameters.
    pub stock: Arc<dyn Stock>,
    /// How the years differ.
    pub environment: Environment,
    /// How to simulate for what has no closed form; `None` if nothing needs it.
    pub calibration: Option<Calibration>,
}

impl Biology {
    /// Whether two replicates with the same catches can differ.
    pub(crate) fn is_random(&self) -> bool {
        self.model.has_whole_animals || self.environment.is_random()
    }

    /// The operating model, given what this biology's calibration found.
    pub(crate) fn build(&self, calibrated: Calibrated) -> Result<Model, Infeasible> {
        self.stock.model(&self.environment, calibrated)
    }
}

impl PartialEq for Biology {
    fn eq(&self, other: &Self) -> bool {
        self.model == other.model
            && (*self.stock).equals(&*other.stock)
            && self.environment == other.environment
            && self.calibration == other.calibration
    }
}
