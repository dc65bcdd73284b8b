//! A small hunt that is followed strike by strike, as the Makah hunt is in the IWC's trials.
//!
//! Its limit caps only the whales that are *counted*, such as those known to be of a small stock.
//! Hunters strike one whale at a time, until that limit or any other cap is reached.

use super::need::whole_part;
use crate::math::stream::Stream;

/// What may come of a strike, and the caps besides the limit. A cap that is not set is infinite.
#[derive(Clone, Debug)]
pub(crate) struct Strikes {
    /// The chance that a struck whale is lost. It dies all the same.
    pub lost: f64,
    /// By stock: the chance that a landed whale is counted against the limit.
    pub counted: Vec<f64>,
    /// In a year.
    pub most_lost: f64,
    /// In a year.
    pub most_landed: f64,
    /// The length of the periods, from the start of management, that the next cap is for.
    pub period_years: usize,
    /// In such a period.
    pub most_landed_in_period: f64,
}

/// How one year's hunt begins.
pub(super) struct Season<'a> {
    /// The most whales that may be counted.
    pub limit: f64,
    /// The most strikes that are wanted.
    pub need: f64,
    /// The whales landed in each earlier year of management.
    pub landed_before: &'a [f64],
    /// Whether a lost whale is counted.
    pub are_lost_counted: bool,
    /// The chance that a struck whale is of each stock.
    pub shares: &'a [f64],
}

/// What one stock lost to a hunt in a year.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Struck {
    /// Whales brought in.
    pub landed: f64,
    /// Whales killed, and not recovered.
    pub lost: f64,
}

impl Strikes {
    /// A year's strikes, by stock. Need or a cap on landings must be finite, so that they end.
    pub(super) fn hunt(&self, season: &Season, stream: &mut Stream) -> Vec<Struck> {
        let mut by_stock = vec![Struck::default(); season.shares.len()];
        let Some(last_present) = season.shares.iter().rposition(|&share| share > 0.0) else {
            return by_stock;
        };
        let year = season.landed_before.len();
        let in_period: f64 = season.landed_before[year - year % self.period_years..]
            .iter()
            .sum();
        let most_landed = self.most_landed.min(self.most_landed_in_period - in_period);
        let (mut landed, mut lost, mut counted) = (0.0, 0.0, 0.0);
        while counted < whole_part(season.limit)
            && landed + lost < whole_part(season.need)
            && landed < whole_part(most_landed)
            && lost < self.most_lost
        {
            // Every strike takes three numbers, so that all SLAs meet the same whales in a year.
            let [mut of_stock, of_loss, of_count] = std::array::from_fn(|_| stream.uniform());
            let is_its_stock = |share: &f64| {
                of_stock -= share;
                of_stock < 0.0
            };
            let stock = season.shares.iter().position(is_its_stock);
            let stock = stock.unwrap_or(last_present);
            if of_loss < self.lost {
                lost += 1.0;
                by_stock[stock].lost += 1.0;
                counted += f64::from(season.are_lost_counted);
            } else {
                landed += 1.0;
                by_stock[stock].landed += 1.0;
                counted += f64::from(of_count < self.counted[stock]);
            }
        }
        by_stock
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, stream};

    const UNCAPPED: Strikes = Strikes {
        lost: 0.2,
        counted: Vec::new(),
        most_lost: f64::INFINITY,
        most_landed: f64::INFINITY,
        period_years: 5,
        most_landed_in_period: f64::INFINITY,
    };
    const SEASON: Season = Season {
        limit: 3.0,
        need: 1e6,
        landed_before: &[],
        are_lost_counted: false,
        shares: &[0.75, 0.25],
    };

    /// The strikes until three are counted are negative binomial, with a mean of 3 / p.
    #[test]
    fn the_hunt_goes_on_until_its_limit_is_counted() {
        let strikes = Strikes {
            counted: vec![0.0, 1.0],
            ..UNCAPPED
        };
        let mut stream = stream("strikes");
        for (are_lost_counted, chance) in [(false, 0.8 * 0.25), (true, 0.2 + 0.8 * 0.25)] {
            let season = Season {
                are_lost_counted,
                ..SEASON
            };
            let years = (0..20_000).flat_map(|_| strikes.hunt(&season, &mut stream));
            let struck: f64 = years.map(|own| own.landed + own.lost).sum();
            assert_close(struck / 20_000.0, 3.0 / chance, 0.02);
        }
    }

    #[test]
    fn a_periods_cap_counts_only_that_periods_landings() {
        let strikes = Strikes {
            counted: vec![0.0; 2],
            most_landed_in_period: 10.0,
            ..UNCAPPED
        };
        let season = Season {
            landed_before: &[9.0, 0.0, 0.0, 0.0, 1.0, 4.0, 2.0],
            ..SEASON
        };
        let struck = strikes.hunt(&season, &mut stream("strikes"));
        assert_eq!(struck[0].landed + struck[1].landed, 4.0);
    }
}
