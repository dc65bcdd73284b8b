//! One entry of the table of keys, and the methods that the table's files build it with.

use super::conditions::{Condition, FromFacts, with};
use super::facts::Facts;
use super::form::FormWith;
use crate::math::range::Range;
use toml::Value;

/// The type and range of a key's value.
pub(crate) type Form = FormWith<Key>;

/// Whose key it is, and when it is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scope {
    /// The whole job's, read before the trials, which can therefore depend on it.
    Job,
    /// Each trial has its own value.
    Trial,
    /// The whole job's, read after the trials, on which it can therefore depend.
    JobAfterTrials,
}

/// What happens to a key that applies, if neither it nor an alternative to it is given.
#[derive(Clone, Debug)]
pub(crate) enum Absent {
    /// It has no value.
    Omitted,
    /// The job is refused, and this is suggested.
    Required(String),
    /// It has this value, which the resolved job states.
    Default(Value),
}

impl Absent {
    /// Shorthand for [`Absent::Default`].
    pub(super) fn default(value: impl Into<Value>) -> Self {
        Self::Default(value.into())
    }

    /// Shorthand for [`Absent::Required`].
    pub(super) fn required(example: impl ToString) -> Self {
        Self::Required(example.to_string())
    }
}

/// What happens if a key is absent, which may depend on other keys.
pub(super) enum IfAbsent {
    /// The same in every job.
    Always(Absent),
    /// With words for the manual.
    Depends(String, FromFacts<Absent>),
}

/// A job key.
pub(crate) struct Key {
    /// With its sections, as in `survey.cv`.
    pub name: String,
    /// Its type, and the widest range that it has in any job.
    pub form: Form,
    /// A sentence or two for the manual and for editors.
    pub help: String,
    /// Whose key it is.
    pub scope: Scope,
    /// All must hold for it to apply.
    pub conditions: Vec<Condition>,
    /// All must hold for it to change a result. Where one fails, the key is read with a warning.
    pub needs_for_effect: Vec<Condition>,
    /// The name that it shares with the keys that say the same thing in other ways. Only one of
    /// them has a value: the one given in the highest layer, or else the first with a default.
    pub alternatives: Option<&'static str>,
    /// A key that it qualifies, and with which it is displaced.
    pub companion: Option<&'static str>,
    /// What happens if it is not given.
    pub(super) if_absent: IfAbsent,
    /// Whether `if_absent` holds only where the key's section is written.
    pub(super) is_in_optional_section: bool,
    stands_alone: Option<FromFacts<bool>>,
    narrower_form: Option<FromFacts<Form>>,
    complaint: Option<FromFacts<Option<String>>>,
}

/// The methods that build an entry.
impl Key {
    /// A key of each trial that always applies, and has no value unless it is given.
    pub(super) fn new(name: impl Into<String>, form: Form) -> Self {
        Self {
            name: name.into(),
            form,
            help: String::new(),
            scope: Scope::Trial,
            conditions: Vec::new(),
            needs_for_effect: Vec::new(),
            alternatives: None,
            companion: None,
            if_absent: IfAbsent::Always(Absent::Omitted),
            is_in_optional_section: false,
            stands_alone: None,
            narrower_form: None,
            complaint: None,
        }
    }

    /// A real number.
    pub(super) fn number(name: impl Into<String>, range: Range) -> Self {
        Self::new(name, Form::Number(range))
    }

    /// A whole number from `low` to `high`.
    pub(super) fn count(name: &str, low: usize, high: usize) -> Self {
        Self::new(name, Form::Integer(low as i64..=high as i64))
    }

