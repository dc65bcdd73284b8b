//! The table of keys as a JSON Schema, with which editors complete and check job files.
//!
//! It has each key's name, type, widest range, help and fixed default. It leaves out what depends
//! on other keys, so a job that it passes may still be refused, but one that runs is never marked
//! wrong.

use super::entry::Form;
use super::entry::{Absent, IfAbsent, Key, Scope};
use super::labels::trial_labels;
use super::sla::{naming_an_sla, of_any_sla, of_external_sla, of_rule};
use super::table::KEYS;
use crate::job::distribution::FAMILIES;
use crate::job::part::Part;
use crate::job::settings::NAMES;
use crate::management::sla::Rule;
use crate::management::statistics::Statistic;
use crate::math::range::{ANY_NUMBER, Range};
use serde_json::{Value, json};
use std::ops::Bound;

/// The schema of a job for a program that has these rules.
pub(crate) fn json_schema(rules: &[Rule]) -> Value {
    let of_trials = KEYS.iter().filter(|key| key.scope == Scope::Trial);
    let mut job = section_of(KEYS.iter(), described);
    job["properties"]["trial"] = json!({
        "description": "Each overrides keys of the base case.",
        "type": "array",
        "items": section_of(trial_labels().iter().chain(of_trials), described),
    });
    job["properties"]["grid"] = json!({
        "description": "Keys of a trial, each with a list of the values to try.",
        "type": "object",
    });
    job["properties"]["sla"] = json!({ "type": "array", "items": sla(rules) });
    job["properties"]["criterion"] = json!({ "type": "array", "items": criterion() });
    job["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    job["title"] = "A strikelimit job".into();
    job["definitions"] = json!({ "distribution": distribution() });
    job
}

/// A table that has no keys yet. TOML also allows a dotted key in quotes, which passes unchecked.
fn empty_section() -> Value {
    json!({
        "type": "object",
        "properties": {},
        "patternProperties": { "\\.": {} },
        "additionalProperties": false,
    })
}

/// Nests dotted keys as TOML does.
fn section_of<'a>(keys: impl Iterator<Item = &'a Key>, schema_of: fn(&Key) -> Value) -> Value {
    let mut root = empty_section();
    for key in keys {
        let mut node = &mut root;
        for name in key.name.split('.') {
            if node.get("properties").is_none() {
                // A key such as `yield.rates` is either a value or a section.
                let value = node.take();
                *node = empty_section();
                if !value.is_null() {
                    node["type"] = json!(["object", "array", "number"]);
                    node["description"] = value["description"].clone();
                    node["anyOf"] = json!([value, { "type": "object" }]);
                }
            }
            node = &mut node["properties"][name];
        }
        *node = schema_of(key);
    }
    root
}

fn described(key: &Key) -> Value {
    with_help(key, of_form(&key.form, key.scope == Scope::Trial))
}

fn with_help(key: &Key, mut schema: Value) -> Value {
    schema["description"] = key.help.as_str().into();
    match &key.if_absent {
        IfAbsent::Always(Absent::Default(default)) => schema["default"] = json!(default),
        IfAbsent::Always(_) => {}
        IfAbsent::Depends(words, _) => {
            schema["description"] = format!("{} Default: {words}.", key.help).into();
        }
    }
    schema
}

fn sla(rules: &[Rule]) -> Value {
    let mut keys = naming_an_sla(rules);
    keys.extend(of_any_sla());
    keys.extend(of_external_sla());
    keys.extend(rules.iter().flat_map(of_rule));
    let mut schema = empty_section();
    for key in &keys {
        let own = with_help(key, of_form(&key.form, false));
        let slot = &mut schema["properties"][&key.name];
        // Two rules may have parameters of one name.
        *slot = match slot.take() {
            Value::Null => own,
            other => json!({ "anyOf": [other, own] }),
        };
    }
    // Any other table is the rule of the hunt that has its name.
    let mut of_hunt = schema.clone();
    of_hunt["required"] = json!(["rule"]);
    schema["additionalProperties"] = of_hunt;
    schema
}

fn criterion() -> Value {
    let [text, number] = ["string", "number"].map(|kind| json!({ "type": kind }));
    let like = table_of([("sla", text.clone()), ("times", number.clone())]);
    let bound = json!({ "anyOf": [number, like] });
    let statistics: Vec<String> = Statistic::all().into_iter().map(|own| own.name).collect();
    let condition = table_of([
        ("statistic", json!({ "enum": statistics })),
        ("percentile", number),
        ("stock", text.clone()),
        ("hunt", text.clone()),
        ("at_least", bound.clone()),
        ("at_most", bound),
    ]);
    let mut criterion = condition.clone();
    criterion["properties"]["any"] = json!({ "type": "array", "items": condition });
    criterion["properties"]["trials"] = json!({ "type": "array", "items": text });
    criterion["properties"]["name"] = text;
    criterion
}

fn distribution() -> Value {
    let names = FAMILIES.map(|(name, _)| name);
    let mut schema = table_of([("distribution", json!({ "enum": names }))]);
    for key in FAMILIES.iter().flat_map(|(_, keys)| *keys) {
        schema["properties"][key] = json!({ "type": "number" });
    }
    for list in ["values", "edges", "weights", "cut"] {
        schema["properties"][list] = json!({ "type": "array", "items": { "type": "number" } });
    }
    schema["required"] = json!(["distribution"]);
    json!({ "anyOf": [schema, { "type": "string", "pattern": "^@" }] })
}

