//! From a year's strike limit to the animals that people kill, by the source of each death.

use crate::math::continuous::normal;
use crate::math::series::Series;
use crate::math::stream::Stream;
use crate::population::removal::Take;

/// How a trial's hunt departs from simply landing its limit.
#[derive(Clone, Debug)]
pub(crate) struct Hunting {
    /// Of the animals that the hunt kills; `None` takes the sexes as they come.
    pub female_share: Option<f64>,
    /// The share of the hunt's kills that is lost. It counts neither as catch nor as a strike.
    pub struck_and_lost: f64,
    /// Other deaths at human hands, in animals a year.
    pub incidental: Series,
    /// Of the catch around the limit.
    pub kill_cv: f64,
}

/// The random numbers of one year's hunt, which are the same for every SLA.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HuntErrors {
    /// A standard normal deviate, for the catch around the limit.
    catch_deviate: f64,
    // The rest are uniform. Adding one and rounding down gives a whole number with the same mean.
    landed_rounding: f64,
    lost_rounding: f64,
    incidental_rounding: f64,
    female_rounding: f64,
}

impl HuntErrors {
    /// The next year's.
    pub(crate) fn draw(stream: &mut Stream) -> Self {
        Self {
            catch_deviate: normal(stream),
            landed_rounding: stream.uniform(),
            lost_rounding: stream.uniform(),
            incidental_rounding: stream.uniform(),
            female_rounding: stream.uniform(),
        }
    }
}

/// The deaths that people mean to cause in one year, or cannot help causing, by their source.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Removals {
    /// The catch.
    pub landed: f64,
    /// Killed by the hunt, and not recovered.
    pub lost: f64,
    /// Killed by nets, ships and the like.
    pub incidental: f64,
    /// The females among the landed and the lost; `None` if the sexes are taken as they come.
    pub hunted_females: Option<f64>,
}

impl Removals {
    /// What the operating model is to take.
    pub(crate) fn take(&self) -> Take {
        let hunted = self.landed + self.lost;
        let by_hunt = match self.hunted_females {
            None => Take::of_either_sex(hunted),
            Some(females) => Take {
                by_sex: [females, hunted - females],
                ..Take::default()
            },
        };
        Take {
            incidental: self.incidental,
            ..by_hunt
        }
    }

    /// A share of each kind of death.
    pub(crate) fn times(&self, share: f64) -> Self {
        Self {
            landed: self.landed * share,
            lost: self.lost * share,
            incidental: self.incidental * share,
            hunted_females: self.hunted_females.map(|females| females * share),
        }
    }

    /// With the landed and the lost cut down, if there were too few animals and only `killed` died.
    pub(crate) fn shortened(&self, killed: f64, is_stock_gone: bool) -> Self {
        let hunted = self.landed + self.lost;
        let cut = |number: f64| match (hunted > 0.0, is_stock_gone) {
            (false, _) => 0.0,
            // The hunt and the other deaths have then fallen short alike.
            (true, true) => number * killed / (hunted + self.incidental),
            // Animals were left, so it is only the hunt that ran out of those that it can take.
            (true, false) => number * (killed - self.incidental).max(0.0) / hunted,
        };
        Self {
            landed: cut(self.landed),
            lost: cut(self.lost),
            ..*self
        }
    }
}

impl Hunting {
    /// Whether people kill more animals than are landed.
    pub(crate) fn has_other_deaths(&self) -> bool {
        self.struck_and_lost > 0.0 || !self.incidental.is_always(0.0)
    }

    /// The deaths that go with a limit in a year of management, if there are animals enough. Whole
    /// animals are rounded up or down at random, which keeps the means.
    pub(crate) fn removals(
        &self,
        year: i32,
        limit: f64,
        whole_animals: bool,
        errors: &HuntErrors,
    ) -> Removals {
        let round = |number: f64, rounding: f64| match whole_animals {
            true => (number + rounding).floor(),
            false => number,
        };
        let share_of_limit = (1.0 + self.kill_cv * errors.catch_deviate).max(0.0);
        let landed = round(limit * share_of_limit, errors.landed_rounding);
        let mean_lost = landed * self.struck_and_lost / (1.0 - self.struck_and_lost);
        let lost = round(mean_lost, errors.lost_rounding);
        let females = |share: f64| round((landed + lost) * share, errors.female_rounding);
        Removals {
            landed,
            lost,
            incidental: round(self.incidental.at(year), errors.incidental_rounding),
            hunted_females: self.female_share.map(females),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lost_are_their_share_of_all_that_the_hunt_kills() {
        let hunting = Hunting {
            female_share: Some(0.25),
            struck_and_lost: 0.2,
            incidental: Series::constant(3.0),
            kill_cv: 0.0,
        };
        let expected = Removals {
            landed: 16.0,
            lost: 4.0,
            incidental: 3.0,
            hunted_females: Some(5.0),
        };
        let errors = HuntErrors::draw(&mut crate::testing::stream("hunt"));
        assert_eq!(hunting.removals(0, 16.0, true, &errors), expected);
    }
}
