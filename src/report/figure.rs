//! Figures: a grid of small panels under one legend, drawn as SVG by `plotters`.

use super::text::{printable, wrap};
use crate::error::{Error, Result};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

/// Plotters draws on whole pixels, so figures are drawn this much larger than they are shown.
const SCALE: i32 = 4;
const WIDTH: i32 = 960;
const TEXT: i32 = 13;
const LINE: i32 = 16;
/// A generous mean width of a character.
const CHARACTER: i32 = 7;

pub(crate) const INK: RGBColor = RGBColor(34, 34, 34);
const GRID: RGBColor = RGBColor(230, 230, 230);
/// Okabe & Ito's, with a darker yellow that shows on white.
const PALETTE: [(u8, u8, u8); 8] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (230, 159, 0),
    (86, 180, 233),
    (60, 60, 60),
    (153, 153, 51),
];

pub(crate) fn colour(index: usize) -> RGBColor {
    let (red, green, blue) = PALETTE[index % PALETTE.len()];
    RGBColor(red, green, blue)
}

pub(crate) type Point = (f64, f64);

/// Points with a NaN are left out.
pub(crate) enum Mark {
    Line(Vec<Point>),
    Thin(Vec<Point>),
    Dashed(Vec<Point>),
    /// Each x with the band's lower and upper edge.
    Band(Vec<(f64, f64, f64)>),
    Dots(Vec<Point>),
    Rings(Vec<Point>),
    Segment(Point, Point),
}

