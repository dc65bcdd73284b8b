//! Draws the stock of a yield job over the years, at a few rates on each side of MSYR.

use super::curves::MOST_TRIALS_TOGETHER;
use crate::archive::Archive;
use crate::archive::schema::TRIAL;
use crate::error::Result;
use crate::report::axes::{self, HARVEST, RATE};
use crate::report::chunks::even_size;
use crate::report::courses::Courses;
use crate::report::figure::{Figure, Panel, colour};
use crate::report::page::Page;

const ABUNDANCE: &str = "abundance_1plus";
/// Only the first so many trials are drawn.
const MOST_TRIALS: usize = 24;
/// The place of the one harvest that is drawn.
const FIRST_HARVEST: usize = 0;
/// The rates that are drawn are the nearest to these multiples of MSYR.
const MULTIPLES: [f64; 4] = [0.0, 0.4, 1.0, HIGHEST_MULTIPLE];
const HIGHEST_MULTIPLE: f64 = 1.6;
const PLOT_HEIGHT: i32 = 140;

/// Adds a figure for each trial, if the job kept trajectories.
pub(super) fn section(page: &mut Page, archive: &Archive) -> Result<()> {
    if archive.schema.variable(ABUNDANCE).is_none() {
        return Ok(());
    }
    page.section("Trajectories");
    let rates = axes::numbers(archive, RATE);
    let trials = axes::names(archive, TRIAL);
    let harvests = axes::names(archive, HARVEST);
    let harvest = harvests.get(FIRST_HARVEST).map_or("", String::as_str);
    // Each trial keeps the colour that it has among the curves.
    let colours = even_size(trials.len(), MOST_TRIALS_TOGETHER);
    for (trial, name) in trials.iter().enumerate().take(MOST_TRIALS) {
        let msyr = archive.values("msyr")?.at(&[trial, FIRST_HARVEST])?[0];
        let mut panels = Vec::new();
        for rate in shown_rates(&rates, msyr) {
            let title = format!("Harvest rate {}", rates[rate]);
            let mut panel = Panel::new(title, "Year", "1+ animals");
            let courses = Courses::read(archive, ABUNDANCE, &[trial, FIRST_HARVEST, rate])?;
            courses.draw(&mut panel, colour(trial % colours));
            panels.push(panel);
        }
        Panel::share_y_axis(&mut panels);
        let caption = format!(
            "Trial {name}, hunting the {harvest} animals: median, 90% band and single replicates."
        );
        let figure = Figure::new(panels, MULTIPLES.len(), PLOT_HEIGHT);
        page.figure("trajectories", &caption, &figure)?;
    }
    Ok(())
}

/// Places among `rates`, which rise. If the curve has no peak, they spread up to the highest rate.
fn shown_rates(rates: &[f64], msyr: f64) -> Vec<usize> {
    let reference = if msyr.is_nan() {
        rates.last().unwrap_or(&0.0) / HIGHEST_MULTIPLE
    } else {
        msyr
    };
    let nearest = |multiple: f64| {
        let distance = |place: usize| (rates[place] - multiple * reference).abs();
        (0..rates.len())
            .min_by(|&one, &other| distance(one).total_cmp(&distance(other)))
            .unwrap_or(0)
    };
    let mut shown = MULTIPLES.map(nearest).to_vec();
    shown.dedup();
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rates_shown_lie_around_msyr() {
        let rates = [0.0, 0.01, 0.02, 0.03, 0.04, 0.08];
        assert_eq!(shown_rates(&rates, 0.02), [0, 1, 2, 3]);
        assert_eq!(shown_rates(&rates, f64::NAN), [0, 2, 4, 5]);
        assert_eq!(shown_rates(&rates, 0.001), [0]);
    }
}
