//! What one draw asks of a model, and the stock's course that results.

use crate::fitting::conditioning::Catches;
use crate::population::census::{Census, Component};
use crate::population::environment::Year;

/// The past of one draw.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    /// The true catches, the start, and K or the abundance that sets it.
    pub catches: &'a Catches,
    /// The other deaths of each year; empty if there are none.
    pub incidental: &'a [f64],
    /// The conditions of each year of catches, and of the year after.
    pub years: &'a [Year],
    /// The year at whose start the abundance holds, counted from the first.
    pub abundance_year: usize,
    /// K, if it has been solved before.
    pub known_k: Option<f64>,
}

/// The animals that a series counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Counted {
    /// A part of the stock.
    Part(Component),
    /// Those born in the year.
    Calves,
}

impl Counted {
    /// The values of a series' `component`.
    pub(crate) const NAMED: [(&str, Self); 4] = [
        ("1+", Self::Part(Component::OnePlus)),
        ("recruited", Self::Part(Component::Recruited)),
        ("mature", Self::Part(Component::Mature)),
        ("calves", Self::Calves),
    ];
}

/// A stock that bore all its catches.
#[derive(Clone, Debug)]
pub(crate) struct Course {
    /// Its 1+ carrying capacity.
    pub k: f64,
    /// At the start of each year of catches, and of the year after.
    pub censuses: Vec<Census>,
    /// In the same years; empty if the model does not know them.
    pub calves: Vec<f64>,
    /// If it is the sum of several stocks: the course of the animals in each area.
    pub areas: Vec<Course>,
}

impl Course {
    /// The number of some animals in a year, counted from the first.
    pub(crate) fn count(&self, counted: Counted, year: usize) -> f64 {
        match counted {
            Counted::Part(component) => self.censuses[year].of(component),
            Counted::Calves => self.calves[year],
        }
    }

    /// The fewest of some animals in any year.
    pub(crate) fn lowest(&self, counted: Counted) -> f64 {
        let counts = (0..self.censuses.len()).map(|year| self.count(counted, year));
        counts.fold(f64::INFINITY, f64::min)
    }
}
