//! An AVS field: a text header, with the values after it or in the files that it names.

mod column;
mod entry;
mod form;
mod inline;
mod mirror;
mod points;
mod source;
mod steps;
mod store;
mod text;
mod unformatted;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::data_file::DataFile;
use super::header::Store;
use super::{Geometry, Header};
use crate::index::step_spelt;
use crate::{ErrorKind, FileFormat, Result};
use form::Form;
use points::Points;
use steps::{Step, Time};
use store::Records;
use text::Text;

pub(super) fn describe(path: &Path) -> Result<Header> {
    let file = DataFile::find(path)?;
    let (content, binary_start) = text::read(&file)?;
    let text = Text::parse(&content)?;
    let form = Form::of(&text.settings)?;
    let mut steps = steps::resolve(&text, &form, path)?;
    if let Some(start) = binary_start {
        inline::add(&mut steps, &form, &file, start)?;
    }
    let points = Points::of(&steps, &form, &text.settings)?;
    let records = Records::new(&steps, form, points.descending)?;
    // One step that is missing should not keep the others from being read.
    if steps.len() == 1 {
        records.open(0)?;
    }
    let format = native_format(&form, &points.geometry);
    Ok(Header {
        endian: form.endian,
        shape: records.shape,
        variables: text.labels(form.components),
        geometry: points.geometry,
        steps: named_steps(&steps).unwrap_or_default(),
        times: times(&steps, &form)?,
        data_files: data_files(&steps, path),
        store: Some(Arc::new(records)),
        ..Header::plain(path, format, form.data_type, form.components, form.grid)
    })
}

fn native_format(form: &Form, geometry: &Geometry) -> FileFormat {
    let is_uniform = !matches!(geometry, Geometry::Centres(_));
    if is_uniform && form.data_type.is_float() && matches!(form.components, 1 | 3) {
        FileFormat::Sph
    } else {
        FileFormat::Bov
    }
}

/// AVS takes any text for a time. Unless all are numbers, they count from 0.
fn times(steps: &[Step], form: &Form) -> Result<Vec<f64>> {
    let mut times = Vec::new();
    for step in steps {
        let time = match &step.time {
            Time::Unknown => None,
            Time::Given(time) => Some(*time),
            Time::In(stream) => match column::reals(&[(stream, 1)], form.endian) {
                Err(error) if error.kind() == ErrorKind::Syntax => None,
                reals => Some(reals?[0][0]),
            },
        };
        match time.filter(|time| time.is_finite()) {
            Some(time) => times.push(time),
            None if steps.len() == 1 => {}
            None => return Ok((0..steps.len()).map(|record| record as f64).collect()),
        }
    }
    Ok(times)
}

/// A header has no step numbers, but the names of its files may.
fn named_steps(steps: &[Step]) -> Option<Vec<u64>> {
    let in_name = |step: &Step| {
        let name = step.variables.first()?.as_ref()?.source.path.file_stem()?;
        name.to_str()?.rsplit('_').find_map(step_spelt)
    };
    let numbers: Vec<u64> = steps.iter().map(in_name).collect::<Option<_>>()?;
    numbers.is_sorted_by(|a, b| a < b).then_some(numbers)
}

fn data_files(steps: &[Step], header: &Path) -> Vec<PathBuf> {
    let streams = steps.iter().flat_map(Step::streams);
    let mut paths: BTreeSet<&Path> = streams.map(|stream| &*stream.source.path).collect();
    paths.remove(header);
    paths.into_iter().map(Path::to_owned).collect()
}
