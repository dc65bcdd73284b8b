//! Excel's xlsx.
//!
//! calamine gives the saved values. It does not say which are shown as percentages, and its reader
//! of formulas allocates whatever a file states, so those two things are looked up here.

use super::grid::{DATE, Grid, UNSAVED_FORMULA, Unreadable, is_percent_format};
use super::xml::{Node, Package, walk};
use crate::data::cell::Cell;
use calamine::{DataRef, Reader, XlsxError};
use std::collections::BTreeMap;
use std::io::Cursor;

/// An open workbook.
pub(super) struct Xlsx<'a> {
    values: calamine::Xlsx<Cursor<&'a [u8]>>,
    package: Package<'a>,
    /// The part that holds each sheet, by the sheet's name.
    parts: BTreeMap<String, String>,
    /// Whether each style of cell shows a percentage.
    percent_styles: Vec<bool>,
}

impl<'a> Xlsx<'a> {
    /// `package` is that of `bytes`.
    pub(super) fn open(bytes: &'a [u8], mut package: Package<'a>) -> Result<Self, Unreadable> {
        let parts = parts_of_sheets(&mut package)?;
        let styles = package.maybe_part("xl/styles.xml")?.unwrap_or_default();
        // calamine would unpack the strings whatever their size.
        package.maybe_part("xl/sharedStrings.xml")?;
        Ok(Self {
            values: calamine::Xlsx::new(Cursor::new(bytes)).map_err(Unreadable::damaged)?,
            package,
            parts,
            percent_styles: percent_styles(&styles)?,
        })
    }

    /// In the workbook's order.
    pub(super) fn sheet_names(&self) -> Vec<String> {
        self.values.sheet_names()
    }

    /// Puts a sheet's cells into `grid`. A sheet that is a chart has none.
    pub(super) fn read(&mut self, sheet: &str, grid: &mut Grid) -> Result<(), Unreadable> {
        let name = self
            .parts
            .get(sheet)
            .map_or("part for a sheet", |name| name);
        let document = self.package.part(name)?;
        let mut reader = match self.values.worksheet_cells_reader(sheet) {
            Err(XlsxError::NotAWorksheet(_)) => return Ok(()),
            reader => reader.map_err(Unreadable::damaged)?,
        };
        while let Some(found) = reader.next_cell().map_err(Unreadable::damaged)? {
            let cell = match found.get_value() {
                DataRef::Empty => continue,
                DataRef::Int(whole) => Cell::of_number(*whole as f64),
                DataRef::Float(number) => Cell::of_number(*number),
                DataRef::String(text) => Cell::of_text(text),
                DataRef::SharedString(text) => Cell::of_text(text),
                DataRef::Error(error) => Cell::of_text(&error.to_string()),
                DataRef::Bool(flag) => Cell::of_text(&flag.to_string()),
                _ => Cell::of_text(DATE),
            };
            let (row, column) = found.get_position();
            grid.put(row, column, cell)?;
        }
        mark_percentages_and_formulas(&document, &self.percent_styles, grid)
    }
}

fn parts_of_sheets(package: &mut Package) -> Result<BTreeMap<String, String>, Unreadable> {
    let mut targets = BTreeMap::new();
    walk(&package.part("xl/_rels/workbook.xml.rels")?, |node, _| {
        if let Node::Open(b"Relationship", tag) = node {
            targets.extend(tag.get("Id").zip(tag.get("Target")));
        }
        Ok(())
    })?;
    let mut parts = BTreeMap::new();
    walk(&package.part("xl/workbook.xml")?, |node, _| {
        if let Node::Open(b"sheet", tag) = node
            && let Some(name) = tag.get("name")
            && let Some(target) = tag.get("id").and_then(|id| targets.remove(&id))
        {
            let inside = target.trim_start_matches('/').trim_start_matches("xl/");
            parts.insert(name, format!("xl/{inside}"));
        }
        Ok(())
    })?;
    Ok(parts)
}

fn percent_styles(document: &[u8]) -> Result<Vec<bool>, Unreadable> {
    let mut codes = BTreeMap::new();
    let mut styles = Vec::new();
    let mut is_among_styles = false;
    walk(document, |node, _| {
        match node {
            Node::Open(b"numFmt", tag) => {
                if let Some((id, code)) = tag.count("numFmtId").zip(tag.get("formatCode")) {
                    codes.insert(id, is_percent_format(id, Some(&code)));
                }
            }
            Node::Open(b"cellXfs", _) => is_among_styles = true,
            Node::Close(b"cellXfs") => is_among_styles = false,
            Node::Open(b"xf", tag) if is_among_styles => {
                let id = tag.count("numFmtId").unwrap_or(0);
                styles.push(
                    codes
                        .get(&id)
                        .copied()
                        .unwrap_or(is_percent_format(id, None)),
                );
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(styles)
}

/// The row and the column of a reference such as `B12`, from 0.
fn position(reference: &str) -> Option<(u32, u32)> {
    let (letters, digits) = reference.split_at(reference.find(|c: char| c.is_ascii_digit())?);
    let mut column: u32 = 0;
    for letter in letters.chars() {
        column = column
            .checked_mul(26)?
            .checked_add(letter.to_digit(36)? - 9)?;
    }
    let row: u32 = digits.parse().ok()?;
    Some((row.checked_sub(1)?, column.checked_sub(1)?))
}

fn mark_percentages_and_formulas(
    document: &[u8],
    percent_styles: &[bool],
    grid: &mut Grid,
) -> Result<(), Unreadable> {
    // A row or a cell that does not say where it is follows the last.
    let (mut row, mut column) = (0, 0);
    let mut formula: Option<String> = None;
    let mut is_saved_as_text = false;
    walk(document, |node, _| {
        match node {
            Node::Open(b"row", tag) => row = tag.count("r").map_or(row, |r| r.saturating_sub(1)),
            Node::Close(b"row") => (row, column) = (row.saturating_add(1), 0),
            Node::Open(b"c", tag) => {
                (row, column) = tag
                    .get("r")
                    .and_then(|r| position(&r))
                    .unwrap_or((row, column));
                is_saved_as_text = tag.get("t").is_some_and(|kind| kind == "str");
                let style = tag.count("s").unwrap_or(0) as usize;
                if percent_styles.get(style) == Some(&true)
                    && let Some(cell) = grid.get(row, column)
                {
                    cell.show_as_percent();
                }
            }
            Node::Close(b"c") => column = column.saturating_add(1),
            Node::Open(b"f", _) => formula = Some(String::new()),
            Node::Text(text) => formula.iter_mut().for_each(|own| own.push_str(text)),
            Node::Close(b"f") => {
                let gives_blank = formula.take().is_some_and(|own| own.contains("\"\""));
                if !gives_blank && !is_saved_as_text && grid.get(row, column).is_none() {
                    grid.put(row, column, Cell::of_text(UNSAVED_FORMULA))?;
                }
            }
            _ => {}
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_count_from_zero() {
        assert_eq!(position("B12"), Some((11, 1)));
        assert_eq!(position("XFD1"), Some((0, 16_383)));
        assert_eq!(position("ZZZZZZZZZ1").or(position("7")), None);
    }
}
