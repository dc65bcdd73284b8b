//! Reads the rows of one table, once `search` has found it.
//!
//! Real tables have totals and notes among their lines. Those are told apart from the rows, and
//! what is skipped is reported, so that no number goes unread in silence.

use super::cells::{Cell, Line, Separator};
use super::layout::Layout;
use super::{columns, number};
use crate::error::{Error, Place, QuotedLine, Result};

/// How a line of totals may begin, in lower case.
const TOTAL_WORDS: [&str; 5] = ["tot", "sum", "all", "grand total", "subtotal"];

/// What a row has for one role.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    /// If the role has several columns, their sum.
    Number(f64),
    /// An empty cell or a dash, or no column at all.
    Blank,
    /// A cell that says that it is not known, such as NA.
    Missing,
}

/// One year's line of a series.
pub(crate) struct Row {
    /// For messages; `None` if the row was not read from a file.
    pub line: Option<QuotedLine>,
    /// Rows come in the file's order, and their years may repeat.
    pub year: i32,
    /// By role.
    pub values: Vec<Value>,
}

/// A table that has been found in a sheet, but not yet read.
pub(crate) struct Table<'a> {
    /// The file and the sheet, for messages.
    pub origin: Place,
    /// Its place among the tables of its sheet, from 1.
    pub number: usize,
    /// `None` if it has no headings, and the job gives the columns by position.
    pub heading_line: Option<&'a Line>,
    /// The cells of that line.
    pub headings: Vec<Cell>,
    /// What its lines are split at.
    pub separator: Separator,
    /// The lines above the first table of a sheet.
    pub preamble: &'a [Line],
    /// The lines below the headings, down to the next table.
    pub body: &'a [Line],
    /// The columns of each role, or what is wrong with the headings.
    pub columns: std::result::Result<Vec<Vec<usize>>, String>,
}

/// The year in a cell, if it holds a whole number that could be one.
pub(crate) fn year_in(cell: Option<&Cell>) -> Option<i32> {
    let text = &cell?.text;
    let year = cell?
        .number
        .or(number::parse(text, '.').filter(|year| year.fract() == 0.0))
        .or(number::parse(text, ','))?;
    (year.fract() == 0.0 && year.abs() <= 10_000.0 && !text.ends_with('%')).then_some(year as i32)
}

/// Whether a cell holds a number, with either decimal mark.
pub(crate) fn is_numeric(cell: &Cell) -> bool {
    cell.number.is_some()
        || ['.', ',']
            .iter()
            .any(|&mark| number::parse(&cell.text, mark).is_some())
}

