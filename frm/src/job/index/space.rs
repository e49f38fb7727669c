//! Where the files of one step lie: among each other, and then in space.

use std::array::from_fn;

use dfi::{Dialect, FileFormat};

use super::axis::Piece;
use super::centres::Centres;
use super::formats::lists_centres;
use super::header::{Header, Position};
use super::lattice::Lattice;

/// Rounding a position to fewer digits moves it by at most so many cells.
const MOST_ROUNDING: f64 = 1e-3;

/// The positions in the headers of one step.
pub struct Survey<'a> {
    headers: &'a [Header],
    positions: Positions<'a>,
}

enum Positions<'a> {
    /// Every file has an origin and a pitch. This is rank 0's.
    Stated(&'a Position),
    Listed([Centres; 3]),
    /// Some file has none.
    Unknown,
}

/// The place of a grid.
pub struct Space {
    pub origin: [f64; 3],
    pub region: [f64; 3],
    /// Those of a non-uniform grid.
    pub nodes: Option<[Vec<f64>; 3]>,
    pub guess: Option<Guess>,
}

/// What the files left open.
#[derive(Clone, Copy)]
pub enum Guess {
    AllPositions,
    Thickness,
    Nodes,
}

impl<'a> Survey<'a> {
    /// `headers` has one for each rank.
    pub fn of(headers: &'a [Header]) -> Self {
        let all_have_one = headers.iter().all(|header| header.position.is_some());
        let positions = match headers[0].position.as_ref().filter(|_| all_have_one) {
            None => Positions::Unknown,
            Some(_) if lists_centres(headers[0].kind.format) => {
                Positions::Listed(from_fn(|axis| Centres::of(headers, axis)))
            }
            Some(first) => Positions::Stated(first),
        };
        Self { headers, positions }
    }

    /// In cells where those are known, and else in the files' own lengths.
    pub fn pieces(&self) -> Vec<Piece> {
        let has_trailers = self.headers.iter().all(|header| header.trailer.is_some());
        let piece = |header: &Header| {
            let in_cells = |origin| Piece {
                size: header.size,
                origin,
                pitch: [1.0; 3],
                epsilon: 0.0,
            };
            if let Some(trailer) = header.trailer.filter(|_| has_trailers) {
                return in_cells(trailer.head.map(|index| index as f64));
            }
            match (&self.positions, &header.position) {
                (Positions::Stated(_), Some(own)) => Piece {
                    pitch: own.pitch,
                    epsilon: header.epsilon(),
                    ..in_cells(own.origin)
                },
                (Positions::Listed(axes), Some(own)) => {
                    in_cells(from_fn(|axis| axes[axis].before(own.origin[axis]) as f64))
                }
                _ => in_cells([0.0; 3]),
            }
        };
        self.headers.iter().map(piece).collect()
    }

    /// `lattice` is what the pieces gave.
    pub fn space(&self, lattice: &Lattice, dialect: Option<Dialect>) -> Space {
        let space = match &self.positions {
            Positions::Stated(first) => Some(self.by_origin(first, lattice, dialect)),
            Positions::Listed(axes) => uniform(axes, lattice).or_else(|| stretched(axes, lattice)),
            Positions::Unknown => None,
        };
        space.unwrap_or(Space {
            origin: [0.0; 3],
            region: cells_of(lattice),
            nodes: None,
            guess: Some(Guess::AllPositions),
        })
    }

    fn by_origin(&self, first: &Position, lattice: &Lattice, dialect: Option<Dialect>) -> Space {
        let header = &self.headers[0];
        let is_unshifted = dialect == Some(Dialect::Cio) && has_doubtful_origin(header, lattice);
        let shift = if is_unshifted { 0 } else { lattice.guide_cells };
        let head = lattice.decomposition.boxes()[0].head();
        let origin = from_fn(|axis| {
            let cells_before = head[axis] as f64 - 0.5 - f64::from(shift);
            let length = cells_before * first.pitch[axis];
            let scale = first.origin[axis].abs().max(length.abs());
            simplest(first.origin[axis] - length, 2.0 * header.epsilon() * scale)
        });
        let region = from_fn(|axis| {
            let length = cells_of(lattice)[axis] * first.pitch[axis];
            simplest(length, header.epsilon() * length)
        });
        Space {
            origin,
            region,
            nodes: None,
            guess: None,
        }
    }
}

/// CIOlib does not shift the origin for a single guide cell, and SPH does not show who wrote it.
pub fn has_doubtful_origin(header: &Header, lattice: &Lattice) -> bool {
    header.kind.format == FileFormat::Sph && lattice.guide_cells == 1
}

fn cells_of(lattice: &Lattice) -> [f64; 3] {
    let size = lattice.decomposition.grid().size();
    size.map(|cells| cells as f64)
}

fn uniform(axes: &[Centres; 3], lattice: &Lattice) -> Option<Space> {
    let pitch = [axes[0].pitch()?, axes[1].pitch()?, axes[2].pitch()?];
    let simple = |axis: usize, value: f64| {
        let error = 2.0 * f64::from(f32::EPSILON) * axes[axis].farthest();
        simplest(value, error.min(MOST_ROUNDING * pitch[axis]))
    };
    let to_corner = f64::from(lattice.guide_cells) - 0.5;
    let is_flat = axes.iter().any(|centres| centres.count() == 1);
    Some(Space {
        origin: from_fn(|axis| simple(axis, axes[axis].first() + to_corner * pitch[axis])),
        region: from_fn(|axis| simple(axis, cells_of(lattice)[axis] * pitch[axis])),
        nodes: None,
        guess: is_flat.then_some(Guess::Thickness),
    })
}

/// `None` unless there is a centre for each cell.
fn stretched(axes: &[Centres; 3], lattice: &Lattice) -> Option<Space> {
    let guide = lattice.guide_cells as usize;
    let cells = lattice.decomposition.grid().size().map(|n| n as usize);
    if (0..3).any(|axis| axes[axis].count() != cells[axis] + 2 * guide) {
        return None;
    }
    let mut guess = None;
    let nodes = axes.each_ref().map(|centres| {
        centres.exact_nodes(guide).unwrap_or_else(|| {
            guess = Some(Guess::Nodes);
            centres.rough_nodes(guide)
        })
    });
    Some(Space {
        origin: from_fn(|axis| nodes[axis][0]),
        region: from_fn(|axis| nodes[axis][cells[axis]] - nodes[axis][0]),
        nodes: Some(nodes),
        guess,
    })
}

/// The number with the fewest digits within `error` of `value`: what the user had typed.
fn simplest(value: f64, error: f64) -> f64 {
    let rounded = (0..17).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
    let mut candidates = std::iter::once(0.0).chain(rounded);
    let is_near = |candidate: &f64| (candidate - value).abs() <= error;
    candidates.find(is_near).unwrap_or(value)
}
