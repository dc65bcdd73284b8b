//! Reads the rows of one table. What is skipped is reported.

use super::cells::{Cell, Line, Separator};
use super::layout::Layout;
use super::{columns, number};
use crate::error::{Error, Place, QuotedLine, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    Blank,
    Missing,
}

pub(crate) struct Row {
    pub line: Option<QuotedLine>,
    pub year: i32,
    /// By role.
    pub values: Vec<Value>,
}

pub(crate) struct Table<'a> {
    pub origin: Place,
    /// Its place among the tables of its sheet, from 1.
    pub number: usize,
    pub heading_line: Option<&'a Line>,
    pub headings: Vec<Cell>,
    pub separator: Separator,
    /// The lines above the first table of a sheet.
    pub preamble: &'a [Line],
    pub body: &'a [Line],
    pub columns: std::result::Result<Vec<Vec<usize>>, String>,
}

pub(crate) fn year_in(cell: Option<&Cell>) -> Option<i32> {
    let text = &cell?.text;
    let year = cell?
        .number
        .or(number::parse(text, '.').filter(|year| year.fract() == 0.0))
        .or(number::parse(text, ','))?;
    (year.fract() == 0.0 && year.abs() <= 10_000.0 && !text.ends_with('%')).then_some(year as i32)
}

pub(crate) fn is_numeric(cell: &Cell) -> bool {
    cell.number.is_some()
        || ['.', ',']
            .iter()
            .any(|&mark| number::parse(&cell.text, mark).is_some())
}

pub(crate) fn shown(line: &Line) -> Option<QuotedLine> {
    Some(QuotedLine::new(line.number, &line.text))
}

