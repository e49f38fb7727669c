//! Letting only so many through at once.

use std::sync::{Condvar, Mutex, PoisonError};

use super::pace::Pause;
use crate::sys::mutex::lock;

/// A fixed number of places, which threads take and give back.
pub struct Gate {
    size: usize,
    state: Mutex<State>,
    freed: Condvar,
}

/// What changes of a gate.
struct State {
    free: usize,
    /// Waking nobody would still cost a system call.
    waiting: usize,
}

/// Places at a gate, which are given back when this is dropped.
#[must_use]
pub struct Pass<'a> {
    gate: &'a Gate,
    places: usize,
}

impl Gate {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            state: Mutex::new(State {
                free: size,
                waiting: 0,
            }),
            freed: Condvar::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Waits for so many places, or for all if there are fewer.
    pub fn pass(&self, places: usize) -> Pass<'_> {
        let places = places.min(self.size);
        let mut state = lock(&self.state);
        if state.free < places {
            state.waiting += 1;
            let _pause = Pause::begin();
            let waited = self.freed.wait_while(state, |state| state.free < places);
            state = waited.unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
        state.free -= places;
        Pass { gate: self, places }
    }
}

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        let mut state = lock(&self.gate.state);
        state.free += self.places;
        if state.waiting > 0 {
            self.gate.freed.notify_all();
        }
    }
}
