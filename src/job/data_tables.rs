//! Reads a table of catches or surveys, whether a job names a file or holds the numbers.
//!
//! Either way the resolved job holds the numbers, so that an archive needs no other file. A file
//! is read once, however many trials name it.

use super::data_layout::{self, maybe_text};
use super::limits::MOST_YEARS;
use super::reader::Reader;
use super::shelf::Loaded;
use super::values;
use crate::data::catch_record::CatchRecord;
use crate::data::layout::Layout;
use crate::data::roles::{Role, Subject};
use crate::data::rows::{Row, Rows};
use crate::data::values::{Value, Values};
use crate::data::years::FURTHEST_YEAR;
use crate::data::{catches, reading, surveys, text};
use crate::error::Result;
use crate::management::sla::Survey;
use crate::math::range::Range;
use crate::population::census::{FEMALE, MALE};
use crate::population::removal::Take;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

/// Reads the table that `key` gives, and keeps it.
pub(super) fn read(reader: &mut Reader, key: &str, subject: Subject) -> Result<()> {
    let loaded = load(reader, key, subject, None)?;
    keep(reader, key, &loaded);
    Ok(())
}

/// The key that names the file of a table; `None` if the job holds its numbers.
fn file_key(reader: &mut Reader, key: &str) -> Result<Option<String>> {
    let (file, year) = (format!("{key}.file"), format!("{key}.year"));
    let names_file = reader.choose(&[&file, &year])? == Some(&file);
    Ok(match reader.settings.get(key) {
        Some(_) => Some(key.into()),
        None => names_file.then_some(file),
    })
}

/// The table that `key` gives. Of a file, a `filter` chooses the rows with a label under a heading.
pub(super) fn load(
    reader: &mut Reader,
    key: &str,
    subject: Subject,
    filter: Option<(String, String)>,
) -> Result<Rc<Loaded>> {
    Ok(if let Some(file_key) = file_key(reader, key)? {
        let mut layout = data_layout::of_file(reader, key, subject)?;
        let filter = filter.map(|(heading, label)| (heading, vec![label]));
        layout.filters.extend(filter);
        from_file(reader, &file_key, &layout)?
    } else {
        let layout = data_layout::of_any_table(reader, key, subject)?;
        let loaded = interpret(rows_in_job(reader, &layout)?, &layout)?;
        reader.warnings.extend(loaded.warnings.iter().cloned());
        Rc::new(loaded)
    })
}

/// Keeps a table under a key, and its numbers in the record.
pub(super) fn keep(reader: &mut Reader, key: &str, loaded: &Loaded) {
    for (role, numbers) in &loaded.columns {
        reader
            .record
            .set(&format!("{key}.{}", role.key()), numbers.clone());
    }
    let values = &mut reader.template.values;
    let covariance = values.maybe_numbers(&format!("{key}.covariance"));
    let value = match (&loaded.value, covariance) {
        (values::Value::Surveys(surveys), Some(matrix)) => {
            values::Value::Surveys(with_cvs_of(matrix, surveys.to_vec()).into())
        }
        (value, _) => value.clone(),
    };
    values.insert(key, value);
}

fn path_of(reader: &mut Reader, file_key: &str) -> Result<PathBuf> {
    let name = maybe_text(reader, file_key)?.unwrap_or_default();
    let path = reader.folder.join(name);
    Ok(path.strip_prefix(".").unwrap_or(&path).into())
}

fn rows_in_file(reader: &mut Reader, file_key: &str, layout: &Layout) -> Result<Rows> {
    let path = path_of(reader, file_key)?;
    let bytes = text::read(&path).map_err(|why| {
        let complaint = format!("leads nowhere: {why}. Paths are relative to the job file");
        reader.error(file_key, complaint)
    })?;
    reading::read(&path.display().to_string(), &bytes, layout)
}

