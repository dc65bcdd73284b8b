//! The xls of Excel 97 to 2003, which is specified in Microsoft's MS-XLS.
//!
//! A workbook is a stream of records: first those of the whole, then each sheet's. calamine's
//! reader lays every sheet out at the size that the file states, and so cannot be held to a limit.

use super::grid::{Grid, Unreadable, is_percent_format};
use crate::data::cell::Cell;
use std::collections::BTreeMap;
use std::io::{Cursor, Read};

/// The types of the records that are read.
const FORMULA: u16 = 0x0006;
const END: u16 = 0x000A;
const PASSWORD: u16 = 0x002F;
const CONTINUATION: u16 = 0x003C;
const SHEET: u16 = 0x0085;
const SHORT_NUMBERS: u16 = 0x00BD;
const STYLE: u16 = 0x00E0;
const SHARED_STRINGS: u16 = 0x00FC;
const SHARED_LABEL: u16 = 0x00FD;
const NUMBER: u16 = 0x0203;
const LABEL: u16 = 0x0204;
const FLAG_OR_ERROR: u16 = 0x0205;
const TEXT_OF_FORMULA: u16 = 0x0207;
const SHORT_NUMBER: u16 = 0x027E;
const FORMAT: u16 = 0x041E;
const BEGINNING: u16 = 0x0809;

/// The body of a record, with those that continue it, being read from the front.
struct Record<'a> {
    kind: u16,
    bytes: &'a [u8],
    /// The next is last.
    continuations: Vec<&'a [u8]>,
}

/// Takes one record's type and body from the front of a stream.
fn split_record<'a>(stream: &mut &'a [u8]) -> Option<(u16, &'a [u8])> {
    let (head, rest) = stream.split_first_chunk::<4>()?;
    let length = u16::from_le_bytes([head[2], head[3]]);
    let (body, rest) = rest.split_at_checked(length.into())?;
    *stream = rest;
    Some((u16::from_le_bytes([head[0], head[1]]), body))
}

fn cut_short() -> Unreadable {
    Unreadable::damaged("it is cut short")
}

impl<'a> Record<'a> {
    fn next_in(stream: &mut &'a [u8]) -> Result<Self, Unreadable> {
        let (kind, bytes) = split_record(stream).ok_or_else(cut_short)?;
        let mut continuations = Vec::new();
        while stream.starts_with(&CONTINUATION.to_le_bytes()) {
            continuations.push(split_record(stream).ok_or_else(cut_short)?.1);
        }
        continuations.reverse();
        Ok(Self {
            kind,
            bytes,
            continuations,
        })
    }

    fn take<const N: usize>(&mut self) -> Result<[u8; N], Unreadable> {
        while self.bytes.is_empty() {
            self.bytes = self.continuations.pop().ok_or_else(cut_short)?;
        }
        let (taken, rest) = self.bytes.split_first_chunk().ok_or_else(cut_short)?;
        self.bytes = rest;
        Ok(*taken)
    }

    fn short(&mut self) -> Result<u32, Unreadable> {
        Ok(u16::from_le_bytes(self.take()?).into())
    }

    fn long(&mut self) -> Result<u32, Unreadable> {
        Ok(u32::from_le_bytes(self.take()?))
    }

    /// A text of `length` characters, from its flags on.
    fn text(&mut self, length: u32) -> Result<String, Unreadable> {
        const IS_WIDE: u8 = 1;
        const HAS_PHONETICS: u8 = 4;
        const HAS_FONTS: u8 = 8;
        let [mut flags] = self.take()?;
        let mut trailing = 0;
        if flags & HAS_FONTS != 0 {
            trailing += 4 * u64::from(self.short()?);
        }
        if flags & HAS_PHONETICS != 0 {
            trailing += u64::from(self.long()?);
        }
        let mut units = Vec::new();
        for _ in 0..length {
            // A text that runs into a continuation says again how wide its characters are.
            if self.bytes.is_empty() {
                [flags] = self.take()?;
            }
            units.push(match flags & IS_WIDE {
                0 => self.take::<1>()?[0].into(),
                _ => u16::from_le_bytes(self.take()?),
            });
        }
        for _ in 0..trailing {
            self.take::<1>()?;
        }
        Ok(String::from_utf16_lossy(&units))
    }

    fn counted_text(&mut self) -> Result<String, Unreadable> {
        let length = self.short()?;
        if length == 0 && self.bytes.is_empty() && self.continuations.is_empty() {
            return Ok(String::new());
        }
        self.text(length)
    }
}

/// A number packed into 30 bits and two flags, which MS-XLS calls an RkNumber.
fn unpacked(bits: u32) -> f64 {
    const IS_HUNDREDTHS: u32 = 1;
    const IS_WHOLE: u32 = 2;
    let number = match bits & IS_WHOLE {
        0 => f64::from_bits(u64::from(bits & !3) << 32),
        _ => f64::from(bits.cast_signed() >> 2),
    };
    match bits & IS_HUNDREDTHS {
        0 => number,
        _ => number / 100.0,
    }
}

fn flag_or_error(value: u8, is_error: bool) -> Cell {
    const NOT_AVAILABLE: u8 = 0x2A;
    Cell::of_text(match (is_error, value) {
        (true, NOT_AVAILABLE) => "#N/A",
        (true, _) => "(an error)",
        (false, 0) => "false",
        (false, _) => "true",
    })
}

