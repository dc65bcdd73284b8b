//! Reads settings by the table of keys.
//!
//! For each key in turn, [`resolve`] asks its entry whether it applies, lets the alternative in the
//! highest layer displace the others, and reads the value or takes the default. No key is named
//! here, so a new one needs no change to this file.

use super::keys::{Absent, Facts, Form, Key};
use super::reader::Reader;
use super::values::Value;
use super::{curves, data_tables};
use crate::error::Result;
use std::collections::BTreeMap;

/// Gives each of `keys` its value in the reader's template, or says why the job cannot be read.
/// `trials` are for the keys that are read after the trials.
pub(crate) fn resolve(reader: &mut Reader, keys: &[&Key], trials: &[Facts]) -> Result<()> {
    let mut chosen_alternatives: BTreeMap<&str, Option<&str>> = BTreeMap::new();
    for key in keys {
        if let Some(condition) = key.unmet_condition(&facts(reader, trials)) {
            set_aside(reader, key, condition);
            continue;
        }
        if let Some(set) = key.alternatives_in(&facts(reader, trials)) {
            if !chosen_alternatives.contains_key(set) {
                let chosen = choose_alternative(reader, set, keys, trials)?;
                chosen_alternatives.insert(set, chosen);
            }
            if chosen_alternatives[set] != Some(&key.name) {
                continue;
            }
        }
        resolve_key(reader, key, trials)?;
    }
    Ok(())
}

fn facts<'a>(reader: &'a Reader, trials: &'a [Facts]) -> Facts<'a> {
    Facts {
        written: reader.settings,
        template: &reader.template,
        trials,
    }
}

/// Notes why a key does not apply, in case the user has given it.
fn set_aside(reader: &mut Reader, key: &Key, condition: &str) {
    let written = reader.settings;
    if key.companion.is_some_and(|other| reader.has_used(other)) {
        // Its companion was given, but displaced, so it gives way too.
        reader.pass_over(&key.name);
    } else if written.has(&key.name) {
        reader.unmet.insert(key.name.clone(), condition.into());
    }
}

/// The member of a set of alternatives that is to have a value, if any is.
fn choose_alternative<'k>(
    reader: &mut Reader,
    set: &str,
    keys: &[&'k Key],
    trials: &[Facts],
) -> Result<Option<&'k str>> {
    let known = facts(reader, trials);
    let is_member = |key: &&Key| key.alternatives_in(&known) == Some(set);
    let members: Vec<&Key> = keys.iter().copied().filter(is_member).collect();
    let mut applicable = members.clone();
    applicable.retain(|key| key.unmet_condition(&known).is_none());
    let is_wanted = |key: &&&Key| !matches!(key.absent_in(&known), Absent::Omitted);
    let usual = applicable.iter().find(is_wanted);

    let names: Vec<&str> = applicable.iter().map(|key| key.name.as_str()).collect();
    let Some(given) = reader.choose(&names)? else {
        return Ok(usual.map(|key| key.name.as_str()));
    };
    // What a trial has replaced is not idle, even if its model could not have used it.
    let top = reader.settings.layer(given);
    for key in members {
        if reader.settings.layer(&key.name) < top {
            reader.pass_over(&key.name);
        }
    }
    Ok(Some(given))
}

fn resolve_key(reader: &mut Reader, key: &Key, trials: &[Facts]) -> Result<()> {
    let name = key.name.as_str();
    let form = key.form_in(&facts(reader, trials));
    if !read_written(reader, name, &form)? {
        match key.absent_in(&facts(reader, trials)) {
            Absent::Omitted => return Ok(()),
            Absent::Required(example) => return Err(reader.missing(name, &example)),
            // A narrower range is there to catch the user's slips, and a default is none.
            Absent::Default(value) => keep(reader, name, &key.form, &value)?,
        }
    }
    match key.complaint_in(&facts(reader, trials)) {
        Some(complaint) => Err(reader.error(name, complaint)),
        None => Ok(()),
    }
}

/// Keeps the value that the user wrote; false if there is none.
fn read_written(reader: &mut Reader, name: &str, form: &Form) -> Result<bool> {
    if !reader.settings.has(name) {
        return Ok(false);
    }
    match *form {
        Form::Schedule { range, min_age } => curves::read_schedule(reader, name, range, min_age)?,
        Form::Series(range) => curves::read_series(reader, name, range)?,
        Form::Data(subject) => data_tables::read(reader, name, subject)?,
        // Its own keys are not job keys, so whoever uses it reads it.
        Form::Table => {}
        _ => match reader.take(name) {
            Some(value) => keep(reader, name, form, value)?,
            None => return Ok(false),
        },
    }
    Ok(true)
}

/// Checks and keeps a value that is written in one piece.
fn keep(reader: &mut Reader, name: &str, form: &Form, value: &toml::Value) -> Result<()> {
    let mut texts = match form {
        Form::Number(range) | Form::Series(range) => {
            return reader.keep_number(name, value, *range);
        }
        Form::Numbers(range, longest) => return reader.keep_numbers(name, value, *range, *longest),
        Form::Schedule { range, .. } => return curves::keep_list(reader, name, value, *range),
        Form::Integer(range) => return reader.keep_integer(name, value, range),
        Form::Integers(range) => return reader.keep_integers(name, value, range),
        Form::Flag => return reader.keep_flag(name, value),
        Form::Text | Form::Choice(_) => vec![reader.check_text(name, value)?],
        Form::Texts | Form::Choices(_) => reader.check_texts(name, value)?,
        Form::Data(_) | Form::Table => unreachable!("{name} has no default"),
    };
    if let Form::Choice(choices) | Form::Choices(choices) = form {
        let mut chosen: Vec<String> = Vec::new();
        for text in &texts {
            let choice = reader.check_choice(name, text, choices)?;
            if chosen.iter().any(|earlier| earlier == choice) {
                return Err(reader.error(name, format!("names {text} twice; remove one")));
            }
            chosen.push(choice.into());
        }
        texts = chosen;
    }
    let written: toml::Value = match form {
        Form::Texts | Form::Choices(_) => texts.clone().into(),
        _ => texts[0].clone().into(),
    };
    reader.keep(name, Value::Texts(texts), written);
    Ok(())
}
