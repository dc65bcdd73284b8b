//! How a rule declares itself: its name, its parameters, and how to make an SLA from their values.
//! Its keys in a job, its part of the manual and what `tune` can vary all follow from that.

use super::interface::Sla;
use crate::math::range::Range;
use std::sync::Arc;

/// No stock is this large, and limits up to it keep their whole part exact.
pub(crate) const LARGEST_LIMIT: f64 = 1e12;

/// A tuning parameter, which a job gives as a key of its `[[sla]]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    /// The key.
    pub name: &'static str,
    /// A sentence for the manual.
    pub help: &'static str,
    /// What a job may give for it.
    pub domain: Domain,
}

/// What a job may give for a parameter.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Domain {
    /// A real number.
    Number {
        /// `None` if a job must give it.
        default: Option<f64>,
        /// What it may be.
        range: Range,
    },
    /// True or false, which the rule gets as 1 or 0. It is false unless a job gives it, and only
    /// then is it part of the SLA's description, so adding one leaves old archives' labels true.
    Switch,
}

impl Parameter {
    /// A number with a default.
    pub(crate) const fn number(
        name: &'static str,
        default: f64,
        range: Range,
        help: &'static str,
    ) -> Self {
        let domain = Domain::Number {
            default: Some(default),
            range,
        };
        Self { name, help, domain }
    }

    /// Its value in a job that does not give it; `None` if a job must.
    pub(crate) fn default(&self) -> Option<f64> {
        match self.domain {
            Domain::Number { default, .. } => default,
            Domain::Switch => Some(0.0),
        }
    }
}

/// What a hunt must have for a rule to set its limits.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Requires {
    /// Nothing that is known.
    Nothing,
    /// A series of surveys.
    Surveys,
    /// A need.
    Need,
}

type Maker = Arc<dyn Fn(&[f64]) -> Box<dyn Sla> + Send + Sync>;

/// A value of `rule` in an `[[sla]]`.
#[derive(Clone)]
pub(crate) struct Rule {
    /// That value.
    pub name: &'static str,
    /// Its keys.
    pub parameters: Vec<Parameter>,
    /// False for one that a program built on this library has added.
    pub is_built_in: bool,
    /// What it cannot do without.
    pub requires: Requires,
    /// A guess at the nanoseconds that one limit takes.
    pub limit_cost: f64,
    /// Makes the SLA of one replicate from the parameters' values, in their order.
    pub make: Maker,
}

impl Rule {
    /// A built-in rule.
    pub(crate) fn new<S: Sla + 'static, const N: usize>(
        name: &'static str,
        parameters: [Parameter; N],
        make: impl Fn([f64; N]) -> S + Send + Sync + 'static,
    ) -> Self {
        let make: Maker =
            Arc::new(move |values| Box::new(make(std::array::from_fn(|index| values[index]))));
        Self {
            name,
            parameters: parameters.to_vec(),
            is_built_in: true,
            requires: Requires::Nothing,
            limit_cost: 100.0,
            make,
        }
    }

    /// The same rule, which cannot do without this.
    pub(crate) fn requiring(self, requires: Requires) -> Self {
        Self { requires, ..self }
    }

    /// The same rule, whose limits take about this many nanoseconds each.
    pub(crate) fn costing(self, limit_cost: f64) -> Self {
        Self { limit_cost, ..self }
    }
}

/// Holds a limit between two ratios of the previous one. A previous limit of zero sets no bounds,
/// or the hunt could never start.
pub(crate) fn within_change(limit: f64, previous: f64, least: f64, most: f64) -> f64 {
    if previous > 0.0 {
        limit.max(least * previous).min(most * previous)
    } else {
        limit
    }
}
