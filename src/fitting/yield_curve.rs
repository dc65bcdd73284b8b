//! What a constant harvest rate yields, and the shape of the curve that such yields trace.
//!
//! A [`Harvest`] is one run at one rate, on any model. Calibration and yield jobs average many of
//! them. A yield job then summarises its mean curve by its [`Peak`], and by the Pella-Tomlinson
//! curve that is most like it.

use crate::math::minimise::{Squares, least_squares};
use crate::math::stream::Stream;
use crate::population::census::{Census, Component};
use crate::population::environment::Year;
use crate::population::growth::Growth;
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Pattern};
use libm::{log, pow};

/// Where a stock stands when a constant harvest begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    /// Unhunted.
    K,
    /// At the deterministic equilibrium of the rate.
    Equilibrium,
}

/// A hunt at the same rate in every year.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Harvest {
    /// The 1+ carrying capacity.
    pub k: f64,
    /// The yearly harvest rate, which may be zero.
    pub rate: f64,
    /// The animals on which it falls.
    pub component: Component,
    /// The state in the first year.
    pub start: Start,
}

/// What a run of a [`Harvest`] gave. The default stands for a stock that has died out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sustained {
    /// The mean yearly catch over the settled years.
    pub catch: f64,
    /// The mean numbers at the start of those years.
    pub stock: Census,
    /// The numbers after the last year.
    pub last: Census,
}

/// The index of the first year that counts towards a run's means. The first half is left out, so
/// that the stock can forget its start.
pub(crate) fn first_settled_year(years: usize) -> usize {
    years / 2
}

impl Harvest {
    /// `None` if there is no equilibrium to start from, as the stock dies out.
    pub(crate) fn first_state<M: OperatingModel>(&self, model: &M) -> Option<M::State> {
        match self.start {
            Start::K => Some(model.unexploited(self.k)),
            Start::Equilibrium => {
                model.hunted_equilibrium(self.k, self.rate, Pattern::Harvest(self.component))
            }
        }
    }

    /// Hunts `state` through the years. `watch` sees each year's index, the state after it, and its
    /// catch.
    pub(crate) fn run<M: OperatingModel>(
        &self,
        model: &M,
        mut state: M::State,
        years: &[Year],
        stream: &mut Stream,
        mut watch: impl FnMut(usize, &M::State, f64),
    ) -> Sustained {
        let hunt = if self.rate > 0.0 {
            Hunt::Rate(self.rate, self.component)
        } else {
            Hunt::None
        };
        let first_settled = first_settled_year(years.len());
        let mut total_catch = 0.0;
        let mut total_stock = Census::default();
        for (index, year) in years.iter().enumerate() {
            let is_settled = index >= first_settled;
            if is_settled {
                total_stock = total_stock.plus(&model.census(&state));
            }
            let killed = model.advance(&mut state, year, &hunt, stream);
            if is_settled {
                total_catch += killed;
            }
            watch(index, &state, killed);
        }
        let settled_years = (years.len() - first_settled) as f64;
        Sustained {
            catch: total_catch / settled_years,
            stock: total_stock.times(1.0 / settled_years),
            last: model.census(&state),
        }
    }
}

/// A parabola in Newton's form, by divided differences.
struct Parabola {
    x0: f64,
    x1: f64,
    y0: f64,
    slope: f64,
    bend: f64,
}

impl Parabola {
    /// Through the first three points.
    fn through(x: &[f64], y: &[f64]) -> Self {
        let slope = (y[1] - y[0]) / (x[1] - x[0]);
        let next_slope = (y[2] - y[1]) / (x[2] - x[1]);
        Self {
            x0: x[0],
            x1: x[1],
            y0: y[0],
            slope,
            bend: (next_slope - slope) / (x[2] - x[0]),
        }
    }

    fn at(&self, x: f64) -> f64 {
        self.y0 + (x - self.x0) * (self.slope + self.bend * (x - self.x1))
    }

    fn vertex(&self) -> f64 {
        (self.x0 + self.x1 - self.slope / self.bend) / 2.0
    }
}

/// The top of a yield curve that is known at some rates only.
pub(crate) struct Peak {
    /// The harvest rate there, which is the curve's MSYR.
    pub rate: f64,
    /// The index of the first of the three rates around it.
    first: usize,
}

