//! Flattens tables into one long list, with an entry for each number. CSV and JSON both write it.

use crate::archive::Archive;
use crate::archive::schema::REPLICATE;
use crate::report::tables::{Cell, Row, Table};

/// The fields of an entry that follow its labels. Users' scripts rely on these names.
const MEASURES: [&str; 5] = ["statistic", "percentile", "value", "lower", "upper"];

/// One number of one table.
pub(super) struct Entry<'a> {
    /// One for each of [`label_axes`]; `None` where the table lacks that axis.
    pub labels: Vec<Option<&'a str>>,
    /// The variable's name in the archive.
    pub statistic: &'a str,
    /// NaN unless the number is a percentile.
    pub percentile: f64,
    /// Its value is never NaN.
    pub cell: Cell,
}

/// The axes of all the tables that the archive could give. They are the same for any choice of
/// statistics, so that scripts can rely on the columns.
pub(super) fn label_axes(archive: &Archive) -> Vec<&str> {
    let is_tabled = |axis: &str| {
        let mut variables = archive.schema.variables.iter();
        variables
            .any(|variable| variable.listing.is_some() && variable.place_of_axis(axis).is_some())
    };
    let names = archive.schema.axes.iter().map(|axis| axis.name.as_str());
    names
        .filter(|&axis| axis != REPLICATE && is_tabled(axis))
        .collect()
}

/// The names of an entry's fields, in order.
pub(super) fn field_names<'a>(axes: &[&'a str]) -> impl Iterator<Item = &'a str> {
    axes.iter().copied().chain(MEASURES)
}

/// Every number in the tables, by table, row, column and percentile.
pub(super) fn entries<'a>(
    tables: &'a [Table],
    axes: &'a [&str],
) -> impl Iterator<Item = Entry<'a>> {
    tables.iter().flat_map(move |table| {
        let rows = table.rows.iter();
        rows.flat_map(move |row| entries_of_row(table, row, axes))
    })
}

fn entries_of_row<'a>(table: &'a Table, row: &'a Row, axes: &[&str]) -> Vec<Entry<'a>> {
    let label = |name: &&str| {
        let place = table.axes.iter().position(|axis| axis == name)?;
        Some(row.labels[place].as_str())
    };
    let labels: Vec<_> = axes.iter().map(label).collect();
    let mut entries = Vec::new();
    for (column, cells) in table.columns.iter().zip(&row.cells) {
        for (place, &cell) in cells.iter().enumerate() {
            if cell.value.is_nan() {
                continue;
            }
            entries.push(Entry {
                labels: labels.clone(),
                statistic: &column.name,
                percentile: column.percentiles.get(place).copied().unwrap_or(f64::NAN),
                cell,
            });
        }
    }
    entries
}
