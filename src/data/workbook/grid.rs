//! Gathers the cells of one sheet, up to a limit, and makes lines of them.

use crate::data::cell::{Cell, MOST_CELLS, WIDEST_ROW};
use crate::data::lines::Line;
use std::collections::BTreeMap;

/// What stands for a formula that its program never worked out. It would else pass for a blank.
pub(super) const UNSAVED_FORMULA: &str = "(a formula with no saved value)";
/// What stands for a date, whose number is a count of days.
pub(super) const DATE: &str = "(a date)";

/// Why a workbook cannot be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unreadable {
    /// More than any table of catches or surveys could need.
    #[error("it is too large")]
    TooLarge,
    /// With what is wrong.
    #[error("{0}")]
    Damaged(String),
}

impl Unreadable {
    /// From another crate's error, or from words.
    pub(super) fn damaged(why: impl ToString) -> Self {
        Self::Damaged(why.to_string())
    }
}

/// The cells of a sheet so far.
pub(super) struct Grid {
    rows: BTreeMap<u32, Vec<Cell>>,
    size: usize,
}

impl Grid {
    /// An empty grid, for a workbook whose other sheets have taken up `size` already.
    pub(super) fn after(size: usize) -> Self {
        Self {
            rows: BTreeMap::new(),
            size,
        }
    }

    /// How much of the limit is used, in cells.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Rows and columns count from 0.
    pub(super) fn put(&mut self, row: u32, column: u32, cell: Cell) -> Result<(), Unreadable> {
        /// Text counts as the cells that would take as much memory, and so does a row.
        const BYTES_IN_CELL: usize = 32;
        const CELLS_IN_ROW: usize = 3;
        let column = column as usize;
        if column >= WIDEST_ROW || cell.text.is_empty() {
            return Ok(());
        }
        let cells = self.rows.entry(row).or_default();
        self.size += (column + 1).saturating_sub(cells.len()).max(1);
        self.size += cell.text.len() / BYTES_IN_CELL;
        if cells.is_empty() {
            self.size += CELLS_IN_ROW;
        }
        if self.size > MOST_CELLS {
            return Err(Unreadable::TooLarge);
        }
        if cells.len() <= column {
            cells.resize(column + 1, Cell::default());
        }
        cells[column] = cell;
        Ok(())
    }

    /// `None` if the cell is empty.
    pub(super) fn get(&mut self, row: u32, column: u32) -> Option<&mut Cell> {
        let cell = self.rows.get_mut(&row)?.get_mut(column as usize);
        cell.filter(|cell| !cell.text.is_empty())
    }

    /// The rows that hold anything.
    pub(super) fn into_lines(self) -> Vec<Line> {
        let line = |(row, cells)| Line::of_cells(row as usize + 1, cells);
        self.rows.into_iter().map(line).collect()
    }
}

/// Whether Excel shows a number of this format as a percentage. Only custom formats have a code.
pub(super) fn is_percent_format(id: u32, code: Option<&str>) -> bool {
    let Some(code) = code else {
        return id == 9 || id == 10;
    };
    // A sign in quotes or after a backslash is only printed, and multiplies nothing.
    let mut unquoted = code.split('"').step_by(2);
    unquoted.any(|part| part.replace("\\%", "").contains('%'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_bare_sign_makes_a_percentage() {
        assert!(is_percent_format(9, None) && is_percent_format(164, Some("0.0%")));
        for code in ["0.0", "0\" %\"", "0\\%"] {
            assert!(!is_percent_format(164, Some(code)), "{code}");
        }
    }
}
