//! The keys of `[environment]`, `[calibration]` and `[change]`.

use super::conditions::{
    Condition, kinds, kinds_or_bayesian, models, models_named, models_with_ages, not_bayesian,
    when, with,
};
use super::entry::Form;
use super::entry::{Absent, Key};
use super::facts::Facts;
use crate::job::kind::Kind;
use crate::job::limits::{MOST_REPLICATES, MOST_YEARS};
use crate::job::scenario::environment::{BIRTHS, size_key};
use crate::math::range::{Range, SHARE};
use crate::population::catalogue::MODELS;
use crate::population::declaration::{Size, Varying};

/// The keys of one thing that has good and bad years, in the models that `models` passes.
fn variation(varying: &Varying, models: impl Fn() -> Condition) -> Vec<Key> {
    let what = varying.help;
    let mut keys = Vec::new();
    for (index, &size) in varying.sizes.iter().enumerate() {
        let help = match size {
            Size::Cv => format!("The CV from year to year of {what}."),
            Size::Sd => format!("The long-run sd of the anomaly in {what}."),
            Size::Variance => format!("The long-run variance of the anomaly in {what}."),
            Size::Sigma => format!("The sd of each year's new part of the anomaly in {what}."),
        };
        let largest = if size == Size::Variance {
            varying.largest.powi(2)
        } else {
            varying.largest
        };
        let range = Range::closed(0.0, largest);
        let key = Key::number(size_key(varying, size), range)
            .help(help)
            .one_of(varying.name);
        keys.push(if index == 0 { key.required(0.02) } else { key });
    }
    let name = varying.name;
    let rho = format!("environment.{name}.rho");
    keys.push(
        Key::number(rho, Range::closed(-0.99, 0.99))
            .help("The correlation between one year's anomaly and the next.")
            .acts_only(when("where the variation is not 0", move |facts| {
                facts.may_vary_by_year(name)
            }))
            .default(0.0),
    );
    let restricted = |key: Key| {
        key.only(models())
            .only(kinds_or_bayesian(&[
                Kind::Trials,
                Kind::Yield,
                Kind::Estimation,
            ]))
            .in_optional_section()
    };
    keys.into_iter().map(restricted).collect()
}

/// Good and bad years.
pub(super) fn variations() -> Vec<Key> {
    let mut keys = Vec::new();
    let mut names = Vec::new();
    for model in MODELS {
        let name = model.varying.name;
        if !names.contains(&name) {
            names.push(name);
            let same_models = || models(move |other| other.varying.name == name);
            keys.extend(variation(&model.varying, same_models));
        }
    }
    keys.extend(variation(&BIRTHS, models_with_ages));
    keys.push(
        Key::number("environment.correlation", Range::closed(-1.0, 1.0))
            .help("The correlation between a year's new anomalies in survival and in births.")
            .only(when(
                "with both environment.survival and environment.births",
                |facts| {
                    let values = facts.values();
                    values.has("environment.survival") && values.has("environment.births")
                },
            ))
            .acts_only(when("where neither variation is 0", |facts| {
                facts.may_vary_by_year("survival") && facts.may_vary_by_year("births")
            }))
            .default(0.0),
    );
    keys
}

fn with_catastrophes() -> Condition {
    when("where the probability is not 0", |facts| {
        facts
            .template
            .may_be_nonzero("environment.catastrophe.probability")
    })
}

/// Rare years of high mortality or few births.
pub(super) fn catastrophes() -> Vec<Key> {
    let key = |part: &str, range: Range| {
        Key::number(format!("environment.catastrophe.{part}"), range)
            .only(kinds_or_bayesian(&[Kind::Trials, Kind::Yield]))
            .in_optional_section()
    };
    vec![
        key("probability", Range::closed(0.0, 0.5))
            .help("The chance of a catastrophe in any year.")
            .acts_only(when("where survival or births is below 1", |facts| {
                ["survival", "births"].iter().any(|part| {
                    let key = format!("environment.catastrophe.{part}");
                    let is_below = |multiplier: f64| multiplier < 1.0;
                    facts.template.varies(&key)
                        || facts.values().maybe_number(&key).is_some_and(is_below)
                })
            }))
            .required(0.02),
        key("survival", SHARE)
            .acts_only(with_catastrophes())
            .help("What survival is multiplied by in a catastrophe.")
            .default_by("1, if births are given", |facts| {
                let chance = "environment.catastrophe.probability";
                let has_effect = facts.written.has("environment.catastrophe.births");
                if facts.template.may_be_nonzero(chance) && !has_effect {
                    Absent::required(0.8)
                } else {
                    Absent::default(1.0)
                }
            }),
        key("births", SHARE)
            .acts_only(with_catastrophes())
            .help("What the birth rate is multiplied by in a catastrophe.")
            .only(models(|model| model.has_sexes))
            .default(1.0),
        Key::new("environment.catastrophe.compensated", Form::Flag)
            .help("Whether the other years are better, so that the mean rates are as given.")
            .only(with("environment.catastrophe.probability"))
            .acts_only(with_catastrophes())
            .default(true),
    ]
}

