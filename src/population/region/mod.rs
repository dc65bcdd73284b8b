//! Several stocks that share some areas. A lone stock is a region of one stock in one area.
//!
//! A [`Region`] (`layout`) says where the stocks are found (`area`), how animals move between them,
//! and which events befall them (`event`). A [`RegionState`] (`state`) takes them all through a
//! year. Conditioning and management both do that, and differ only in where the catches come from.

mod area;
mod event;
mod layout;
mod state;
#[cfg(test)]
mod tests;

pub(crate) use area::{Area, Count};
pub(crate) use event::{Event, When};
pub(crate) use layout::{Flow, Member, Region};
pub(crate) use state::{IncidentalDeaths, Living, RegionState};
