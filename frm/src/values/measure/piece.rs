//! Values as they were read, and as arrays of `f64` that loops can run over side by side.

use std::ops::Range;

use dfi::{CellBox, DataType, Element};

use super::scalars::{Cell, Number};
use super::vectors::{are_finite, vectorised};
use crate::values::cast::{Sample, with_type};

/// The cells that are worked on at a time. A few arrays of them stay in the nearest cache.
pub const BLOCK: usize = 768;

/// The values of a box without holes. Its cells are numbered from 0 in array order.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub cells: CellBox,
    pub data_type: DataType,
    /// How many components lie side by side.
    pub width: usize,
    /// In this machine's byte order, and aligned.
    pub bytes: &'a [u8],
}

impl Piece<'_> {
    pub fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let count = self.cells.cells() as usize;
        let firsts = (0..count).step_by(BLOCK);
        firsts.map(move |first| first..count.min(first + BLOCK))
    }

    pub fn cell(&self, number: usize) -> Cell {
        let [ni, nj, _] = self.cells.size();
        let [i, j, k] = self.cells.head();
        let row = number / ni;
        Cell([
            i + (number % ni) as i64,
            j + (row % nj) as i64,
            k + (row / nj) as i64,
        ])
    }

    pub fn bytes_of(&self, block: &Range<usize>) -> &[u8] {
        let cell_bytes = self.width * self.data_type.bytes();
        &self.bytes[block.start * cell_bytes..block.end * cell_bytes]
    }

    fn typed<T: Element>(&self, block: &Range<usize>) -> &[T] {
        bytemuck::cast_slice(self.bytes_of(block))
    }

    pub fn value(&self, number: usize, component: usize) -> Number {
        with_type!(self.data_type, T => {
            let value = self.typed::<T>(&(number..number + 1))[component];
            if T::DATA_TYPE.is_float() {
                Number::Real(value.to_f64())
            } else {
                Number::Whole(value.to_whole())
            }
        })
    }

    /// Whether that holds for all components.
    pub fn is_finite(&self, block: &Range<usize>) -> bool {
        match self.data_type {
            DataType::Float32 => {
                let values = self.typed::<f32>(block).iter();
                vectorised!(values.fold(true, |all, value| all & (value.abs() < f32::INFINITY)))
            }
            DataType::Float64 => are_finite(self.typed(block)),
            _ => true,
        }
    }

    /// Whether an `f64` may lack some of a value's digits.
    pub fn has_long_integers(&self) -> bool {
        matches!(self.data_type, DataType::Int64 | DataType::UInt64)
    }

    /// Sets `out` to the nearest `f64`s of one component.
    pub fn nearest(&self, block: &Range<usize>, component: usize, out: &mut [f64]) {
        with_type!(self.data_type, T => self.map(block, component, out, T::to_f64));
    }

    /// Sets `out` to what [`nearest`](Self::nearest) leaves of each value.
    pub fn remainders(&self, block: &Range<usize>, component: usize, out: &mut [f64]) {
        // Both halves of an integer are exact, and so is the error of their sum.
        let remainder = |high: f64, low: u32| f64::from(low) - ((high + f64::from(low)) - high);
        let signed = |value: i64| remainder((value >> 32 << 32) as f64, value as u32);
        let unsigned = |value: u64| remainder((value >> 32 << 32) as f64, value as u32);
        match self.data_type {
            DataType::Int64 => self.map(block, component, out, signed),
            DataType::UInt64 => self.map(block, component, out, unsigned),
            _ => out.fill(0.0),
        }
    }

    fn map<T: Element>(
        &self,
        block: &Range<usize>,
        component: usize,
        out: &mut [f64],
        to_real: impl Fn(T) -> f64,
    ) {
        let values = self.typed::<T>(block);
        // Scalars and vectors get loops of their own, which can be vectorised.
        match (self.width, component) {
            (1, _) => map_one_of::<1, 0, T>(values, out, to_real),
            (3, 0) => map_one_of::<3, 0, T>(values, out, to_real),
            (3, 1) => map_one_of::<3, 1, T>(values, out, to_real),
            (3, _) => map_one_of::<3, 2, T>(values, out, to_real),
            (width, _) => {
                for (place, cell) in out.iter_mut().zip(values.chunks_exact(width)) {
                    *place = to_real(cell[component]);
                }
            }
        }
    }
}

fn map_one_of<const WIDTH: usize, const COMPONENT: usize, T: Copy>(
    values: &[T],
    out: &mut [f64],
    to_real: impl Fn(T) -> f64,
) {
    let (cells, _) = values.as_chunks::<WIDTH>();
    vectorised!(for (place, cell) in out.iter_mut().zip(cells) {
        *place = to_real(cell[COMPONENT]);
    });
}
