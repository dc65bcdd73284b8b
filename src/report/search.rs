//! What `optimise` found, in words and as the opening of its report.

use super::figure::{Figure, LegendEntry, Mark, Panel, colour};
use super::page::{Page, WordTable};
use crate::error::Result;
use serde::{Serialize, Serializer};

const HEIGHT: i32 = 200;

/// The criterion that is nearest to failing, or fails by most.
#[derive(Clone, Serialize)]
pub(crate) struct Binding {
    /// Its name.
    pub criterion: String,
    /// Where it binds.
    pub trial: String,
    /// As a share of its bound. Below zero it is missed.
    pub margin: f64,
}

/// What a candidate achieves over all the trials.
#[derive(Clone, Serialize)]
pub(crate) struct Achieved {
    /// The value of the aim.
    pub benefit: f64,
    /// `None` if the job has no criteria.
    pub binding: Option<Binding>,
}

/// The best candidate of one search.
#[derive(Serialize)]
pub(crate) struct Winner {
    /// By how much it was asked to meet the criteria.
    pub margin: f64,
    /// Its keys and their values.
    #[serde(rename = "parameters", serialize_with = "as_map")]
    pub numbers: Vec<(String, f64)>,
    /// On the replicates that chose it, which flatter it.
    pub searched: Achieved,
    /// On fresh ones.
    pub fresh: Achieved,
    /// The best so far, at the start and after each generation.
    pub trace: Vec<Achieved>,
}

/// The whole answer.
#[derive(Serialize)]
pub(crate) struct Search {
    /// The SLA's name.
    pub sla: String,
    /// What was maximised, in words.
    pub aim: String,
    /// Those of the parameters, in their order.
    pub ranges: Vec<[f64; 2]>,
    /// Of the search, and of the fresh run.
    pub seeds: [u64; 2],
    /// The same for the replicates.
    pub replicates: [usize; 2],
    /// The answer, and then the points of any frontier.
    pub winners: Vec<Winner>,
}

fn as_map<S: Serializer>(numbers: &[(String, f64)], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(numbers.iter().map(|(key, value)| (key, value)))
}

impl Achieved {
    /// The benefit, and what binds.
    pub(crate) fn words(&self) -> String {
        let Some(Binding {
            criterion,
            trial,
            margin,
        }) = &self.binding
        else {
            return format!("{:.4}", self.benefit);
        };
        let verb = if *margin < 0.0 { "misses" } else { "meets" };
        let (benefit, percent) = (self.benefit, 100.0 * margin.abs());
        format!("{benefit:.4}, and {verb} {criterion} by {percent:.1}% in trial {trial}")
    }

    fn margin(&self) -> f64 {
        self.binding.as_ref().map_or(f64::NAN, |own| own.margin)
    }
}

impl Winner {
    fn settings(&self) -> String {
        let each = self
            .numbers
            .iter()
            .map(|(key, value)| format!("{key} = {value}"));
        each.collect::<Vec<_>>().join(", ")
    }
}

impl Search {
    /// Why the search failed, if nothing that it tried met the criteria by the margin.
    pub(crate) fn failure(&self) -> Option<String> {
        let best = &self.winners[0];
        let binding = best.searched.binding.as_ref()?;
        (binding.margin < best.margin).then(|| {
            format!(
                "nothing that was tried meets the criteria by a margin of {}: {} binds, in trial \
                 {}; widen --vary, add generations, or ease it",
                best.margin, binding.criterion, binding.trial
            )
        })
    }

    /// The answer, as sentences.
    pub(crate) fn lines(&self) -> Vec<String> {
        let (best, sla) = (&self.winners[0], &self.sla);
        let ([searched, fresh], [seed, fresh_seed]) = (self.replicates, self.seeds);
        let [afresh, flattered] = [&best.fresh, &best.searched].map(Achieved::words);
        let mut lines = vec![
            format!("SLA {sla}: {}", best.settings()),
            format!("The aim is {}.", self.aim),
            format!("On {fresh} fresh replicates (seed {fresh_seed}) it gives {afresh}."),
            format!(
                "The search's own {searched} (seed {seed}), which may flatter, gave {flattered}."
            ),
        ];
        if best.fresh.margin() < 0.0 && self.failure().is_none() {
            lines.push(
                "To meet the criteria afresh, search with more replicates or a --margin.".into(),
            );
        }
        for ((key, value), [low, high]) in best.numbers.iter().zip(&self.ranges) {
            if (value - low).min(high - value) < 0.01 * (high - low) {
                lines.push(format!(
                    "{key} is at an end of its range; a wider one may give more."
                ));
            }
        }
        for other in &self.winners[1..] {
            let (margin, settings, afresh) = (other.margin, other.settings(), other.fresh.words());
            lines.push(format!(
                "At a margin of {margin}, {settings} gives afresh {afresh}."
            ));
        }
        lines
    }

    /// The sections on the search.
    pub(super) fn fill(&self, page: &mut Page) -> Result<()> {
        page.section("The search");
        if let Some(why) = self.failure() {
            page.paragraph(&format!(
                "It failed, as {why}. This page shows what came nearest."
            ));
        }
        for line in self.lines() {
            page.paragraph(&line);
        }
        let best = &self.winners[0];
        let mut table = WordTable::new("Parameters", &["Key", "From", "To", "Found"], 1);
        for ((key, value), [low, high]) in best.numbers.iter().zip(&self.ranges) {
            table.add(vec![
                key.clone(),
                low.to_string(),
                high.to_string(),
                value.to_string(),
            ]);
        }
        page.words(&table);

        let course = |label: &str, of: fn(&Achieved) -> f64| {
            let mut panel = Panel::new("", "Generation", label);
            let points = (0..).map(f64::from).zip(best.trace.iter().map(of));
            panel.add(colour(0), Mark::Line(points.collect()));
            panel
        };
        let mut panels = vec![course("Benefit", |own| own.benefit)];
        panels.extend(
            best.searched
                .binding
                .as_ref()
                .map(|_| course("Least margin", Achieved::margin)),
        );
        let caption = "The best candidate so far, on the search's own replicates.";
        page.figure("search", caption, &Figure::new(panels, 2, HEIGHT))?;
        if self.winners.len() > 1 {
            self.frontier(page)?;
        }
        Ok(())
    }

    fn frontier(&self, page: &mut Page) -> Result<()> {
        let mut panel = Panel::new(
            "",
            "Least margin; below zero a criterion is missed",
            "Benefit",
        );
        let points = |of: fn(&Winner) -> &Achieved| {
            self.winners
                .iter()
                .map(of)
                .map(|own| (own.margin(), own.benefit))
                .collect()
        };
        panel.add(colour(0), Mark::Dots(points(|own| &own.fresh)));
        panel.add(colour(1), Mark::Rings(points(|own| &own.searched)));
        let legend =
            LegendEntry::for_groups(&["Fresh replicates".into(), "The search's own".into()]);
        let figure = Figure::new(vec![panel], 1, HEIGHT).with_legend(legend);
        page.figure("frontier", "The frontier of benefit against risk.", &figure)
    }
}
