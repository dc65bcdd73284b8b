//! All the stocks of a region at the start of a year, and the step that takes them to the next.

use super::area::Count;
use super::event::Event;
use super::layout::Region;
use crate::math::stream::Stream;
use crate::population::census::{FEMALE, MALE};
use crate::population::environment::Year;
use crate::population::erased::{Model, State};
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Take};

/// One stock, with all that its years need.
#[derive(Clone)]
pub(crate) struct Living<'a> {
    /// Its operating model.
    pub model: &'a Model,
    /// Its animals.
    pub state: State,
    /// For its births and deaths.
    pub demography: Stream,
    /// What its survival is multiplied by.
    pub survival_factor: f64,
    /// What befalls it, with every year known.
    pub events: &'a [Event],
}

/// How many die by accident in the areas.
#[derive(Clone, Debug)]
pub(crate) enum IncidentalDeaths {
    /// None do.
    None,
    /// As many as each area has been given.
    AsGiven,
    /// That many when the area holds these numbers, and otherwise in proportion to what it holds.
    InProportion(Vec<f64>),
}

impl IncidentalDeaths {
    /// Those under management, in a region whose areas had these numbers in the years before it.
    pub(crate) fn after(region: &Region, past_by_area: &[Vec<f64>]) -> Self {
        let Some(years) = &region.reference_years else {
            return Self::AsGiven;
        };
        let mean = |past: &Vec<f64>| {
            let in_year = |year: i32| past[(past.len() as i32 + year) as usize];
            years.clone().map(in_year).sum::<f64>() / years.clone().count() as f64
        };
        Self::InProportion(past_by_area.iter().map(mean).collect())
    }
}

/// The stocks of a region.
#[derive(Clone)]
pub(crate) struct RegionState<'a> {
    region: &'a Region,
    /// In the region's order, as are the lists below.
    pub stocks: Vec<Living<'a>>,
    /// Their numbers at the start of the year.
    pub counts: Vec<Count>,
    /// What each lost to its take last year, which is less than that if it ran out.
    pub killed: Vec<f64>,
    /// What each lost to the areas' incidental deaths last year.
    pub incidental: Vec<f64>,
    /// How those deaths are worked out from now on.
    pub incidental_deaths: IncidentalDeaths,
    /// For the lots that say which whole animals move, and whose are taken.
    pub lots: Stream,
}

impl<'a> RegionState<'a> {
    /// Counts the stocks.
    pub(crate) fn new(
        region: &'a Region,
        stocks: Vec<Living<'a>>,
        incidental_deaths: IncidentalDeaths,
        lots: Stream,
    ) -> Self {
        Self {
            region,
            counts: stocks.iter().map(Living::count).collect(),
            killed: vec![0.0; stocks.len()],
            incidental: vec![0.0; stocks.len()],
            stocks,
            incidental_deaths,
            lots,
        }
    }

    /// Writes into `parts` each stock's part of a take in an area, in a year that is yet to pass.
    pub(crate) fn split(&mut self, area: usize, take: &Take, year: i32, parts: &mut [Take]) {
        let is_whole = self.stocks[0].model.has_whole_animals();
        let lots = is_whole.then_some(&mut self.lots);
        self.region.areas[area].split(take, &self.counts, year < 0, lots, parts);
    }

    /// Takes every stock through a year, which is counted from the start of management. Animals
    /// move, then die by accident, and then meet their take and the model's own year.
    pub(crate) fn advance(&mut self, year: i32, conditions: &Year, takes: &[Take]) {
        if self.region.is_named() {
            for stock in &mut self.stocks {
                stock.model.fix_births(&mut stock.state);
            }
            self.disperse(year);
            self.die_by_accident(year);
        }
        for (place, stock) in self.stocks.iter_mut().enumerate() {
            self.killed[place] = stock.advance(conditions, &takes[place]);
            stock.meet_events(year + 1, &mut self.lots);
            self.counts[place] = stock.count();
        }
    }

