//! Finds the wanted table in a file and reads its rows. What is skipped is reported.

use super::cells::{self, Cell, Line, Separator, Sheet};
use super::columns::{self, Choice, Role};
use super::number;
use crate::error::{Error, Result, unknown};
use crate::job::settings::Place;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Blank,
    Missing,
}

pub struct Row {
    pub line: Option<(usize, String)>,
    pub year: i32,
    /// By role.
    pub values: Vec<Value>,
}

/// What the job says about a file.
pub struct Layout<'a> {
    pub key: &'a str,
    pub roles: &'static [Role],
    pub sheet: Option<String>,
    pub table: Option<usize>,
    pub decimal: Option<char>,
    /// By role; empty where the headings decide.
    pub columns: Vec<Vec<Choice>>,
}

struct Table<'a> {
    origin: Place,
    /// Its place among the tables of its sheet, from 1.
    number: usize,
    heading_line: Option<&'a Line>,
    headings: Vec<Cell>,
    separator: Separator,
    /// The lines above the first table of a sheet.
    preamble: &'a [Line],
    body: &'a [Line],
    columns: std::result::Result<Vec<Vec<usize>>, String>,
}

fn year_in(cell: Option<&Cell>) -> Option<i32> {
    let text = &cell?.text;
    let year = cell?
        .number
        .or(number::parse(text, '.').filter(|year| year.fract() == 0.0))
        .or(number::parse(text, ','))?;
    (year.fract() == 0.0 && year.abs() <= 10_000.0 && !text.ends_with('%')).then_some(year as i32)
}

fn is_numeric(cell: &Cell) -> bool {
    cell.number.is_some() || ['.', ','].iter().any(|&mark| number::parse(&cell.text, mark).is_some())
}

fn shown(line: &Line) -> Option<(usize, String)> {
    Some((line.number, line.text.chars().take(160).collect()))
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
        for (index, line) in sheet.lines.iter().enumerate().filter(|(_, line)| !line.is_idle()) {
            let splits = Separator::ALL
                .into_iter()
                .filter(|&separator| columns::are_headings(&line.cells(separator), &self.columns[0]));
            let splits: Vec<Table> =
                splits.map(|separator| table(Some(line), separator, &sheet.lines[index + 1..])).collect();
            // A title may mention "year" too, but the rows that follow do not split as it does.
            let has_rows = |table: &Table| {
                let mut next = table
                    .body
                    .iter()
                    .filter(|line| !line.is_idle())
                    .take(2)
                    .map(|line| line.cells(table.separator));
                next.any(|cells| cells.len() > 1 && cells.iter().any(|cell| year_in(Some(cell)).is_some()))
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
        let starts: Vec<usize> = tables.iter().map(|found| found.0).chain([sheet.lines.len()]).collect();
        tables
            .iter_mut()
            .zip(&starts[1..])
            .for_each(|((start, table), end)| table.body = &table.body[..end - *start - 1]);
        let has_numbers =
            |table: &Table| table.body.iter().any(|line| line.cells(table.separator).iter().any(is_numeric));
        tables.retain(|(_, table)| has_numbers(table));
        if let Some((start, first)) = tables.first_mut() {
            first.preamble = &sheet.lines[..*start];
        }
        if tables.is_empty() && self.is_by_position() {
            let last = sheet.lines.iter().rfind(|line| !line.is_idle());
            let splits = |&separator: &Separator| {
                separator != Separator::Gap && last.is_some_and(|line| line.cells(separator).len() > 1)
            };
            return vec![table(
                None,
                Separator::ALL.into_iter().find(splits).unwrap_or(Separator::Space),
                &sheet.lines,
            )];
        }
        tables
            .into_iter()
            .enumerate()
            .map(|(index, (_, table))| Table { number: index + 1, ..table })
            .collect()
    }

    fn is_by_position(&self) -> bool {
        let named: Vec<bool> = self.columns.iter().map(|choices| !choices.is_empty()).collect();
        columns::suffice(self.roles, &named)
            && self.columns.iter().flatten().all(|choice| matches!(choice, Choice::Position(_)))
    }

    fn how_to_name_columns(&self) -> String {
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
    pub fn read(
        &self,
        file: &str,
        bytes: &[u8],
        warnings: &mut Vec<String>,
    ) -> Result<(Place, Vec<Row>, Vec<bool>)> {
        let whole = Place::named(file);
        let mut sheets = cells::sheets(bytes).map_err(|why| whole.error(why))?;
        if let Some(name) = &self.sheet {
            let names = || sheets.iter().map(|sheet| sheet.name.as_str()).filter(|name| !name.is_empty());
            let found = names()
                .position(|other| other == name)
                .ok_or_else(|| whole.error(unknown("sheet", name, names())))?;
            sheets = vec![sheets.swap_remove(found)];
        }
        let all: Vec<Table> = sheets.iter().flat_map(|sheet| self.tables(file, sheet)).collect();
        let candidates: Vec<&Table> =
            all.iter().filter(|table| self.table.is_none_or(|number| number == table.number)).collect();
        let fitting: Vec<&Table> = candidates.iter().copied().filter(|table| table.columns.is_ok()).collect();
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
                let first = sheets.iter().flat_map(|sheet| &sheet.lines).find(|line| !line.is_idle());
                return Err(Place { line: first.and_then(shown), ..whole }.error(message));
            }
            ([first, second, ..], _) => {
                let part =
                    if first.origin.name == second.origin.name { "table = 1" } else { "sheet = \"...\"" };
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
            table.fault(table.heading_line, format!("{why}; {}", self.how_to_name_columns()))
        })?;
        let rows = table.rows(self, columns, warnings)?;
        Ok((table.origin.clone(), rows, columns.iter().map(|found| !found.is_empty()).collect()))
    }
}

