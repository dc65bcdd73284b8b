//! How the stock came to be where management finds it, and what SLAs are told of that.

use super::catches;
use super::curves::{Calendar, series};
use super::data::{self, Evidence};
use super::stock::allee;
use crate::data::catch_record::CatchRecord;
use crate::fitting::conditioning::{Catches, Depleted, Past, RegionPast, Size, Tolerance};
use crate::job::kind::Kind;
use crate::job::values::Values;
use crate::management::sla::Survey;
use crate::math::series::Series;
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::declaration::Refusal;
use crate::population::environment::YearDraws;
use crate::population::removal::{Pattern, Take};

/// The default of `history.burn_in_years`.
pub(crate) const USUAL_BURN_IN_YEARS: usize = 200;

/// The years before management.
#[derive(Clone, Debug)]
pub(crate) struct History {
    /// What conditioning must reach.
    pub past: Past,
    /// The past of each stock and area, if the job names them. `past` is then of their sum.
    pub of_region: Option<RegionPast>,
    /// What the first year of management is called.
    pub start_year: i32,
    /// The unhunted years before the first catch.
    pub burn_in_years: usize,
    /// How near to the abundance whole animals must end.
    pub tolerance: Tolerance,
    /// The incidental deaths of each year of catches; empty if there are none.
    pub incidental: Vec<f64>,
    /// Which past catches SLAs are given.
    pub reported_catches: ReportedCatches,
    /// The share of the true catch that is on record.
    pub reported_share: Series,
    /// The real surveys that come early enough to be used.
    pub surveys: Vec<Survey>,
    /// The data of a posterior, if the trial has one.
    pub evidence: Option<Evidence>,
    /// The random numbers of each year of catches, where a posterior's draw fixes them; else empty.
    pub year_draws: Vec<YearDraws>,
}

/// Which past catches an SLA is given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ReportedCatches {
    /// Those of its own replicate.
    Own,
    /// The mean over the replicates, rounded down.
    Mean,
    /// The real ones, up to the year before management.
    Recorded(Vec<f64>),
}

impl History {
    /// The calendar year of the first catch.
    pub(crate) fn first_year(&self) -> i32 {
        self.start_year - self.past.years() as i32
    }

    /// How long the unhunted stock has lived under a change before the first catch. A stock that
    /// starts below K has no burn-in, but is taken to have a past as long as the usual one.
    pub(super) fn settling_years(&self) -> usize {
        if starts_at_k(&self.past) {
            self.burn_in_years
        } else {
            USUAL_BURN_IN_YEARS
        }
    }

    /// The real data in a few figures, for users to hold against their files.
    pub(crate) fn outline(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let ReportedCatches::Recorded(catches) = &self.reported_catches {
            let first = self.start_year - catches.len() as i32;
            let last = self.start_year - 1;
            let total: f64 = catches.iter().sum();
            lines.push(format!("catches from {first} to {last}, {total:.0} in all"));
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
        for series in self.evidence.iter().flat_map(|own| &own.series) {
            if let years @ ([first, .., last] | [first @ last]) = &series.years()[..] {
                let [first, last] = [first, last].map(|&year| self.first_year() + year as i32);
                lines.push(format!(
                    "{} from {first} to {last}, for {} years",
                    series.name,
                    years.len()
                ));
            }
        }
        lines
    }
}

/// When things happened. It depends on no number that can have a distribution.
pub(crate) struct Dates<'a> {
    /// What the first year of management is called.
    pub start_year: i32,
    /// The years from the first catch until then.
    pub past_years: usize,
    /// The real surveys that come early enough to be used.
    pub surveys: &'a [Survey],
    /// The first year whose survey is too late.
    first_unused_year: i32,
}

impl<'a> Dates<'a> {
    /// From values that have the data and the years of `[history]`.
    pub(crate) fn new(values: &'a Values) -> Self {
        let start_year = values.integer("history.year") as i32;
        let past_years = match values.maybe_catches("history.catches") {
            Some(record) => (start_year - first_year(values, record)) as usize,
            None => match values.maybe_integer("history.first_year") {
                Some(first) => (i64::from(start_year) - first) as usize,
                None => values.count("history.catch_years"),
            },
        };
        // An assessment can use an estimate of its last year, but an SLA would not have it yet.
        let first_unused_year = match values.kind() {
            Kind::Assessment => start_year + 1,
            _ => start_year,
        };
        let surveys = values.real_surveys();
        let usable = surveys.partition_point(|survey| survey.year < first_unused_year);
        Self {
            start_year,
            past_years,
            surveys: &surveys[..usable],
            first_unused_year,
        }
    }
}

