//! Runs whose steps wait in place of computing, so that a small machine can try many ranks.
//!
//! One block of each trial is really computed, for its times and its replies. In a rehearsal every
//! step then sleeps that long and gives that reply. Rank 0 does all that it would in a real run.

use super::agenda::{self, Scope, Step};
use super::computer::StepComputer;
use super::session::{self, Driver};
use super::task::{Form, Order};
use crate::codec;
use crate::error::Result;
use crate::exec::Computer;
use crate::management::sla::Rule;
use crate::study::work::Work;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// One real step of each stage of each trial.
#[derive(Serialize, Deserialize)]
pub(crate) struct Recording {
    /// Each step, with its seconds and its reply.
    steps: Vec<(Step, f64, Vec<u8>)>,
}

impl Recording {
    /// Computes a job that has one block in each trial. `clock` gives this process's CPU seconds.
    pub(crate) fn make(work: &Work, rules: &[Rule], clock: fn() -> f64) -> Result<Self> {
        let computer = StepComputer::new(&session::setup(work, None), rules)?.with_blocks_of(work);
        let mut driver = Driver::new(work);
        let mut steps = Vec::new();
        for step in agenda::steps(work, &Scope::All, true) {
            let started = clock();
            let reply = computer.compute(&driver.order(step, &Scope::All, &Form::Chunks))?;
            driver.take_in(step, &reply)?;
            steps.push((step, clock() - started, reply));
        }
        Ok(Self { steps })
    }

    fn like(&self, step: Step) -> &(Step, f64, Vec<u8>) {
        let is_like = |own: &&(Step, _, _)| own.0 == Step { block: 0, ..step };
        self.steps
            .iter()
            .find(is_like)
            .expect("every stage has been recorded")
    }

    /// How long a step takes.
    pub(crate) fn seconds(&self, step: Step) -> f64 {
        self.like(step).1
    }

    /// How long all the steps of a job take.
    pub(crate) fn total_seconds(&self, work: &Work) -> f64 {
        let steps = agenda::steps(work, &Scope::All, true);
        steps.into_iter().map(|step| self.seconds(step)).sum()
    }
}

impl Computer for Recording {
    fn compute(&self, input: &[u8]) -> Result<Vec<u8>> {
        match codec::decode(input)? {
            Order::Check(trials) => Ok(codec::encode(&vec![
                Some(Vec::<String>::new());
                trials.len()
            ])),
            Order::Step(task) => {
                let (_, seconds, reply) = self.like(task.step);
                std::thread::sleep(Duration::from_secs_f64(*seconds));
                Ok(reply.clone())
            }
        }
    }

    fn abandon(&self) {}
}