#[derive(Default)]
pub(crate) struct Panel {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub marks: Vec<(RGBColor, Mark)>,
    /// Values that the axes must include, besides the marks'.
    pub x_includes: Vec<f64>,
    pub y_includes: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Figure {
    pub panels: Vec<Panel>,
    pub columns: usize,
    /// Of a panel's plotting area.
    pub height: i32,
    pub legend: Vec<(String, RGBColor)>,
    /// If given, y counts these rows downwards from 0 in every panel.
    pub rows: Vec<String>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn font(horizontal: HPos) -> TextStyle<'static> {
    // The SVG backend shrinks its fonts by this much.
    ("sans-serif", f64::from(TEXT * SCALE) * 1.24)
        .into_font()
        .color(&INK)
        .pos(Pos::new(horizontal, VPos::Center))
}

fn shortened(text: &str, most: usize) -> String {
    let mut text = printable(text).replace(['\u{fffe}', '\u{ffff}'], " ");
    if text.width() > most {
        while text.width() >= most && text.pop().is_some() {}
        text.push('…');
    }
    text
}

fn finite(points: &[Point]) -> impl Iterator<Item = Point> + Clone {
    points
        .iter()
        .copied()
        .filter(|point| point.0.is_finite() && point.1.is_finite())
}

impl Mark {
    fn points(&self) -> Vec<Point> {
        match self {
            Self::Line(points)
            | Self::Thin(points)
            | Self::Dashed(points)
            | Self::Dots(points)
            | Self::Rings(points) => finite(points).collect(),
            Self::Band(edges) => {
                let outline = edges
                    .iter()
                    .map(|edge| (edge.0, edge.1))
                    .chain(edges.iter().rev().map(|edge| (edge.0, edge.2)));
                finite(&outline.collect::<Vec<_>>()).collect()
            }
            Self::Segment(from, to) => finite(&[*from, *to]).collect(),
        }
    }
}

/// The values' span with a margin, except below a zero that nothing is under.
fn span(values: impl Iterator<Item = f64>, margin_at_zero: bool) -> std::ops::Range<f64> {
    let (low, high) = values
        .filter(|value| value.abs() < 1e100)
        .fold((f64::MAX, f64::MIN), |ends, value| {
            (ends.0.min(value), ends.1.max(value))
        });
    match high - low {
        _ if low > high => 0.0..1.0,
        width if width <= 1e-6 * high.abs().max(1e-3) => {
            low - 0.05 * low.abs().max(1.0)
                ..high + high.abs().max(1.0) * if high == 0.0 { 1.0 } else { 0.05 }
        }
        width => {
            (if low == 0.0 && !margin_at_zero {
                0.0
            } else {
                low - 0.04 * width
            })..high + 0.04 * width
        }
    }
}

fn tick(value: &f64) -> String {
    let plain = |value: f64| {
        format!("{value:.6}")
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_string()
    };
    match value.abs() {
        ..5e-7 => "0".into(),
        1e6.. => format!("{}M", plain(value / 1e6)),
        1e5.. => format!("{}k", plain(value / 1e3)),
        _ => plain(*value),
    }
}

impl Panel {
    pub(crate) fn new(title: impl Into<String>, x_label: &str, y_label: &str) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            ..Self::default()
        }
    }

    pub(crate) fn add(&mut self, colour: RGBColor, mark: Mark) {
        self.marks.push((colour, mark));
    }

    pub(crate) fn largest_y(&self) -> f64 {
        self.marks
            .iter()
            .flat_map(|mark| mark.1.points())
            .fold(0.0, |most, point| most.max(point.1))
    }

    fn draw(
        &self,
        area: &Area,
        rows: usize,
        title_lines: i32,
        characters: usize,
        y_label: &str,
    ) -> Drawn {
        let points: Vec<Point> = self.marks.iter().flat_map(|mark| mark.1.points()).collect();
        let has_dots = self
            .marks
            .iter()
            .any(|mark| matches!(mark.1, Mark::Dots(_) | Mark::Rings(_)));
        let x = span(
            points
                .iter()
                .map(|point| point.0)
                .chain(self.x_includes.iter().copied()),
            has_dots,
        );
        let y = if rows > 0 {
            0.5 - rows as f64..0.5
        } else {
            span(
                points
                    .iter()
                    .map(|point| point.1)
                    .chain(self.y_includes.iter().copied()),
                true,
            )
        };
        let (width, left) = (
            area.dim_in_pixel().0 as i32,
            if rows > 0 { 6 } else { 66 } * SCALE,
        );
        for (nth, line) in titled(&self.title, characters).iter().enumerate() {
            area.draw_text(
                line,
                &font(HPos::Center),
                (
                    (width + left - 14 * SCALE) / 2,
                    (LINE * nth as i32 + 12) * SCALE,
                ),
            )?;
        }
        let mut chart = ChartBuilder::on(area)
            .margin_top((LINE * title_lines + 8) * SCALE)
            .margin_right(14 * SCALE)
            .margin_bottom(6 * SCALE)
            .x_label_area_size(38 * SCALE)
            .y_label_area_size(left)
            .build_cartesian_2d(x.clone(), y)?;
        for row in (0..rows).step_by(2).map(|row| -(row as f64)) {
            chart.draw_series([Rectangle::new(
                [(x.start, row - 0.5), (x.end, row + 0.5)],
                RGBColor(244, 244, 244).filled(),
            )])?;
        }
        let longest_tick = tick(&(x.end * 100.0).round().mul_add(0.01, 0.0))
            .len()
            .clamp(4, 6) as i32;
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(
            ((width - left) / SCALE / (longest_tick * CHARACTER + 8)).clamp(3, 10) as usize,
        )
        .y_labels(if rows > 0 { 0 } else { 6 });
        mesh.max_light_lines(0)
            .bold_line_style(GRID.stroke_width(SCALE as u32))
            .axis_style(INK.stroke_width(SCALE as u32));
        mesh.set_all_tick_mark_size(3 * SCALE)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .label_style(font(HPos::Center));
        mesh.x_desc(&self.x_label)
            .y_desc(y_label)
            .axis_desc_style(font(HPos::Center))
            .draw()?;
        for (colour, mark) in &self.marks {
            let (points, stroke) = (mark.points(), |width: i32| {
                colour.stroke_width((width * SCALE / 2) as u32)
            });
            match mark {
                _ if points.is_empty() => continue,
                Mark::Line(_) => chart.draw_series([PathElement::new(points, stroke(4))])?,
                Mark::Thin(_) => chart
                    .draw_series([PathElement::new(points, colour.mix(0.6).stroke_width(3))])?,
                Mark::Segment(..) => chart.draw_series([PathElement::new(points, stroke(3))])?,
                Mark::Dashed(_) => {
                    chart.draw_series([plotters::element::DashedPathElement::new(
                        points,
                        5 * SCALE,
                        4 * SCALE,
                        stroke(3),
                    )])?
                }
                Mark::Band(_) => {
                    chart.draw_series([Polygon::new(points, colour.mix(0.2).filled())])?
                }
                Mark::Dots(_) => chart.draw_series(
                    points
                        .into_iter()
                        .map(|point| Circle::new(point, 3 * SCALE, colour.filled())),
                )?,
                Mark::Rings(_) => chart.draw_series(
                    points
                        .into_iter()
                        .map(|point| Circle::new(point, 5 * SCALE, stroke(3))),
                )?,
            };
        }
        Ok(())
    }
}

