//! One panel of a figure: a title, two axes that fit its marks, and the marks.

use super::mark::{Chart, Mark, Point};
use super::names;
use super::scale::{span, tick_label};
use super::style::{
    Area, CHARACTER_WIDTH, Colour, Drawn, INK, LINE_HEIGHT, SCALE, font, shortened,
};
use crate::report::text::wrap;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::ops::Range;

const GRID: Colour = RGBColor(230, 230, 230);
const STRIPE: Colour = RGBColor(244, 244, 244);

const MOST_TITLE_LINES: usize = 3;
/// From the top of a panel to the middle of its title's first line.
const TITLE_MIDDLE: i32 = 12;
/// Between the title and the plotting area.
const TITLE_GAP: i32 = 8;
const RIGHT_MARGIN: i32 = 14;
const BOTTOM_MARGIN: i32 = 6;
/// The room for an axis's ticks and label.
const X_AXIS_ROOM: i32 = 38;
const Y_AXIS_ROOM: i32 = 70;
/// Of that, what keeps the label clear of the panel's edge.
const LEFT_MARGIN: i32 = 4;
/// The same where the figure names the rows, and the y axis is a bare line.
const BARE_Y_AXIS_ROOM: i32 = 6;
const TICK_LENGTH: i32 = 3;
/// The least space between two labels on the x axis.
const TICK_LABEL_GAP: i32 = 8;
const MOST_Y_TICKS: usize = 6;

/// Some marks, and the words around them. Its axes fit themselves to the marks.
#[derive(Default)]
pub(crate) struct Panel {
    title: String,
    x_label: String,
    y_label: String,
    marks: Vec<(Colour, Mark)>,
    names: Vec<(Point, String)>,
    x_includes: Vec<f64>,
    y_includes: Vec<f64>,
}

/// What all the panels of a figure share, so that they line up.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// How many named rows the y axis counts; 0 if it is an axis of numbers.
    pub rows: usize,
    /// The lines that are kept free for a title.
    pub title_lines: i32,
    /// How many characters fit on one of them.
    pub title_characters: usize,
}

impl Frame {
    /// From the top of a panel to its plotting area.
    pub(super) fn room_above(self) -> i32 {
        LINE_HEIGHT * self.title_lines + TITLE_GAP
    }

    /// The height of a whole panel whose plotting area has this height.
    pub(super) fn panel_height(self, plot_height: i32) -> i32 {
        self.room_above() + plot_height + X_AXIS_ROOM + BOTTOM_MARGIN
    }

    fn room_to_left(self) -> i32 {
        if self.rows > 0 {
            BARE_Y_AXIS_ROOM
        } else {
            Y_AXIS_ROOM
        }
    }
}

