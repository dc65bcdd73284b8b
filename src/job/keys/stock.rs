//! The keys of `[stock]`, with those of other sections that are part of a life history or stand in
//! for its productivity. A key that only one model has is declared in that model's file.

use super::conditions::{
    Condition, kinds, kinds_or_bayesian, models, models_with_ages, models_with_mothers, when,
    without,
};
use super::entry::Form;
use super::entry::{Absent, Key};
use super::facts::Facts;
use crate::job::kind::Kind;
use crate::job::limits::OLDEST_AGE;
use crate::math::range::{Range, SHARE};
use crate::population::catalogue::MODELS;
use crate::population::census::Component;
use crate::population::declaration::{IfAbsent, OwnKey, Structure};
use crate::population::life_history::LONGEST_CALVING_INTERVAL;

const SURVIVAL: &str = "mean survival";
const PRODUCTIVITY: &str = "productivity";
const SHAPE: &str = "shape of density dependence";

/// `stock.model`, which most other keys depend on.
pub(super) fn model() -> Vec<Key> {
    let names = MODELS.iter().map(|model| model.name).collect();
    let key = Key::new("stock.model", Form::Choice(names))
        .help(
            "The operating model. An assessment without [[data]] must be lumped, and estimation \
             cooke.",
        )
        .default_by("`\"individual\"`, unless the kind needs another", |facts| {
            let needed = facts.kind().only_model();
            Absent::default(needed.map_or("individual", |(name, _)| name))
        })
        .checked(|facts| {
            let model = facts.model();
            if facts.has_stocks() && model.engine().is_none() {
                return Some("has no ages, which named stocks need; use the lumped model".into());
            }
            if facts.is_bayesian() && model.has_whole_animals {
                let is_fit = facts.kind() == Kind::Trials && model.engine().is_some();
                let complaint = "cannot be fitted to [[data]] in this job; use the lumped model";
                return (!is_fit).then(|| complaint.into());
            }
            let (needed, reason) = facts.kind().only_model().filter(|_| !facts.is_bayesian())?;
            (facts.model().name != needed).then(|| format!("must be {needed:?} in {reason}"))
        });
    vec![key]
}

fn schedule(name: &str, range: Range, min_age: Option<usize>) -> Key {
    Key::new(name, Form::Schedule { range, min_age }).only(models_with_ages())
}

/// The schedules by age.
pub(super) fn life_history() -> Vec<Key> {
    vec![
        schedule("stock.survival", Range::above(0.0, 1.0), None)
            .help("The share that survives each year of age, without the hunt.")
            .one_of(SURVIVAL)
            .required("[0.9, 0.97]"),
        schedule("stock.mortality", Range::closed(0.0, 3.0), None)
            .help("Instantaneous natural mortality, so that survival is exp(-mortality).")
            .one_of(SURVIVAL),
        schedule("stock.maturity", SHARE, Some(2))
            .help("The share of each age that can give birth.")
            .required("{ age50 = 7, age95 = 10 }"),
        schedule("stock.recruitment", SHARE, Some(1))
            .help("The share of each age that can be hunted.")
            .default(vec![0, 1]),
        Key::count("stock.plus_group", 3, OLDEST_AGE)
            .help("The last age that is kept apart from older ones.")
            .only(models_with_ages())
            .default_by("30 if lumped; else where the schedules end", |facts| {
                let usual = facts.engine().and_then(|engine| engine.plus_group);
                usual.map_or(Absent::Omitted, |age| Absent::default(age as i64))
            }),
        Key::count("stock.juvenile_last_age", 0, OLDEST_AGE - 2)
            .help(
                "Mortality up to this age is not taken as given. It is solved so that stock.f_max \
                 agrees with stock.msyr or stock.lambda_max.",
            )
            .only(models_with_ages()),
    ]
}

