//! Good and bad years, catastrophes and slow change: what all animals of a year share.

use super::infeasible::Infeasible;
use crate::math::continuous::normal;
use crate::math::logit_normal::LogitNormal;
use crate::math::series::Series;
use crate::math::stream::Stream;

/// A first-order autoregressive anomaly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Variation {
    /// The stationary sd, on the scale on which the model applies it.
    pub sd: f64,
    /// In place of `sd`: the CV of the varying quantity itself.
    pub cv: f64,
    pub rho: f64,
}

impl Variation {
    pub(crate) fn is_zero(&self) -> bool {
        self.sd == 0.0 && self.cv == 0.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Catastrophe {
    pub probability: f64,
    /// What survival and the birth rate are multiplied by.
    pub survival: f64,
    pub births: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Environment {
    /// Acts on survival, or in models without a survival schedule on habitat or prey.
    pub condition: Variation,
    pub births: Variation,
    /// Between the two anomalies' yearly innovations.
    pub correlation: f64,
    pub catastrophe: Option<Catastrophe>,
    pub change: Option<Change>,
}

/// Multipliers by year.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Change {
    pub k: Series,
    pub productivity: Series,
    pub mortality: Series,
}

/// One year's conditions: two standard normal anomalies, and multipliers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Year {
    pub condition_anomaly: f64,
    pub birth_anomaly: f64,
    pub survival: f64,
    pub births: f64,
    pub k: f64,
    pub productivity: f64,
    pub mortality: f64,
}

impl Year {
    pub(crate) const AVERAGE: Year = Year {
        condition_anomaly: 0.0,
        birth_anomaly: 0.0,
        survival: 1.0,
        births: 1.0,
        k: 1.0,
        productivity: 1.0,
        mortality: 1.0,
    };
}

impl Environment {
    pub(crate) fn is_random(&self) -> bool {
        !self.condition.is_zero() || !self.births.is_zero() || self.catastrophe.is_some()
    }

    /// Conditions from year `first` on. Every year takes the same draws whichever parts are in use,
    /// and the anomalies start from their stationary distribution.
    pub(crate) fn years(&self, first: i32, mut stream: Stream) -> impl Iterator<Item = Year> {
        let random = self.is_random();
        let (rho, birth_rho) = (self.condition.rho, self.births.rho);
        let fresh = [
            (1.0 - rho * rho).sqrt(),
            (1.0 - birth_rho * birth_rho).sqrt(),
        ];
        let mut year = Year::AVERAGE;
        (first..).map(move |number| {
            if random {
                let (a, b) = (normal(&mut stream), normal(&mut stream));
                let correlated = |correlation: f64| {
                    correlation * a + (1.0 - correlation * correlation).max(0.0).sqrt() * b
                };
                if number == first {
                    year.condition_anomaly = a;
                    year.birth_anomaly = correlated(
                        self.correlation * fresh[0] * fresh[1] / (1.0 - rho * birth_rho),
                    );
                } else {
                    // Punt & Breiwick, Equations A.1 and B.3, standardised.
                    year.condition_anomaly = rho * year.condition_anomaly + fresh[0] * a;
                    year.birth_anomaly =
                        birth_rho * year.birth_anomaly + fresh[1] * correlated(self.correlation);
                }
                let luck = stream.uniform();
                if let Some(Catastrophe {
                    probability,
                    survival,
                    births,
                }) = self.catastrophe
                {
                    // Equation A.2: the other years make up for catastrophes, so the mean is 1.
                    let factor = |low: f64| {
                        if luck < probability {
                            low
                        } else {
                            (1.0 - low * probability) / (1.0 - probability)
                        }
                    };
                    (year.survival, year.births) = (factor(survival), factor(births));
                }
            }
            if let Some(change) = &self.change {
                year.k = change.k.at(number);
                year.productivity = change.productivity.at(number);
                year.mortality = change.mortality.at(number);
            }
            year
        })
    }
}

/// Survival by age and sex in a given year (Punt & Breiwick, Appendix A).
#[derive(Clone, Debug)]
pub(crate) struct Survival {
    means: Vec<[f64; 2]>,
    /// Ages that share a mean share the yearly arithmetic.
    levels: Vec<(f64, Option<LogitNormal>)>,
    level_by_age: Vec<[usize; 2]>,
    varies: bool,
}

/// Room for one year's survival, so that the yearly loop does not allocate.
#[derive(Clone, Debug, Default)]
pub(crate) struct SurvivalScratch {
    levels: Vec<f64>,
    by_age: Vec<[f64; 2]>,
}

impl Survival {
    pub(crate) fn new(means: &[[f64; 2]], variation: &Variation) -> Result<Self, Infeasible> {
        let mut distinct: Vec<f64> = means.as_flattened().to_vec();
        distinct.sort_by(|a, b| b.total_cmp(a));
        distinct.dedup();
        let level_of = |mean: f64| distinct.partition_point(|&level| level > mean);
        let level = |&mean: &f64| match variation {
            _ if variation.is_zero() => Ok((mean, None)),
            Variation { cv: 0.0, sd, .. } => Ok((mean, Some(LogitNormal::with_sd(mean, *sd)))),
            Variation { cv, .. } => match LogitNormal::with_cv(mean, *cv) {
                Some(distribution) => Ok((mean, Some(distribution))),
                None => Err(Infeasible::new(
                    "environment.survival.cv",
                    format!(
                        "a survival of {mean:.4} cannot have a CV of {cv}, as it cannot exceed 1 (Equation A.3 \
                         has no solution); use a CV of at most {:.3}",
                        (LogitNormal::largest_cv(mean) * 1000.0).floor() / 1000.0
                    ),
                )),
            },
        };
        Ok(Self {
            means: means.to_vec(),
            levels: distinct.iter().map(level).collect::<Result<_, _>>()?,
            level_by_age: means.iter().map(|pair| pair.map(level_of)).collect(),
            varies: !variation.is_zero(),
        })
    }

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
        for (level, (mean, distribution)) in scratch.levels.iter_mut().zip(&self.levels) {
            let survival = distribution.map_or(*mean, |varying| varying.at(year.condition_anomaly));
            let survival = if year.mortality == 1.0 {
                survival
            } else {
                libm::pow(survival, year.mortality)
            };
            *level = (survival * year.survival).min(1.0);
        }
        scratch.by_age.resize(self.means.len(), [0.0; 2]);
        for (survival, &[female, male]) in scratch.by_age.iter_mut().zip(&self.level_by_age) {
            *survival = [scratch.levels[female], scratch.levels[male]];
        }
        &scratch.by_age
    }
}
