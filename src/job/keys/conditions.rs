//! The conditions under which a key applies. Each has a test and the words for it, which the
//! manual lists and a message quotes, so the two cannot drift apart.

use super::facts::Facts;
use crate::job::kind::Kind;
use crate::job::part::Part;
use crate::population::catalogue::MODELS;
use crate::population::declaration::Declaration;

/// Something that an entry works out from the facts.
pub(crate) type FromFacts<T> = Box<dyn Fn(&Facts) -> T + Send + Sync>;

/// One thing that must hold for a key to apply.
pub(crate) struct Condition {
    /// Completes "it applies only ...".
    pub words: String,
    /// The test.
    pub holds: FromFacts<bool>,
}

/// Any condition, in words that complete "it applies only ...".
pub(super) fn when(
    words: impl Into<String>,
    holds: impl Fn(&Facts) -> bool + Send + Sync + 'static,
) -> Condition {
    Condition {
        words: words.into(),
        holds: Box::new(holds),
    }
}

/// `a`, `a and b`, `a, b and c`.
fn listed(words: &[&str]) -> String {
    match words {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => words.concat(),
    }
}

/// The job is of one of these kinds.
pub(super) fn kinds(kinds: &'static [Kind]) -> Condition {
    let plurals: Vec<&str> = kinds.iter().map(|kind| kind.plural()).collect();
    when(format!("to {}", listed(&plurals)), |facts| {
        kinds.contains(&facts.kind())
    })
}

/// The job is a trial set.
pub(super) fn trial_sets() -> Condition {
    kinds(&[Kind::Trials])
}

/// The names of the models that pass a test, as in "the individual and pooled models".
pub(super) fn models_named(test: impl Fn(&Declaration) -> bool) -> String {
    let passing = MODELS.iter().filter(|model| test(model));
    let names: Vec<&str> = passing.map(|model| model.name).collect();
    let noun = if names.len() == 1 { "model" } else { "models" };
    format!("the {} {noun}", listed(&names))
}

/// The trial's model passes a test of what it declares.
pub(super) fn models(test: impl Fn(&Declaration) -> bool + Send + Sync + 'static) -> Condition {
    let words = format!("to {}", models_named(&test));
    when(words, move |facts| test(facts.model()))
}

/// The trial's model has a life history by age.
pub(super) fn models_with_ages() -> Condition {
    models(|model| model.engine().is_some())
}

/// In the trial's model, calves belong to mothers.
pub(super) fn models_with_mothers() -> Condition {
    models(|model| model.engine().is_some_and(|engine| engine.has_mothers))
}

/// An earlier key has a value.
pub(super) fn with(key: &'static str) -> Condition {
    when(format!("with {key}"), |facts| facts.values().has(key))
}

/// An earlier key has no value.
pub(super) fn without(key: &'static str) -> Condition {
    when(format!("without {key}"), |facts| !facts.values().has(key))
}

/// The trial has `[[data]]`.
pub(super) fn bayesian() -> Condition {
    when("with [[data]]", |facts| facts.is_bayesian())
}

/// The trial has no `[[data]]`.
pub(super) fn not_bayesian() -> Condition {
    when("without [[data]]", |facts| !facts.is_bayesian())
}

/// The job is of one of these kinds, or is a Bayesian assessment.
pub(super) fn kinds_or_bayesian(others: &'static [Kind]) -> Condition {
    let Condition { words, holds } = kinds(others);
    when(format!("{words}, and with [[data]]"), move |facts| {
        holds(facts) || facts.is_bayesian()
    })
}

/// The trial names its stocks.
pub(super) fn several_stocks() -> Condition {
    when("with [stocks]", |facts| facts.has_stocks())
}

/// The trial does not name its stocks.
pub(super) fn one_stock() -> Condition {
    when("without [stocks]", |facts| !facts.has_stocks())
}

/// The key is being read for a named part of this kind.
pub(super) fn of_named(part: Part) -> Condition {
    when(format!("to named {}", part.list()), |facts| {
        facts.is_of_part()
    })
}