fn from_file(reader: &mut Reader, file_key: &str, layout: &Layout) -> Result<Rc<Loaded>> {
    let request = format!("{:?} {layout:?}", path_of(reader, file_key)?);
    if let Some(loaded) = reader.shelf.get(&request) {
        return Ok(loaded);
    }
    let loaded = interpret(rows_in_file(reader, file_key, layout)?, layout)?;
    reader.warnings.extend(loaded.warnings.iter().cloned());
    Ok(reader.shelf.put(request, loaded))
}

/// The different labels in a column of the file that `key` gives; `None` if there is no such
/// column.
pub(super) fn labels_under(
    reader: &mut Reader,
    key: &str,
    subject: Subject,
    heading: &str,
) -> Result<Option<Vec<String>>> {
    let Some(file_key) = file_key(reader, key)? else {
        return Ok(None);
    };
    let layout = data_layout::of_file(reader, key, subject)?;
    let request = format!("{:?} {layout:?}", path_of(reader, &file_key)?);
    reader.shelf.clone().labels(request, || {
        let rows = rows_in_file(reader, &file_key, &layout)?;
        let mut headings = rows.label_headings.iter();
        let column = headings.position(|own| own.trim().eq_ignore_ascii_case(heading));
        Ok(column.map(|column| {
            let labels = rows.rows.iter().map(|row| row.labels[column].clone());
            labels.collect::<BTreeSet<_>>().into_iter().collect()
        }))
    })
}

fn interpret(mut rows: Rows, layout: &Layout) -> Result<Loaded> {
    let (value, columns) = match layout.subject {
        Subject::Catches => {
            let record = catches::from_rows(&mut rows, layout)?;
            let columns = columns_of_catches(&record);
            (values::Value::Catches(Arc::new(record)), columns)
        }
        Subject::Surveys => {
            let surveys = surveys::from_rows(&mut rows, layout)?;
            let mut columns = columns_of_surveys(&surveys);
            columns.retain(|(role, _)| *role != Role::Cv || !layout.has_covariance);
            (values::Value::Surveys(surveys.into()), columns)
        }
    };
    Ok(Loaded {
        value,
        columns,
        account: rows.account,
        warnings: rows.warnings,
    })
}

/// A column of the resolved job. Whole numbers are written without a point, as they were read.
fn column(numbers: impl Iterator<Item = f64>) -> toml::Value {
    let written = |number: f64| match number.fract() == 0.0 {
        true => toml::Value::from(number as i64),
        false => number.into(),
    };
    toml::Value::Array(numbers.map(written).collect())
}

fn columns_of_catches(record: &CatchRecord) -> Vec<(Role, toml::Value)> {
    let years = (record.first_year..=record.last_year()).map(f64::from);
    let mut columns = vec![(Role::Year, column(years))];
    if !record.spreads.is_empty() {
        let lows = || record.takes.iter().map(|take| take.either_sex);
        let highs = lows()
            .zip(&record.spreads)
            .map(|(low, spread)| low + spread);
        columns.extend([(Role::Low, column(lows())), (Role::High, column(highs))]);
        return columns;
    }
    let mut add = |role: Role, number: fn(&Take) -> f64| {
        let numbers = record.takes.iter().map(number);
        let is_always_written = matches!(role, Role::Female | Role::Male);
        if is_always_written || numbers.clone().any(|number| number > 0.0) {
            columns.push((role, column(numbers)));
        }
    };
    add(Role::Female, |take| take.by_sex[FEMALE]);
    add(Role::Male, |take| take.by_sex[MALE]);
    add(Role::Unknown, |take| take.either_sex);
    add(Role::MatureFemale, |take| take.mature_by_sex[FEMALE]);
    add(Role::MatureMale, |take| take.mature_by_sex[MALE]);
    columns
}

fn columns_of_surveys(surveys: &[Survey]) -> Vec<(Role, toml::Value)> {
    let of = |number: fn(&Survey) -> f64| column(surveys.iter().map(number));
    let mut columns = vec![
        (Role::Year, of(|survey| survey.year.into())),
        (Role::Estimate, of(|survey| survey.estimate)),
        (Role::Cv, of(|survey| survey.cv)),
    ];
    if surveys.iter().any(|survey| survey.multiplier.is_some()) {
        columns.push((
            Role::Multiplier,
            of(|survey| survey.multiplier.unwrap_or(0.0)),
        ));
    }
    columns
}

