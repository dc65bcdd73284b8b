//! The surveys, the blocks and the hunt of a trial.

use super::curves::{Calendar, maybe_series, series};
use crate::job::values::Values;
use crate::management::hunt::Hunting;
use crate::management::projection::Management;
use crate::management::survey::{CvBasis, Method, SurveyPlan};
use crate::math::series::Series;
use crate::population::declaration::Refusal;

/// `calendar` runs from the start of management to the year after its last catch.
pub(super) fn build(
    values: &Values,
    calendar: Calendar,
    warnings: &mut Vec<String>,
) -> Result<Management, Refusal> {
    let survey = SurveyPlan {
        method: values.choice("survey.method", &Method::NAMED),
        years: survey_years(values, calendar, warnings),
        lag: values.count("survey.lag") as i32,
        cv: series(values, "survey.cv", calendar)?,
        additional_cv: series(values, "survey.additional_cv", calendar)?,
        bias: series(values, "survey.bias", calendar)?,
        cv_basis: values
            .choices("survey.reported_cv", &CvBasis::NAMED)
            .pop()
            .unwrap_or(CvBasis::Seen),
        zero_estimate: values.maybe_number("survey.zero_estimate").unwrap_or(0.0),
    };
    let hunting = Hunting {
        female_share: values.maybe_number("hunt.female_share"),
        struck_and_lost: values.number("hunt.struck_and_lost"),
        incidental: series(
            values,
            "hunt.incidental",
            years_of_hunt(values, calendar.start_year),
        )?,
        kill_cv: values.number("hunt.kill_cv"),
    };
    Ok(Management {
        years: values.count("management.years"),
        block_years: values.count("management.block_years"),
        need: need(values, calendar.start_year)?,
        whole_limits: values.is_on("management.whole_limits"),
        quasi_extinction: values.maybe_number("management.quasi_extinction"),
        survey,
        hunting,
    })
}

/// Those before the horizon, counted from the start of management.
fn survey_years(values: &Values, calendar: Calendar, warnings: &mut Vec<String>) -> Vec<i32> {
    let Some(listed) = values.maybe_numbers("survey.years") else {
        let first = values.integer("survey.first_year") as i32 - calendar.start_year;
        return (first..calendar.last)
            .step_by(values.count("survey.interval"))
            .collect();
    };
    let counted = listed.iter().map(|&year| year as i32 - calendar.start_year);
    let years: Vec<i32> = counted.filter(|&year| year < calendar.last).collect();
    if years.len() < listed.len() {
        let end = calendar.start_year + calendar.last;
        warnings.push(format!(
            "survey.years: those from {end} on are not used, as management ends then"
        ));
    }
    years
}

/// Need by the year of management, if that begins in `start_year`; `None` if it is unlimited.
pub(crate) fn need(values: &Values, start_year: i32) -> Result<Option<Series>, Refusal> {
    maybe_series(values, "management.need", years_of_hunt(values, start_year))
}

fn years_of_hunt(values: &Values, start_year: i32) -> Calendar {
    Calendar::new(start_year, 0, values.count("management.years") as i32 - 1)
}