impl Peak {
    /// By a parabola through the highest catch and its neighbours. `None` if that catch is at an
    /// end, since the peak may then be beyond the rates.
    pub(crate) fn of(rates: &[f64], catches: &[f64]) -> Option<Self> {
        // `max_by` takes the last of equals, and the lowest rate is wanted.
        let highest = (0..rates.len())
            .rev()
            .max_by(|&a, &b| catches[a].total_cmp(&catches[b]))?;
        if highest == 0 || highest + 1 == rates.len() {
            return None;
        }
        let first = highest - 1;
        let rate = Parabola::through(&rates[first..], &catches[first..]).vertex();
        Some(Self { rate, first })
    }

    /// The value at the peak of any curve over the same rates.
    pub(crate) fn read(&self, rates: &[f64], curve: &[f64]) -> f64 {
        Parabola::through(&rates[self.first..], &curve[self.first..]).at(self.rate)
    }
}

/// K and the growth curve from least squares on stock = K (1 - rate / r0)^(1 / z), as de la Mare &
/// Miller summarise a yield curve. The rates must rise. `None` if too few of them leave a stock.
pub(crate) fn fit_pella_tomlinson(rates: &[f64], stocks: &[f64]) -> Option<(f64, Growth)> {
    // Below this share of the largest, a stock is all but extinct and is left out.
    const LEAST_LEVEL: f64 = 0.02;
    const FEWEST_POINTS: usize = 4;
    // It keeps the logarithm finite at rates beyond r0.
    const LEAST_SURPLUS: f64 = 1e-12;
    // Each start is r0, as a multiple of the highest rate, and z.
    const STARTS: [(f64, f64); 3] = [(1.05, 2.4), (1.5, 1.0), (3.0, 0.4)];

    let largest = stocks.iter().copied().fold(0.0, f64::max);
    let levels = stocks.iter().map(|stock| stock / largest);
    let mut points: Vec<(f64, f64)> = rates.iter().copied().zip(levels).collect();
    points.retain(|&(_, level)| level > LEAST_LEVEL);
    if points.len() < FEWEST_POINTS {
        return None;
    }
    let &(highest_rate, _) = points.last()?;

    let residuals = |&[k, r0, z]: &[f64; 3], squares: &mut Squares<3>| {
        for &(rate, level) in &points {
            let surplus = (1.0 - rate / r0).max(LEAST_SURPLUS);
            let depletion = pow(surplus, 1.0 / z);
            let by_r0 = if rate < r0 {
                k * depletion / (z * surplus) * rate / (r0 * r0)
            } else {
                0.0
            };
            let by_z = -k * depletion * log(surplus) / (z * z);
            squares.add(k * depletion - level, [depletion, by_r0, by_z]);
        }
    };
    let k_bounds = (0.1, 10.0);
    let r0_bounds = (highest_rate / 2.0, 2.0);
    let z_bounds = (0.05, 50.0);
    let fits = STARTS.map(|(multiple, z)| {
        let start = [1.0, highest_rate * multiple, z];
        least_squares(residuals, start, &[k_bounds, r0_bounds, z_bounds])
    });
    let [k, r0, z] = fits.iter().min_by(|a, b| a.value.total_cmp(&b.value))?.at;
    Some((k * largest, Growth::PellaTomlinson { r0, z }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn a_peak_is_found_between_rates_but_not_beyond_them() {
        let rates = [0.0, 0.02, 0.03, 0.06];
        let catches = rates.map(|rate| rate * (0.07 - rate));
        let peak = Peak::of(&rates, &catches).unwrap();
        assert_close(peak.rate, 0.035, 1e-12);
        assert_close(peak.read(&rates, &catches), 0.035 * 0.035, 1e-12);
        assert!(Peak::of(&rates[..3], &catches[..3]).is_none());
    }

    #[test]
    fn a_pella_tomlinson_curve_is_recovered() {
        let truth = Growth::PellaTomlinson { r0: 0.08, z: 2.39 };
        let rates: Vec<f64> = (0..20).map(|step| f64::from(step) * 0.005).collect();
        let stock_at = |rate: &f64| 5000.0 * (1.0 - rate / 0.08).max(0.0).powf(1.0 / 2.39);
        let stocks: Vec<f64> = rates.iter().map(stock_at).collect();
        let (k, growth) = fit_pella_tomlinson(&rates, &stocks).unwrap();
        assert_close(k, 5000.0, 1e-6);
        assert_close(growth.msyl(), truth.msyl(), 1e-6);
    }
}