impl Table<'_> {
    fn fault(&self, line: Option<&Line>, message: impl AsRef<str>) -> Error {
        Place { line: line.and_then(shown), ..self.origin.clone() }.error(message)
    }

    /// The lines that hold anything, as cells under their headings.
    fn split(&self) -> Vec<(&Line, Vec<Cell>)> {
        let width = self.headings.len();
        let cells_of = |line: &Line| {
            if !self.separator.is_aligned() {
                return line.cells(self.separator);
            }
            let (narrow, wide) = (line.cells(Separator::Space), line.cells(Separator::Gap));
            if narrow.len() != width && wide.len() == width { wide } else { narrow }
        };
        let mut lines: Vec<_> =
            self.body.iter().filter(|line| !line.is_idle()).map(|line| (line, cells_of(line))).collect();
        // R's write.table gives row names a column but no heading.
        let is_named = |(index, (line, cells)): (usize, &(&Line, Vec<Cell>))| {
            cells.len() == width + 1
                && (cells[0].text == (index + 1).to_string()
                    || (line.text.starts_with('"') && !line.text.ends_with('"')))
        };
        if width > 0 && lines.iter().enumerate().all(is_named) {
            lines.iter_mut().for_each(|(_, cells)| _ = cells.remove(0));
        }
        lines
    }

    fn decimal_mark(&self, layout: &Layout, texts: &[(&Line, &str)]) -> Result<char> {
        let telling = texts.iter().find_map(|(_, text)| number::telling_mark(text));
        if let Some(mark) = layout.decimal.or(telling) {
            return Ok(mark);
        }
        let in_doubt = |text: &str| {
            number::is_ambiguous(text)
                && (self.separator == Separator::Semicolon
                    || (text.contains(',') && self.separator != Separator::Comma))
        };
        texts.iter().find(|(_, text)| in_doubt(text)).map_or(Ok('.'), |(line, text)| {
            Err(self.fault(Some(line), format!("{text} may have a decimal mark or a thousands separator; say which with {} = {{ file = \"...\", decimal = \".\" }} or \",\"", layout.key)))
        })
    }

    fn value(&self, line: &Line, cells: &[Cell], columns: &[usize], mark: char) -> Result<Value> {
        let mut sum = Value::Blank;
        for (column, cell) in columns.iter().filter_map(|&column| Some((column, cells.get(column)?))) {
            let in_percent =
                self.headings.get(column).is_some_and(|heading| columns::is_percent(&heading.text))
                    && !cell.text.ends_with('%');
            let parsed = match in_percent {
                true => {
                    number::parse(&format!("{}%", cell.text), if cell.number.is_some() { '.' } else { mark })
                        .map(|share| if share == -0.01 { -1.0 } else { share })
                }
                false => cell.number.or_else(|| number::parse(&cell.text, mark)),
            };
            sum = match (parsed, sum) {
                (Some(number), Value::Number(before)) if number.min(before) >= 0.0 => {
                    Value::Number(before + number)
                }
                (Some(number), Value::Blank) => Value::Number(number),
                (None, _) if number::is_blank(&cell.text) => sum,
                (None, _) if !number::is_missing(&cell.text) => {
                    let aside = if is_numeric(cell) {
                        format!(" in a table whose decimal mark is \"{mark}\"")
                    } else {
                        String::new()
                    };
                    return Err(self.fault(
                        Some(line),
                        format!("{:?} in column {} is not a number{aside}; mend it", cell.text, column + 1),
                    ));
                }
                _ => Value::Missing,
            };
        }
        Ok(sum)
    }

    fn rows(&self, layout: &Layout, columns: &[Vec<usize>], warnings: &mut Vec<String>) -> Result<Vec<Row>> {
        let (lines, year_column, wanted) = (self.split(), columns[0][0], columns[1..].concat());
        let holds_values =
            |cells: &[Cell]| wanted.iter().any(|&column| cells.get(column).is_some_and(is_numeric));
        let is_row = |cells: &[Cell]| year_in(cells.get(year_column)).is_some() && holds_values(cells);
        let (Some(first), Some(last)) =
            (lines.iter().position(|line| is_row(&line.1)), lines.iter().rposition(|line| is_row(&line.1)))
        else {
            return Err(self.fault(
                lines.first().map(|line| line.0),
                "no row has a whole year and a number beside it; check the separators and the years",
            ));
        };
        if let Some(stray) =
            self.preamble.iter().find(|line| !line.is_idle() && is_row(&line.cells(self.separator)))
        {
            return Err(self.fault(
                Some(stray),
                "this looks like a row, but it is above the headings; move it, or start it with #",
            ));
        }
        let in_rows = lines[first..=last].iter().flat_map(|(line, cells)| {
            wanted.iter().filter_map(move |&column| Some((*line, cells.get(column)?)))
        });
        let texts: Vec<_> = in_rows
            .filter(|(_, cell)| cell.number.is_none())
            .map(|(line, cell)| (line, cell.text.as_str()))
            .collect();
        let mark = self.decimal_mark(layout, &texts)?;
        let values = |line: &Line, cells: &[Cell]| {
            columns.iter().map(|found| self.value(line, cells, found, mark)).collect::<Result<Vec<_>>>()
        };
        let width = if layout.is_by_position() {
            lines[first].1.len().max(self.headings.len())
        } else {
            self.headings.len()
        };
        if let Some(column) = columns.iter().flatten().find(|&&column| column >= width) {
            return Err(self.fault(
                Some(lines[first].0),
                format!("the job names column {}, but there are only {width}", column + 1),
            ));
        }

        let mut rows: Vec<Row> = Vec::new();
        for (index, (line, cells)) in lines.iter().enumerate() {
            let label = cells
                .iter()
                .map(|cell| cell.text.to_lowercase())
                .find(|text| !text.is_empty())
                .unwrap_or_default();
            let year_text = cells.get(year_column).map_or(String::new(), |cell| cell.text.to_lowercase());
            let is_total = [&label, &year_text].iter().any(|text| {
                ["tot", "sum", "all", "grand total", "subtotal"].iter().any(|word| text.starts_with(word))
            });
            let is_wordy = wanted
                .iter()
                .filter_map(|&column| cells.get(column))
                .any(|cell| !number::is_missing(&cell.text) && cell.text.starts_with(char::is_alphabetic));
            let stands_apart = index > last && line.number > lines[index - 1].0.number + 1;
            let is_note = !(first..=last).contains(&index)
                && ((!holds_values(cells)
                    && (year_in(cells.get(year_column)).is_none() || (is_wordy && stands_apart)))
                    || label.starts_with(|c: char| c.is_alphabetic() || c == '*')
                        && is_wordy
                        && year_in(cells.get(year_column)).is_none());
            if is_total || (year_text.is_empty() && index > last && holds_values(cells)) {
                let mut totals = cells.clone();
                totals.get_mut(year_column).into_iter().for_each(|cell| *cell = Cell::default());
                match (add_up(&rows, &values(line, &totals).unwrap_or_default()), is_total) {
                    (true, _) => {}
                    (false, true) => warnings.push(
                        self.fault(
                            Some(line),
                            "these totals are not the sums of the rows above, and are not used",
                        )
                        .to_string(),
                    ),
                    (false, false) => {
                        return Err(self.fault(
                            Some(line),
                            "this row has no year, and is not the total of those above; give it one",
                        ));
                    }
                }
            } else if is_note {
                warnings
                    .push(self.fault(Some(line), "this is taken for a note, and is not read").to_string());
            } else if cells.len() > width
                || (self.separator.is_aligned()
                    && cells.len() < width
                    && cells.len() > 1
                    && holds_values(cells))
            {
                let mend = if cells.len() > width {
                    "put numbers that hold separators in quotes"
                } else {
                    "write NA in empty cells"
                };
                return Err(self.fault(
                    Some(line),
                    format!(
                        "this row has {} values where {width} are expected; {mend}, or {}",
                        cells.len(),
                        layout.how_to_name_columns()
                    ),
                ));
            } else if let Some(year) = year_in(cells.get(year_column)) {
                rows.push(Row { line: shown(line), year, values: values(line, cells)? });
            } else {
                return Err(self.fault(
                    Some(line),
                    format!("{year_text:?} is not a year; write one whole number, or start a comment with #"),
                ));
            }
        }
        let is_unread = |column: &usize| {
            !self.headings[*column].text.is_empty() && !columns.iter().flatten().any(|used| used == column)
        };
        let has_numbers =
            |column: &usize| lines.iter().any(|(_, cells)| cells.get(*column).is_some_and(is_numeric));
        let unread: Vec<&str> = (0..self.headings.len())
            .filter(is_unread)
            .filter(has_numbers)
            .map(|column| self.headings[column].text.as_str())
            .collect();
        if !unread.is_empty() && layout.columns.iter().all(Vec::is_empty) {
            warnings.push(format!("{}: these columns are not read: {}", self.origin.name, unread.join(", ")));
        }
        Ok(rows)
    }
}

/// Whether each number in `totals` is the sum of its role's numbers in `rows`.
fn add_up(rows: &[Row], totals: &[Value]) -> bool {
    let number = |value: &Value| if let Value::Number(number) = value { Some(*number) } else { None };
    let agrees = |(role, total): (usize, &Value)| {
        number(total).is_none_or(|total| {
            (rows.iter().filter_map(|row| number(&row.values[role])).sum::<f64>() - total).abs() < 0.51
        })
    };
    !totals.is_empty() && totals.iter().enumerate().all(agrees)
}
