//! An SLA in another program, asked over JSON lines. `docs/slas.md` describes the protocol.

mod process;

use super::{Observations, Sla};
use process::Process;
pub(crate) use process::end_all;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const PROTOCOL: u32 = 1;

/// A command, and its running copies: one for each thread that has needed one at the same time.
pub struct ExternalProgram {
    command: Vec<String>,
    folder: PathBuf,
    parameters: Value,
    timeout: Duration,
    idle: Mutex<Vec<Process>>,
}

impl ExternalProgram {
    pub fn new(
        command: Vec<String>,
        folder: PathBuf,
        parameters: Value,
        timeout: Duration,
    ) -> Self {
        Self {
            command,
            folder,
            parameters,
            timeout,
            idle: Mutex::default(),
        }
    }

    fn request(&self, id: u64, seen: &Observations) -> String {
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
            "parameters": self.parameters,
        })
        .to_string();
        request.push('\n');
        request
    }
}

/// The limit in one line of a program's output.
pub(crate) fn read_reply(line: &[u8], id: u64) -> Result<f64, String> {
    let shown = || {
        String::from_utf8_lossy(line)
            .trim_end()
            .chars()
            .take(200)
            .collect::<String>()
    };
    let Ok(Value::Object(reply)) = serde_json::from_slice(line) else {
        return Err(format!(
            "it answered {:?}, which is not a JSON object such as {{\"id\": {id}, \"limit\": 5}}; anything else \
             that it prints must go to standard error",
            shown()
        ));
    };
    match (
        reply.get("error"),
        reply.get("id").and_then(Value::as_f64),
        reply.get("limit").and_then(Value::as_f64),
    ) {
        (Some(error), ..) if !error.is_null() => Err(format!(
            "it reported: {}",
            error.as_str().map_or_else(shown, String::from)
        )),
        (_, answered, _) if answered != Some(id as f64) => Err(format!(
            "it answered {} to request {id}; it must write one line per request, with that request's id",
            shown()
        )),
        (.., Some(limit)) if limit >= 0.0 => Ok(limit),
        _ => Err(format!(
            "it answered {}, whose \"limit\" is not a number from 0 up",
            shown()
        )),
    }
}

impl Sla for Arc<ExternalProgram> {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let name = self.command.join(" ");
        let running = idle().pop();
        let mut process = match running {
            Some(process) => process,
            None => Process::start(&self.command, &self.folder).map_err(|why| {
                format!("cannot start `{name}`: {why}; is it installed, and on PATH on every node?")
            })?,
        };
        process.asked += 1;
        let id = process.asked;
        match process
            .exchange(self.request(id, seen), self.timeout)
            .and_then(|line| read_reply(&line, id))
        {
            Ok(limit) => {
                idle().push(process);
                Ok(limit)
            }
            Err(why) => Err(format!("`{name}` failed: {why}{}", process.last_words())),
        }
    }
}
