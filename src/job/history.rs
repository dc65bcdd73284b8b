//! `[history]`: how the stock came to be where management finds it.

use super::Kind;
use super::curves::Calendar;
use super::data;
use super::limits::MOST_YEARS;
use super::reader::Reader;
use crate::error::Result;
use crate::fitting::conditioning::{Catches, Depleted, Past, Size};
use crate::management::sla::Survey;
use crate::math::range::Range;
use crate::math::series::Series;
use crate::population::census::Component;
use crate::population::declaration::Declaration;
use crate::population::removal::{Pattern, Take};
use crate::population::stock::Stock;

const ANIMALS: Range = Range::closed(1.0, 1e12);

#[derive(Clone, Debug)]
pub(crate) struct History {
    pub past: Past,
    /// What the first year of management is called.
    pub start_year: i32,
    pub burn_in_years: usize,
    pub tolerance: f64,
    pub told: Told,
    /// The share of the true catch that is on record.
    pub reported: Series,
    pub surveys: Vec<Survey>,
}

/// Which past catches the SLA is given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Told {
    Own,
    Mean,
    Recorded(Vec<f64>),
}

impl History {
    /// The real data in a few figures, for users to hold against their files.
    pub(crate) fn outline(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Told::Recorded(catches) = &self.told {
            let (first, total) = (
                self.start_year - catches.len() as i32,
                catches.iter().sum::<f64>(),
            );
            lines.push(format!(
                "catches from {first} to {}, {total:.0} in all",
                self.start_year - 1
            ));
        }
        if let (Some(first), Some(last)) = (self.surveys.first(), self.surveys.last()) {
            lines.push(format!(
                "surveys from {} to {}, {} in all; the last is {:.0}, with a CV of {:.2}",
                first.year,
                last.year,
                self.surveys.len(),
                last.estimate,
                last.cv
            ));
        }
        lines
    }
}

/// `fits` is true for an assessment whose K comes from the surveys.
pub(crate) fn read(
    reader: &mut Reader,
    model: &Declaration,
    stock: &dyn Stock,
    kind: Kind,
    fits: bool,
) -> Result<History> {
    let by_catches =
        reader.choose(&["history.catches", "history.depletion"])? == Some("history.catches");
    if kind == Kind::Assessment && !by_catches {
        return Err(reader.missing("history.catches", "\"catches.csv\""));
    }
    let catches = if by_catches {
        Some(data::catches(reader, "history.catches")?)
    } else {
        None
    };
    let mut surveys = if reader.has("history.surveys") {
        data::surveys(reader, "history.surveys")?
    } else {
        Vec::new()
    };
    let start_year = match &catches {
        Some(catches) => {
            let after_data = surveys
                .last()
                .map_or(i32::MIN, |survey| survey.year)
                .max(catches.last_year())
                + 1;
            let first = i64::from(catches.first_year);
            reader.integer(
                "history.year",
                after_data.into(),
                first + 1,
                first + MOST_YEARS as i64,
            )? as i32
        }
        None if !surveys.is_empty() && !reader.has("history.year") => {
            return Err(reader.missing("history.year", "2025"));
        }
        None => reader.integer("history.year", 0, -10_000, 10_000)? as i32,
    };
    // An assessment can use an estimate for the start of its last year; an SLA would not have it yet.
    let (before, usable) = (
        surveys.len(),
        if kind == Kind::Assessment {
            start_year + 1
        } else {
            start_year
        },
    );
    surveys.retain(|survey| survey.year < usable);
    if surveys.len() < before {
        reader.warnings.push(format!(
            "history.surveys: {} from {usable} on are not used, as history.year is {start_year}",
            before - surveys.len()
        ));
    }

    let years = match &catches {
        Some(catches) => (start_year - catches.first_year) as usize,
        None => reader.count("history.catch_years", 100, 0, MOST_YEARS)?,
    };
    let calendar = Calendar {
        start_year,
        span: (-(years as i32), -1),
    };
    let reported =
        reader.series_or("history.reported", 1.0, Range::closed(0.01, 10.0), calendar)?;
    let (past, told) = match catches {
        Some(record) => {
            let recorded = record.up_to(start_year, "history.catches", &mut reader.warnings);
            let true_take = |(take, year): (&Take, i32)| take.times(1.0 / reported.at(year));
            let mut takes: Vec<Take> = recorded
                .iter()
                .zip(calendar.span.0..)
                .map(true_take)
                .collect();
            if model.has_whole_animals {
                make_whole(&mut takes);
            }
            (
                Past::Catches(with_catches(reader, model, takes, fits)?),
                Told::Recorded(recorded.iter().map(Take::total).collect()),
            )
        }
        None => {
            let past = with_rate(reader, model, years)?;
            (
                past,
                if reader.choice(
                    "history.catches_told",
                    "own",
                    &[("own", false), ("mean", true)],
                )? {
                    Told::Mean
                } else {
                    Told::Own
                },
            )
        }
    };
    if past.rough_k() > model.largest_k {
        let key = if reader.has("history.k") {
            "history.k"
        } else {
            "history.abundance"
        };
        let mend = if model.has_whole_animals {
            "; the pooled and lumped models take larger stocks"
        } else {
            ""
        };
        return Err(reader.error(
            key,
            format!(
                "implies a K of up to {:.0}, but this model takes at most {:.0} animals{mend}",
                past.rough_k(),
                model.largest_k
            ),
        ));
    }

    warn_if_at_odds(&past, surveys.last(), start_year, &mut reader.warnings);

    let (starts_at_k, searches) = match &past {
        Past::Rate {
            depletion, years, ..
        } => (*years > 0 || *depletion == 1.0, *years > 0),
        Past::Catches(catches) => (
            catches.start.is_none(),
            matches!(catches.size, Size::Abundance(..)),
        ),
    };
    if !starts_at_k && stock.aged().is_some_and(|aged| aged.allee > 0.0) {
        return Err(reader.error("stock.allee", "cannot go with a start at a hunted equilibrium, which leaves it out; start from K, with years of catches"));
    }
    let burn_in_years = if kind == Kind::Trials && starts_at_k {
        reader.count("history.burn_in_years", 200, 0, MOST_YEARS)?
    } else {
        0
    };
    let tolerance = match searches && model.has_whole_animals {
        true => reader.number("history.tolerance", 0.005, Range::above(0.0, 0.5))?,
        false => 0.0,
    };
    if kind == Kind::Trials && model.has_whole_animals && !searches {
        // With nothing to search for, any tolerance is met.
        reader.maybe_number("history.tolerance", Range::above(0.0, 0.5))?;
    }
    Ok(History {
        past,
        start_year,
        burn_in_years,
        tolerance,
        told,
        reported,
        surveys,
    })
}

