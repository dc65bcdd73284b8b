//! Performance statistics: Punt & Breiwick's seven, and the IWC's.

use super::projection::{Course, Management};
use crate::population::model::{Census, Component};

/// The IWC also takes its statistics after this many years.
const SHORT_TERM: usize = 20;

/// What a course is judged against.
pub(crate) struct Yardsticks<'a> {
    pub management: &'a Management,
    /// By year: K, or the never-hunted stock where conditions change over time.
    pub capacity: &'a [Census],
    /// By year: the same replicate with no catch. Only the IWC's statistics need it.
    pub without_catch: &'a [Census],
    pub msyl: Census,
    /// The true ones, up to the year before management.
    pub past_catches: &'a [f64],
}

/// Numbers of one component from year 0 to the end of the term.
struct Stock {
    hunted: Vec<f64>,
    capacity: Vec<f64>,
    without_catch: Vec<f64>,
    msyl: f64,
}

/// By block, up to the end of the term. Blocks may differ in length, so all are yearly means.
struct Blocks {
    before: f64,
    years: Vec<f64>,
    catch: Vec<f64>,
    need: Vec<f64>,
}

#[derive(Clone, Copy)]
enum Measure {
    Stock(fn(&Stock) -> f64, Component),
    Blocks(fn(&Blocks) -> f64),
    Whole(fn(&Course, &Yardsticks) -> f64),
}

#[derive(Clone)]
pub(crate) struct Statistic {
    pub name: String,
    pub description: String,
    pub units: &'static str,
    /// Whether it is 0 or 1, so that its mean is a probability.
    pub is_event: bool,
    /// Whether it is one of Punt & Breiwick's.
    pub is_basic: bool,
    pub needs_need: bool,
    measure: Measure,
    short_term: bool,
}

/// Zero over zero is zero: a stock that has died out has not recovered, and no catch does not vary.
fn ratio(above: f64, below: f64) -> f64 {
    if below > 0.0 { above / below } else { 0.0 }
}

fn last(values: &[f64]) -> f64 {
    values[values.len() - 1]
}

fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

fn recovery_at_msyl(stock: &Stock) -> f64 {
    if stock.hunted[0] > stock.msyl * stock.capacity[0] {
        return ratio(last(&stock.hunted), stock.msyl * last(&stock.capacity)).min(1.0);
    }
    let reached = stock
        .without_catch
        .iter()
        .zip(&stock.capacity)
        .position(|(stock_then, k)| *stock_then >= stock.msyl * k);
    let year = reached.unwrap_or(stock.hunted.len() - 1);
    ratio(stock.hunted[year], stock.without_catch[year])
}

fn block_change(blocks: &Blocks, size: fn(f64) -> f64) -> f64 {
    let earlier = || {
        std::iter::once(&blocks.before)
            .chain(&blocks.catch)
            .take(blocks.catch.len())
    };
    ratio(
        blocks
            .catch
            .iter()
            .zip(earlier())
            .map(|(now, before)| size(now - before))
            .sum(),
        earlier().sum(),
    )
}

fn satisfaction(catch: f64, need: f64) -> f64 {
    if need == 0.0 { 1.0 } else { catch / need }
}

fn aav(course: &Course, against: &Yardsticks) -> f64 {
    let earlier = std::iter::once(against.past_catches.last().unwrap_or(&course.catch[0]))
        .chain(&course.catch);
    ratio(
        course
            .catch
            .iter()
            .zip(earlier)
            .map(|(now, before)| (now - before).abs())
            .sum(),
        course.catch.iter().sum(),
    )
}

type Definition<Of> = (&'static str, &'static str, fn(&Of) -> f64);

const OF_STOCK: [Definition<Stock>; 6] = [
    ("final_depletion", "Final depletion (D1)", |s| {
        ratio(last(&s.hunted), last(&s.capacity))
    }),
    ("lowest_depletion", "Lowest depletion (D2)", |s| {
        least(s.hunted.iter().zip(&s.capacity).map(|(n, k)| ratio(*n, *k)))
    }),
    ("relative_recovery", "Relative recovery (D10)", |s| {
        ratio(last(&s.hunted), s.hunted[0])
    }),
    (
        "rescaled_final",
        "Final stock over that with no catch (D8)",
        |s| ratio(last(&s.hunted), last(&s.without_catch)),
    ),
    ("lowest_number", "Lowest number (D9)", |s| {
        least(s.hunted.iter().copied())
    }),
    (
        "recovery_at_msyl",
        "Recovery towards MSYL (R1)",
        recovery_at_msyl,
    ),
];

