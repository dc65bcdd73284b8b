//! Years as people write them: whole numbers, and seasons such as 1930/31. It also finds those
//! that look mistyped.

use super::cell::Cell;
use super::number;

/// No year is further from year 0.
pub(crate) const FURTHEST_YEAR: i32 = 10_000;

/// Which of its two years a season is counted in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SeasonRule {
    /// 1930/31 is 1930.
    Start,
    /// 1930/31 is 1931.
    End,
}

impl SeasonRule {
    /// The values of the key `season`.
    pub(crate) const NAMED: [(&str, Self); 2] = [("start", Self::Start), ("end", Self::End)];
}

/// What a cell in the column of years holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dated {
    /// A plain year.
    Year(i32),
    /// A season, by the year that it starts in.
    Season(i32),
}

impl Dated {
    /// `None` if the cell is neither.
    pub(super) fn of(cell: &Cell) -> Option<Self> {
        let plain = whole_year(cell).map(Self::Year);
        plain.or_else(|| start_of_season(&cell.text).map(Self::Season))
    }

    /// The year that it counts as.
    pub(super) fn year(self, rule: SeasonRule) -> i32 {
        match (self, rule) {
            (Self::Season(start), SeasonRule::End) => start + 1,
            (Self::Year(year) | Self::Season(year), _) => year,
        }
    }

    /// Whether it is a year of real whaling, and so unlikely to be a count by chance.
    pub(super) fn is_historical(self) -> bool {
        (1000..=2200).contains(&self.year(SeasonRule::Start))
    }
}

fn whole_year(cell: &Cell) -> Option<i32> {
    let is_whole = |number: &f64| number.fract() == 0.0;
    let with = |mark| number::parse(&cell.text, mark).filter(is_whole);
    let year = cell.number.or_else(|| with('.')).or_else(|| with(','))?;
    let is_year = is_whole(&year) && year.abs() <= FURTHEST_YEAR.into();
    (is_year && !cell.text.ends_with('%')).then_some(year as i32)
}

/// The second part must be the end of the next year, so that 1930-39 is no season.
fn start_of_season(text: &str) -> Option<i32> {
    let (start, end) = text.split_once(['/', '-', '–', '—'])?;
    let (start, end) = (start.trim(), end.trim());
    let year: i32 = start.parse().ok().filter(|_| start.len() == 4)?;
    (!end.is_empty() && (year + 1).to_string().ends_with(end)).then_some(year)
}

/// The years that are one slip of the fingers from this one: a wrong digit, two digits swapped, a
/// digit too many or too few, or the century left out.
fn slips_from(year: i32) -> Vec<i32> {
    let digits: Vec<char> = year.to_string().chars().collect();
    let mut variants = Vec::new();
    for place in 0..digits.len() {
        let (before, after) = (&digits[..place], &digits[place + 1..]);
        variants.push([before, after].concat());
        for digit in '0'..='9' {
            variants.push([before, &[digit], after].concat());
            variants.push([before, &[digits[place], digit], after].concat());
        }
        if let [next, rest @ ..] = after {
            variants.push([before, &[*next, digits[place]], rest].concat());
        }
    }
    let parse = |digits: Vec<char>| String::from_iter(digits).parse().ok();
    let mut slips: Vec<i32> = variants.into_iter().filter_map(parse).collect();
    if (0..100).contains(&year) {
        slips.extend((15..=21).map(|century| 100 * century + year));
    }
    slips
}

/// Each year that stands far from all the others but one slip from its neighbours in the file: its
/// place in `years`, and the year that was probably meant.
pub(super) fn mistyped(years: &[i32]) -> Vec<(usize, i32)> {
    const LEAST_DISTANCE: i32 = 25;
    const STEPS_APART: i32 = 6;
    let mut distinct = years.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    if distinct.len() < 3 {
        return Vec::new();
    }
    let mut steps: Vec<i32> = distinct.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_unstable();
    let usual_step = steps[(steps.len() - 1) / 2];
    let far = LEAST_DISTANCE.max(STEPS_APART * usual_step);

    let mut found = Vec::new();
    for (place, &year) in years.iter().enumerate() {
        let neighbours = [place.wrapping_sub(1), place + 1].map(|other| years.get(other));
        let neighbours: Vec<i32> = neighbours.into_iter().flatten().copied().collect();
        // A record may well begin or end with a year that stands apart.
        let far = if neighbours.len() == 1 { 3 * far } else { far };
        let is_far = |other: &i32| (other - year).abs() >= far;
        let is_in_order = matches!(neighbours[..], [a, b] if (a - year) * (b - year) < 0);
        if !neighbours.iter().all(is_far) || is_in_order {
            continue;
        }
        let distance = |slip: &i32| neighbours.iter().map(|n| (n - slip).abs()).max();
        let mut slips = slips_from(year);
        slips.retain(|slip| distinct.binary_search(slip).is_err());
        if let Some(meant) = slips.into_iter().min_by_key(distance)
            && distance(&meant) <= Some(3 * usual_step + 2)
        {
            found.push((place, meant));
        }
    }
    found
}

/// Whether all years seem to lack their century. Years that count from near 0 do not.
pub(super) fn lack_centuries(years: &[i32]) -> bool {
    let have_two_digits = years.iter().all(|year| (0..100).contains(year));
    let wrap_round = years.windows(2).any(|pair| pair[0] - pair[1] > 50);
    have_two_digits && (wrap_round || years.iter().all(|&year| year >= 10))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_season_runs_into_the_next_year() {
        let read = |text| Dated::of(&Cell::of_text(text));
        for text in ["1999/00", "1999-00", "1999/2000", "1999–2000", "1999 / 0"] {
            assert_eq!(read(text), Some(Dated::Season(1999)), "{text}");
        }
        for text in ["1990-99", "2010-06-15", "1999/", "99/00", "1990.5", "45%"] {
            assert_eq!(read(text), None, "{text}");
        }
        assert_eq!(Dated::Season(1999).year(SeasonRule::End), 2000);
    }

    #[test]
    fn slips_are_told_from_gaps() {
        assert_eq!(mistyped(&[2017, 2018, 2109, 2020]), [(2, 2019)]);
        assert_eq!(mistyped(&[2016, 2017, 2018, 2109]), [(3, 2019)]);
        assert_eq!(mistyped(&[1997, 98, 1999, 2000]), [(1, 1998)]);
        assert_eq!(mistyped(&[1848, 1849, 1900, 1950, 1951, 1952]), []);
        assert_eq!(mistyped(&[1923, 1978, 1979, 1980]), []);
        assert!(lack_centuries(&[98, 99, 0, 1]) && !lack_centuries(&[1, 2, 3]));
    }
}
