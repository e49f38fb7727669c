//! A digest of what decides a plan.

use dfi::CellBox;
use xxhash_rust::xxh3::Xxh3;

/// Takes values one by one. Each comes with its length, so no two lists of them run together.
#[derive(Default)]
pub struct Fingerprint(Xxh3);

impl Fingerprint {
    pub fn number(&mut self, number: u64) {
        self.0.update(&number.to_le_bytes());
    }

    pub fn numbers(&mut self, numbers: &[u64]) {
        self.number(numbers.len() as u64);
        for &number in numbers {
            self.number(number);
        }
    }

    pub fn text(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.0.update(bytes);
    }

    pub fn boxes(&mut self, boxes: &[CellBox]) {
        self.number(boxes.len() as u64);
        for corner in boxes.iter().flat_map(|cells| [cells.head(), cells.tail()]) {
            self.0.update(corner.map(i64::to_le_bytes).as_flattened());
        }
    }

    pub fn digest(&self) -> u64 {
        self.0.digest()
    }
}
