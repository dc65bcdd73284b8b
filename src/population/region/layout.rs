//! What a job says of its stocks together: their areas, their moves and their events.

use super::area::Area;
use super::event::{Event, When, distinct_years};
use crate::math::series::Series;
use crate::math::stream::StreamKey;
use std::ops::RangeInclusive;

/// One of a region's stocks, apart from its biology.
#[derive(Clone, Debug, Default)]
pub(crate) struct Member {
    /// Empty in a job of one stock.
    pub name: String,
    /// What befalls it.
    pub events: Vec<Event>,
    /// If its survival is lowered to offset its immigrants: 1 + (1 - S) S^(plus group - 1).
    pub offset_divisor: Option<f64>,
}

/// Animals that leave one stock for another, for good.
#[derive(Clone, Debug)]
pub(crate) struct Flow {
    /// The place of the stock that they leave.
    pub from: usize,
    /// The place of the stock that they join.
    pub to: usize,
    /// The share of the 1+ animals that moves each year.
    pub rate: f64,
    /// The years, counted from the start of management, in which `pulse` animals move instead.
    pub pulse_years: Vec<i32>,
    /// How many those are.
    pub pulse: f64,
}

/// Some stocks, and the areas that they share.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    /// At least one.
    pub stocks: Vec<Member>,
    /// At least one.
    pub areas: Vec<Area>,
    /// The dispersal between the stocks.
    pub flows: Vec<Flow>,
    /// What each area's incidental deaths are multiplied by before management.
    pub past_incidental: Series,
    /// The past years at whose mean abundance those deaths hold, if they follow the stocks.
    pub reference_years: Option<RangeInclusive<i32>>,
}

impl Region {
    /// One stock, all of which is in one area.
    pub(crate) fn of_one_stock() -> Self {
        Self {
            stocks: vec![Member::default()],
            areas: vec![Area {
                name: String::new(),
                mixing: vec![[1.0; 2]],
                past_shares: None,
                incidental: 0.0,
            }],
            flows: Vec::new(),
            past_incidental: Series::constant(0.0),
            reference_years: None,
        }
    }

    /// Whether the job names its stocks, so that its results are by stock, area and hunt.
    pub(crate) fn is_named(&self) -> bool {
        !self.stocks[0].name.is_empty()
    }

    /// What each stock's survival is multiplied by, so that immigrants do not raise it above its K.
    pub(crate) fn survival_factors(&self, ks: &[f64]) -> Vec<f64> {
        let factor = |(place, stock): (usize, &Member)| {
            let Some(divisor) = stock.offset_divisor else {
                return 1.0;
            };
            let arriving = self.flows.iter().filter(|flow| flow.to == place);
            let immigrants: f64 = arriving.map(|flow| flow.rate * ks[flow.from]).sum();
            (1.0 - immigrants / (ks[place] * divisor)).max(0.0)
        };
        self.stocks.iter().enumerate().map(factor).collect()
    }

    /// Each stock's events in one replicate, with the random ones given their years.
    pub(crate) fn events(&self, key: StreamKey) -> Vec<Vec<Event>> {
        let dated = |stock: &Member, place: usize, event: &Event| {
            let When::AtRandom { within, is_shared } = &event.when else {
                return event.clone();
            };
            let mut stream = key.stream(&match is_shared {
                true => "shared events".into(),
                false => format!("event {place} of {}", stock.name),
            });
            Event {
                when: When::In(distinct_years(within, &mut stream)),
                multiplier: event.multiplier,
            }
        };
        let of_stock = |stock: &Member| {
            let events = stock.events.iter().enumerate();
            events
                .map(|(place, own)| dated(stock, place, own))
                .collect()
        };
        self.stocks.iter().map(of_stock).collect()
    }
}
