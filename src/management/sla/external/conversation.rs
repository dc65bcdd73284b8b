//! The questions of some replicates to an external SLA, from their first limit to their last.
//!
//! It borrows an idle copy of the program for that long, or starts one. A copy that has answered
//! well is put back, and one that fails is ended.

use super::batch::{self, Slots};
use super::process::Process;
use super::program::{ExternalProgram, Protocol};
use super::protocol;
use crate::management::sla::interface::Observations;
use std::sync::Arc;

/// One hunt's use of a program.
pub(crate) struct Conversation {
    program: Arc<ExternalProgram>,
    /// `None` until the first question, and after a failure.
    process: Option<Process>,
    slots: Slots,
}

impl Conversation {
    /// It starts nothing until a limit is asked for.
    pub(crate) fn new(program: &Arc<ExternalProgram>) -> Self {
        Self {
            program: Arc::clone(program),
            process: None,
            slots: Slots::default(),
        }
    }

    /// The limit for each replicate. The replicates must come in the same order each time.
    pub(crate) fn ask(&mut self, questions: &[Observations]) -> Result<Vec<f64>, String> {
        let mut process = match self.process.take() {
            Some(process) => process,
            None => self.program.idle_or_new_process()?,
        };
        let answers = self.exchange(&mut process, questions);
        match answers {
            Ok(_) => self.process = Some(process),
            Err(why) => {
                let error_output = process.end_with_error_output();
                return Err(format!(
                    "`{}` failed: {why}{error_output}",
                    self.program.name()
                ));
            }
        }
        answers
    }

    fn exchange(
        &mut self,
        process: &mut Process,
        questions: &[Observations],
    ) -> Result<Vec<f64>, String> {
        let settings = &self.program.settings;
        if settings.protocol != Protocol::Json {
            let id = process.next_request_id();
            let reply = process.exchange(self.slots.request(id, questions), settings.timeout)?;
            return batch::read_reply(&reply, id, questions.len());
        }
        let ask = |seen| {
            let id = process.next_request_id();
            let request = protocol::request(id, seen, &settings.parameters);
            protocol::read_reply(&process.exchange(request.into(), settings.timeout)?, id)
        };
        questions.iter().map(ask).collect()
    }
}

impl Drop for Conversation {
    fn drop(&mut self) {
        if let Some(process) = self.process.take() {
            self.program.put_back(process);
        }
    }
}
