//! A table of parameter draws: a heading for each parameter, and a row for each replicate.

use super::file;
use super::lines::Sheet;
use super::number;
use super::table::{self, Anchor};
use crate::error::{Error, Place, QuotedLine, Result, unknown};
use std::collections::BTreeSet;

/// The heading of the column that says which set a row belongs to.
pub(crate) const SET: &str = "set";

/// All the rows of a file of draws.
pub(crate) struct DrawsFile {
    origin: Place,
    /// No two are the same, unless they are empty.
    pub headings: Vec<String>,
    rows: Vec<DrawsRow>,
}

struct DrawsRow {
    line: QuotedLine,
    set: String,
    /// By column; NaN for what is no number.
    numbers: Vec<f64>,
}

impl DrawsFile {
    /// Reads the one table in the bytes of the file that is called `name`.
    pub(crate) fn read(name: &str, bytes: &[u8], sheet: Option<&str>) -> Result<Self> {
        let sheets = file::sheets(name, bytes, sheet, &mut Vec::new())?;
        let table = the_one_table(name, &sheets)?;
        let texts = table
            .lines
            .iter()
            .flat_map(|row| &row.cells)
            .filter(|own| own.number.is_none());
        let mark = texts
            .filter_map(|cell| number::telling_mark(&cell.text))
            .next();
        let set = table.headings.iter().position(|heading| heading == SET);
        let mut rows = Vec::new();
        for row in &table.lines {
            let (count, width) = (row.cells.len(), table.headings.len());
            if count > width || (count < width && table.separator.is_aligned()) {
                let message = format!(
                    "this row has {count} values where {width} are expected; mend it, or start it \
                     with #"
                );
                return Err(table.fault(Some(row.line), message));
            }
            let number = |column: usize| {
                let cell = row.cells.get(column)?;
                let is_in_doubt = mark.is_none() && cell.text.contains(',');
                let parsed =
                    || number::parse(&cell.text, mark.unwrap_or('.')).filter(|_| !is_in_doubt);
                cell.number.or_else(parsed)
            };
            rows.push(DrawsRow {
                line: row.line.quoted(),
                set: set.map_or("", |column| row.text(column)).into(),
                numbers: (0..width)
                    .map(|column| number(column).unwrap_or(f64::NAN))
                    .collect(),
            });
        }
        Ok(Self {
            origin: table.origin.clone(),
            headings: table.headings.clone(),
            rows,
        })
    }

    /// The places of the rows of a set. Without one named, the file must have no more than one.
    pub(crate) fn rows_of(&self, set: Option<&str>) -> Result<Vec<usize>> {
        let sets: BTreeSet<&str> = self.rows.iter().map(|row| row.set.as_str()).collect();
        let fault = match set {
            Some(name) if !self.headings.iter().any(|own| own == SET) => {
                format!(
                    "no column is headed {SET:?}, so there is no set {name:?}; remove draws.set"
                )
            }
            Some(name) if !sets.contains(name) => unknown("set", name, sets),
            None if sets.len() > 1 => {
                let first = &self.rows[0].set;
                format!(
                    "this has {} sets of draws; choose one, as with draws.set = {first:?}",
                    sets.len()
                )
            }
            _ => {
                let is_chosen =
                    |&place: &usize| set.is_none_or(|name| self.rows[place].set == name);
                return Ok((0..self.rows.len()).filter(is_chosen).collect());
            }
        };
        Err(self.origin.error(fault))
    }

    /// Whether any of these rows has a number in a column.
    pub(crate) fn has_numbers(&self, column: usize, rows: &[usize]) -> bool {
        rows.iter()
            .any(|&row| !self.rows[row].numbers[column].is_nan())
    }

    /// A column's number in each of these rows. It is an error if one has none.
    pub(crate) fn column(&self, column: usize, rows: &[usize]) -> Result<Vec<f64>> {
        let number = |&row: &usize| match &self.rows[row] {
            own if own.numbers[column].is_nan() => Err(self.fault(own, column)),
            own => Ok(own.numbers[column]),
        };
        rows.iter().map(number).collect()
    }

    fn fault(&self, row: &DrawsRow, column: usize) -> Error {
        let place = Place {
            line: Some(row.line.clone()),
            ..self.origin.clone()
        };
        place.error(format!(
            "this row has no number for {}; give one",
            self.headings[column]
        ))
    }
}

fn the_one_table<'a>(name: &str, sheets: &'a [Sheet]) -> Result<table::Table<'a>> {
    let mut tables = Vec::new();
    for sheet in sheets {
        tables.extend(table::find(name, sheet, Anchor::Words)?);
    }
    let count = tables.len();
    let Ok([table]) = <[_; 1]>::try_from(tables) else {
        return Err(Place::named(name).error(format!(
            "draws must be one table, of two or more headings with rows of numbers below, but \
                 this has {count} such; remove the others, or give draws.sheet"
        )));
    };
    let mut seen = BTreeSet::new();
    if let Some(twice) = table
        .headings
        .iter()
        .find(|own| !own.is_empty() && !seen.insert(*own))
    {
        return Err(table.fault(
            table.heading_line,
            format!("two columns are headed {twice:?}; rename one"),
        ));
    }
    Ok(table)
}
