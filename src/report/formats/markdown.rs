//! Tables as GitHub's Markdown, to paste into a document. Names from the archive stay plain text.

use crate::report::tables::Table;
use crate::report::text::printable;

/// Each part of each table, under a heading of its own.
pub(crate) fn markdown(tables: &[Table]) -> String {
    let parts = tables.iter().flat_map(Table::parts);
    let texts: Vec<String> = parts.map(|part| render_part(&part)).collect();
    texts.join("\n")
}

fn render_part(table: &Table) -> String {
    let headings = headings(table);
    // Labels stand to the left, and numbers to the right.
    let mut rule = vec!["---".to_string(); table.axes.len()];
    rule.resize(headings.len(), "---:".into());
    let mut text = format!("### {}\n\n", escaped(&table.title));
    text += &line(&headings);
    text += &line(&rule);

    let columns: Vec<_> = (0..table.columns.len())
        .map(|column| table.formatted(column))
        .collect();
    for (place, row) in table.rows.iter().enumerate() {
        let mut cells: Vec<String> = row.labels.iter().map(|label| escaped(label)).collect();
        for column in &columns {
            cells.extend_from_slice(&column[place]);
        }
        text += &line(&cells);
    }
    text
}

/// A heading cannot span cells in Markdown, so a column's description joins its first subheading.
fn headings(table: &Table) -> Vec<String> {
    let mut headings = table.axes.clone();
    for column in &table.columns {
        let mut subheadings = column.subheadings();
        if let Some(first) = subheadings.first_mut() {
            *first = format!("{} {first}", column.description);
        }
        headings.extend(subheadings);
    }
    let trimmed = headings.iter().map(|heading| heading.trim_end());
    trimmed.map(escaped).collect()
}

fn line(cells: &[String]) -> String {
    format!("| {} |\n", cells.join(" | "))
}

fn escaped(text: &str) -> String {
    const MARKUP: &str = "\\`*_[]|#~!$@";
    let escape = |character: char| match character {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        markup if MARKUP.contains(markup) => format!("\\{markup}"),
        plain => plain.to_string(),
    };
    printable(text).chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_becomes_markup() {
        assert_eq!(escaped("a|*b*\n<i>"), "a\\|\\*b\\* &lt;i&gt;");
    }
}
