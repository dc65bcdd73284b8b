//! What a stock's given parameters imply, for `check` and for the archive.
//!
//! A job describes a stock in one of several ways, say by MSYR and MSYL. [`Derived`] holds the same
//! stock in all the other ways, so that it can be compared with a published one. Every kind of job
//! keeps these values for each trial.

use super::unit::Outcome;
use crate::archive::schema::{Listed, Schema, Summary};
use crate::fitting::conversion::Conversion;
use crate::population::calibrated::Calibrated;
use crate::population::census::{Census, Component, FEMALE};
use crate::population::equilibrium::Shape;
use crate::population::growth::Growth;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::productivity::{AgedStock, Msy};
use crate::population::quantity::Quantity;
use crate::population::stock::Biology;

/// Every derived parameter, in the order of its table. The MSY figures are those of a constant
/// environment.
pub(crate) const DERIVED: [Quantity; 21] = [
    Quantity::new("resilience", "Resilience, A", "1"),
    Quantity::new("z", "Degree of compensation, z", "1"),
    Quantity::new("f0", "Birth rate at K", "per year"),
    Quantity::new("f_max", "Largest birth rate", "per year"),
    Quantity::new("lambda_max", "Largest yearly growth factor", "1"),
    Quantity::new("k_1plus", "K, 1+", "animals"),
    Quantity::new("k_recruited", "K, recruited", "animals"),
    Quantity::new("k_mature_females", "K, mature females", "animals"),
    Quantity::new(
        "juvenile_mortality",
        "Juvenile mortality solved for",
        "per year",
    ),
    Quantity::new("msyr_1plus", "MSYR, hunting the 1+", "per year"),
    Quantity::new("msyr_recruited", "MSYR, hunting the recruited", "per year"),
    Quantity::new("msyr_mature", "MSYR, hunting the mature", "per year"),
    Quantity::new("msyl_1plus", "MSYL, 1+", "1"),
    Quantity::new("msyl_recruited", "MSYL, recruited", "1"),
    Quantity::new("msyl_mature", "MSYL, mature females", "1"),
    Quantity::new(
        "msy_recruited",
        "MSY, hunting the recruited",
        "animals per year",
    ),
    Quantity::new(
        "de_la_mare_msyr_mature",
        "De la Mare & Miller's MSYR(mature) for this MSYR(1+)",
        "per year",
    ),
    Quantity::new(
        "de_la_mare_msyr_1plus",
        "De la Mare & Miller's MSYR(1+) for this MSYR(mature)",
        "per year",
    ),
    Quantity::new("r0", "Growth rate of a tiny stock", "per year"),
    Quantity::new("habitat_quality", "Habitat quality, q", "1"),
    Quantity::new("stock_cv_at_msyl", "CV of the stock at MSYL", "1"),
];

/// One stock's values of [`DERIVED`], as far as they apply to it and are known.
#[derive(Clone, Debug, Default)]
pub(crate) struct Derived {
    values: Vec<(&'static str, f64)>,
    /// MSY under a harvest of each component, where that has a closed form.
    pub msy_by_harvest: Vec<(Component, Msy)>,
}

impl Derived {
    /// `calibrated` is `None` where a calibration is still to come, and `k` is NaN where it is not
    /// known. It fails if the stock's parameters have no solution.
    pub(super) fn new(
        biology: &Biology,
        calibrated: Option<Calibrated>,
        k: f64,
    ) -> Result<Self, Infeasible> {
        let mut derived = Self::default();
        let mut unhunted = without_ages(1.0);
        if let Some(stock) = biology.stock.aged() {
            unhunted = derived.add_life_history(stock, calibrated, k)?;
        } else if let Some(growth) = biology.stock.growth() {
            derived.add_growth_curve(growth, biology, k);
            unhunted = biology.build(Calibrated::Nothing)?.carrying_capacity(1.0);
        } else if let Some(Calibrated::Density(density)) = calibrated {
            unhunted = density;
        }
        let at_k = unhunted.scaled_to(k);
        derived.add("k_1plus", k);
        derived.add("k_recruited", at_k.recruited);
        derived.add("k_mature_females", at_k.mature_females);
        Ok(derived)
    }

    fn add(&mut self, name: &'static str, value: f64) {
        self.values.push((name, value));
    }

