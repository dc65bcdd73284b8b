//! The `Simulate` stage of a trial set, in which each SLA in turn manages a conditioned replicate.
//!
//! The years of management are run by `management::projection`. This file works out what the SLAs
//! are told of the past, and what the performance statistics measure them against.

use super::carried::{Carried, Packed};
use super::named_stocks;
use super::timeline::{Timeline, history, management};
use super::variables::Variables;
use crate::error::{Error, Result};
use crate::fitting::conditioning::Conditioned;
use crate::job::scenario::{History, ReportedCatches};
use crate::management::course::Course;
use crate::management::manager::manage;
use crate::management::projection::{Baseline, PastRecord, Projection, Run, Start};
use crate::management::sla::Candidate;
use crate::management::statistics::{References, StockReferences};
use crate::population::census::Census;
use crate::population::erased::{Model, State};
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::region::Count;
use crate::population::removal::Take;
use crate::study::stocks::Replicate;
use crate::study::unit::Outcome;

/// What the simulations of all a trial's replicates share.
pub(super) struct Simulation<'a> {
    /// The SLAs, in the order of the archive's axis.
    pub slas: &'a [Candidate],
    /// What is to be kept.
    pub variables: &'a Variables,
    /// The mean past catches over the replicates, padded in front to the longest history in the
    /// job. It is empty unless the SLAs are told them.
    pub mean_past_catches: &'a [f64],
    /// Gives each stock's MSYL. It is called only if the statistics that are kept may need it.
    pub find_msyl: &'a dyn Fn(&Replicate) -> Vec<Census>,
}

/// The stocks of a replicate with their models, which a [`Start`] borrows.
struct Unpacked<'a> {
    stocks: Vec<Conditioned<State>>,
    /// Those of named stocks. A lone stock has the replicate's own.
    own_models: Vec<Model>,
    lone_model: &'a Model,
    survival_factors: Vec<f64>,
}

fn refused(why: Infeasible) -> Error {
    Error::Input(why.to_string())
}

impl<'a> Unpacked<'a> {
    fn new(replicate: &Replicate<'a>, packed: &Packed) -> Result<Self> {
        let scenario = replicate.scenario;
        let (own_models, survival_factors) = match management(scenario).region.is_named() {
            true => named_stocks::models(scenario, &packed.ks(), packed.retuned_survival)
                .map_err(refused)?,
            false => (Vec::new(), vec![1.0]),
        };
        Ok(Self {
            stocks: packed.unpack(replicate.model)?,
            own_models,
            lone_model: replicate.model,
            survival_factors,
        })
    }

    fn start<'b>(&'b self, past_by_area: &'b [Vec<f64>]) -> Start<'b> {
        let model = |place| self.own_models.get(place).unwrap_or(self.lone_model);
        Start {
            models: (0..self.stocks.len()).map(model).collect(),
            stocks: &self.stocks,
            survival_factors: self.survival_factors.clone(),
            past_by_area,
        }
    }
}

/// Each stock's references, of which only the capacity is filled in.
fn capacities(replicate: &Replicate, start: &Start) -> Result<Vec<StockReferences>> {
    let management = management(replicate.scenario);
    let changes = match management.region.is_named() {
        true => named_stocks::capacities(replicate.scenario),
        false => replicate.capacity().map(|own| vec![own]),
    };
    let mut references = Vec::new();
    for (place, change) in changes.map_err(refused)?.iter().enumerate() {
        let at_k = start.models[place].carrying_capacity(start.stocks[place].k);
        let years = 0..=management.years as i32;
        references.push(StockReferences {
            capacity: years.map(|year| change.in_year(&at_k, year)).collect(),
            ..StockReferences::default()
        });
    }
    Ok(references)
}

/// A stock's unhunted numbers when management starts.
fn unhunted(references: &StockReferences) -> Count {
    let census = references.capacity[0];
    let females = census.one_plus / 2.0;
    Count { census, females }
}

fn censuses(course: Course) -> impl Iterator<Item = Vec<Census>> {
    course.stocks.into_iter().map(|own| own.stock)
}

/// One replicate's stocks, years and past, which its projection borrows.
struct Prepared<'a> {
    replicate: &'a Replicate<'a>,
    carried: &'a Carried,
    unpacked: Unpacked<'a>,
    timeline: Timeline,
    record: PastRecord<'a>,
    past_catches: Vec<Vec<f64>>,
}

/// A replicate that is ready for the SLAs.
struct Ready<'a> {
    start: Start<'a>,
    projection: Projection<'a>,
    references: References<'a>,
}

