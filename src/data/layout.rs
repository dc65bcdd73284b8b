//! Finds the wanted table in a file.

use super::cells::{self, Line, Separator, Sheet};
use super::columns::{self, Choice, Role};
use super::rows::{Row, Table, is_numeric, shown, year_in};
use crate::error::Place;
use crate::error::{Result, unknown};

/// What the job says about a file.
pub(crate) struct Layout<'a> {
    pub key: &'a str,
    pub roles: &'static [Role],
    pub sheet: Option<String>,
    pub table: Option<usize>,
    pub decimal: Option<char>,
    /// By role; empty where the headings decide.
    pub columns: Vec<Vec<Choice>>,
}

impl Layout<'_> {
    fn tables<'a>(&self, file: &str, sheet: &'a Sheet) -> Vec<Table<'a>> {
        let origin = Place::named(if sheet.name.is_empty() {
            file.into()
        } else {
            format!("{file}, sheet {}", sheet.name)
        });
        let table = |heading_line: Option<&'a Line>, separator, body| {
            let headings = heading_line.map_or(Vec::new(), |line| line.cells(separator));
            let columns = columns::assign(self.roles, &self.columns, &headings);
            Table {
                origin: origin.clone(),
                number: 1,
                heading_line,
                headings,
                separator,
                preamble: &[],
                body,
                columns,
            }
        };
        let mut tables: Vec<(usize, Table)> = Vec::new();
        for (index, line) in sheet
            .lines
            .iter()
            .enumerate()
            .filter(|(_, line)| !line.is_idle())
        {
            let splits = Separator::ALL.into_iter().filter(|&separator| {
                columns::are_headings(&line.cells(separator), &self.columns[0])
            });
            let splits: Vec<Table> = splits
                .map(|separator| table(Some(line), separator, &sheet.lines[index + 1..]))
                .collect();
            // A title may mention "year" too, but the rows that follow do not split as it does.
            let has_rows = |table: &Table| {
                let mut next = table
                    .body
                    .iter()
                    .filter(|line| !line.is_idle())
                    .take(2)
                    .map(|line| line.cells(table.separator));
                next.any(|cells| {
                    cells.len() > 1 && cells.iter().any(|cell| year_in(Some(cell)).is_some())
                })
            };
            let is_prose = |table: &Table| {
                table.separator == Separator::Space
                    && table.columns.is_err()
                    && !columns::are_headings(&table.headings[..2], &self.columns[0])
            };
            let best = splits
                .into_iter()
                .filter(|table| !is_prose(table) && (has_rows(table) || table.columns.is_ok()));
            tables.extend(
                best.min_by_key(|table| (table.columns.is_err(), !has_rows(table)))
                    .map(|table| (index, table)),
            );
        }
        let starts: Vec<usize> = tables
            .iter()
            .map(|found| found.0)
            .chain([sheet.lines.len()])
            .collect();
        tables
            .iter_mut()
            .zip(&starts[1..])
            .for_each(|((start, table), end)| table.body = &table.body[..end - *start - 1]);
        let has_numbers = |table: &Table| {
            table
                .body
                .iter()
                .any(|line| line.cells(table.separator).iter().any(is_numeric))
        };
        tables.retain(|(_, table)| has_numbers(table));
        if let Some((start, first)) = tables.first_mut() {
            first.preamble = &sheet.lines[..*start];
        }
        if tables.is_empty() && self.is_by_position() {
            let last = sheet.lines.iter().rfind(|line| !line.is_idle());
            let splits = |&separator: &Separator| {
                separator != Separator::Gap
                    && last.is_some_and(|line| line.cells(separator).len() > 1)
            };
            return vec![table(
                None,
                Separator::ALL
                    .into_iter()
                    .find(splits)
                    .unwrap_or(Separator::Space),
                &sheet.lines,
            )];
        }
        tables
            .into_iter()
            .enumerate()
            .map(|(index, (_, table))| Table {
                number: index + 1,
                ..table
            })
            .collect()
    }

    pub(crate) fn is_by_position(&self) -> bool {
        let named: Vec<bool> = self
            .columns
            .iter()
            .map(|choices| !choices.is_empty())
            .collect();
        columns::suffice(self.roles, &named)
            && self
                .columns
                .iter()
                .flatten()
                .all(|choice| matches!(choice, Choice::Position(_)))
    }

    pub(crate) fn how_to_name_columns(&self) -> String {
        let example = if self.key.ends_with("catches") {
            "year = 1, male = [2, 4], female = \"Cows\""
        } else {
            "year = 1, estimate = \"Count\", cv = 3"
        };
        format!(
            "name the columns, by heading or by position, as in {} = {{ file = \"...\", columns = {{ {example} }} }}",
            self.key
        )
    }

    /// The file's name, the rows, and which roles have columns.
    pub(crate) fn read(
        &self,
        file: &str,
        bytes: &[u8],
        warnings: &mut Vec<String>,
    ) -> Result<(Place, Vec<Row>, Vec<bool>)> {
        let whole = Place::named(file);
        let mut sheets = cells::sheets(bytes).map_err(|why| whole.error(why))?;
        if let Some(name) = &self.sheet {
            let names = || {
                sheets
                    .iter()
                    .map(|sheet| sheet.name.as_str())
                    .filter(|name| !name.is_empty())
            };
            let found = names()
                .position(|other| other == name)
                .ok_or_else(|| whole.error(unknown("sheet", name, names())))?;
            sheets = vec![sheets.swap_remove(found)];
        }
        let all: Vec<Table> = sheets
            .iter()
            .flat_map(|sheet| self.tables(file, sheet))
            .collect();
        let candidates: Vec<&Table> = all
            .iter()
            .filter(|table| self.table.is_none_or(|number| number == table.number))
            .collect();
        let fitting: Vec<&Table> = candidates
            .iter()
            .copied()
            .filter(|table| table.columns.is_ok())
            .collect();
        let table = match (&fitting[..], candidates.first()) {
            ([only], _) | ([], Some(only)) => only,
            ([], None) if !all.is_empty() => {
                return Err(whole.error(format!(
                    "this has only {} tables; lower {}.table",
                    all.len(),
                    self.key
                )));
            }
            ([], None) => {
                let message = format!(
                    "no line has headings, one of them \"year\", with rows of numbers below; add such a line, or {}",
                    self.how_to_name_columns()
                );
                let first = sheets
                    .iter()
                    .flat_map(|sheet| &sheet.lines)
                    .find(|line| !line.is_idle());
                return Err(Place {
                    line: first.and_then(shown),
                    ..whole
                }
                .error(message));
            }
            ([first, second, ..], _) => {
                let part = if first.origin.name == second.origin.name {
                    "table = 1"
                } else {
                    "sheet = \"...\""
                };
                let other = format!(
                    "{}, line {}",
                    first.origin.name,
                    first.heading_line.map_or(1, |line| line.number)
                );
                let message = format!(
                    "a second table that would do starts here, after that at {other}; choose one with {} = {{ file = \"...\", {part} }}",
                    self.key
                );
                return Err(second.fault(second.heading_line, message));
            }
        };
        if all.len() > 1 && self.table.is_none() && self.sheet.is_none() {
            let line = table.heading_line.map_or(1, |line| line.number);
            warnings.push(format!(
                "{}: of the file's {} tables, only that on line {line} is read for {}",
                table.origin.name,
                all.len(),
                self.key
            ));
        }
        let columns = table.columns.as_ref().map_err(|why| {
            table.fault(
                table.heading_line,
                format!("{why}; {}", self.how_to_name_columns()),
            )
        })?;
        let rows = table.rows(self, columns, warnings)?;
        Ok((
            table.origin.clone(),
            rows,
            columns.iter().map(|found| !found.is_empty()).collect(),
        ))
    }
}