fn rows_in_job(reader: &mut Reader, layout: &Layout) -> Result<Rows> {
    const ANY_NUMBER: Range = Range::closed(-1e12, 1e12);
    let key = &layout.key;
    let mut lists = Vec::new();
    for role in layout.subject.roles_in_job() {
        let key = format!("{key}.{}", role.key());
        if let Some(list) = reader.take(&key) {
            lists.push((
                role,
                reader.check_numbers(&key, list, ANY_NUMBER, MOST_YEARS)?,
            ));
        }
    }
    let Some((Role::Year, years)) = lists.first() else {
        return Err(reader.missing(&format!("{key}.file"), "\"data.csv\""));
    };
    let roles: Vec<Role> = lists.iter().map(|(role, _)| *role).collect();
    let is_year = |year: &f64| year.fract() == 0.0 && year.abs() <= FURTHEST_YEAR.into();
    // One CV may stand for all.
    let is_whole = |(role, list): &(Role, Vec<f64>)| {
        list.len() == years.len() || (*role == Role::Cv && list.len() == 1)
    };
    let are_enough = layout.is_given_by(|role| roles.contains(&role));
    if !are_enough || !years.iter().all(is_year) || !lists.iter().all(is_whole) {
        let wanted = layout.subject.wanted();
        let complaint = format!("needs lists of equal length for {wanted}, with whole years");
        return Err(reader.error(key, complaint));
    }

    let mut rows = Vec::new();
    for (index, &year) in years.iter().enumerate() {
        let mut values = Values::default();
        for (role, list) in &lists[1..] {
            values.set(*role, Value::Number(list[index.min(list.len() - 1)]));
        }
        rows.push(Row {
            line: None,
            year: year as i32,
            values,
            sex: None,
            labels: Vec::new(),
        });
    }
    rows.retain(|row| {
        layout
            .years
            .as_ref()
            .is_none_or(|own| own.contains(&row.year))
    });
    if rows.is_empty() {
        return Err(reader.error(&format!("{key}.years"), "holds none of the years; widen it"));
    }
    let origin = reader.settings.place_of(&format!("{key}.year")).clone();
    Ok(Rows::of_job(origin, roles, rows))
}

/// Keeps, under the key of a list, what its members come to together: the sum of their catches, or
/// those of their estimates that are of the whole 1+ stock.
pub(super) fn join_members(reader: &mut Reader, key: &str, members: &[String]) {
    let values = &reader.template.values;
    let records: Vec<_> = members
        .iter()
        .filter_map(|own| values.catches_of(own))
        .map(|own| (own, 1.0))
        .collect();
    let joined = if records.is_empty() {
        let mut surveys: Vec<Survey> = members
            .iter()
            .flat_map(|own| absolute_estimates(values, own))
            .collect();
        surveys.sort_by_key(|survey| survey.year);
        values::Value::Surveys(surveys.into())
    } else {
        values::Value::Catches(Arc::new(CatchRecord::sum(records, None)))
    };
    reader.template.values.insert(key, joined);
}

fn absolute_estimates(values: &values::Values, series: &str) -> Vec<Survey> {
    let part = |name: &str| format!("{series}.{name}");
    if (values.text(&part("kind")), values.text(&part("component"))) != ("absolute", "1+") {
        return Vec::new();
    }
    values.surveys(series).to_vec()
}

/// Surveys with the CVs that go with the covariance of their logarithms.
fn with_cvs_of(covariance: &[f64], mut surveys: Vec<Survey>) -> Vec<Survey> {
    let diagonal = covariance.iter().step_by(surveys.len() + 1);
    for (survey, &variance) in surveys.iter_mut().zip(diagonal) {
        survey.cv = libm::expm1(variance).sqrt();
    }
    surveys
}
