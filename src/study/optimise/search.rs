//! The search for the best point of the unit cube, under constraints.
//!
//! Candidates are ranked by Deb's rules: one that meets the constraints beats one that does not,
//! two that do are compared by their benefit, and two that do not by how far they fall short.

use crate::error::Result;
use crate::math::evolution::Evolution;
use crate::math::stream::Stream;
use serde::{Deserialize, Serialize};

/// The search ends early once its steps are below this share of each range.
const LEAST_SPREAD: f64 = 2e-4;

/// How long a search may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The most generations.
    pub generations: usize,
    /// The candidates in each.
    pub population: usize,
}

/// What a candidate achieves.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Score {
    /// More is better.
    pub benefit: f64,
    /// That of each constraint. One that is NaN does not apply.
    pub margins: Vec<f64>,
}

/// The best that a search has seen.
#[derive(Clone)]
pub(super) struct Best {
    /// Where it is.
    pub point: Vec<f64>,
    /// What it achieves.
    pub score: Score,
}

impl Score {
    /// The sum of what its margins lack of `least`.
    fn shortfall(&self, least: f64) -> f64 {
        self.margins
            .iter()
            .map(|margin| (least - margin).max(0.0))
            .sum()
    }

    /// The better comes first.
    fn compare(&self, other: &Self, least: f64) -> std::cmp::Ordering {
        let by_shortfall = self.shortfall(least).total_cmp(&other.shortfall(least));
        by_shortfall.then(other.benefit.total_cmp(&self.benefit))
    }
}

/// The best so far after each generation. The first is the start, so the last is never worse.
/// Every margin must be at least `least`, and `score` is given a whole generation at once.
pub(super) fn search(
    start: Vec<f64>,
    least: f64,
    effort: Effort,
    stream: &mut Stream,
    mut score: impl FnMut(&[Vec<f64>], Option<&Best>) -> Result<Vec<Score>>,
) -> Result<Vec<Best>> {
    let mut evolution = Evolution::new(start.clone(), effort.population);
    let mut best = Best {
        score: score(std::slice::from_ref(&start), None)?.remove(0),
        point: start,
    };
    let mut trace = vec![best.clone()];
    while trace.len() <= effort.generations && evolution.spread() > LEAST_SPREAD {
        let points = evolution.ask(stream);
        let scores = score(&points, Some(&best))?;
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|&one, &other| scores[one].compare(&scores[other], least));
        if scores[order[0]].compare(&best.score, least).is_lt() {
            best = Best {
                point: points[order[0]].clone(),
                score: scores[order[0]].clone(),
            };
        }
        evolution.tell(&order);
        trace.push(best.clone());
    }
    Ok(trace)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::continuous::normal;
    use crate::testing::stream;

    /// How far from `optimum` the search ends, at the worst of five tries.
    fn miss(optimum: &[f64], mut problem: impl FnMut(&[f64]) -> (f64, Vec<f64>)) -> f64 {
        let effort = Effort {
            generations: 300,
            population: 12,
        };
        let (mut stream, mut worst) = (stream("search"), 0.0_f64);
        for _ in 0..5 {
            let score = |points: &[Vec<f64>], _: Option<&Best>| {
                let scores = points.iter().map(|point| problem(point));
                Ok(scores
                    .map(|(benefit, margins)| Score { benefit, margins })
                    .collect())
            };
            let trace = search(vec![0.1; optimum.len()], 0.0, effort, &mut stream, score).unwrap();
            let found = trace.last().unwrap().point.iter().zip(optimum);
            worst = found.fold(worst, |worst, (found, right)| {
                worst.max((found - right).abs())
            });
        }
        worst
    }

    #[test]
    fn it_follows_rosenbrocks_valley() {
        let problem = |x: &[f64]| {
            let (a, b) = (4.0 * x[0] - 2.0, 4.0 * x[1] - 2.0);
            (-100.0 * (b - a * a).powi(2) - (1.0 - a).powi(2), vec![])
        };
        assert!(miss(&[0.75, 0.75], problem) < 2e-3);
    }

    #[test]
    fn it_finds_an_optimum_on_a_constraint_and_one_in_a_corner() {
        // The largest sum on the unit sphere in four dimensions has every coordinate at a half.
        let on_sphere = |x: &[f64]| {
            (
                x.iter().sum(),
                vec![1.0 - x.iter().map(|x| x * x).sum::<f64>()],
            )
        };
        assert!(miss(&[0.5; 4], on_sphere) < 0.01);
        assert!(miss(&[1.0, 0.0], |x| (x[0] - x[1], vec![f64::NAN])) < 1e-3);
    }

    #[test]
    fn it_finds_a_small_feasible_region_through_noise() {
        let mut noise = stream("noise");
        let problem = |x: &[f64]| {
            let distance = ((x[0] - 0.8).powi(2) + (x[1] - 0.6).powi(2)).sqrt();
            (x[0] + 0.001 * normal(&mut noise), vec![0.1 - distance])
        };
        // The noise hides differences of about 0.003, which is 0.025 along the circle.
        assert!(miss(&[0.9, 0.6], problem) < 0.03);
    }
}
