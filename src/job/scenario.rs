//! One trial's settings as typed values, for each kind of job.

use super::curves::Calendar;
use super::history::{self, History};
use super::limits::MOST_YEARS;
use super::reader::Reader;
use super::stock::{self, Usage};
use super::{Kind, Options, environment};
use crate::error::Result;
use crate::fitting::conditioning::Past;
use crate::fitting::hitter_fitter::Estimate;
use crate::fitting::yield_curve::Start;
use crate::management::hunt::Hunting;
use crate::management::projection::Management;
use crate::management::survey::{Method, SurveyPlan};
use crate::math::continuous::log_variance;
use crate::math::range::{Range, SHARE};
use crate::population::census::Component;
use crate::population::declaration::Declaration;
use crate::population::stock::{Biology, Stock};

#[derive(Clone, Debug)]
pub(crate) struct Scenario {
    pub biology: Biology,
    pub plan: Plan,
}

#[derive(Clone, Debug)]
pub(crate) enum Plan {
    Trial(Box<(History, Management)>),
    Yield(YieldPlan),
    Assessment(Box<AssessmentPlan>),
    Estimation(EstimationPlan),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct YieldPlan {
    /// K, or for the energetics model the area.
    pub size: f64,
    pub start: Start,
    /// `None` where the equilibrium itself is the answer.
    pub years: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct AssessmentPlan {
    pub history: History,
    /// Empty unless K is fitted.
    pub estimates: Vec<Estimate>,
    pub msyr_range: Option<(f64, f64)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct EstimationPlan {
    pub years: usize,
    pub cv: f64,
    pub depletion: f64,
}

pub(crate) fn read(reader: &mut Reader, options: &Options) -> Result<Scenario> {
    let kind = options.kind;
    let fits = kind == Kind::Assessment
        && reader.has("history.surveys")
        && !reader.has("history.abundance")
        && !reader.has("history.k");
    let msyr_range = if fits { msyr_range(reader)? } else { None };
    let usage = Usage {
        kind,
        hunts_recruited: kind != Kind::Yield || options.harvests.contains(&Component::Recruited),
        provisional_msyr: msyr_range.map(|range| range.0),
    };
    let (model, described) = stock::read(reader, usage)?;
    let mut environment = environment::read(reader, model, kind)?;
    let stock = described.build(reader, model, &environment)?;
    let calibration = match kind {
        Kind::Trials | Kind::Yield => {
            environment::calibration(reader, model, &*stock, &environment)?
        }
        Kind::Assessment | Kind::Estimation => None,
    };
    let plan = match kind {
        Kind::Trials => {
            let history = history::read(reader, model, &*stock, kind, false)?;
            let years = reader.count("management.years", 100, 1, MOST_YEARS)?;
            let calendar = Calendar {
                start_year: history.start_year,
                span: (0, years as i32),
            };
            environment.change = environment::change(reader, model, calendar)?;
            let management = management(reader, model, &history, calendar)?;
            Plan::Trial(Box::new((history, management)))
        }
        Kind::Yield => Plan::Yield(yield_plan(
            reader,
            model,
            &*stock,
            environment.is_random(),
            options,
        )?),
        Kind::Assessment => {
            let history = history::read(reader, model, &*stock, kind, fits)?;
            let calendar = Calendar {
                start_year: history.start_year,
                span: (-(history.past.years() as i32), 0),
            };
            environment.change = environment::change(reader, model, calendar)?;
            let estimates = if fits {
                estimates(reader, &history, msyr_range.is_some())?
            } else {
                Vec::new()
            };
            Plan::Assessment(Box::new(AssessmentPlan {
                history,
                estimates,
                msyr_range,
            }))
        }
        Kind::Estimation => Plan::Estimation(EstimationPlan {
            years: reader.count("estimation.years", 30, 5, 1000)?,
            cv: reader.number("estimation.cv", 0.2, Range::closed(0.0, 2.0))?,
            depletion: reader.number("estimation.depletion", 0.25, Range::closed(0.02, 0.9))?,
        }),
    };
    Ok(Scenario {
        biology: Biology {
            model,
            stock,
            environment,
            calibration,
        },
        plan,
    })
}

pub(crate) fn block_years(reader: &mut Reader) -> Result<usize> {
    reader.count("management.block_years", 5, 1, MOST_YEARS)
}

fn management(
    reader: &mut Reader,
    model: &Declaration,
    history: &History,
    calendar: Calendar,
) -> Result<Management> {
    const CV: Range = Range::closed(0.0, 5.0);
    const ANIMALS: Range = Range::closed(0.0, 1e9);
    let (start, years) = (i64::from(calendar.start_year), calendar.span.1 as usize);
    let interval = reader.count("survey.interval", 5, 1, MOST_YEARS)?;
    let next_due = history.surveys.last().map_or(start - 1, |survey| {
        (i64::from(survey.year) + interval as i64).max(start)
    });
    let earliest = start - history.past.years().max(1) as i64;
    let survey = SurveyPlan {
        first_year: (reader.integer(
            "survey.first_year",
            next_due,
            earliest,
            start + 2 * MOST_YEARS as i64,
        )? - start) as i32,
        interval,
        method: reader.choice(
            "survey.method",
            "iwc",
            &[("iwc", Method::Iwc), ("lognormal", Method::Lognormal)],
        )?,
        cv: reader.number("survey.cv", 0.25, CV)?,
        additional_cv: reader.number("survey.additional_cv", 0.0, CV)?,
        bias: reader.series_or("survey.bias", 1.0, Range::closed(0.01, 100.0), calendar)?,
    };
    let block_years = block_years(reader)?;
    // Need runs to the last year that has a catch.
    let need = reader.series(
        "management.need",
        ANIMALS,
        Calendar {
            span: (0, years as i32 - 1),
            ..calendar
        },
    )?;
    let whole_limits = reader.flag("management.whole_limits", true)?;
    if !whole_limits && model.has_whole_animals {
        return Err(reader.error(
            "management.whole_limits",
            "must be true, as this model has whole animals",
        ));
    }
    let hunting = Hunting {
        female_share: if !model.has_sexes {
            None
        } else {
            reader.maybe_number("hunt.female_share", SHARE)?
        },
        struck_and_lost: reader.number("hunt.struck_and_lost", 0.0, Range::closed(0.0, 0.9))?,
        incidental: reader.series_or("hunt.incidental", 0.0, ANIMALS, calendar)?,
        kill_cv: reader.number("hunt.kill_cv", 0.0, Range::closed(0.0, 1.0))?,
    };
    Ok(Management {
        years,
        block_years,
        need,
        whole_limits,
        survey,
        hunting,
    })
}

fn yield_plan(
    reader: &mut Reader,
    model: &Declaration,
    stock: &dyn Stock,
    varies: bool,
    options: &Options,
) -> Result<YieldPlan> {
    let size = match model.is_sized_by_area {
        true => reader.number("yield.area", 1000.0, Range::closed(1.0, 1e5))?,
        false => reader.number("yield.k", 3000.0, Range::closed(1.0, model.largest_k))?,
    };
    let start = match model.has_whole_animals {
        true => Start::K,
        false => reader.choice(
            "yield.start",
            "equilibrium",
            &[("equilibrium", Start::Equilibrium), ("k", Start::K)],
        )?,
    };
    let has_allee = stock.aged().is_some_and(|aged| aged.allee > 0.0);
    let simulates = start == Start::K || varies || has_allee || options.trajectories;
    Ok(YieldPlan {
        size,
        start,
        years: simulates
            .then(|| reader.count("yield.years", 800, 2, MOST_YEARS))
            .transpose()?,
    })
}

/// MSYR is estimated unless the stock's productivity is given.
fn msyr_range(reader: &mut Reader) -> Result<Option<(f64, f64)>> {
    const KEY: &str = "assessment.msyr_range";
    let mut ways = vec![KEY, "stock.msyr", "stock.lambda_max", "stock.resilience"];
    ways.extend((!reader.has("stock.juvenile_last_age")).then_some("stock.f_max"));
    if reader.choose(&ways)?.is_some_and(|key| key != KEY) {
        return Ok(None);
    }
    let range = reader
        .numbers(KEY, 2, Range::closed(1e-4, 0.5))?
        .unwrap_or_else(|| {
            reader.keep(KEY, vec![0.001, 0.1]);
            vec![0.001, 0.1]
        });
    match range[..] {
        [low, high] if low < high => Ok(Some((low, high))),
        _ => Err(reader.error(
            KEY,
            "must be the least and then the most that MSYR may be, such as [0.001, 0.1]",
        )),
    }
}

fn estimates(
    reader: &mut Reader,
    history: &History,
    estimates_msyr: bool,
) -> Result<Vec<Estimate>> {
    const KEY: &str = "history.surveys";
    let additional_cv = reader.number("assessment.additional_cv", 0.0, Range::closed(0.0, 5.0))?;
    let Past::Catches(catches) = &history.past else {
        return Ok(Vec::new());
    };
    let first_year = history.start_year - catches.takes.len() as i32;
    if let Some(survey) = history
        .surveys
        .iter()
        .find(|survey| survey.estimate == 0.0 || survey.year < first_year)
    {
        let fault = if survey.estimate == 0.0 {
            "is zero, which a lognormal likelihood cannot take; remove it"
        } else {
            "comes before the first catch; start the catches earlier, with zeros"
        };
        return Err(reader.error(
            KEY,
            format!("has an estimate for {} that {fault}", survey.year),
        ));
    }
    if history.surveys.len() < 1 + usize::from(estimates_msyr) {
        return Err(reader.error(KEY, "has too few estimates up to history.year: K needs one, and MSYR another; give stock.msyr, or more estimates"));
    }
    let estimate = |survey: &crate::management::sla::Survey| Estimate {
        year: (survey.year - first_year) as usize,
        value: survey.estimate,
        log_variance: log_variance(survey.cv) + log_variance(additional_cv),
    };
    Ok(history.surveys.iter().map(estimate).collect())
}
