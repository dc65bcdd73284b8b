//! The series of `[[data]]`, laid over the years of a history.

use crate::fitting::posterior::course::Counted;
use crate::fitting::posterior::likelihood::{Errors, Estimates, Observations, Series};
use crate::fitting::posterior::sampler::Sampling;
use crate::job::part::Part;
use crate::job::values::Values;
use crate::management::sla::Covariance;
use crate::math::cholesky::Cholesky;
use crate::population::declaration::Refusal;
use std::ops::RangeInclusive;

/// What makes a history the subject of a posterior.
#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    /// Their likelihoods multiply.
    pub series: Vec<Series>,
    /// The year at whose start the abundance holds, counted from the first.
    pub abundance_year: usize,
    /// How the posterior is sampled.
    pub sampling: Sampling,
    /// The calendar years that are tabled.
    pub tabled_years: Vec<i32>,
}

/// `None` unless the trial is Bayesian. `years` are those of its course, in the calendar.
pub(super) fn evidence(
    values: &Values,
    years: RangeInclusive<i32>,
) -> Result<Option<Evidence>, Refusal> {
    let Some(draws) = values.maybe_count("posterior.draws") else {
        return Ok(None);
    };
    let timeline = Timeline(years);
    let mut series = Vec::new();
    for name in values.texts("data.names") {
        series.push(one_series(values, name, &timeline)?);
    }
    let tabled = values.maybe_numbers("posterior.years").unwrap_or_default();
    for &year in tabled {
        timeline.place("posterior.years", year as i32)?;
    }
    Ok(Some(Evidence {
        series,
        abundance_year: abundance_year(values, timeline.0)?,
        sampling: Sampling {
            is_adaptive: values.text("posterior.method") == "adaptive",
            draws,
            keep: values.count("posterior.keep"),
        },
        tabled_years: tabled.iter().map(|&year| year as i32).collect(),
    }))
}

/// The year at whose start abundances hold, counted from the first of `years`.
pub(super) fn abundance_year(
    values: &Values,
    years: RangeInclusive<i32>,
) -> Result<usize, Refusal> {
    const KEY: &str = "history.abundance_year";
    Timeline(years).place(KEY, values.integer(KEY) as i32)
}

struct Timeline(RangeInclusive<i32>);

impl Timeline {
    /// A year that `key` gives, counted from the first.
    fn place(&self, key: &str, year: i32) -> Result<usize, Refusal> {
        let (first, last) = (*self.0.start(), *self.0.end());
        let complaint = match year {
            _ if year < first => {
                format!("the first catch, in {first}; start the catches earlier, with zeros")
            }
            _ if year > last => format!("history.year, {last}; raise that"),
            _ => return Ok((year - first) as usize),
        };
        let side = if year < first { "before" } else { "after" };
        Err(Refusal::new(
            key,
            format!("has the year {year}, which is {side} {complaint}"),
        ))
    }
}

fn one_series(values: &Values, name: &str, timeline: &Timeline) -> Result<Series, Refusal> {
    let key = format!("data.{name}");
    let part = |part: &str| format!("{key}.{part}");
    let counted = values.choice(&part("component"), &Counted::NAMED);
    let model = values.model();
    if counted == Counted::Calves && (model.has_whole_animals || model.engine().is_none()) {
        let complaint = "cannot be calves, which only the lumped model has numbers of";
        return Err(Refusal::new(part("component"), complaint));
    }
    let area = values
        .has("stocks")
        .then(|| values.place_of(&part("area"), Part::Area));
    if counted == Counted::Calves && area.is_some() {
        return Err(Refusal::new(
            part("component"),
            "cannot be calves in an area",
        ));
    }
    let observations = match values.text(&part("kind")) {
        "floor" => Observations::Floor(values.number(&part("minimum"))),
        "growth" => {
            let &[first, last] = values.numbers(&part("years")) else {
                return Err(Refusal::new(
                    part("years"),
                    "must be two years, such as [1995, 2005]",
                ));
            };
            let place = |year: f64| timeline.place(&part("years"), year as i32);
            Observations::Growth {
                years: [place(first)?, place(last)?],
                estimate: values.number(&part("estimate")),
                se: values.number(&part("se")),
            }
        }
        kind => Observations::Estimates(estimates(values, &key, kind == "relative", timeline)?),
    };
    Ok(Series {
        name: name.into(),
        counted,
        area: area.transpose()?,
        observations,
    })
}

fn estimates(
    values: &Values,
    key: &str,
    is_relative: bool,
    timeline: &Timeline,
) -> Result<Estimates, Refusal> {
    let part = |part: &str| format!("{key}.{part}");
    let surveys = values.surveys(key);
    let mut estimates = Vec::with_capacity(surveys.len());
    for survey in surveys {
        if survey.estimate == 0.0 {
            let year = survey.year;
            let complaint = format!(
                "has an estimate of zero for {year}, which a lognormal likelihood cannot take; \
                 remove it"
            );
            return Err(Refusal::new(key, complaint));
        }
        estimates.push((timeline.place(key, survey.year)?, survey.estimate));
    }
    let errors = match values.maybe_numbers(&part("covariance")) {
        Some(matrix) => {
            check_covariance(matrix, surveys.len())
                .map_err(|why| Refusal::new(part("covariance"), why))?;
            Errors::Correlated(matrix.into())
        }
        None => Errors::Independent(surveys.iter().map(|survey| survey.cv).collect()),
    };
    let q = part("q");
    Ok(Estimates {
        values: estimates,
        errors,
        additional_cv: values.number(&part("additional_cv")),
        is_mean_unbiased: values.text(&part("unbiased")) == "mean",
        q: (values.text(&q) != "analytic").then(|| values.maybe_number(&q).unwrap_or(1.0)),
        power: values.maybe_number(&part("power")).unwrap_or(1.0),
        is_relative,
    })
}

/// That of the real surveys that SLAs are given, if the job has one.
pub(crate) fn covariance_of_surveys(values: &Values) -> Result<Option<Covariance>, Refusal> {
    const KEY: &str = "history.surveys.covariance";
    let Some(matrix) = values.maybe_numbers(KEY) else {
        return Ok(None);
    };
    let surveys = values.surveys("history.surveys");
    check_covariance(matrix, surveys.len()).map_err(|why| Refusal::new(KEY, why))?;
    Ok(Some(Covariance {
        years: surveys.iter().map(|own| own.year).collect(),
        matrix: matrix.into(),
    }))
}

/// An error is the rest of a sentence that begins with the matrix's key.
fn check_covariance(matrix: &[f64], size: usize) -> Result<(), String> {
    if matrix.len() != size * size {
        return Err(format!(
            "must have a row and a column for each of the {size} estimates"
        ));
    }
    let at = |row: usize, column: usize| matrix[row * size + column];
    for row in 0..size {
        let scale = |column| (at(row, row) * at(column, column)).abs().sqrt();
        let differs =
            |&column: &usize| (at(row, column) - at(column, row)).abs() > 1e-6 * scale(column);
        if let Some(column) = (0..row).find(differs) {
            let (row, column) = (row + 1, column + 1);
            return Err(format!(
                "must be symmetric, but row {row}, column {column} is not as row {column}, column \
                 {row}"
            ));
        }
    }
    match Cholesky::new(size, at) {
        Some(_) => Ok(()),
        None => {
            Err("is not positive definite, so no errors could have it; check its rounding".into())
        }
    }
}
