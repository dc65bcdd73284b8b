//! The first step in reading a file: finds its tables, and splits their lines into cells.
//!
//! Nothing here knows what a table is of. A line is taken for headings only on the evidence of
//! whole rows and columns: it is no row of the table above, and numbers stand in columns below it.

use super::cell::{Cell, MOST_CELLS};
use super::lines::{Line, Separator, Sheet};
use super::years::Dated;
use crate::error::{Error, Place, Result};

/// A line of a table that holds something.
pub(super) struct SplitLine<'a> {
    /// As the file has it.
    pub line: &'a Line,
    /// Without the empty ones at the end.
    pub cells: Vec<Cell>,
}

impl SplitLine<'_> {
    /// The text in a column; empty if the line is too short.
    pub(super) fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }
}

/// A table that has been found in a sheet, but not yet read.
pub(super) struct Table<'a> {
    /// The file and the sheet, for messages.
    pub origin: Place,
    /// The sheet's name, in a workbook.
    pub sheet: Option<&'a str>,
    /// Its place among the tables of its sheet, from 1.
    pub number: usize,
    /// `None` if it has no headings.
    pub heading_line: Option<&'a Line>,
    /// The texts in that line.
    pub headings: Vec<String>,
    /// What its lines are split at.
    pub separator: Separator,
    /// The lines above the first table of a sheet.
    pub preamble: &'a [Line],
    /// The lines below the headings, down to the next table.
    pub lines: Vec<SplitLine<'a>>,
    /// The columns that are headed as years.
    year_columns: Vec<usize>,
}

/// How the headings of a table are recognised.
#[derive(Clone, Copy)]
pub(super) enum Anchor<'a> {
    /// One of them passes this test for the heading of years.
    Year(&'a dyn Fn(&str) -> bool),
    /// None of them is a number.
    Words,
}

/// All the tables of a sheet that hold numbers. `file` names it in messages.
pub(super) fn find<'a>(file: &str, sheet: &'a Sheet, anchor: Anchor) -> Result<Vec<Table<'a>>> {
    let mut tables: Vec<Table> = Vec::new();
    let mut size = 0;
    for (index, line) in sheet.lines.iter().enumerate() {
        if line.is_idle() {
            continue;
        }
        let above = tables.last();
        let cells = above.map(|table| table.split(line));
        let is_row = above
            .zip(cells.as_ref())
            .is_some_and(|(t, cells)| t.is_row(cells));
        if !is_row && let Some(table) = Table::starting(file, sheet, index, anchor, above) {
            size += table.headings.len();
            tables.push(table);
        } else if let Some((table, cells)) = tables.last_mut().zip(cells) {
            size += cells.len();
            table.lines.push(SplitLine { line, cells });
        }
        refuse_if_too_large(file, size)?;
    }
    tables.retain(|table| table.cells().any(Cell::is_numeric));
    for (index, table) in tables.iter_mut().enumerate() {
        table.number = index + 1;
        table.drop_row_names();
        if index > 0 {
            table.preamble = &[];
        }
    }
    Ok(tables)
}

/// A whole sheet as one table with no headings.
pub(super) fn without_headings<'a>(file: &str, sheet: &'a Sheet) -> Result<Table<'a>> {
    let lines = || sheet.lines.iter().filter(|line| !line.is_idle());
    // The first line may be a title and the last a note, so one with numbers shows the separator.
    let splits_numbers = |line: &Line| {
        line.separators().find(|&separator| {
            let cells = line.cells(separator);
            separator != Separator::Gap && cells.iter().filter(|c| c.is_numeric()).count() > 1
        })
    };
    let separator = lines().find_map(splits_numbers).unwrap_or(Separator::Space);
    let mut table = Table::empty(file, sheet, separator);
    let mut size = 0;
    for line in lines() {
        let cells = table.split(line);
        size += cells.len();
        refuse_if_too_large(file, size)?;
        table.lines.push(SplitLine { line, cells });
    }
    Ok(table)
}

fn refuse_if_too_large(file: &str, cells: usize) -> Result<()> {
    if cells <= MOST_CELLS {
        return Ok(());
    }
    let message = format!("this has over {MOST_CELLS} cells; save only the columns needed");
    Err(Place::named(file).error(message))
}

/// How well the lines below a line bear it out as headings. The least is the best.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
struct Doubts {
    lacks_years: bool,
    has_other_width: bool,
}

