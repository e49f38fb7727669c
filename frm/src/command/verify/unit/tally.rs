//! The progress of comparing one file.

use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::Result;

use crate::command::verify::meter::Meter;
use crate::sys::Sink;

/// Counts one file's bytes as they are compared, and what is left of them when it is dropped.
pub struct Tally<'a> {
    meter: &'a Meter<'a>,
    left: AtomicU64,
}

impl<'a> Tally<'a> {
    pub fn new(meter: &'a Meter<'a>, bytes: u64) -> Self {
        Self {
            meter,
            left: bytes.into(),
        }
    }

    /// `out`, with all that is put there counted.
    pub fn counting(&'a self, out: &'a dyn Sink) -> impl Sink {
        Tallied { out, tally: self }
    }

    fn add(&self, bytes: u64) {
        let less = |left: u64| Some(left.saturating_sub(bytes));
        let (Ok(left) | Err(left)) =
            self.left
                .fetch_update(Ordering::Relaxed, Ordering::Relaxed, less);
        self.meter.count_bytes(bytes.min(left));
    }
}

impl Drop for Tally<'_> {
    fn drop(&mut self) {
        self.add(u64::MAX);
    }
}

/// Counts the bytes on their way to a comparison.
struct Tallied<'a> {
    out: &'a dyn Sink,
    tally: &'a Tally<'a>,
}

impl Sink for Tallied<'_> {
    fn put(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.tally.add(bytes.len() as u64);
        self.out.put(offset, bytes)
    }

    fn may_go_on(&self) -> Result<()> {
        self.out.may_go_on()
    }
}
