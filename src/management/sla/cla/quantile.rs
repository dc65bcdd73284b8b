//! The posterior quantile of the control law's catch.
//!
//! For each μ the catch rises with K wherever it is above zero. So the chance that it is below some
//! value is the posterior's sum up to one K for each μ, and nothing need be sorted. Between rows,
//! both that sum and the catch are cubic curves with their known slopes.

use super::courses::{LANES, Lanes};
use super::grid::Grid;
use crate::math::roots;
use libm::{exp, log};
use std::array::from_fn;

/// The grid, with the posterior's mass below each row.
struct Summed<'a> {
    grid: &'a Grid,
    below: Vec<Lanes>,
}

/// The cubic with these values and slopes at 0 and 1, and its slope, at `t`.
fn hermite(t: f64, [start, end]: [f64; 2], [start_slope, end_slope]: [f64; 2]) -> (f64, f64) {
    let square = 3.0 * (end - start) - 2.0 * start_slope - end_slope;
    let cube = start_slope + end_slope - 2.0 * (end - start);
    let value = start + t * (start_slope + t * (square + t * cube));
    (value, start_slope + t * (2.0 * square + 3.0 * t * cube))
}

impl<'a> Summed<'a> {
    /// Each step is summed by a sixth-order rule. Beyond the grid the density falls off as e^v
    /// below, and as e^-2v above.
    fn new(grid: &'a Grid) -> Self {
        const WEIGHTS: [f64; 6] = [11.0, -93.0, 802.0, 802.0, -93.0, 11.0];
        let rows = &grid.rows;
        let fall = grid.step.map(|step| exp(-step));
        let beyond = |row: &Lanes, power: i32| -> Lanes {
            from_fn(|lane| row[lane] * fall[lane].powi(power))
        };
        let (first, last) = (&rows[0].density, &rows[rows.len() - 1].density);
        let mut padded = vec![beyond(first, 2), beyond(first, 1)];
        padded.extend(rows.iter().map(|row| row.density));
        padded.extend([beyond(last, 2), beyond(last, 4)]);

        let (mut below, mut sum) = (vec![*first], *first);
        for around in padded.windows(WEIGHTS.len()) {
            for (weight, densities) in WEIGHTS.iter().zip(around) {
                sum =
                    from_fn(|lane| sum[lane] + weight / 1440.0 * grid.step[lane] * densities[lane]);
            }
            below.push(sum);
        }
        Self { grid, below }
    }

    /// One μ's mass at which the catch is no more than `catch`.
    fn mass_below(&self, lane: usize, catch: f64) -> f64 {
        const NEWTON_STEPS: usize = 3;
        let rows = &self.grid.rows;
        let after = rows.partition_point(|row| row.catch[lane] <= catch);
        if after == 0 {
            return 0.0;
        }
        let (low, step) = (&rows[after - 1], self.grid.step[lane]);
        let Some(high) = rows.get(after) else {
            // So far out the catch is in proportion to K.
            let share_beyond = (low.catch[lane] / catch).powi(2).min(1.0);
            return self.below[after - 1][lane] + low.density[lane] / 2.0 * (1.0 - share_beyond);
        };
        let catches = [low.catch[lane], high.catch[lane]];
        let slopes = [low.catch_slope[lane] * step, high.catch_slope[lane] * step];
        let mut t = (catch - catches[0]) / (catches[1] - catches[0]);
        for _ in 0..NEWTON_STEPS {
            let (value, slope) = hermite(t, catches, slopes);
            if slope > 0.0 {
                t = (t - (value - catch) / slope).clamp(0.0, 1.0);
            }
        }
        let masses = [self.below[after - 1][lane], self.below[after][lane]];
        hermite(
            t,
            masses,
            [low.density[lane] * step, high.density[lane] * step],
        )
        .0
    }
}

/// The catch that has this share of the posterior below it; zero if that much would allow none.
pub(super) fn quantile(grid: &Grid, share: f64) -> f64 {
    /// Far finer than the grid's own error.
    const NEAR_ENOUGH: f64 = 1e-9;
    let summed = Summed::new(grid);
    let mass_below = |catch: f64| {
        (0..LANES)
            .map(|lane| summed.mass_below(lane, catch))
            .sum::<f64>()
    };
    let total = mass_below(f64::INFINITY);
    if mass_below(0.0) >= share * total {
        return 0.0;
    }
    // The search is in the logarithm of the catch, in which the mass rises most evenly.
    let gap = |log_catch: f64| match mass_below(exp(log_catch)) / total - share {
        gap if gap.abs() < NEAR_ENOUGH => 0.0,
        gap => gap,
    };
    let last = grid.rows[grid.rows.len() - 1].catch;
    let highest = log(last.into_iter().fold(f64::MIN_POSITIVE, f64::max)) + 5.0;
    let mut downwards = (1..20).map(|step| highest - 4.0 * f64::from(step));
    let low = downwards.find(|&log_catch| gap(log_catch) <= 0.0);
    let root = low.and_then(|low| roots::bracketed(gap, low, low + 4.0));
    root.map_or(0.0, exp)
}