impl Simulation<'_> {
    /// Runs every SLA on some replicates of one trial, and fails if one of them does.
    pub(super) fn run(&self, replicates: &[(Replicate, &Carried)]) -> Result<Vec<Outcome>> {
        let prepared = replicates
            .iter()
            .map(|(replicate, carried)| self.prepare(replicate, carried));
        let prepared: Vec<Prepared> = prepared.collect::<Result<_>>()?;
        let ready: Vec<Ready> = prepared
            .iter()
            .map(|own| self.ready(own))
            .collect::<Result<_>>()?;
        let scenario = replicates[0].0.scenario;
        let details = self.variables.kept_details(scenario.biology.model);
        let mut outcomes: Vec<Outcome> = ready.iter().map(|_| Outcome::default()).collect();
        for candidate in self.slas {
            let runs = ready
                .iter()
                .map(|own| Run::new(&own.projection, &own.start));
            let courses = manage(runs.collect(), management(scenario), candidate)
                .map_err(|why| Error::Failed(format!("SLA {}, {why}", candidate.name)))?;
            for ((outcome, course), own) in outcomes.iter_mut().zip(&courses).zip(&ready) {
                self.variables
                    .put_course(outcome, course, &own.references, details);
            }
        }
        for (outcome, own) in outcomes.iter_mut().zip(&ready) {
            self.variables.put_references(outcome, &own.references);
        }
        Ok(outcomes)
    }

    fn prepare<'a>(&self, replicate: &'a Replicate, carried: &'a Carried) -> Result<Prepared<'a>> {
        let unpacked = Unpacked::new(replicate, &carried.stocks)?;
        let (record, past_catches) = self.past(replicate, &unpacked.stocks);
        Ok(Prepared {
            timeline: Timeline::whole(replicate.scenario, replicate.key),
            replicate,
            carried,
            unpacked,
            record,
            past_catches,
        })
    }

    /// Draws the chance ahead of a replicate, and runs it with no hunt if the statistics need that.
    fn ready<'a>(&self, prepared: &'a Prepared) -> Result<Ready<'a>> {
        let Prepared {
            replicate,
            carried,
            unpacked,
            record,
            ..
        } = prepared;
        let management = management(replicate.scenario);
        let start = unpacked.start(&carried.past_by_area);
        let mut stocks = capacities(replicate, &start)?;
        let unhunted: Vec<Count> = stocks.iter().map(unhunted).collect();
        let years = &prepared.timeline.managed;
        let mut projection =
            Projection::new(management, record, &start, &unhunted, years, replicate.key);
        if self.variables.needs_run_without_catch() {
            let course = Run::new(&projection, &start).baseline(Baseline::WithoutCatch);
            let msyls = (self.find_msyl)(replicate);
            for ((own, censuses), msyl) in stocks.iter_mut().zip(censuses(course)).zip(msyls) {
                (own.without_catch, own.msyl) = (censuses, msyl);
            }
        }
        if self.variables.needs_run_without_catch() && management.region.is_named() {
            let retuned = carried.without_removals.as_ref();
            let retuned = retuned
                .map(|own| Unpacked::new(replicate, own))
                .transpose()?;
            let start = retuned
                .as_ref()
                .unwrap_or(unpacked)
                .start(&carried.past_by_area);
            let course = Run::new(&projection, &start).baseline(Baseline::WithoutRemovals);
            for (own, censuses) in stocks.iter_mut().zip(censuses(course)) {
                own.without_removals = censuses;
            }
        }
        let details = self
            .variables
            .kept_details(replicate.scenario.biology.model);
        projection.keep_details = !details.is_empty();
        let references = References {
            management,
            stocks,
            past_catches: prepared.past_catches.clone(),
        };
        Ok(Ready {
            start,
            projection,
            references,
        })
    }

    /// What the SLAs are told of the past, and each hunt's true past catches.
    fn past<'a>(
        &self,
        replicate: &Replicate<'a>,
        stocks: &[Conditioned<State>],
    ) -> (PastRecord<'a>, Vec<Vec<f64>>) {
        let history = history(replicate.scenario);
        let record = |catches, by_area| PastRecord {
            start_year: history.start_year,
            catches,
            by_area,
        };
        let Some(of_region) = &history.of_region else {
            let true_catches = &stocks[0].catches;
            let reported = self.reported_catches(history, true_catches);
            return (record(vec![reported], &[]), vec![true_catches.clone()]);
        };
        // A hunt's past is that of its area.
        let hunts = management(replicate.scenario).hunts.iter();
        let totals = hunts.map(|hunt| of_region.takes[hunt.area].iter().map(Take::total).collect());
        let catches: Vec<Vec<f64>> = totals.collect();
        (record(catches.clone(), &of_region.takes), catches)
    }

    /// The past catches that the SLAs are given, which need not be the true ones.
    fn reported_catches(&self, history: &History, true_catches: &[f64]) -> Vec<f64> {
        // It keeps a mean that is whole, but for rounding, from being cut to the number below.
        const ROUNDING_ALLOWANCE: f64 = 1e-9;
        let years = -(true_catches.len() as i32)..;
        let reported = |(catch, year): (&f64, i32)| catch * history.reported_share.at(year);
        match &history.reported_catches {
            ReportedCatches::Recorded(catches) => catches.clone(),
            ReportedCatches::Own => true_catches.iter().zip(years).map(reported).collect(),
            ReportedCatches::Mean => {
                let padding = self.mean_past_catches.len() - true_catches.len();
                let means = self.mean_past_catches[padding..].iter();
                let cut_to_whole = |catch: f64| (catch + ROUNDING_ALLOWANCE).floor();
                means.zip(years).map(reported).map(cut_to_whole).collect()
            }
        }
    }
}
