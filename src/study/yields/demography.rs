//! How the demographic rates of a hunted stock vary from year to year.
//!
//! Some models report rates such as survival and calving that are not parameters, but emerge from
//! the simulation. A yield job keeps their means, CVs and correlations over the settled years of a
//! run, at the few harvest rates that `yield.demography` lists.

use super::harvests::{HARVEST, Harvests};
use crate::archive::schema::{Axis, Labels, Listed, REPLICATE, Schema, Summary};
use crate::job::{Job, Options};
use crate::math::moments::Moments;
use crate::population::declaration::Declaration;
use crate::population::environment::Year;
use crate::population::model::OperatingModel;
use crate::population::quantity::Quantity;
use crate::study::model_details::{distinct, models};
use crate::study::unit::Outcome;

const RATE: &str = "demography_rate";

/// Adds the axis and the variables that [`put`] fills, if the job has any.
pub(super) fn declare(job: &Job, schema: &mut Schema) {
    let rates = &job.options.demography_rates;
    if rates.is_empty() {
        return;
    }
    let labels = Labels::Numbers(rates.clone());
    schema
        .axes
        .push(Axis::new(RATE, "Harvest rate", "per year", labels));
    let mut add = |table: &str, name: &str, description: &str, units: &str| {
        let variable = schema.add((name, description, units), &[HARVEST, RATE, REPLICATE]);
        variable.list(table, Summary::Mean, Listed::Always);
    };

    let models = models(job);
    for &quantity in distinct(models.iter().flat_map(|model| model.demography)) {
        let description = quantity.description;
        add("Demography", quantity.name, description, quantity.units);
        let description = format!("{description}: CV over the years");
        add("Demography", &cv_name(quantity), &description, "1");
    }
    let pairs = models.iter().flat_map(|model| {
        correlated_places(model).map(|(a, b)| (model.demography[a], model.demography[b]))
    });
    for (a, b) in distinct(pairs) {
        let name = correlation_name(a, b);
        let description = format!("{} with {}", a.name, b.name).replace('_', " ");
        add("Correlations over the years", &name, &description, "1");
    }
}

/// Hunts a replicate at each rate of `yield.demography`, unless its model reports no demography.
pub(super) fn put(
    outcome: &mut Outcome,
    harvests: &Harvests,
    model: &Declaration,
    options: &Options,
) {
    if model.demography.is_empty() {
        return;
    }
    let first_settled = harvests.first_settled_year();
    for &component in &options.harvests {
        for &rate in &options.demography_rates {
            let mut moments = Moments::default();
            harvests.run(component, rate, |year, state, _catch| {
                if year >= first_settled {
                    moments.extend([harvests.model.details(state, &Year::AVERAGE)]);
                }
            });
            put_moments(outcome, &moments, model);
        }
    }
}

fn put_moments(outcome: &mut Outcome, moments: &Moments, model: &Declaration) {
    for (place, &quantity) in model.demography.iter().enumerate() {
        outcome.put(quantity.name, [moments.mean(place)]);
        outcome.put(&cv_name(quantity), [moments.cv(place)]);
    }
    for (a, b) in correlated_places(model) {
        let name = correlation_name(model.demography[a], model.demography[b]);
        outcome.put(&name, [moments.correlation(a, b)]);
    }
}

/// The places, in a model's demography, of each pair of quantities that is correlated.
fn correlated_places(model: &Declaration) -> impl Iterator<Item = (usize, usize)> + use<> {
    let count = model.correlated;
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

fn cv_name(quantity: Quantity) -> String {
    format!("{}_cv", quantity.name)
}

fn correlation_name(a: Quantity, b: Quantity) -> String {
    format!("correlation_{}_with_{}", a.name, b.name)
}