/// The keys of models in which calves belong to mothers.
pub(super) fn breeding() -> Vec<Key> {
    let birth_rates = Form::Choice(vec!["exact", "published"]);
    vec![
        Key::count("stock.last_calving_age", 1, OLDEST_AGE)
            .help("Older females have no calves, and do not count as mature.")
            .only(models_with_mothers()),
        Key::count("stock.calving_interval", 1, LONGEST_CALVING_INTERVAL)
            .help("The fewest years between a female's surviving calves.")
            .only(models_with_mothers())
            .default(2),
        Key::new("stock.birth_rate_at_k", birth_rates)
            .help("The rate that holds the stock at K exactly, or Punt & Breiwick's Equation B.2.")
            .only(models_with_mothers())
            .default("exact"),
    ]
}

/// The keys of `[hunt]` that say which animals it can take.
pub(super) fn hunted_animals() -> Vec<Key> {
    let hunts_recruited = || {
        when("where the recruited are hunted", |facts| {
            let harvests = facts.values().choices("yield.harvest", &Component::NAMED);
            facts.kind() != Kind::Yield || harvests.contains(&Component::Recruited)
        })
    };
    vec![
        schedule("hunt.selectivity", SHARE, Some(1))
            .help(
                "The relative chance that a recruited animal of each age is taken. A harvest \
                 rate is that on the likeliest.",
            )
            .only(hunts_recruited()),
        Key::new("hunt.protect_mothers", Form::Flag)
            .help("Whether the hunt spares females that have a calf.")
            .only(models_with_mothers())
            .only(hunts_recruited())
            .default(false),
    ]
}

/// The models that have ages, or that declare that they take this key.
fn models_that_take(key: &'static str) -> Condition {
    models(move |model| match model.structure {
        Structure::Ages(_) => true,
        Structure::Numbers { shared, .. } => shared.contains(&key),
    })
}

/// Lets a prior on productivity start where the stock does not grow at all.
fn open_to_priors(key: Key, least: f64) -> Key {
    let Form::Number(usual) = key.form else {
        return key;
    };
    let wider = Range::closed(least, usual.clamp(f64::MAX));
    key.narrowed(move |facts| Form::Number(if facts.is_bayesian() { wider } else { usual }))
}

fn own_key(model: &'static str, own: &OwnKey) -> Key {
    let key = Key::number(own.name, own.range)
        .help(own.help)
        .only(models(move |declared| declared.name == model))
        .absent(match own.if_absent {
            IfAbsent::Default(value) => Absent::default(value),
            IfAbsent::Required { example } => Absent::required(example),
            IfAbsent::Omitted => Absent::Omitted,
        });
    if own.sets_productivity {
        open_to_priors(key, 0.0).one_of(PRODUCTIVITY)
    } else {
        key
    }
}

fn own_keys_of_models() -> Vec<Key> {
    let mut keys = Vec::new();
    for model in MODELS {
        if let Structure::Numbers { own, .. } = model.structure {
            keys.extend(own.iter().map(|own| own_key(model.name, own)));
        }
    }
    keys
}

fn solves_juveniles(facts: &Facts) -> bool {
    facts.values().has("stock.juvenile_last_age")
}

/// The ways to say how fast a small stock grows, and the models' own keys.
pub(super) fn productivity() -> Vec<Key> {
    let sought = Form::Numbers(Range::closed(1e-4, 0.5), 2);
    let mut keys = vec![
        Key::new("assessment.msyr_range", sought)
            .help("The least and the most that MSYR may be, where it is estimated.")
            .only(when("to assessments that fit history.surveys", |facts| {
                facts.fits_surveys()
            }))
            .one_of(PRODUCTIVITY)
            .default(vec![0.001, 0.1]),
    ];
    keys.extend(own_keys_of_models());
    keys.extend([
        open_to_priors(Key::number("stock.msyr", Range::below(1e-4, 1.0)), 0.0)
            .help("The harvest rate that gives the maximum sustainable yield, such as 0.025.")
            .only(models_that_take("stock.msyr"))
            .one_of(PRODUCTIVITY)
            .required(0.025),
        open_to_priors(Key::number("stock.lambda_max", Range::above(1.0, 1.5)), 1.0)
            .help("The factor by which a very small stock grows in a year.")
            .only(models_with_ages())
            .one_of(PRODUCTIVITY),
        open_to_priors(
            Key::number("stock.resilience", Range::closed(1e-3, 1000.0)),
            0.0,
        )
        .help("The most by which the birth rate can rise, as a multiple of that at K.")
        .only(models_with_ages())
        .only(without("stock.juvenile_last_age"))
        .one_of(PRODUCTIVITY),
        Key::number("stock.f_max", Range::above(0.0, largest_birth_rate()))
            .help("The birth rate of a very small stock.")
            .only(models_with_ages())
            .narrowed(|facts| {
                let largest = facts.engine().map_or(0.0, |e| e.largest_birth_rate);
                Form::Number(Range::above(0.0, largest))
            })
            .one_of(PRODUCTIVITY)
            .stands_alone_if(solves_juveniles)
            .default_by("required as well with `stock.juvenile_last_age`", |facts| {
                match solves_juveniles(facts) {
                    true => Absent::required(0.4),
                    false => Absent::Omitted,
                }
            }),
        Key::choice("stock.msyr_component", &Component::NAMED)
            .help("The animals that are hunted in defining MSYR.")
            .only(models_with_ages())
            .default("1+"),
    ]);
    keys
}

