//! Numbers as people write them: with either decimal mark, grouped thousands, or a percent sign.
//!
//! Some texts, such as 1,250, can be read in two ways. `values` settles that for a whole table.

const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// Whether a cell is empty, or has a dash that stands for nothing.
pub(crate) fn is_blank(text: &str) -> bool {
    ["", "-", "–", "—"].contains(&text)
}

/// Whether a cell says that its value is not known, in the way of any common program.
pub(crate) fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 9] = [
        "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "<na>", ".",
    ];
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(text))
}

fn is_grouped(whole: &str, mark: impl Fn(char) -> bool) -> bool {
    let groups: Vec<&str> = whole.split(mark).collect();
    (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
}

/// The value, given the decimal mark. The other mark, spaces and apostrophes may group thousands.
pub(crate) fn parse(text: &str, decimal: char) -> Option<f64> {
    // Most cells are counts, which need none of what follows.
    if text.len() < 16 && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.parse().ok();
    }
    let (text, scale) = text
        .strip_suffix('%')
        .map_or((text, 1.0), |share| (share.trim_end(), 100.0));
    let (text, sign) = text
        .strip_prefix(['-', '−'])
        .map_or((text.strip_prefix('+').unwrap_or(text), 1.0), |rest| {
            (rest, -1.0)
        });
    let groups = |c: char| GROUPERS.contains(&c) || (c != decimal && (c == '.' || c == ','));
    let (whole, fraction) = text
        .split_once(decimal)
        .map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    if whole.contains(groups) && !is_grouped(whole, groups)
        || !text.starts_with(|c: char| c.is_ascii_digit() || c == decimal)
    {
        return None;
    }
    let plain = whole.replace(groups, "")
        + &fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    // Shifting the point, not dividing, gives 9.4% the same bits as 0.094.
    let plain = if scale == 1.0 { plain } else { plain + "e-2" };
    plain
        .parse::<f64>()
        .ok()
        .filter(|value| value.is_finite())
        .map(|value| sign * value + 0.0)
}

/// The decimal mark, if the text is a number with just one of the two.
pub(crate) fn telling_mark(text: &str) -> Option<char> {
    match (parse(text, '.'), parse(text, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// Such as 1,250 or 1.250.
pub(crate) fn is_ambiguous(text: &str) -> bool {
    parse(text, '.')
        .zip(parse(text, ','))
        .is_some_and(|(a, b)| a != b)
}
