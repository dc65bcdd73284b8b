//! Tables for a terminal.
//!
//! Each column of a table becomes a *block* of lines of one width, and so do the rows' labels.
//! Blocks stand side by side in a *panel*. A table that is too wide for one continues in further
//! panels, each of which repeats the labels.

use super::words::{printable, wrap};
use crate::report::tables::Table;
use unicode_width::UnicodeWidthStr;

/// The spaces between two blocks.
const GAP: usize = 2;
/// A block is widened until its heading fits in this many lines.
const MOST_HEADING_LINES: usize = 3;

/// Labels stand to the left, and numbers to the right.
#[derive(Clone, Copy)]
enum Align {
    Left,
    Right,
}

struct Block {
    heading: Vec<String>,
    /// The line of subheadings, and then one for each row.
    lines: Vec<String>,
    /// Every line is padded to this.
    width: usize,
}

/// The tables, part by part, for a terminal of `width` columns. No number is ever cut, so a panel
/// with just one block of numbers may be wider.
pub(crate) fn render(tables: &[Table], width: usize) -> String {
    let parts = tables.iter().flat_map(Table::parts);
    let texts: Vec<String> = parts.map(|part| render_part(&part, width)).collect();
    texts.join("\n")
}

fn render_part(table: &Table, width: usize) -> String {
    let labels = block_of_labels(table);
    let blocks: Vec<Block> = (0..table.columns.len())
        .map(|column| block_of_numbers(table, column))
        .collect();
    let used = |panel: &[&Block]| panel.iter().map(|block| block.width + GAP).sum::<usize>();
    let mut panels: Vec<Vec<&Block>> = Vec::new();
    for block in &blocks {
        match panels.last_mut() {
            Some(panel) if used(panel) + block.width <= width => panel.push(block),
            _ => panels.push(vec![&labels, block]),
        }
    }
    let title = wrap(&table.title, width).join("\n");
    let panels: Vec<String> = panels.iter().map(|panel| render_panel(panel)).collect();
    format!("{title}\n\n{}", panels.join("\n"))
}

fn block_of_labels(table: &Table) -> Block {
    let mut rows = vec![table.axes.clone()];
    for row in &table.rows {
        rows.push(row.labels.iter().map(|label| printable(label)).collect());
    }
    Block::new("", &rows, Align::Left)
}

fn block_of_numbers(table: &Table, place: usize) -> Block {
    let column = &table.columns[place];
    let mut rows = table.formatted(place);
    let has_subheadings = table.columns.iter().any(|any| any.subheadings() != [""]);
    if has_subheadings {
        rows.insert(0, column.subheadings());
        return Block::new(&column.description, &rows, Align::Right);
    }
    // With nothing else to say there, the heading's last line comes down beside the axes' names.
    let mut block = Block::new(&column.description, &rows, Align::Right);
    let last_line = block.heading.pop().unwrap_or(" ".repeat(block.width));
    block.lines.insert(0, last_line);
    block
}

fn render_panel(blocks: &[&Block]) -> String {
    let across = |piece: &dyn Fn(&Block) -> String| {
        let pieces: Vec<String> = blocks.iter().map(|block| piece(block)).collect();
        format!("{}\n", pieces.join(&" ".repeat(GAP)).trim_end())
    };
    let heights = blocks.iter().map(|block| block.heading.len());
    let height = heights.max().unwrap_or(0);
    let mut text = String::new();
    for line in 0..height {
        text += &across(&|block| block.heading_line(line, height));
    }
    text += &across(&|block| block.lines[0].clone());
    text += &across(&|block| "-".repeat(block.width));
    for line in 1..blocks[0].lines.len() {
        text += &across(&|block| block.lines[line].clone());
    }
    text
}

impl Block {
    /// There must be at least one row, and all must have equally many texts.
    fn new(heading: &str, rows: &[Vec<String>], align: Align) -> Self {
        let widths: Vec<usize> = (0..rows[0].len())
            .map(|place| widest(rows.iter().map(|row| &row[place])))
            .collect();
        let lines: Vec<String> = rows.iter().map(|row| align.join(row, &widths)).collect();
        let heading = (lines[0].width()..)
            .map(|width| wrap(heading, width))
            .find(|lines| lines.len() <= MOST_HEADING_LINES)
            .unwrap_or_default();
        let width = widest(heading.iter().chain(&lines));
        let padded = |line: &String| align.pad(line, width);
        Self {
            heading: heading.iter().map(padded).collect(),
            lines: lines.iter().map(padded).collect(),
            width,
        }
    }

    /// A line of a panel's heading of `height` lines. A shorter heading stands at the bottom.
    fn heading_line(&self, line: usize, height: usize) -> String {
        let blank_lines = height - self.heading.len();
        if line < blank_lines {
            " ".repeat(self.width)
        } else {
            self.heading[line - blank_lines].clone()
        }
    }
}

impl Align {
    fn pad(self, text: &str, width: usize) -> String {
        let spaces = " ".repeat(width.saturating_sub(text.width()));
        match self {
            Self::Left => format!("{text}{spaces}"),
            Self::Right => format!("{spaces}{text}"),
        }
    }

    /// Labels may hold spaces, so they stand further apart than numbers.
    fn join(self, texts: &[String], widths: &[usize]) -> String {
        let with_widths = texts.iter().zip(widths);
        let padded: Vec<String> = with_widths
            .map(|(text, &width)| self.pad(text, width))
            .collect();
        padded.join(match self {
            Self::Left => "  ",
            Self::Right => " ",
        })
    }
}

fn widest<'a>(texts: impl Iterator<Item = &'a String>) -> usize {
    texts.map(|text| text.width()).max().unwrap_or(0)
}
