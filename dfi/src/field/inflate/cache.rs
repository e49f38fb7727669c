//! Inflated blocks within a bound on memory. The one that has lain unused longest goes first.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};

use super::Packed;
use crate::Result;

/// What a block costs besides its bytes, so that tiny blocks are bounded too.
const ENTRY_BYTES: u64 = 256;

/// The owner and the block.
type Key = (u64, Packed);
/// The first thread that wants a block fills this, and the others wait for it.
type Content = Arc<OnceLock<Result<Vec<u8>>>>;

#[derive(Debug)]
pub(super) struct Cache {
    most_bytes: u64,
    state: Mutex<State>,
    released: Condvar,
}

#[derive(Debug)]
struct State {
    entries: BTreeMap<Key, Entry>,
    /// The entries that nobody holds, by the tick of their release.
    idle: BTreeMap<u64, Key>,
    tick: u64,
    bytes: u64,
}

#[derive(Debug, Default)]
struct Entry {
    content: Content,
    holders: usize,
    released_at: u64,
}

impl Cache {
    pub const fn new(most_bytes: u64) -> Self {
        Self {
            most_bytes,
            state: Mutex::new(State {
                entries: BTreeMap::new(),
                idle: BTreeMap::new(),
                tick: 0,
                bytes: 0,
            }),
            released: Condvar::new(),
        }
    }

    pub fn get(
        &self,
        owner: u64,
        packed: Packed,
        inflate: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<Held<'_>> {
        let held = self.hold((owner, packed));
        if let Err(error) = held.content.get_or_init(inflate) {
            return Err(error.clone());
        }
        Ok(held)
    }

    fn hold(&self, key: Key) -> Held<'_> {
        let mut state = self.lock();
        while !state.entries.contains_key(&key) {
            if state.entries.is_empty() || state.bytes + cost(key) <= self.most_bytes {
                state.entries.insert(key, Entry::default());
                state.bytes += cost(key);
            } else if let Some((_, oldest)) = state.idle.pop_first() {
                state.remove(oldest);
            } else {
                let woken = self.released.wait(state);
                state = woken.unwrap_or_else(PoisonError::into_inner);
            }
        }
        let State { entries, idle, .. } = &mut *state;
        let entry = entries.entry(key).or_default();
        entry.holders += 1;
        idle.remove(&entry.released_at);
        Held {
            cache: self,
            key,
            content: entry.content.clone(),
        }
    }

    /// None of the owner's blocks is held any more.
    pub fn forget(&self, owner: u64) {
        let first = Packed {
            offset: 0,
            stored_bytes: 0,
            bytes: 0,
        };
        let mut state = self.lock();
        let own = (owner, first)..(owner + 1, first);
        while let Some((&key, _)) = state.entries.range(own.clone()).next() {
            state.remove(key);
        }
    }

    #[cfg(test)]
    pub fn bytes(&self) -> u64 {
        self.lock().bytes
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn remove(&mut self, key: Key) {
        if let Some(entry) = self.entries.remove(&key) {
            self.idle.remove(&entry.released_at);
            self.bytes -= cost(key);
        }
    }
}

fn cost((_, packed): Key) -> u64 {
    packed.bytes + ENTRY_BYTES
}

/// A block that stays in the cache as long as this lives.
#[derive(Debug)]
pub(super) struct Held<'a> {
    cache: &'a Cache,
    key: Key,
    content: Content,
}

impl Held<'_> {
    pub fn bytes(&self) -> &[u8] {
        match self.content.get() {
            Some(Ok(bytes)) => bytes,
            _ => &[],
        }
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        let mut state = self.cache.lock();
        state.tick += 1;
        let tick = state.tick;
        let Some(entry) = state.entries.get_mut(&self.key) else {
            return;
        };
        entry.holders -= 1;
        if entry.holders == 0 {
            entry.released_at = tick;
            state.idle.insert(tick, self.key);
            self.cache.released.notify_all();
        }
    }
}
