//! Whether the points of a grid file lie along three axes.

use super::numbers::Numbers;
use crate::field::Opened;
use crate::field::centres::{check_listed, geometry_of, rounding_of};
use crate::{DataType, Endian, Geometry, Result};

/// CDMlib prints seven digits.
const PRINTED_ROUNDING: f64 = 1e-6;
/// The most values that are read at a time.
const BATCH: u64 = 32 << 10;

/// How the coordinates are stored.
pub(super) enum Form {
    Binary {
        start: u64,
        data_type: DataType,
        endian: Endian,
    },
    Text(Numbers),
}

/// All x, then all y, then all z.
pub(super) struct Points<'a> {
    pub file: Opened<'a>,
    pub form: Form,
    pub sizes: [u64; 3],
}

impl Points<'_> {
    /// Unknown for a curvilinear grid. The file is three times as large as a scalar's, so only
    /// its first, middle and last planes are held against the axes.
    pub fn geometry(&self) -> Result<Geometry> {
        let rounding = match self.form {
            Form::Binary { data_type, .. } => rounding_of(data_type),
            Form::Text(_) => PRINTED_ROUNDING,
        };
        let centres = [self.along(0)?, self.along(1)?, self.along(2)?];
        let nk = self.sizes[2];
        let mut planes = vec![0, nk / 2, nk - 1];
        planes.dedup();
        for (axis, centres) in centres.iter().enumerate() {
            let slack = rounding * centres[0].abs().max(centres[centres.len() - 1].abs());
            for &k in &planes {
                if !self.plane_follows(k, axis, centres, slack)? {
                    return Ok(Geometry::Unknown);
                }
            }
        }
        Ok(geometry_of(centres, rounding))
    }

    /// The centres along an edge from the first point.
    fn along(&self, axis: usize) -> Result<Vec<f64>> {
        check_listed(self.sizes[axis])?;
        let stride: u64 = self.sizes[..axis].iter().product();
        self.read(axis, 0, stride, self.sizes[axis])
    }

    fn plane_follows(&self, k: u64, axis: usize, centres: &[f64], slack: f64) -> Result<bool> {
        let [ni, nj, _] = self.sizes;
        let plane = ni * nj;
        for start in (0..plane).step_by(BATCH as usize) {
            let found = self.read(axis, k * plane + start, 1, BATCH.min(plane - start))?;
            let is_in_place = |(point, found): (u64, f64)| {
                let index = [point % ni, point / ni, k][axis];
                (found - centres[index as usize]).abs() <= slack
            };
            if !(start..).zip(found).all(is_in_place) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// One coordinate of `count` points, `stride` apart, from the point `first` on.
    fn read(&self, axis: usize, first: u64, stride: u64, count: u64) -> Result<Vec<f64>> {
        let first = axis as u64 * self.sizes.iter().product::<u64>() + first;
        match &self.form {
            Form::Binary {
                start,
                data_type,
                endian,
            } => {
                let width = data_type.bytes() as u64;
                let at_a_time = if stride == 1 { BATCH } else { 1 };
                let mut values = Vec::new();
                for done in (0..count).step_by(at_a_time as usize) {
                    let offset = start + (first + done * stride) * width;
                    let bytes = self
                        .file
                        .read(offset, at_a_time.min(count - done) * width)?;
                    values.extend(bytes.chunks(width as usize).map(|value| endian.real(value)));
                }
                Ok(values)
            }
            Form::Text(numbers) => {
                let mut values = vec![0.0; count as usize];
                let bytes = bytemuck::cast_slice_mut(&mut values);
                numbers.read(self.file, first, stride, DataType::Float64, bytes)?;
                Ok(values)
            }
        }
    }
}
