//! Die-offs and other sudden changes, which multiply a whole stock at the start of a year.

use crate::math::stream::Stream;

/// The years of an event, counted from the start of management.
#[derive(Clone, Debug)]
pub(crate) enum When {
    /// These.
    In(Vec<i32>),
    /// Without end.
    Every {
        /// The first of them.
        first: i32,
        /// The years between them.
        interval: i32,
    },
    /// Different ones in each replicate.
    AtRandom {
        /// For each time that it happens, the last year in which it can. The first is year 1.
        within: Vec<i32>,
        /// Whether it has the same years as the shared events of other stocks.
        is_shared: bool,
    },
}

/// Something that befalls one stock.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    /// In which years.
    pub when: When,
    /// What every age is multiplied by.
    pub multiplier: f64,
}

impl Event {
    /// Whether it happens at the start of a year. One whose years are yet to be drawn never does.
    pub(super) fn falls_in(&self, year: i32) -> bool {
        match &self.when {
            When::In(years) => years.contains(&year),
            When::Every { first, interval } => year >= *first && (year - first) % interval == 0,
            When::AtRandom { .. } => false,
        }
    }
}

/// Distinct years, each uniform from 1 to its own last. Such years must exist.
pub(super) fn distinct_years(within: &[i32], stream: &mut Stream) -> Vec<i32> {
    let mut lasts = within.to_vec();
    // The narrowest go first, so that every draw has as many years left whatever came before it.
    lasts.sort_unstable();
    let mut years = Vec::new();
    for last in lasts {
        let free: Vec<i32> = (1..=last).filter(|year| !years.contains(year)).collect();
        years.push(free[stream.below(free.len() as u64) as usize]);
    }
    years
}
