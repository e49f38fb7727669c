//! One coordinate of every node of a structured zone.

use std::io::Write;

use anyhow::Result;

use crate::export::parts::Generator;
use crate::plan::Fingerprint;

const BYTES_AT_ONCE: usize = 1 << 20;

/// As little-endian doubles, with the zone's first axis running fastest.
pub struct Coordinate {
    positions: Vec<f64>,
    /// How many nodes in a row have one position.
    repeats: usize,
    /// How often the array goes through all positions.
    rounds: u64,
}

impl Coordinate {
    /// `nodes` has the positions along each of the zone's axes.
    pub fn new(nodes: &[&[f64]], axis: usize) -> Self {
        let count = |axes: &[&[f64]]| axes.iter().map(|along| along.len() as u64).product::<u64>();
        Self {
            positions: nodes[axis].to_vec(),
            repeats: count(&nodes[..axis]) as usize,
            rounds: count(&nodes[axis + 1..]),
        }
    }
}

impl Generator for Coordinate {
    fn bytes(&self) -> u64 {
        let round_bytes = size_of_val(&self.positions[..]) as u64;
        let rounds = self.rounds.saturating_mul(self.repeats as u64);
        rounds.saturating_mul(round_bytes)
    }

    fn digest(&self) -> u64 {
        let mut fingerprint = Fingerprint::default();
        fingerprint.numbers(&[self.repeats as u64, self.rounds]);
        for position in &self.positions {
            fingerprint.number(position.to_bits());
        }
        fingerprint.digest()
    }

    fn write(&self, out: &mut dyn Write) -> Result<()> {
        let room = BYTES_AT_ONCE / size_of::<f64>();
        let mut buffer = Vec::new();
        for position in (0..self.rounds).flat_map(|_| &self.positions) {
            let mut left = self.repeats;
            while left > 0 {
                let count = left.min(room - buffer.len());
                buffer.resize(buffer.len() + count, position.to_le_bytes());
                left -= count;
                if buffer.len() == room {
                    out.write_all(buffer.as_flattened())?;
                    buffer.clear();
                }
            }
        }
        Ok(out.write_all(buffer.as_flattened())?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_node_gets_its_position_across_buffers() {
        let sizes = [70, 50, 45];
        let along = sizes.map(|size| Vec::from_iter((0..size).map(f64::from)));
        let nodes = along.each_ref().map(Vec::as_slice);
        for (axis, stride) in [1, 70, 70 * 50].into_iter().enumerate() {
            let coordinate = Coordinate::new(&nodes, axis);
            let mut bytes = Vec::new();
            coordinate.write(&mut bytes).unwrap();
            let expected = (0..70 * 50 * 45).map(|node| f64::from(node / stride % sizes[axis]));
            assert!(bytes == Vec::from_iter(expected.flat_map(f64::to_le_bytes)));
            assert_eq!(coordinate.bytes(), bytes.len() as u64);
        }
    }
}
