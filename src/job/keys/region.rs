//! The keys of a job of several stocks: the lists of its parts, what only a named part can have,
//! and what lies between the stocks.

use super::conditions::{Condition, models, of_named, several_stocks, trial_sets, when, with};
use super::entry::{Absent, Form, Key};
use super::facts::Facts;
use crate::data::roles::Subject;
use crate::job::limits::{MOST_PARTS, MOST_YEARS};
use crate::job::part::Part;
use crate::math::range::{Range, SHARE};
use std::ops::RangeInclusive;

const ANIMALS: Range = Range::closed(1.0, 1e12);
const FURTHEST_YEAR: i64 = 5 * MOST_YEARS as i64;
const ANY_YEAR: RangeInclusive<i64> = -FURTHEST_YEAR..=FURTHEST_YEAR;
const MOST_EVENTS: usize = 100;

fn list(part: Part, help: &str) -> Key {
    let key = Key::new(part.list(), Form::Named(part)).help(help);
    match part {
        Part::Stock => key.only(trial_sets()),
        _ => key.only(several_stocks()),
    }
}

/// The names of all the parts of one kind that have been read.
fn names<'a>(facts: &Facts<'a>, part: Part) -> &'a [String] {
    facts.values().names_of(part)
}

/// What is wrong with a key that is to have a number for each stock.
fn unless_by_stock(facts: &Facts, key: &str) -> Option<String> {
    let (numbers, stocks) = (
        facts.values().maybe_numbers(key)?,
        names(facts, Part::Stock),
    );
    (numbers.len() != stocks.len()).then(|| {
        let (count, stocks) = (numbers.len(), stocks.join(", "));
        format!("has {count} numbers, but must have one for each stock, in this order: {stocks}")
    })
}

fn area_key(name: &str, part: Part) -> Key {
    let only_area = |facts: &Facts| match names(facts, Part::Area) {
        [only] => Absent::default(only.as_str()),
        all => Absent::required(format!("{:?}", all[0])),
    };
    Key::new(name, Form::Text)
        .only(of_named(part))
        .default_by("required, unless there is one area", only_area)
}

/// `[stocks]`, and the keys of `[stock]` that only a named stock has.
pub(super) fn stocks() -> Vec<Key> {
    let named = || of_named(Part::Stock);
    let events = Form::Members {
        keys: of_event,
        or_table: None,
    };
    vec![
        list(
            Part::Stock,
            "A table for each of [several stocks](stocks.md), with keys of `[stock]`.",
        )
        .only(models(|model| model.engine().is_some())),
        Key::number("stock.k", ANIMALS)
            .help("Its carrying capacity, in 1+ animals. Without it, that is solved for.")
            .only(named()),
        Key::number("stock.abundance", ANIMALS)
            .help(
                "Its 1+ animals in `history.abundance_year`. With `k` too, `start` is solved for.",
            )
            .only(named())
            .default_by("required without `k`", |facts| {
                match facts.values().has("stock.k") {
                    true => Absent::Omitted,
                    false => Absent::required(3000),
                }
            }),
        Key::number("stock.start", Range::above(0.0, 1e12))
            .help("Its 1+ animals in `history.first_year`, if it was not then at K.")
            .only(named())
            .only(when("without both k and abundance", |facts| {
                !facts.values().has("stock.k") || !facts.values().has("stock.abundance")
            })),
        Key::new("stock.offset_immigration", Form::Flag)
            .help("Whether its survival is lowered so that immigrants do not raise it above K.")
            .only(named()),
        Key::new("stock.events", events)
            .help("Die-offs and the like, which multiply it at the start of a year.")
            .only(named()),
    ]
}

