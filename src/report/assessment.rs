//! The report of an assessment.

use super::bands::{Courses, names};
use super::figure::{Figure, INK, Mark, Panel, colour};
use super::page::Page;
use super::tables::Table;
use crate::archive::Archive;
use crate::archive::schema::{REPLICATE, TRIAL};
use crate::error::Result;
use crate::math::continuous::log_variance;

pub(crate) fn fill(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    page.introduce(archive, "An assessment with BALEEN II");
    let has_bootstrap = archive.schema.size(REPLICATE) > 1;
    let (main, others): (Vec<&Table>, Vec<&Table>) = tables
        .iter()
        .partition(|table| ["Estimates", "Bootstrap"].contains(&table.title.as_str()));
    page.section("Estimates");
    main.iter()
        .filter(|table| has_bootstrap || table.title != "Bootstrap")
        .for_each(|table| page.table(table));

    page.section("Fit and catches");
    let years = archive
        .schema
        .axis("year")
        .map_or(Vec::new(), |axis| axis.numbers());
    for (trial, name) in names(archive, TRIAL).iter().enumerate() {
        let by_year = |name: &str| {
            Ok::<Vec<_>, crate::error::Error>(
                years
                    .iter()
                    .copied()
                    .zip(archive.values(name)?.at(&[trial])?)
                    .collect(),
            )
        };
        let course = by_year("abundance_1plus")?;
        let ends: Vec<f64> = course
            .iter()
            .filter(|point| !point.1.is_nan())
            .map(|point| point.0)
            .collect();
        let mut stock = Panel {
            y_includes: vec![0.0],
            ..Panel::new("", "Year", "1+ animals")
        };
        stock.add(
            colour(0),
            Courses::read(archive, "bootstrap_abundance_1plus", &[trial])?.band(),
        );
        stock.add(colour(0), Mark::Line(course));
        let estimates = by_year("survey_estimate")?;
        for (&(year, estimate), (_, cv)) in estimates.iter().zip(by_year("survey_cv")?) {
            let factor = libm::exp(1.96 * log_variance(cv).sqrt());
            stock.add(
                INK,
                Mark::Segment((year, estimate / factor), (year, estimate * factor)),
            );
        }
        stock.add(INK, Mark::Dots(estimates));
        let mut catches = Panel {
            x_includes: ends,
            y_includes: vec![0.0],
            ..Panel::new("", "Year", "Animals per year")
        };
        catches.add(colour(1), Mark::Line(by_year("catch")?));
        catches.add(colour(2), Mark::Line(by_year("replacement_yield")?));
        let legend = [
            ("Stock", colour(0)),
            ("Estimates, with 95% intervals", INK),
            ("Catch", colour(1)),
            ("Replacement yield", colour(2)),
        ];
        let caption = format!(
            "Trial {name}.{}",
            if has_bootstrap {
                " The band runs from the 5th to the 95th percentile of the bootstrap."
            } else {
                ""
            }
        );
        page.figure(
            "assessment",
            caption,
            &Figure {
                legend: legend.map(|(text, colour)| (text.into(), colour)).into(),
                ..Figure::new(vec![stock, catches], 1, 200)
            },
        )?;
    }
    page.section("Tables");
    others.into_iter().for_each(|table| page.table(table));
    Ok(())
}