/// The year of the first catch, or of an earlier survey that an assessment is to fit. A stock
/// that starts below K does so at the first catch, so its history cannot begin sooner.
fn first_year(values: &Values, record: &CatchRecord) -> i32 {
    let fitted = values
        .surveys("history.surveys")
        .first()
        .filter(|_| values.has("assessment.additional_cv"));
    let earliest = values
        .data_years()
        .chain(fitted.map(|survey| survey.year))
        .min();
    match earliest {
        Some(year) if !values.has("history.start") => year.min(record.first_year),
        _ => record.first_year,
    }
}

/// The values of `history.start.harvest`.
pub(crate) fn start_patterns() -> Vec<(&'static str, Pattern)> {
    let harvests = Component::NAMED.map(|(name, component)| (name, Pattern::Harvest(component)));
    [&harvests[..], &[("0+", Pattern::AllAges)]].concat()
}

/// The history of a trial or an assessment.
pub(super) fn build(values: &Values, warnings: &mut Vec<String>) -> Result<History, Refusal> {
    let dates = Dates::new(values);
    let start_year = dates.start_year;
    let late_surveys = values
        .surveys("history.surveys")
        .len()
        .saturating_sub(dates.surveys.len());
    if late_surveys > 0 {
        warnings.push(format!(
            "history.surveys: {late_surveys} from {} on are not used, as history.year is \
             {start_year}",
            dates.first_unused_year
        ));
    }
    let calendar = Calendar::new(start_year, -(dates.past_years as i32), -1);
    let reported = series(values, "history.reported", calendar)?;
    let (past, reported_catches) = match catches::landings(values).zip(catches::deaths(values)) {
        Some((landings, deaths)) => {
            let by_year = |mut record: CatchRecord, warnings: &mut Vec<String>| {
                record.begin_in(
                    start_year - dates.past_years as i32,
                    "history.catches",
                    warnings,
                );
                record.up_to(start_year, "history.catches", warnings)
            };
            let told = by_year(landings, warnings)
                .iter()
                .map(Take::total)
                .collect();
            let past = with_catches(values, &by_year(deaths, &mut Vec::new()), &reported)?;
            (past, ReportedCatches::Recorded(told))
        }
        None => match values.text("history.catches_told") {
            "mean" => (with_rate(values)?, ReportedCatches::Mean),
            _ => (with_rate(values)?, ReportedCatches::Own),
        },
    };
    check_size(values, &past)?;
    let evidence = data::evidence(values, start_year - dates.past_years as i32..=start_year)?;
    if evidence.is_none() {
        warnings.extend(doubt_of_abundance(&past, &dates));
    }

    let burn_in_years = burn_in_years(values, &past)?;
    Ok(History {
        incidental: past_incidental_deaths(values, calendar, warnings)?,
        past,
        of_region: None,
        start_year,
        burn_in_years,
        tolerance: values
            .maybe_number("history.tolerance")
            .map_or(Tolerance::Usual, Tolerance::Stated),
        reported_catches,
        reported_share: reported,
        surveys: dates.surveys.to_vec(),
        evidence,
        year_draws: Vec::new(),
    })
}

fn burn_in_years(values: &Values, past: &Past) -> Result<usize, Refusal> {
    if starts_at_k(past) {
        return Ok(values.maybe_count("history.burn_in_years").unwrap_or(0));
    }
    if allee(values) > 0.0 {
        return Err(Refusal::new(
            "stock.allee",
            "cannot go with a start at a hunted equilibrium, which leaves it out; start from K, \
             with years of catches",
        ));
    }
    Ok(0)
}

