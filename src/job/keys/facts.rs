//! What an entry may look at to decide whether its key applies, and what its default is.

use crate::job::kind::Kind;
use crate::job::settings::Settings;
use crate::job::template::Template;
use crate::job::values::{PART, Values};
use crate::population::declaration::{Declaration, Engine};

/// What is known when a key is read. Keys are read in the order of the table, so an entry can ask
/// for the values of those before it.
#[derive(Clone, Copy)]
pub(crate) struct Facts<'a> {
    /// All that the user wrote for this trial, whether it has been read yet or not.
    pub written: &'a Settings,
    /// The values so far, with those of the whole job.
    pub template: &'a Template,
    /// For the keys that are read after the trials: the trials.
    pub trials: &'a [Facts<'a>],
}

impl<'a> Facts<'a> {
    /// The values so far. One that has a distribution is at a typical value, which must not decide
    /// anything: ask [`Template::may_be_nonzero`] or [`Template::varies`].
    pub(crate) fn values(&self) -> &'a Values {
        &self.template.values
    }

    /// The kind of job.
    pub(crate) fn kind(&self) -> Kind {
        self.values().kind()
    }

    /// The trial's model.
    pub(crate) fn model(&self) -> &'static Declaration {
        self.values().model()
    }

    /// `None` unless the trial's model has ages.
    pub(crate) fn engine(&self) -> Option<&'static Engine> {
        self.model().engine()
    }

    /// Whether the trial's parameters come from a posterior.
    pub(crate) fn is_bayesian(&self) -> bool {
        matches!(self.kind(), Kind::Trials | Kind::Assessment) && self.written.has("data")
    }

    /// Whether the trial names its stocks.
    pub(crate) fn has_stocks(&self) -> bool {
        self.written.has("stocks") && self.kind() == Kind::Trials
    }

    /// Whether the keys are being read for one named part of such a trial.
    pub(crate) fn is_of_part(&self) -> bool {
        self.values().has(PART)
    }

    /// Whether this is an assessment whose K comes from the surveys.
    pub(crate) fn fits_surveys(&self) -> bool {
        self.kind() == Kind::Assessment
            && !self.is_bayesian()
            && self.written.has("history.surveys")
            && !self.written.has("history.abundance")
            && !self.written.has("history.k")
    }

    /// Whether some replicate may have good and bad years.
    pub(crate) fn environment_may_be_random(&self) -> bool {
        self.template
            .may_be_nonzero("environment.catastrophe.probability")
            || self.may_vary_by_year(self.model().varying.name)
            || self.may_vary_by_year("births")
    }

    /// Whether the variation in the section `environment.NAME` may be other than zero.
    pub(crate) fn may_vary_by_year(&self, name: &str) -> bool {
        let keys =
            ["cv", "sd", "sigma", "variance"].map(|size| format!("environment.{name}.{size}"));
        keys.iter().any(|key| self.template.may_be_nonzero(key))
    }

    /// Whether a trial's replicates may differ in anything but simulated surveys.
    pub(crate) fn has_chance(&self) -> bool {
        self.fits_surveys()
            || self.is_bayesian()
            || self.model().has_whole_animals
            || self.environment_may_be_random()
            || self.template.varying_keys().next().is_some()
    }
}
