//! Draws the trials' two MSY rates against each other, beside de la Mare & Miller's regression.

use crate::archive::Archive;
use crate::error::Result;
use crate::fitting::conversion::Conversion;
use crate::math::roots::spaced;
use crate::report::figure::{Figure, INK, LegendEntry, Mark, Panel, colour};
use crate::report::page::Page;
use crate::report::tables::regression;

/// Enough for a parabola to look smooth.
const CURVE_POINTS: usize = 30;
const PLOT_HEIGHT: i32 = 300;

/// Adds the figure, if the job has a regression to show.
pub(super) fn section(page: &mut Page, archive: &Archive) -> Result<()> {
    if !regression::applies_to(archive) {
        return Ok(());
    }
    let pairs = regression::msyr_pairs(archive)?;
    let Some((fit, _standard_errors)) = Conversion::fit(&pairs) else {
        return Ok(());
    };
    page.section("The two MSY rates");
    let one_plus_rates = pairs.iter().map(|&(one_plus, _)| one_plus);
    let highest = one_plus_rates.fold(0.0, f64::max);
    let curve = |conversion: Conversion| {
        spaced(0.0, highest, CURVE_POINTS)
            .map(|one_plus| (one_plus, conversion.to_mature(one_plus)))
            .collect()
    };
    let mut panel = Panel::new(
        "",
        "Fitted MSYR, hunting the 1+ (per year)",
        "Fitted MSYR, hunting the mature (per year)",
    );
    panel.add(INK, Mark::Dashed(curve(Conversion::PUBLISHED)));
    panel.add(colour(0), Mark::Line(curve(fit)));
    panel.add(colour(0), Mark::Dots(pairs));
    let legend = vec![
        LegendEntry::new("These trials, and their regression", colour(0)),
        LegendEntry::new("De la Mare & Miller's regression", INK),
    ];
    let figure = Figure::new(vec![panel], 1, PLOT_HEIGHT).with_legend(legend);
    page.figure("conversion", "Each point is one trial.", &figure)
}