impl Table<'_> {
    /// An error in this table, which quotes the line at fault if there is one.
    pub(crate) fn fault(&self, line: Option<&Line>, message: impl AsRef<str>) -> Error {
        Place {
            line: line.map(Line::quoted),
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
            for (_, cells) in &mut lines {
                cells.remove(0);
            }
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
        let Some((line, text)) = texts.iter().find(|(_, text)| in_doubt(text)) else {
            return Ok('.');
        };
        let message = format!(
            "{text} may have a decimal mark or a thousands separator; say which with \
             {} = {{ file = \"...\", decimal = \".\" }} or \",\"",
            layout.key
        );
        Err(self.fault(Some(line), message))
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

    /// Reads the rows, given the columns of each role. Lines and columns that hold something but
    /// are not read get a warning.
    pub(crate) fn rows(
        &self,
        layout: &Layout,
        columns: &[Vec<usize>],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Row>> {
        let body = Body::new(self, layout, columns)?;
        let mut rows = Vec::new();
        for (index, (line, cells)) in body.lines.iter().enumerate() {
            if body.may_be_totals(index) {
                warnings.extend(body.check_totals(line, cells, &rows)?);
            } else if body.is_note(index) {
                let note = self.fault(Some(line), "this is taken for a note, and is not read");
                warnings.push(note.to_string());
            } else {
                rows.push(body.row(line, cells)?);
            }
        }
        let unread = body.unread_headings();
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

/// The columns that are read.
struct Wanted<'a> {
    by_role: &'a [Vec<usize>],
    year: usize,
    /// Those of all the other roles.
    values: Vec<usize>,
}

impl Wanted<'_> {
    fn value_cells<'c>(&self, cells: &'c [Cell]) -> impl Iterator<Item = &'c Cell> {
        self.values.iter().filter_map(|&column| cells.get(column))
    }

    fn holds_values(&self, cells: &[Cell]) -> bool {
        self.value_cells(cells).any(is_numeric)
    }

    fn year_of(&self, cells: &[Cell]) -> Option<i32> {
        year_in(cells.get(self.year))
    }

    /// In lower case.
    fn year_text(&self, cells: &[Cell]) -> String {
        let cell = cells.get(self.year);
        cell.map_or(String::new(), |cell| cell.text.to_lowercase())
    }

    fn is_row(&self, cells: &[Cell]) -> bool {
        self.year_of(cells).is_some() && self.holds_values(cells)
    }

    fn says_total(&self, cells: &[Cell]) -> bool {
        let is_total = |text: &str| TOTAL_WORDS.iter().any(|word| text.starts_with(word));
        is_total(&label_of(cells)) || is_total(&self.year_text(cells))
    }
}

/// The first text in a line, in lower case.
fn label_of(cells: &[Cell]) -> String {
    let first = cells.iter().find(|cell| !cell.text.is_empty());
    first.map_or(String::new(), |cell| cell.text.to_lowercase())
}

/// A table's lines as cells, with what must be known of them all before any is read.
struct Body<'a> {
    table: &'a Table<'a>,
    layout: &'a Layout<'a>,
    wanted: Wanted<'a>,
    lines: Vec<(&'a Line, Vec<Cell>)>,
    /// The places among `lines` of the first and the last that have a year and a number.
    first: usize,
    last: usize,
    decimal_mark: char,
    /// How many cells a row should have.
    width: usize,
}

impl<'a> Body<'a> {
    fn new(table: &'a Table, layout: &'a Layout, columns: &'a [Vec<usize>]) -> Result<Self> {
        let wanted = Wanted {
            by_role: columns,
            year: columns[0][0],
            values: columns[1..].concat(),
        };
        let lines = table.split();
        let first = lines.iter().position(|(_, cells)| wanted.is_row(cells));
        let last = lines.iter().rposition(|(_, cells)| wanted.is_row(cells));
        let (Some(first), Some(last)) = (first, last) else {
            let message = "no row has a whole year and a number beside it; check the separators \
                           and the years";
            return Err(table.fault(lines.first().map(|&(line, _)| line), message));
        };
        for line in table.preamble {
            if !line.is_idle() && wanted.is_row(&line.cells(table.separator)) {
                let message = "this looks like a row, but it is above the headings; move it, or \
                               start it with #";
                return Err(table.fault(Some(line), message));
            }
        }
        let mut texts = Vec::new();
        for (line, cells) in &lines[first..=last] {
            let unparsed = wanted
                .value_cells(cells)
                .filter(|cell| cell.number.is_none());
            texts.extend(unparsed.map(|cell| (*line, cell.text.as_str())));
        }
        let decimal_mark = table.decimal_mark(layout, &texts)?;
        let (first_line, first_cells) = &lines[first];
        let width = if layout.is_by_position() {
            first_cells.len().max(table.headings.len())
        } else {
            table.headings.len()
        };
        if let Some(column) = columns.iter().flatten().find(|&&column| column >= width) {
            let number = column + 1;
            let message = format!("the job names column {number}, but there are only {width}");
            return Err(table.fault(Some(first_line), message));
        }
        Ok(Self {
            table,
            layout,
            wanted,
            lines,
            first,
            last,
            decimal_mark,
            width,
        })
    }

