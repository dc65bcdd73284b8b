//! One of a job's SLAs: a rule with values for its parameters, or a program to run.

use super::external::ExternalProgram;
use super::interface::Sla;
use super::rule::Rule;
use std::sync::Arc;

/// Where a candidate's answers come from.
#[derive(Clone)]
pub(crate) enum Source {
    /// A rule, with the values of its parameters in their order.
    Rule(Rule, Vec<f64>),
    /// Another program.
    External(Arc<ExternalProgram>),
}

/// An SLA that is on trial.
#[derive(Clone)]
pub(crate) struct Candidate {
    /// No other SLA of the job has it.
    pub name: String,
    /// What gives its answers.
    pub source: Source,
    /// The most by which a limit may differ from the last, as a share of it.
    pub max_change: Option<f64>,
}

impl Candidate {
    /// The SLA for one replicate, which has been asked nothing yet.
    pub(crate) fn start(&self) -> Box<dyn Sla> {
        match &self.source {
            Source::Rule(rule, values) => (rule.make)(values),
            Source::External(program) => Box::new(Arc::clone(program)),
        }
    }

    /// A guess at the nanoseconds that one limit takes; `None` for the user's own code.
    pub(crate) fn limit_cost(&self) -> Option<f64> {
        match &self.source {
            Source::Rule(rule, _) if rule.is_built_in => Some(rule.limit_cost),
            _ => None,
        }
    }

    /// Changes the number that has this key in its `[[sla]]`. The caller has checked both.
    pub(crate) fn set(&mut self, key: &str, number: f64) {
        if key == "max_change" {
            self.max_change = Some(number);
            return;
        }
        match &mut self.source {
            Source::Rule(rule, values) => {
                let place = rule.parameters.iter().position(|own| own.name == key);
                values[place.expect("one of the rule's parameters")] = number;
            }
            Source::External(program) => *program = Arc::new(program.with_parameter(key, number)),
        }
    }
}