fn of_event(event: &str) -> Vec<Key> {
    const WHEN: &str = "years of an event";
    let part = |name: &str| format!("{event}.{name}");
    let with = |name: &str| -> Condition {
        let key = part(name);
        when(format!("with {name}"), move |facts| facts.written.has(&key))
    };
    let last_years = Form::Numbers(Range::closed(1.0, MOST_YEARS as f64), MOST_EVENTS);
    vec![
        Key::number(part("multiplier"), Range::closed(0.0, 2.0))
            .help("What every age is multiplied by.")
            .required(0.8),
        Key::new(part("years"), Form::Integers(ANY_YEAR))
            .help("The years at whose start it happens.")
            .one_of(WHEN)
            .required("[2030]"),
        Key::count(&part("interval"), 1, MOST_YEARS)
            .help("In place of years: it happens this often.")
            .one_of(WHEN),
        Key::new(part("random_within"), last_years)
            .help(
                "In place of years: it happens once for each number n here, in a random year from \
                 1 to n of management, and never twice in a year.",
            )
            .one_of(WHEN),
        Key::new(part("first_year"), Form::Integer(ANY_YEAR))
            .help("The first of its regular years.")
            .only(with("interval"))
            .default_by("one interval into management", |_| Absent::Omitted),
        Key::new(part("shared"), Form::Flag)
            .help("Whether its random years are those of other stocks' shared events.")
            .only(with("random_within")),
    ]
}

fn of_flow(flow: &str) -> Vec<Key> {
    let part = |name: &str| format!("{flow}.{name}");
    vec![
        Key::new(part("from"), Form::Text)
            .help("The stock that they leave.")
            .required("\"north\""),
        Key::new(part("to"), Form::Text)
            .help("The stock that they join.")
            .required("\"south\""),
        Key::number(part("rate"), SHARE)
            .help("The share of its 1+ animals that moves each year.")
            .default(0.0),
        Key::new(part("pulse.years"), Form::Integers(ANY_YEAR))
            .help("The years in which a given number moves, in place of that share.")
            .in_optional_section()
            .required("[1999, 2000]"),
        Key::number(part("pulse.number"), Range::closed(0.0, 1e12))
            .help("How many move in each of those years.")
            .in_optional_section()
            .required(20),
    ]
}

/// `[areas]`, and the keys of `[area]`.
pub(super) fn areas() -> Vec<Key> {
    let named = || of_named(Part::Area);
    let mixing = Form::Schedule {
        range: Range::closed(0.0, 1e6),
        min_age: None,
    };
    vec![
        list(
            Part::Area,
            "A table for each place or season in which stocks mix, with keys of `[area]`.",
        )
        .required("{ bay = { mixing = [1, 0.5] } }"),
        Key::new("area.mixing", mixing)
            .help("How much of each stock is there, in the order of the stocks.")
            .only(named())
            .required("[1, 0.5]")
            .checked(|facts| {
                let keys = ["area.mixing", "area.mixing.female", "area.mixing.male"];
                keys.iter().find_map(|key| unless_by_stock(facts, key))
            }),
        Key::new("area.past_shares", Form::Numbers(SHARE, MOST_PARTS))
            .help("Each stock's share of its removals before management, in place of the mixing.")
            .only(named())
            .checked(|facts| unless_by_stock(facts, "area.past_shares")),
        Key::number("area.incidental", Range::closed(0.0, 1e9))
            .help("Its deaths in nets and the like, in animals a year. SLAs are not told of them.")
            .only(named())
            .default(0.0),
        Key::new("area.catches", Form::Data(Subject::Catches))
            .help("Its real catches, if they are not the rows of `history.catches` that name it.")
            .only(named()),
    ]
}

fn first_year_of_data(facts: &Facts) -> Absent {
    let values = facts.values();
    let first_catch = |area: &String| {
        let key = Part::Area.prefix(area) + "area.catches";
        values.maybe_catches(&key).map(|record| record.first_year)
    };
    let firsts = names(facts, Part::Area).iter().filter_map(first_catch);
    let year = values.integer("history.year");
    let earliest = firsts.chain(values.data_years()).map(i64::from).min();
    Absent::default(earliest.unwrap_or(year).min(year))
}

/// The keys of the stocks together.
pub(super) fn between_stocks() -> Vec<Key> {
    let flows = Form::Members {
        keys: of_flow,
        or_table: None,
    };
    let keys = [
        Key::new("history.first_year", Form::Integer(ANY_YEAR))
            .help("The year in which the stocks start.")
            .narrowed(|facts| {
                let year = facts.values().integer("history.year");
                Form::Integer(year - MOST_YEARS as i64..=year)
            })
            .default_by("that of the first catch or data", first_year_of_data),
        Key::new("dispersal", flows).help("Animals that leave one stock for another, for good."),
        Key::new("incidental.past", Form::Series(Range::closed(0.0, 1e6)))
            .help("What the areas' incidental deaths are multiplied by before management.")
            .default(0.0),
        Key::new("incidental.reference_years", Form::Integers(ANY_YEAR)).help(
            "The first and the last of the years at whose mean abundance those deaths hold. Under \
             management they then follow the stocks; without this they stay the same.",
        ),
        Key::new("retune_survival", Form::Flag)
            .help("Whether survival is raised to make up for events, as in the IWC's 2012 trials.")
            .only(models(|model| !model.has_whole_animals)),
    ];
    let restrict = |mut key: Key| {
        key.conditions.insert(0, several_stocks());
        key
    };
    keys.map(restrict).into()
}

