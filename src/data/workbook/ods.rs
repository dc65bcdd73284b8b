//! OpenDocument spreadsheets, as LibreOffice saves them.
//!
//! calamine's reader lays every sheet out in full, with each repeat that the file states, and so
//! cannot be held to a limit.

use super::grid::{DATE, Grid, UNSAVED_FORMULA, Unreadable};
use super::xml::{Node, Tag, walk};
use crate::data::cell::{Cell, WIDEST_ROW};
use std::ops::Range;

/// An open workbook.
pub(super) struct Ods {
    content: Vec<u8>,
    /// Each sheet's name, and where in `content` what it holds is.
    sheets: Vec<(String, Range<usize>)>,
}

impl Ods {
    /// From the part `content.xml`.
    pub(super) fn open(content: Vec<u8>) -> Result<Self, Unreadable> {
        let mut sheets: Vec<(String, Range<usize>)> = Vec::new();
        // A drawing on a sheet may hold a table of its own.
        let mut depth = 0_usize;
        walk(&content, |node, offset| {
            match node {
                Node::Open(b"table", tag) => {
                    if depth == 0 {
                        sheets.push((tag.get("name").unwrap_or_default(), offset..offset));
                    }
                    depth += 1;
                }
                Node::Close(b"table") => {
                    depth = depth.saturating_sub(1);
                    if let Some((_, span)) = sheets.last_mut() {
                        span.end = offset;
                    }
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(Self { content, sheets })
    }

    /// In the workbook's order.
    pub(super) fn sheet_names(&self) -> Vec<String> {
        self.sheets.iter().map(|(name, _)| name.clone()).collect()
    }

    /// Puts a sheet's cells into `grid`.
    pub(super) fn read(&self, sheet: &str, grid: &mut Grid) -> Result<(), Unreadable> {
        let found = self.sheets.iter().find(|(name, _)| name == sheet);
        let document = found.and_then(|(_, span)| self.content.get(span.clone()));
        let mut cursor = Cursor::default();
        walk(document.unwrap_or_default(), |node, _| {
            cursor.step(node, grid)
        })
    }
}

/// Where the reading of a sheet has got to.
#[derive(Default)]
struct Cursor {
    rows: Range<u32>,
    columns: Range<u32>,
    /// What the open cell's tag says of its value; `None` if its text is that.
    value: Option<Cell>,
    text: String,
    has_formula: bool,
    is_in_paragraph: bool,
    /// How many comments and drawings are open, whose text is not the cell's.
    asides: usize,
}

/// The rows or columns that follow `last`, by the number of repeats that a tag states.
fn following(last: &Range<u32>, tag: &Tag, repeats: &str) -> Range<u32> {
    last.end..last.end.saturating_add(tag.count(repeats).unwrap_or(1))
}

fn stated_value(tag: &Tag) -> Option<Cell> {
    let kind = tag.get("value-type")?;
    if kind == "date" || kind == "time" {
        return Some(Cell::of_text(DATE));
    }
    let mut cell = Cell::of_number(tag.get("value")?.parse().ok()?);
    if kind == "percentage" {
        cell.show_as_percent();
    }
    // A formula that failed is saved as a string, with the value 0.
    (kind != "string").then_some(cell)
}

impl Cursor {
    fn step(&mut self, node: Node, grid: &mut Grid) -> Result<(), Unreadable> {
        match node {
            Node::Open(b"annotation" | b"frame" | b"shapes", _) => self.asides += 1,
            Node::Close(b"annotation" | b"frame" | b"shapes") => self.asides -= 1,
            _ if self.asides > 0 => {}
            Node::Open(b"table-row", tag) => {
                self.rows = following(&self.rows, &tag, "number-rows-repeated");
                self.columns = 0..0;
            }
            Node::Open(b"table-cell" | b"covered-table-cell", tag) => {
                self.columns = following(&self.columns, &tag, "number-columns-repeated");
                self.value = stated_value(&tag);
                self.has_formula = tag.get("formula").is_some_and(|own| !own.contains("\"\""));
                self.text.clear();
            }
            Node::Open(b"p", _) => {
                self.is_in_paragraph = true;
                self.text.push(' ');
            }
            Node::Close(b"p") => self.is_in_paragraph = false,
            Node::Open(b"s" | b"tab" | b"line-break", _) => self.text.push(' '),
            Node::Text(text) if self.is_in_paragraph => self.text.push_str(text),
            Node::Close(b"table-cell") => self.finish_cell(grid)?,
            _ => {}
        }
        Ok(())
    }

    fn finish_cell(&mut self, grid: &mut Grid) -> Result<(), Unreadable> {
        let cell = match self.value.take() {
            Some(stated) => stated,
            None if self.has_formula && self.text.is_empty() => Cell::of_text(UNSAVED_FORMULA),
            None => Cell::of_text(&self.text),
        };
        let columns = self.columns.start..self.columns.end.min(WIDEST_ROW as u32);
        // The empty end of a sheet is one cell, repeated a billion times.
        if cell.text.is_empty() || columns.is_empty() {
            return Ok(());
        }
        for row in self.rows.clone() {
            for column in columns.clone() {
                grid.put(row, column, cell.clone())?;
            }
        }
        Ok(())
    }
}
