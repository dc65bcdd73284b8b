//! Tables whose cells a report writes itself, such as descriptions or ranges.

use super::filters::Filters;
use super::html::{self, escaped};
use crate::report::figure::Colour;
use plotters::style::RGBColor;

/// A table of plain texts, to be filled a row at a time.
pub(crate) struct WordTable {
    caption: String,
    headings: Vec<String>,
    prose_columns: usize,
    rows: Vec<Row>,
}

struct Row {
    key: Option<Colour>,
    texts: Vec<String>,
}

impl WordTable {
    /// Its first `prose_columns` are set to the left, and the rest to the right, as numbers.
    pub(crate) fn new(caption: &str, headings: &[impl AsRef<str>], prose_columns: usize) -> Self {
        Self {
            caption: caption.into(),
            headings: headings.iter().map(|text| text.as_ref().into()).collect(),
            prose_columns,
            rows: Vec::new(),
        }
    }

    /// Adds a row, with a text for each heading.
    pub(crate) fn add(&mut self, texts: Vec<String>) {
        self.rows.push(Row { key: None, texts });
    }

    /// Adds a row that begins with a patch of the colour that its subject has in the figures.
    pub(crate) fn add_with_key(&mut self, colour: Colour, texts: Vec<String>) {
        let key = Some(colour);
        self.rows.push(Row { key, texts });
    }

    /// Empty if the table has no rows.
    pub(super) fn html(&self, filters: &Filters) -> String {
        if self.rows.is_empty() {
            return String::new();
        }
        let head = self.cells("th", None, &self.headings);
        let cells_of = |row: &Row| {
            let labels = self
                .headings
                .iter()
                .zip(&row.texts)
                .take(self.prose_columns);
            let attributes =
                filters.attributes(labels.map(|(heading, text)| (&**heading, &**text)));
            (attributes, self.cells("td", row.key, &row.texts))
        };
        let body: Vec<_> = self.rows.iter().map(cells_of).collect();
        html::table(&self.caption, &[head], &body)
    }

    fn cells(&self, tag: &str, key: Option<Colour>, texts: &[String]) -> String {
        let mut cells = String::new();
        for (column, text) in texts.iter().enumerate() {
            let class = if column < self.prose_columns {
                " class=\"words\""
            } else {
                ""
            };
            let patch = match key {
                Some(colour) if column == 0 => patch_of(colour),
                _ => String::new(),
            };
            cells += &format!("<{tag}{class}>{patch}{}</{tag}>", escaped(text));
        }
        cells
    }
}

fn patch_of(RGBColor(red, green, blue): Colour) -> String {
    format!("<span class=\"key\" style=\"background:rgb({red},{green},{blue})\"></span>")
}
