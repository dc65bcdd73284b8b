//! De la Mare & Miller's regression of MSYR(mature) on MSYR(1+), across the trials of a yield job.
//!
//! It is the one table that is no summary of a variable, since it has one row for all the trials.

use super::cell::Cell;
use super::table::{Column, Row, Table};
use crate::archive::Archive;
use crate::archive::schema::{Listed, Summary, TRIAL};
use crate::error::Result;
use crate::fitting::conversion::Conversion;
use crate::report::axes::{HARVEST, place_of};

/// The variable that is regressed, by trial and harvest.
pub(super) const FITTED_MSYR: &str = "fitted_msyr";

/// Whether the job's model declared a demography, as that of de la Mare & Miller's study does.
pub(crate) fn applies_to(archive: &Archive) -> bool {
    archive.schema.axis("demography_rate").is_some()
}

/// The fitted MSYR(1+) and MSYR(mature) of each trial that has both.
pub(crate) fn msyr_pairs(archive: &Archive) -> Result<Vec<(f64, f64)>> {
    let one_plus = place_of(archive, HARVEST, "1+");
    let mature = place_of(archive, HARVEST, "mature");
    let (Some(one_plus), Some(mature)) = (one_plus, mature) else {
        return Ok(Vec::new());
    };
    let all = archive.values(FITTED_MSYR)?.at(&[])?;
    Ok(all
        .chunks(archive.schema.size(HARVEST))
        .map(|trial| (trial[one_plus], trial[mature]))
        .filter(|(one_plus, mature)| !(one_plus + mature).is_nan())
        .collect())
}

/// The coefficients and their standard errors; `None` if the trials are too few or too alike.
pub(super) fn table(archive: &Archive) -> Result<Option<Table>> {
    let Some((fit, [linear_se, quadratic_se])) = Conversion::fit(&msyr_pairs(archive)?) else {
        return Ok(None);
    };
    let mut columns = Vec::new();
    let mut cells = Vec::new();
    for (name, description, value) in [
        ("linear", "Linear term", fit.linear),
        ("linear_se", "Its standard error", linear_se),
        ("quadratic", "Quadratic term", fit.quadratic),
        ("quadratic_se", "Its standard error", quadratic_se),
    ] {
        columns.push(Column {
            name: format!("regression_{name}"),
            description: description.into(),
            units: "1".into(),
            summary: Summary::Value,
            listed: Listed::Headline,
            percentiles: Vec::new(),
            holds_verdicts: false,
        });
        cells.push(vec![Cell::exact(value)]);
    }
    Ok(Some(Table {
        title: "Regression of fitted MSYR(mature) on MSYR(1+), through the origin".into(),
        axes: vec![TRIAL.into()],
        columns,
        rows: vec![Row {
            labels: vec!["all".into()],
            cells,
        }],
    }))
}
