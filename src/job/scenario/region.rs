//! The stocks, areas and dispersal of a job that names its stocks, and their past.

use super::curves::{Calendar, series};
use super::history::{Dates, History, ReportedCatches};
use super::{data, stock};
use crate::fitting::conditioning::{Catches, Past, RegionPast, Size, StockSize, Tolerance};
use crate::job::part::Part;
use crate::job::values::Values;
use crate::math::series::Series;
use crate::population::census::{FEMALE, MALE};
use crate::population::declaration::Refusal;
use crate::population::environment::Environment;
use crate::population::life_history::LifeHistory;
use crate::population::region::{Area, Event, Flow, Member, Region, When};
use crate::population::removal::Take;
use crate::population::stock::Biology;

/// Builds something of each part of one kind. A refusal names the key as that part would write it.
pub(super) fn of_each<T>(
    values: &Values,
    part: Part,
    mut build: impl FnMut(&str, &Values) -> Result<T, Refusal>,
) -> Result<Vec<T>, Refusal> {
    let built = values.names_of(part).iter().map(|name| {
        let blame = |refusal: Refusal| match Part::owning(&refusal.key) {
            Some(_) => Refusal::new(part.own_key(name, &refusal.key), refusal.complaint),
            None => refusal,
        };
        build(name, &values.of_part(part, name)).map_err(blame)
    });
    built.collect()
}

/// All that `[stocks]` says.
pub(super) struct Stocks {
    /// By stock, as are the others.
    pub biologies: Vec<Biology>,
    members: Vec<Member>,
    sizes: Vec<StockSize>,
}

fn life(biology: &Biology) -> &LifeHistory {
    &biology.stock.aged().expect("named stocks have ages").life
}

impl Stocks {
    /// They all meet the same years.
    pub(super) fn build(values: &Values, environment: &Environment) -> Result<Self, Refusal> {
        let start_year = values.integer("history.year") as i32;
        let (mut members, mut sizes) = (Vec::new(), Vec::new());
        let biologies = of_each(values, Part::Stock, |name, own| {
            let biology = Biology {
                model: own.model(),
                stock: stock::build(own, environment)?,
                environment: environment.clone(),
                calibration: None,
            };
            let life = life(&biology);
            let survival = life.survival[life.adult_age()][FEMALE];
            let divisor = 1.0 + (1.0 - survival) * survival.powi(life.adult_age() as i32 - 1);
            let names = own.texts("stock.events.names").iter();
            let events = names.map(|event| build_event(own, event, start_year));
            members.push(Member {
                name: name.into(),
                events: events.collect::<Result<_, _>>()?,
                offset_divisor: own.is_on("stock.offset_immigration").then_some(divisor),
            });
            sizes.push(size(own)?);
            Ok(biology)
        })?;
        Ok(Self {
            biologies,
            members,
            sizes,
        })
    }
}

fn size(own: &Values) -> Result<StockSize, Refusal> {
    let most = own.model().largest_k;
    let number = |key: &str| match own.maybe_number(key) {
        Some(number) if number > most => {
            let complaint = format!("is above the {most:.0} that this model takes; use pooled");
            Err(Refusal::new(key, complaint))
        }
        number => Ok(number),
    };
    Ok(StockSize {
        k: number("stock.k")?,
        abundance: number("stock.abundance")?,
        start: number("stock.start")?,
    })
}

fn years_from(start_year: i32, years: &[f64]) -> Vec<i32> {
    years.iter().map(|&year| year as i32 - start_year).collect()
}

fn build_event(own: &Values, name: &str, start_year: i32) -> Result<Event, Refusal> {
    let key = |part: &str| format!("stock.events.{name}.{part}");
    let dates = Dates::new(own);
    let horizon = own.count("management.years") as i32;
    let when = if let Some(years) = own.maybe_numbers(&key("years")) {
        let years = years_from(start_year, years);
        if !years
            .iter()
            .any(|year| (1 - dates.past_years as i32..=horizon).contains(year))
        {
            let complaint = "are all outside the run, which starts after history.first_year";
            return Err(Refusal::new(key("years"), complaint));
        }
        When::In(years)
    } else if let Some(interval) = own.maybe_integer(&key("interval")) {
        let first = own.maybe_integer(&key("first_year"));
        When::Every {
            first: first.map_or(interval as i32, |year| year as i32 - start_year),
            interval: interval as i32,
        }
    } else {
        let mut within = years_from(0, own.numbers(&key("random_within")));
        within.sort_unstable();
        if within.iter().zip(1..).any(|(&last, count)| last < count) {
            let complaint = "leaves too few years for each time to have its own";
            return Err(Refusal::new(key("random_within"), complaint));
        }
        let is_shared = own.is_on(&key("shared"));
        When::AtRandom { within, is_shared }
    };
    let multiplier = own.number(&key("multiplier"));
    Ok(Event { when, multiplier })
}