impl<'a> Table<'a> {
    fn empty(file: &str, sheet: &'a Sheet, separator: Separator) -> Self {
        Self {
            origin: Place::named(match &sheet.name {
                Some(name) => format!("{file}, sheet {name}"),
                None => file.into(),
            }),
            sheet: sheet.name.as_deref(),
            number: 1,
            heading_line: None,
            headings: Vec::new(),
            separator,
            preamble: &[],
            lines: Vec::new(),
            year_columns: Vec::new(),
        }
    }

    /// The table whose headings are on this line, with the separator that suits it best.
    fn starting(
        file: &str,
        sheet: &'a Sheet,
        index: usize,
        anchor: Anchor,
        above: Option<&Table>,
    ) -> Option<Self> {
        const LINES_LOOKED_AT: usize = 6;
        let line = &sheet.lines[index];
        let below = sheet.lines[index + 1..].iter().filter(|l| !l.is_idle());
        let below = below.take(LINES_LOOKED_AT);
        let candidates = line.separators().filter_map(|separator| {
            let cells = line.cells(separator);
            let year_columns = anchored(&cells, anchor)?;
            let table = Self {
                heading_line: Some(line),
                headings: cells.into_iter().map(|cell| cell.text).collect(),
                preamble: &sheet.lines[..index],
                year_columns,
                ..Self::empty(file, sheet, separator)
            };
            let rows: Vec<_> = below.clone().map(|line| table.split(line)).collect();
            Some((table.doubts(&rows)?, table))
        });
        let (doubts, table) = candidates.min_by_key(|(doubts, _)| *doubts)?;
        // A note between two rows may begin with "Year" too, but the rows go on as before.
        let interrupts = above
            .zip(below.clone().next())
            .is_some_and(|(above, next)| {
                let cells = above.split(next);
                !above.lines.is_empty() && above.is_row(&cells) && above.fits(&cells)
            });
        let is_doubtful = doubts.lacks_years || doubts.has_other_width;
        // So may a line of totals, as in "All years".
        let has_numbers = table
            .headings
            .iter()
            .any(|text| Cell::of_text(text).is_numeric());
        (!(is_doubtful && (interrupts || has_numbers))).then_some(table)
    }

    /// `None` if the lines below show that this is prose, and no table.
    fn doubts(&self, below: &[Vec<Cell>]) -> Option<Doubts> {
        let has_numbers =
            |cells: &&Vec<Cell>| cells.len() > 1 && cells.iter().any(Cell::is_numeric);
        let rows = || below.iter().filter(has_numbers);
        rows().next()?;
        // R's row names put each row one cell to the right.
        let is_dated = |cells: &Vec<Cell>| self.is_row(cells) || self.is_row(&cells[1..]);
        let doubts = Doubts {
            lacks_years: !rows().any(is_dated),
            has_other_width: !rows().any(|cells| self.fits(cells)),
        };
        let is_prose = match self.year_columns.first() {
            None => doubts.has_other_width,
            Some(&year) if self.separator == Separator::Space && year >= 2 => {
                let is_historical = |cell| Dated::of(cell).is_some_and(Dated::is_historical);
                let has_years_in =
                    |column| rows().any(|r| r.get(column).is_some_and(is_historical));
                !has_years_in(year) && (doubts.has_other_width || has_years_in(0))
            }
            Some(_) => false,
        };
        (!is_prose).then_some(doubts)
    }

    /// Whether there are as many cells as headings. Between marks, the last may be empty.
    fn fits(&self, cells: &[Cell]) -> bool {
        let width = self.headings.len();
        cells.len() == width || (cells.len() < width && !self.separator.is_aligned())
    }

    /// Whether a line has a year where this table has its years, or else any number.
    fn is_row(&self, cells: &[Cell]) -> bool {
        if self.year_columns.is_empty() {
            return cells.iter().any(Cell::is_numeric);
        }
        let mut in_year_columns = self.year_columns.iter().filter_map(|&c| cells.get(c));
        in_year_columns.any(|cell| Dated::of(cell).is_some())
    }

    /// A line's cells. In aligned text, single spaces part them unless that gives too many.
    pub(super) fn split(&self, line: &Line) -> Vec<Cell> {
        if !self.separator.is_aligned() {
            return line.cells(self.separator);
        }
        let narrow = line.cells(Separator::Space);
        if narrow.len() == self.headings.len() {
            return narrow;
        }
        let wide = line.cells(Separator::Gap);
        if wide.len() == self.headings.len() {
            wide
        } else {
            narrow
        }
    }

