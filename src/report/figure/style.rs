//! The colours, the lettering and the unit of length that all figures share.
//!
//! Lengths in this folder are in pixels as they are shown, until they are multiplied by [`SCALE`].

use crate::report::text::printable;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

/// Red, green and blue.
pub(crate) type Colour = RGBColor;
/// A rectangle of a figure, to draw on.
pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
/// The result of drawing something.
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// Plotters draws on whole pixels, so figures are drawn this much larger than they are shown.
pub(super) const SCALE: i32 = 4;
/// From one line of text to the next.
pub(super) const LINE_HEIGHT: i32 = 16;
/// A generous mean width of a character.
pub(super) const CHARACTER_WIDTH: i32 = 7;
const FONT_SIZE: i32 = 13;
/// The SVG backend divides the size of a font by this.
const FONT_SHRINKAGE: f64 = 1.24;

/// For text, axes, and marks that belong to no group.
pub(crate) const INK: Colour = RGBColor(34, 34, 34);
/// Okabe & Ito's, with a darker yellow that shows on white.
const PALETTE: [Colour; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
    RGBColor(153, 153, 51),
];

/// The colour of a group, such as an SLA, by its place. After eight they repeat.
pub(crate) fn colour(group: usize) -> Colour {
    PALETTE[group % PALETTE.len()]
}

/// The one font, anchored halfway up a text and at this end of it.
pub(super) fn font(anchor: HPos) -> TextStyle<'static> {
    let size = f64::from(FONT_SIZE * SCALE) * FONT_SHRINKAGE;
    ("sans-serif", size)
        .into_font()
        .color(&INK)
        .pos(Pos::new(anchor, VPos::Center))
}

/// Turns a place or a size as it is shown into one as it is drawn.
pub(super) fn scaled(x: i32, y: i32) -> (i32, i32) {
    (x * SCALE, y * SCALE)
}

/// Cuts a text to `most` characters' width, and removes what XML does not allow.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let mut text = printable(text).replace(['\u{fffe}', '\u{ffff}'], " ");
    if text.width() <= most {
        return text;
    }
    while text.width() >= most && !text.is_empty() {
        text.pop();
    }
    text + "…"
}
