//! What all animals of a year share: good and bad years, catastrophes and slow change. An
//! [`Environment`] describes them, and draws a series of [`Year`]s that is the same for any model.
//! Each model decides what a year does to its rates. Equation numbers are Punt & Breiwick's.

use crate::math::continuous::normal;
use crate::math::series::Series;
use crate::math::stream::Stream;

/// A first-order autoregressive anomaly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Variation {
    /// The stationary sd, on the scale on which the model applies it.
    pub sd: f64,
    /// In place of `sd`: the CV of the varying quantity itself.
    pub cv: f64,
    /// The correlation between one year's anomaly and the next.
    pub rho: f64,
}

impl Variation {
    /// Whether nothing varies.
    pub(crate) fn is_zero(&self) -> bool {
        self.sd == 0.0 && self.cv == 0.0
    }

    /// The sd of the yearly innovation that keeps the anomaly's variance at 1.
    fn innovation_sd(&self) -> f64 {
        (1.0 - self.rho * self.rho).sqrt()
    }
}

/// A rare bad year, which strikes independently of the anomalies and of other years.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Catastrophe {
    /// The chance of one in any year.
    pub probability: f64,
    /// What it multiplies survival by.
    pub survival: f64,
    /// What it multiplies the birth rate by.
    pub births: f64,
    /// Whether the other years are better, to make up for it.
    pub is_compensated: bool,
}

impl Catastrophe {
    /// What a rate is multiplied by in the other years, if it is `in_catastrophe` in one. Where
    /// they make up for catastrophes the mean multiplier is 1 (Equation A.2).
    pub(crate) fn in_other_years(&self, in_catastrophe: f64) -> f64 {
        if self.is_compensated {
            (1.0 - in_catastrophe * self.probability) / (1.0 - self.probability)
        } else {
            1.0
        }
    }

    /// The mean over the years of a chance, if that is less than the other years were meant to give
    /// because they cannot raise it above 1.
    pub(crate) fn mean_if_short(&self, chance: f64, in_catastrophe: f64) -> Option<f64> {
        let probability = self.probability;
        let is_short = chance * self.in_other_years(in_catastrophe) > 1.0;
        is_short.then_some(probability * chance * in_catastrophe + (1.0 - probability))
    }

    fn multiplier(&self, in_catastrophe: f64, strikes: bool) -> f64 {
        if strikes {
            in_catastrophe
        } else {
            self.in_other_years(in_catastrophe)
        }
    }
}

/// How the years differ. In the default they are all alike.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Environment {
    /// Acts on survival, or in models without a survival schedule on habitat or prey.
    pub condition: Variation,
    /// Acts on the birth rate of the age-structured models.
    pub births: Variation,
    /// The correlation between the two anomalies' yearly innovations.
    pub correlation: f64,
    /// Rare bad years, if there are any.
    pub catastrophe: Option<Catastrophe>,
    /// Change that is set in advance, if there is any.
    pub change: Option<Change>,
}

/// Multipliers by year, each of which fills the field of [`Year`] that has its name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Change {
    /// Multiplies the carrying capacity.
    pub k: Series,
    /// Multiplies the stock's productivity.
    pub productivity: Series,
    /// Multiplies the rate of natural mortality.
    pub mortality: Series,
}

impl Change {
    /// `conditions` with the multipliers of a year that is counted from the start of management.
    pub(crate) fn applied(&self, conditions: Year, year: i32) -> Year {
        Year {
            k: self.k.at(year),
            productivity: self.productivity.at(year),
            mortality: self.mortality.at(year),
            ..conditions
        }
    }
}

/// One year's conditions: two standard normal anomalies, and multipliers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Year {
    /// The anomaly of [`Environment::condition`]; above zero in a good year.
    pub condition_anomaly: f64,
    /// The anomaly of [`Environment::births`]; above zero in a good year.
    pub birth_anomaly: f64,
    /// What catastrophes multiply survival by.
    pub survival: f64,
    /// What catastrophes multiply the birth rate by.
    pub births: f64,
    /// Multiplies the carrying capacity.
    pub k: f64,
    /// Multiplies the resilience, or in models without one the growth rate or the prey.
    pub productivity: f64,
    /// Multiplies the instantaneous rate of natural mortality.
    pub mortality: f64,
}

impl Year {
    /// A year that leaves every rate as it is.
    pub(crate) const AVERAGE: Year = Year {
        condition_anomaly: 0.0,
        birth_anomaly: 0.0,
        survival: 1.0,
        births: 1.0,
        k: 1.0,
        productivity: 1.0,
        mortality: 1.0,
    };

    /// Whether it differs from the average by nothing but a change that was set in advance.
    pub(crate) fn is_without_chance(&self) -> bool {
        let anomalies = [self.condition_anomaly, self.birth_anomaly];
        anomalies == [0.0; 2] && [self.survival, self.births] == [1.0; 2]
    }
}

