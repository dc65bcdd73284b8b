//! Finds the wanted table in a file, and has `rows` read it.
//!
//! A file may hold titles, notes and several tables. A table starts at any line that has "year"
//! among its headings, and the wanted one is that whose other headings suit the series. If two
//! would do, the user is asked to choose.

use super::cells::{self, Line, Separator, Sheet};
use super::columns;
use super::layout::Layout;
use super::rows::{Row, Table, is_numeric, year_in};
use crate::error::{Error, Place, Result, unknown};

impl Layout<'_> {
    /// Reads the wanted table from the bytes of the file that is called `file`. It gives where the
    /// table is, its rows, and for each role whether it has a column.
    pub(crate) fn read(
        &self,
        file: &str,
        bytes: &[u8],
        warnings: &mut Vec<String>,
    ) -> Result<(Place, Vec<Row>, Vec<bool>)> {
        let sheets = self.wanted_sheets(file, bytes)?;
        let all: Vec<Table> = sheets
            .iter()
            .flat_map(|sheet| self.tables(file, sheet))
            .collect();
        if all.is_empty() {
            return Err(self.no_table(file, &sheets));
        }
        let table = self.choose(file, &all)?;
        if all.len() > 1 && self.table.is_none() && self.sheet.is_none() {
            warnings.push(format!(
                "{}: of the file's {} tables, only that on line {} is read for {}",
                table.origin.name,
                all.len(),
                first_line(table),
                self.key
            ));
        }
        let columns = table.columns.as_ref().map_err(|why| {
            let message = format!("{why}; {}", self.how_to_name_columns());
            table.fault(table.heading_line, message)
        })?;
        let rows = table.rows(self, columns, warnings)?;
        let present = columns.iter().map(|found| !found.is_empty()).collect();
        Ok((table.origin.clone(), rows, present))
    }

    /// The sheet that the job names, or else all.
    fn wanted_sheets(&self, file: &str, bytes: &[u8]) -> Result<Vec<Sheet>> {
        let whole = Place::named(file);
        let mut sheets = cells::sheets(bytes).map_err(|why| whole.error(why))?;
        let Some(wanted) = &self.sheet else {
            return Ok(sheets);
        };
        let names = || {
            let names = sheets.iter().map(|sheet| sheet.name.as_str());
            names.filter(|name| !name.is_empty())
        };
        let found = names()
            .position(|name| name == wanted)
            .ok_or_else(|| whole.error(unknown("sheet", wanted, names())))?;
        Ok(vec![sheets.swap_remove(found)])
    }

    /// The one table whose headings suit the series. If none does, it is the first, so that the
    /// error can say what that lacks.
    fn choose<'t, 'a>(&self, file: &str, all: &'t [Table<'a>]) -> Result<&'t Table<'a>> {
        let has_wanted_number = |table: &&Table| self.table.is_none_or(|n| n == table.number);
        let candidates = || all.iter().filter(has_wanted_number);
        let suitable: Vec<&Table> = candidates().filter(|table| table.columns.is_ok()).collect();
        match suitable[..] {
            [only] => Ok(only),
            [first, second, ..] => Err(self.two_tables(first, second)),
            [] => candidates().next().ok_or_else(|| {
                let count = all.len();
                let message = format!("this has only {count} tables; lower {}.table", self.key);
                Place::named(file).error(message)
            }),
        }
    }

    fn no_table(&self, file: &str, sheets: &[Sheet]) -> Error {
        let mut lines = sheets.iter().flat_map(|sheet| &sheet.lines);
        let place = Place {
            line: lines.find(|line| !line.is_idle()).map(Line::quoted),
            ..Place::named(file)
        };
        place.error(format!(
            "no line has headings, one of them \"year\", with rows of numbers below; add such a \
             line, or {}",
            self.how_to_name_columns()
        ))
    }

    fn two_tables(&self, first: &Table, second: &Table) -> Error {
        let choice = if first.origin.name == second.origin.name {
            "table = 1"
        } else {
            "sheet = \"...\""
        };
        let message = format!(
            "a second table that would do starts here, after that at {}, line {}; choose one with \
             {} = {{ file = \"...\", {choice} }}",
            first.origin.name,
            first_line(first),
            self.key
        );
        second.fault(second.heading_line, message)
    }

    /// All the tables of a sheet that hold numbers, whatever series they are of.
    fn tables<'a>(&self, file: &str, sheet: &'a Sheet) -> Vec<Table<'a>> {
        let origin = Place::named(if sheet.name.is_empty() {
            file.into()
        } else {
            format!("{file}, sheet {}", sheet.name)
        });
        let mut starts = Vec::new();
        let mut found = Vec::new();
        for (index, line) in sheet.lines.iter().enumerate() {
            if let Some(table) = self.table_under(&origin, line, &sheet.lines[index + 1..]) {
                starts.push(index);
                found.push(table);
            }
        }
        let mut tables = Vec::new();
        for (place, mut table) in found.into_iter().enumerate() {
            let start = starts[place];
            let end = starts.get(place + 1).copied().unwrap_or(sheet.lines.len());
            table.body = &sheet.lines[start + 1..end];
            if has_numbers(&table) {
                if tables.is_empty() {
                    table.preamble = &sheet.lines[..start];
                }
                table.number = tables.len() + 1;
                tables.push(table);
            }
        }
        if tables.is_empty() && self.is_by_position() {
            let separator = separator_without_headings(&sheet.lines);
            tables.push(self.table_of(&origin, None, separator, &sheet.lines));
        }
        tables
    }

    /// The table that starts at `line`, with the separator that suits it best, if any does.
    fn table_under<'a>(
        &self,
        origin: &Place,
        line: &'a Line,
        below: &'a [Line],
    ) -> Option<Table<'a>> {
        if line.is_idle() {
            return None;
        }
        let chosen_year = &self.columns[0];
        let is_prose = |table: &Table| {
            table.separator == Separator::Space
                && table.columns.is_err()
                && !columns::are_headings(&table.headings[..2], chosen_year)
        };
        Separator::ALL
            .into_iter()
            .filter(|&separator| columns::are_headings(&line.cells(separator), chosen_year))
            .map(|separator| self.table_of(origin, Some(line), separator, below))
            .filter(|table| !is_prose(table) && (begins_with_rows(table) || table.columns.is_ok()))
            .min_by_key(|table| (table.columns.is_err(), !begins_with_rows(table)))
    }

    fn table_of<'a>(
        &self,
        origin: &Place,
        heading_line: Option<&'a Line>,
        separator: Separator,
        body: &'a [Line],
    ) -> Table<'a> {
        let headings = heading_line.map_or(Vec::new(), |line| line.cells(separator));
        Table {
            origin: origin.clone(),
            number: 1,
            heading_line,
            columns: columns::assign(self.roles, &self.columns, &headings),
            headings,
            separator,
            preamble: &[],
            body,
        }
    }
}

fn first_line(table: &Table) -> usize {
    table.heading_line.map_or(1, |line| line.number)
}

/// A title may mention "year" too, but the lines that follow do not split as it does.
fn begins_with_rows(table: &Table) -> bool {
    let lines = table.body.iter().filter(|line| !line.is_idle());
    lines.take(2).any(|line| {
        let cells = line.cells(table.separator);
        cells.len() > 1 && cells.iter().any(|cell| year_in(Some(cell)).is_some())
    })
}

fn has_numbers(table: &Table) -> bool {
    let mut lines = table.body.iter();
    lines.any(|line| line.cells(table.separator).iter().any(is_numeric))
}

/// The first separator that splits the last line, since the first line may be a title.
fn separator_without_headings(lines: &[Line]) -> Separator {
    let last = lines.iter().rfind(|line| !line.is_idle());
    let splits = |&separator: &Separator| {
        separator != Separator::Gap && last.is_some_and(|line| line.cells(separator).len() > 1)
    };
    let found = Separator::ALL.into_iter().find(splits);
    found.unwrap_or(Separator::Space)
}
