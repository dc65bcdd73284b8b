//! Tables for a terminal. One that is too wide continues in further panels.

use super::tables::Table;
use unicode_width::UnicodeWidthStr;

const GAP: usize = 2;

/// A group of columns: its heading's lines, then its subheading and its rows.
struct Block {
    heading: Vec<String>,
    lines: Vec<String>,
    width: usize,
}

/// Control characters from an archive must not reach the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub(crate) fn counted(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

fn pad(text: &str, width: usize, to_right: bool) -> String {
    let spaces = " ".repeat(width.saturating_sub(text.width()));
    if to_right {
        spaces + text
    } else {
        text.to_string() + &spaces
    }
}

pub(crate) fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(text).split_whitespace() {
        match lines
            .last_mut()
            .filter(|line| line.width() + 1 + word.width() <= width)
        {
            Some(line) => *line = format!("{line} {word}"),
            None => lines.push(word.into()),
        }
    }
    lines
}

/// `rows` begins with the subheadings.
fn block(heading: &str, rows: &[Vec<String>], to_right: bool) -> Block {
    let widths: Vec<usize> = (0..rows[0].len())
        .map(|i| rows.iter().map(|row| row[i].width()).max().unwrap_or(0))
        .collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(text, &width)| pad(text, width, to_right))
            .collect::<Vec<_>>()
            .join(if to_right { " " } else { "  " })
    };
    let lines: Vec<String> = rows.iter().map(line).collect();
    let heading = (lines[0].width()..)
        .map(|width| wrap(heading, width))
        .find(|lines| lines.len() <= 3)
        .unwrap_or_default();
    let width = heading
        .iter()
        .chain(&lines)
        .map(|line| line.width())
        .max()
        .unwrap_or(0);
    let padded = |lines: Vec<String>| {
        lines
            .iter()
            .map(|line| pad(line, width, to_right))
            .collect()
    };
    Block {
        heading: padded(heading),
        lines: padded(lines),
        width,
    }
}

fn panel(blocks: &[&Block]) -> String {
    let height = blocks
        .iter()
        .map(|block| block.heading.len())
        .max()
        .unwrap_or(0);
    let joined = |line: &dyn Fn(&Block) -> String| {
        blocks
            .iter()
            .map(|block| line(block))
            .collect::<Vec<_>>()
            .join(&" ".repeat(GAP))
            .trim_end()
            .to_string()
            + "\n"
    };
    let heading = |row: usize| {
        joined(&|block| {
            (row + block.heading.len())
                .checked_sub(height)
                .map_or(" ".repeat(block.width), |own| block.heading[own].clone())
        })
    };
    let body = |row: usize| joined(&|block| block.lines[row].clone());
    let head = (0..height)
        .map(heading)
        .chain([body(0), joined(&|block| "-".repeat(block.width))]);
    head.chain((1..blocks[0].lines.len()).map(body)).collect()
}

fn part(table: &Table, width: usize) -> String {
    let labels = table
        .rows
        .iter()
        .map(|row| row.labels.iter().map(|label| printable(label)).collect());
    let labels = block(
        "",
        &std::iter::once(table.axes.clone())
            .chain(labels)
            .collect::<Vec<_>>(),
        false,
    );
    let of_column = |index: usize| {
        let (column, mut rows) = (&table.columns[index], table.formatted(index));
        // With nothing else to say there, the heading's last line comes down beside the axes' names.
        if table
            .columns
            .iter()
            .all(|column| column.subheadings() == [""])
        {
            let mut block = block(&column.description, &rows, true);
            block
                .lines
                .insert(0, block.heading.pop().unwrap_or(" ".repeat(block.width)));
            return block;
        }
        rows.insert(0, column.subheadings());
        block(&column.description, &rows, true)
    };
    let blocks: Vec<Block> = (0..table.columns.len()).map(of_column).collect();
    let mut panels: Vec<Vec<&Block>> = Vec::new();
    for block in &blocks {
        match panels.last_mut().filter(|panel| {
            panel.iter().map(|block| block.width + GAP).sum::<usize>() + block.width <= width
        }) {
            Some(panel) => panel.push(block),
            None => panels.push(vec![&labels, block]),
        }
    }
    format!(
        "{}\n\n{}",
        wrap(&table.title, width).join("\n"),
        panels
            .iter()
            .map(|blocks| panel(blocks))
            .collect::<Vec<_>>()
            .join("\n")
    )
}

pub(crate) fn render(tables: &[Table], width: usize) -> String {
    tables
        .iter()
        .flat_map(Table::parts)
        .map(|table| part(&table, width))
        .collect::<Vec<_>>()
        .join("\n")
}