    /// R's write.table gives row names a column but no heading.
    fn drop_row_names(&mut self) {
        let width = self.headings.len();
        let is_named = |(index, row): (usize, &SplitLine)| {
            let text = &row.line.text;
            let has_quoted_name = text.starts_with('"') && !text.ends_with('"');
            row.cells.len() == width + 1
                && (has_quoted_name || row.text(0) == (index + 1).to_string())
        };
        if self.lines.iter().enumerate().all(is_named) {
            for row in &mut self.lines {
                row.cells.remove(0);
            }
        }
    }

    fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.lines.iter().flat_map(|row| &row.cells)
    }

    /// The cells of one column that say anything.
    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = &Cell> {
        let cells = self
            .lines
            .iter()
            .filter_map(move |row| row.cells.get(column));
        cells.filter(|cell| !cell.is_void())
    }

    /// Whether most of a column's cells are numbers, or begin with one.
    pub(super) fn has_numbers_in(&self, column: usize) -> bool {
        let is_number = |cell: &&Cell| {
            cell.text
                .starts_with(|c: char| c.is_ascii_digit() || c == '-')
        };
        let numbers = self.column(column).filter(is_number).count();
        numbers > 0 && 2 * numbers >= self.column(column).count()
    }

    /// A column's heading; empty if it has none.
    pub(super) fn heading(&self, column: usize) -> &str {
        self.headings.get(column).map_or("", String::as_str)
    }

    /// A column as a message names it.
    pub(super) fn column_name(&self, column: usize) -> String {
        match self.heading(column) {
            "" => format!("column {}", column + 1),
            heading => format!("{heading:?}"),
        }
    }

    /// The number of the line that it starts on.
    pub(super) fn first_line(&self) -> usize {
        self.heading_line.map_or(1, |line| line.number)
    }

    /// An error in this table, which quotes the line at fault if there is one.
    pub(super) fn fault(&self, line: Option<&Line>, message: impl AsRef<str>) -> Error {
        let place = Place {
            line: line.map(Line::quoted),
            ..self.origin.clone()
        };
        place.error(message)
    }
}

/// The columns of years, if these cells could be headings.
fn anchored(cells: &[Cell], anchor: Anchor) -> Option<Vec<usize>> {
    if cells.len() < 2 || cells[0].is_numeric() {
        return None;
    }
    let Anchor::Year(is_year) = anchor else {
        return (!cells.iter().any(Cell::is_numeric)).then(Vec::new);
    };
    // Areas may be numbered, but a line with a year in it is a row or a note.
    let is_historical = |cell| Dated::of(cell).is_some_and(Dated::is_historical);
    let columns: Vec<usize> = (0..cells.len())
        .filter(|&c| is_year(&cells[c].text))
        .collect();
    (!columns.is_empty() && !cells.iter().any(is_historical)).then_some(columns)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::lines;

    /// The line of each table's headings, and how many lines it has below.
    fn found(text: &str) -> Vec<(usize, usize)> {
        let sheet = Sheet {
            name: None,
            lines: lines::of_text(text),
        };
        let is_year = |text: &str| ["year", "y"].contains(&text.to_lowercase().as_str());
        let tables = find("file", &sheet, Anchor::Year(&is_year)).unwrap();
        tables
            .iter()
            .map(|t| (t.first_line(), t.lines.len()))
            .collect()
    }

    #[test]
    fn rows_titles_and_notes_are_no_headings() {
        assert_eq!(
            found("area,year,n,ok\nA,1990,5,Y\nB,1991,6,Y\nC,1992,7,N"),
            [(1, 3)]
        );
        assert_eq!(found("Catches by year\n1990 5 6\n1991 7 8"), []);
        assert_eq!(found("Year totals\nYear M F\n1990 5 6"), [(2, 1)]);
        assert_eq!(
            found("Year M F\n1990 5 6\nYear of the great storm\n1991 1 2"),
            [(1, 3)]
        );
        assert_eq!(
            found("Year M F\n1990 5 6\n\nYear;N;CV\n1990;5;0,2"),
            [(1, 1), (4, 1)]
        );
    }
}
