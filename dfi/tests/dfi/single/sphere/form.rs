//! Writing an SBX or SPX file from its layout.

use zlib_rs::{DeflateConfig, compress_bound, compress_slice};

use super::*;

pub const PLACE: [[i64; 3]; 2] = [[64, 32, 16], [8, 0, 4]];

/// How a sample is put into a file.
#[derive(Debug, Clone)]
pub struct Form {
    pub sample: Sample,
    pub is_mark_reversed: bool,
    pub guide_cells: i64,
    pub placing: i64,
    /// As the header states it.
    pub block_cells: i64,
    /// The bytes in each block, over and over.
    pub lengths: Vec<usize>,
    pub has_trailer: bool,
}

impl Form {
    /// With a compressed block for each plane.
    pub fn new(sample: Sample) -> Self {
        let plane = sample.size[0] * sample.size[1];
        Self {
            sample,
            is_mark_reversed: false,
            guide_cells: 0,
            placing: 2,
            block_cells: plane,
            lengths: vec![plane as usize * sample.components * sample.data_type.bytes()],
            has_trailer: false,
        }
    }

    pub fn plain(sample: Sample) -> Self {
        Self {
            block_cells: 0,
            ..Self::new(sample)
        }
    }

    fn numbers(&self, data_type: DataType, numbers: &[i64]) -> Vec<u8> {
        Sample {
            data_type,
            ..self.sample
        }
        .encode(numbers)
    }

    pub fn header(&self) -> Vec<u8> {
        let Sample {
            data_type,
            components,
            ..
        } = self.sample;
        let is_spx = data_type.is_float();
        let real = if is_spx { data_type } else { Float32 };
        let kind = if is_spx {
            components
        } else {
            data_type.bytes()
        };
        let mut bytes = if is_spx { b"SPX\0" } else { b"SBX\0" }.to_vec();
        if self.is_mark_reversed {
            bytes.reverse();
        }
        bytes.extend(self.numbers(
            Int32,
            &[3, components as i64, kind as i64, self.guide_cells],
        ));
        bytes.extend(self.numbers(Int32, &[real.bytes() as i64, self.placing, 0]));
        bytes.extend(self.numbers(Int64, &[self.block_cells]));
        bytes.extend(self.numbers(Int64, &self.sample.size));
        bytes.extend(self.numbers(real, &[-1, 0, 1, 2, 4, 6]));
        if is_spx {
            bytes.extend(self.numbers(Int64, &[self.sample.step as i64]));
            bytes.extend(self.numbers(real, &[3]));
        }
        bytes
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = self.header();
        let values = self.sample.bytes(Nijk);
        let mut rest = &values[..];
        for &length in self.lengths.iter().cycle() {
            let Some(block) = rest
                .split_off(..length.min(rest.len()))
                .filter(|b| !b.is_empty())
            else {
                break;
            };
            let stored = if self.block_cells == 0 {
                block.to_vec()
            } else {
                deflated(block)
            };
            bytes.extend(self.numbers(Int64, &[stored.len() as i64]));
            bytes.extend(stored);
        }
        bytes.extend([0; 8]);
        if self.has_trailer {
            bytes.extend(self.numbers(Int64, PLACE.as_flattened()));
        }
        bytes
    }
}

pub fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut room = vec![0; compress_bound(bytes.len())];
    compress_slice(&mut room, bytes, DeflateConfig::default())
        .0
        .to_vec()
}
