//! Tells the formats apart by their content, as a file's name may mislead.

use super::grid::{Grid, Unreadable};
use super::ods::Ods;
use super::xls::Xls;
use super::xlsx::Xlsx;
use super::xml::Package;
use crate::data::lines::Line;
use crate::exec::caught;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
const MOST_SHEETS: usize = 1000;

enum Format<'a> {
    Xlsx(Box<Xlsx<'a>>),
    Ods(Ods),
    Xls(Xls),
}

/// An open workbook, whose sheets are read as they are asked for.
pub(crate) struct Workbook<'a> {
    format: Format<'a>,
    /// What the sheets read so far hold, in cells, as the limit is on them all together.
    size: usize,
}

/// The crates that unpack a workbook can panic on a damaged one.
fn guarded<T>(read: impl FnOnce() -> Result<T, Unreadable>) -> Result<T, Unreadable> {
    caught(read).map_err(Unreadable::Damaged)?
}

impl<'a> Workbook<'a> {
    /// `None` if the bytes are no workbook.
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Option<Self>, Unreadable> {
        let format = guarded(|| {
            if bytes.starts_with(COMPOUND_FILE) {
                return Ok(Some(Format::Xls(Xls::open(bytes)?)));
            }
            if !bytes.starts_with(ZIP) {
                return Ok(None);
            }
            let mut package = Package::open(bytes)?;
            Ok(Some(match package.maybe_part("content.xml")? {
                Some(content) => Format::Ods(Ods::open(content)?),
                None => Format::Xlsx(Box::new(Xlsx::open(bytes, package)?)),
            }))
        })?;
        let book = format.map(|format| Self { format, size: 0 });
        match book {
            Some(book) if book.sheet_names().len() > MOST_SHEETS => Err(Unreadable::TooLarge),
            book => Ok(book),
        }
    }

    /// In the workbook's order.
    pub(crate) fn sheet_names(&self) -> Vec<String> {
        match &self.format {
            Format::Xlsx(book) => book.sheet_names(),
            Format::Ods(book) => book.sheet_names(),
            Format::Xls(book) => book.sheet_names(),
        }
    }

    /// The rows of a sheet that hold anything.
    pub(crate) fn lines(&mut self, sheet: &str) -> Result<Vec<Line>, Unreadable> {
        let mut grid = Grid::after(self.size);
        guarded(|| match &mut self.format {
            Format::Xlsx(book) => book.read(sheet, &mut grid),
            Format::Ods(book) => book.read(sheet, &mut grid),
            Format::Xls(book) => book.read(sheet, &mut grid),
        })?;
        self.size = grid.size();
        Ok(grid.into_lines())
    }
}