/// Only a series with years of its own reaches back before management, and only to the first of
/// them.
fn past_incidental_deaths(
    values: &Values,
    calendar: Calendar,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>, Refusal> {
    const KEY: &str = "hunt.incidental";
    let Some(dates) = values.maybe_numbers("hunt.incidental.years") else {
        return Ok(Vec::new());
    };
    let first_dated = dates[0].ceil() as i32 - calendar.start_year;
    if first_dated >= 0 {
        return Ok(Vec::new());
    }
    let deaths = series(values, KEY, calendar)?;
    if (first_dated..calendar.first).any(|year| deaths.at(year) > 0.0) {
        warnings.push(format!(
            "{KEY}: the deaths before year {} are left out, as the history starts then; start it \
             earlier to include them",
            calendar.start_year + calendar.first
        ));
    }
    let in_year = |year| {
        if year < first_dated {
            0.0
        } else {
            deaths.at(year)
        }
    };
    let mut by_year: Vec<f64> = (calendar.first..0).map(in_year).collect();
    if values.model().has_whole_animals {
        round_with_carry(&mut by_year);
    }
    if by_year.iter().all(|&number| number == 0.0) {
        by_year.clear();
    }
    Ok(by_year)
}

fn starts_at_k(past: &Past) -> bool {
    match past {
        Past::Rate {
            depletion, years, ..
        } => *years > 0 || *depletion == 1.0,
        Past::ConstantCatch { .. } => true,
        Past::Catches(catches) => catches.start.is_none(),
    }
}

fn check_size(values: &Values, past: &Past) -> Result<(), Refusal> {
    let model = values.model();
    let (k, most) = (past.rough_k(), model.largest_k);
    if k <= most {
        return Ok(());
    }
    let mut complaint =
        format!("implies a K of up to {k:.0}, but this model takes at most {most:.0} animals");
    if model.has_whole_animals {
        complaint += "; the pooled and lumped models take larger stocks";
    }
    let key = match values.has("history.k") {
        true => "history.k",
        false => "history.abundance",
    };
    Err(Refusal::new(key, complaint))
}

/// An abundance left over from an example job would otherwise pass unseen.
fn doubt_of_abundance(past: &Past, dates: &Dates) -> Option<String> {
    const RECENT_YEARS: i32 = 10;
    let abundance = match past {
        Past::Rate { abundance, .. } | Past::ConstantCatch { abundance, .. } => *abundance,
        Past::Catches(catches) => match catches.size {
            Size::Abundance(abundance, Component::OnePlus) => abundance,
            _ => return None,
        },
    };
    let Survey {
        year, estimate, cv, ..
    } = *dates.surveys.last()?;
    let is_at_odds = dates.start_year - year <= RECENT_YEARS
        && estimate > 0.0
        && libm::log(abundance / estimate).abs() > (3.0 * cv).max(1.0);
    is_at_odds.then(|| {
        format!(
            "history.abundance is {abundance:.0}, but the survey of {year} found {estimate:.0}; \
             is that meant?"
        )
    })
}

fn with_rate(values: &Values) -> Result<Past, Refusal> {
    let depletion = values.number("history.depletion");
    let years = values.count("history.catch_years");
    if years == 0 && depletion < 1.0 && values.model().has_whole_animals {
        let complaint = format!(
            "is 0, which leaves no time to hunt whole animals down to a depletion of {depletion}; \
             use 100, say"
        );
        return Err(Refusal::new("history.catch_years", complaint));
    }
    if values.text("history.constant") == "catch" {
        return Ok(Past::ConstantCatch {
            abundance: values.number("history.abundance"),
            component: values.choice("history.depletion_component", &Component::NAMED),
            depletion,
            years,
        });
    }
    Ok(Past::Rate {
        abundance: values.number("history.abundance"),
        depletion,
        years,
    })
}

/// `recorded` runs up to the year before management, and is the `reported` share of the true catch.
fn with_catches(values: &Values, recorded: &[Take], reported: &Series) -> Result<Past, Refusal> {
    let model = values.model();
    let years = -(recorded.len() as i32)..0;
    let true_take = |(take, year): (&Take, i32)| take.times(1.0 / reported.at(year));
    let mut takes: Vec<Take> = recorded.iter().zip(years).map(true_take).collect();
    if model.has_whole_animals {
        make_whole(&mut takes);
    }
    let takes_mature = model.engine().is_some_and(|e| e.takes_mature_catches);
    if !takes_mature && takes.iter().any(|take| take.mature_by_sex != [0.0; 2]) {
        return Err(Refusal::new(
            "history.catches",
            "has catches of mature animals, which only the lumped model takes; add them to the \
             others",
        ));
    }
    let component = |key| values.choice(key, &Component::NAMED);
    let size = match values.maybe_number("history.abundance") {
        Some(abundance) => Size::Abundance(abundance, component("history.abundance_component")),
        // With neither, an assessment fits K, and replaces this one.
        None => Size::K(values.maybe_number("history.k").unwrap_or(1.0)),
    };
    let first_depletion = values.maybe_number("history.start.depletion");
    let start = first_depletion.map(|depletion| Depleted {
        depletion,
        component: component("history.start.component"),
        pattern: values.choice("history.start.harvest", &start_patterns()),
    });
    Ok(Past::Catches(Catches { takes, size, start }))
}

fn make_whole(takes: &mut [Take]) {
    round_with_carry(takes.iter_mut().map(|take| &mut take.either_sex));
    for sex in [FEMALE, MALE] {
        round_with_carry(takes.iter_mut().map(|take| &mut take.by_sex[sex]));
    }
}

/// Carries each year's remainder to the next, so that small numbers are not rounded away.
fn round_with_carry<'a>(by_year: impl IntoIterator<Item = &'a mut f64>) {
    let mut owed = 0.0;
    for number in by_year {
        let due = *number + owed;
        *number = due.round().max(0.0);
        owed = due - *number;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_catches_add_up_to_whole_animals() {
        let mut takes = [Take::of_either_sex(0.26); 10];
        make_whole(&mut takes);
        let whole = takes.map(|take| take.total());
        assert_eq!(whole, [0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
    }
}
