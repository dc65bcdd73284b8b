//! Refuses trials and SLAs that are each valid, but cannot be in one job.

use super::part::Part;
use super::scenario::Plan;
use super::sla::JobSla;
use super::trial::Trial;
use crate::error::Result;
use crate::management::plan::HuntPlan;
use crate::management::sla::Requires;

/// All trials share the archive's axes, so they must name the same parts.
pub(super) fn refuse_other_parts(trials: &[Trial]) -> Result<()> {
    for (trial, part) in trials
        .iter()
        .flat_map(|own| Part::ALL.map(|part| (own, part)))
    {
        if trial.names_of(part) != trials[0].names_of(part) {
            return Err(trial.written.place_of(part.list()).error(format!(
                "trials {} and {} have different {}, but all must have the same; split the job",
                trials[0].name,
                trial.name,
                part.list()
            )));
        }
    }
    Ok(())
}

fn hunts(trials: &[Trial]) -> impl Iterator<Item = (&Trial, &HuntPlan)> {
    trials.iter().flat_map(|trial| {
        let hunts = match &trial.scenario.plan {
            Plan::Trial(plan) => &plan.management.hunts[..],
            _ => &[],
        };
        hunts.iter().map(move |hunt| (trial, hunt))
    })
}

/// Refuses a rule for a hunt that lacks what the rule needs, and a `lost_count` that can do
/// nothing.
pub(super) fn refuse_unfit_rules(trials: &[Trial], slas: &[JobSla]) -> Result<()> {
    for sla in slas {
        let name = &sla.candidate.name;
        for (trial, hunt) in hunts(trials) {
            let Some(rule) = sla.candidate.of_hunt(&hunt.name).rule() else {
                continue;
            };
            let key = match rule.requires {
                Requires::Surveys if hunt.survey.is_none() => "hunt.survey",
                Requires::Need if hunt.need.is_none() => "management.need",
                _ => continue,
            };
            let key = match hunt.name.as_str() {
                "" => key.into(),
                hunt => Part::Hunt.own_key(hunt, key),
            };
            return Err(sla.place.error(format!(
                "SLA {name}: the rule {} cannot do without {key}, which trial {} lacks; give it",
                rule.name, trial.name
            )));
        }
        for part in sla
            .candidate
            .parts()
            .iter()
            .filter(|own| own.are_lost_counted)
        {
            let is_its_own =
                |hunt: &HuntPlan| std::ptr::eq(sla.candidate.of_hunt(&hunt.name), part);
            if !hunts(trials).any(|(_, hunt)| hunt.strikes.is_some() && is_its_own(hunt)) {
                let fault = "lost_count applies only to a hunt with strikes; remove it";
                return Err(sla.place.error(format!("SLA {name}: {fault}")));
            }
        }
    }
    Ok(())
}