    /// By role.
    fn values(&self, line: &Line, cells: &[Cell]) -> Result<Vec<Value>> {
        let value =
            |columns: &Vec<usize>| self.table.value(line, cells, columns, self.decimal_mark);
        self.wanted.by_role.iter().map(value).collect()
    }

    /// Whether a line says that it is the totals, or has numbers but no year below the last row.
    fn may_be_totals(&self, index: usize) -> bool {
        let (_, cells) = &self.lines[index];
        let is_yearless = self.wanted.year_text(cells).is_empty();
        self.wanted.says_total(cells)
            || (is_yearless && index > self.last && self.wanted.holds_values(cells))
    }

    /// Totals that do not add up get a warning, or an error if they may be a row without its year.
    fn check_totals(&self, line: &Line, cells: &[Cell], above: &[Row]) -> Result<Option<String>> {
        let mut totals = cells.to_vec();
        if let Some(year) = totals.get_mut(self.wanted.year) {
            *year = Cell::default();
        }
        if add_up(above, &self.values(line, &totals).unwrap_or_default()) {
            return Ok(None);
        }
        if self.wanted.says_total(cells) {
            let message = "these totals are not the sums of the rows above, and are not used";
            return Ok(Some(self.table.fault(Some(line), message).to_string()));
        }
        let message = "this row has no year, and is not the total of those above; give it one";
        Err(self.table.fault(Some(line), message))
    }

    /// Only a line above the first row or below the last can be a note.
    fn is_note(&self, index: usize) -> bool {
        if (self.first..=self.last).contains(&index) {
            return false;
        }
        let (line, cells) = &self.lines[index];
        let is_words = |cell: &Cell| {
            !number::is_missing(&cell.text) && cell.text.starts_with(char::is_alphabetic)
        };
        let is_wordy = self.wanted.value_cells(cells).any(is_words);
        let holds_values = self.wanted.holds_values(cells);
        if self.wanted.year_of(cells).is_some() {
            let stands_apart = index > self.last && {
                let (line_before, _) = &self.lines[index - 1];
                line.number > line_before.number + 1
            };
            return !holds_values && is_wordy && stands_apart;
        }
        let opens_as_prose = label_of(cells).starts_with(|c: char| c.is_alphabetic() || c == '*');
        !holds_values || (opens_as_prose && is_wordy)
    }

    fn row(&self, line: &Line, cells: &[Cell]) -> Result<Row> {
        let (count, width) = (cells.len(), self.width);
        // Between aligned columns an empty cell would shift the rest to the left.
        let has_gap = self.table.separator.is_aligned()
            && (2..width).contains(&count)
            && self.wanted.holds_values(cells);
        if count > width || has_gap {
            let mend = if has_gap {
                "write NA in empty cells"
            } else {
                "put numbers that hold separators in quotes"
            };
            let message = format!(
                "this row has {count} values where {width} are expected; {mend}, or {}",
                self.layout.how_to_name_columns()
            );
            return Err(self.table.fault(Some(line), message));
        }
        let Some(year) = self.wanted.year_of(cells) else {
            let message = format!(
                "{:?} is not a year; write one whole number, or start a comment with #",
                self.wanted.year_text(cells)
            );
            return Err(self.table.fault(Some(line), message));
        };
        Ok(Row {
            line: Some(line.quoted()),
            year,
            values: self.values(line, cells)?,
        })
    }

    /// The headings of the columns that hold numbers but have no role.
    fn unread_headings(&self) -> Vec<&str> {
        let mut unread = Vec::new();
        for (column, heading) in self.table.headings.iter().enumerate() {
            let is_read = self
                .wanted
                .by_role
                .iter()
                .any(|role| role.contains(&column));
            let mut below = self.lines.iter().filter_map(|(_, cells)| cells.get(column));
            if !heading.text.is_empty() && !is_read && below.any(is_numeric) {
                unread.push(heading.text.as_str());
            }
        }
        unread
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
