//! Where the boxes of one step start along one axis.
//!
//! A Float32 origin far from zero can be off by a cell or more. Sizes are exact, so a box starts
//! where its neighbour ends whenever the origins allow that. They only decide what sizes cannot:
//! the order of the boxes, the guide cells, and gaps.

use dfi::limits;

/// How far from a whole number of cells two origins may lie, beyond their rounding.
const SLACK: f64 = 0.2;

/// One rank's file, as far as it bears on its box.
pub struct Piece {
    /// With the guide cells.
    pub size: [i64; 3],
    /// The centre of the first stored cell.
    pub origin: [f64; 3],
    pub pitch: [f64; 3],
    /// The relative error of one rounding of the origin is at most half of this.
    pub epsilon: f64,
}

/// The distinct places at which boxes start along one axis, in order.
pub struct Axis {
    starts: Vec<Start>,
    /// Each rank's place in `starts`.
    pub places: Vec<usize>,
    /// The most that a distance is wrong by, in cells.
    error: f64,
}

/// One such place.
struct Start {
    /// From the start before, in cells.
    distance: f64,
    /// The stored sizes of the boxes that start here.
    sizes: Vec<i64>,
}

/// The boxes along one axis, for some number of guide cells.
pub struct Placed {
    /// The first cell at each start.
    pub heads: Vec<i64>,
    pub parts: i64,
    /// Whether a box begins where another ends.
    pub has_contact: bool,
}

impl Axis {
    pub fn measure(pieces: &[Piece], axis: usize) -> Self {
        let pitch = pieces[0].pitch[axis];
        let origin_of = |rank: usize| pieces[rank].origin[axis];
        let mut ranks: Vec<_> = (0..pieces.len()).collect();
        ranks.sort_by(|&a, &b| origin_of(a).total_cmp(&origin_of(b)));
        let mut starts: Vec<Start> = Vec::new();
        let mut places = vec![0; pieces.len()];
        let mut last_origin = origin_of(ranks[0]);
        let mut farthest: f64 = 0.0;
        for rank in ranks {
            let distance = (origin_of(rank) - last_origin) / pitch;
            if starts.is_empty() || distance >= 0.5 {
                let sizes = Vec::new();
                starts.push(Start { distance, sizes });
                last_origin = origin_of(rank);
            }
            places[rank] = starts.len() - 1;
            let sizes = &mut starts[places[rank]].sizes;
            if !sizes.contains(&pieces[rank].size[axis]) {
                sizes.push(pieces[rank].size[axis]);
            }
            farthest = farthest.max(origin_of(rank).abs());
        }
        // The solver and the library round each origin three times.
        let error = SLACK + 3.0 * pieces[0].epsilon * farthest / pitch;
        Self {
            starts,
            places,
            error,
        }
    }

    pub fn has_one_start(&self) -> bool {
        self.starts.len() == 1
    }

    /// `None` if boxes with so many guide cells cannot start at these origins.
    pub fn place(&self, guide_cells: u32) -> Option<Placed> {
        let mut placed = Placed {
            heads: Vec::new(),
            parts: 0,
            has_contact: false,
        };
        // The cell after each box that may still meet another.
        let mut ends: Vec<i64> = Vec::new();
        let mut head = 1;
        for start in &self.starts {
            let estimate = head as f64 + start.distance;
            let miss = |cell: i64| (cell as f64 - estimate).abs();
            let nearest = ends.iter().min_by(|&&a, &&b| miss(a).total_cmp(&miss(b)));
            match nearest.copied() {
                None => {}
                Some(end) if miss(end) <= self.error => {
                    head = end;
                    placed.has_contact = true;
                }
                Some(_) => {
                    head = estimate.min(limits::AXIS_CELLS as f64).round() as i64;
                    if self.error >= 0.5 || miss(head) > self.error {
                        return None;
                    }
                    // A slab in which no subdomain is active.
                    placed.parts += i64::from(ends.iter().all(|&end| end < head));
                }
            }
            placed.heads.push(head);
            placed.parts += 1;
            ends.retain(|&end| end > head);
            for stored in &start.sizes {
                let size = stored - 2 * i64::from(guide_cells);
                ends.push(head + Some(size).filter(|&size| size > 0)?);
            }
        }
        Some(placed)
    }
}
