//! What a constant harvest rate yields, and the shape of the curve that such yields trace.

use crate::math::minimise::{Squares, least_squares};
use crate::math::stream::Stream;
use crate::population::census::{Census, Component};
use crate::population::environment::Year;
use crate::population::growth::Growth;
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Pattern};
use libm::{log, pow};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    K,
    /// The deterministic equilibrium of the rate.
    Equilibrium,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Harvest {
    pub k: f64,
    pub rate: f64,
    pub component: Component,
    pub start: Start,
}

/// Means over the second half of the years, and the stock after the last.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sustained {
    pub catch: f64,
    pub stock: Census,
    pub last: Census,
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

    /// `watch` sees each year's index, the state after it and its catch.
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
        let (settled, mut catch, mut stock) = (years.len() / 2, 0.0, Census::default());
        for (index, year) in years.iter().enumerate() {
            if index >= settled {
                stock = stock.plus(&model.census(&state));
            }
            let killed = model.advance(&mut state, year, &hunt, stream);
            catch += if index >= settled { killed } else { 0.0 };
            watch(index, &state, killed);
        }
        let counted = (years.len() - settled) as f64;
        Sustained {
            catch: catch / counted,
            stock: stock.times(1.0 / counted),
            last: model.census(&state),
        }
    }
}

/// The parabola through three points, as a function.
fn parabola(x: &[f64], y: &[f64]) -> (impl Fn(f64) -> f64 + use<>, f64) {
    let (x0, x1, y0) = (x[0], x[1], y[0]);
    let slope = (y[1] - y[0]) / (x[1] - x[0]);
    let bend = ((y[2] - y[1]) / (x[2] - x[1]) - slope) / (x[2] - x[0]);
    (
        move |at: f64| y0 + (at - x0) * (slope + bend * (at - x1)),
        (x0 + x1 - slope / bend) / 2.0,
    )
}

/// The top of a curve that is known at some rates only.
pub(crate) struct Peak {
    pub rate: f64,
    first: usize,
}

impl Peak {
    /// By a parabola through the highest point and its neighbours. `None` if that point is at an end.
    pub(crate) fn of(rates: &[f64], catches: &[f64]) -> Option<Self> {
        let highest = (0..rates.len())
            .rev()
            .max_by(|&a, &b| catches[a].total_cmp(&catches[b]))?;
        let first = highest
            .checked_sub(1)
            .filter(|_| highest + 1 < rates.len())?;
        Some(Self {
            rate: parabola(&rates[first..], &catches[first..]).1,
            first,
        })
    }

    /// Any other curve over the same rates, at the peak.
    pub(crate) fn read(&self, rates: &[f64], curve: &[f64]) -> f64 {
        parabola(&rates[self.first..], &curve[self.first..]).0(self.rate)
    }
}

/// K and the growth curve from least squares on stock = K (1 - rate / r0)^(1 / z), as de la Mare &
/// Miller summarise a yield curve. Stocks below 2% of the largest are left out, being all but extinct.
pub(crate) fn fit_pella_tomlinson(rates: &[f64], stocks: &[f64]) -> Option<(f64, Growth)> {
    let scale = stocks.iter().fold(0.0, |a: f64, &b| a.max(b));
    let points: Vec<_> = rates
        .iter()
        .zip(stocks)
        .map(|(&rate, stock)| (rate, stock / scale))
        .filter(|p| p.1 > 0.02)
        .collect();
    let highest = points.last().filter(|_| points.len() > 3)?.0;
    let residuals = |&[k, r0, z]: &[f64; 3], squares: &mut Squares<3>| {
        for &(rate, stock) in &points {
            let left = (1.0 - rate / r0).max(1e-12);
            let level = pow(left, 1.0 / z);
            let by_r0 = if rate < r0 {
                k * level / (z * left) * rate / (r0 * r0)
            } else {
                0.0
            };
            squares.add(
                k * level - stock,
                [level, by_r0, -k * level * log(left) / (z * z)],
            );
        }
    };
    let bounds = [(0.1, 10.0), (highest / 2.0, 2.0), (0.05, 50.0)];
    let fits = [(1.05, 2.4), (1.5, 1.0), (3.0, 0.4)]
        .map(|(times, z)| least_squares(residuals, [1.0, highest * times, z], &bounds));
    let [k, r0, z] = fits.iter().min_by(|a, b| a.value.total_cmp(&b.value))?.at;
    Some((k * scale, Growth::PellaTomlinson { r0, z }))
}
