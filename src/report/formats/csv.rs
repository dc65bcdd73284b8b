//! Tables as CSV that is safe to open in a spreadsheet, whatever the names in the archive.

use super::entries::{Entry, entries, field_names, label_axes};
use crate::archive::Archive;
use crate::report::tables::Table;
use csv::{QuoteStyle, WriterBuilder};

/// Each line has a writer of its own, for which the default buffer would be wasteful.
const LINE_BUFFER_BYTES: usize = 256;

/// A line of headings, and then a line for each number. What is missing is an empty field.
pub(crate) fn csv(archive: &Archive, tables: &[Table]) -> String {
    let axes = label_axes(archive);
    let mut text = line(field_names(&axes).map(spreadsheet_safe).collect());
    for entry in entries(tables, &axes) {
        text += &line(fields(&entry));
    }
    text
}

fn fields(entry: &Entry) -> Vec<String> {
    let mut fields = Vec::new();
    for label in &entry.labels {
        fields.push(spreadsheet_safe(label.unwrap_or_default()));
    }
    fields.push(spreadsheet_safe(entry.statistic));
    let cell = entry.cell;
    for number in [entry.percentile, cell.value, cell.lower, cell.upper] {
        fields.push(if number.is_nan() {
            String::new()
        } else {
            number.to_string()
        });
    }
    fields
}

/// One line of fields, quoted where they need it.
pub(super) fn line(fields: Vec<String>) -> String {
    // Where a spreadsheet splits at semicolons, one could start a formula in mid-field.
    let style = if fields.iter().any(|field| field.contains([';', '\t'])) {
        QuoteStyle::NonNumeric
    } else {
        QuoteStyle::Necessary
    };
    let mut writer = WriterBuilder::new()
        .quote_style(style)
        .buffer_capacity(LINE_BUFFER_BYTES)
        .from_writer(Vec::new());
    // Writing to memory cannot fail.
    _ = writer.write_record(fields);
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// Puts an apostrophe before a text that a spreadsheet would take for a formula.
pub(super) fn spreadsheet_safe(text: &str) -> String {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula {
        format!("'{text}")
    } else {
        text.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_becomes_a_formula() {
        assert_eq!(spreadsheet_safe(" =1+1"), "' =1+1");
        assert_eq!(spreadsheet_safe("1+"), "1+");
        assert_eq!(line(vec!["a;=1".into(), "2".into()]), "\"a;=1\",2\n");
    }
}
