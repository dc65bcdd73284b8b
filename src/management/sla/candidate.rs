//! One of a job's SLAs: a rule with values for its parameters, a program to run, or one of those
//! for each hunt.

use super::external::{Conversation, ExternalProgram, Protocol};
use super::interface::{Observations, Sla};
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

/// What answers for some replicates, side by side.
pub(crate) enum Panel {
    /// An SLA for each.
    Each(Vec<Box<dyn Sla>>),
    /// One program for all.
    Program(Box<Conversation>),
}

impl Panel {
    /// The answer to one question for each replicate.
    pub(crate) fn strike_limits(&mut self, questions: &[Observations]) -> Result<Vec<f64>, String> {
        match self {
            Self::Each(slas) => {
                let by_replicate = slas.iter_mut().zip(questions);
                by_replicate
                    .map(|(sla, seen)| sla.strike_limit(seen))
                    .collect()
            }
            Self::Program(conversation) => conversation.ask(questions),
        }
    }

    /// [`Sla::share_in`] for the replicate at this place.
    pub(crate) fn share_in(&self, place: usize, year: i32, seen: &Observations) -> f64 {
        match self {
            Self::Each(slas) => slas[place].share_in(year, seen),
            Self::Program(_) => 1.0,
        }
    }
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

    /// One hunt's SLAs for so many replicates, which have been asked nothing yet.
    pub(crate) fn start(&self, replicates: usize) -> Panel {
        match &self.source {
            Source::Rule(rule, values) => {
                Panel::Each((0..replicates).map(|_| (rule.make)(values)).collect())
            }
            Source::External(program) => Panel::Program(Box::new(Conversation::new(program))),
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

/// Whether some of these SLAs are programs that take several replicates at once, and none must have
/// them one at a time.
pub(crate) fn asks_in_batches<'a>(slas: impl Iterator<Item = &'a Candidate>) -> bool {
    let programs = slas.flat_map(Candidate::programs);
    let protocols: Vec<Protocol> = programs.map(|own| own.settings.protocol).collect();
    protocols.contains(&Protocol::Batched) && !protocols.contains(&Protocol::Stateful)
}
