//! Reads the keys that say how a data file is to be read. The resolved job has the file's numbers
//! in place of them.

use super::reader::{Reader, as_list};
use crate::data::layout::{Choice, Layout};
use crate::data::roles::{Role, Subject};
use crate::data::surveys::{CONFIDENCE_WIDTHS, CVS};
use crate::data::years::{FURTHEST_YEAR, SeasonRule};
use crate::error::Result;
use std::ops::RangeInclusive;
use toml::Value;

/// What the job says of the table at `key`, wherever its numbers are.
pub(super) fn of_any_table(reader: &mut Reader, key: &str, subject: Subject) -> Result<Layout> {
    let mut layout = Layout::new(key, subject);
    layout.has_covariance = reader.template.values.has(&format!("{key}.covariance"));
    layout.years = years(reader, &format!("{key}.years"))?;
    let confidence_key = format!("{key}.confidence");
    if let Some(level) = reader.take(&confidence_key) {
        let mut levels = CONFIDENCE_WIDTHS.iter().map(|(level, _)| *level);
        let known = levels.find(|&own| Some(own.into()) == level.as_integer());
        let wanted = "a percentage: 80, 90, 95 or 99";
        layout.confidence =
            Some(known.ok_or_else(|| reader.misshapen(&confidence_key, level, wanted))?);
    }
    Ok(layout)
}

/// What the job says of the file at `key`.
pub(super) fn of_file(reader: &mut Reader, key: &str, subject: Subject) -> Result<Layout> {
    let part = |name: &str| format!("{key}.{name}");
    let mut layout = of_any_table(reader, key, subject)?;
    layout.sheet = maybe_text(reader, &part("sheet"))?;
    if let Some(number) = reader.take(&part("table")) {
        layout.table = Some(reader.check_integer(&part("table"), number, &(1..=1000))? as usize);
    }
    if let Some(mark) = maybe_text(reader, &part("decimal"))? {
        reader.check_choice(&part("decimal"), &mark, &[".", ","])?;
        layout.decimal = mark.chars().next();
    }
    if let Some(rule) = maybe_text(reader, &part("season"))? {
        let name =
            reader.check_choice(&part("season"), &rule, &SeasonRule::NAMED.map(|own| own.0))?;
        layout.season = SeasonRule::NAMED
            .iter()
            .find(|own| own.0 == name)
            .map(|own| own.1);
    }
    if let Some(headings) = reader.take(&part("sum_over")) {
        layout.sum_over = reader.check_texts(&part("sum_over"), headings)?;
    }
    for &role in subject.roles() {
        let key = part(&format!("columns.{}", role.key()));
        if let Some(value) = reader.take(&key) {
            layout
                .columns
                .insert(role, column_choices(reader, &key, value, role)?);
        }
    }
    layout.filters = filters(reader, &part("where"))?;
    layout.cv = one_cv(reader, key)?;
    Ok(layout)
}

/// The text of a key, if it is given.
pub(super) fn maybe_text(reader: &mut Reader, key: &str) -> Result<Option<String>> {
    let value = reader.take(key);
    value.map(|value| reader.check_text(key, value)).transpose()
}

fn years(reader: &mut Reader, key: &str) -> Result<Option<RangeInclusive<i32>>> {
    let Some(value) = reader.take(key) else {
        return Ok(None);
    };
    let any_year = i64::from(-FURTHEST_YEAR)..=FURTHEST_YEAR.into();
    let year = |end| {
        reader
            .check_integer(key, end, &any_year)
            .map(|year| year as i32)
    };
    match as_list(value) {
        [first, last] if year(first)? <= year(last)? => Ok(Some(year(first)?..=year(last)?)),
        _ => Err(reader.misshapen(
            key,
            value,
            "the first year and the last, such as [1950, 1999]",
        )),
    }
}

fn column_choices(reader: &Reader, key: &str, value: &Value, role: Role) -> Result<Vec<Choice>> {
    let choice = |item: &Value| match item {
        Value::String(name) => Some(Choice::Heading(name.clone())),
        Value::Integer(place @ 1..=10_000) => Some(Choice::Position(*place as usize - 1)),
        _ => None,
    };
    let choices: Option<Vec<Choice>> = as_list(value).iter().map(choice).collect();
    let is_fit = |own: &Vec<Choice>| own.len() == 1 || (role.is_catch() && !own.is_empty());
    let wanted = "a heading in quotes or a position from 1; catches may be a list of these, to be \
                  summed";
    choices
        .filter(is_fit)
        .ok_or_else(|| reader.misshapen(key, value, wanted))
}

/// Each heading in `where`, with the labels that are chosen under it.
fn filters(reader: &mut Reader, key: &str) -> Result<Vec<(String, Vec<String>)>> {
    let label = |item: &Value| match item {
        Value::String(text) => Some(text.clone()),
        Value::Integer(_) | Value::Float(_) | Value::Boolean(_) => Some(item.to_string()),
        _ => None,
    };
    let mut filters = Vec::new();
    for entry in reader.settings.within(key) {
        reader.take(&entry.key);
        let heading = entry.key[key.len()..].strip_prefix('.');
        let labels: Option<Vec<String>> = as_list(&entry.value).iter().map(label).collect();
        match heading.zip(labels.filter(|labels| !labels.is_empty())) {
            Some((heading, labels)) => filters.push((heading.into(), labels)),
            None if heading.is_none() && entry.value.is_table() => {}
            None => {
                let wanted = "labels by heading, as in where = { area = [\"West\", \"East\"] }";
                return Err(reader.misshapen(&entry.key, &entry.value, wanted));
            }
        }
    }
    Ok(filters)
}

/// The CV of all a file's estimates. One that goes with numbers in the job, which the file has
/// displaced, is not that.
fn one_cv(reader: &mut Reader, key: &str) -> Result<Option<f64>> {
    let (cv, year) = (format!("{key}.cv"), format!("{key}.year"));
    if reader.settings.layer(&cv) <= reader.settings.layer(&year) {
        return Ok(None);
    }
    match reader.take(&cv) {
        Some(list @ Value::Array(_)) => Err(reader.misshapen(&cv, list, "one number, with a file")),
        Some(number) => Ok(Some(reader.check_numbers(&cv, number, CVS, 1)?[0])),
        None => Ok(None),
    }
}
