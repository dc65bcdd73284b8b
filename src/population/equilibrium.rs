//! Deterministic equilibria, and MSY from them: BALEEN II's Equations 17 to 21, for any
//! age-structured model.
//!
//! A model supplies [`PerRecruit`]: the birth rate that makes up for a constant harvest rate, and
//! the make-up of the stock then. Density dependence says at what depletion that birth rate holds,
//! which gives the stock's size and so its yield. `productivity` solves a job's stock with these.

use super::census::{Census, Component};
use super::infeasible::Infeasible;
use super::life_history::Compensation;
use super::removal::Pattern;
use crate::math::roots;
use libm::{expm1, log, pow};

/// The range in which z is sought for a given MSYL.
const LOWEST_Z: f64 = -20.0;
const HIGHEST_Z: f64 = 200.0;
/// The range in which MSYR is sought for a given density dependence.
const LOWEST_MSYR: f64 = 1e-9;
const HIGHEST_MSYR: f64 = 0.99;
/// The step in the harvest rate over which slopes are taken.
const RATE_STEP: f64 = 2e-5;

/// The stock that just replaces itself under a constant rate, on any fixed scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Replacement {
    /// The birth rate that balances the deaths.
    pub birth_rate: f64,
    /// The make-up of the stock. Only its ratios have meaning.
    pub numbers: Census,
}

/// A life history's equilibria, before density dependence sets their size.
pub(crate) trait PerRecruit {
    /// `None` if no birth rate can make up for the losses.
    fn replacement(&self, rate: f64, pattern: Pattern) -> Option<Replacement>;
}

/// The equilibria of one life history, under any density dependence on one component.
pub(crate) struct Equilibria<'a> {
    model: &'a dyn PerRecruit,
    /// The equilibrium at K.
    pub unhunted: Replacement,
    /// The component that density dependence acts on.
    component: Component,
    /// The birth rate at K.
    pub f0: f64,
}

/// What is held fixed besides productivity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    /// The degree of compensation.
    Z(f64),
    /// MSYL, and the component whose depletion it is.
    Msyl(f64, Component),
}

/// An equilibrium, with the slopes against the harvest rate that Equation 21 needs.
struct Slopes {
    at: Replacement,
    /// Of the birth rate.
    births: f64,
    /// Of the logarithm of the catch per animal of the density-dependent component.
    log_catch: f64,
}

/// What it takes for yield to peak at a given rate. A is the resilience, and D the depletion of the
/// density-dependent component at that rate.
struct Peak {
    rate: f64,
    harvested: Component,
    numbers: Census,
    /// The birth rate's relative excess over that at K, which must equal A (1 - D^z).
    excess: f64,
    /// The value that A z D^z must have.
    response: f64,
}

impl<'a> Equilibria<'a> {
    /// `f0` is the birth rate at K, if it is not to be the one that balances deaths there.
    pub(crate) fn new(
        model: &'a dyn PerRecruit,
        component: Component,
        f0: Option<f64>,
    ) -> Result<Self, Infeasible> {
        let unhunted = model
            .replacement(0.0, Pattern::AllAges)
            .filter(|at_k| at_k.birth_rate.is_finite());
        let unhunted = unhunted.ok_or_else(|| {
            let reason = "this stock cannot replace itself even if every female calves whenever \
                          she can; raise survival, or lower the age at maturity or the calving \
                          interval";
            Infeasible::new("stock.survival", reason)
        })?;
        Ok(Self {
            model,
            unhunted,
            component,
            f0: f0.unwrap_or(unhunted.birth_rate),
        })
    }

    /// The density dependence that has this resilience and degree of compensation.
    pub(crate) fn compensation(&self, resilience: f64, z: f64) -> Compensation {
        Compensation {
            component: self.component,
            f0: self.f0,
            resilience,
            z,
        }
    }

    /// Equilibrium numbers when the 1+ carrying capacity is 1 (Equation 16). They are zero if the
    /// stock dies out.
    pub(crate) fn numbers(
        &self,
        compensation: &Compensation,
        rate: f64,
        pattern: Pattern,
    ) -> Census {
        let Some(Replacement {
            birth_rate,
            numbers,
        }) = self.model.replacement(rate, pattern)
        else {
            return Census::default();
        };
        let at_k = self.unhunted.numbers.scaled_to(1.0).of(self.component);
        numbers.times(compensation.depletion_at(birth_rate) * at_k / numbers.of(self.component))
    }

    /// The equilibrium depletion of the component `of`, under a rate on `harvested`.
    pub(crate) fn depletion(
        &self,
        compensation: &Compensation,
        rate: f64,
        harvested: Component,
        of: Component,
    ) -> f64 {
        let numbers = self.numbers(compensation, rate, Pattern::Harvest(harvested));
        numbers.of(of) / self.unhunted.numbers.scaled_to(1.0).of(of)
    }

    /// `None` if yield cannot peak at this rate, whatever the density dependence.
    fn slopes(&self, rate: f64, harvested: Component) -> Option<Slopes> {
        let at = |rate| self.model.replacement(rate, Pattern::Harvest(harvested));
        let slope = |of: &dyn Fn(Replacement) -> f64| {
            roots::derivative(|x| at(x).map_or(f64::NAN, of), rate, RATE_STEP)
        };
        let log_harvested = |stock: Replacement| {
            log(stock.numbers.of(harvested) / stock.numbers.of(self.component))
        };
        let births = slope(&|stock| stock.birth_rate);
        let log_catch = 1.0 / rate + slope(&log_harvested);
        let slopes = Slopes {
            at: at(rate)?,
            births,
            log_catch,
        };
        (births > 0.0 && log_catch > 0.0).then_some(slopes)
    }

