//! The real catches of a stock, year by year.

use crate::population::removal::Take;

/// Catches by year, with no gaps.
#[derive(Clone, Debug)]
pub(crate) struct CatchRecord {
    /// The year of the first take.
    pub first_year: i32,
    /// At least one.
    pub takes: Vec<Take>,
    /// How many more than its take each year may have had; empty if the catches are known.
    pub spreads: Vec<f64>,
}

impl CatchRecord {
    /// The year of the last take.
    pub(crate) fn last_year(&self) -> i32 {
        self.first_year + self.takes.len() as i32 - 1
    }

    /// The sum of some records, each times a multiplier, over all their years. With a `position`
    /// between low and high, from 0 to 1, the sum has no spreads. There must be a record.
    pub(crate) fn sum<'a>(parts: impl AsRef<[(&'a Self, f64)]>, position: Option<f64>) -> Self {
        let parts = parts.as_ref();
        let first_year = parts
            .iter()
            .map(|(own, _)| own.first_year)
            .min()
            .unwrap_or(0);
        let last_year = parts
            .iter()
            .map(|(own, _)| own.last_year())
            .max()
            .unwrap_or(0);
        let mut takes = vec![Take::default(); (last_year - first_year + 1) as usize];
        let keeps_spreads =
            position.is_none() && parts.iter().any(|(own, _)| !own.spreads.is_empty());
        let mut spreads = vec![0.0; if keeps_spreads { takes.len() } else { 0 }];
        for &(record, multiplier) in parts {
            let offset = (record.first_year - first_year) as usize;
            for (sum, take) in takes[offset..].iter_mut().zip(&record.takes) {
                *sum = sum.plus(&take.times(multiplier));
            }
            for (place, spread) in (offset..).zip(&record.spreads) {
                match position {
                    Some(position) => takes[place].either_sex += multiplier * position * spread,
                    None => spreads[place] += multiplier * spread,
                }
            }
        }
        Self {
            first_year,
            takes,
            spreads,
        }
    }

    /// Begins a record without spreads in an earlier year, with a warning that it had no catches
    /// until its own first. `name` is what the warning calls them.
    pub(crate) fn begin_in(&mut self, first_year: i32, name: &str, warnings: &mut Vec<String>) {
        let own = std::mem::replace(&mut self.first_year, first_year);
        if first_year < own {
            warnings.push(format!(
                "{name}: they begin in {own}, after the first survey, so those from {first_year} \
                 until then are taken as zero"
            ));
            self.takes
                .splice(..0, vec![Take::default(); (own - first_year) as usize]);
        }
    }

    /// The catches of the years before `year`, with a warning if the record ends elsewhere. `name`
    /// is what the warning calls them.
    pub(crate) fn up_to(&self, year: i32, name: &str, warnings: &mut Vec<String>) -> Vec<Take> {
        let last = self.last_year();
        if last >= year {
            warnings.push(format!(
                "{name}: those of {year} to {last} are not used, as the year is {year}"
            ));
        } else if last + 1 < year {
            warnings.push(format!(
                "{name}: they end in {last}, so those of {} to {} are taken as zero",
                last + 1,
                year - 1
            ));
        }
        let mut takes = self.takes.clone();
        takes.resize((year - self.first_year).max(0) as usize, Take::default());
        takes
    }
}
