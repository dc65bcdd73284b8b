//! A trial's values with some of its numbers left open, as named parameters.
//!
//! A key that has a distribution becomes a [`Parameter`]. [`Template::fill`] takes one number for
//! each, from wherever the caller likes, so a replicate's scenario needs no text to be read again.

use super::distribution::Distribution;
use super::settings::is_within;
use super::values::Values;
use crate::math::stream::StreamKey;
use std::sync::Arc;

/// A number that varies between replicates.
#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    /// The key, and for a number in a list its place, as in `stock.survival[1]`.
    pub name: String,
    /// The key that holds the number.
    pub key: String,
    /// Further keys that hold it, as each stock's does if they inherit one distribution.
    pub further_keys: Vec<String>,
    /// The number's place among that key's.
    pub index: usize,
    /// What the job says of its values.
    pub source: Source,
}

/// Where a parameter's values come from.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// Each is drawn from this.
    Distribution(Distribution),
    /// A column of `draws`, by replicate.
    Column(Arc<[f64]>),
}

/// The values of a trial, and the numbers among them that vary.
#[derive(Clone, Debug, Default)]
pub(crate) struct Template {
    /// With each parameter at a typical value.
    pub values: Values,
    /// In the order of the table of keys.
    pub parameters: Vec<Parameter>,
}

impl Template {
    /// The values with each parameter at the number that has its place in `numbers`.
    pub(crate) fn fill(&self, numbers: &[f64]) -> Values {
        assert_eq!(numbers.len(), self.parameters.len());
        let mut values = self.values.clone();
        for (parameter, &number) in self.parameters.iter().zip(numbers) {
            for key in parameter.further_keys.iter().chain([&parameter.key]) {
                values.replace_number(key, parameter.index, number);
            }
        }
        values
    }

    /// One replicate's numbers. Each parameter has a stream of its own, so adding one to a job
    /// leaves the draws of the others as they were.
    pub(crate) fn draw(&self, replicate: StreamKey) -> Vec<f64> {
        let draw = |parameter: &Parameter| match &parameter.source {
            Source::Column(column) => column[replicate.replicate as usize],
            Source::Distribution(distribution) => {
                distribution.draw(&mut replicate.stream(&format!("parameter {}", parameter.name)))
            }
        };
        self.parameters.iter().map(draw).collect()
    }

    /// The rows of its `draws`, if it has any.
    pub(crate) fn drawn_rows(&self) -> Option<usize> {
        self.parameters
            .iter()
            .find_map(|parameter| match &parameter.source {
                Source::Column(column) => Some(column.len()),
                Source::Distribution(_) => None,
            })
    }

    /// The keys in which replicates can differ. A choice of one value is as good as that value.
    pub(crate) fn varying_keys(&self) -> impl Iterator<Item = &str> {
        let parameters = self.parameters.iter();
        let varying = parameters.filter(|parameter| match &parameter.source {
            Source::Distribution(distribution) => !distribution.is_constant(),
            Source::Column(column) => column.iter().any(|&number| number != column[0]),
        });
        varying.map(|parameter| parameter.key.as_str())
    }

    /// Whether replicates can differ in any number at or inside `key`.
    pub(crate) fn varies(&self, key: &str) -> bool {
        self.varying_keys().any(|own| is_within(own, key))
    }

    /// Whether some replicate may have a value other than zero for a key of one number.
    pub(crate) fn may_be_nonzero(&self, key: &str) -> bool {
        let typical = self.values.maybe_number(key);
        self.varies(key) || typical.is_some_and(|number| number != 0.0)
    }
}
