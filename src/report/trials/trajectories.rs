//! The figures of a trial set that run over the years: under each SLA, and before management.

use super::results::Results;
use crate::archive::Archive;
use crate::archive::schema::{REPLICATE, TRIAL};
use crate::error::Result;
use crate::math::quantile::Sample;
use crate::report::axes::{STOCK, described};
use crate::report::chunks::even_size;
use crate::report::courses::{Courses, MOST_REPLICATES};
use crate::report::figure::{Colour, Figure, INK, Mark, Panel, colour};
use crate::report::page::Page;
use crate::report::text::counted;

// The archive's variables.
const ABUNDANCE: &str = "abundance_1plus";
const PAST_ABUNDANCE: &str = "historical_abundance_1plus";
const CATCH: &str = "catch";
const NEED: &str = "need";

/// With more pairs of trial and SLA the page is too long to read, and too large to mail.
const MOST_TRAJECTORIES: usize = 120;
const MOST_HISTORIES: usize = 16;
const LEAST_ACROSS: usize = 2;
const MOST_ACROSS: usize = 4;
const TRAJECTORY_HEIGHT: i32 = 140;
const HISTORY_HEIGHT: i32 = 130;

/// For each trial that there is room for, each SLA's stock above its depletion and its catches.
pub(super) fn under_management(page: &mut Page, results: &Results) -> Result<()> {
    page.section(&results.heading("Trajectories"));
    let archive = results.archive;
    if archive.schema.variable(ABUNDANCE).is_none() {
        page.paragraph("This job kept no trajectories (output.trajectories is false).");
        return Ok(());
    }
    page.paragraph(&key_to_lines(results));
    let shown = results.worst_trials(
        MOST_TRAJECTORIES / results.slas.len() / archive.schema.size(STOCK).max(1).pow(2),
    );
    if shown.len() < results.trials.len() {
        page.paragraph(&format!(
            "Shown are the {} with the lowest final depletion; `strikelimit new plot.R` writes a \
             script that draws any other.",
            counted(shown.len(), "trial")
        ));
    }
    for trial in shown {
        let caption = caption(archive, trial);
        let figures = figures_of_trial(results, trial)?;
        page.about(TRIAL, &results.trials[trial], |page| {
            figures
                .iter()
                .try_for_each(|figure| page.figure("trajectories", &caption, figure))
        })?;
    }
    Ok(())
}

/// Need belongs to a hunt, which is not the catch of one of several stocks.
fn shows_need(results: &Results) -> bool {
    results.stock.is_none() && results.archive.schema.variable(NEED).is_some()
}

fn key_to_lines(results: &Results) -> String {
    let archive = results.archive;
    let mut text = String::from("The thick line is the median");
    if archive.schema.size(REPLICATE) > MOST_REPLICATES {
        text += &format!(" of the first {MOST_REPLICATES} replicates");
    }
    text += ", the band runs from the 5th to the 95th percentile, and the thin lines are single \
             replicates. With depletion, the upper dashed line is K and the lower is MSYL.";
    if shows_need(results) {
        text += " With catch, a dashed line is the median need.";
    }
    text
}

fn caption(archive: &Archive, trial: usize) -> String {
    let (name, description) = &described(archive, TRIAL)[trial];
    match description.trim_end_matches('.') {
        "" => format!("Trial {name}."),
        description => format!("Trial {name}: {description}."),
    }
}

