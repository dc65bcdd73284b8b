//! Finds room for the names of a panel's points, so that none covers another or a point.

use super::style::{Area, CHARACTER_WIDTH, Drawn, LINE_HEIGHT, SCALE, font, shortened};
use plotters::style::text_anchor::HPos;
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

const MOST_CHARACTERS: usize = 30;
/// What a point keeps clear around its centre, as it is drawn.
const CLEARANCE: i32 = 4 * SCALE;

/// The pixels that something covers, across and down.
pub(super) type Extent = (Range<i32>, Range<i32>);

fn overlap(one: &Extent, other: &Extent) -> bool {
    let meet = |a: &Range<i32>, b: &Range<i32>| a.start < b.end && b.start < a.end;
    meet(&one.0, &other.0) && meet(&one.1, &other.1)
}

/// Writes each name beside its point, in their order, and leaves out those that have no room within
/// `plot`. All places are in the pixels of the whole figure.
pub(super) fn draw(area: &Area, plot: &Extent, named: &[((i32, i32), &str)]) -> Drawn {
    let around = |centre: i32| centre - CLEARANCE..centre + CLEARANCE;
    let mut taken: Vec<Extent> = named
        .iter()
        .map(|&((x, y), _)| (around(x), around(y)))
        .collect();
    let (left_edge, top_edge) = area.get_base_pixel();
    for &((x, y), name) in named {
        let name = shortened(name, MOST_CHARACTERS);
        // Capitals are wider than the mean character.
        let letters = name.width() + name.chars().filter(char::is_ascii_uppercase).count() / 2;
        let width = (CHARACTER_WIDTH * letters as i32 + 4) * SCALE;
        let height = LINE_HEIGHT * SCALE;
        let corners = [
            (x + CLEARANCE, y - height / 2, HPos::Left, 0),
            (x - CLEARANCE - width, y - height / 2, HPos::Right, width),
            (
                x - width / 2,
                y - CLEARANCE - height,
                HPos::Center,
                width / 2,
            ),
            (x - width / 2, y + CLEARANCE, HPos::Center, width / 2),
        ];
        let is_inside =
            |own: &Range<i32>, all: &Range<i32>| all.start <= own.start && own.end <= all.end;
        for (left, top, anchor, inset) in corners {
            let own = (left..left + width, top..top + height);
            let is_free = !taken.iter().any(|other| overlap(&own, other));
            if is_free && is_inside(&own.0, &plot.0) && is_inside(&own.1, &plot.1) {
                let place = (left + inset - left_edge, top + height / 2 - top_edge);
                area.draw_text(&name, &font(anchor), place)?;
                taken.push(own);
                break;
            }
        }
    }
    Ok(())
}