fn largest_birth_rate() -> f64 {
    let engines = MODELS.iter().filter_map(|model| model.engine());
    engines.fold(0.0, |most, engine| engine.largest_birth_rate.max(most))
}

/// How births respond to the stock's size.
pub(super) fn density_dependence() -> Vec<Key> {
    const ANY_MSYL: Range = Range::open(0.0, 1.0);
    // Without ages, these are the levels that the range of z can reach.
    const MSYL_WITHOUT_AGES: Range = Range::closed(0.37, 0.97);
    vec![
        Key::choice("stock.density_dependence", &Component::NAMED)
            .help("The animals whose numbers the birth rate responds to.")
            .only(models_with_ages())
            .default("mature"),
        Key::number("stock.msyl", ANY_MSYL)
            .help("The share of K at which the yield is greatest.")
            .only(models_that_take("stock.msyl"))
            .narrowed(|facts| match facts.engine() {
                Some(_) => Form::Number(ANY_MSYL),
                None => Form::Number(MSYL_WITHOUT_AGES),
            })
            .one_of(SHAPE)
            .default_by("0.6 if lumped", |facts| match facts.engine() {
                Some(engine) if engine.prefers_msyl => Absent::default(0.6),
                _ => Absent::Omitted,
            }),
        Key::number("stock.z", Range::closed(0.01, 200.0))
            .help("The exponent of density dependence. The larger it is, the nearer MSYL is to K.")
            .only(models_that_take("stock.z"))
            .one_of(SHAPE)
            .default(2.39),
        Key::choice("stock.msyl_component", &Component::NAMED)
            .help("The animals that MSYL is a level of.")
            .only(models_with_ages())
            .goes_with("stock.msyl")
            .default_by("as `stock.msyr_component`", |facts| {
                Absent::default(facts.values().text("stock.msyr_component"))
            }),
        Key::new("stock.step", Form::Choice(vec!["continuous", "discrete"]))
            .help("Whether growth and the hunt act all through the year, or once in it.")
            .only(models(|model| match model.structure {
                Structure::Ages(_) => false,
                Structure::Numbers { shared, .. } => shared.contains(&"stock.step"),
            }))
            .default("continuous"),
        Key::count("stock.density_lag", 0, 20)
            .help("The years by which the birth rate's response to density is late.")
            .only(models_with_ages())
            .only(kinds_or_bayesian(&[Kind::Trials, Kind::Yield]))
            .acts_only(when(
                "outside yield curves that are solved at equilibrium",
                |facts| {
                    facts.kind() != Kind::Yield
                        || facts.model().has_whole_animals
                        || facts.environment_may_be_random()
                },
            ))
            .default(0),
        Key::number("stock.allee", Range::closed(0.0, 0.5))
            .help("The depletion at which scarcity of mates about halves the birth rate.")
            .only(models_with_ages())
            .only(kinds(&[Kind::Trials, Kind::Yield]))
            .default(0.0),
    ]
}
