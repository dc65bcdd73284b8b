//! The keys of an `[[sla]]`. A rule declares its own parameters, in its own file.

use super::entry::Form;
use super::entry::{Absent, Key};
use super::labels::name;
use crate::management::sla::{Domain, Rule};
use crate::math::range::Range;

/// The value of `rule` for an SLA that is another program.
pub(super) const EXTERNAL: &str = "external";
/// What `max_change` may be.
pub(crate) const MAX_CHANGE: Range = Range::above(0.0, 5.0);

/// The keys that say which SLA this is, in a program that knows these rules.
pub(crate) fn naming_an_sla(rules: &[Rule]) -> Vec<Key> {
    let names = rules.iter().map(|rule| rule.name).chain([EXTERNAL]);
    vec![
        Key::new("rule", Form::Choice(names.collect()))
            .help("The rule that sets the limits.")
            .required("\"pbr\""),
        name()
            .help("What tables and commands call this SLA.")
            .default_by("the rule's", |facts| {
                Absent::default(facts.values().text("rule"))
            }),
        Key::new("description", Form::Text).help("What reports say of it, in place of its keys."),
    ]
}

/// The keys that act on the limits of any rule.
pub(crate) fn of_any_sla() -> Vec<Key> {
    vec![
        Key::number("max_change", MAX_CHANGE).help(
            "The largest change from one block's limit to the next, as a share. The first block \
         is compared with the last past catch. A limit of zero sets no bound on the next.",
        ),
        Key::new("lost_count", Form::Flag)
            .help("In a hunt with `strikes`: whether a lost whale counts against the limit.")
            .default_by("`false`", |_| Absent::Omitted),
    ]
}

/// The parameters of a rule, in its order.
pub(crate) fn of_rule(rule: &Rule) -> Vec<Key> {
    const LIKELY_VALUE: f64 = 5.0;
    let mut keys = Vec::new();
    for parameter in &rule.parameters {
        let key = match parameter.domain {
            Domain::Number { default, range } => {
                let key = Key::number(parameter.name, range);
                match default {
                    Some(default) => key.default(default),
                    None => key.required(range.clamp(LIKELY_VALUE)),
                }
            }
            Domain::Switch => {
                Key::new(parameter.name, Form::Flag).default_by("`false`", |_| Absent::Omitted)
            }
        };
        keys.push(key.help(parameter.help));
    }
    keys
}

/// The keys that say how to run another program as an SLA.
pub(crate) fn of_external_sla() -> Vec<Key> {
    vec![
        Key::new("command", Form::Texts)
            .help("A list of words, or one text. It runs in the job's folder, without a shell.")
            .required("[\"Rscript\", \"rule.R\"]"),
        Key::count("protocol", 1, 2)
            .help("[How it is asked](protocols.md). The templates are far quicker with 2.")
            .default_by("`1`", |_| Absent::Omitted),
        Key::new("stateful", Form::Flag)
            .help("Whether it keeps anything between limits, and so needs one replicate at a time.")
            .default_by("`false`", |_| Absent::Omitted)
            .checked(|facts| {
                let is_served = facts.values().maybe_integer("protocol") == Some(2);
                (!is_served).then(|| "needs protocol = 2; add that, or remove this".into())
            }),
        Key::number("timeout", Range::closed(0.01, 1e6))
            .help("The seconds that one answer may take.")
            .default(60.0),
        Key::new("parameters", Form::Table)
            .help("Settings that are passed on to the program. Its numbers can be tuned."),
        Key::new("files", Form::Texts).help(
            "Other files that the program reads. Scripts that it plainly sources or imports are \
             found without this. A change to a file that is not recorded goes unnoticed, on \
             resuming too.",
        ),
        Key::new("sources", Form::Table)
            .help("In a resolved job, the text of each file named in command or files."),
        Key::new("checksums", Form::Table)
            .help("In a resolved job, the SHA-256 of each such file that is binary or over 1 MB."),
    ]
}
