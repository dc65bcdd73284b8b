//! A whole figure: the legend at the top, any names of rows at the left, and the panels in a grid.
//!
//! Every figure has the same width, and is as tall as its panels need.

use super::panel::{Frame, Panel};
use super::style::{
    Area, CHARACTER_WIDTH, Colour, Drawn, LINE_HEIGHT, SCALE, colour, font, scaled, shortened,
};
use crate::error::{Error, Result};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use unicode_width::UnicodeWidthStr;

const WIDTH: i32 = 960;

const LEGEND_LEFT: i32 = 8;
/// Above the middle of the legend's first line, and below that of its last.
const LEGEND_MARGIN: i32 = 12;
const LEGEND_LINE_HEIGHT: i32 = LINE_HEIGHT + 2;
const MOST_LEGEND_CHARACTERS: usize = 60;
/// The patch of colour that begins an entry of the legend.
const KEY_WIDTH: i32 = 16;
const KEY_HEIGHT: i32 = 8;
/// Between a key and its text.
const KEY_GAP: i32 = 5;
/// What an entry takes besides its text: the key, that gap, and the space before the next entry.
const ENTRY_ROOM: i32 = 40;

const MOST_ROW_NAME_CHARACTERS: usize = 46;
/// What the names of rows take besides their characters.
const ROW_NAME_ROOM: i32 = 12;
/// Between the name of a row and the first panel.
const ROW_NAME_GAP: i32 = 2;
/// The part of a panel's width that its title cannot use, with a y axis of numbers and of rows.
const TITLE_INSET: i32 = 50;
const TITLE_INSET_WITH_ROWS: i32 = 12;

/// Panels of one size, in rows from left to right.
pub(crate) struct Figure {
    panels: Vec<Panel>,
    across: usize,
    plot_height: i32,
    legend: Vec<LegendEntry>,
    row_names: Vec<String>,
}

/// What one colour stands for.
pub(crate) struct LegendEntry {
    text: String,
    colour: Colour,
}

/// An entry of the legend, with the middle of its left edge.
struct PlacedEntry<'a> {
    entry: &'a LegendEntry,
    x: i32,
    y: i32,
}

/// Where the parts of a figure go.
struct Layout<'a> {
    legend: Vec<PlacedEntry<'a>>,
    /// The corner of the first panel.
    left: i32,
    top: i32,
    panel_width: i32,
    panel_height: i32,
    frame: Frame,
}

impl LegendEntry {
    /// A long text is cut short.
    pub(crate) fn new(text: &str, colour: Colour) -> Self {
        let text = shortened(text, MOST_LEGEND_CHARACTERS);
        Self { text, colour }
    }

    /// An entry for each of some groups, in the colour of its place.
    pub(crate) fn for_groups(names: &[String]) -> Vec<Self> {
        let entry = |(place, name): (usize, &String)| Self::new(name, colour(place));
        names.iter().enumerate().map(entry).collect()
    }
}

impl Figure {
    /// With `across` panels side by side, whose plotting areas are `plot_height` pixels tall.
    pub(crate) fn new(panels: Vec<Panel>, across: usize, plot_height: i32) -> Self {
        Self {
            panels,
            across: across.max(1),
            plot_height,
            legend: Vec::new(),
            row_names: Vec::new(),
        }
    }

    /// Adds a legend above the panels.
    pub(crate) fn with_legend(self, legend: Vec<LegendEntry>) -> Self {
        Self { legend, ..self }
    }

