//! Reads `draws`: parameter values made elsewhere, of which replicate i takes row i.
//!
//! A number in the job takes a column by being written `"@heading"`. A column that is headed by a
//! job key needs no such mention, and stands in for the base case's value of that key.

use super::data_layout::maybe_text;
use super::drawn_table::{DrawnTable, VALUES};
use super::keys::{self, Form, Scope};
use super::limits::MOST_REPLICATES;
use super::reader::Reader;
use super::settings::{Entry, Settings};
use crate::data::draws::{DrawsFile, SET};
use crate::data::text;
use crate::error::Result;
use crate::math::range::ANY_NUMBER;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

const FILE: &str = "draws.file";

/// The table of a trial's settings, if they have one.
pub(super) fn read(reader: &mut Reader) -> Result<Option<DrawnTable>> {
    if !reader.settings.has("draws") {
        return Ok(None);
    }
    if reader.choose(&[FILE, VALUES])? == Some(VALUES) {
        return in_job(reader).map(Some);
    }
    let key = if reader.settings.get("draws").is_some() {
        "draws"
    } else {
        FILE
    };
    let name = maybe_text(reader, key)?.ok_or_else(|| reader.missing(FILE, "\"draws.csv\""))?;
    let path = reader.folder.join(name);
    let path = path.strip_prefix(".").unwrap_or(&path);
    let sheet = maybe_text(reader, "draws.sheet")?;
    let set = reader
        .take("draws.set")
        .map(|set| set.as_str().map_or(set.to_string(), String::from));
    let file = reader.shelf.draws(format!("{path:?} {sheet:?}"), || {
        let bytes = text::read(path).map_err(|why| {
            reader.error(
                key,
                format!("leads nowhere: {why}. Paths are relative to the job file"),
            )
        })?;
        DrawsFile::read(&path.display().to_string(), &bytes, sheet.as_deref())
    })?;
    let rows = file.rows_of(set.as_deref())?;
    Ok(Some(DrawnTable::File(Rc::clone(&file), rows)))
}

fn in_job(reader: &mut Reader) -> Result<DrawnTable> {
    let mut columns = BTreeMap::new();
    for entry in reader.settings.within(VALUES) {
        reader.take(&entry.key);
        let numbers =
            reader.check_numbers(&entry.key, &entry.value, ANY_NUMBER, MOST_REPLICATES)?;
        if columns
            .values()
            .any(|other: &Vec<f64>| other.len() != numbers.len())
        {
            return Err(reader.error(&entry.key, "must have as many numbers as the other columns"));
        }
        columns.insert(
            entry.key[VALUES.len()..].trim_start_matches('.').into(),
            numbers,
        );
    }
    Ok(DrawnTable::Job(columns))
}

/// `key = "@key"` for each column that is headed by a key, unless the trial has its `own` value.
pub(super) fn keys_of_columns(
    table: &DrawnTable,
    written: &Settings,
    own: &Settings,
) -> Vec<Arc<Entry>> {
    let takes_number = |heading: &&str| {
        let is_fit =
            |key: &&keys::Key| key.scope == Scope::Trial && !matches!(key.form, Form::Draws);
        keys::lookup(&heading.to_lowercase()).is_some_and(|key| is_fit(&key))
    };
    let entry = |heading: &str| {
        Arc::new(Entry {
            key: heading.to_lowercase(),
            value: format!("@{heading}").into(),
            place: written.place_of("draws").clone(),
        })
    };
    let headings = table.headings().into_iter().filter(takes_number);
    headings
        .filter(|heading| !own.has(&heading.to_lowercase()))
        .map(entry)
        .collect()
}

/// What to tell the user of the columns that a trial has made no use of. It is an error if that is
/// all of them.
pub(super) fn unused_columns(reader: &Reader) -> Result<Option<String>> {
    let Some(table) = &reader.draws else {
        return Ok(None);
    };
    let is_used = |heading: &&str| reader.record.get(&format!("{VALUES}.{heading}")).is_some();
    let (used, mut unused): (Vec<&str>, Vec<&str>) =
        table.headings().into_iter().partition(is_used);
    if used.is_empty() {
        let complaint = format!(
            "has no column that this trial uses; head its columns by keys, such as stock.msyr, or \
             write a number as \"@heading\". Its columns are: {}",
            unused.join(", ")
        );
        return Err(reader.error("draws", complaint));
    }
    unused.retain(|heading| !["", SET, "draw"].contains(&heading.to_lowercase().as_str()));
    Ok((!unused.is_empty()).then(|| {
        format!(
            "these columns of the draws are not used: {}",
            unused.join(", ")
        )
    }))
}