fn build_area(name: &str, own: &Values) -> Result<Area, Refusal> {
    const SHARES: &str = "area.past_shares";
    let of_sex = |sex: &str| {
        let both = own.maybe_numbers("area.mixing");
        both.unwrap_or_else(|| own.numbers(&format!("area.mixing.{sex}")))
    };
    let by_sex = of_sex("female").iter().zip(of_sex("male"));
    let mixing: Vec<[f64; 2]> = by_sex.map(|(&female, &male)| [female, male]).collect();
    if mixing.as_flattened().iter().all(|&share| share == 0.0) {
        let complaint = "is all zeros, so the area holds no stock; give one a share of it";
        return Err(Refusal::new("area.mixing", complaint));
    }
    let past_shares = own.maybe_numbers(SHARES).map(Vec::from);
    if let Some(sum) = past_shares
        .as_ref()
        .map(|shares| shares.iter().sum::<f64>())
        && (sum - 1.0).abs() > 1e-3
    {
        return Err(Refusal::new(
            SHARES,
            format!("add up to {sum}, but must add up to 1"),
        ));
    }
    Ok(Area {
        name: name.into(),
        mixing,
        past_shares,
        incidental: own.number("area.incidental"),
    })
}

fn build_flow(values: &Values, name: &str, stocks: &Stocks) -> Result<Flow, Refusal> {
    let key = |part: &str| format!("dispersal.{name}.{part}");
    let from = values.place_of(&key("from"), Part::Stock)?;
    let to = values.place_of(&key("to"), Part::Stock)?;
    let ends = |stock: usize| {
        let life = life(&stocks.biologies[stock]);
        (life.adult_age(), life.last_calving_age)
    };
    if from == to {
        return Err(Refusal::new(
            key("to"),
            "is the stock that they leave; name another",
        ));
    }
    if ends(from) != ends(to) {
        let complaint = "has other ages than the stock that they leave; give both the same \
                         plus_group, and the same last_calving_age or none";
        return Err(Refusal::new(key("to"), complaint));
    }
    let pulse_years = values.maybe_numbers(&key("pulse.years"));
    let start_year = values.integer("history.year") as i32;
    Ok(Flow {
        from,
        to,
        rate: values.number(&key("rate")),
        pulse_years: years_from(start_year, pulse_years.unwrap_or_default()),
        pulse: values.maybe_number(&key("pulse.number")).unwrap_or(0.0),
    })
}

/// Refuses what some stock cannot do with the animals that come and go.
fn check_moves(region: &Region, stocks: &Stocks) -> Result<(), Refusal> {
    for (place, (member, biology)) in region.stocks.iter().zip(&stocks.biologies).enumerate() {
        let key = |key| Part::Stock.own_key(&member.name, key);
        let has_immigrants = region.flows.iter().any(|flow| flow.to == place);
        let gains = has_immigrants || member.events.iter().any(|own| own.multiplier > 1.0);
        let engine = biology.model.engine().expect("named stocks have ages");
        if gains && life(biology).last_calving_age.is_some() && !engine.keeps_every_age {
            let complaint = "cannot go with animals that join a stock of this model, which does \
                             not keep the ages of adults; use the individual model";
            return Err(Refusal::new(key("stock.last_calving_age"), complaint));
        }
        let leaving = region.flows.iter().filter(|flow| flow.from == place);
        if leaving.map(|flow| flow.rate).sum::<f64>() > 1.0 {
            let complaint = format!("takes more than all of stock {}; lower a rate", member.name);
            return Err(Refusal::new("dispersal", complaint));
        }
        if member.offset_divisor.is_some() && !has_immigrants {
            let complaint = "has no effect, as no dispersal leads to this stock; remove it";
            return Err(Refusal::new(key("stock.offset_immigration"), complaint));
        }
    }
    Ok(())
}

