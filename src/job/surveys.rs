//! Makes a series of real surveys from the rows of a table, and warns of those that look misread.

use super::data_tables::{DataTable, record_column};
use super::reader::Reader;
use super::values;
use crate::data::columns::SURVEY_ROLES;
use crate::data::rows::{Row, Value};
use crate::error::Result;
use crate::management::sla::Survey;
use crate::math::range::Range;

/// Places in `SURVEY_ROLES`.
const ESTIMATE: usize = 1;
const CV: usize = 2;
const SE: usize = 3;
/// What the IWC's files have for a number that is not known.
const UNKNOWN: f64 = -1.0;

/// Reads the surveys that `key` gives, and keeps them.
pub(crate) fn read(reader: &mut Reader, key: &str) -> Result<()> {
    let table = DataTable::read(reader, key, SURVEY_ROLES)?;
    let mut surveys: Vec<Survey> = Vec::new();
    for row in &table.rows {
        let mut warn = |doubt: &str| reader.warnings.push(table.fault(row, doubt).to_string());
        let Some(estimate) = given(row, ESTIMATE) else {
            if given(row, CV).is_some() {
                warn("there is a CV but no estimate, so no survey");
            }
            continue;
        };
        let survey = survey_of(&table, row, estimate)?;
        for doubt in doubts(&survey, surveys.last()) {
            warn(&doubt);
        }
        surveys.push(survey);
    }
    if surveys.is_empty() {
        let message = "no row has an estimate; are the right columns being read?";
        return Err(table.origin.error(message));
    }

    let mut column = |name: &str, number: fn(&Survey) -> f64| {
        record_column(reader, &format!("{key}.{name}"), surveys.iter().map(number));
    };
    column("year", |survey| survey.year.into());
    column("estimate", |survey| survey.estimate);
    column("cv", |survey| survey.cv);
    let value = values::Value::Surveys(surveys.into());
    reader.template.values.insert(key, value);
    Ok(())
}

fn given(row: &Row, role: usize) -> Option<f64> {
    match row.values[role] {
        Value::Number(number) if number != UNKNOWN => Some(number),
        _ => None,
    }
}

fn survey_of(table: &DataTable, row: &Row, estimate: f64) -> Result<Survey> {
    let Some(cv) = given(row, CV).or(given(row, SE).map(|se| se / estimate)) else {
        let message = "the estimate has no CV or SE; give one, or write NA for the estimate too";
        return Err(table.fault(row, message));
    };
    if let Some(why) = Range::closed(0.0, 1e12).complaint(estimate) {
        let message = format!("the estimate {why}; write NA or -1 for no survey");
        return Err(table.fault(row, message));
    }
    if let Some(why) = Range::closed(1e-4, 5.0).complaint(cv) {
        return Err(table.fault(row, format!("the CV {why}")));
    }
    Ok(Survey::new(row.year, estimate, cv))
}

/// What is possible in a survey, but more likely to come from a misread file.
fn doubts(survey: &Survey, last: Option<&Survey>) -> Vec<String> {
    const LOWEST_LIKELY_CV: f64 = 0.01;
    let Survey { estimate, cv, .. } = *survey;
    let mut doubts = Vec::new();
    if cv < LOWEST_LIKELY_CV {
        doubts.push(format!(
            "the CV is read as only {cv}; check its heading and units"
        ));
    }
    if let Some(last) = last {
        let (lower, higher) = (last.estimate.min(estimate), last.estimate.max(estimate));
        if lower > 0.0 && higher > 100.0 * lower {
            doubts.push(format!(
                "the estimate, read as {estimate}, is a hundredfold from the last; check the \
                 separators"
            ));
        }
    }
    doubts
}
