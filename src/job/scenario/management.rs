//! The surveys, the blocks and the hunt of a trial.

use super::curves::{Calendar, maybe_series, series};
use crate::job::values::Values;
use crate::management::hunt::Hunting;
use crate::management::projection::Management;
use crate::management::survey::{Method, SurveyPlan};
use crate::math::series::Series;
use crate::population::declaration::Refusal;

/// `calendar` runs from the start of management to the year after its last catch.
pub(super) fn build(values: &Values, calendar: Calendar) -> Result<Management, Refusal> {
    let survey = SurveyPlan {
        method: values.choice("survey.method", &Method::NAMED),
        first_year: values.integer("survey.first_year") as i32 - calendar.start_year,
        interval: values.count("survey.interval"),
        cv: values.number("survey.cv"),
        additional_cv: values.number("survey.additional_cv"),
        bias: series(values, "survey.bias", calendar)?,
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
        survey,
        hunting,
    })
}

/// Need by the year of management, if that begins in `start_year`; `None` if it is unlimited.
pub(crate) fn need(values: &Values, start_year: i32) -> Result<Option<Series>, Refusal> {
    maybe_series(values, "management.need", years_of_hunt(values, start_year))
}

fn years_of_hunt(values: &Values, start_year: i32) -> Calendar {
    Calendar::new(start_year, 0, values.count("management.years") as i32 - 1)
}
