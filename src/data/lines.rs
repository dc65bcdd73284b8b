//! A file as lines, and a line as cells.
//!
//! Text files and workbooks both become sheets of lines. A line of text is split only when it is
//! asked for its cells, since its separator is found by trying each in turn.

use super::cell::{Cell, WIDEST_ROW};
use crate::error::QuotedLine;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};
use std::cell::RefCell;
use std::collections::BTreeMap;

/// What stands between the cells in a line of text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    /// One of this character: a tab, a semicolon, a comma, or a bar as in Markdown.
    Mark(u8),
    /// Two or more spaces, or a tab: columns whose cells may hold single spaces.
    Gap,
    /// Any run of spaces or tabs.
    Space,
}

impl Separator {
    /// In the order in which they are tried.
    pub(super) const ALL: [Self; 6] = [
        Self::Mark(b'\t'),
        Self::Mark(b';'),
        Self::Mark(b','),
        Self::Mark(b'|'),
        Self::Gap,
        Self::Space,
    ];

    /// Whether an empty cell leaves no trace.
    pub(super) fn is_aligned(self) -> bool {
        matches!(self, Self::Gap | Self::Space)
    }
}

/// A line of a text file, or a row of a spreadsheet.
pub(super) struct Line {
    /// From 1, as an editor shows it.
    pub number: usize,
    /// As a message quotes it.
    pub text: String,
    /// A spreadsheet's own cells, which no separator changes.
    cells: Option<Vec<Cell>>,
}

/// A text file, or one sheet of a workbook.
pub(super) struct Sheet {
    /// `None` for a text file.
    pub name: Option<String>,
    /// From top to bottom.
    pub lines: Vec<Line>,
}

/// Splits at runs of at least `gap` spaces, outside quotes.
fn words(text: &str, gap: usize) -> Vec<Cell> {
    let mut words: Vec<Cell> = Vec::new();
    let mut spaces = gap;
    let mut is_quoted = false;
    for character in text.chars() {
        if (character == ' ' || character == '\t') && !is_quoted {
            spaces += if character == '\t' { gap } else { 1 };
            continue;
        }
        if spaces >= gap {
            if words.len() == WIDEST_ROW {
                break;
            }
            words.push(Cell::default());
        }
        let last = words.len() - 1;
        if (1..gap).contains(&spaces) {
            words[last].text.push(' ');
        }
        if character == '"' {
            is_quoted = !is_quoted;
        } else {
            words[last].text.push(character);
        }
        spaces = 0;
    }
    words
}

thread_local! {
    /// A parser for each delimiter. Building one costs as much as reading a thousand lines.
    static PARSERS: RefCell<BTreeMap<u8, Reader>> = RefCell::default();
}

/// Splits as CSV does, with any delimiter.
fn fields(text: &str, delimiter: u8) -> Vec<Cell> {
    PARSERS.with_borrow_mut(|parsers| {
        let parser = parsers.entry(delimiter).or_insert_with(|| {
            let mut builder = ReaderBuilder::new();
            builder.delimiter(delimiter).terminator(Terminator::Any(0));
            builder.build()
        });
        parser.reset();
        let mut input = text.as_bytes();
        let mut field = vec![0; input.len() + 1];
        let mut length = 0;
        let mut cells = Vec::new();
        while cells.len() < WIDEST_ROW {
            let (outcome, read, written) = parser.read_field(input, &mut field[length..]);
            input = &input[read..];
            length += written;
            match outcome {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { .. } => {
                    let text = String::from_utf8_lossy(&field[..length]);
                    cells.push(Cell::of_text(text.trim().trim_matches('"')));
                    length = 0;
                }
                ReadFieldResult::OutputFull | ReadFieldResult::End => break,
            }
        }
        cells
    })
}

impl Line {
    /// A row of a spreadsheet.
    pub(super) fn of_cells(number: usize, cells: Vec<Cell>) -> Self {
        let texts: Vec<&str> = cells.iter().map(|cell| cell.text.as_str()).collect();
        Self {
            number,
            text: texts.join(" | "),
            cells: Some(cells),
        }
    }

    /// Without the empty cells at the end.
    pub(super) fn cells(&self, separator: Separator) -> Vec<Cell> {
        let mut cells = match (&self.cells, separator) {
            (Some(own), _) => own.clone(),
            (None, Separator::Mark(delimiter)) => fields(&self.text, delimiter),
            (None, Separator::Gap) => words(&self.text, 2),
            (None, Separator::Space) => words(&self.text, 1),
        };
        while cells.last().is_some_and(|cell| cell.text.is_empty()) {
            cells.pop();
        }
        cells
    }

    /// The separators that could split it. A spreadsheet's cells are as if between tabs.
    pub(super) fn separators(&self) -> impl Iterator<Item = Separator> {
        Separator::ALL
            .into_iter()
            .filter(|&separator| match (self.cells.is_some(), separator) {
                (true, _) => separator == Separator::Mark(b'\t'),
                (false, Separator::Mark(mark)) => self.text.as_bytes().contains(&mark),
                (false, _) => self.text.contains([' ', '\t']),
            })
    }

    /// The line as an error shows it.
    pub(super) fn quoted(&self) -> QuotedLine {
        QuotedLine::new(self.number, &self.text)
    }

    /// Blank, a comment, or a rule of dashes.
    pub(super) fn is_idle(&self) -> bool {
        let text = self.text.trim_start_matches(['"', ' ', '\t']);
        let is_comment = text.starts_with('#') && !text.starts_with("#N/A");
        let is_filler = |c: char| c.is_whitespace() || ",;|\"-=_+:".contains(c);
        is_comment || text.chars().all(is_filler)
    }
}

/// The lines of a text. A quoted cell may span lines, but may not swallow rows of numbers.
pub(super) fn of_text(text: &str) -> Vec<Line> {
    const LONGEST_CELL_IN_LINES: usize = 20;
    let has_open_quote = |line: &str| line.matches('"').count() % 2 == 1;
    let is_row = |line: &str| {
        let start = line.trim_start_matches([' ', '"']);
        start.starts_with(|c: char| c.is_ascii_digit())
    };
    let all: Vec<&str> = text.lines().collect();
    let mut lines = Vec::new();
    let mut first = 0;
    while first < all.len() {
        let mut last = first;
        if has_open_quote(all[first]) {
            let following = all[first + 1..].iter().take(LONGEST_CELL_IN_LINES);
            let mut prose = following.take_while(|line| !is_row(line));
            if let Some(closing) = prose.position(|line| has_open_quote(line)) {
                last += closing + 1;
            }
        }
        lines.push(Line {
            number: first + 1,
            text: all[first..=last].join(" "),
            cells: None,
        });
        first = last + 1;
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(text: &str, separator: Separator) -> Vec<String> {
        let cells = of_text(text)[0].cells(separator);
        cells.into_iter().map(|cell| cell.text).collect()
    }

    #[test]
    fn quotes_protect_separators() {
        let comma = Separator::Mark(b',');
        assert_eq!(split("a,\"1,200\",, b ,,", comma), ["a", "1,200", "", "b"]);
        assert_eq!(split("a,\"two\nlines\",c", comma), ["a", "two lines", "c"]);
        assert_eq!(split(" \"a b\" c", Separator::Space), ["a b", "c"]);
        assert_eq!(
            split("1+ Est  CV\tSE", Separator::Gap),
            ["1+ Est", "CV", "SE"]
        );
    }
}