    /// Divides every panel into these rows. The top one is at y = 0, the next at -1, and so on.
    pub(crate) fn with_rows<'a>(self, names: impl Iterator<Item = &'a str>) -> Self {
        let row_names = names
            .map(|name| shortened(name, MOST_ROW_NAME_CHARACTERS))
            .collect();
        Self { row_names, ..self }
    }

    /// The text of an SVG file, which may also stand inside a page.
    pub(crate) fn svg(&self) -> Result<String> {
        let layout = self.layout();
        let panels_down = self.panels.len().div_ceil(self.across) as i32;
        let height = layout.top + layout.panel_height * panels_down;
        let drawn_width = (WIDTH * SCALE) as u32;
        let drawn_height = (height * SCALE) as u32;
        let mut svg = String::new();
        let backend = SVGBackend::with_string(&mut svg, (drawn_width, drawn_height));
        self.draw(backend.into_drawing_area(), &layout)
            .map_err(|why| Error::Failed(format!("cannot draw a figure: {why}")))?;
        // The view box keeps the drawn size, so this shrinks the whole picture.
        Ok(svg.replacen(
            &format!("width=\"{drawn_width}\" height=\"{drawn_height}\""),
            &format!("width=\"{WIDTH}\" height=\"{height}\""),
            1,
        ))
    }

    fn layout(&self) -> Layout<'_> {
        let legend = self.place_legend();
        let top = legend.last().map_or(0, |last| last.y + LEGEND_MARGIN);
        let name_width =
            |name: &String| ROW_NAME_ROOM + (CHARACTER_WIDTH + 1) * name.width() as i32;
        let left = self.row_names.iter().map(name_width).max().unwrap_or(0);
        let panel_width = (WIDTH - left) / self.across as i32;
        let title_inset = if self.row_names.is_empty() {
            TITLE_INSET
        } else {
            TITLE_INSET_WITH_ROWS
        };
        let title_characters = ((panel_width - title_inset) / CHARACTER_WIDTH) as usize;
        let lines_of = |panel: &Panel| panel.title_lines(title_characters).len() as i32;
        let frame = Frame {
            rows: self.row_names.len(),
            title_lines: self.panels.iter().map(lines_of).max().unwrap_or(0),
            title_characters,
        };
        Layout {
            legend,
            left,
            top,
            panel_width,
            panel_height: frame.panel_height(self.plot_height),
            frame,
        }
    }

    /// The entries run from left to right, in as many lines as they need.
    fn place_legend(&self) -> Vec<PlacedEntry<'_>> {
        let mut x = LEGEND_LEFT;
        let mut y = LEGEND_MARGIN;
        let mut placed = Vec::new();
        for entry in &self.legend {
            let width = ENTRY_ROOM + CHARACTER_WIDTH * entry.text.width() as i32;
            if x + width > WIDTH {
                x = LEGEND_LEFT;
                y += LEGEND_LINE_HEIGHT;
            }
            placed.push(PlacedEntry { entry, x, y });
            x += width;
        }
        placed
    }

    fn draw(&self, canvas: Area, layout: &Layout) -> Drawn {
        canvas.fill(&WHITE)?;
        for &PlacedEntry { entry, x, y } in &layout.legend {
            let corners = [
                scaled(x, y - KEY_HEIGHT / 2),
                scaled(x + KEY_WIDTH, y + KEY_HEIGHT / 2),
            ];
            canvas.draw(&Rectangle::new(corners, entry.colour.filled()))?;
            let text_start = scaled(x + KEY_WIDTH + KEY_GAP, y);
            canvas.draw_text(&entry.text, &font(HPos::Left), text_start)?;
        }
        let size = scaled(layout.panel_width, layout.panel_height);
        for (place, panel) in self.panels.iter().enumerate() {
            let x = layout.left + layout.panel_width * (place % self.across) as i32;
            let y = layout.top + layout.panel_height * (place / self.across) as i32;
            let is_leftmost = place % self.across == 0;
            let shows_y_label = is_leftmost || !panel.repeats_y_label_of(&self.panels[place - 1]);
            let area = canvas.clone().shrink(scaled(x, y), size);
            panel.draw(&area, layout.frame, shows_y_label)?;
            if is_leftmost {
                self.draw_row_names(&canvas, x, y + layout.frame.room_above())?;
            }
        }
        canvas.present()
    }

    /// Beside the panel whose left edge is at `left`, and whose plotting area begins at `top`.
    fn draw_row_names(&self, canvas: &Area, left: i32, top: i32) -> Drawn {
        let (right, top) = scaled(left - ROW_NAME_GAP, top);
        let half_rows = 2 * self.row_names.len() as i32;
        for (row, name) in self.row_names.iter().enumerate() {
            let half_rows_above = 2 * row as i32 + 1;
            let middle = top + self.plot_height * SCALE * half_rows_above / half_rows;
            canvas.draw_text(name, &font(HPos::Right), (right, middle))?;
        }
        Ok(())
    }
}
