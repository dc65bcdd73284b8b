//! Protocol 2: many questions in one message of binary numbers, with only what is new in each.
//! Users' programs depend on it, so it must stay as `docs/protocols.md` describes it.

use super::protocol::quote;
use crate::management::sla::interface::{Observations, Survey};
use serde_json::{Value, json};

/// What stands for a number that there is not.
const NONE: f64 = -1.0;

/// The lists that a program has been sent of the replicate in each of its slots.
#[derive(Default)]
pub(super) struct Slots(Vec<Vec<Vec<f64>>>);

/// The variables that tell a program its protocol and its parameters.
pub(super) fn environment(parameters: &Value) -> Vec<(String, String)> {
    let mut variables = vec![
        ("STRIKELIMIT_PROTOCOL".into(), "2".into()),
        ("STRIKELIMIT_PARAMETERS".into(), parameters.to_string()),
    ];
    for (name, value) in parameters.as_object().into_iter().flatten() {
        if value.is_number() && !name.contains(['=', '\0']) {
            variables.push((format!("STRIKELIMIT_PARAMETER_{name}"), value.to_string()));
        }
    }
    variables
}

fn lists(seen: &Observations) -> Vec<Vec<f64>> {
    let of_surveys = |surveys: &[Survey]| {
        let numbers = |own: &Survey| {
            [
                own.year.into(),
                own.estimate,
                own.cv,
                own.multiplier.unwrap_or(NONE),
            ]
        };
        surveys.iter().flat_map(numbers).collect()
    };
    let mut lists = vec![seen.catches.to_vec(), of_surveys(seen.surveys)];
    for area in seen.areas {
        lists.extend([area.females, area.males, area.unknown].map(Vec::from));
    }
    lists.extend(seen.survey_series.iter().map(|own| of_surveys(own.surveys)));
    lists
}

impl Slots {
    /// The message that asks a question for each slot, all of one trial and hunt.
    pub(super) fn request(&mut self, id: u64, questions: &[Observations]) -> Vec<u8> {
        let first = &questions[0];
        let labels = json!({
            "trial": first.trial,
            "hunt": first.hunt,
            "areas": Vec::from_iter(first.areas.iter().map(|own| own.name)),
            "survey_series": Vec::from_iter(first.survey_series.iter().map(|own| own.name)),
        });
        let labels = labels.to_string();
        let mut numbers = vec![id as f64, labels.len() as f64];
        numbers.extend(labels.bytes().map(f64::from));
        numbers.push(questions.len() as f64);
        self.0.resize(questions.len(), Vec::new());
        for (seen, sent) in questions.iter().zip(&mut self.0) {
            let lists = lists(seen);
            numbers.extend([
                f64::from(sent.is_empty()),
                seen.replicate as f64,
                seen.year.into(),
                seen.block_years as f64,
                seen.need.unwrap_or(NONE),
                seen.previous_limit,
                lists.len() as f64,
            ]);
            sent.resize(lists.len(), Vec::new());
            for (list, old) in lists.iter().zip(&*sent) {
                let kept = list.iter().zip(old).take_while(|(a, b)| a == b).count();
                numbers.extend([kept as f64, (list.len() - kept) as f64]);
                numbers.extend(&list[kept..]);
            }
            *sent = lists;
        }
        let count = numbers.len() as f64;
        let all = std::iter::once(count).chain(numbers);
        all.flat_map(f64::to_ne_bytes).collect()
    }
}

/// The `count` limits in the reply to request `id`. An error is worded to follow the program's
/// name.
pub(super) fn read_reply(line: &[u8], id: u64, count: usize) -> Result<Vec<f64>, String> {
    let text = String::from_utf8_lossy(line);
    if let Some(reported) = text.trim().strip_prefix("error ") {
        return Err(format!("it reported: {reported}"));
    }
    let numbers: Result<Vec<f64>, _> = text.split_whitespace().map(str::parse).collect();
    match numbers.as_deref() {
        Ok([own_id, limits @ ..]) if *own_id == id as f64 && limits.len() == count => {
            match limits
                .iter()
                .all(|limit| limit.is_finite() && *limit >= 0.0)
            {
                true => Ok(limits.into()),
                false => Err(format!(
                    "it answered {}, whose limit is not a number from 0 up",
                    quote(line)
                )),
            }
        }
        _ => Err(format!(
            "it answered {:?}, but protocol 2 wants a line with the id, {id}, and {count} limits; \
             anything else that it prints must go to standard error",
            quote(line)
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_question_carries_only_what_is_new() {
        let mut slots = Slots::default();
        let mut last_numbers = |catches: &[f64]| {
            let bytes = slots.request(1, &[Observations::new(2000, catches, &[])]);
            let (numbers, _) = bytes.as_chunks();
            let numbers: Vec<f64> = numbers.iter().map(|own| f64::from_ne_bytes(*own)).collect();
            numbers[numbers[2] as usize + 4..].to_vec()
        };
        let first = [
            1.0, 0.0, 2000.0, 5.0, -1.0, 8.0, 2.0, 0.0, 2.0, 7.0, 8.0, 0.0, 0.0,
        ];
        assert_eq!(last_numbers(&[7.0, 8.0]), first);
        let second = [
            0.0, 0.0, 2000.0, 5.0, -1.0, 9.0, 2.0, 2.0, 1.0, 9.0, 0.0, 0.0,
        ];
        assert_eq!(last_numbers(&[7.0, 8.0, 9.0]), second);
    }
}