const OF_BLOCKS: [Definition<Blocks>; 4] = [
    ("need_satisfaction", "Mean need satisfaction (N9)", |b| {
        b.catch
            .iter()
            .zip(&b.need)
            .map(|(catch, need)| satisfaction(*catch, *need))
            .sum::<f64>()
            / b.need.len() as f64
    }),
    (
        "total_need_satisfaction",
        "Total need satisfaction (N1)",
        |b| {
            let total = |means: &[f64]| {
                means
                    .iter()
                    .zip(&b.years)
                    .map(|(mean, years)| mean * years)
                    .sum()
            };
            satisfaction(total(&b.catch), total(&b.need))
        },
    ),
    (
        "block_variation",
        "Variation in catch between blocks (N10)",
        |b| block_change(b, f64::abs),
    ),
    (
        "block_decrease",
        "Decrease in catch between blocks (N12)",
        |b| block_change(b, |step| (-step).max(0.0)),
    ),
];

impl Statistic {
    fn new(name: impl Into<String>, description: impl Into<String>, measure: Measure) -> Self {
        let (name, description) = (name.into(), description.into());
        Self {
            name,
            description,
            units: "1",
            is_event: false,
            is_basic: false,
            needs_need: false,
            measure,
            short_term: false,
        }
    }

    /// Punt & Breiwick's in the order of their Table 3, then extinction, then the rest.
    pub(crate) fn all() -> Vec<Statistic> {
        let mut all = Vec::new();
        for (index, (name, description, measure)) in OF_STOCK.into_iter().enumerate() {
            for (component, suffix, who) in [
                (Component::OnePlus, "1plus", "1+"),
                (Component::Mature, "mature", "mature females"),
            ] {
                all.push(Statistic {
                    units: if name == "lowest_number" {
                        "animals"
                    } else {
                        "1"
                    },
                    is_basic: index < 3 && (index, component) != (1, Component::Mature),
                    ..Statistic::new(
                        format!("{name}_{suffix}"),
                        format!("{description}, {who}"),
                        Measure::Stock(measure, component),
                    )
                });
            }
        }
        all.extend(OF_BLOCKS.map(|(name, description, measure)| Statistic {
            needs_need: name.contains("need"),
            ..Statistic::new(name, description, Measure::Blocks(measure))
        }));
        let early = |full: &Statistic| Statistic {
            name: format!("{}_{SHORT_TERM}", full.name),
            description: format!("{}, first {SHORT_TERM} years", full.description),
            is_basic: false,
            short_term: true,
            ..full.clone()
        };
        let early: Vec<_> = all.iter().map(early).collect();
        let (mut ordered, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|statistic| statistic.is_basic);
        let mean_catch = Measure::Whole(|course, _| {
            course.catch.iter().sum::<f64>() / course.catch.len() as f64
        });
        let extinct = Measure::Whole(|course, _| {
            f64::from(course.stock.iter().any(|stock| stock.one_plus < 1.0))
        });
        ordered.extend([
            Statistic {
                units: "animals per year",
                is_basic: true,
                ..Statistic::new("mean_catch", "Mean catch", mean_catch)
            },
            Statistic {
                is_basic: true,
                ..Statistic::new(
                    "aav",
                    "Average annual variation in catch",
                    Measure::Whole(aav),
                )
            },
            Statistic {
                is_event: true,
                ..Statistic::new("extinct", "Extinction", extinct)
            },
        ]);
        ordered.into_iter().chain(others).chain(early).collect()
    }

    pub(crate) fn of(&self, course: &Course, against: &Yardsticks) -> f64 {
        let management = against.management;
        let end = if self.short_term {
            management.years.min(SHORT_TERM)
        } else {
            management.years
        };
        match self.measure {
            Measure::Whole(measure) => measure(course, against),
            Measure::Stock(measure, component) => {
                let numbers = |by_year: &[Census]| {
                    by_year
                        .iter()
                        .take(end + 1)
                        .map(|census| census.of(component))
                        .collect()
                };
                measure(&Stock {
                    hunted: numbers(&course.stock),
                    capacity: numbers(against.capacity),
                    without_catch: numbers(against.without_catch),
                    msyl: against.msyl.of(component),
                })
            }
            Measure::Blocks(measure) => {
                let blocks = || {
                    management
                        .blocks()
                        .take_while(|block| block.start < end)
                        .map(|block| block.start..block.end.min(end))
                };
                let mean = |values: &[f64]| ratio(values.iter().sum(), values.len() as f64);
                let needs = management.yearly_need();
                let past = against.past_catches;
                measure(&Blocks {
                    before: if past.is_empty() {
                        course.catch[0]
                    } else {
                        mean(&past[past.len().saturating_sub(management.block_years)..])
                    },
                    years: blocks().map(|block| block.len() as f64).collect(),
                    catch: blocks().map(|block| mean(&course.catch[block])).collect(),
                    need: blocks()
                        .map(|block| needs.get(block).map_or(f64::NAN, mean))
                        .collect(),
                })
            }
        }
    }
}
