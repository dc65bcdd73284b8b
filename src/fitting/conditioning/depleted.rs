//! A start below K, for a stock that was hunted before the years that are simulated.
//!
//! Nothing is known of that earlier hunt, so the stock is given the ages and sexes that it would
//! have if a constant harvest rate had held it at its depletion for ever.

use crate::math::roots;
use crate::population::census::{Census, Component};
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::Pattern;

/// An equilibrium below K, as a job describes it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Depleted {
    /// The share of K that is left.
    pub depletion: f64,
    /// The part of the stock in which that share is measured.
    pub component: Component,
    /// Whom the harvest falls on.
    pub pattern: Pattern,
}

/// A [`Depleted`] start with its harvest rate found. That is the same for any K, so a search for K
/// finds it only once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HuntedEquilibrium {
    start: Depleted,
    /// The yearly harvest rate that holds the stock at its depletion.
    pub rate: f64,
}

impl Depleted {
    /// Finds the lowest rate that holds the stock at this depletion. If none does, the error blames
    /// the job's `key`.
    pub(crate) fn solve<M: OperatingModel>(
        self,
        model: &M,
        key: &'static str,
    ) -> Result<HuntedEquilibrium, Infeasible> {
        self.solve_by(model, key, |excess_at, low, high| {
            roots::boundary(|rate| excess_at(rate) > 0.0, low, high)
        })
    }

    /// The same by Brent's method, which is several times quicker but differs in the last digits.
    pub(crate) fn solve_quickly<M: OperatingModel>(
        self,
        model: &M,
        key: &'static str,
    ) -> Result<HuntedEquilibrium, Infeasible> {
        self.solve_by(model, key, |excess_at, low, high| {
            // The stock vanishes so steeply that a root can lie just past the last rate it
            // survives.
            let root = roots::bracketed(excess_at, low, high);
            let with_stock = root.filter(|&rate| excess_at(rate) > -self.depletion);
            with_stock.unwrap_or_else(|| roots::boundary(|rate| excess_at(rate) > 0.0, low, high))
        })
    }

    fn solve_by<M: OperatingModel>(
        self,
        model: &M,
        key: &'static str,
        refine: impl FnOnce(&dyn Fn(f64) -> f64, f64, f64) -> f64,
    ) -> Result<HuntedEquilibrium, Infeasible> {
        const RATE_STEP: f64 = 0.005;
        const STEPS_TO_A_RATE_OF_ONE: i32 = 200;

        let excess_at = |rate: f64| {
            let state = model.hunted_equilibrium(1.0, rate, self.pattern);
            let left = state.map_or(0.0, |state| model.census(&state).of(self.component));
            left / model.carrying_capacity(1.0).of(self.component) - self.depletion
        };
        // Numbers need not fall steadily as the rate rises, so the first crossing is sought in
        // small steps, and only then refined.
        let mut rates = (1..STEPS_TO_A_RATE_OF_ONE).map(|step| f64::from(step) * RATE_STEP);
        let Some(too_high) = rates.find(|&rate| excess_at(rate) <= 0.0) else {
            let depletion = self.depletion;
            let reason = format!("no constant rate holds this stock at {depletion} of K");
            return Err(Infeasible::new(key, reason));
        };
        let rate = refine(&excess_at, too_high - RATE_STEP, too_high);
        Ok(HuntedEquilibrium { start: self, rate })
    }
}

impl HuntedEquilibrium {
    /// The stock at this equilibrium, if its K is `k` and a change has multiplied that by
    /// `relative`. `None` if the model cannot work that out.
    pub(crate) fn state<M: OperatingModel>(
        &self,
        model: &M,
        k: f64,
        relative: Census,
    ) -> Option<M::State> {
        let Depleted {
            depletion,
            component,
            pattern,
        } = self.start;
        let mut state = model.hunted_equilibrium(k, self.rate, pattern)?;
        // The rate fixes the make-up, but not always the size: with a large z, depletions that are
        // far apart have rates that differ only past the last digit.
        let wanted = depletion * model.carrying_capacity(k).of(component) * relative.of(component);
        let found = model.census(&state).of(component);
        model.resize(&mut state, wanted / found);
        Some(state)
    }
}
