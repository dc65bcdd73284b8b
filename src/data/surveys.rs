//! Makes a series of real surveys from the rows of a table, and warns of those that look misread.

use super::layout::Layout;
use super::roles::{Role, is_among, simplified};
use super::rows::{Row, Rows};
use super::values::{PLACEHOLDER, Value};
use crate::error::Result;
use crate::management::sla::Survey;
use crate::math::continuous::log_variance;
use crate::math::range::Range;
use libm::{exp, expm1, log};

/// What the CV of a real survey may be.
pub(crate) const CVS: Range = Range::closed(1e-4, 5.0);
/// Each level of confidence in percent, and how many standard deviations its limits are apart.
pub(crate) const CONFIDENCE_WIDTHS: [(u32, f64); 4] =
    [(80, 2.563), (90, 3.29), (95, 3.92), (99, 5.152)];
/// The headings under which each label is of other animals.
const PLACES: &str = "area subarea smallarea region zone stratum block site stock species series";

/// One survey for each year that has any estimates.
pub(crate) fn from_rows(table: &mut Rows, layout: &Layout) -> Result<Vec<Survey>> {
    for row in table.rows.iter().filter(|row| !has_estimate(row)) {
        if row.values.given(Role::Cv).is_some() {
            let doubt = table.fault(row, "there is a CV but no estimate, so no survey");
            table.warnings.push(doubt.to_string());
        }
    }
    table.leave_out("no estimate", |_, row| !has_estimate(row));
    if table.rows.is_empty() {
        let message = "no row has an estimate; are the right columns being read?";
        return Err(table.origin.error(message));
    }
    table.close_account(layout);
    question_places(table, layout)?;
    if layout.has_covariance {
        return with_covariance(table, layout);
    }
    let width = confidence_width(table, layout)?;
    if let Some(cv) = layout.cv {
        table
            .account
            .remarks
            .push(format!("every CV is {cv}, as the job says"));
    }

    let mut surveys: Vec<Survey> = Vec::new();
    let mut warnings = Vec::new();
    for year in table.rows.chunk_by(|a, b| a.year == b.year) {
        let each = year.iter().map(|row| survey_of(table, row, layout, width));
        let each: Vec<Survey> = each.collect::<Result<_>>()?;
        let survey = pooled(table, layout, year, &each)?;
        let mut doubts = doubts(&survey, surveys.last());
        if each.len() > 1 {
            let Survey { estimate, cv, .. } = survey;
            doubts.push(format!(
                "{} estimates are pooled as independent, which gives {estimate:.0} with a CV of \
                 {cv:.3}",
                each.len()
            ));
        }
        let last = &year[year.len() - 1];
        warnings.extend(
            doubts
                .iter()
                .map(|doubt| table.fault(last, doubt).to_string()),
        );
        surveys.push(survey);
    }
    table.warnings.append(&mut warnings);
    Ok(surveys)
}

/// Estimates whose errors the job gives as a matrix. Their CVs are left at 1, for that to replace.
fn with_covariance(table: &mut Rows, layout: &Layout) -> Result<Vec<Survey>> {
    if !table.were_in_order {
        let message = "with a covariance, the years must rise as its rows do, with none twice";
        return Err(table.origin.error(message));
    }
    if layout.cv.is_some() || table.roles.iter().any(|&role| role >= Role::Cv) {
        table.warn(format!(
            "the CVs are not used, as {} has a covariance",
            layout.key
        ));
    }
    let survey = |row: &Row| match row.values.given(Role::Estimate) {
        Some(estimate) if estimate >= 0.0 => Ok(Survey::new(row.year, estimate, 1.0)),
        _ => Err(table.fault(row, "the estimate is below zero; mend it")),
    };
    table.rows.iter().map(survey).collect()
}

/// In the IWC's files, a year without a survey may have an estimate of 0 with a CV of -1.
fn has_estimate(row: &Row) -> bool {
    let errors = [Role::Cv, Role::Se].map(|role| row.values.get(role));
    let has_placeholder = errors.contains(&Value::Number(PLACEHOLDER));
    let has_error = row
        .values
        .given(Role::Cv)
        .or(row.values.given(Role::Se))
        .or(row.values.given(Role::Multiplier))
        .is_some();
    match row.values.given(Role::Estimate) {
        Some(estimate) => estimate != 0.0 || has_error || !has_placeholder,
        None => false,
    }
}

