//! Figures, drawn as SVG by `plotters`. This folder knows nothing of archives or whales.
//!
//! A figure is a `grid` of small panels under one legend. Each `panel` draws some `mark`s against
//! axes whose ends and ticks `scale` chooses, in the colours and lettering of `style`.

mod grid;
mod mark;
mod names;
mod panel;
mod scale;
mod style;

pub(crate) use grid::{Figure, LegendEntry};
pub(crate) use mark::{BandEdge, Mark, Point};
pub(crate) use panel::Panel;
pub(crate) use style::{Colour, INK, colour};
