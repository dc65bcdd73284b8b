//! Any operating model behind one type, so that studies need not know which they have.
//!
//! [`OperatingModel`] cannot be a trait object, because each model has its own type of state. So
//! [`Model`] and [`State`] each box theirs, and every call checks that the two match. A simulated
//! year costs a virtual call and allocates nothing.

use super::animals::{Animals, Handover};
use super::census::Census;
use super::environment::Year;
use super::model::OperatingModel;
use super::removal::{Hunt, Pattern};
use crate::codec;
use crate::error::Result;
use crate::math::stream::Stream;
use serde::{Serialize, de::DeserializeOwned};
use std::any::Any;

/// An operating model of any kind. Its methods panic if given the state of another kind.
pub(crate) struct Model(Box<dyn AnyModel>);

/// The state of a [`Model`].
pub(crate) struct State(Box<dyn AnyState>);

impl Model {
    /// Hides the type of `model`.
    pub(crate) fn new<M>(model: M) -> Self
    where
        M: OperatingModel + Send + Sync + 'static,
        M::State: Serialize + DeserializeOwned,
    {
        Self(Box::new(Typed(model)))
    }

    /// The inverse of [`State::encode`]. It fails if the bytes are damaged.
    pub(crate) fn decode_state(&self, bytes: &[u8]) -> Result<State> {
        self.0.decode_state(bytes)
    }
}

impl State {
    /// The bytes that carry it to another rank, or into the journal.
    pub(crate) fn encode(&self) -> Vec<u8> {
        self.0.encode()
    }

    fn new(state: impl AnyState) -> Self {
        Self(Box::new(state))
    }

    fn typed<S: Any>(&self) -> &S {
        let state: &dyn Any = &*self.0;
        state.downcast_ref().expect("a model's own state")
    }

    fn typed_mut<S: Any>(&mut self) -> &mut S {
        let state: &mut dyn Any = &mut *self.0;
        state.downcast_mut().expect("a model's own state")
    }
}

impl Clone for State {
    fn clone(&self) -> Self {
        self.0.duplicate()
    }
}

impl OperatingModel for Model {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        self.0.has_whole_animals()
    }

    fn unexploited(&self, k: f64) -> State {
        self.0.unexploited(k)
    }

    fn hunted_equilibrium(&self, k: f64, rate: f64, pattern: Pattern) -> Option<State> {
        self.0.hunted_equilibrium(k, rate, pattern)
    }

    fn resize(&self, state: &mut State, factor: f64) {
        self.0.resize(state, factor);
    }

    #[inline]
    fn census(&self, state: &State) -> Census {
        self.0.census(state)
    }

    fn females(&self, state: &State) -> f64 {
        self.0.females(state)
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.0.carrying_capacity(k)
    }

    #[inline]
    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, stream: &mut Stream) -> f64 {
        self.0.advance(state, year, hunt, stream)
    }

    fn births(&self, state: &State, year: &Year) -> Option<f64> {
        self.0.births(state, year)
    }

    fn fix_births(&self, state: &mut State) {
        self.0.fix_births(state);
    }

    fn remove(&self, state: &mut State, shares: [f64; 2], stream: &mut Stream) -> Animals {
        self.0.remove(state, shares, stream)
    }

    fn add(&self, state: &mut State, animals: &Animals) {
        self.0.add(state, animals);
    }

    fn hand_over(&self, state: &State) -> Handover {
        self.0.hand_over(state)
    }

    fn take_over(&self, stock: Handover) -> State {
        self.0.take_over(stock)
    }

    fn details(&self, state: &State, year: &Year) -> Vec<f64> {
        self.0.details(state, year)
    }
}

/// What can be done with a state without its model.
trait AnyState: Any {
    fn duplicate(&self) -> State;
    fn encode(&self) -> Vec<u8>;
}

impl<S: Any + Clone + Serialize> AnyState for S {
    fn duplicate(&self) -> State {
        State::new(self.clone())
    }

    fn encode(&self) -> Vec<u8> {
        codec::encode(self)
    }
}

/// An operating model whose state is boxed, which can therefore be a trait object.
trait AnyModel: OperatingModel<State = State> + Send + Sync {
    fn decode_state(&self, bytes: &[u8]) -> Result<State>;
}

/// Boxes and unboxes the states of the model inside.
struct Typed<M>(M);

impl<M> AnyModel for Typed<M>
where
    M: OperatingModel + Send + Sync,
    M::State: Any + Serialize + DeserializeOwned,
{
    fn decode_state(&self, bytes: &[u8]) -> Result<State> {
        codec::decode::<M::State>(bytes).map(State::new)
    }
}

impl<M> OperatingModel for Typed<M>
where
    M: OperatingModel,
    M::State: Any + Serialize,
{
    type State = State;

    fn has_whole_animals(&self) -> bool {
        self.0.has_whole_animals()
    }

    fn unexploited(&self, k: f64) -> State {
        State::new(self.0.unexploited(k))
    }

    fn hunted_equilibrium(&self, k: f64, rate: f64, pattern: Pattern) -> Option<State> {
        self.0.hunted_equilibrium(k, rate, pattern).map(State::new)
    }

    fn resize(&self, state: &mut State, factor: f64) {
        self.0.resize(state.typed_mut(), factor);
    }

    fn census(&self, state: &State) -> Census {
        self.0.census(state.typed())
    }

    fn females(&self, state: &State) -> f64 {
        self.0.females(state.typed())
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.0.carrying_capacity(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, stream: &mut Stream) -> f64 {
        self.0.advance(state.typed_mut(), year, hunt, stream)
    }

    fn births(&self, state: &State, year: &Year) -> Option<f64> {
        self.0.births(state.typed(), year)
    }

    fn fix_births(&self, state: &mut State) {
        self.0.fix_births(state.typed_mut());
    }

    fn remove(&self, state: &mut State, shares: [f64; 2], stream: &mut Stream) -> Animals {
        self.0.remove(state.typed_mut(), shares, stream)
    }

    fn add(&self, state: &mut State, animals: &Animals) {
        self.0.add(state.typed_mut(), animals);
    }

    fn hand_over(&self, state: &State) -> Handover {
        self.0.hand_over(state.typed())
    }

    fn take_over(&self, stock: Handover) -> State {
        State::new(self.0.take_over(stock))
    }

    fn details(&self, state: &State, year: &Year) -> Vec<f64> {
        self.0.details(state.typed(), year)
    }
}
