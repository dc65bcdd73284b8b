//! A file as lines, and a line as cells.
//!
//! Text files and xlsx workbooks both become sheets of lines. A line of text is split only when it
//! is asked for its cells, since its separator is found by trying each in turn.

use crate::error::QuotedLine;
use calamine::{DataRef, Reader, Xlsx, XlsxError};
use std::collections::BTreeMap;
use std::io::Cursor;

const MOST_CELLS: usize = 2_000_000;
const WIDEST_ROW: usize = 1000;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;
/// The cells of a sheet that hold anything, by row and column.
type SparseCells = BTreeMap<(u32, u32), Cell>;

/// What stands between the cells in a line of text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Separator {
    /// One tab.
    Tab,
    /// As in CSV from countries that have a decimal comma.
    Semicolon,
    /// As in CSV.
    Comma,
    /// `|`, as in Markdown.
    Bar,
    /// Two or more spaces, or a tab: columns whose cells may hold single spaces.
    Gap,
    /// Any run of spaces or tabs.
    Space,
}

impl Separator {
    /// In the order in which they are tried.
    pub(crate) const ALL: [Self; 6] = [
        Self::Tab,
        Self::Semicolon,
        Self::Comma,
        Self::Bar,
        Self::Gap,
        Self::Space,
    ];

    /// Whether an empty cell leaves no trace.
    pub(crate) fn is_aligned(self) -> bool {
        matches!(self, Self::Gap | Self::Space)
    }
}

/// One field of a line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    /// Without the spaces or quotes around it.
    pub text: String,
    /// A spreadsheet's number, which needs no guess about its decimal mark.
    pub number: Option<f64>,
}

/// A line of a text file, or a row of a spreadsheet.
pub(crate) struct Line {
    /// From 1, as an editor shows it.
    pub number: usize,
    /// As a message quotes it.
    pub text: String,
    /// A spreadsheet's own cells, which no separator changes.
    cells: Option<Vec<Cell>>,
}

/// A text file, or one sheet of a workbook.
pub(crate) struct Sheet {
    /// Empty for a text file.
    pub name: String,
    /// From top to bottom.
    pub lines: Vec<Line>,
}

/// Splits at runs of at least `gap` spaces, outside quotes.
fn words(text: &str, gap: usize) -> Vec<String> {
    let (mut words, mut spaces, mut quoted) = (Vec::<String>::new(), gap, false);
    for character in text.chars() {
        if (character == ' ' || character == '\t') && !quoted {
            spaces += if character == '\t' { gap } else { 1 };
            continue;
        }
        match words.last_mut() {
            Some(word) if spaces < gap => word.extend((spaces > 0).then_some(' ')),
            _ => words.push(String::new()),
        }
        quoted ^= character == '"';
        if let Some(word) = words.last_mut()
            && character != '"'
        {
            word.push(character);
        }
        spaces = 0;
    }
    words
}

impl Cell {
    fn of_text(text: &str) -> Self {
        Self {
            text: text.trim().into(),
            number: None,
        }
    }
}

impl Line {
    /// Without the empty cells at the end.
    pub(crate) fn cells(&self, separator: Separator) -> Vec<Cell> {
        let fields = |delimiter: u8| {
            let mut builder = csv::ReaderBuilder::new();
            builder
                .has_headers(false)
                .delimiter(delimiter)
                .terminator(csv::Terminator::Any(0))
                .buffer_capacity(256);
            let record = builder
                .from_reader(self.text.as_bytes())
                .into_records()
                .next()
                .and_then(Result::ok);
            record
                .iter()
                .flatten()
                .map(|field| field.trim().trim_matches('"').to_string())
                .collect()
        };
        let texts = || -> Vec<String> {
            match separator {
                Separator::Tab => fields(b'\t'),
                Separator::Semicolon => fields(b';'),
                Separator::Comma => fields(b','),
                Separator::Bar => fields(b'|'),
                Separator::Gap => words(&self.text, 2),
                Separator::Space => words(&self.text, 1),
            }
        };
        let mut cells = self.cells.clone().unwrap_or_else(|| {
            texts()
                .into_iter()
                .map(|text| Cell { text, number: None })
                .collect()
        });
        cells.truncate(
            cells
                .iter()
                .rposition(|cell| !cell.text.is_empty())
                .map_or(0, |last| last + 1),
        );
        cells
    }

    /// The line as an error shows it.
    pub(crate) fn quoted(&self) -> QuotedLine {
        QuotedLine::new(self.number, &self.text)
    }

    /// Blank, a comment, or a rule of dashes.
    pub(crate) fn is_idle(&self) -> bool {
        let text = self.text.trim_start_matches(['"', ' ', '\t']);
        (text.starts_with('#') && !text.starts_with("#N/A"))
            || text
                .chars()
                .all(|c| c.is_whitespace() || ",;|\"-=_+:".contains(c))
    }
}