/// An abundance left over from an example job would otherwise pass unseen.
fn warn_if_at_odds(
    past: &Past,
    latest: Option<&Survey>,
    start_year: i32,
    warnings: &mut Vec<String>,
) {
    let (&Past::Rate { abundance, .. }
    | &Past::Catches(Catches {
        size: Size::Abundance(abundance, Component::OnePlus),
        ..
    })) = past
    else {
        return;
    };
    let is_at_odds = |survey: &&Survey| {
        start_year - survey.year <= 10
            && survey.estimate > 0.0
            && libm::log(abundance / survey.estimate).abs() > (3.0 * survey.cv).max(1.0)
    };
    warnings.extend(latest.filter(is_at_odds).map(|Survey { year, estimate, .. }| {
        format!("history.abundance is {abundance:.0}, but the survey of {year} found {estimate:.0}; is that meant?")
    }));
}

/// Carries each year's remainder to the next, so that small catches are not rounded away.
fn make_whole(takes: &mut [Take]) {
    let mut owed = [0.0; 3];
    for Take {
        either_sex,
        by_sex: [females, males],
        ..
    } in takes
    {
        for (number, owed) in [either_sex, females, males].into_iter().zip(&mut owed) {
            let due = *number + *owed;
            *number = due.round().max(0.0);
            *owed = due - *number;
        }
    }
}

fn with_rate(reader: &mut Reader, model: &Declaration, years: usize) -> Result<Past> {
    let abundance = reader.required_number("history.abundance", 3000.0, ANIMALS)?;
    let depletion = reader.required_number("history.depletion", 0.5, Range::closed(1e-4, 1.0))?;
    if years == 0 && depletion < 1.0 && model.has_whole_animals {
        return Err(reader.error("history.catch_years", format!("is 0, which leaves no time to hunt whole animals down to a depletion of {depletion}; use 100, say")));
    }
    Ok(Past::Rate {
        abundance,
        depletion,
        years,
    })
}

fn with_catches(
    reader: &mut Reader,
    model: &Declaration,
    takes: Vec<Take>,
    fits: bool,
) -> Result<Catches> {
    if !model
        .engine()
        .is_some_and(|engine| engine.takes_mature_catches)
        && takes.iter().any(|take| take.mature_by_sex != [0.0; 2])
    {
        return Err(reader.error(
            "history.catches",
            "has catches of mature animals, which only the lumped model takes; add them to the others",
        ));
    }
    let size = match reader.choose(&["history.abundance", "history.k"])? {
        // The fit replaces it.
        _ if fits => Size::K(1.0),
        Some("history.k") => Size::K(reader.required_number("history.k", 20_000.0, ANIMALS)?),
        _ => {
            let abundance = reader.required_number("history.abundance", 3000.0, ANIMALS)?;
            Size::Abundance(
                abundance,
                reader.choice("history.abundance_component", "1+", &Component::NAMED)?,
            )
        }
    };
    let start = if reader.has("history.start") && !model.has_whole_animals {
        let patterns: Vec<_> = Component::NAMED
            .iter()
            .map(|named| (named.0, Pattern::Harvest(named.1)))
            .chain([("0+", Pattern::AllAges)])
            .collect();
        Some(Depleted {
            depletion: reader.required_number(
                "history.start.depletion",
                0.5,
                Range::below(1e-3, 1.0),
            )?,
            component: reader.choice("history.start.component", "1+", &Component::NAMED)?,
            pattern: reader.choice("history.start.harvest", "0+", &patterns)?,
        })
    } else {
        None
    };
    Ok(Catches { takes, size, start })
}
