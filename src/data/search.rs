//! Chooses the wanted table among those of a file.
//!
//! A file may hold titles, notes and several tables. The wanted one is that whose headings suit
//! the subject. If several would do, the user is asked to choose; if none would, the error is about
//! the one that came nearest.

use super::columns::{self, Columns, Shortfall};
use super::layout::{Choice, Layout, is_same, quoted};
use super::lines::{Line, Sheet};
use super::roles::Role;
use super::table::{self, Anchor, Table};
use super::years::Dated;
use crate::error::{Error, Place, Result};

/// The wanted table, and the roles of its columns. `file` names the sheets' file in messages.
pub(super) fn choose<'a>(
    file: &str,
    sheets: &'a [Sheet],
    layout: &Layout,
    warnings: &mut Vec<String>,
) -> Result<(Table<'a>, Columns)> {
    let all = tables(file, sheets, layout)?;
    let count = all.len();
    let most_in_a_sheet = all.iter().map(|table| table.number).max();
    let Some(most_in_a_sheet) = most_in_a_sheet else {
        return Err(no_table(file, sheets, layout));
    };
    let mut suitable = Vec::new();
    let mut unsuitable: Vec<(Table, Shortfall)> = Vec::new();
    for table in all {
        if layout.table.is_none_or(|number| number == table.number) {
            match columns::assign(&table, layout) {
                Ok(columns) => suitable.push((table, columns)),
                Err(shortfall) => unsuitable.push((table, shortfall)),
            }
        }
    }
    let has_all_columns = |(table, columns): &(Table, Columns)| has_all(table, columns, layout);
    if suitable.iter().any(has_all_columns) {
        suitable.retain(has_all_columns);
    }
    if suitable.len() > 1 {
        let tables: Vec<&Table> = suitable.iter().map(|(table, _)| table).collect();
        return Err(several(&tables, layout));
    }
    let Some((table, columns)) = suitable.pop() else {
        // `max_by_key` would take the last of equals, and the first is wanted.
        let nearest = unsuitable.iter().rev().max_by_key(|(_, own)| own.nearness);
        return Err(match nearest {
            Some((table, shortfall)) => table.fault(table.heading_line, &shortfall.message),
            None => Place::named(file).error(format!(
                "this has only {most_in_a_sheet} tables; lower {}.table",
                layout.key
            )),
        });
    };
    if count > 1 && layout.table.is_none() && layout.sheet.is_none() {
        warnings.push(format!(
            "{}: of the file's {count} tables, only that on line {} is read for {}",
            table.origin.name,
            table.first_line(),
            layout.key
        ));
    }
    Ok((table, columns))
}

/// Whether a table has the columns that the job names by position, or chooses rows by.
fn has_all(table: &Table, columns: &Columns, layout: &Layout) -> bool {
    let widest = table.lines.iter().map(|row| row.cells.len()).max();
    let width = table.headings.len().max(widest.unwrap_or(0));
    let mut filters = layout.filters.iter();
    columns
        .by_role
        .values()
        .flatten()
        .all(|&column| column < width)
        && filters.all(|(heading, _)| !columns::headed(table, heading).is_empty())
}

/// The tables that have a column headed as years. A sheet with none may have others.
fn tables<'a>(file: &str, sheets: &'a [Sheet], layout: &Layout) -> Result<Vec<Table<'a>>> {
    let is_year = |heading: &str| match layout.columns.get(&Role::Year).map(Vec::as_slice) {
        Some([Choice::Heading(name)]) => is_same(heading, name),
        _ => Role::Year.suited_by(heading).is_some(),
    };
    let mut all = Vec::new();
    for sheet in sheets {
        let by_year = table::find(file, sheet, Anchor::Year(&is_year))?;
        if !by_year.is_empty() {
            all.extend(by_year);
        } else if layout.is_by_position() {
            all.push(table::without_headings(file, sheet)?);
        }
    }
    if all.is_empty() {
        for sheet in sheets {
            all.extend(table::find(file, sheet, Anchor::Words)?);
        }
    }
    Ok(all)
}

fn no_table(file: &str, sheets: &[Sheet], layout: &Layout) -> Error {
    let lines = || sheets.iter().flat_map(|sheet| &sheet.lines);
    let is_dated = |line: &&Line| {
        let mut cells = line
            .separators()
            .flat_map(|separator| line.cells(separator));
        cells.any(|cell| Dated::of(&cell).is_some())
    };
    let mut said = lines().filter(|line| !line.is_idle());
    let nearest = said.clone().take(1000).find(is_dated).or(said.next());
    let place = Place {
        line: nearest.map(Line::quoted),
        ..Place::named(file)
    };
    place.error(format!(
        "no line has headings, one of them \"year\", with a row of numbers below it for each year; \
         add such a line, or {}",
        layout.how_to_name_columns()
    ))
}

/// The error for two or more tables that would do.
fn several(tables: &[&Table], layout: &Layout) -> Error {
    const MOST_LISTED: usize = 10;
    let is_one_sheet = tables.iter().all(|table| table.sheet == tables[0].sheet);
    let choice = |table: &Table| match table.sheet {
        Some(sheet) if !is_one_sheet => ("sheet", quoted(sheet)),
        _ => ("table", table.number.to_string()),
    };
    let mut listed = Vec::new();
    for table in tables.iter().take(MOST_LISTED) {
        let (part, value) = choice(table);
        listed.push(format!("{part} = {value} (line {})", table.first_line()));
    }
    let (part, value) = choice(tables[0]);
    let message = format!(
        "a second table that would do starts here; choose {}. For the first, {}",
        listed.join(" or "),
        layout.advice(part, &value)
    );
    tables[1].fault(tables[1].heading_line, message)
}
