//! The parameters of one model's stock, behind a trait, from which the model is built.

use crate::population::calibrated::Calibrated;
use crate::population::environment::Environment;
use crate::population::erased::Model;
use crate::population::growth::Growth;
use crate::population::infeasible::Infeasible;
use crate::population::productivity::AgedStock;
use std::any::Any;
use std::fmt::Debug;

/// What `[stock]` says, for any model. An implementor derives `PartialEq`, so that trials with the
/// same stock can share a calibration.
pub(crate) trait Stock: Comparable + Debug + Send + Sync {
    /// Solves for what was not given, and builds the operating model.
    fn model(&self, environment: &Environment, calibrated: Calibrated)
    -> Result<Model, Infeasible>;

    /// The model with no good or bad years, and with expected births and deaths if it has those.
    fn without_chance(&self, calibrated: Calibrated) -> Result<Model, Infeasible> {
        self.model(&Environment::default(), calibrated)
    }

    /// The model in an environment, with expected births and deaths if it would draw them.
    fn expected_model(&self, environment: &Environment) -> Result<Model, Infeasible> {
        self.model(environment, Calibrated::Nothing)
    }

    /// Whether its growth curve gives a year's whole gain, and not a rate that acts all year.
    fn has_discrete_step(&self) -> bool {
        false
    }

    /// Its life history and density dependence, if it is structured by age.
    fn aged(&self) -> Option<&AgedStock> {
        None
    }

    /// Its growth curve, if total numbers are all that it has.
    fn growth(&self) -> Option<&Growth> {
        None
    }

    /// The most that any animal's chance of surviving a year is, if it has such a chance.
    fn highest_survival(&self) -> Option<f64> {
        None
    }

    /// What to tell the user if it is sized by area, and dies out even with no hunt.
    fn why_it_dies_out(&self) -> Infeasible {
        Infeasible::new("stock.model", "an unhunted stock dies out")
    }
}

/// `PartialEq` in a form that a trait object can have.
pub(crate) trait Comparable: Any {
    /// Whether `other` has the same type and value.
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + PartialEq> Comparable for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl Stock for AgedStock {
    fn model(
        &self,
        environment: &Environment,
        calibrated: Calibrated,
    ) -> Result<Model, Infeasible> {
        let solved = self.solve()?.with(calibrated);
        self.vitals(solved, environment).map(self.engine.model)
    }

    fn without_chance(&self, calibrated: Calibrated) -> Result<Model, Infeasible> {
        let solved = self.solve()?.with(calibrated);
        let vitals = self.vitals(solved, &Environment::default())?;
        Ok((self.engine.expected)(vitals))
    }

    fn expected_model(&self, environment: &Environment) -> Result<Model, Infeasible> {
        self.vitals(self.solve()?, environment)
            .map(self.engine.expected)
    }

    fn highest_survival(&self) -> Option<f64> {
        let survival = self.life.survival.as_flattened();
        survival.iter().copied().reduce(f64::max)
    }

    fn aged(&self) -> Option<&AgedStock> {
        Some(self)
    }
}
