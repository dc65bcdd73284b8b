//! Two summaries of a trial's mean yield curve: its peak, and the Pella-Tomlinson curve most like
//! it.
//!
//! These are what the simulation *found*. They can differ from the MSYR and MSYL that the job gave,
//! as when the years vary, or the hunt falls on another component.

use super::curves::MeanCurves;
use super::harvests::{HARVEST, Harvests};
use crate::archive::schema::{Listed, Schema, Summary};
use crate::fitting::yield_curve::{Peak, fit_pella_tomlinson};
use crate::job::Options;
use crate::math::minimise::over_grid;
use crate::population::census::{Census, Component};
use crate::population::quantity::Quantity;
use crate::study::unit::Outcome;

const MSY: Quantity = Quantity::new("msy", "MSY found", "animals per year");
const MSYR: Quantity = Quantity::new("msyr", "MSYR found", "per year");
const MSYL_1PLUS: Quantity = Quantity::new("peak_depletion_1plus", "MSYL found, 1+", "1");
const MSYL_RECRUITED: Quantity =
    Quantity::new("peak_depletion_recruited", "MSYL found, recruited", "1");
const MSYL_MATURE: Quantity =
    Quantity::new("peak_depletion_mature", "MSYL found, mature females", "1");

const FITTED_K: Quantity = Quantity::new("fitted_k", "Fitted K of the hunted component", "animals");
const FITTED_R0: Quantity = Quantity::new("fitted_r0", "Fitted r0", "per year");
const FITTED_MSYR: Quantity = Quantity::new("fitted_msyr", "Fitted MSYR", "per year");
const FITTED_MSYL: Quantity = Quantity::new("fitted_msyl", "Fitted MSYL", "1");

const PEAK: [Quantity; 5] = [MSY, MSYR, MSYL_1PLUS, MSYL_RECRUITED, MSYL_MATURE];
const FITTED: [Quantity; 4] = [FITTED_K, FITTED_R0, FITTED_MSYR, FITTED_MSYL];

/// Adds the variables that [`put_peak`] and [`put_fitted_curve`] fill.
pub(super) fn declare(options: &Options, schema: &mut Schema) {
    for quantity in PEAK {
        let variable = schema.add_quantity(quantity, &[HARVEST]);
        variable.list(
            "Maximum sustainable yield",
            Summary::Value,
            Listed::Headline,
        );
    }
    // A model whose demography emerges is given no MSYR, and the fit is the usual account of it.
    let listed = if options.demography_rates.is_empty() {
        Listed::Always
    } else {
        Listed::Headline
    };
    for quantity in FITTED {
        let variable = schema.add_quantity(quantity, &[HARVEST]);
        variable.list("Pella-Tomlinson fit", Summary::Value, listed);
    }
}

/// The top of one harvest's yield curve.
pub(super) struct FoundMsy {
    catch: f64,
    rate: f64,
    depletion: Census,
}

impl FoundMsy {
    /// Searches over all rates, not just the job's. That is cheap where the equilibrium is the
    /// answer, since each rate then takes one year.
    pub(super) fn at_equilibrium(harvests: &Harvests, component: Component) -> Self {
        const GRID_POINTS: i32 = 100;
        const SMALLEST_RATE: f64 = 1e-4;
        const TOLERANCE: f64 = 1e-10;
        // Squares reach nearly to a rate of 1, but lie closest at the low rates of whales.
        let rate_at = |step: i32| f64::from(step * step) * SMALLEST_RATE;
        let grid: Vec<f64> = (0..GRID_POINTS).map(rate_at).collect();
        let run_at = |rate| harvests.run(component, rate, |_, _, _| {});
        let (rate, _) = over_grid(|rate| -run_at(rate).catch, &grid, TOLERANCE);
        let run = run_at(rate);
        Self {
            catch: run.catch,
            rate,
            depletion: harvests.depletion(&run),
        }
    }

    /// Interpolates between the job's rates. `None` if the peak may be beyond them.
    pub(super) fn on_curves(rates: &[f64], curves: &MeanCurves) -> Option<Self> {
        let peak = Peak::of(rates, curves.catch)?;
        let depletion_of = |component| peak.read(rates, curves.depletion(component));
        Some(Self {
            catch: peak.read(rates, curves.catch),
            rate: peak.rate,
            depletion: Census {
                one_plus: depletion_of(Component::OnePlus),
                recruited: depletion_of(Component::Recruited),
                mature_females: depletion_of(Component::Mature),
            },
        })
    }
}

/// Puts the next harvest's peak, or NaN if none was found.
pub(super) fn put_peak(outcome: &mut Outcome, found: Option<FoundMsy>) {
    let Some(found) = found else {
        return put_missing(outcome, &PEAK);
    };
    outcome.put(MSY.name, [found.catch]);
    outcome.put(MSYR.name, [found.rate]);
    outcome.put(MSYL_1PLUS.name, [found.depletion.one_plus]);
    outcome.put(MSYL_RECRUITED.name, [found.depletion.recruited]);
    outcome.put(MSYL_MATURE.name, [found.depletion.mature_females]);
}

/// Puts the next harvest's fit, or NaN if too few rates leave a stock. `depletion` is that of the
/// hunted component at each rate, and `hunted_at_k` is its number at K.
pub(super) fn put_fitted_curve(
    outcome: &mut Outcome,
    rates: &[f64],
    depletion: &[f64],
    hunted_at_k: f64,
) {
    let Some((relative_k, growth)) = fit_pella_tomlinson(rates, depletion) else {
        return put_missing(outcome, &FITTED);
    };
    outcome.put(FITTED_K.name, [relative_k * hunted_at_k]);
    outcome.put(FITTED_R0.name, [growth.mean_rate(0.0)]);
    outcome.put(FITTED_MSYR.name, [growth.msyr()]);
    outcome.put(FITTED_MSYL.name, [growth.msyl()]);
}

/// A harvest without values must still take its place, or the next one's would move into it.
fn put_missing(outcome: &mut Outcome, quantities: &[Quantity]) {
    for quantity in quantities {
        outcome.put(quantity.name, [f64::NAN]);
    }
}