/// At most three lines. A grid's names have no spaces, but may break at their underscores.
fn titled(title: &str, characters: usize) -> Vec<String> {
    let lines = wrap(&title.replace('_', "_ "), characters);
    lines
        .iter()
        .take(3)
        .map(|line| shortened(&line.replace("_ ", "_"), characters))
        .collect()
}

impl Figure {
    pub(crate) fn new(panels: Vec<Panel>, columns: usize, height: i32) -> Self {
        Self {
            panels,
            columns: columns.max(1),
            height,
            ..Self::default()
        }
    }

    /// Each entry's text and place.
    fn legend_places(&self) -> Vec<(String, i32, i32)> {
        let (mut x, mut y) = (8, 12);
        let place = |entry: &(String, RGBColor)| {
            let text = shortened(&entry.0, 60);
            let width = 40 + CHARACTER * text.width() as i32;
            if x + width > WIDTH {
                (x, y) = (8, y + LINE + 2);
            }
            x += width;
            (text, x - width, y)
        };
        self.legend.iter().map(place).collect()
    }

    pub(crate) fn svg(&self) -> Result<String> {
        let (legend, rows): (_, Vec<String>) = (
            self.legend_places(),
            self.rows.iter().map(|row| shortened(row, 46)).collect(),
        );
        let top = legend.last().map_or(0, |entry| entry.2 + 12);
        let left = rows
            .iter()
            .map(|row| 12 + (CHARACTER + 1) * row.width() as i32)
            .max()
            .unwrap_or(0);
        let width = (WIDTH - left) / self.columns as i32;
        let characters = ((width - if rows.is_empty() { 50 } else { 12 }) / CHARACTER) as usize;
        let title_lines = self
            .panels
            .iter()
            .map(|panel| titled(&panel.title, characters).len())
            .max()
            .unwrap_or(0) as i32;
        let height = self.height + LINE * title_lines + 52;
        let total = top + height * self.panels.len().div_ceil(self.columns) as i32;

        let mut svg = String::new();
        let draw = |canvas: Area| -> Drawn {
            canvas.fill(&WHITE)?;
            for ((text, x, y), (_, colour)) in legend.iter().zip(&self.legend) {
                canvas.draw(&Rectangle::new(
                    [
                        (x * SCALE, (y - 4) * SCALE),
                        ((x + 16) * SCALE, (y + 4) * SCALE),
                    ],
                    colour.filled(),
                ))?;
                canvas.draw_text(text, &font(HPos::Left), ((x + 21) * SCALE, y * SCALE))?;
            }
            for (index, panel) in self.panels.iter().enumerate() {
                let (x, y) = (
                    left + width * (index % self.columns) as i32,
                    top + height * (index / self.columns) as i32,
                );
                let is_repeat =
                    index % self.columns > 0 && self.panels[index - 1].y_label == panel.y_label;
                panel.draw(
                    &canvas
                        .clone()
                        .shrink((x * SCALE, y * SCALE), (width * SCALE, height * SCALE)),
                    rows.len(),
                    title_lines,
                    characters,
                    if is_repeat { "" } else { &panel.y_label },
                )?;
                for (nth, row) in rows
                    .iter()
                    .enumerate()
                    .filter(|_| index % self.columns == 0)
                {
                    let down = (y + LINE * title_lines + 8) * SCALE
                        + self.height * SCALE * (2 * nth as i32 + 1) / (2 * rows.len() as i32);
                    canvas.draw_text(row, &font(HPos::Right), ((left - 2) * SCALE, down))?;
                }
            }
            canvas.present()
        };
        let size = ((WIDTH * SCALE) as u32, (total * SCALE) as u32);
        draw(SVGBackend::with_string(&mut svg, size).into_drawing_area())
            .map_err(|why| Error::Failed(format!("cannot draw a figure: {why}")))?;
        Ok(svg.replacen(
            &format!("width=\"{}\" height=\"{}\"", size.0, size.1),
            &format!("width=\"{WIDTH}\" height=\"{total}\""),
            1,
        ))
    }
}
