//! An archive's tables as HTML, each cut into as many pieces as it takes to fit a printed page.
//!
//! Widths here are counted in cells, each of which has room for one number.

use super::filters::Filters;
use super::html::{self, escaped};
use crate::report::tables::{Row, Table};

const CELLS_ACROSS_PAGE: usize = 15;
/// The characters of a label that take the room of one cell.
const CHARACTERS_IN_CELL: usize = 9;
/// A longer label wraps.
const MOST_LABEL_CHARACTERS: usize = 40;
/// The space around a label, in characters.
const LABEL_PADDING: usize = 2;
/// However long the labels are, they leave the rest of the page to the numbers.
const MOST_CELLS_FOR_LABELS: usize = 7;
/// A lone number needs as much room as its heading.
const LEAST_CELLS_IN_COLUMN: usize = 2;

/// Every piece of every part of a table. All the parts are cut alike.
pub(super) fn html(table: &Table, filters: &Filters) -> String {
    let mut text = String::new();
    for (in_title, part) in table.labelled_parts() {
        // A part of verdicts has other columns than its whole.
        let is_turned = part.columns.iter().any(|column| column.holds_verdicts);
        let pieces = even_pieces(if is_turned { &part } else { table });
        let attributes = |row: &Row| {
            let labels = part.axes.iter().zip(&row.labels);
            filters.attributes(labels.map(|(axis, label)| (&**axis, &**label)))
        };
        text += &format!("<div{}>", filters.attributes(in_title));
        for (place, columns) in pieces.iter().enumerate() {
            let piece = part.narrowed(columns);
            let continued = if place > 0 { " (continued)" } else { "" };
            let caption = format!("{}{continued}", piece.title);
            let rows: Vec<_> = piece
                .rows
                .iter()
                .map(attributes)
                .zip(body(&piece))
                .collect();
            text += &html::table(&caption, &head(&piece), &rows);
        }
        text += "</div>\n";
    }
    text
}

/// The columns of each piece. Of the ways to cut the table into the fewest pieces this is the
/// narrowest, which leaves no column on its own.
fn even_pieces(table: &Table) -> Vec<Vec<usize>> {
    let room = CELLS_ACROSS_PAGE - cells_for_labels(table);
    let fewest = pieces_within(table, room).len();
    (1..=room)
        .map(|narrower| pieces_within(table, narrower))
        .find(|pieces| pieces.len() == fewest)
        .unwrap_or_default()
}

fn cells_for_labels(table: &Table) -> usize {
    let of_label =
        |label: &String| label.chars().count().min(MOST_LABEL_CHARACTERS) + LABEL_PADDING;
    let of_row = |row: &Row| row.labels.iter().map(of_label).sum::<usize>();
    let characters = table.rows.iter().map(of_row).max().unwrap_or(0);
    let cells = characters.div_ceil(CHARACTERS_IN_CELL);
    cells.min(MOST_CELLS_FOR_LABELS)
}

/// Fills each piece with as many columns as fit in `room`, and at least one.
fn pieces_within(table: &Table, room: usize) -> Vec<Vec<usize>> {
    let mut pieces: Vec<Vec<usize>> = Vec::new();
    let mut used = 0;
    for (place, column) in table.columns.iter().enumerate() {
        let width = column.percentiles.len().max(LEAST_CELLS_IN_COLUMN);
        match pieces.last_mut() {
            Some(piece) if used + width <= room => {
                piece.push(place);
                used += width;
            }
            _ => {
                pieces.push(vec![place]);
                used = width;
            }
        }
    }
    pieces
}

/// The row of headings and the row of subheadings.
fn head(table: &Table) -> [String; 2] {
    let mut upper = String::new();
    let mut lower = String::new();
    for axis in &table.axes {
        let heading = escaped(&axis.replace('_', " "));
        upper += &format!("<th class=\"words\" rowspan=\"2\">{heading}</th>");
    }
    for column in &table.columns {
        let name = escaped(&column.name);
        let heading = escaped(&column.with_units(&column.description));
        let subheadings = column.subheadings();
        let span = subheadings.len();
        upper += &format!("<th class=\"first\" colspan=\"{span}\" title=\"{name}\">{heading}</th>");
        lower += &cells_of_column("th", &subheadings);
    }
    [upper, lower]
}

fn body(table: &Table) -> Vec<String> {
    let label_cell = |label: &String| format!("<td class=\"words\">{}</td>", escaped(label));
    let label_cells = |row: &Row| row.labels.iter().map(label_cell).collect();
    let mut rows: Vec<String> = table.rows.iter().map(label_cells).collect();
    for column in 0..table.columns.len() {
        for (row, texts) in rows.iter_mut().zip(table.formatted(column)) {
            *row += &cells_of_column("td", &texts);
        }
    }
    rows
}

/// The first is marked, so that the style can set it off from the column before.
fn cells_of_column(tag: &str, texts: &[String]) -> String {
    let mut cells = String::new();
    for (place, text) in texts.iter().enumerate() {
        let class = if place == 0 { " class=\"first\"" } else { "" };
        cells += &format!("<{tag}{class}>{}</{tag}>", escaped(text));
    }
    cells
}
