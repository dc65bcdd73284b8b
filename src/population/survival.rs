//! Natural survival by age and sex in a given year (Punt & Breiwick, Appendix A), for the
//! age-structured models. It varies on the logit scale, and one anomaly moves all ages together.

use super::environment::{Variation, Year};
use super::infeasible::Infeasible;
use crate::math::logit_normal::LogitNormal;

/// A schedule of mean survival, and how it varies from year to year.
#[derive(Clone, Debug)]
pub(crate) struct Survival {
    /// By age, then sex.
    means: Vec<[f64; 2]>,
    /// The distinct means, highest first. Ages that share a mean share the yearly arithmetic.
    levels: Vec<Level>,
    level_by_age: Vec<[usize; 2]>,
    varies: bool,
}

/// Room for one year's survival, so that the yearly loop does not allocate.
#[derive(Clone, Debug, Default)]
pub(crate) struct SurvivalScratch {
    levels: Vec<f64>,
    by_age: Vec<[f64; 2]>,
}

/// One mean survival, with its distribution over years if it varies.
#[derive(Clone, Debug)]
struct Level {
    mean: f64,
    distribution: Option<LogitNormal>,
}

impl Level {
    fn new(mean: f64, variation: &Variation) -> Result<Self, Infeasible> {
        let distribution = if variation.is_zero() {
            None
        } else if variation.cv == 0.0 {
            Some(LogitNormal::with_sd(mean, variation.sd))
        } else {
            let found = LogitNormal::with_cv(mean, variation.cv);
            Some(found.ok_or_else(|| cv_too_large(mean, variation.cv))?)
        };
        Ok(Self { mean, distribution })
    }

    #[inline(always)]
    fn in_year(&self, year: &Year) -> f64 {
        let mut survival = match &self.distribution {
            Some(distribution) => distribution.at(year.condition_anomaly),
            None => self.mean,
        };
        if year.mortality != 1.0 {
            survival = libm::pow(survival, year.mortality);
        }
        (survival * year.survival).min(1.0)
    }
}

fn cv_too_large(mean: f64, cv: f64) -> Infeasible {
    // It is rounded down, so that the value in the message is accepted.
    let largest = (LogitNormal::largest_cv(mean) * 1000.0).floor() / 1000.0;
    let reason = format!(
        "a survival of {mean:.4} cannot have a CV of {cv}, as it cannot exceed 1 (Equation A.3 \
         has no solution); use a CV of at most {largest:.3}"
    );
    Infeasible::new("environment.survival.cv", reason)
}

impl Survival {
    /// From means by age and sex. It fails if one of them is too near 1 for the CV asked for.
    pub(crate) fn new(means: &[[f64; 2]], variation: &Variation) -> Result<Self, Infeasible> {
        let mut distinct: Vec<f64> = means.as_flattened().to_vec();
        distinct.sort_by(|a, b| b.total_cmp(a));
        distinct.dedup();
        let level_of = |mean: f64| distinct.partition_point(|&level| level > mean);
        let levels = distinct.iter().map(|&mean| Level::new(mean, variation));
        Ok(Self {
            means: means.to_vec(),
            levels: levels.collect::<Result<_, _>>()?,
            level_by_age: means.iter().map(|pair| pair.map(level_of)).collect(),
            varies: !variation.is_zero(),
        })
    }

    /// The chance of surviving `year`, by age and sex. It is at most 1.
    #[inline(always)]
    pub(crate) fn in_year<'a>(
        &'a self,
        year: &Year,
        scratch: &'a mut SurvivalScratch,
    ) -> &'a [[f64; 2]] {
        if !self.varies && year.survival == 1.0 && year.mortality == 1.0 {
            return &self.means;
        }
        scratch.levels.resize(self.levels.len(), 0.0);
        for (survival, level) in scratch.levels.iter_mut().zip(&self.levels) {
            *survival = level.in_year(year);
        }
        scratch.by_age.resize(self.means.len(), [0.0; 2]);
        for (survival, &[female, male]) in scratch.by_age.iter_mut().zip(&self.level_by_age) {
            *survival = [scratch.levels[female], scratch.levels[male]];
        }
        &scratch.by_age
    }
}