/// The random numbers of one year.
#[derive(Clone, Copy, Debug)]
pub(crate) struct YearDraws {
    /// A standard normal for the condition's anomaly, in which the births' may share.
    pub shared: f64,
    /// Another, for the births alone.
    pub own: f64,
    /// For a catastrophe.
    pub uniform: f64,
}

impl YearDraws {
    /// The next year's, from a stream.
    pub(crate) fn new(stream: &mut Stream) -> Self {
        Self {
            shared: normal(stream),
            own: normal(stream),
            uniform: stream.uniform(),
        }
    }
}

impl Environment {
    /// Whether the years differ between replicates.
    pub(crate) fn is_random(&self) -> bool {
        !self.condition.is_zero() || !self.births.is_zero() || self.catastrophe.is_some()
    }

    /// Conditions from year `first` on. Every year takes the same draws whichever parts are in use,
    /// and the anomalies start from their stationary distribution.
    pub(crate) fn years(&self, first: i32, mut stream: Stream) -> impl Iterator<Item = Year> {
        self.years_from(first, move |_| YearDraws::new(&mut stream))
    }

    /// Likewise, but each year has the same draws however early `first` is. Those from year 0 on
    /// come from `future`, and those before it from `past`, going backwards.
    pub(crate) fn years_aligned(
        &self,
        first: i32,
        mut past: Stream,
        mut future: Stream,
    ) -> impl Iterator<Item = Year> {
        let mut past_draws = Vec::new();
        if self.is_random() {
            past_draws.extend((first..0).map(|_| YearDraws::new(&mut past)));
        }
        self.years_from(first, move |year| match usize::try_from(-1 - year) {
            Ok(years_back) => past_draws[years_back],
            Err(_) => YearDraws::new(&mut future),
        })
    }

    /// Conditions from year `first` on, with these draws. They are asked for only if years differ.
    pub(crate) fn years_from(
        &self,
        first: i32,
        mut draws_of: impl FnMut(i32) -> YearDraws,
    ) -> impl Iterator<Item = Year> {
        let is_random = self.is_random();
        let (rho, birth_rho) = (self.condition.rho, self.births.rho);
        let innovation_sd = self.condition.innovation_sd();
        let birth_innovation_sd = self.births.innovation_sd();
        let stationary_correlation =
            self.correlation * innovation_sd * birth_innovation_sd / (1.0 - rho * birth_rho);
        let mut year = Year::AVERAGE;
        (first..).map(move |number| {
            if is_random {
                let YearDraws {
                    shared,
                    own,
                    uniform,
                } = draws_of(number);
                if number == first {
                    year.condition_anomaly = shared;
                    year.birth_anomaly = correlated(shared, own, stationary_correlation);
                } else {
                    // Equations A.1 and B.3, standardised.
                    year.condition_anomaly = rho * year.condition_anomaly + innovation_sd * shared;
                    year.birth_anomaly = birth_rho * year.birth_anomaly
                        + birth_innovation_sd * correlated(shared, own, self.correlation);
                }
                if let Some(catastrophe) = &self.catastrophe {
                    let strikes = uniform < catastrophe.probability;
                    year.survival = catastrophe.multiplier(catastrophe.survival, strikes);
                    year.births = catastrophe.multiplier(catastrophe.births, strikes);
                }
            }
            if let Some(change) = &self.change {
                year = change.applied(year, number);
            }
            year
        })
    }
}

/// From two independent standard normals, a third that has this correlation with `shared`.
fn correlated(shared: f64, own: f64, correlation: f64) -> f64 {
    correlation * shared + (1.0 - correlation * correlation).max(0.0).sqrt() * own
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, mean_and_variance, stream};

    #[test]
    fn the_environment_has_its_correlations_and_catastrophes() {
        let environment = Environment {
            condition: Variation {
                sd: 1.0,
                cv: 0.0,
                rho: 0.7,
            },
            births: Variation {
                sd: 1.0,
                cv: 0.0,
                rho: 0.7,
            },
            correlation: -0.5,
            catastrophe: Some(Catastrophe {
                probability: 0.02,
                survival: 0.8,
                births: 0.0,
                is_compensated: true,
            }),
            change: None,
        };
        let years: Vec<_> = environment
            .years(0, stream("environment"))
            .take(400_000)
            .collect();
        let mean = |of: &dyn Fn(usize) -> f64| {
            mean_and_variance(&(1..years.len()).map(of).collect::<Vec<_>>()).0
        };
        assert_close(mean(&|t| years[t].condition_anomaly.powi(2)), 1.0, 0.02);
        assert_close(
            mean(&|t| years[t].birth_anomaly * years[t - 1].birth_anomaly),
            0.7,
            0.02,
        );
        assert_close(
            mean(&|t| years[t].birth_anomaly * years[t].condition_anomaly),
            -0.5,
            0.03,
        );
        assert_close(
            mean(&|t| f64::from(years[t].survival == 0.8 && years[t].births == 0.0)),
            0.02,
            0.05,
        );
        assert_close(mean(&|t| years[t].survival), 1.0, 3e-4);
    }
}
