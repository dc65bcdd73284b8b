//! Deterministic equilibria, and MSY from them: BALEEN II's Equations 17 to 21, for any
//! age-structured model.

use super::census::{Census, Component};
use super::infeasible::Infeasible;
use super::life_history::Compensation;
use super::removal::Pattern;
use crate::math::roots;
use libm::{expm1, log, pow};

/// The stock that just replaces itself under a constant rate, on any fixed scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Replacement {
    pub birth_rate: f64,
    pub numbers: Census,
}

/// A life history's equilibria, before density dependence sets their size.
pub(crate) trait PerRecruit {
    /// `None` if no birth rate can make up for the losses.
    fn replacement(&self, rate: f64, pattern: Pattern) -> Option<Replacement>;
}

pub(crate) struct Equilibria<'a> {
    model: &'a dyn PerRecruit,
    pub unhunted: Replacement,
    /// The component that density dependence acts on.
    component: Component,
    pub f0: f64,
}

/// What is held fixed besides productivity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Z(f64),
    Msyl(f64, Component),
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
            Infeasible::new(
                "stock.survival",
                "this stock cannot replace itself even if every female calves whenever she can; raise \
                 survival, or lower the age at maturity or the calving interval",
            )
        })?;
        Ok(Self {
            model,
            unhunted,
            component,
            f0: f0.unwrap_or(unhunted.birth_rate),
        })
    }

    pub(crate) fn compensation(&self, resilience: f64, z: f64) -> Compensation {
        Compensation {
            component: self.component,
            f0: self.f0,
            resilience,
            z,
        }
    }

    /// Equilibrium numbers when the 1+ carrying capacity is 1 (Equation 16). Zero if the stock dies out.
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

    pub(crate) fn depletion(
        &self,
        compensation: &Compensation,
        rate: f64,
        harvested: Component,
        of: Component,
    ) -> f64 {
        self.numbers(compensation, rate, Pattern::Harvest(harvested))
            .of(of)
            / self.unhunted.numbers.scaled_to(1.0).of(of)
    }

    /// The replacement at a rate, with the slopes that Equation 21 needs: of the birth rate, and of
    /// the logarithm of the catch per animal of the density-dependent component.
    fn slopes(&self, rate: f64, harvested: Component) -> Option<(Replacement, f64, f64)> {
        let at = |rate| self.model.replacement(rate, Pattern::Harvest(harvested));
        let slope = |of: &dyn Fn(Replacement) -> f64| {
            roots::derivative(|x| at(x).map_or(f64::NAN, of), rate, 2e-5)
        };
        let births = slope(&|r| r.birth_rate);
        let catch =
            1.0 / rate + slope(&|r| log(r.numbers.of(harvested) / r.numbers.of(self.component)));
        (births > 0.0 && catch > 0.0).then_some((at(rate)?, births, catch))
    }

    /// The density dependence under which yield peaks at `msyr`.
    pub(crate) fn solve(
        &self,
        msyr: f64,
        harvested: Component,
        shape: Shape,
    ) -> Result<Compensation, Infeasible> {
        let Some((at_msy, birth_slope, catch_slope)) = self.slopes(msyr, harvested) else {
            let most = roots::boundary(|rate| self.slopes(rate, harvested).is_some(), 0.0, msyr);
            return Err(Infeasible::new(
                "stock.msyr",
                format!(
                    "an MSYR of {msyr} on the {} component is more than this life history can bear; the most \
                     it allows is {:.4}",
                    harvested.name(),
                    (most * 1e4).floor() / 1e4
                ),
            ));
        };
        let excess = at_msy.birth_rate / self.f0 - 1.0;
        // At MSY, this equals A times (depletion of the density-dependent component)^z times z.
        let response = birth_slope / self.f0 / catch_slope;
        let z = match shape {
            Shape::Z(z) => z,
            Shape::Msyl(msyl, of) => {
                let relative = |c| at_msy.numbers.of(c) / self.unhunted.numbers.of(c);
                let largest = relative(of) / relative(self.component);
                let depletion = msyl / largest; // Equation 20
                let gap = |z: f64| if z == 0.0 { -log(depletion) } else { expm1(-z * log(depletion)) / z } - excess / response;
                let z =
                    roots::bracketed(gap, -20.0, 200.0).filter(|&z| depletion < 1.0 && z != 0.0); // Equation 21
                z.ok_or_else(|| {
                    let msyl_at = |z: f64| largest * pow(1.0 + z * excess / response, -1.0 / z);
                    let range = match excess > 0.0 {
                        true => format!("an MSYL between {:.3} and {:.3} has one with z > 0", msyl_at(1e-6), msyl_at(200.0)),
                        false => "no MSYL has one, as f0 already bears that rate; give stock.z instead".into(),
                    };
                    Infeasible::new(
                        "stock.msyl",
                        format!(
                            "no resilience and z put MSYL({}) at {msyl} when MSYR({}) is {msyr} and density dependence \
                             acts on the {} component; {range}",
                            of.name(),
                            harvested.name(),
                            self.component.name()
                        ),
                    )
                })?
            }
        };
        let resilience = excess + response / z;
        if resilience * z <= 0.0 {
            let reason = format!(
                "the birth rate at K already bears an MSYR of {msyr}; use a higher MSYR, or birth_rate_at_k = \"exact\""
            );
            return Err(Infeasible::new("stock.msyr", reason));
        }
        Ok(self.compensation(resilience, z))
    }

    /// The harvest rate on a component that gives the largest equilibrium catch.
    pub(crate) fn msyr(&self, compensation: &Compensation, harvested: Component) -> Option<f64> {
        let marginal = |rate: f64| {
            let Some((at, birth_slope, catch_slope)) = self.slopes(rate, harvested) else {
                return -1.0;
            };
            let Compensation { resilience, z, .. } = *compensation;
            z * (resilience + 1.0 - at.birth_rate / self.f0) - birth_slope / self.f0 / catch_slope
        };
        roots::bracketed(marginal, 1e-9, 0.99)
    }

    /// The yearly growth factor at a fixed birth rate (Equation 23, corrected).
    pub(crate) fn growth(&self, birth_rate: f64) -> f64 {
        let bears = |rate| {
            self.model
                .replacement(rate, Pattern::AllAges)
                .is_some_and(|r| r.birth_rate <= birth_rate)
        };
        1.0 / (1.0 - roots::boundary(bears, 0.0, 1.0))
    }

    /// The inverse of [`Self::growth`].
    pub(crate) fn birth_rate_for(&self, growth: f64) -> Option<f64> {
        Some(
            self.model
                .replacement(1.0 - 1.0 / growth, Pattern::AllAges)?
                .birth_rate,
        )
    }
}