fn table_of<const N: usize>(keys: [(&str, Value); N]) -> Value {
    let mut table = empty_section();
    for (name, schema) in keys {
        table["properties"][name] = schema;
    }
    table
}

fn number(range: Range, may_vary: bool) -> Value {
    let mut schema = json!({ "type": "number" });
    let (low, high) = range.bounds();
    let ends = [
        (low, "minimum", "exclusiveMinimum"),
        (high, "maximum", "exclusiveMaximum"),
    ];
    for (end, included, excluded) in ends {
        match end {
            Bound::Included(value) => schema[included] = value.into(),
            Bound::Excluded(value) => schema[excluded] = value.into(),
            Bound::Unbounded => {}
        }
    }
    match may_vary {
        true => json!({ "anyOf": [schema, { "$ref": "#/definitions/distribution" }] }),
        false => schema,
    }
}

/// Editors offer the listed names, and the pattern lets them pass in any case.
fn choice(names: &[&str]) -> Value {
    let in_any_case = |c: char| format!("[{}{}]", c.to_ascii_lowercase(), c.to_ascii_uppercase());
    let pattern = |name: &&str| name.chars().map(in_any_case).collect::<String>();
    let patterns: Vec<String> = names.iter().map(pattern).collect();
    let any_case = json!({ "type": "string", "pattern": format!("^({})$", patterns.join("|")) });
    json!({ "anyOf": [{ "enum": names }, any_case] })
}

fn one_or_list(item: &Value) -> Value {
    json!({ "anyOf": [item, { "type": "array", "items": item, "minItems": 1 }] })
}

fn of_form(form: &Form, may_vary: bool) -> Value {
    let text = json!({ "type": "string" });
    match form {
        Form::Number(range) => number(*range, may_vary),
        Form::Numbers(range, _) => one_or_list(&number(*range, may_vary)),
        Form::Integer(range) => {
            json!({ "type": "integer", "minimum": range.start(), "maximum": range.end() })
        }
        Form::Integers(range) => one_or_list(&of_form(&Form::Integer(range.clone()), false)),
        Form::Flag => json!({ "type": "boolean" }),
        Form::Text => text,
        Form::Texts => one_or_list(&text),
        Form::Choice(choices) => choice(choices),
        Form::Choices(choices) => one_or_list(&choice(choices)),
        Form::Schedule { range, min_age } => schedule(*range, min_age.is_some()),
        Form::Series(range) => {
            let level = number(*range, true);
            let parts = table_of([
                ("start", level.clone()),
                ("end", level.clone()),
                ("years", one_or_list(&number(ANY_NUMBER, true))),
                ("values", one_or_list(&level)),
            ]);
            json!({ "anyOf": [level, parts] })
        }
        Form::NumberOr(word, range) => {
            json!({ "anyOf": [number(*range, may_vary), { "const": word }] })
        }
        Form::Matrix => json!({ "type": "array", "items": { "type": "array" } }),
        Form::Data(_) | Form::Draws => json!({ "anyOf": [text, table_of_parts(form)] }),
        Form::Members { keys, or_table } => {
            let mut ways = vec![json!({ "type": "array", "items": member(*keys) })];
            // Members may also be changed by their names, as in `data.aerial.q`.
            let mut by_name = table_of_parts(form);
            by_name["additionalProperties"] = json!({ "type": "object" });
            by_name["properties"][NAMES] = json!({ "type": "array" });
            ways.extend([by_name].into_iter().chain(or_table.map(|_| text)));
            json!({ "anyOf": ways })
        }
        Form::Named(part) => {
            let mut own = empty_section();
            let of_part = KEYS
                .iter()
                .filter(|key| Part::owning(&key.name) == Some(*part));
            for section in section_of(of_part, described)["properties"]
                .as_object()
                .into_iter()
                .flat_map(|own| own.values())
            {
                for (name, schema) in section["properties"].as_object().into_iter().flatten() {
                    own["properties"][name] = schema.clone();
                }
            }
            json!({
                "type": "object",
                "patternProperties": { format!("^{NAMES}$"): { "type": "array" } },
                "additionalProperties": own,
            })
        }
        Form::Table => json!({ "type": "object" }),
    }
}

fn table_of_parts(form: &Form) -> Value {
    let mut table = empty_section();
    for part in form.parts() {
        let name = part.split('.').next().unwrap_or_default();
        table["properties"][name] = json!({});
    }
    table
}

/// One member of a list, whose keys are those of its table and then its own.
fn member(keys: fn(&str) -> Vec<Key>) -> Value {
    let keys = keys("");
    let of_table = keys.iter().find(|key| key.name.is_empty());
    let mut schema = of_table.map_or_else(empty_section, |key| table_of_parts(&key.form));
    schema["properties"]["name"] = json!({ "type": "string" });
    for key in &keys {
        if let Some(name) = key.name.strip_prefix('.')
            && schema["properties"].get(name).is_none()
        {
            match name.split_once('.') {
                Some((table, _)) => schema["properties"][table] = json!({ "type": "object" }),
                None => schema["properties"][name] = described(key),
            }
        }
    }
    schema
}

fn schedule(range: Range, may_be_ogive: bool) -> Value {
    let mut of_one_sex = one_or_list(&number(range, true));
    if may_be_ogive {
        let ogive = table_of(Form::of_one_sex().map(|part| (part, number(ANY_NUMBER, true))));
        of_one_sex = json!({ "anyOf": [of_one_sex, ogive] });
    }
    let by_sex = table_of(Form::SEXES.map(|sex| (sex, of_one_sex.clone())));
    json!({ "anyOf": [of_one_sex, by_sex] })
}