impl Panel {
    /// A panel with no marks yet. Any of the texts may be empty.
    pub(crate) fn new(title: impl Into<String>, x_label: &str, y_label: &str) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            ..Self::default()
        }
    }

    /// Adds a mark, which is drawn over the earlier ones.
    pub(crate) fn add(&mut self, colour: Colour, mark: Mark) {
        self.marks.push((colour, mark));
    }

    /// Writes a name beside a point if there is room. Earlier names have the first choice.
    pub(crate) fn name_point(&mut self, point: Point, name: &str) {
        if point.0.is_finite() && point.1.is_finite() {
            self.names.push((point, name.into()));
        }
    }

    /// Makes the x axis reach these values, even if no mark does.
    pub(crate) fn include_x(&mut self, values: impl IntoIterator<Item = f64>) {
        self.x_includes.extend(values);
    }

    /// Makes the y axis reach these values, even if no mark does.
    pub(crate) fn include_y(&mut self, values: impl IntoIterator<Item = f64>) {
        self.y_includes.extend(values);
    }

    /// Makes every panel's y axis run from zero to the highest mark in any, for comparing by eye.
    pub(crate) fn share_y_axis(panels: &mut [Self]) {
        let points = panels.iter().flat_map(Self::points);
        let top = points.map(|(_, y)| y).fold(0.0, f64::max);
        for panel in panels {
            panel.include_y([0.0, top]);
        }
    }

    /// Whether its y label says what that of `other` does.
    pub(super) fn repeats_y_label_of(&self, other: &Self) -> bool {
        self.y_label == other.y_label
    }

    /// The title in at most three lines, each of at most so many characters.
    pub(super) fn title_lines(&self, characters: usize) -> Vec<String> {
        // The names of a grid's trials have no spaces, but may break at their underscores.
        let lines = wrap(&self.title.replace('_', "_ "), characters);
        let kept = lines.iter().take(MOST_TITLE_LINES);
        kept.map(|line| shortened(&line.replace("_ ", "_"), characters))
            .collect()
    }

    /// Fills `area` with the panel.
    pub(super) fn draw(&self, area: &Area, frame: Frame, shows_y_label: bool) -> Drawn {
        let width = area.dim_in_pixel().0 as i32;
        let left = frame.room_to_left() * SCALE;
        let centre = (left + width - RIGHT_MARGIN * SCALE) / 2;
        for (place, line) in self.title_lines(frame.title_characters).iter().enumerate() {
            let middle = TITLE_MIDDLE + LINE_HEIGHT * place as i32;
            area.draw_text(line, &font(HPos::Center), (centre, middle * SCALE))?;
        }

        let x = self.x_range();
        let mut chart = ChartBuilder::on(area)
            .margin_top(frame.room_above() * SCALE)
            .margin_right(RIGHT_MARGIN * SCALE)
            .margin_bottom(BOTTOM_MARGIN * SCALE)
            .x_label_area_size(X_AXIS_ROOM * SCALE)
            .margin_left(LEFT_MARGIN * SCALE)
            .y_label_area_size(left - LEFT_MARGIN * SCALE)
            .build_cartesian_2d(x.clone(), self.y_range(frame.rows))?;
        stripe_rows(&mut chart, &x, frame.rows)?;
        chart
            .configure_mesh()
            .x_labels(most_x_ticks(x.end, (width - left) / SCALE))
            .y_labels(if frame.rows > 0 { 0 } else { MOST_Y_TICKS })
            .max_light_lines(0)
            .bold_line_style(GRID.stroke_width(SCALE as u32))
            .axis_style(INK.stroke_width(SCALE as u32))
            .set_all_tick_mark_size(TICK_LENGTH * SCALE)
            .x_label_formatter(&tick_label)
            .y_label_formatter(&tick_label)
            .label_style(font(HPos::Center))
            .x_desc(&self.x_label)
            .y_desc(if shows_y_label { &self.y_label } else { "" })
            .axis_desc_style(font(HPos::Center))
            .draw()?;
        for (colour, mark) in &self.marks {
            mark.draw(&mut chart, *colour)?;
        }
        let named: Vec<_> = self
            .names
            .iter()
            .map(|(point, name)| (chart.backend_coord(point), &**name))
            .collect();
        names::draw(area, &chart.plotting_area().get_pixel_range(), &named)
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        self.marks.iter().flat_map(|(_, mark)| mark.points())
    }

    fn x_range(&self) -> Range<f64> {
        let margin_at_zero = self.marks.iter().any(|(_, mark)| mark.is_round());
        let marked = self.points().map(|(x, _)| x);
        span(marked.chain(self.x_includes.clone()), margin_at_zero)
    }

    fn y_range(&self, rows: usize) -> Range<f64> {
        if rows > 0 {
            return 0.5 - rows as f64..0.5;
        }
        // A line at zero, such as no catch, would otherwise hide behind the x axis.
        let margin_at_zero = true;
        let marked = self.points().map(|(_, y)| y);
        span(marked.chain(self.y_includes.clone()), margin_at_zero)
    }
}

/// Shades every other row, to lead the eye across from its name.
fn stripe_rows(chart: &mut Chart, x: &Range<f64>, rows: usize) -> Drawn {
    for row in (0..rows).step_by(2) {
        let y = -(row as f64);
        let corners = [(x.start, y - 0.5), (x.end, y + 0.5)];
        chart.draw_series([Rectangle::new(corners, STRIPE.filled())])?;
    }
    Ok(())
}

/// How many labels fit in `width`. The axis's end, to two decimals, stands in for the longest.
fn most_x_ticks(end: f64, width: i32) -> usize {
    let longest = tick_label(&((end * 100.0).round() * 0.01));
    let characters = longest.len().clamp(4, 6) as i32;
    let fitting = width / (characters * CHARACTER_WIDTH + TICK_LABEL_GAP);
    fitting.clamp(3, 10) as usize
}
