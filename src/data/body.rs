//! Sorts the lines of a table into rows, totals and notes.
//!
//! A line with a year of its own is a row, whatever its label says. A total has no year, and its
//! numbers are the sums. A note stands above or below the rows. Anything else is an error.

use super::cell::Cell;
use super::columns::Columns;
use super::layout::Layout;
use super::roles::{Role, is_among};
use super::table::{SplitLine, Table};
use super::years::Dated;
use crate::error::{Error, Result};

/// What a line of a table is.
pub(super) enum Kind {
    /// A row, of this year.
    Row(Dated),
    /// Numbers without a year, which should be sums.
    Totals {
        /// Whether it says so.
        is_labelled: bool,
    },
    /// Words above or below the rows.
    Note,
}

/// Whether a label begins with a word for a total, or for a summary like one.
pub(super) fn says_total(label: &str) -> bool {
    const WORDS: &str = "tot total totals totalt totaal totale subtotal grand sum sums summe \
        suma gesamt all overall mean average";
    let first = label
        .split(|c: char| !c.is_alphabetic())
        .find(|word| !word.is_empty());
    first.is_some_and(|word| is_among(&word.to_lowercase(), WORDS))
}

/// A table's lines, with what must be known of them all before any is sorted.
pub(super) struct Body<'a> {
    table: &'a Table<'a>,
    layout: &'a Layout,
    year: usize,
    /// The columns that hold numbers to be read.
    values: Vec<usize>,
    /// The places among the lines of the first and the last row.
    first: usize,
    last: usize,
    /// How many cells a row should have.
    width: usize,
    /// Whether the rows have years of real whaling.
    is_historical: bool,
}

impl<'a> Body<'a> {
    /// It is an error if there are no rows.
    pub(super) fn new(table: &'a Table, layout: &'a Layout, columns: &Columns) -> Result<Self> {
        let of_numbers = columns.by_role.iter().filter(|(role, _)| role.is_numeric());
        let mut body = Self {
            table,
            layout,
            year: columns.of(Role::Year).unwrap_or(0),
            values: of_numbers.flat_map(|(_, own)| own.clone()).collect(),
            first: 0,
            last: 0,
            width: table.headings.len(),
            is_historical: false,
        };
        let mut years = table.column(body.year).filter_map(Dated::of);
        body.is_historical = years.any(Dated::is_historical);
        let is_row = |row: &SplitLine| body.is_row(&row.cells);
        let first = table.lines.iter().position(is_row);
        let Some(ends) = first.zip(table.lines.iter().rposition(is_row)) else {
            let message = "no row has a year or a season and a number beside it; check the \
                           separators and the years";
            return Err(table.fault(table.lines.first().map(|row| row.line), message));
        };
        (body.first, body.last) = ends;
        let mut above = table.preamble.iter().filter(|line| !line.is_idle());
        if let Some(line) = above.find(|line| body.is_row(&line.cells(table.separator))) {
            let message = "this looks like a row, but it is above the headings; move it, or start \
                           it with #";
            return Err(table.fault(Some(line), message));
        }
        let first_row = &table.lines[body.first];
        if layout.is_by_position() {
            body.width = body.width.max(first_row.cells.len());
        }
        if let Some(column) = columns
            .by_role
            .values()
            .flatten()
            .find(|&&c| c >= body.width)
        {
            let (number, width) = (column + 1, body.width);
            let message = format!("the job names column {number}, but there are only {width}");
            return Err(table.fault(Some(first_row.line), message));
        }
        Ok(body)
    }