/// A quoted cell may span lines, but is not allowed to swallow rows of numbers.
fn lines(text: &str) -> Vec<Line> {
    let all: Vec<&str> = text.lines().collect();
    let opens = |line: &str| line.matches('"').count() % 2 == 1;
    let (mut lines, mut index) = (Vec::new(), 0);
    while index < all.len() {
        let is_row = |line: &str| {
            line.trim_start_matches([' ', '"'])
                .starts_with(|c: char| c.is_ascii_digit())
        };
        let mut following = all[index + 1..]
            .iter()
            .take(if opens(all[index]) { 20 } else { 0 })
            .take_while(|line| !is_row(line));
        let extra = following
            .position(|line| opens(line))
            .map_or(0, |last| last + 1);
        lines.push(Line {
            number: index + 1,
            text: all[index..=index + extra].join(" "),
            cells: None,
        });
        index += extra + 1;
    }
    lines
}

/// Streams the cells: a stray one at the far corner of a sheet must not cost a dense grid.
fn workbook(bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|why| why.to_string())?;
    let mut sheets = Vec::new();
    let mut cells_so_far = 0;
    for name in book.sheet_names() {
        let mut cells = match saved_values(&mut book, &name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            cells => cells.map_err(|why| why.to_string())?,
        };
        mark_unsaved_formulas(&mut book, &name, &mut cells).map_err(|why| why.to_string())?;
        let lines = lines_of_sheet(cells, &mut cells_so_far)?;
        sheets.push(Sheet { name, lines });
    }
    Ok(sheets)
}

/// It stops once it has too many cells, which `lines_of_sheet` then refuses.
fn saved_values(book: &mut Workbook, sheet: &str) -> Result<SparseCells, XlsxError> {
    let mut cells = SparseCells::new();
    let mut reader = book.worksheet_cells_reader(sheet)?;
    while let Some(found) = reader.next_cell()? {
        let cell = match found.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(whole) => Cell {
                text: whole.to_string(),
                number: Some(*whole as f64),
            },
            DataRef::Float(number) => Cell {
                text: number.to_string(),
                number: Some(*number),
            },
            DataRef::String(string) => Cell::of_text(string),
            DataRef::SharedString(string) => Cell::of_text(string),
            DataRef::Error(error) => Cell::of_text(&error.to_string()),
            DataRef::Bool(flag) => Cell::of_text(&flag.to_string()),
            _ => Cell::of_text("(a date)"),
        };
        cells.insert(found.get_position(), cell);
        if cells.len() > MOST_CELLS {
            break;
        }
    }
    Ok(cells)
}

/// A program that writes formulas need not work them out, and then they would pass for blanks.
fn mark_unsaved_formulas(
    book: &mut Workbook,
    sheet: &str,
    cells: &mut SparseCells,
) -> Result<(), XlsxError> {
    let mut reader = book.worksheet_cells_reader(sheet)?;
    while let Some(found) = reader.next_formula()? {
        let formula = found.get_value();
        let place = found.get_position();
        let has_value = cells.get(&place).is_some_and(|cell| !cell.text.is_empty());
        let may_mean_blank = formula.is_empty() || formula.contains("\"\"");
        if !has_value && !may_mean_blank && cells.len() <= MOST_CELLS {
            cells.insert(place, Cell::of_text("(a formula with no saved value)"));
        }
    }
    Ok(())
}

/// Fills the gaps in each row with empty cells. `cells_so_far` counts those too, over all sheets.
fn lines_of_sheet(cells: SparseCells, cells_so_far: &mut usize) -> Result<Vec<Line>, String> {
    let mut rows: BTreeMap<u32, Vec<Cell>> = BTreeMap::new();
    for ((row, column), cell) in cells {
        let row = rows.entry(row).or_default();
        let column = column as usize;
        *cells_so_far += 1 + column.saturating_sub(row.len());
        if *cells_so_far > MOST_CELLS || column >= WIDEST_ROW {
            return Err(format!(
                "it has more than {MOST_CELLS} cells or {WIDEST_ROW} columns"
            ));
        }
        row.resize(column, Cell::default());
        row.push(cell);
    }
    let line = |(row, cells): (u32, Vec<Cell>)| {
        let texts: Vec<&str> = cells.iter().map(|cell| cell.text.as_str()).collect();
        Line {
            number: row as usize + 1,
            text: texts.join(" | "),
            cells: Some(cells),
        }
    };
    Ok(rows.into_iter().map(line).collect())
}

/// The sheets of a workbook, or the one of a text. An error is worded to follow the file's name.
pub(crate) fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    if bytes.starts_with(b"PK\x03\x04") {
        // The spreadsheet reader can panic on a damaged file.
        let read = crate::exec::caught(|| workbook(bytes)).and_then(|read| read);
        return read.map_err(|why| {
            format!(
                "this cannot be read as an xlsx workbook ({why}); save the table as xlsx or CSV"
            )
        });
    }
    let (text, _) = crate::data::text::decode(bytes)
        .ok_or("this is neither text nor an xlsx workbook; save the table as xlsx or CSV")?;
    if text.lines().count() > 100_000 {
        return Err("this has over 100,000 lines; a series has one row for each year".into());
    }
    Ok(vec![Sheet {
        name: String::new(),
        lines: lines(&text),
    }])
}
