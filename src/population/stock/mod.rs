//! A stock as a job describes it, before anything is solved: a model's parameters ([`Stock`]), and
//! those together with the environment ([`Biology`]).

mod biology;
pub(super) mod description;

pub(crate) use biology::Biology;
pub(crate) use description::Stock;
