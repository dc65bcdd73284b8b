//! Finds the rows of a table of catches or surveys, whether a job names a file or holds the
//! numbers. What the rows mean is for `catches` and `surveys` to say.

use super::limits::MOST_YEARS;
use super::reader::{Reader, as_list};
use crate::data::columns::{self, Choice, Role};
use crate::data::layout::Layout;
use crate::data::rows::{Row, Value};
use crate::data::text;
use crate::error::{Error, Place, Result};
use crate::math::range::Range;

/// Rows in order of year, with one value for each role, and where they came from.
pub(super) struct DataTable {
    /// The file and its sheet, or the line of the job.
    pub origin: Place,
    /// At least one, and no two of the same year.
    pub rows: Vec<Row>,
    /// Whether each role has a column.
    pub present: Vec<bool>,
}

impl DataTable {
    /// Reads the table that `key` gives.
    pub(super) fn read(reader: &mut Reader, key: &str, roles: &'static [Role]) -> Result<Self> {
        let (file, year) = (format!("{key}.file"), format!("{key}.year"));
        let names_file = reader.choose(&[&file, &year])? == Some(&file);
        let mut table = if reader.settings.get(key).is_some() {
            from_file(reader, key, key, roles)?
        } else if names_file {
            from_file(reader, key, &file, roles)?
        } else {
            from_job(reader, key, roles)?
        };
        table.rows.sort_by_key(|row| row.year);
        for pair in table.rows.windows(2) {
            if pair[0].year == pair[1].year {
                let other = match &pair[0].line {
                    Some(line) => format!(" (the other is on line {})", line.number),
                    None => String::new(),
                };
                let message = format!("there are two rows{other}; merge them, or remove one");
                return Err(table.fault(&pair[1], message));
            }
        }
        Ok(table)
    }

    /// An error at a row.
    pub(super) fn fault(&self, row: &Row, message: impl AsRef<str>) -> Error {
        let place = Place {
            line: row.line.clone().or(self.origin.line.clone()),
            ..self.origin.clone()
        };
        place.error(format!("in {}, {}", row.year, message.as_ref()))
    }
}

/// Adds a column to the resolved job. Whole numbers are written without a point, as they were read.
pub(super) fn record_column(reader: &mut Reader, key: &str, numbers: impl Iterator<Item = f64>) {
    let written = |number: f64| match number.fract() == 0.0 {
        true => toml::Value::from(number as i64),
        false => number.into(),
    };
    reader
        .record
        .set(key, numbers.map(written).collect::<Vec<_>>());
}

/// The columns that the job names for one role.
fn column_choices(reader: &mut Reader, key: &str) -> Result<Vec<Choice>> {
    let Some(value) = reader.take(key) else {
        return Ok(Vec::new());
    };
    let choice = |item: &toml::Value| match item {
        toml::Value::String(name) => Some(Choice::Heading(name.clone())),
        toml::Value::Integer(place @ 1..=10_000) => Some(Choice::Position(*place as usize - 1)),
        _ => None,
    };
    let choices: Option<Vec<Choice>> = as_list(value).iter().map(choice).collect();
    let may_be_several = key.contains("catches") && !key.ends_with("year");
    match choices {
        Some(choices) if choices.len() == 1 || (may_be_several && !choices.is_empty()) => {
            Ok(choices)
        }
        _ => Err(reader.misshapen(
            key,
            value,
            "a heading in quotes or a position from 1; catches may be a list of these, to be \
             summed",
        )),
    }
}

fn maybe_text(reader: &mut Reader, key: &str) -> Result<Option<String>> {
    let value = reader.take(key);
    value.map(|value| reader.check_text(key, value)).transpose()
}

/// What the job says of how to read its file. The resolved job has the numbers in place of this.
fn layout<'k>(reader: &mut Reader, key: &'k str, roles: &'static [Role]) -> Result<Layout<'k>> {
    let mut layout = Layout {
        key,
        roles,
        sheet: maybe_text(reader, &format!("{key}.sheet"))?,
        table: None,
        decimal: None,
        columns: Vec::new(),
    };
    let table_key = format!("{key}.table");
    if let Some(number) = reader.take(&table_key) {
        layout.table = Some(reader.check_integer(&table_key, number, &(1..=1000))? as usize);
    }
    let decimal_key = format!("{key}.decimal");
    if let Some(mark) = maybe_text(reader, &decimal_key)? {
        reader.check_choice(&decimal_key, &mark, &[".", ","])?;
        layout.decimal = mark.chars().next();
    }
    for role in roles {
        let choices = column_choices(reader, &format!("{key}.columns.{}", role.key))?;
        layout.columns.push(choices);
    }
    Ok(layout)
}

fn from_file(
    reader: &mut Reader,
    key: &str,
    file_key: &str,
    roles: &'static [Role],
) -> Result<DataTable> {
    let name = maybe_text(reader, file_key)?.unwrap_or_default();
    let path = reader.folder.join(name);
    let path = path.strip_prefix(".").unwrap_or(&path);
    let layout = layout(reader, key, roles)?;
    let bytes = text::read(path).map_err(|why| {
        let complaint = format!("leads nowhere: {why}. Paths are relative to the job file");
        reader.error(file_key, complaint)
    })?;
    let file = path.display().to_string();
    let (origin, rows, present) = layout.read(&file, &bytes, &mut reader.warnings)?;
    Ok(DataTable {
        origin,
        rows,
        present,
    })
}

fn from_job(reader: &mut Reader, key: &str, roles: &[Role]) -> Result<DataTable> {
    const ANY_NUMBER: Range = Range::closed(-1e12, 1e12);
    let mut columns = Vec::new();
    for role in roles {
        let key = format!("{key}.{}", role.key);
        let list = reader.take(&key);
        let numbers = list.map(|list| reader.check_numbers(&key, list, ANY_NUMBER, MOST_YEARS));
        columns.push(numbers.transpose()?);
    }
    let Some(years) = &columns[0] else {
        return Err(reader.missing(&format!("{key}.file"), "\"data.csv\""));
    };
    let present: Vec<bool> = columns.iter().map(Option::is_some).collect();
    let is_year = |year: &f64| year.fract() == 0.0 && year.abs() <= 10_000.0;
    let are_equally_long = columns.iter().flatten().all(|c| c.len() == years.len());
    if !columns::suffice(roles, &present) || !years.iter().all(is_year) || !are_equally_long {
        let wanted = columns::wanted(roles);
        let complaint = format!("needs lists of equal length for {wanted}, with whole years");
        return Err(reader.error(key, complaint));
    }

    let mut rows = Vec::new();
    for (index, &year) in years.iter().enumerate() {
        let value = |column: &Option<Vec<f64>>| match column {
            Some(numbers) => Value::Number(numbers[index]),
            None => Value::Blank,
        };
        rows.push(Row {
            line: None,
            year: year as i32,
            values: columns.iter().map(value).collect(),
        });
    }
    Ok(DataTable {
        origin: reader.settings.place_of(&format!("{key}.year")).clone(),
        rows,
        present,
    })
}