/// The layout of the stocks and the areas.
pub(super) fn build(values: &Values, stocks: &Stocks) -> Result<Region, Refusal> {
    const KEY: &str = "incidental.reference_years";
    let dates = Dates::new(values);
    let first = -(dates.past_years as i32);
    let reference_years = match years_from(
        dates.start_year,
        values.maybe_numbers(KEY).unwrap_or_default(),
    )[..]
    {
        [] => None,
        [from, to] | [from @ to] if from >= first && to < 0 => Some(from..=to),
        _ => {
            let complaint = "must be a first and a last year, from history.first_year until \
                             before history.year";
            return Err(Refusal::new(KEY, complaint));
        }
    };
    let flows = values.texts("dispersal.names").iter();
    let flows = flows.map(|name| build_flow(values, name, stocks));
    let past = Calendar::new(dates.start_year, first, -1);
    let region = Region {
        stocks: stocks.members.clone(),
        areas: of_each(values, Part::Area, build_area)?,
        flows: flows.collect::<Result<_, _>>()?,
        past_incidental: series(values, "incidental.past", past)?,
        reference_years,
    };
    check_moves(&region, stocks)?;
    Ok(region)
}

/// One area's catches in each year before management.
fn area_takes(name: &str, own: &Values, warnings: &mut Vec<String>) -> Result<Vec<Take>, Refusal> {
    const KEY: &str = "area.catches";
    let dates = Dates::new(own);
    let first_year = dates.start_year - dates.past_years as i32;
    let mut takes = vec![Take::default(); dates.past_years];
    let Some(record) = own.maybe_catches(KEY) else {
        return Ok(takes);
    };
    let takes_mature = own.model().engine().is_some_and(|e| e.takes_mature_catches);
    let has_mature = record
        .takes
        .iter()
        .any(|own| own.mature_by_sex[FEMALE] + own.mature_by_sex[MALE] > 0.0);
    if !record.spreads.is_empty() || (has_mature && !takes_mature) {
        let complaint = "must be totals, or by sex: not low and high, nor of whole mature animals";
        return Err(Refusal::new(KEY, complaint));
    }
    let mut unused = 0.0;
    for (year, take) in (record.first_year..).zip(&record.takes) {
        match usize::try_from(year - first_year)
            .ok()
            .and_then(|place| takes.get_mut(place))
        {
            Some(slot) => *slot = *take,
            None => unused += take.total(),
        }
    }
    if unused > 0.0 {
        warnings.push(format!(
            "area {name}: {unused} of its catches are not used, as the history runs from \
             {first_year} to {}",
            dates.start_year - 1
        ));
    }
    Ok(takes)
}

/// The past of all the stocks. What a history says of one stock is here said of their sum.
pub(super) fn history(
    values: &Values,
    region: &Region,
    stocks: &Stocks,
    warnings: &mut Vec<String>,
) -> Result<History, Refusal> {
    let Dates {
        start_year,
        past_years,
        ..
    } = Dates::new(values);
    let years = start_year - past_years as i32..=start_year;
    let past = RegionPast {
        takes: of_each(values, Part::Area, |name, own| {
            area_takes(name, own, warnings)
        })?,
        sizes: stocks.sizes.clone(),
        abundance_year: data::abundance_year(values, years.clone())?,
        retunes_survival: values.is_on("retune_survival"),
    };
    if past.retunes_survival && past_years == 0 {
        let complaint = "needs a year before management; lower history.first_year";
        return Err(Refusal::new("retune_survival", complaint));
    }
    let in_year = |year: usize| {
        past.takes
            .iter()
            .fold(Take::default(), |sum, own| sum.plus(&own[year]))
    };
    let takes: Vec<Take> = (0..past_years).map(in_year).collect();
    let k = (0..past.sizes.len())
        .map(|stock| past.rough_k(region, stock))
        .sum();
    Ok(History {
        reported_catches: ReportedCatches::Recorded(takes.iter().map(Take::total).collect()),
        past: Past::Catches(Catches {
            takes,
            size: Size::K(k),
            start: None,
        }),
        of_region: Some(past),
        start_year,
        burn_in_years: 0,
        tolerance: Tolerance::Usual,
        incidental: Vec::new(),
        reported_share: Series::constant(1.0),
        surveys: Vec::new(),
        evidence: data::evidence(values, years)?,
        year_draws: Vec::new(),
    })
}