    /// One of the names in a list that also gives their meanings.
    pub(super) fn choice<T>(name: &str, named: &[(&'static str, T)]) -> Self {
        let names = named.iter().map(|(name, _)| *name);
        Self::new(name, Form::Choice(names.collect()))
    }

    /// Sets the help.
    pub(super) fn help(mut self, help: impl Into<String>) -> Self {
        self.help = help.into();
        self
    }

    /// Makes it a key of the whole job.
    pub(super) fn scope(mut self, scope: Scope) -> Self {
        self.scope = scope;
        self
    }

    /// Adds a condition. They are tested in order, so one can rely on those before it.
    pub(super) fn only(mut self, condition: Condition) -> Self {
        self.conditions.push(condition);
        self
    }

    /// Adds a condition without which it is allowed, but does nothing. This is tested when all keys
    /// have been read, so it can ask for any of them.
    pub(super) fn acts_only(mut self, condition: Condition) -> Self {
        self.needs_for_effect.push(condition);
        self
    }

    /// It applies only with `companion`, and is displaced when that is.
    pub(super) fn goes_with(mut self, companion: &'static str) -> Self {
        self.companion = Some(companion);
        self.only(with(companion))
    }

    /// Sets what happens in every job that does not give it.
    pub(super) fn absent(mut self, absent: Absent) -> Self {
        self.if_absent = IfAbsent::Always(absent);
        self
    }

    /// Gives it a default.
    pub(super) fn default(self, value: impl Into<Value>) -> Self {
        self.absent(Absent::default(value))
    }

    /// A job must give it, or an alternative to it.
    pub(super) fn required(self, example: impl ToString) -> Self {
        self.absent(Absent::required(example))
    }

    /// Gives it a default that depends on other keys, with words for the manual.
    pub(super) fn default_by(
        mut self,
        words: impl Into<String>,
        absent: impl Fn(&Facts) -> Absent + Send + Sync + 'static,
    ) -> Self {
        self.if_absent = IfAbsent::Depends(words.into(), Box::new(absent));
        self
    }

    /// It is required, or takes its default, only if the job has something in its section.
    pub(super) fn in_optional_section(mut self) -> Self {
        self.is_in_optional_section = true;
        self
    }

    /// Makes it one of a set of alternatives.
    pub(super) fn one_of(mut self, alternatives: &'static str) -> Self {
        self.alternatives = Some(alternatives);
        self
    }

    /// Takes it out of its set of alternatives where a test holds.
    pub(super) fn stands_alone_if(mut self, test: fn(&Facts) -> bool) -> Self {
        self.stands_alone = Some(Box::new(test));
        self
    }

    /// Gives it a range that depends on other keys.
    pub(super) fn narrowed(
        mut self,
        form: impl Fn(&Facts) -> Form + Send + Sync + 'static,
    ) -> Self {
        self.narrower_form = Some(Box::new(form));
        self
    }

    /// Adds a check of its value against earlier keys, which gives words to follow its name. A
    /// number that may have a distribution is checked in `scenario` instead, for each draw.
    pub(super) fn checked(mut self, complaint: fn(&Facts) -> Option<String>) -> Self {
        self.complaint = Some(Box::new(complaint));
        self
    }
}

/// What an entry says about a job.
impl Key {
    /// Whether `name` is this key, or a part of it.
    pub(crate) fn holds(&self, name: &str) -> bool {
        let part = name
            .strip_prefix(&self.name)
            .and_then(|rest| rest.strip_prefix('.'));
        self.name == name || part.is_some_and(|part| self.form.has_part(part))
    }

    /// The whole name of each of its parts, and then its own.
    pub(crate) fn name_and_parts(&self) -> Vec<String> {
        let parts = self
            .form
            .parts()
            .into_iter()
            .map(|part| format!("{}.{part}", self.name));
        parts.chain([self.name.clone()]).collect()
    }

    /// The words of the first condition that fails; `None` if the key applies.
    pub(crate) fn unmet_condition(&self, facts: &Facts) -> Option<&str> {
        let mut conditions = self.conditions.iter();
        let unmet = conditions.find(|condition| !(condition.holds)(facts));
        unmet.map(|condition| condition.words.as_str())
    }

    /// The words of the first condition for having an effect that fails.
    pub(crate) fn unmet_need(&self, facts: &Facts) -> Option<&str> {
        let mut needs = self.needs_for_effect.iter();
        let unmet = needs.find(|condition| !(condition.holds)(facts));
        unmet.map(|condition| condition.words.as_str())
    }

    /// The set of alternatives that it belongs to in this job.
    pub(crate) fn alternatives_in(&self, facts: &Facts) -> Option<&'static str> {
        let stands_alone = self.stands_alone.as_ref().is_some_and(|test| test(facts));
        self.alternatives.filter(|_| !stands_alone)
    }

    /// Its type and range in this job, if those are not the usual ones.
    pub(crate) fn form_in(&self, facts: &Facts) -> Option<Form> {
        self.narrower_form.as_ref().map(|form| form(facts))
    }

    /// What happens in this job if it is not given.
    pub(crate) fn absent_in(&self, facts: &Facts) -> Absent {
        let (section, _) = self.name.rsplit_once('.').unwrap_or_default();
        if self.is_in_optional_section && !facts.written.has(section) {
            return Absent::Omitted;
        }
        match &self.if_absent {
            IfAbsent::Always(absent) => absent.clone(),
            IfAbsent::Depends(_, absent) => absent(facts),
        }
    }

    /// What is wrong with the value that it has just been given.
    pub(crate) fn complaint_in(&self, facts: &Facts) -> Option<String> {
        self.complaint.as_ref()?(facts)
    }
}