    /// All leave before any arrive, so that no animal moves twice in a year.
    fn disperse(&mut self, year: i32) {
        let flows = &self.region.flows;
        let mut moving = Vec::with_capacity(flows.len());
        let mut staying = vec![1.0; self.stocks.len()];
        for flow in flows {
            let share = match flow.pulse_years.contains(&year) {
                true => flow.pulse / self.counts[flow.from].census.one_plus,
                false => flow.rate,
            };
            if share > 0.0 && staying[flow.from] > 0.0 {
                let of_rest = (share / staying[flow.from]).min(1.0);
                staying[flow.from] -= share;
                let Living { model, state, .. } = &mut self.stocks[flow.from];
                moving.push((flow.to, model.remove(state, [of_rest; 2], &mut self.lots)));
            }
        }
        for (to, animals) in moving {
            let Living { model, state, .. } = &mut self.stocks[to];
            model.add(state, &animals);
        }
    }

    /// Each stock's incidental deaths this year, by sex. Half are of each, unless the sexes are not
    /// found in an area alike.
    fn accidents(&self, year: i32) -> Vec<[f64; 2]> {
        let mut deaths = vec![[0.0; 2]; self.stocks.len()];
        let areas = self.region.areas.iter().enumerate();
        for (place, area) in areas.filter(|(_, area)| area.incidental > 0.0) {
            let number = match &self.incidental_deaths {
                IncidentalDeaths::None => continue,
                _ if year < 0 => area.incidental * self.region.past_incidental.at(year),
                IncidentalDeaths::InProportion(reference) if reference[place] > 0.0 => {
                    area.incidental * area.abundance(&self.counts) / reference[place]
                }
                _ => area.incidental,
            };
            let shares = area.shares(&self.counts, None, year < 0);
            for (stock, share) in shares.into_iter().enumerate() {
                if share > 0.0 {
                    let females = area.female_share(stock, &self.counts[stock]);
                    let females = females.filter(|own| own.is_finite()).unwrap_or(0.5);
                    deaths[stock][FEMALE] += number * share * females;
                    deaths[stock][MALE] += number * share * (1.0 - females);
                }
            }
        }
        deaths
    }

    fn die_by_accident(&mut self, year: i32) {
        for (place, deaths) in self.accidents(year).into_iter().enumerate() {
            let stock = &mut self.stocks[place];
            self.incidental[place] = 0.0;
            if deaths != [0.0; 2] {
                let count = stock.count();
                let share = |sex| (deaths[sex] / count.of_sex(sex).max(f64::MIN_POSITIVE)).min(1.0);
                let shares = [FEMALE, MALE].map(share);
                let dead = stock.model.remove(&mut stock.state, shares, &mut self.lots);
                self.incidental[place] = dead.total();
            }
        }
    }
}

impl Living<'_> {
    fn count(&self) -> Count {
        Count {
            census: self.model.census(&self.state),
            females: self.model.females(&self.state),
        }
    }

    fn advance(&mut self, conditions: &Year, take: &Take) -> f64 {
        let hunt = if take.total() > 0.0 {
            Hunt::Numbers(*take)
        } else {
            Hunt::None
        };
        let conditions = Year {
            survival: conditions.survival * self.survival_factor,
            ..*conditions
        };
        self.model
            .advance(&mut self.state, &conditions, &hunt, &mut self.demography)
    }

    fn meet_events(&mut self, year: i32, lots: &mut Stream) {
        for event in self.events.iter().filter(|event| event.falls_in(year)) {
            if event.multiplier < 1.0 {
                let dying = [1.0 - event.multiplier; 2];
                self.model.remove(&mut self.state, dying, lots);
            } else {
                // The newcomers are like some of the animals that are there.
                let gain = [event.multiplier - 1.0; 2];
                let newcomers = self.model.remove(&mut self.state.clone(), gain, lots);
                self.model.add(&mut self.state, &newcomers);
            }
        }
    }
}
