//! Reads settings by the table of keys.
//!
//! For each key in turn, [`resolve`] asks its entry whether it applies, lets the alternative in the
//! highest layer displace the others, and reads the value or takes the default. No key is named
//! here, so a new one needs no change to this file.

use super::keys::{Absent, Facts, Form, Key};
use super::reader::Reader;
use super::settings::NAMES;
use super::values::Value;
use super::{curves, data_tables, named};
use crate::data::roles::Subject;
use crate::error::{Result, nearest};
use std::collections::BTreeMap;

/// Gives each of `keys` its value in the reader's template, or says why the job cannot be read.
/// `trials` are for the keys that are read after the trials.
pub(crate) fn resolve(reader: &mut Reader, keys: &[&Key], trials: &[Facts]) -> Result<()> {
    let mut chosen_alternatives: BTreeMap<&str, Option<&str>> = BTreeMap::new();
    for key in keys {
        if named::is_read_with_parts(key, &facts(reader, trials)) {
            continue;
        }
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
    if !read_written(reader, name, form.as_ref().unwrap_or(&key.form))? {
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
        Form::Members { keys, or_table } => {
            let [names, file, year] = [NAMES, "file", "year"].map(|part| format!("{name}.{part}"));
            let is_list = reader.settings.has(&names)
                && reader.choose(&[&names, &file, &year])? == Some(&names);
            match or_table {
                Some(subject) if !is_list => data_tables::read(reader, name, subject)?,
                _ => read_members(reader, name, keys, or_table.is_none())?,
            }
        }
        Form::Named(part) => named::read(reader, part, resolve)?,
        // It is read before any key, as numbers may name its columns.
        Form::Draws => reader.pass_over(name),
        // Its own keys are not job keys, so whoever uses it reads it.
        Form::Table => {}
        _ => match reader.take(name) {
            Some(value) => keep(reader, name, form, value)?,
            None => return Ok(false),
        },
    }
    Ok(true)
}

/// Reads each member of a list such as `[[data]]`, by the keys that `keys_of` gives it.
fn read_members(
    reader: &mut Reader,
    list: &str,
    keys_of: fn(&str) -> Vec<Key>,
    may_be_empty: bool,
) -> Result<()> {
    let names_key = format!("{list}.{NAMES}");
    let Some(written) = reader.take(&names_key) else {
        return Err(reader.error(
            list,
            format!("must be a list; start each member with [[{list}]]"),
        ));
    };
    let is_empty = may_be_empty && written.as_array().is_some_and(Vec::is_empty);
    let names = if is_empty {
        Vec::new()
    } else {
        reader.check_texts(&names_key, written)?
    };
    let parts = Form::Data(Subject::Catches).parts();
    let reserved = parts.iter().map(String::as_str).chain(["columns"]);
    reader.check_names(&names_key, &names, &Vec::from_iter(reserved))?;
    reader.keep(&names_key, Value::Texts(names.clone()), names.clone());
    let members: Vec<String> = names.iter().map(|name| format!("{list}.{name}")).collect();
    let keys: Vec<Key> = members.iter().flat_map(|member| keys_of(member)).collect();
    let known: Vec<String> = keys.iter().flat_map(Key::name_and_parts).collect();
    for entry in reader
        .settings
        .within(list)
        .filter(|entry| entry.key != names_key)
    {
        if !keys.iter().any(|key| key.holds(&entry.key)) && !reader.has_used(&entry.key) {
            let guess = nearest(&entry.key, known.iter().map(String::as_str)).unwrap_or(&names_key);
            return Err(entry
                .place
                .error(format!("unknown key {}; did you mean {guess}?", entry.key)));
        }
    }
    for member in &members {
        // Alternatives are chosen within each member.
        resolve(reader, &Vec::from_iter(&keys_of(member)), &[])?;
    }
    data_tables::join_members(reader, list, &members);
    Ok(())
}

/// Checks and keeps a value that is written in one piece.
fn keep(reader: &mut Reader, name: &str, form: &Form, value: &toml::Value) -> Result<()> {
    let mut texts = match form {
        Form::Number(range) | Form::Series(range) => {
            return reader.keep_number(name, value, *range);
        }
        Form::NumberOr(word, _) if value.as_str() == Some(word) => vec![word.to_string()],
        Form::NumberOr(_, range) => return reader.keep_number(name, value, *range),
        Form::Matrix => return reader.keep_matrix(name, value),
        Form::Numbers(range, longest) => return reader.keep_numbers(name, value, *range, *longest),
        Form::Schedule { range, .. } => return curves::keep_list(reader, name, value, *range),
        Form::Integer(range) => return reader.keep_integer(name, value, range),
        Form::Integers(range) => return reader.keep_integers(name, value, range),
        Form::Flag => return reader.keep_flag(name, value),
        Form::Text | Form::Choice(_) => vec![reader.check_text(name, value)?],
        Form::Texts | Form::Choices(_) => reader.check_texts(name, value)?,
        Form::Data(_) | Form::Members { .. } | Form::Named(_) | Form::Draws | Form::Table => {
            unreachable!("{name} has no default")
        }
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