    /// Adds what a stock with ages implies, and returns its make-up when it is not hunted.
    fn add_life_history(
        &mut self,
        stock: &AgedStock,
        calibrated: Option<Calibrated>,
        k: f64,
    ) -> Result<Census, Infeasible> {
        let solved = stock.solve()?.with(calibrated.unwrap_or_default());
        let compensation = solved.compensation;
        self.add("f0", compensation.f0);
        if stock.juveniles.is_some() {
            let calf_survival = solved.life.survival[0][FEMALE];
            self.add("juvenile_mortality", -libm::log(calf_survival));
        }
        // A calibration that is still to come will change the resilience, and z unless it is given.
        if calibrated.is_some() || matches!(stock.shape, Shape::Z(_)) {
            self.add("z", compensation.z);
        }
        if calibrated.is_some() {
            self.add("resilience", compensation.resilience);
            self.add("f_max", solved.f_max());
            self.add("lambda_max", stock.lambda_max(&solved));
            for (_, harvested) in Component::NAMED {
                if let Some(msy) = stock.msy(&solved, harvested) {
                    self.add_msy(harvested, msy, stock.msyr_component, k);
                }
            }
        }
        Ok(solved.unhunted)
    }

    fn add_growth_curve(&mut self, growth: &Growth, biology: &Biology, k: f64) {
        let msyr = growth.msyr();
        let msyl = growth.msyl();
        let r0 = growth.mean_rate(0.0);
        self.add("r0", r0);
        let is_discrete = biology.stock.has_discrete_step();
        self.add(
            "lambda_max",
            if is_discrete { 1.0 + r0 } else { libm::exp(r0) },
        );
        let stock_cv = growth.stock_cv(msyl, &biology.environment.condition);
        self.add("stock_cv_at_msyl", stock_cv);
        let (shape_name, shape) = growth.shape();
        self.add(shape_name, shape);
        let msy = Msy {
            rate: msyr,
            level: without_ages(msyl),
            catch: msyr * msyl,
        };
        for harvested in [Component::OnePlus, Component::Recruited] {
            self.add_msy(harvested, msy, Component::OnePlus, k);
        }
    }

    /// Adds MSY under one harvest. MSYL is that of the `defining` harvest, on which MSYR is given.
    fn add_msy(&mut self, harvested: Component, msy: Msy, defining: Component, k: f64) {
        self.msy_by_harvest.push((harvested, msy));
        let Msy { rate, level, catch } = msy;
        let conversion = Conversion::PUBLISHED;
        match harvested {
            Component::OnePlus => {
                self.add("msyr_1plus", rate);
                self.add("de_la_mare_msyr_mature", conversion.to_mature(rate));
            }
            Component::Recruited => {
                self.add("msyr_recruited", rate);
                self.add("msy_recruited", catch * k);
            }
            Component::Mature => {
                self.add("msyr_mature", rate);
                self.add("de_la_mare_msyr_1plus", conversion.to_one_plus(rate));
            }
        }
        if harvested == defining {
            self.add("msyl_1plus", level.one_plus);
            self.add("msyl_recruited", level.recruited);
            self.add("msyl_mature", level.mature_females);
        }
    }

    /// The value of an entry of [`DERIVED`]; NaN if it needs simulation or does not apply.
    pub(crate) fn get(&self, name: &str) -> f64 {
        let found = self.values.iter().find(|(known, _)| *known == name);
        found.map_or(f64::NAN, |&(_, value)| value)
    }

    /// Adds the variables that [`Self::into_outcome`] fills.
    pub(super) fn declare(schema: &mut Schema, listed: Listed) {
        Self::declare_over(schema, listed, &[]);
    }

    /// The same over further axes, for which [`Self::put`] is called at each place.
    pub(super) fn declare_over(schema: &mut Schema, listed: Listed, axes: &[&str]) {
        for quantity in DERIVED {
            let variable = schema.add_quantity(quantity, axes);
            variable.list("Parameters", Summary::Value, listed);
        }
    }

    /// The start of the outcome of a trial's `Summarise` unit.
    pub(super) fn into_outcome(self) -> Outcome {
        let mut outcome = Outcome::default();
        self.put(&mut outcome);
        outcome
    }

    /// Adds one value to each variable, which is NaN where this stock has none.
    pub(super) fn put(&self, outcome: &mut Outcome) {
        for Quantity { name, .. } in DERIVED {
            outcome.put(name, [self.get(name)]);
        }
    }
}

/// In a model without ages, all animals count as recruited, and nothing is known of the mature.
fn without_ages(level: f64) -> Census {
    Census {
        one_plus: level,
        recruited: level,
        mature_females: f64::NAN,
    }
}

/// Each component's share of K at MSY. A model that has none in closed form is given the IWC's
/// conventional one.
pub(super) fn msyl(biology: &Biology, calibrated: Calibrated) -> Census {
    const CONVENTIONAL_MSYL: f64 = 0.6;
    if let Some(stock) = biology.stock.aged()
        && let Ok(solved) = stock.solve()
        && let Some(msy) = stock.msy(&solved.with(calibrated), stock.msyr_component)
    {
        return msy.level;
    }
    let growth = biology.stock.growth();
    Census::all(growth.map_or(CONVENTIONAL_MSYL, Growth::msyl))
}
