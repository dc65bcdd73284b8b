//! Counts, cleans and wraps words. Widths are in a terminal's columns, not in characters.

use unicode_width::UnicodeWidthStr;

/// With spaces for control characters, which must not reach a terminal from an archive.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Such as "1 trial" or "2 trials". The plural of `thing` must be regular.
pub(crate) fn counted(number: usize, thing: &str) -> String {
    let ending = if number == 1 { "" } else { "s" };
    format!("{number} {thing}{ending}")
}

/// Breaks a text at its spaces into printable lines. Only a lone word may be wider than `width`.
pub(crate) fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(text).split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= width => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words() {
        assert_eq!(wrap("a b\x1bc depletion", 3), ["a b", "c", "depletion"]);
        assert!(wrap(" ", 3).is_empty());
    }
}
