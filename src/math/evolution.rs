//! CMA-ES (Hansen 2016), a search that needs no gradient and asks for a whole generation at once.
//!
//! It searches the unit cube, and folds what falls outside back in. It keeps a Cholesky factor in
//! place of eigenvectors (Krause, Arbonès & Igel 2016). Only the order of the candidates is used,
//! so steps and plateaus do little harm, and constraints can be part of that order. The crates for
//! this use the system's `exp` and `ln`, whose last bits differ between machines.

use super::cholesky::Cholesky;
use super::continuous::normal;
use super::stream::Stream;
use libm::{exp, log};

const FIRST_STEP: f64 = 0.25;

/// The constants that follow from the dimension and the size of a generation.
struct Rates {
    /// Of the better half of a generation, from the best. They add up to 1.
    weights: Vec<f64>,
    /// How many candidates those are worth.
    effective: f64,
    step_path: f64,
    damping: f64,
    shape_path: f64,
    rank_one: f64,
    rank_many: f64,
}

/// The state of a search.
pub(crate) struct Evolution {
    rates: Rates,
    population: usize,
    mean: Vec<f64>,
    step: f64,
    covariance: Vec<Vec<f64>>,
    factor: Cholesky,
    step_path: Vec<f64>,
    shape_path: Vec<f64>,
    /// The normal deviates of the generation that was last asked for.
    deviates: Vec<Vec<f64>>,
}

impl Rates {
    fn new(dimension: f64, population: usize) -> Self {
        let parents = population / 2;
        let raw = (1..=parents).map(|rank| log(parents as f64 + 0.5) - log(rank as f64));
        let sum: f64 = raw.clone().sum();
        let weights: Vec<f64> = raw.map(|weight| weight / sum).collect();
        let effective = 1.0 / weights.iter().map(|weight| weight * weight).sum::<f64>();
        let step_path = (effective + 2.0) / (dimension + effective + 5.0);
        let rank_one = 2.0 / ((dimension + 1.3) * (dimension + 1.3) + effective);
        let rank_many = 2.0 * (effective - 2.0 + 1.0 / effective)
            / ((dimension + 2.0) * (dimension + 2.0) + effective);
        let excess = ((effective - 1.0) / (dimension + 1.0)).sqrt() - 1.0;
        Self {
            weights,
            effective,
            step_path,
            damping: 1.0 + 2.0 * excess.max(0.0) + step_path,
            shape_path: (4.0 + effective / dimension)
                / (dimension + 4.0 + 2.0 * effective / dimension),
            rank_one,
            rank_many: rank_many.min(1.0 - rank_one),
        }
    }

    /// Lets a path fade at `rate`, and adds a move to it.
    fn extend(&self, path: &mut [f64], rate: f64, movement: &[f64]) {
        let gain = (rate * (2.0 - rate) * self.effective).sqrt();
        for (old, new) in path.iter_mut().zip(movement) {
            *old = (1.0 - rate) * *old + gain * new;
        }
    }
}

/// Reflects a coordinate at 0 and 1.
fn folded(x: f64) -> f64 {
    1.0 - (x.rem_euclid(2.0) - 1.0).abs()
}

impl Evolution {
    /// Begins around a point of the cube, with at least four candidates in a generation.
    pub(crate) fn new(start: Vec<f64>, population: usize) -> Self {
        let size = start.len();
        let row = |row: usize| (0..size).map(|column| f64::from(row == column)).collect();
        Self {
            rates: Rates::new(size as f64, population),
            population,
            mean: start,
            step: FIRST_STEP,
            covariance: (0..size).map(row).collect(),
            factor: Cholesky::identity(size),
            step_path: vec![0.0; size],
            shape_path: vec![0.0; size],
            deviates: Vec::new(),
        }
    }

    /// The next generation's points.
    pub(crate) fn ask(&mut self, stream: &mut Stream) -> Vec<Vec<f64>> {
        let draw = |_| self.mean.iter().map(|_| normal(stream)).collect();
        self.deviates = (0..self.population).map(draw).collect();
        let point = |deviates: &Vec<f64>| {
            let moves = self.factor.colour(deviates).into_iter().zip(&self.mean);
            moves
                .map(|(by, mean)| folded(mean + self.step * by))
                .collect()
        };
        self.deviates.iter().map(point).collect()
    }

    /// Learns from the places of those points in their order of merit, the best first.
    pub(crate) fn tell(&mut self, order: &[usize]) {
        let (rates, size) = (&self.rates, self.mean.len());
        let parents = || {
            rates
                .weights
                .iter()
                .zip(order.iter().map(|&own| &self.deviates[own]))
        };
        let mean_of = |axis: usize| parents().map(|(weight, own)| weight * own[axis]).sum();
        let deviates: Vec<f64> = (0..size).map(mean_of).collect();
        let movement = self.factor.colour(&deviates);
        for (mean, by) in self.mean.iter_mut().zip(&movement) {
            *mean += self.step * by;
        }
        rates.extend(&mut self.step_path, rates.step_path, &deviates);
        rates.extend(&mut self.shape_path, rates.shape_path, &movement);

        let moves: Vec<(f64, Vec<f64>)> = parents()
            .map(|(weight, own)| (*weight, self.factor.colour(own)))
            .collect();
        for (row, values) in self.covariance.iter_mut().enumerate() {
            for (column, value) in values.iter_mut().enumerate() {
                let of_parents: f64 = moves
                    .iter()
                    .map(|(weight, own)| weight * own[row] * own[column])
                    .sum();
                *value = (1.0 - rates.rank_one - rates.rank_many) * *value
                    + rates.rank_one * self.shape_path[row] * self.shape_path[column]
                    + rates.rank_many * of_parents;
            }
        }
        if let Some(factor) = Cholesky::new(size, |row, column| self.covariance[row][column]) {
            self.factor = factor;
        }
        let dimension = size as f64;
        let expected =
            dimension.sqrt() * (1.0 - 0.25 / dimension + 1.0 / (21.0 * dimension * dimension));
        let length = self
            .step_path
            .iter()
            .map(|own| own * own)
            .sum::<f64>()
            .sqrt();
        self.step *= exp(rates.step_path / rates.damping * (length / expected - 1.0));
        // Steps wider than the cube would only fold back at random.
        self.step /= (2.0 * self.spread()).max(1.0);
    }

    /// The largest standard deviation of a coordinate in the next generation.
    pub(crate) fn spread(&self) -> f64 {
        let variances = self
            .covariance
            .iter()
            .enumerate()
            .map(|(axis, row)| row[axis]);
        self.step * variances.fold(0.0, f64::max).sqrt()
    }
}