/// A key that applies where calibration uses one of these methods, or K must be found.
fn by_method(key: Key, methods: &'static [&str]) -> Key {
    let quoted: Vec<String> = methods.iter().map(|name| format!("{name:?}")).collect();
    let words = format!(
        "where calibration.method is {}, and to {}",
        quoted.join(" or "),
        models_named(|model| model.is_sized_by_area)
    );
    key.only(kinds(&[Kind::Trials, Kind::Yield]))
        .only(when(words, |facts| {
            let method = facts.values().text("calibration.method");
            facts.model().is_sized_by_area || methods.contains(&method)
        }))
        .acts_only(simulating_anything())
}

fn simulating_anything() -> Condition {
    when(
        "with good and bad years, or simulated whole animals",
        |facts| facts.environment_may_be_random() || facts.values().has("calibration.k"),
    )
}

fn usual_method(facts: &Facts) -> Absent {
    // Each draw of a distribution would need a calibration of its own, which is slow.
    let is_fixed = facts.template.varying_keys().next().is_none();
    if is_fixed && facts.environment_may_be_random() {
        Absent::default("expected")
    } else {
        Absent::default("deterministic")
    }
}

/// How resilience is solved from MSYR when the years differ.
pub(super) fn calibration() -> Vec<Key> {
    const SIMULATING: &[&str] = &["expected", "simulation"];
    let methods = Form::Choice(vec!["deterministic", "expected", "simulation"]);
    let levels = Form::Choice(vec!["unhunted_mean", "deterministic_k"]);
    let method = Key::new("calibration.method", methods)
        .help(
            "How resilience is solved from MSYR: for average years, for the mean yield over good \
             and bad years, or for that of simulated whole animals.",
        )
        .only(kinds(&[Kind::Trials, Kind::Yield]))
        .only(models_with_ages())
        .only(with("stock.msyr"))
        .only(not_bayesian())
        .acts_only(simulating_anything())
        .default_by(
            "`\"expected\"` if the years differ and neither the stock nor the environment has a \
             distribution, else `\"deterministic\"`",
            usual_method,
        )
        .checked(|facts| {
            let model = facts.model();
            let is_simulation = facts.values().text("calibration.method") == "simulation";
            (is_simulation && !model.has_whole_animals).then(|| {
                let name = model.name;
                format!(
                    "cannot be \"simulation\", as a {name} stock has no whole animals; use \
                     \"expected\""
                )
            })
        });
    let k = Key::number("calibration.k", Range::closed(100.0, 1e6))
        .help("The size of the stock of whole animals that is simulated.")
        .default(3000.0);
    let replicates = Key::count("calibration.replicates", 1, MOST_REPLICATES)
        .help("How many runs the mean yield is taken over.")
        .default_by("100; 1000 if lumped; 8 for energetics", |facts| {
            Absent::default(facts.model().calibration_size.0 as i64)
        });
    let years = Key::count("calibration.years", 100, MOST_YEARS)
        .help("The length of each of those runs.")
        .default_by("800; 1000 if lumped or for energetics", |facts| {
            Absent::default(facts.model().calibration_size.1 as i64)
        });
    let msyl_relative_to = Key::new("calibration.msyl_relative_to", levels)
        .help("What MSYL is a share of: the mean unhunted stock, or K in average years.")
        .only(with("stock.msyl"))
        .default("unhunted_mean");
    vec![
        method,
        by_method(k, &["simulation"]),
        by_method(replicates, SIMULATING),
        by_method(years, SIMULATING),
        by_method(msyl_relative_to, SIMULATING),
    ]
}

/// Slow change.
pub(super) fn change() -> Vec<Key> {
    let key = |name: &str, range: Range| {
        Key::new(name, Form::Series(range)).only(kinds(&[Kind::Trials, Kind::Assessment]))
    };
    vec![
        key("change.k", Range::closed(0.01, 10.0)).help("What K is multiplied by."),
        key("change.productivity", Range::closed(0.0, 10.0))
            .help("What resilience, the growth rate or the prey is multiplied by."),
        key("change.mortality", Range::closed(0.1, 20.0))
            .help("What instantaneous natural mortality is multiplied by.")
            .only(models(|model| model.has_sexes)),
    ]
}
