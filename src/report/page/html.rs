//! The pieces of HTML that the parts of a page share. The classes are those of `style.css`.

/// A table with fewer rows than this is kept on one sheet when the page is printed.
const SHORT_TABLE_ROWS: usize = 25;

/// The text as HTML that shows just that text, in an element or in a quoted attribute.
pub(super) fn escaped(text: &str) -> String {
    let is_unprintable = |character: char| character.is_control() && !"\n\t".contains(character);
    text.replace(is_unprintable, " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// A table that scrolls sideways if it must. `caption` is plain text, and each row of the head is
/// the HTML of its cells. A row of the body has its attributes too, before its cells.
pub(super) fn table(caption: &str, head: &[String], body: &[(String, String)]) -> String {
    let class = if body.len() < SHORT_TABLE_ROWS {
        "scrolls short"
    } else {
        "scrolls"
    };
    let row = |cells: &String| format!("<tr>{cells}</tr>");
    let caption = escaped(caption);
    let head: String = head.iter().map(row).collect();
    let body: String = body
        .iter()
        .map(|(attributes, cells)| format!("<tr{attributes}>{cells}</tr>\n"))
        .collect();
    format!(
        "<div class=\"{class}\"><table><caption>{caption}</caption>\
         <thead>{head}</thead><tbody>\n{body}</tbody></table></div>\n"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_becomes_markup() {
        assert_eq!(
            escaped("<b a=\"&\">\0\n"),
            "&lt;b a=&quot;&amp;&quot;&gt; \n"
        );
    }
}
