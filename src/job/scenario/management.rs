//! The surveys and the hunts of a trial.

use super::curves::{Calendar, maybe_series, series};
use super::data;
use super::history::Dates;
use super::region::of_each;
use crate::job::part::Part;
use crate::job::values::Values;
use crate::management::hunt::Hunting;
use crate::management::plan::{AreaSurveys, HuntPlan, Management, SurveyReference};
use crate::management::strikes::Strikes;
use crate::management::survey::{CvBasis, Method, SurveyPlan};
use crate::math::series::Series;
use crate::population::declaration::Refusal;
use crate::population::region::Region;

/// `calendar` runs from the start of management to the year after its last catch, here and below.
pub(super) fn of_one_stock(
    values: &Values,
    calendar: Calendar,
    warnings: &mut Vec<String>,
) -> Result<Management, Refusal> {
    Ok(Management {
        years: values.count("management.years"),
        quasi_extinction: values.maybe_number("management.quasi_extinction"),
        region: Region::of_one_stock(),
        surveys: vec![surveys("", values, calendar, warnings)?],
        hunts: vec![HuntPlan {
            survey: Some(0),
            ..hunt("", values, calendar)?
        }],
    })
}

/// That of a job that names its stocks.
pub(super) fn of_region(
    values: &Values,
    region: Region,
    calendar: Calendar,
    warnings: &mut Vec<String>,
) -> Result<Management, Refusal> {
    Ok(Management {
        years: values.count("management.years"),
        quasi_extinction: values.maybe_number("management.quasi_extinction"),
        region,
        surveys: of_each(values, Part::Survey, |name, own| {
            surveys(name, own, calendar, warnings)
        })?,
        hunts: of_each(values, Part::Hunt, |name, own| hunt(name, own, calendar))?,
    })
}

/// The place of the part that a key names, if it has a value.
fn named(values: &Values, key: &str, part: Part) -> Result<Option<usize>, Refusal> {
    values
        .has(key)
        .then(|| values.place_of(key, part))
        .transpose()
}

fn surveys(
    name: &str,
    values: &Values,
    calendar: Calendar,
    warnings: &mut Vec<String>,
) -> Result<AreaSurveys, Refusal> {
    let dates = Dates::new(values);
    let late = values
        .surveys("survey.past")
        .len()
        .saturating_sub(dates.surveys.len());
    if late > 0 {
        let year = dates.start_year;
        warnings.push(format!(
            "survey {name}: {late} real estimates from {year} on are not used"
        ));
    }
    let mut years = survey_years(values, calendar, warnings);
    let extra = values
        .maybe_numbers("survey.extra_years")
        .unwrap_or_default();
    for year in extra.iter().map(|&year| year as i32 - calendar.start_year) {
        if !(-(dates.past_years.max(1) as i32)..calendar.last).contains(&year) {
            return Err(Refusal::new(
                "survey.years",
                "has a year outside the run; remove it",
            ));
        }
        years.push(year);
    }
    years.sort_unstable();
    years.dedup();
    let plan = SurveyPlan {
        method: values.choice("survey.method", &Method::NAMED),
        years,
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
    let area = named(values, "survey.area", Part::Area)?.unwrap_or(0);
    Ok(AreaSurveys {
        name: name.into(),
        area,
        real: dates.surveys.to_vec(),
        covariance: data::covariance_of_surveys(values)?,
        reference: survey_reference(values, &plan, area)?,
        plan,
        bias_sd: values.maybe_number("survey.bias_sd").unwrap_or(0.0),
    })
}

fn survey_reference(
    values: &Values,
    plan: &SurveyPlan,
    own_area: usize,
) -> Result<Option<SurveyReference>, Refusal> {
    const KEY: &str = "survey.reference_year";
    let Some(year) = values.maybe_integer(KEY) else {
        return Ok(None);
    };
    let dates = Dates::new(values);
    let year = year as i32 - dates.start_year;
    if plan.method != Method::Iwc {
        return Err(Refusal::new(
            KEY,
            "applies only with the IWC's errors; remove it",
        ));
    }
    if !(-(dates.past_years as i32)..0).contains(&year) {
        let complaint = "must be from history.first_year until before history.year";
        return Err(Refusal::new(KEY, complaint));
    }
    let area = named(values, "survey.reference_area", Part::Area)?.unwrap_or(own_area);
    Ok(Some(SurveyReference { area, year }))
}

fn hunt(name: &str, values: &Values, calendar: Calendar) -> Result<HuntPlan, Refusal> {
    let number = |key| values.maybe_number(key).unwrap_or(0.0);
    let years = years_of_hunt(values, calendar.start_year);
    let incidental = maybe_series(values, "hunt.incidental", years)?;
    let block_years = values.count("management.block_years");
    let notice_years = values.maybe_count("hunt.notice_years").unwrap_or(0);
    if notice_years > block_years {
        let complaint = format!("must be no more than block_years, {block_years}");
        return Err(Refusal::new("hunt.notice_years", complaint));
    }
    Ok(HuntPlan {
        name: name.into(),
        area: named(values, "hunt.area", Part::Area)?.unwrap_or(0),
        survey: named(values, "hunt.survey", Part::Survey)?,
        survey_lag: values
            .maybe_integer("hunt.survey_lag")
            .map_or(0, |age| age as i32 - 1),
        years: values.count("management.years"),
        block_years,
        notice_years,
        need: need(values, calendar.start_year)?,
        whole_limits: values.is_on("management.whole_limits"),
        hunting: Hunting {
            female_share: values.maybe_number("hunt.female_share"),
            struck_and_lost: number("hunt.struck_and_lost"),
            incidental: incidental.unwrap_or(Series::constant(0.0)),
            kill_cv: number("hunt.kill_cv"),
        },
        strikes: values
            .has("hunt.strikes")
            .then(|| strikes(values))
            .transpose()?,
    })
}

fn strikes(values: &Values) -> Result<Strikes, Refusal> {
    /// Each strike is simulated, so a larger hunt would take far too long.
    const MOST_STRIKES: f64 = 10_000.0;
    let count = |name: &str| values.maybe_count(&format!("hunt.strikes.{name}"));
    let cap = |name: &str| count(name).map_or(f64::INFINITY, |most| most as f64);
    let strikes = Strikes {
        lost: values.number("hunt.strikes.lost"),
        counted: values.numbers("hunt.strikes.counted").into(),
        most_lost: cap("max_lost"),
        most_landed: cap("max_landed"),
        period_years: count("max_landed_in.years").unwrap_or(1),
        most_landed_in_period: cap("max_landed_in.total"),
    };
    let levels = ["", ".start", ".end", ".values"].map(|part| format!("management.need{part}"));
    let needs = levels.iter().filter_map(|key| values.maybe_numbers(key));
    let most_need = needs.flatten().copied().reduce(f64::max);
    let most_landed = strikes.most_landed.min(strikes.most_landed_in_period);
    if most_need.unwrap_or(f64::INFINITY).min(most_landed) > MOST_STRIKES {
        let complaint = format!("need a cap of at most {MOST_STRIKES}; give need, or max_landed");
        return Err(Refusal::new("hunt.strikes", complaint));
    }
    Ok(strikes)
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
