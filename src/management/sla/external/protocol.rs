//! The lines of JSON that pass between strikelimit and an external SLA. Users' programs depend on
//! them, so they must stay as `docs/protocols.md` describes them.

use crate::management::sla::interface::Observations;
use serde_json::{Value, json};

/// The version that each request states.
const PROTOCOL: u32 = 1;
/// The most characters of a wrong reply that a message quotes.
const LONGEST_QUOTE: usize = 200;

/// The line, with its line break, that asks for one strike limit. The reply must repeat `id`.
pub(crate) fn request(id: u64, seen: &Observations, parameters: &Value) -> String {
    let mut request = json!({
        "protocol": PROTOCOL,
        "id": id,
        "trial": seen.trial,
        "replicate": seen.replicate,
        "year": seen.year,
        "block_years": seen.block_years,
        "first_catch_year": seen.first_catch_year(),
        "catches": seen.catches,
        "surveys": seen.surveys,
        "need": seen.need,
        "previous_limit": seen.previous_limit,
        "parameters": parameters,
    });
    if let Some(covariance) = seen.covariance {
        request["covariance"] = json!(covariance);
    }
    if !seen.hunt.is_empty() {
        request["hunt"] = seen.hunt.into();
        request["areas"] = json!(seen.areas);
        request["survey_series"] = json!(seen.survey_series);
    }
    request.to_string() + "\n"
}

/// The limit, finite and not negative, in the reply to request `id`. An error is worded to follow
/// the program's name.
pub(crate) fn read_reply(line: &[u8], id: u64) -> Result<f64, String> {
    let Ok(Value::Object(reply)) = serde_json::from_slice(line) else {
        return Err(format!(
            "it answered {:?}, which is not a JSON object such as {{\"id\": {id}, \"limit\": 5}}; \
             anything else that it prints must go to standard error",
            quote(line)
        ));
    };
    if let Some(error) = reply.get("error").filter(|error| !error.is_null()) {
        let reported = error.as_str().map_or_else(|| quote(line), String::from);
        return Err(format!("it reported: {reported}"));
    }
    // Some languages have only floating-point numbers, so 1.0 is as good as 1.
    if reply.get("id").and_then(Value::as_f64) != Some(id as f64) {
        return Err(format!(
            "it answered {} to request {id}; it must write one line per request, \
             with that request's id",
            quote(line)
        ));
    }
    match reply.get("limit").and_then(Value::as_f64) {
        Some(limit) if limit >= 0.0 => Ok(limit),
        _ => Err(format!(
            "it answered {}, whose \"limit\" is not a number from 0 up",
            quote(line)
        )),
    }
}

/// The start of a reply, for a message.
pub(super) fn quote(line: &[u8]) -> String {
    let text = String::from_utf8_lossy(line);
    text.trim_end().chars().take(LONGEST_QUOTE).collect()
}
