//! The progress of checking the units, counted in whatever moves most evenly.

use crate::feedback::{Amount, Messages, Phase};
use crate::manifest::UnitRecord;

/// With fewer, one unit may take so long that its files have to be counted.
const ENOUGH_UNITS: usize = 200;

/// Is told of all work, and passes on the kind that its phase counts.
pub struct Meter<'a> {
    phase: Phase<'a>,
    amount: Amount,
}

impl<'a> Meter<'a> {
    /// `sum` adds up a number over all the `units`, which takes a walk through the manifest.
    pub fn begin(
        units: usize,
        deep: bool,
        sum: impl Fn(fn(&UnitRecord) -> u64) -> u64,
        messages: Messages<'a>,
    ) -> Self {
        let amount = if !messages.shows_progress() || !deep && units >= ENOUGH_UNITS {
            Amount::Units(units)
        } else if deep {
            Amount::Bytes(sum(bytes_of))
        } else {
            Amount::Files(sum(|unit| unit.files.len() as u64) as usize)
        };
        let title = if deep { "comparing" } else { "verifying" };
        let phase = messages.begin(title, amount);
        Self { phase, amount }
    }

    pub fn count_unit(&self) {
        if let Amount::Units(_) = self.amount {
            self.phase.advance(1);
        }
    }

    pub fn count_file(&self) {
        if let Amount::Files(_) = self.amount {
            self.phase.advance(1);
        }
    }

    pub fn count_bytes(&self, bytes: u64) {
        if let Amount::Bytes(_) = self.amount {
            self.phase.advance(bytes);
        }
    }
}

fn bytes_of(unit: &UnitRecord) -> u64 {
    let sizes = unit.files.iter().map(|record| record.bytes);
    sizes.fold(0, u64::saturating_add)
}