/// One figure, or several on the same scales if the SLAs do not fit side by side.
fn figures_of_trial(results: &Results, trial: usize) -> Result<Vec<Figure>> {
    let archive = results.archive;
    let start_year = start_year(archive, trial)?;
    let read = |name: &str, places: &[usize]| -> Result<Courses> {
        Ok(Courses::read(archive, name, &results.places(places))?.starting_in(start_year))
    };
    let median_need = match shows_need(results) {
        true => Some(read(NEED, &[trial])?.median()),
        false => None,
    };
    let mut stocks = Vec::new();
    let mut depletions = Vec::new();
    let mut catches = Vec::new();
    for (sla, name) in results.slas.iter().enumerate() {
        let mut stock = Panel::new(name, "Year", "1+ animals");
        let abundance = read(ABUNDANCE, &[trial, sla])?;
        abundance.draw(&mut stock, colour(sla));
        stocks.push(stock);
        depletions.push(depletion_panel(results, trial, abundance, colour(sla))?);

        let mut catch = Panel::new("", "Year", "Catch (animals per year)");
        read(CATCH, &[trial, sla])?.draw(&mut catch, colour(sla));
        if let Some(need) = &median_need {
            catch.add(INK, Mark::Dashed(need.clone()));
        }
        catches.push(catch);
    }
    Panel::share_y_axis(&mut stocks);
    Panel::share_y_axis(&mut depletions);
    Panel::share_y_axis(&mut catches);

    let slas_in_figure = even_size(results.slas.len(), MOST_ACROSS);
    let mut figures = Vec::new();
    while !stocks.is_empty() {
        let count = stocks.len().min(slas_in_figure);
        let panels = stocks
            .drain(..count)
            .chain(depletions.drain(..count))
            .chain(catches.drain(..count));
        // A lone SLA has its three panels side by side.
        let across = if count == 1 { 3 } else { count };
        figures.push(Figure::new(panels.collect(), across, TRAJECTORY_HEIGHT));
    }
    Ok(figures)
}

/// The stock as a share of K, with lines at K and at the median MSYL.
fn depletion_panel(
    results: &Results,
    trial: usize,
    abundance: Courses,
    colour: Colour,
) -> Result<Panel> {
    const BASES: [(&str, bool); 3] = [
        ("capacity_1plus", true),
        ("conditioned_k_1plus", false),
        ("k_1plus", false),
    ];
    let archive = results.archive;
    let read = |name: &str| {
        let has_stocks = archive
            .schema
            .variable(name)?
            .place_of_axis(STOCK)
            .is_some();
        let places = if has_stocks {
            results.places(&[trial])
        } else {
            vec![trial]
        };
        Some(archive.values(name).and_then(|values| values.at(&places)))
    };
    let mut panel = Panel::new("", "Year", "Depletion");
    let Some((base, is_yearly)) = BASES
        .into_iter()
        .find_map(|(name, is_yearly)| Some((read(name)?, is_yearly)))
    else {
        return Ok(panel);
    };
    let depletion = abundance.over(&base?, is_yearly);
    depletion.draw_summary(&mut panel, colour);
    let msyl = Sample::new(read("msyl_1plus").transpose()?.unwrap_or_default()).percentile(50.0);
    let years = depletion.median();
    for level in [1.0, msyl] {
        let ends = years.first().into_iter().chain(years.last());
        panel.add(
            INK,
            Mark::Dashed(ends.map(|&(year, _)| (year, level)).collect()),
        );
    }
    Ok(panel)
}

/// The stock's past in each trial that there is room for, if the archive has one.
pub(super) fn before_management(page: &mut Page, results: &Results) -> Result<()> {
    let archive = results.archive;
    let past_years = archive.schema.size("history_year");
    if archive.schema.variable(PAST_ABUNDANCE).is_none() || past_years < 2 {
        return Ok(());
    }
    let mut panels = Vec::new();
    for trial in results.worst_trials(MOST_HISTORIES) {
        let mut panel = Panel::new(&results.trials[trial], "Year", "1+ animals");
        panel.include_y([0.0]);
        let start_year = start_year(archive, trial)?;
        let past = Courses::read(archive, PAST_ABUNDANCE, &results.places(&[trial]))?
            .starting_in(start_year);
        past.draw_summary(&mut panel, INK);
        panels.push(panel);
    }
    let which = if panels.len() < results.trials.len() {
        ", in the trials with the lowest final depletion"
    } else {
        ""
    };
    let caption = format!(
        "{}{which}. Median and 90% band.",
        results.heading("Before management")
    );
    let across = panels.len().clamp(LEAST_ACROSS, MOST_ACROSS);
    let figure = Figure::new(panels, across, HISTORY_HEIGHT);
    page.figure("history", &caption, &figure)
}

fn start_year(archive: &Archive, trial: usize) -> Result<f64> {
    Ok(archive.values("start_year")?.at(&[trial])?[0])
}
