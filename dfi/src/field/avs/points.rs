//! Where the points of an AVS field lie. Each is the centre of a cell.

use std::array::from_fn;

use super::column;
use super::form::Form;
use super::source::Stream;
use super::steps::Step;
use crate::field::Geometry;
use crate::field::centres::{check_listed, geometry_of};
use crate::field::lines::Settings;
use crate::{Error, Result};

/// How far rounding to six digits moves a point, as a share of the largest coordinate.
const ROUNDING: f64 = 1e-5;

/// For each axis, those in its file, or none.
type Coordinates = [Vec<f64>; 3];

pub(super) struct Points {
    /// With every axis ascending.
    pub geometry: Geometry,
    /// The axes along which the file goes the other way.
    pub descending: [bool; 3],
}

impl Points {
    pub fn of(steps: &[Step], form: &Form, settings: &Settings<'_>) -> Result<Self> {
        let mut listed = of_all_steps(steps, form)?;
        // Some programs fill the place of a uniform field's coordinates with zeros.
        if form.is_uniform && listed.iter().flatten().all(|&position| position == 0.0) {
            listed = extents(form, settings)?;
        }
        let mut descending = [false; 3];
        for (axis, positions) in listed.iter_mut().enumerate() {
            let blame = |error| match steps[0].coordinates.get(axis) {
                Some(Some(stream)) => stream.line.blame(error),
                _ => error,
            };
            complete(positions, axis, form).map_err(blame)?;
            descending[axis] = positions.first() > positions.last();
            if descending[axis] {
                positions.reverse();
            }
            let is_finite = positions.iter().all(|position| position.is_finite());
            if !is_finite || !positions.is_sorted_by(|a, b| a < b) {
                return Err(blame(Error::invalid(format!(
                    "the coordinates of axis {} neither rise nor fall throughout",
                    axis + 1
                ))));
            }
        }
        let geometry = match form.is_uniform {
            true => between_ends(&listed, form),
            false => geometry_of(listed, ROUNDING),
        };
        Ok(Self {
            geometry,
            descending,
        })
    }
}

/// Fails if they move, since a run has one grid.
fn of_all_steps(steps: &[Step], form: &Form) -> Result<Coordinates> {
    let first = read(&steps[0].coordinates, form)?;
    for pair in steps.windows(2) {
        let streams = &pair[1].coordinates;
        if pair[0].coordinates != *streams && read(streams, form)? != first {
            let error = Error::unsupported("points that move from step to step are not read");
            let last_line = streams
                .iter()
                .flatten()
                .map(|stream| stream.line)
                .next_back();
            return Err(last_line.map_or(error.clone(), |line| line.blame(error)));
        }
    }
    Ok(first)
}

fn read(streams: &[Option<Stream>], form: &Form) -> Result<Coordinates> {
    let axes = (0..streams.len()).filter(|&axis| streams[axis].is_some());
    let counts = axes.clone().map(|axis| form.coordinates(axis));
    counts.clone().try_for_each(check_listed)?;
    let wanted: Vec<_> = streams.iter().flatten().zip(counts).collect();
    let mut coordinates = Coordinates::default();
    for (axis, positions) in axes.zip(column::reals(&wanted, form.endian)?) {
        coordinates[axis] = positions;
    }
    Ok(coordinates)
}

fn extents(form: &Form, settings: &Settings<'_>) -> Result<Coordinates> {
    if settings
        .get("min_ext")
        .or(settings.get("max_ext"))
        .is_none()
    {
        return Ok(Coordinates::default());
    }
    let first = settings.require("min_ext")?.reals(form.dimensions..=3)?;
    let last = settings.require("max_ext")?.reals(form.dimensions..=3)?;
    let ends = |axis| Some(vec![*first.get(axis)?, *last.get(axis)?]);
    Ok(from_fn(|axis| ends(axis).unwrap_or_default()))
}

/// Without coordinates, AVS counts the points of a uniform field from 0.
fn complete(positions: &mut Vec<f64>, axis: usize, form: &Form) -> Result<()> {
    let points = form.grid.size()[axis];
    if positions.is_empty() {
        if !form.is_uniform && points > 1 {
            let cause = format!(
                "coord {} is missing, which a rectilinear field needs",
                axis + 1
            );
            return Err(Error::invalid(cause));
        }
        *positions = vec![0.0, (points - 1) as f64];
    }
    positions.truncate(points as usize);
    Ok(())
}

fn between_ends(ends: &Coordinates, form: &Form) -> Geometry {
    Geometry::Uniform {
        first_centre: from_fn(|axis| ends[axis][0]),
        pitch: from_fn(|axis| match ends[axis][..] {
            [first, last] => (last - first) / (form.grid.size()[axis] - 1) as f64,
            _ => 1.0,
        }),
    }
}