impl Table<'_> {
    pub(crate) fn fault(&self, line: Option<&Line>, message: impl AsRef<str>) -> Error {
        Place {
            line: line.and_then(shown),
            ..self.origin.clone()
        }
        .error(message)
    }

    /// The lines that hold anything, as cells under their headings.
    fn split(&self) -> Vec<(&Line, Vec<Cell>)> {
        let width = self.headings.len();
        let cells_of = |line: &Line| {
            if !self.separator.is_aligned() {
                return line.cells(self.separator);
            }
            let (narrow, wide) = (line.cells(Separator::Space), line.cells(Separator::Gap));
            if narrow.len() != width && wide.len() == width {
                wide
            } else {
                narrow
            }
        };
        let mut lines: Vec<_> = self
            .body
            .iter()
            .filter(|line| !line.is_idle())
            .map(|line| (line, cells_of(line)))
            .collect();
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
        let telling = texts
            .iter()
            .find_map(|(_, text)| number::telling_mark(text));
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
        for (column, cell) in columns
            .iter()
            .filter_map(|&column| Some((column, cells.get(column)?)))
        {
            let in_percent = self
                .headings
                .get(column)
                .is_some_and(|heading| columns::is_percent(&heading.text))
                && !cell.text.ends_with('%');
            let parsed = match in_percent {
                true => number::parse(
                    &format!("{}%", cell.text),
                    if cell.number.is_some() { '.' } else { mark },
                )
                .map(|share| if share == -0.01 { -1.0 } else { share }),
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
                        format!(
                            "{:?} in column {} is not a number{aside}; mend it",
                            cell.text,
                            column + 1
                        ),
                    ));
                }
                _ => Value::Missing,
            };
        }
        Ok(sum)
    }

    pub(crate) fn rows(
        &self,
        layout: &Layout,
        columns: &[Vec<usize>],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Row>> {
        let (lines, year_column, wanted) = (self.split(), columns[0][0], columns[1..].concat());
        let holds_values = |cells: &[Cell]| {
            wanted
                .iter()
                .any(|&column| cells.get(column).is_some_and(is_numeric))
        };
        let is_row =
            |cells: &[Cell]| year_in(cells.get(year_column)).is_some() && holds_values(cells);
        let (Some(first), Some(last)) = (
            lines.iter().position(|line| is_row(&line.1)),
            lines.iter().rposition(|line| is_row(&line.1)),
        ) else {
            return Err(self.fault(
                lines.first().map(|line| line.0),
                "no row has a whole year and a number beside it; check the separators and the years",
            ));
        };
        if let Some(stray) = self
            .preamble
            .iter()
            .find(|line| !line.is_idle() && is_row(&line.cells(self.separator)))
        {
            return Err(self.fault(
                Some(stray),
                "this looks like a row, but it is above the headings; move it, or start it with #",
            ));
        }
        let in_rows = lines[first..=last].iter().flat_map(|(line, cells)| {
            wanted
                .iter()
                .filter_map(move |&column| Some((*line, cells.get(column)?)))
        });
        let texts: Vec<_> = in_rows
            .filter(|(_, cell)| cell.number.is_none())
            .map(|(line, cell)| (line, cell.text.as_str()))
            .collect();
        let mark = self.decimal_mark(layout, &texts)?;
        let values = |line: &Line, cells: &[Cell]| {
            columns
                .iter()
                .map(|found| self.value(line, cells, found, mark))
                .collect::<Result<Vec<_>>>()
        };
        let width = if layout.is_by_position() {
            lines[first].1.len().max(self.headings.len())
        } else {
            self.headings.len()
        };
        if let Some(column) = columns.iter().flatten().find(|&&column| column >= width) {
            return Err(self.fault(
                Some(lines[first].0),
                format!(
                    "the job names column {}, but there are only {width}",
                    column + 1
                ),
            ));
        }

        let mut rows: Vec<Row> = Vec::new();
        for (index, (line, cells)) in lines.iter().enumerate() {
            let label = cells
                .iter()
                .map(|cell| cell.text.to_lowercase())
                .find(|text| !text.is_empty())
                .unwrap_or_default();
            let year_text = cells
                .get(year_column)
                .map_or(String::new(), |cell| cell.text.to_lowercase());
            let is_total = [&label, &year_text].iter().any(|text| {
                ["tot", "sum", "all", "grand total", "subtotal"]
                    .iter()
                    .any(|word| text.starts_with(word))
            });
            let is_wordy = wanted
                .iter()
                .filter_map(|&column| cells.get(column))
                .any(|cell| {
                    !number::is_missing(&cell.text) && cell.text.starts_with(char::is_alphabetic)
                });
            let stands_apart = index > last && line.number > lines[index - 1].0.number + 1;
            let is_note = !(first..=last).contains(&index)
                && ((!holds_values(cells)
                    && (year_in(cells.get(year_column)).is_none() || (is_wordy && stands_apart)))
                    || label.starts_with(|c: char| c.is_alphabetic() || c == '*')
                        && is_wordy
                        && year_in(cells.get(year_column)).is_none());
            if is_total || (year_text.is_empty() && index > last && holds_values(cells)) {
                let mut totals = cells.clone();
                totals
                    .get_mut(year_column)
                    .into_iter()
                    .for_each(|cell| *cell = Cell::default());
                match (
                    add_up(&rows, &values(line, &totals).unwrap_or_default()),
                    is_total,
                ) {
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
                warnings.push(
                    self.fault(Some(line), "this is taken for a note, and is not read")
                        .to_string(),
                );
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
                rows.push(Row {
                    line: shown(line),
                    year,
                    values: values(line, cells)?,
                });
            } else {
                return Err(self.fault(
                    Some(line),
                    format!("{year_text:?} is not a year; write one whole number, or start a comment with #"),
                ));
            }
        }
        let is_unread = |column: &usize| {
            !self.headings[*column].text.is_empty()
                && !columns.iter().flatten().any(|used| used == column)
        };
        let has_numbers = |column: &usize| {
            lines
                .iter()
                .any(|(_, cells)| cells.get(*column).is_some_and(is_numeric))
        };
        let unread: Vec<&str> = (0..self.headings.len())
            .filter(is_unread)
            .filter(has_numbers)
            .map(|column| self.headings[column].text.as_str())
            .collect();
        if !unread.is_empty() && layout.columns.iter().all(Vec::is_empty) {
            warnings.push(format!(
                "{}: these columns are not read: {}",
                self.origin.name,
                unread.join(", ")
            ));
        }
        Ok(rows)
    }
}

/// Whether each number in `totals` is the sum of its role's numbers in `rows`.
fn add_up(rows: &[Row], totals: &[Value]) -> bool {
    let number = |value: &Value| {
        if let Value::Number(number) = value {
            Some(*number)
        } else {
            None
        }
    };
    let agrees = |(role, total): (usize, &Value)| {
        number(total).is_none_or(|total| {
            (rows
                .iter()
                .filter_map(|row| number(&row.values[role]))
                .sum::<f64>()
                - total)
                .abs()
                < 0.51
        })
    };
    !totals.is_empty() && totals.iter().enumerate().all(agrees)
}
