//! Writes the manual's reference of keys from the table, and tests that `docs/keys.md` is current.
//!
//! After a change to the table, run `UPDATE_DOCS=1 cargo test --lib reference`.

use super::entry::Form;
use super::entry::{Absent, IfAbsent, Key, Scope};
use super::labels::trial_labels;
use super::sla::{naming_an_sla, of_any_sla, of_external_sla, of_rule};
use super::table::KEYS;
use crate::management::sla::built_in_rules;
use crate::math::range::Range;
use std::ops::Bound;

const PAGE: &str = "docs/keys.md";
const OPENING: &str = "# Every key of a job

<!-- Generated from src/job/keys/. Change the entry there, not this page. -->

[The job file](job-file.md) explains trials, schedules, series and distributions. A key applies
everywhere unless its row says where. Of keys that are alternatives, give one.
[Choosing a rule](choosing.md#criteria) has the keys of `[[criterion]]`.
";

fn short(number: f64) -> String {
    if number.abs() >= 1e6 {
        format!("{number:e}")
    } else {
        number.to_string()
    }
}

fn interval(range: Range) -> String {
    let (low, high) = range.bounds();
    let end = |bound: Bound<f64>, open: &str| match bound {
        Bound::Included(value) => short(value),
        Bound::Excluded(value) => format!("{open} {}", short(value)),
        Bound::Unbounded => "any".into(),
    };
    format!("{} to {}", end(low, "above"), end(high, "below"))
}

fn values(form: &Form) -> String {
    let quoted = |choices: &[&str]| {
        let each: Vec<String> = choices.iter().map(|name| format!("`{name:?}`")).collect();
        each.join(", ")
    };
    match form {
        Form::Number(range) => interval(*range),
        Form::Numbers(range, _) => format!("list, {}", interval(*range)),
        Form::Integer(range) if *range.end() == i64::MAX => {
            format!("whole, from {}", range.start())
        }
        Form::Integer(range) => format!("whole, {} to {}", range.start(), range.end()),
        Form::Integers(_) => "list of whole numbers".into(),
        Form::Flag => "true or false".into(),
        Form::Text => "text".into(),
        Form::Texts => "list of texts".into(),
        Form::Choice(choices) => quoted(choices),
        Form::Choices(choices) => format!("list of {}", quoted(choices)),
        Form::Schedule { range, min_age } => match min_age {
            Some(_) => format!("schedule, {}", interval(*range)),
            None => format!("list, or one for each sex, {}", interval(*range)),
        },
        Form::Series(range) => format!("series, {}", interval(*range)),
        Form::NumberOr(word, range) => format!("`{word:?}`, or {}", interval(*range)),
        Form::Matrix => "list of rows".into(),
        Form::Data(_) => "[data](data-files.md)".into(),
        Form::Members { or_table: None, .. } => "list of tables".into(),
        Form::Members { .. } => "[data](data-files.md), or a list of tables".into(),
        Form::Draws => "[draws](bayes.md#draws-made-elsewhere)".into(),
        Form::Named(_) => "tables by name".into(),
        Form::Table => "table".into(),
    }
}

fn default(key: &Key) -> String {
    let words = match &key.if_absent {
        IfAbsent::Always(Absent::Omitted) => return String::new(),
        IfAbsent::Always(Absent::Required(_)) => "required".into(),
        IfAbsent::Always(Absent::Default(value)) => format!("`{value}`"),
        IfAbsent::Depends(words, _) => words.clone(),
    };
    match key.is_in_optional_section && words == "required" {
        true => "required in its section".into(),
        false => words,
    }
}

fn meaning(key: &Key) -> String {
    let mut sentences = vec![key.help.clone()];
    let is_alternative = |other: &&Key| {
        key.alternatives.is_some()
            && other.alternatives == key.alternatives
            && other.name != key.name
    };
    let others = KEYS.iter().filter(is_alternative);
    let others: Vec<String> = others.map(|other| format!("`{}`", other.name)).collect();
    if !others.is_empty() {
        sentences.push(format!("Alternatives: {}.", others.join(", ")));
    }
    let conditions = key.conditions.iter().chain(&key.needs_for_effect);
    let conditions: Vec<&str> = conditions.map(|c| c.words.as_str()).collect();
    if !conditions.is_empty() {
        sentences.push(format!("*Applies {}.*", conditions.join("; ")));
    }
    if key.scope != Scope::Trial && key.name.starts_with("yield.") {
        sentences.push("It holds for the whole job.".into());
    }
    sentences.join(" ")
}

fn table<'a>(heading: &str, keys: impl IntoIterator<Item = &'a Key>) -> String {
    let mut text =
        format!("\n## {heading}\n\n| key | values | default | meaning |\n|---|---|---|---|\n");
    for key in keys {
        let cells = [values(&key.form), default(key), meaning(key)];
        text += &format!("| `{}` | {} |\n", key.name, cells.join(" | "));
    }
    text
}

fn page() -> String {
    let section_of = |key: &'static Key| key.name.split_once('.').map(|(section, _)| section);
    let mut sections = Vec::new();
    for section in KEYS.iter().map(section_of) {
        if !sections.contains(&section) {
            sections.push(section);
        }
    }
    let mut text = OPENING.to_string();
    for section in sections {
        let heading = section.map_or("The top of the file".into(), |name| format!("`[{name}]`"));
        text += &table(
            &heading,
            KEYS.iter().filter(|key| section_of(key) == section),
        );
    }
    for key in KEYS.iter() {
        if let Form::Members { keys, .. } = key.form {
            text += &table(
                &format!("`[[{}]]`", key.name),
                &keys(&format!("{}.NAME", key.name)),
            );
        }
    }
    text += &table("`[[trial]]`", &trial_labels());
    let rules = built_in_rules();
    text += &table(
        "`[[sla]]`",
        naming_an_sla(&rules).iter().chain(&of_any_sla()),
    );
    for rule in &rules {
        text += &table(&format!("`rule = {:?}`", rule.name), &of_rule(rule));
    }
    text + &table("`rule = \"external\"`", &of_external_sla())
}

#[test]
fn the_manual_has_the_current_reference() {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(PAGE, page()).unwrap();
    }
    let is_current = std::fs::read_to_string(PAGE).unwrap() == page();
    assert!(is_current, "run UPDATE_DOCS=1 cargo test --lib reference");
}