/// Estimates for several areas are no one series, unless the job has chosen them together.
fn question_places(table: &mut Rows, layout: &Layout) -> Result<()> {
    let has_twins = table
        .rows
        .windows(2)
        .any(|pair| pair[0].year == pair[1].year);
    for column in 0..table.label_headings.len() {
        let heading = &table.label_headings[column];
        let is_chosen = |(own, _): &(String, _)| super::layout::is_same(heading, own);
        if !is_among(&simplified(heading), PLACES) || layout.filters.iter().any(is_chosen) {
            continue;
        }
        let (labels, count) = table.labels_in(column);
        if count == 1 {
            continue;
        }
        let choice = table.how_to_choose(layout, &table.rows[0], column);
        let message = format!("the estimates are for more than one {heading} ({labels}); {choice}");
        if has_twins {
            return Err(table.origin.error(message));
        }
        table.warn(message);
    }
    Ok(())
}

/// How many standard deviations apart the table's confidence limits are.
fn confidence_width(table: &mut Rows, layout: &Layout) -> Result<f64> {
    const USUAL_LEVEL: u32 = 95;
    let stated = layout.confidence.or(table.confidence);
    let level = stated.unwrap_or(USUAL_LEVEL);
    let Some(&(_, width)) = CONFIDENCE_WIDTHS.iter().find(|(own, _)| *own == level) else {
        let message = format!("{level}% limits cannot be read; give those of 95%, or a CV");
        return Err(table.origin.error(message));
    };
    if table.roles.iter().any(|role| role.is_limit()) && layout.cv.is_none() {
        let remark = format!("a missing CV is that of lognormal {level}% limits");
        if stated.is_none() {
            let advice = layout.advice("confidence", "95");
            table.warn(format!(
                "{remark}; to confirm or change that level, {advice}"
            ));
        }
        table.account.remarks.push(remark);
    } else if layout.confidence.is_some() {
        table.warn(format!(
            "{}.confidence has no effect, as no limits are read",
            layout.key
        ));
    }
    Ok(width)
}

fn survey_of(table: &Rows, row: &Row, layout: &Layout, width: f64) -> Result<Survey> {
    let given = |role| row.values.given(role);
    let estimate = given(Role::Estimate).unwrap_or_default();
    if let Some(why) = Range::closed(0.0, 1e12).complaint(estimate) {
        let message = format!("the estimate {why}; write NA or -1 for no survey");
        return Err(table.fault(row, message));
    }
    let stated = layout.cv.or(given(Role::Cv));
    if let Some(multiplier) = given(Role::Multiplier).filter(|&own| own > 0.0 && estimate == 0.0) {
        // A survey that saw nothing has no CV worth the name.
        let cv = CVS.clamp(stated.filter(|&cv| cv > 0.0).unwrap_or(f64::MAX));
        return Ok(Survey::of_nothing(row.year, cv, multiplier));
    }
    let stated = stated.or(given(Role::Se).map(|se| se / estimate));
    let cv = match (stated, given(Role::Lower).zip(given(Role::Upper))) {
        (Some(cv), _) => cv,
        (None, Some((lower, upper))) if 0.0 < lower && (lower..=upper).contains(&estimate) => {
            let sigma = log(upper / lower) / width;
            expm1(sigma * sigma).sqrt()
        }
        (None, Some((lower, upper))) => {
            let message = format!(
                "the limits {lower} and {upper} must be above 0, with the estimate between them; \
                 mend them, or give a CV"
            );
            return Err(table.fault(row, message));
        }
        (None, None) => {
            let message =
                "the estimate has no CV or SE; give one, or write NA for the estimate too";
            return Err(table.fault(row, message));
        }
    };
    if let Some(why) = CVS.complaint(cv) {
        return Err(table.fault(row, format!("the CV {why}")));
    }
    Ok(Survey::new(row.year, estimate, cv))
}

/// The estimates of one year as one, each weighted by the inverse variance of its logarithm.
fn pooled(table: &Rows, layout: &Layout, rows: &[Row], each: &[Survey]) -> Result<Survey> {
    /// Estimates of the same animals are hardly ever this many standard deviations apart.
    const TOO_FAR_APART: f64 = 4.0;
    let [first, others @ ..] = each else {
        unreachable!("a year has a row");
    };
    if others.is_empty() {
        return Ok(*first);
    }
    for (place, other) in others.iter().enumerate() {
        let sd = (log_variance(first.cv) + log_variance(other.cv)).sqrt();
        let are_alike = log(first.estimate / other.estimate).abs() < TOO_FAR_APART * sd;
        let is_repeat = each[place] == *other || first == other;
        if is_repeat || !are_alike {
            let mend = "they are the same, or too unlike to be pooled; remove one";
            return Err(table.twins(layout, [&rows[0], &rows[place + 1]], mend));
        }
    }
    let weight = |survey: &Survey| 1.0 / log_variance(survey.cv);
    let precision: f64 = each.iter().map(weight).sum();
    let weighted: f64 = each.iter().map(|own| weight(own) * log(own.estimate)).sum();
    let cv = CVS.clamp(expm1(1.0 / precision).sqrt());
    Ok(Survey::new(first.year, exp(weighted / precision), cv))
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
