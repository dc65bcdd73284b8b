//! Tests that need the library's insides. Those that use the command are in `tests/command`.

mod aggregate;
mod baleen;
mod fuzz;
mod journal;
mod numerics;
mod samplers;
mod slas;
mod support;
mod whole_animals;
