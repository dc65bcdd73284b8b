//! All that can be said of a job without simulating it.

use super::parameters::Derived;
use super::{Stage, Work, driver};
use crate::error::{Error, Result};
use crate::job::Trial;
use crate::job::limits::{LARGEST_ARCHIVE_BYTES, MOST_UNITS, MOST_VALUES_PER_UNIT};
use crate::population::calibrated::Calibrated;
use crate::population::infeasible::Infeasible;
use crate::population::stock::Biology;

#[derive(Default)]
pub(crate) struct Checked {
    pub derived: Derived,
    pub warnings: Vec<String>,
    pub advice: Vec<String>,
    pub data: Vec<String>,
}

pub(crate) struct Findings {
    pub trials: Vec<Checked>,
    /// By stage.
    pub units: Vec<(&'static str, usize)>,
    pub archive_bytes: u64,
    pub warnings: Vec<String>,
    pub advice: Vec<String>,
    pub data: Vec<String>,
}

impl Checked {
    /// `k` is NaN where it is not known yet; `rough_k` never is.
    pub(crate) fn new(trial: &Trial, biology: &Biology, k: f64, rough_k: f64) -> Result<Self> {
        let refuse = |why: Infeasible| trial.refuse(&why);
        let calibrated = biology.calibration.is_none().then_some(Calibrated::Nothing);
        let mut checked = Self {
            derived: Derived::new(biology, calibrated, k).map_err(refuse)?,
            ..Self::default()
        };
        if let Some(stock) = biology.stock.aged() {
            let solved = stock.solve().map_err(refuse)?;
            stock
                .vitals(solved.clone(), &biology.environment)
                .map_err(refuse)?;
            if stock.is_unstable_at_k(&solved) {
                checked.warnings.push("K is an unstable equilibrium: once disturbed, the unhunted stock cycles and does not settle; a lower MSYR or z steadies it".into());
            }
            if solved.compensation.z < 0.0 {
                checked.warnings.push("only a negative z and resilience give this MSYR and MSYL: births have no limit at low density, and f_max and lambda_max do not exist".into());
            }
        }
        let advice = (biology.model.advice)(rough_k);
        checked.advice.extend(advice.map(String::from));
        Ok(checked)
    }
}

/// Each distinct remark once, with the trials that it is about.
fn by_remark(
    work: &Work,
    trials: &[Checked],
    remarks: fn(&Checked) -> &Vec<String>,
) -> Vec<String> {
    let mut grouped: Vec<(&String, Vec<&str>)> = Vec::new();
    for (trial, checked) in work.job.trials.iter().zip(trials) {
        for remark in remarks(checked) {
            match grouped.iter_mut().find(|group| group.0 == remark) {
                Some(group) => group.1.push(&trial.name),
                None => grouped.push((remark, vec![&trial.name])),
            }
        }
    }
    let worded = |(remark, names): (&String, Vec<&str>)| match names.len() {
        1 => format!("trial {}: {remark}", names[0]),
        all if all == trials.len() => format!("all trials: {remark}"),
        ..=8 => format!("trials {}: {remark}", names.join(", ")),
        many => format!(
            "trials {} and {} more: {remark}",
            names[..4].join(", "),
            many - 4
        ),
    };
    grouped.into_iter().map(worded).collect()
}

pub(crate) fn check(work: &Work) -> Result<Findings> {
    let (job, schema) = (&work.job, work.schema());
    let sizes = [
        (
            (job.trials.len() * job.options.replicates) as u64,
            MOST_UNITS,
            "trials x replicates",
            "lower replicates, or split the job",
        ),
        (
            schema.values_per_replicate() as u64,
            MOST_VALUES_PER_UNIT,
            "values for each replicate",
            "set output.trajectories = false, or use fewer years, rates or SLAs",
        ),
        (
            schema.bytes(),
            LARGEST_ARCHIVE_BYTES,
            "bytes of results",
            "set output.trajectories = false, or lower replicates",
        ),
    ];
    if let Some((size, most, what, mend)) = sizes.into_iter().find(|size| size.0 > size.1) {
        return Err(Error::Input(format!(
            "this job has {size} {what}, but the most is {most}; {mend}"
        )));
    }
    let trials: Vec<Checked> = (0..job.trials.len())
        .map(|trial| work.study.check(trial))
        .collect::<Result<_>>()?;
    let count = |stage: Stage| {
        Some((
            work.study.stage_name(stage)?,
            driver::units(work, stage, &driver::Scope::All).count(),
        ))
    };
    Ok(Findings {
        units: Stage::ALL
            .into_iter()
            .filter_map(count)
            .filter(|stage| stage.1 > 0)
            .collect(),
        archive_bytes: schema.bytes(),
        warnings: [
            job.warnings.clone(),
            by_remark(work, &trials, |checked| &checked.warnings),
        ]
        .concat(),
        advice: by_remark(work, &trials, |checked| &checked.advice),
        data: by_remark(work, &trials, |checked| &checked.data),
        trials,
    })
}
