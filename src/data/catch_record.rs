//! The real catches of a stock, year by year.

use crate::population::removal::Take;

/// Catches by year, with no gaps.
#[derive(Clone, Debug)]
pub(crate) struct CatchRecord {
    /// The year of the first take.
    pub first_year: i32,
    /// At least one.
    pub takes: Vec<Take>,
}

impl CatchRecord {
    /// The year of the last take.
    pub(crate) fn last_year(&self) -> i32 {
        self.first_year + self.takes.len() as i32 - 1
    }

    /// The record from an earlier year on, with a warning that it had no catches until its own
    /// first. `name` is what the warning calls them.
    pub(crate) fn since(&self, first_year: i32, name: &str, warnings: &mut Vec<String>) -> Self {
        let own = self.first_year;
        if first_year < own {
            warnings.push(format!(
                "{name}: they begin in {own}, after the first survey, so those from {first_year} \
                 until then are taken as zero"
            ));
        }
        let none = vec![Take::default(); (own - first_year) as usize];
        Self {
            first_year,
            takes: [&none[..], &self.takes].concat(),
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
