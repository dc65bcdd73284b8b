//! Puts a scenario together from its parts, for each kind of job.

use super::curves::Calendar;
use super::history::{self, History};
use super::plan::{AssessmentPlan, EstimationPlan, Plan, Scenario, TrialPlan, YieldPlan};
use super::{environment, management, region, stock};
use crate::fitting::hitter_fitter::Estimate;
use crate::fitting::yield_curve::Start;
use crate::job::kind::Kind;
use crate::job::values::Values;
use crate::math::continuous::log_variance;
use crate::population::declaration::Refusal;
use crate::population::stock::Biology;

/// Whether a key's value goes into the operating model, and not just into what is done with it.
pub(crate) fn shapes_the_model(key: &str) -> bool {
    const BEGINNINGS: [&str; 5] = [
        "stock.",
        "stocks.",
        "environment.",
        "calibration.",
        "hunt.selectivity",
    ];
    BEGINNINGS.iter().any(|start| key.starts_with(start))
}

/// The scenario that a trial's values describe. It fails if they cannot go together.
pub(crate) fn build(values: &Values, warnings: &mut Vec<String>) -> Result<Scenario, Refusal> {
    if values.has("stocks") {
        return of_named_stocks(values, warnings);
    }
    let msyr_range = msyr_range(values)?;
    let mut environment = environment::build(values)?;
    let stock = stock::build(values, &environment)?;
    let calibration = environment::calibration(values, &environment);
    let plan = match values.kind() {
        Kind::Trials => {
            let history = history::build(values, warnings)?;
            let years = values.count("management.years") as i32;
            let calendar = Calendar::new(history.start_year, 0, years);
            environment.change = environment::change(values, calendar)?;
            let management = management::of_one_stock(values, calendar, warnings)?;
            Plan::Trial(Box::new(TrialPlan {
                stocks: Vec::new(),
                history,
                management,
            }))
        }
        Kind::Assessment => {
            let history = history::build(values, warnings)?;
            let years = history.past.years() as i32;
            let calendar = Calendar::new(history.start_year, -years, 0);
            environment.change = environment::change(values, calendar)?;
            Plan::Assessment(Box::new(AssessmentPlan {
                estimates: estimates(values, &history)?,
                history,
                msyr_range,
            }))
        }
        Kind::Yield => Plan::Yield(yield_plan(values, environment.is_random())),
        Kind::Estimation => Plan::Estimation(EstimationPlan {
            years: values.count("estimation.years"),
            cv: values.number("estimation.cv"),
            depletion: values.number("estimation.depletion"),
        }),
    };
    let biology = Biology {
        model: values.model(),
        stock,
        environment,
        calibration,
    };
    Ok(Scenario { biology, plan })
}

fn of_named_stocks(values: &Values, warnings: &mut Vec<String>) -> Result<Scenario, Refusal> {
    let start_year = values.integer("history.year") as i32;
    let calendar = Calendar::new(start_year, 0, values.count("management.years") as i32);
    let mut environment = environment::build(values)?;
    environment.change = environment::change(values, calendar)?;
    let stocks = region::Stocks::build(values, &environment)?;
    let region = region::build(values, &stocks)?;
    let history = region::history(values, &region, &stocks, warnings)?;
    let management = management::of_region(values, region, calendar, warnings)?;
    Ok(Scenario {
        biology: stocks.biologies[0].clone(),
        plan: Plan::Trial(Box::new(TrialPlan {
            stocks: stocks.biologies,
            history,
            management,
        })),
    })
}

fn yield_plan(values: &Values, years_differ: bool) -> YieldPlan {
    let area = values.maybe_number("yield.area");
    let start = match values.text("yield.start") {
        "equilibrium" => Start::Equilibrium,
        _ => Start::K,
    };
    let simulates = start == Start::K
        || years_differ
        || stock::allee(values) > 0.0
        || values.is_on("output.trajectories");
    YieldPlan {
        size: area.unwrap_or_else(|| values.number("yield.k")),
        start,
        years: simulates.then(|| values.count("yield.years")),
    }
}

/// `None` unless an assessment estimates MSYR.
fn msyr_range(values: &Values) -> Result<Option<(f64, f64)>, Refusal> {
    const KEY: &str = "assessment.msyr_range";
    match values.maybe_numbers(KEY) {
        None => Ok(None),
        Some(&[low, high]) if low < high => Ok(Some((low, high))),
        Some(_) => Err(Refusal::new(
            KEY,
            "must be the least and then the most that MSYR may be, such as [0.001, 0.1]",
        )),
    }
}

/// The surveys that an assessment fits; none if it is given the stock's size.
fn estimates(values: &Values, history: &History) -> Result<Vec<Estimate>, Refusal> {
    const KEY: &str = "history.surveys";
    let Some(additional_cv) = values.maybe_number("assessment.additional_cv") else {
        return Ok(Vec::new());
    };
    let first_year = history.start_year - history.past.years() as i32;
    let mut estimates = Vec::new();
    for survey in &history.surveys {
        let refuse = |fault: &str| {
            let complaint = format!("has an estimate for {} that {fault}", survey.year);
            Err(Refusal::new(KEY, complaint))
        };
        if survey.estimate == 0.0 {
            return refuse("is zero, which a lognormal likelihood cannot take; remove it");
        }
        if survey.year < first_year {
            return refuse("comes before history.start; start the catches earlier, with zeros");
        }
        estimates.push(Estimate {
            year: (survey.year - first_year) as usize,
            value: survey.estimate,
            log_variance: log_variance(survey.cv) + log_variance(additional_cv),
        });
    }
    let unknowns = if values.has("assessment.msyr_range") {
        2
    } else {
        1
    };
    if estimates.len() < unknowns {
        return Err(Refusal::new(
            KEY,
            "has too few estimates up to history.year: K needs one, and MSYR another; give \
             stock.msyr, or more estimates",
        ));
    }
    Ok(estimates)
}
