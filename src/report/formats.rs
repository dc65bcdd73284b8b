//! Tables as CSV, JSON and Markdown.

use super::tables::{Cell, Table};
use crate::archive::Archive;
use crate::archive::schema::REPLICATE;
use serde_json::{Map, Value, json};

const MEASURES: [&str; 5] = ["statistic", "percentile", "value", "lower", "upper"];

/// One number of one table.
struct Entry<'a> {
    /// For the axes of all tables together.
    labels: Vec<Option<&'a str>>,
    statistic: &'a str,
    percentile: f64,
    cell: Cell,
}

/// The same for any choice of statistics, so that scripts can rely on the columns.
fn axes(archive: &Archive) -> Vec<&str> {
    let is_used = |name: &&str| {
        archive.schema.variables.iter().any(|variable| {
            variable.listing.is_some() && variable.axes.iter().any(|axis| axis == name)
        })
    };
    archive
        .schema
        .axes
        .iter()
        .map(|axis| axis.name.as_str())
        .filter(|name| *name != REPLICATE)
        .filter(is_used)
        .collect()
}

fn entries<'a>(tables: &'a [Table], axes: &'a [&str]) -> impl Iterator<Item = Entry<'a>> {
    let rows = tables
        .iter()
        .flat_map(|table| table.rows.iter().map(move |row| (table, row)));
    rows.flat_map(move |(table, row)| {
        let label = |name: &&str| {
            table
                .axes
                .iter()
                .position(|axis| axis == name)
                .map(|place| row.labels[place].as_str())
        };
        let labels: Vec<_> = axes.iter().map(label).collect();
        let cells = table
            .columns
            .iter()
            .zip(&row.cells)
            .flat_map(|(column, cells)| {
                cells
                    .iter()
                    .enumerate()
                    .map(move |(nth, cell)| (column, nth, cell))
            });
        cells
            .filter(|found| !found.2.value.is_nan())
            .map(move |(column, nth, &cell)| Entry {
                labels: labels.clone(),
                statistic: &column.name,
                percentile: column.percentiles.get(nth).copied().unwrap_or(f64::NAN),
                cell,
            })
    })
}

/// A spreadsheet would take such a text for a formula; an apostrophe in front keeps it text.
pub(crate) fn spreadsheet_safe(text: &str) -> String {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    format!("{}{text}", if is_formula { "'" } else { "" })
}

pub(crate) fn csv(archive: &Archive, tables: &[Table]) -> String {
    let axes = axes(archive);
    let line = |fields: Vec<String>| {
        // Where a spreadsheet splits at semicolons, one could start a formula in mid-field.
        let style = if fields.iter().any(|field| field.contains([';', '\t'])) {
            csv::QuoteStyle::NonNumeric
        } else {
            csv::QuoteStyle::Necessary
        };
        let mut writer = csv::WriterBuilder::new()
            .quote_style(style)
            .buffer_capacity(256)
            .from_writer(Vec::new());
        _ = writer.write_record(fields);
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    };
    let fields = |Entry {
                      labels,
                      statistic,
                      percentile,
                      cell,
                  }: Entry| {
        let texts = labels
            .into_iter()
            .map(Option::unwrap_or_default)
            .chain([statistic])
            .map(spreadsheet_safe);
        let numbers = [percentile, cell.value, cell.lower, cell.upper].map(|number| {
            if number.is_nan() {
                String::new()
            } else {
                number.to_string()
            }
        });
        texts.chain(numbers).collect()
    };
    let heading = axes
        .iter()
        .chain(&MEASURES)
        .map(|name| spreadsheet_safe(name))
        .collect();
    std::iter::once(heading)
        .chain(entries(tables, &axes).map(fields))
        .map(line)
        .collect()
}

/// The CSV's rows as a list of objects, which R and pandas read as a data frame.
pub(crate) fn json(archive: &Archive, tables: &[Table]) -> String {
    let axes = axes(archive);
    let object = |Entry {
                      labels,
                      statistic,
                      percentile,
                      cell,
                  }: Entry| {
        let is_named = |axis: &str| {
            archive
                .schema
                .axis(axis)
                .is_some_and(|axis| !axis.names().is_empty())
        };
        let label = |(axis, label): (&&str, Option<&str>)| {
            if is_named(axis) {
                json!(label)
            } else {
                json!(label.and_then(|text| text.parse::<f64>().ok()))
            }
        };
        let percentile = if percentile.fract() == 0.0 {
            json!(percentile as i64)
        } else {
            json!(percentile)
        };
        let values = axes.iter().zip(labels).map(label).chain([
            json!(statistic),
            percentile,
            json!(cell.value),
            json!(cell.lower),
            json!(cell.upper),
        ]);
        Value::from(
            axes.iter()
                .chain(&MEASURES)
                .map(|name| name.to_string())
                .zip(values)
                .collect::<Map<_, _>>(),
        )
        .to_string()
    };
    format!(
        "[\n{}\n]\n",
        entries(tables, &axes)
            .map(object)
            .collect::<Vec<_>>()
            .join(",\n")
    )
}

fn markdown_safe(text: &str) -> String {
    let escaped = |character: char| match character {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        _ if "\\`*_[]|#~!$@".contains(character) => format!("\\{character}"),
        _ => character.to_string(),
    };
    super::text::printable(text).chars().map(escaped).collect()
}

pub(crate) fn markdown(tables: &[Table]) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let part = |table: Table| {
        let headings = table.columns.iter().flat_map(|column| {
            let heading = |(nth, under): (usize, String)| {
                if nth == 0 {
                    format!("{} {under}", column.description)
                } else {
                    under
                }
            };
            column
                .subheadings()
                .into_iter()
                .enumerate()
                .map(heading)
                .collect::<Vec<_>>()
        });
        let headings: Vec<String> = table
            .axes
            .iter()
            .cloned()
            .chain(headings)
            .map(|text| markdown_safe(text.trim_end()))
            .collect();
        let rule = (0..headings.len())
            .map(|index| {
                if index < table.axes.len() {
                    "---"
                } else {
                    "---:"
                }
                .to_string()
            })
            .collect();
        let columns: Vec<_> = (0..table.columns.len())
            .map(|column| table.formatted(column))
            .collect();
        let cells = |row: usize| {
            table.rows[row]
                .labels
                .iter()
                .map(|label| markdown_safe(label))
                .chain(columns.iter().flat_map(|column| column[row].clone()))
                .collect()
        };
        let body: String = (0..table.rows.len()).map(|row| line(cells(row))).collect();
        format!(
            "### {}\n\n{}{}{body}",
            markdown_safe(&table.title),
            line(headings),
            line(rule)
        )
    };
    tables
        .iter()
        .flat_map(Table::parts)
        .map(part)
        .collect::<Vec<_>>()
        .join("\n")
}