/// `[surveys]`, and the keys of `[survey]` that only a named series has.
pub(super) fn surveys() -> Vec<Key> {
    let named = || of_named(Part::Survey);
    vec![
        list(
            Part::Survey,
            "A table for each series of surveys, with keys of `[survey]`.",
        ),
        area_key("survey.area", Part::Survey).help("The area whose 1+ animals it counts."),
        Key::new("survey.past", Form::Data(Subject::Surveys))
            .help("Its real estimates, if they are not the rows of `history.surveys` that name it.")
            .only(named()),
        Key::new("survey.extra_years", Form::Integers(ANY_YEAR))
            .help("Years of surveys besides the regular ones. Beside those, `years` means this.")
            .only(named()),
        Key::number("survey.bias_sd", Range::closed(0.0, 5.0))
            .help("The sd of a further lognormal error with a mean of 1, left out of reported CVs.")
            .only(named())
            .default(0.0),
        Key::new("survey.reference_year", Form::Integer(ANY_YEAR))
            .help(
                "With the IWC's errors: a past year at whose abundance the CVs hold, not 0.6 of K.",
            )
            .only(named()),
        Key::new("survey.reference_area", Form::Text)
            .help("The area of that abundance, if it is not the survey's own.")
            .only(with("survey.reference_year")),
    ]
}

/// `[hunts]`, and the keys of `[hunt]` that only a named hunt has.
pub(super) fn hunts() -> Vec<Key> {
    let named = || of_named(Part::Hunt);
    let help = "A table for each hunt, with keys of `[hunt]`, and its `need`, `block_years` and \
                `whole_limits`.";
    vec![
        list(Part::Hunt, help).required("{ coast = { area = \"bay\" } }"),
        area_key("hunt.area", Part::Hunt).help("The area in which it takes its animals."),
        Key::new("hunt.survey", Form::Text)
            .help("The series of surveys that its rule is given.")
            .only(named()),
        Key::count("hunt.survey_lag", 1, MOST_YEARS)
            .help("How many years old an estimate must be, when a limit is set, to be used.")
            .only(named())
            .default(1),
        Key::count("hunt.notice_years", 0, MOST_YEARS)
            .help("How many years before its block a limit is set, except the first.")
            .only(named())
            .default(0),
    ]
}

/// The keys of a hunt that is followed strike by strike.
pub(super) fn strikes() -> Vec<Key> {
    const MOST: usize = 1_000_000;
    let keys = [
        Key::number("hunt.strikes.lost", Range::closed(0.0, 0.9))
            .help("The chance that a struck whale is lost. It dies, and counts towards need.")
            .in_optional_section()
            .default(0.0),
        Key::new("hunt.strikes.counted", Form::Numbers(SHARE, MOST_PARTS))
            .help("For each stock, the chance that a landed whale counts against the limit.")
            .in_optional_section()
            .default_by("all count", |facts| {
                Absent::default(vec![1.0; names(facts, Part::Stock).len()])
            })
            .checked(|facts| unless_by_stock(facts, "hunt.strikes.counted")),
        Key::count("hunt.strikes.max_lost", 1, MOST).help("A year's hunt ends at this many lost."),
        Key::count("hunt.strikes.max_landed", 0, MOST).help("It also ends at this many landed."),
        Key::count("hunt.strikes.max_landed_in.years", 1, MOST_YEARS)
            .help("The length of periods, from the start of management, that have a cap too.")
            .in_optional_section()
            .required(5),
        Key::count("hunt.strikes.max_landed_in.total", 0, MOST)
            .help("The most that may be landed in such a period.")
            .in_optional_section()
            .required(20),
    ];
    keys.map(|key| key.only(of_named(Part::Hunt))).into()
}
