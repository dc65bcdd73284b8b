//! The three periods of a trial, and the good and bad years that a replicate meets in them.
//!
//! Conditioning and management are separate units, and the years are not carried from one to the
//! other. Each draws them from the start of the same stream, so they form one unbroken series.

use crate::job::scenario::{History, Plan, Scenario, TrialPlan};
use crate::management::plan::Management;
use crate::math::stream::{Stream, StreamKey};
use crate::population::environment::{Environment, Year, YearDraws};

/// What a trial says of the years before management.
pub(super) fn history(scenario: &Scenario) -> &History {
    &plan(scenario).history
}

/// What a trial says of the years of management.
pub(super) fn management(scenario: &Scenario) -> &Management {
    &plan(scenario).management
}

fn plan(scenario: &Scenario) -> &TrialPlan {
    let Plan::Trial(plan) = &scenario.plan else {
        unreachable!("a trial set has only trials")
    };
    plan
}

/// One replicate's conditions, year by year.
pub(super) struct Timeline {
    /// The unhunted years before the first catch; none if they would all be alike.
    pub burn_in: Vec<Year>,
    /// The years of past catches.
    pub past: Vec<Year>,
    /// The years of management, and the one after.
    pub managed: Vec<Year>,
}

impl Timeline {
    /// All three periods.
    pub(super) fn whole(scenario: &Scenario, key: StreamKey) -> Self {
        Self::draw(scenario, key, management(scenario).years + 1)
    }

    /// The periods that conditioning needs. `managed` is left empty.
    pub(super) fn before_management(scenario: &Scenario, key: StreamKey) -> Self {
        Self::draw(scenario, key, 0)
    }

    fn draw(scenario: &Scenario, key: StreamKey, managed_years: usize) -> Self {
        let history = history(scenario);
        let biology = &scenario.biology;
        let first_year = -((history.burn_in_years + history.past.years()) as i32);
        let stream = key.stream("environment");
        let environment = &biology.environment;
        let mut years: Box<dyn Iterator<Item = Year>> = if history.evidence.is_some() {
            Box::new(years_after_posterior(history, environment, stream))
        } else if key.is_common {
            // Trials whose histories differ in length must still meet the same years.
            Box::new(environment.years_aligned(first_year, key.stream("past environment"), stream))
        } else {
            Box::new(environment.years(first_year, stream))
        };
        let mut burn_in: Vec<Year> = years.by_ref().take(history.burn_in_years).collect();
        let past = years.by_ref().take(history.past.years()).collect();
        let managed = years.take(managed_years).collect();
        // A burn-in with nothing to disturb it would only let rounding grow around an unstable K.
        if !biology.is_random() && burn_in.iter().all(|year| *year == Year::AVERAGE) {
            burn_in.clear();
        }
        Self {
            burn_in,
            past,
            managed,
        }
    }
}

/// The years of a replicate whose past is a posterior's draw. Its anomalies go on from that draw's
/// last, and any burn-in has none.
fn years_after_posterior(
    history: &History,
    environment: &Environment,
    mut future: Stream,
) -> impl Iterator<Item = Year> {
    let first = -(history.past.years() as i32);
    let calm = |year| {
        environment
            .change
            .as_ref()
            .map_or(Year::AVERAGE, |own| own.applied(Year::AVERAGE, year))
    };
    let burn_in = (first - history.burn_in_years as i32..first).map(calm);
    burn_in.chain(environment.years_from(first, move |year| match year {
        ..0 => history.year_draws[(year - first) as usize],
        _ => YearDraws::new(&mut future),
    }))
}