/// An open workbook.
#[derive(Default)]
pub(super) struct Xls {
    stream: Vec<u8>,
    /// Each sheet's name, and where in `stream` it begins.
    sheets: Vec<(String, usize)>,
    strings: Vec<String>,
    /// Whether each style of cell shows a percentage.
    percent_styles: Vec<bool>,
}

impl Xls {
    /// Reads what the sheets share.
    pub(super) fn open(bytes: &[u8]) -> Result<Self, Unreadable> {
        let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(Unreadable::damaged)?;
        let Ok(inside) = file.open_stream("Workbook") else {
            let why = "it has a password, is older than Excel 97, or is not Excel's";
            return Err(Unreadable::damaged(why));
        };
        let mut stream = Vec::new();
        let read = inside.take(bytes.len() as u64).read_to_end(&mut stream);
        read.map_err(Unreadable::damaged)?;
        let mut book = Self::default();
        book.read_shared(&stream)?;
        Ok(Self { stream, ..book })
    }

    fn read_shared(&mut self, mut stream: &[u8]) -> Result<(), Unreadable> {
        let mut formats = BTreeMap::new();
        loop {
            let mut record = Record::next_in(&mut stream)?;
            match record.kind {
                END => return Ok(()),
                PASSWORD => return Err(Unreadable::damaged("it has a password")),
                FORMAT => {
                    let id = record.short()?;
                    formats.insert(id, is_percent_format(id, Some(&record.counted_text()?)));
                }
                STYLE => {
                    let (_font, id) = (record.short()?, record.short()?);
                    let custom = formats.get(&id).copied();
                    self.percent_styles
                        .push(custom.unwrap_or(is_percent_format(id, None)));
                }
                SHEET => {
                    let start = record.long()? as usize;
                    let [_hidden, kind, length] = record.take()?;
                    let is_worksheet = kind == 0;
                    if is_worksheet {
                        self.sheets.push((record.text(length.into())?, start));
                    }
                }
                SHARED_STRINGS => {
                    let (_uses, count) = (record.long()?, record.long()?);
                    for _ in 0..count {
                        self.strings.push(record.counted_text()?);
                    }
                }
                _ => {}
            }
        }
    }

    /// In the workbook's order.
    pub(super) fn sheet_names(&self) -> Vec<String> {
        self.sheets.iter().map(|(name, _)| name.clone()).collect()
    }

    /// Puts a sheet's cells into `grid`.
    pub(super) fn read(&self, sheet: &str, grid: &mut Grid) -> Result<(), Unreadable> {
        let found = self.sheets.iter().find(|(name, _)| name == sheet);
        let rest = found.and_then(|(_, start)| self.stream.get(*start..));
        let mut stream = rest.ok_or_else(cut_short)?;
        // A chart on the sheet has a beginning and an end of its own, with its numbers between.
        let mut depth = 0;
        let mut last_cell = (0, 0);
        loop {
            let mut record = Record::next_in(&mut stream)?;
            match record.kind {
                BEGINNING => depth += 1,
                END if depth <= 1 => return Ok(()),
                END => depth -= 1,
                _ if depth != 1 => {}
                TEXT_OF_FORMULA => {
                    let (row, column) = last_cell;
                    grid.put(row, column, Cell::of_text(&record.counted_text()?))?;
                }
                SHORT_NUMBERS => {
                    let (row, mut column) = (record.short()?, record.short()?);
                    // The last two bytes repeat the last column.
                    while record.bytes.len() > 2 {
                        let (style, bits) = (record.short()?, record.long()?);
                        grid.put(row, column, self.number(unpacked(bits), style))?;
                        column += 1;
                    }
                }
                FORMULA | SHARED_LABEL | NUMBER | LABEL | FLAG_OR_ERROR | SHORT_NUMBER => {
                    let (row, column) = (record.short()?, record.short()?);
                    grid.put(row, column, self.cell(&mut record)?)?;
                    last_cell = (row, column);
                }
                _ => {}
            }
        }
    }

    fn number(&self, number: f64, style: u32) -> Cell {
        let mut cell = Cell::of_number(number);
        if self.percent_styles.get(style as usize) == Some(&true) {
            cell.show_as_percent();
        }
        cell
    }

    /// The cell of a record whose row and column have been read.
    fn cell(&self, record: &mut Record) -> Result<Cell, Unreadable> {
        let style = record.short()?;
        Ok(match record.kind {
            SHORT_NUMBER => self.number(unpacked(record.long()?), style),
            LABEL => Cell::of_text(&record.counted_text()?),
            SHARED_LABEL => {
                let text = self.strings.get(record.long()? as usize);
                Cell::of_text(text.ok_or_else(cut_short)?)
            }
            FLAG_OR_ERROR => {
                let [value, is_error] = record.take()?;
                flag_or_error(value, is_error != 0)
            }
            // A formula's value is a number, unless it ends in two bytes that no number does.
            _ => match record.take::<8>()? {
                [kind @ (1 | 2), _, value, .., 0xFF, 0xFF] => flag_or_error(value, kind == 2),
                [.., 0xFF, 0xFF] => Cell::default(),
                bytes => self.number(f64::from_le_bytes(bytes), style),
            },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_are_whole_or_truncated_and_perhaps_hundredths() {
        assert_eq!(unpacked(0x3FF0_0000), 1.0);
        assert_eq!(unpacked(0x3FF0_0001), 0.01);
        assert_eq!(unpacked((1990 << 2) | 2), 1990.0);
        assert_eq!(unpacked((-45 << 2 | 3_i32).cast_unsigned()), -0.45);
    }
}
