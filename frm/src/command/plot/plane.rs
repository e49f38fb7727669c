//! Which layer of cells is drawn.

use std::str::FromStr;

use anyhow::{Result, ensure};
use dfi::{CellBox, Grid};

use super::spacing::{COORDINATES, INDEXES, Spacing};
use crate::report::figure::told_apart;

/// A DFI has seven digits, so a coordinate may miss a node by this much of the grid's length.
const SLACK: f64 = 1e-6;

/// The value of `--plane`.
#[derive(Debug, Clone, Copy)]
pub struct PlaneFlag {
    normal: usize,
    position: Position,
}

#[derive(Debug, Clone, Copy)]
enum Position {
    Middle,
    Index(i64),
    Coordinate(f64),
}

/// One layer of a grid's cells.
#[derive(Clone, Copy)]
pub struct Plane {
    /// The axis that is cut.
    pub normal: usize,
    /// Along that axis, from 0.
    pub layer: usize,
}

impl FromStr for PlaneFlag {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::parse(text).ok_or("give an axis (z), a coordinate (z=0.25) or a cell index (k=12)")
    }
}

impl PlaneFlag {
    fn parse(text: &str) -> Option<Self> {
        let (letter, number) = match text.split_once('=') {
            Some((letter, number)) => (letter, Some(number.trim())),
            None => (text, None),
        };
        let is_letter = |name: &&str| name.eq_ignore_ascii_case(letter.trim());
        let by_index = INDEXES.iter().position(is_letter);
        let normal = by_index.or(COORDINATES.iter().position(is_letter))?;
        let position = match number {
            None => Position::Middle,
            Some(number) if by_index.is_some() => Position::Index(number.parse().ok()?),
            Some(number) => {
                Position::Coordinate(number.parse().ok().filter(|at: &f64| at.is_finite())?)
            }
        };
        Some(Self { normal, position })
    }

    /// Across z, whose planes lie in one piece in the files, unless the grid is flat another way.
    fn usual(spacings: &[Spacing; 3]) -> Self {
        let [ni, nj, nk] = spacings.each_ref().map(|spacing| spacing.cells);
        let normal = match ni.min(nj) {
            fewest if 2 * fewest > nk => 2,
            fewest if fewest == nj => 1,
            _ => 0,
        };
        Self {
            normal,
            position: Position::Middle,
        }
    }
}

impl Plane {
    pub fn choose(flag: Option<PlaneFlag>, spacings: &[Spacing; 3]) -> Result<Self> {
        let PlaneFlag { normal, position } = flag.unwrap_or_else(|| PlaneFlag::usual(spacings));
        let spacing = &spacings[normal];
        let layer = match position {
            Position::Middle => spacing.cells / 2,
            Position::Index(index) => {
                let name = INDEXES[normal];
                ensure!(
                    (1..=spacing.cells as i64).contains(&index),
                    "the plane {name}={index} is outside the grid\n  {name} goes from 1 to {}",
                    spacing.cells
                );
                index as usize - 1
            }
            Position::Coordinate(at) => layer_at(at, normal, spacing)?,
        };
        Ok(Self { normal, layer })
    }

    /// The axes that run to the right and upwards.
    pub fn axes(self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.normal]
    }

    pub fn cells(self, grid: Grid) -> Result<CellBox> {
        let mut tail = grid.size();
        tail[self.normal] = self.layer as i64 + 1;
        Ok(CellBox::new(self.in_grid([0, 0]), tail)?)
    }

    /// The grid's indexes of a column and row of the plane, which count from 0.
    pub fn in_grid(self, place: [usize; 2]) -> [i64; 3] {
        let mut cell = [self.layer; 3];
        for (axis, index) in self.axes().into_iter().zip(place) {
            cell[axis] = index;
        }
        cell.map(|index| index as i64 + 1)
    }

    /// The column and row of a cell.
    pub fn place_of(self, cell: [i64; 3]) -> [usize; 2] {
        self.axes().map(|axis| cell[axis] as usize - 1)
    }
}

fn layer_at(at: f64, normal: usize, spacing: &Spacing) -> Result<usize> {
    let name = COORDINATES[normal];
    ensure!(
        spacing.has_coordinates,
        "the grid has no {name} coordinates to go by\n  give a cell index, as in --plane {}=1",
        INDEXES[normal]
    );
    let slack = SLACK * spacing.length();
    let [start, end] = told_apart([spacing.start, spacing.end()]);
    ensure!(
        (spacing.start - slack..=spacing.end() + slack).contains(&at),
        "the plane {name}={at} is outside the grid\n  {name} goes from {start} to {end}; \
         for a cell index, use {}=",
        INDEXES[normal]
    );
    // Whichever way a node's coordinate was rounded, it goes with the cell above.
    let nudge = slack / spacing.cells as f64;
    Ok(spacing.cell_at(at - spacing.start + nudge))
}
