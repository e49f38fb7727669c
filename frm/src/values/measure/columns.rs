//! One component of a few cells of A and of B, as arrays that loops can run over side by side.

use std::ops::Range;

use super::marks::Peak;
use super::piece::{BLOCK, Piece};
use super::scalars::Cell;
use super::vectors::vectorised;

/// Where the columns of a block are kept.
pub struct Scratch([[f64; BLOCK]; 4]);

impl Default for Scratch {
    fn default() -> Self {
        Self([[0.0; BLOCK]; 4])
    }
}

/// Which values the columns have.
pub struct Origin<'a> {
    pub pieces: &'a [Piece<'a>; 2],
    pub block: Range<usize>,
    pub component: usize,
}

impl Origin<'_> {
    pub fn cell(&self, place: usize) -> Cell {
        self.pieces[0].cell(self.block.start + place)
    }

    pub fn peak(&self, size: f64, place: usize) -> Peak {
        let value = |piece: Piece<'_>| piece.value(self.block.start + place, self.component);
        Peak {
            size,
            cell: self.cell(place),
            values: self.pieces.map(value),
        }
    }
}

/// Each has a number for each cell of a block.
pub struct Columns<'a> {
    pub a: &'a [f64],
    pub b: &'a [f64],
    /// `|a - b|`, from all the digits of both.
    pub gaps: &'a mut [f64],
    pub spare: &'a mut [f64],
}

impl<'a> Columns<'a> {
    pub fn read(origin: &Origin<'_>, scratch: &'a mut Scratch) -> Self {
        let Origin {
            pieces: [of_a, of_b],
            block,
            component,
        } = origin;
        let [a, b, gaps, spare] = scratch.0.each_mut().map(|all| &mut all[..block.len()]);
        of_a.nearest(block, *component, a);
        of_b.nearest(block, *component, b);
        let differences = a.iter().zip(&*b).map(|(a, b)| a - b);
        if of_a.has_long_integers() || of_b.has_long_integers() {
            of_a.remainders(block, *component, gaps);
            of_b.remainders(block, *component, spare);
            for ((gap, difference), rest_of_b) in gaps.iter_mut().zip(differences).zip(&*spare) {
                *gap = (difference + (*gap - rest_of_b)).abs();
            }
        } else {
            vectorised!(for (gap, difference) in gaps.iter_mut().zip(differences) {
                *gap = difference.abs();
            });
        }
        Self { a, b, gaps, spare }
    }
}
