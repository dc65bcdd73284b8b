//! One cell of a table, from a text file or a spreadsheet.

use super::number;

/// No table has more columns. What lies beyond them is somebody's note, and is not kept.
pub(super) const WIDEST_ROW: usize = 1000;
/// The most cells of one sheet that are held in memory.
pub(super) const MOST_CELLS: usize = 4_000_000;

/// One field of a line.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cell {
    /// Without the spaces or quotes around it.
    pub text: String,
    /// A spreadsheet's number, which needs no guess about its decimal mark.
    pub number: Option<f64>,
}

impl Cell {
    /// A cell of a text file, or one of a spreadsheet that holds text.
    pub(super) fn of_text(text: &str) -> Self {
        Self {
            text: text.trim().into(),
            number: None,
        }
    }

    /// A spreadsheet's number.
    pub(super) fn of_number(number: f64) -> Self {
        Self {
            text: number.to_string(),
            number: Some(number).filter(|number| number.is_finite()),
        }
    }

    /// Makes the text what a spreadsheet shows for a share: 45% for 0.45. The number stays.
    pub(super) fn show_as_percent(&mut self) {
        if let Some(share) = self.number {
            self.text = format!("{}%", (share * 1e8).round() / 1e6);
        }
    }

    /// Whether it holds a number, with either decimal mark.
    pub(super) fn is_numeric(&self) -> bool {
        self.number.is_some()
            || number::parse(&self.text, '.').is_some()
            || number::parse(&self.text, ',').is_some()
    }

    /// Whether it is blank, or says that its value is not known.
    pub(super) fn is_void(&self) -> bool {
        number::is_blank(&self.text) || number::is_missing(&self.text)
    }
}
