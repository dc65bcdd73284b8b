//! What can be drawn in a panel, and how each kind looks.

use super::style::{Colour, Drawn, SCALE};
use plotters::coord::types::RangedCoordf64;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

/// x and y, in the units of a panel's axes.
pub(crate) type Point = (f64, f64);
/// A panel's plotting area, which takes points in those units.
pub(super) type Chart<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

// These lengths are already scaled, since some are not whole pixels as they are shown.
const THICK_STROKE: u32 = 2 * SCALE as u32;
const MEDIUM_STROKE: u32 = 3 * SCALE as u32 / 2;
const THIN_STROKE: u32 = 3 * SCALE as u32 / 4;
const DASH: i32 = 5 * SCALE;
const DASH_GAP: i32 = 4 * SCALE;
const DOT_RADIUS: i32 = 3 * SCALE;
const RING_RADIUS: i32 = 5 * SCALE;

const THIN_OPACITY: f64 = 0.6;
const BAND_OPACITY: f64 = 0.2;

/// Something to draw in one colour. Points that are not finite are left out.
pub(crate) enum Mark {
    /// A thick line, as for a median.
    Line(Vec<Point>),
    /// A faint line, as for one replicate.
    Thin(Vec<Point>),
    /// A dashed line, for something to compare with.
    Dashed(Vec<Point>),
    /// A shaded area, from left to right.
    Band(Vec<BandEdge>),
    /// Small filled circles.
    Dots(Vec<Point>),
    /// Open circles, large enough to go round a dot.
    Rings(Vec<Point>),
    /// A straight line, as for an interval.
    Segment(Point, Point),
}

/// The extent of a band at one x.
pub(crate) struct BandEdge {
    /// Where along the band.
    pub x: f64,
    /// The y of its lower edge.
    pub low: f64,
    /// The y of its upper edge.
    pub high: f64,
}

impl Mark {
    /// The points that are drawn. Those of a band go round its outline.
    pub(super) fn points(&self) -> Vec<Point> {
        let mut points = match self {
            Self::Line(points)
            | Self::Thin(points)
            | Self::Dashed(points)
            | Self::Dots(points)
            | Self::Rings(points) => points.clone(),
            Self::Band(edges) => {
                let out = edges.iter().map(|edge| (edge.x, edge.low));
                let back = edges.iter().rev().map(|edge| (edge.x, edge.high));
                out.chain(back).collect()
            }
            Self::Segment(from, to) => vec![*from, *to],
        };
        points.retain(|(x, y)| x.is_finite() && y.is_finite());
        points
    }

    /// Whether it spreads around its points, and so would cover an axis that ran through one.
    pub(super) fn is_round(&self) -> bool {
        matches!(self, Self::Dots(_) | Self::Rings(_))
    }

    /// Draws it over whatever the chart has so far.
    pub(super) fn draw(&self, chart: &mut Chart, colour: Colour) -> Drawn {
        let points = self.points();
        if points.is_empty() {
            return Ok(());
        }
        let thick = colour.stroke_width(THICK_STROKE);
        let medium = colour.stroke_width(MEDIUM_STROKE);
        let thin = colour.mix(THIN_OPACITY).stroke_width(THIN_STROKE);
        let shade = colour.mix(BAND_OPACITY).filled();
        let dot = |centre| Circle::new(centre, DOT_RADIUS, colour.filled());
        let ring = |centre| Circle::new(centre, RING_RADIUS, medium);
        match self {
            Self::Line(_) => chart.draw_series([PathElement::new(points, thick)])?,
            Self::Thin(_) => chart.draw_series([PathElement::new(points, thin)])?,
            Self::Segment(..) => chart.draw_series([PathElement::new(points, medium)])?,
            Self::Dashed(_) => {
                chart.draw_series([DashedPathElement::new(points, DASH, DASH_GAP, medium)])?
            }
            Self::Band(_) => chart.draw_series([Polygon::new(points, shade)])?,
            Self::Dots(_) => chart.draw_series(points.into_iter().map(dot))?,
            Self::Rings(_) => chart.draw_series(points.into_iter().map(ring))?,
        };
        Ok(())
    }
}
