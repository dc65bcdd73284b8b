//! Judges an archive's SLAs by its job's criteria.
//!
//! The verdicts are a table like any other, with a column for each criterion. A cell's value is 1
//! if it is met and 0 if not, and its interval is 0 to 1 if Monte Carlo error could reverse that.

use super::cell::Cell;
use super::query::Query;
use super::table::{Column, Row, Table};
use crate::archive::Archive;
use crate::archive::schema::{Listed, Summary, TRIAL};
use crate::error::Result;
use crate::job::criteria;
use crate::job::document::Document;
use crate::management::criteria::{Criterion, Manner, Margin, Measure, Replicates};
use crate::report::axes::{HUNT, SLA, STOCK, names, place_of};
use std::collections::BTreeMap;

/// The title of the table.
pub(crate) const VERDICTS: &str = "Verdicts";

/// One trial's values of the statistics that criteria name, each by SLA, part and replicate.
struct OfTrial<'a> {
    archive: &'a Archive,
    statistics: BTreeMap<&'a str, Vec<f64>>,
    /// The place of the SLA that is judged.
    sla: usize,
}

impl Replicates for OfTrial<'_> {
    fn parts(&self) -> [usize; 2] {
        [STOCK, HUNT].map(|axis| names(self.archive, axis).len().max(1))
    }

    fn values(&self, measure: &Measure, sla: Option<&str>, part: usize) -> Vec<f64> {
        let place = |axis, name: Option<&str>| place_of(self.archive, axis, name?);
        let kind = usize::from(measure.is_of_hunt());
        let part = place([STOCK, HUNT][kind], measure.of.as_deref()).unwrap_or(part);
        let (sla, parts) = (place(SLA, sla).unwrap_or(self.sla), self.parts()[kind]);
        let all = &self.statistics[measure.statistic.as_str()];
        let replicates = all.len() / parts / self.archive.schema.size(SLA);
        all[(sla * parts + part) * replicates..][..replicates].to_vec()
    }
}

/// The criteria of an archive's job.
pub(crate) fn criteria_of(archive: &Archive) -> Result<Vec<Criterion>> {
    let job = &archive.provenance.job;
    match job.contains("[[criterion]]") {
        true => criteria::read(&Document::parse("the archive's job", job)?),
        false => Ok(Vec::new()),
    }
}

fn cell(margin: Margin) -> Cell {
    if margin.value.is_nan() {
        return Cell::exact(f64::NAN);
    }
    let [value, lower, upper] = [margin.value, margin.interval[0], margin.interval[1]]
        .map(|margin| f64::from(margin >= 0.0));
    Cell {
        value,
        lower: lower.min(value),
        upper: upper.max(value),
    }
}

/// The verdicts on the trials and SLAs of a query; `None` if there are none.
pub(super) fn table(archive: &Archive, query: &Query) -> Result<Option<Table>> {
    let criteria = criteria_of(archive)?;
    let axes = archive.schema.axis(TRIAL).zip(archive.schema.axis(SLA));
    let Some((trials, slas)) = axes.filter(|_| !criteria.is_empty()) else {
        return Ok(None);
    };
    let mut variables = BTreeMap::new();
    for condition in criteria.iter().flat_map(|own| &own.any) {
        let name = condition.measure.statistic.as_str();
        variables.insert(name, archive.values(name)?.undamaged()?);
    }
    let manner = Manner {
        has_intervals: true,
        iwc_ranks: query.iwc_ranks,
    };
    let mut rows = Vec::new();
    for trial in query.places(trials)? {
        let (name, mut statistics) = (trials.label(trial), BTreeMap::new());
        for (statistic, values) in &variables {
            statistics.insert(*statistic, values.at(&[trial])?);
        }
        let mut replicates = OfTrial {
            archive,
            statistics,
            sla: 0,
        };
        for sla in query.places(slas)? {
            replicates.sla = sla;
            let judged = |criterion: &Criterion| match criterion.covers(&name) {
                true => vec![cell(criterion.margin(&replicates, manner))],
                false => vec![Cell::exact(f64::NAN)],
            };
            let cells = criteria.iter().map(judged).collect();
            rows.push(Row {
                labels: vec![name.clone(), slas.label(sla)],
                cells,
            });
        }
    }
    let column = |criterion: &Criterion| Column {
        name: format!("meets_{}", criterion.name),
        description: criterion.name.clone(),
        units: "1".into(),
        summary: Summary::Value,
        listed: Listed::Headline,
        percentiles: Vec::new(),
        holds_verdicts: true,
    };
    Ok(Some(Table {
        title: VERDICTS.into(),
        axes: vec![TRIAL.into(), SLA.into()],
        columns: criteria.iter().map(column).collect(),
        rows,
    }))
}
