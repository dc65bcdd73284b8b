//! Reads the values that run over ages (schedules) or over years (series).
//!
//! Each can be written in several ways. It is kept as the parts of the way that was chosen, such as
//! `stock.maturity.age50`, and `scenario` makes the curve from those.

use super::keys::Form;
use super::limits::{MOST_YEARS, OLDEST_AGE};
use super::reader::Reader;
use crate::error::Result;
use crate::math::range::Range;

const AGES: Range = Range::closed(0.0, OLDEST_AGE as f64);
const YEARS: Range = Range::closed(-1e5, 1e5);

/// Whether `key` is written with the `first` parts and not the `others`. If both are there, those
/// in the higher layer displace the rest.
fn prefers(reader: &mut Reader, key: &str, first: &[&str], others: &[&str]) -> Result<bool> {
    let top_layer = |parts: &[&str]| {
        let layer = |part: &&str| reader.settings.layer(&format!("{key}.{part}"));
        parts.iter().filter_map(layer).max()
    };
    let (of_first, of_others) = (top_layer(first), top_layer(others));
    if of_first.is_some() && of_first == of_others {
        let (first, others) = (first.join(", "), others.join(", "));
        return Err(reader.error(key, format!("mixes {first} with {others}; use one form")));
    }
    let is_preferred = of_first > of_others;
    let displaced = if is_preferred { others } else { first };
    for part in displaced {
        reader.pass_over(&format!("{key}.{part}"));
    }
    Ok(is_preferred)
}

fn required<'a>(reader: &mut Reader<'a>, key: &str, example: &str) -> Result<&'a toml::Value> {
    let value = reader.take(key);
    value.ok_or_else(|| reader.missing(key, example))
}

fn read_number(reader: &mut Reader, key: &str, example: &str, range: Range) -> Result<()> {
    let value = required(reader, key, example)?;
    reader.keep_number(key, value, range)
}

/// Reads a schedule that is given. `min_age` is an ogive's default; `None` allows lists only.
pub(crate) fn read_schedule(
    reader: &mut Reader,
    key: &str,
    range: Range,
    min_age: Option<usize>,
) -> Result<()> {
    if !prefers(reader, key, &Form::SEXES, &Form::of_one_sex())? {
        return read_list_or_ogive(reader, key, range, min_age);
    }
    for sex in Form::SEXES {
        read_list_or_ogive(reader, &format!("{key}.{sex}"), range, min_age)?;
    }
    Ok(())
}

/// Keeps a schedule that is a list by age.
pub(crate) fn keep_list(
    reader: &mut Reader,
    key: &str,
    list: &toml::Value,
    range: Range,
) -> Result<()> {
    reader.keep_numbers(key, list, range, OLDEST_AGE + 1)
}

fn read_list_or_ogive(
    reader: &mut Reader,
    key: &str,
    range: Range,
    min_age: Option<usize>,
) -> Result<()> {
    if let Some(list) = reader.take(key) {
        return keep_list(reader, key, list, range);
    }
    if !reader.settings.has(key) {
        let complaint = "is missing; a schedule by sex needs both female and male";
        return Err(reader.error(key, complaint));
    }
    let Some(usual_min_age) = min_age else {
        let complaint = "cannot be an ogive; give a list, such as [0.9, 0.95]";
        return Err(reader.error(key, complaint));
    };
    if prefers(reader, key, &[Form::STEP], &Form::OGIVE)? {
        let from_one = Range::closed(1.0, OLDEST_AGE as f64);
        return read_number(reader, &format!("{key}.{}", Form::STEP), "7", from_one);
    }
    read_number(reader, &format!("{key}.age50"), "7", AGES)?;
    read_number(reader, &format!("{key}.age95"), "10", AGES)?;
    let key = format!("{key}.min_age");
    let usual = toml::Value::from(usual_min_age as i64);
    let min_age = reader.take(&key).unwrap_or(&usual);
    reader.keep_integer(&key, min_age, &(1..=OLDEST_AGE as i64))
}

/// Reads a series that is given.
pub(crate) fn read_series(reader: &mut Reader, key: &str, range: Range) -> Result<()> {
    if let Some(constant) = reader.take(key) {
        return reader.keep_number(key, constant, range);
    }
    if prefers(reader, key, &Form::LINE, &Form::POINTS)? {
        read_number(reader, &format!("{key}.start"), "1", range)?;
        return read_number(reader, &format!("{key}.end"), "2", range);
    }
    for (part, example, range) in [("years", "[0, 50]", YEARS), ("values", "[1, 0.5]", range)] {
        let key = format!("{key}.{part}");
        let list = required(reader, &key, example)?;
        reader.keep_numbers(&key, list, range, MOST_YEARS)?;
    }
    Ok(())
}
