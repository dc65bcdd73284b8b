//! A search from its start to its figures, by way of a journal.
//!
//! The journal holds each generation's scores. The search is deterministic, so after a kill it is
//! simply played again, and takes those scores in place of computing them.

use super::scorer::{Aim, Scorer};
use super::search::{Best, Effort, Score, search};
use crate::archive::schema::Checksum;
use crate::codec;
use crate::error::Result;
use crate::exec::journal::{self, Journal, Owner, StageShape};
use crate::exec::pool::Pool;
use crate::job::Job;
use crate::math::stream::StreamKey;
use crate::report::search::{Achieved, Binding, Winner};
use crate::study::driver::{Variant, build_name};
use std::path::Path;

/// A parameter that is searched.
#[derive(Debug)]
pub(crate) struct Varied {
    /// Its key in the `[[sla]]`.
    pub key: String,
    /// What the job gives it.
    pub start: f64,
    /// The ends of its range.
    pub ends: [f64; 2],
}

impl Varied {
    /// The value at a place from 0 to 1. It has few digits, as the answer gets copied into a job.
    fn at(&self, place: f64) -> f64 {
        let [low, high] = self.ends;
        let decimals = (4.0 - libm::log10(high - low).floor()).clamp(0.0, 300.0) as usize;
        let exact = low + place * (high - low);
        format!("{exact:.decimals$}")
            .parse()
            .unwrap_or(exact)
            .clamp(low, high)
    }

    fn place_of_start(&self) -> f64 {
        let [low, high] = self.ends;
        ((self.start - low) / (high - low)).clamp(0.0, 1.0)
    }
}

/// What is searched, and how.
#[derive(Debug)]
pub(crate) struct Course {
    /// The SLA's place in the job.
    pub sla: usize,
    /// Its parameters.
    pub varied: Vec<Varied>,
    /// What is wanted.
    pub aim: Aim,
    /// That of each search.
    pub effort: Effort,
    /// There is a search for each of these margins, by which the criteria must be met.
    pub margins: Vec<f64>,
}

fn achieved(job: &Job, score: &Score) -> Achieved {
    let margins = score
        .margins
        .iter()
        .enumerate()
        .filter(|(_, own)| !own.is_nan());
    let least = margins.min_by(|one, other| one.1.total_cmp(other.1));
    Achieved {
        benefit: score.benefit,
        binding: least.map(|(place, &margin)| Binding {
            criterion: job.criteria[place % job.criteria.len()].name.clone(),
            trial: job.trials[place / job.criteria.len()].name.clone(),
            margin,
        }),
    }
}

impl Course {
    /// Locks and recovers the journal of the search that ends in `output`.
    pub(crate) fn journal(&self, job: &Job, output: &Path, force: bool) -> Result<Journal> {
        let mut stem = output.as_os_str().to_owned();
        stem.push(".search");
        let owner = Owner {
            build: &build_name(job),
            job: &Checksum::of_text(&format!("{self:?}{}", job.resolved)),
        };
        let units = (self.margins.len() * (self.effort.generations + 1)) as u64;
        let shapes = vec![StageShape { units, tag: 0 }];
        let mut journal = Journal::lock(&journal::beside(stem.as_ref()), &owner, shapes)?;
        match journal.recover(force)? {
            0 => {}
            done => log::info!("resuming, with {done} generations done already"),
        }
        Ok(journal)
    }

    fn numbers(&self, point: &[f64]) -> Vec<(String, f64)> {
        let by_key = self.varied.iter().zip(point);
        by_key
            .map(|(own, &place)| (own.key.clone(), own.at(place)))
            .collect()
    }

    /// The winner for each margin, not yet tried on fresh replicates.
    pub(crate) fn winners(
        &self,
        scorer: &mut Scorer,
        pool: &mut Pool,
        journal: &mut Journal,
    ) -> Result<Vec<Winner>> {
        let job = scorer.job();
        let mut start: Vec<f64> = self.varied.iter().map(Varied::place_of_start).collect();
        let mut winners = Vec::new();
        for (place, &margin) in self.margins.iter().enumerate() {
            let (most, mut generation) = (self.effort.generations, 0);
            let score = |points: &[Vec<f64>], best: Option<&Best>| {
                let unit = (place * (most + 1) + generation) as u64;
                generation += 1;
                if let Some(kept) = journal.read(0, unit)? {
                    return codec::decode(&kept);
                }
                if let Some(best) = best {
                    log::info!(
                        "search {} of {}, generation {} of {most}; the best so far gives {}",
                        place + 1,
                        self.margins.len(),
                        generation - 1,
                        achieved(job, &best.score).words()
                    );
                }
                let variant = |point: &Vec<f64>| Variant {
                    sla: self.sla,
                    numbers: self.numbers(point),
                };
                let scores = scorer.score(pool, points.iter().map(variant).collect())?;
                journal.append(0, unit, &codec::encode(&scores))?;
                journal.sync().map(|()| scores)
            };
            let mut stream = StreamKey::new(job.options.seed, "", place as u64).stream("search");
            let trace = search(start, margin, self.effort, &mut stream, score)?;
            start = trace[trace.len() - 1].point.clone();
            let trace: Vec<Achieved> = trace.iter().map(|own| achieved(job, &own.score)).collect();
            let searched = trace[trace.len() - 1].clone();
            let numbers = self.numbers(&start);
            winners.push(Winner {
                margin,
                numbers,
                fresh: searched.clone(),
                searched,
                trace,
            });
        }
        Ok(winners)
    }

    /// Gives the winners their figures on the replicates of another scorer.
    pub(crate) fn try_afresh(
        &self,
        winners: &mut [Winner],
        scorer: &mut Scorer,
        pool: &mut Pool,
    ) -> Result<()> {
        let variant = |winner: &Winner| Variant {
            sla: self.sla,
            numbers: winner.numbers.clone(),
        };
        let scores = scorer.score(pool, winners.iter().map(variant).collect())?;
        for (winner, score) in winners.iter_mut().zip(&scores) {
            winner.fresh = achieved(scorer.job(), score);
        }
        Ok(())
    }
}
