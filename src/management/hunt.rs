//! From a strike limit to the animals that die.

use crate::math::continuous::normal;
use crate::math::series::Series;
use crate::math::stream::Stream;
use crate::population::removal::Take;

#[derive(Clone, Debug)]
pub(crate) struct Hunting {
    /// Of the animals killed; `None` takes the sexes as they come.
    pub female_share: Option<f64>,
    /// The share of the hunt's kills that is lost, and counts neither as catch nor against the limit.
    pub struck_and_lost: f64,
    /// Other deaths at human hands, in animals a year.
    pub incidental: Series,
    /// Of the catch around the limit.
    pub kill_cv: f64,
}

/// One year's chance, the same for every SLA.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Luck {
    normal: f64,
    rounding: [f64; 4],
}

impl Luck {
    pub(crate) const NONE: Self = Self {
        normal: 0.0,
        rounding: [0.5; 4],
    };

    pub(crate) fn draw(stream: &mut Stream) -> Self {
        Self {
            normal: normal(stream),
            rounding: std::array::from_fn(|_| stream.uniform()),
        }
    }
}

impl Hunting {
    pub(crate) fn has_other_deaths(&self) -> bool {
        self.struck_and_lost > 0.0 || !self.incidental.is_always(0.0)
    }

    pub(crate) fn needs_luck(&self) -> bool {
        self.has_other_deaths() || self.kill_cv > 0.0 || self.female_share.is_some()
    }

    /// The catch aimed at, and all the deaths that go with it. Whole animals are rounded up or
    /// down at random, which keeps the means.
    pub(crate) fn plan(&self, year: i32, limit: f64, whole: bool, luck: &Luck) -> (f64, Take) {
        let round = |number: f64, which: usize| {
            if whole {
                (number + luck.rounding[which]).floor()
            } else {
                number
            }
        };
        let catch = round(limit * (1.0 + self.kill_cv * luck.normal).max(0.0), 0);
        let lost = round(
            catch * self.struck_and_lost / (1.0 - self.struck_and_lost),
            1,
        );
        let (hunted, incidental) = (catch + lost, round(self.incidental.at(year), 2));
        let take = match self.female_share {
            None => Take::of_either_sex(hunted + incidental),
            Some(share) => {
                let females = round(hunted * share, 3);
                Take {
                    by_sex: [females, hunted - females],
                    ..Take::of_either_sex(incidental)
                }
            }
        };
        (catch, take)
    }
}
