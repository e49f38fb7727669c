//! The weights of the old cells in a new one, along one axis.

use super::axis::{Axis, Method};

/// An old cell's part in a new one.
///
/// The new value starts as the first tap's, and each further tap moves it by `share` of the way to
/// its own. Unlike a sum of products, that keeps a constant exactly and makes no new extreme.
#[derive(Clone, Copy)]
pub struct Tap {
    pub cell: i64,
    pub share: f64,
}

/// An axis with the places of its nodes.
#[derive(Clone, Copy)]
pub struct Positions<'a> {
    pub axis: Axis,
    /// All of the source's, rising. `None` on a uniform grid, where lengths are counted in whole
    /// fractions of a cell, and so are exact.
    pub nodes: Option<&'a [f64]>,
}

impl Positions<'_> {
    /// Where an old cell starts. Guide cells are as wide as the cell at their end of the grid.
    fn old_start(self, cell: i64) -> f64 {
        let Some(nodes) = self.nodes else {
            return (cell * self.axis.new) as f64;
        };
        let node = cell - 1;
        let last = nodes.len() - 1;
        if node < 0 {
            nodes[0] + node as f64 * (nodes[1] - nodes[0])
        } else if node as usize > last {
            nodes[last] + (node as usize - last) as f64 * (nodes[last] - nodes[last - 1])
        } else {
            nodes[node as usize]
        }
    }

    /// Where a new cell starts.
    pub fn new_start(self, cell: i64) -> f64 {
        let place = self.axis.start_of(cell);
        let before = self.old_start(place.cell);
        if self.nodes.is_none() || place.remainder == 0 {
            return before + place.remainder as f64;
        }
        let fraction = place.remainder as f64 / self.axis.new as f64;
        before * (1.0 - fraction) + self.old_start(place.cell + 1) * fraction
    }

    fn old_centre(self, cell: i64) -> f64 {
        self.old_start(cell).midpoint(self.old_start(cell + 1))
    }

    /// The same nodes, for another method.
    pub fn by(mut self, method: Method) -> Self {
        self.axis.method = method;
        self
    }

    /// Appends the taps of a new cell: at least one, ascending, and all within its reach.
    pub fn add_taps(self, cell: i64, taps: &mut Vec<Tap>) {
        let reach = self.axis.reach(cell);
        let first = *reach.start();
        let last = *reach.end();
        let start = self.new_start(cell);
        let end = self.new_start(cell + 1);
        let centre = start.midpoint(end);
        let whole = |cell| Tap { cell, share: 1.0 };
        match self.axis.method {
            _ if first == last => taps.push(whole(first)),
            Method::Mean => {
                let mut length = 0.0;
                for old in reach {
                    let shared = self.old_start(old + 1).min(end) - self.old_start(old).max(start);
                    length += shared;
                    let share = if length > 0.0 { shared / length } else { 1.0 };
                    taps.push(Tap { cell: old, share });
                }
            }
            Method::Linear => {
                let below = reach.rev().find(|&old| self.old_centre(old) <= centre);
                let below = below.unwrap_or(first);
                taps.push(whole(below));
                let distance = centre - self.old_centre(below);
                if distance > 0.0 && below < last {
                    let spacing = self.old_centre(below + 1) - self.old_centre(below);
                    taps.push(Tap {
                        cell: below + 1,
                        share: distance / spacing,
                    });
                }
            }
            Method::Nearest => {
                let around = reach.rev().find(|&old| self.old_start(old) <= centre);
                taps.push(whole(around.unwrap_or(first)));
            }
        }
    }
}

/// The taps of a row of new cells, whose old cells count from the first that is in memory.
#[derive(Default)]
pub struct RowTaps {
    taps: Vec<Tap>,
    /// Where those of each new cell end.
    ends: Vec<usize>,
}

impl RowTaps {
    pub fn set(&mut self, positions: Positions<'_>, cells: [i64; 2], first_old: i64) {
        self.taps.clear();
        self.ends.clear();
        for cell in cells[0]..=cells[1] {
            positions.add_taps(cell, &mut self.taps);
            self.ends.push(self.taps.len());
        }
        for tap in &mut self.taps {
            tap.cell -= first_old;
        }
    }

    /// Those of each new cell in turn.
    #[inline]
    pub fn of_each_cell(&self) -> impl Iterator<Item = &[Tap]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| {
            let taps = &self.taps[start..end];
            start = end;
            taps
        })
    }
}
