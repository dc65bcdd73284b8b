//! Lets a reader show one trial, SLA or stock. Style rules do it all, so the page needs no script.
//!
//! Whatever is about one name along an axis has an attribute with that name's place. Each choice in
//! a list has a rule that hides all that has another place.

use super::html::escaped;

/// The axes that can be filtered, each with the word for it and its names.
#[derive(Default)]
pub(super) struct Filters(Vec<(&'static str, &'static str, Vec<String>)>);

impl Filters {
    /// Adds an axis, unless it leaves nothing to choose.
    pub(super) fn add(&mut self, axis: &'static str, word: &'static str, names: Vec<String>) {
        if names.len() > 1 {
            self.0.push((axis, word, names));
        }
    }

    /// The attributes of an element that is about these names, each after its axis or its word.
    pub(super) fn attributes<'a>(
        &self,
        labels: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> String {
        let attribute = |(heading, name): (&str, &str)| {
            let (axis, _, names) = self
                .0
                .iter()
                .find(|own| heading == own.0 || heading == own.1)?;
            let place = names.iter().position(|own| own == name)?;
            Some(format!(" data-{axis}=\"{place}\""))
        };
        labels.into_iter().filter_map(attribute).collect()
    }

    /// The lists to choose from, and their style rules.
    pub(super) fn html_and_style(&self) -> (String, String) {
        let (mut html, mut style) = (String::new(), String::new());
        for (axis, word, names) in &self.0 {
            html += &format!("<label>{word} <select id=\"{axis}\">");
            html += "<option value=\"all\">all</option>";
            for (place, name) in names.iter().enumerate() {
                html += &format!("<option value=\"{place}\">{}</option>", escaped(name));
                style += &format!(
                    "body:has(#{axis} [value=\"{place}\"]:checked) \
                     [data-{axis}]:not([data-{axis}=\"{place}\"]) {{ display: none; }}\n"
                );
            }
            html += "</select></label> ";
        }
        if !html.is_empty() {
            let note = "<span>Whatever sets them side by side stays whole.</span>";
            html = format!("<div class=\"filters\">{html}{note}</div>\n");
        }
        (html, style)
    }
}