    /// The density dependence under which yield peaks at `msyr`. If there is none, the error says
    /// what can be had.
    pub(crate) fn solve(
        &self,
        msyr: f64,
        harvested: Component,
        shape: Shape,
    ) -> Result<Compensation, Infeasible> {
        let slopes = self.slopes(msyr, harvested);
        let slopes = slopes.ok_or_else(|| self.msyr_too_high(msyr, harvested))?;
        let peak = Peak {
            rate: msyr,
            harvested,
            numbers: slopes.at.numbers,
            excess: slopes.at.birth_rate / self.f0 - 1.0,
            response: slopes.births / self.f0 / slopes.log_catch,
        };
        let z = match shape {
            Shape::Z(z) => z,
            Shape::Msyl(msyl, of) => self.z_for(&peak, msyl, of)?,
        };
        let resilience = peak.excess + peak.response / z;
        if resilience * z <= 0.0 {
            let reason = format!(
                "the birth rate at K already bears an MSYR of {msyr}; use a higher MSYR, or \
                 birth_rate_at_k = \"exact\""
            );
            return Err(Infeasible::new("stock.msyr", reason));
        }
        Ok(self.compensation(resilience, z))
    }

    fn msyr_too_high(&self, msyr: f64, harvested: Component) -> Infeasible {
        let most = roots::boundary(|rate| self.slopes(rate, harvested).is_some(), 0.0, msyr);
        // It is rounded down, so that the value in the message can be borne.
        let most = (most * 1e4).floor() / 1e4;
        let reason = format!(
            "an MSYR of {msyr} on the {} component is more than this life history can bear; the \
             most it allows is {most:.4}",
            harvested.name()
        );
        Infeasible::new("stock.msyr", reason)
    }

    /// The degree of compensation that leaves the component `of` at `msyl` when yield peaks.
    fn z_for(&self, peak: &Peak, msyl: f64, of: Component) -> Result<f64, Infeasible> {
        let Peak {
            excess, response, ..
        } = *peak;
        let relative = |part| peak.numbers.of(part) / self.unhunted.numbers.of(part);
        // This is MSYL if the density-dependent component is not depleted at all.
        let largest_msyl = relative(of) / relative(self.component);
        let depletion = msyl / largest_msyl; // Equation 20
        let gap = |z: f64| {
            // Equation 21, with its limit at z = 0.
            let implied = if z == 0.0 {
                -log(depletion)
            } else {
                expm1(-z * log(depletion)) / z
            };
            implied - excess / response
        };
        let root = roots::bracketed(gap, LOWEST_Z, HIGHEST_Z);
        if let Some(z) = root.filter(|&z| depletion < 1.0 && z != 0.0) {
            return Ok(z);
        }

        let advice = if excess > 0.0 {
            const NEARLY_ZERO: f64 = 1e-6;
            let msyl_at = |z: f64| largest_msyl * pow(1.0 + z * excess / response, -1.0 / z);
            let (lowest, highest) = (msyl_at(NEARLY_ZERO), msyl_at(HIGHEST_Z));
            format!("an MSYL between {lowest:.3} and {highest:.3} has one with z > 0")
        } else {
            "no MSYL has one, as f0 already bears that rate; give stock.z instead".into()
        };
        let reason = format!(
            "no resilience and z put MSYL({}) at {msyl} when MSYR({}) is {} and density \
             dependence acts on the {} component; {advice}",
            of.name(),
            peak.harvested.name(),
            peak.rate,
            self.component.name()
        );
        Err(Infeasible::new("stock.msyl", reason))
    }

    /// The harvest rate on a component that gives the largest equilibrium catch.
    pub(crate) fn msyr(&self, compensation: &Compensation, harvested: Component) -> Option<f64> {
        let Compensation { resilience, z, .. } = *compensation;
        // This is above zero while a higher rate would yield more.
        let marginal = |rate: f64| {
            let Some(Slopes {
                at,
                births,
                log_catch,
            }) = self.slopes(rate, harvested)
            else {
                return -1.0;
            };
            z * (resilience + 1.0 - at.birth_rate / self.f0) - births / self.f0 / log_catch
        };
        roots::bracketed(marginal, LOWEST_MSYR, HIGHEST_MSYR)
    }

    /// The yearly growth factor at a fixed birth rate (Equation 23, corrected).
    pub(crate) fn growth(&self, birth_rate: f64) -> f64 {
        let bears = |rate| {
            self.model
                .replacement(rate, Pattern::AllAges)
                .is_some_and(|stock| stock.birth_rate <= birth_rate)
        };
        1.0 / (1.0 - roots::boundary(bears, 0.0, 1.0))
    }

    /// The inverse of [`Self::growth`].
    pub(crate) fn birth_rate_for(&self, growth: f64) -> Option<f64> {
        let rate = 1.0 - 1.0 / growth;
        let stock = self.model.replacement(rate, Pattern::AllAges)?;
        Some(stock.birth_rate)
    }
}