    fn value_cells<'c>(&self, cells: &'c [Cell]) -> impl Iterator<Item = &'c Cell> {
        self.values.iter().filter_map(|&column| cells.get(column))
    }

    fn holds_values(&self, cells: &[Cell]) -> bool {
        let is_bracketed = |cell: &Cell| {
            cell.text.starts_with(|c: char| c.is_ascii_digit()) && cell.text.ends_with([')', ']'])
        };
        self.value_cells(cells)
            .any(|cell| cell.is_numeric() || is_bracketed(cell))
    }

    /// Whether a line's first text, or that in place of its year, says that it is the totals.
    fn is_labelled_total(&self, cells: &[Cell]) -> bool {
        let first = cells.iter().find(|cell| !cell.text.is_empty());
        let mut labels = first.into_iter().chain(cells.get(self.year));
        labels.any(|cell| says_total(&cell.text))
    }

    /// In a line of totals, a count of the years or a sum that has slipped to the left is no year.
    fn year_of(&self, cells: &[Cell]) -> Option<Dated> {
        let year = Dated::of(cells.get(self.year)?)?;
        let has_slipped = self.table.separator.is_aligned() && cells.len() < self.width;
        let is_out_of_place = has_slipped || (self.is_historical && !year.is_historical());
        (!(is_out_of_place && self.is_labelled_total(cells))).then_some(year)
    }

    fn is_row(&self, cells: &[Cell]) -> bool {
        self.year_of(cells).is_some() && self.holds_values(cells)
    }

    /// A line of totals with its numbers under their headings. In aligned text its label may have
    /// more or fewer words than there are columns to fill.
    pub(super) fn aligned<'l>(&self, row: &SplitLine<'l>) -> SplitLine<'l> {
        let mut cells = row.cells.clone();
        if self.table.separator.is_aligned() {
            cells.reverse();
            cells.resize(self.width, Cell::default());
            cells.reverse();
        }
        SplitLine {
            line: row.line,
            cells,
        }
    }

    /// What the line at this place is.
    pub(super) fn kind(&self, index: usize) -> Result<Kind> {
        let row = &self.table.lines[index];
        let year = self.year_of(&row.cells);
        if year.is_none() {
            let is_labelled = self.is_labelled_total(&row.cells);
            let is_bare = row.text(self.year).is_empty() && index > self.last;
            if is_labelled || (is_bare && self.holds_values(&row.cells)) {
                return Ok(Kind::Totals { is_labelled });
            }
        }
        if self.is_note(index, year) {
            return Ok(Kind::Note);
        }
        self.check_width(row)?;
        year.map(Kind::Row).ok_or_else(|| {
            let message = match row.text(self.year) {
                "" => {
                    "this row has no year; give every row its own, or start a comment with #".into()
                }
                text => format!(
                    "{text:?} is not a year; write one whole number or a season such as 1930/31, \
                     or start a comment with #"
                ),
            };
            self.table.fault(Some(row.line), message)
        })
    }

    /// Only a line above the first row or below the last can be a note.
    fn is_note(&self, index: usize, year: Option<Dated>) -> bool {
        if (self.first..=self.last).contains(&index) {
            return false;
        }
        let SplitLine { line, cells } = &self.table.lines[index];
        let is_words = |cell: &Cell| !cell.is_void() && cell.text.starts_with(char::is_alphabetic);
        let is_wordy = self.value_cells(cells).any(is_words);
        let holds_values = self.holds_values(cells);
        if year.is_some() {
            let stands_apart =
                index > self.last && line.number > self.table.lines[index - 1].line.number + 1;
            return !holds_values && is_wordy && stands_apart;
        }
        let label = cells
            .iter()
            .map(|cell| &cell.text)
            .find(|text| !text.is_empty());
        let is_prose = |text: &String| text.starts_with(|c: char| c.is_alphabetic() || c == '*');
        !holds_values || (label.is_some_and(is_prose) && is_wordy)
    }

    /// In text, a cell too many or too few shifts the others. In a workbook it cannot.
    fn check_width(&self, row: &SplitLine) -> Result<()> {
        let count = row.cells.len();
        let has_gap = self.table.separator.is_aligned()
            && (2..self.width).contains(&count)
            && self.holds_values(&row.cells);
        if has_gap {
            return Err(self.wrong_width(row, "write NA in empty cells".into()));
        }
        if count <= self.width || self.table.sheet.is_some() {
            return Ok(());
        }
        Err(self.wrong_width(
            row,
            self.repeated_headings(count).unwrap_or_else(|| {
                let advice = self.layout.how_to_name_columns();
                format!("put numbers that hold separators in quotes, or {advice}")
            }),
        ))
    }

    fn wrong_width(&self, row: &SplitLine, mend: String) -> Error {
        let (count, width) = (row.cells.len(), self.width);
        let message = format!("this row has {count} values where {width} are expected; {mend}");
        self.table.fault(Some(row.line), message)
    }

    /// The IWC's files head only the first area's catches, and the other areas' follow. If the
    /// rows could be so, this says how to sum them.
    fn repeated_headings(&self, count: usize) -> Option<String> {
        let period = self.width - 1;
        let rows = &self.table.lines[self.first..=self.last];
        if self.year != 0 || rows.iter().any(|row| row.cells.len() != count) {
            return None;
        }
        let mut lists = vec!["year = 1".to_string()];
        for column in 1..self.width {
            let mut roles = self
                .layout
                .subject
                .roles()
                .iter()
                .filter(|role| role.is_catch());
            let role = roles.find(|role| role.suited_by(self.table.heading(column)).is_some())?;
            let places: Vec<usize> = (column + 1..=count).step_by(period).collect();
            lists.push(format!("{} = {places:?}", role.key()));
        }
        let advice = self
            .layout
            .advice("columns", &format!("{{ {} }}", lists.join(", ")));
        let repeats = (count - 1).checked_div(period)?;
        (count - 1).is_multiple_of(period).then(|| {
            format!(
                "if the headings stand for {repeats} areas whose catches are to be summed, {advice}"
            )
        })
    }
}
