//! One of a job's SLAs: a rule with values for its parameters, a program to run, or one of those
//! for each hunt.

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
    /// A candidate for each of the job's hunts, which has that hunt's name.
    ByHunt(Vec<Candidate>),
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
    /// Whether, in a hunt by strikes, a lost whale counts against its limit.
    pub are_lost_counted: bool,
}

impl Candidate {
    /// Each hunt's own candidate, or else this one alone.
    pub(crate) fn parts(&self) -> &[Self] {
        match &self.source {
            Source::ByHunt(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The candidate that sets the limits of one of the job's hunts.
    pub(crate) fn of_hunt(&self, hunt: &str) -> &Self {
        let mut parts = self.parts().iter();
        parts.find(|own| own.name == hunt).unwrap_or(self)
    }

    /// The programs that it runs.
    pub(crate) fn programs(&self) -> impl Iterator<Item = &ExternalProgram> {
        self.parts().iter().filter_map(|part| match &part.source {
            Source::External(program) => Some(&**program),
            _ => None,
        })
    }

    /// Its rule, unless it is a program or has one for each hunt.
    pub(crate) fn rule(&self) -> Option<&Rule> {
        match &self.source {
            Source::Rule(rule, _) => Some(rule),
            _ => None,
        }
    }

    /// One hunt's SLA for one replicate, which has been asked nothing yet.
    pub(crate) fn start(&self) -> Box<dyn Sla> {
        match &self.source {
            Source::Rule(rule, values) => (rule.make)(values),
            Source::External(program) => Box::new(Arc::clone(program)),
            Source::ByHunt(_) => unreachable!("each hunt starts its own candidate"),
        }
    }

    /// A guess at the nanoseconds that one limit takes; `None` for the user's own code.
    pub(crate) fn limit_cost(&self) -> Option<f64> {
        let cost = |part: &Self| Some(part.rule().filter(|own| own.is_built_in)?.limit_cost);
        self.parts().iter().map(cost).sum()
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
            Source::ByHunt(parts) => {
                let (hunt, key) = key.split_once('.').expect("a hunt's key");
                let part = parts.iter_mut().find(|own| own.name == hunt);
                part.expect("one of the hunts").set(key, number);
            }
        }
    }
}
