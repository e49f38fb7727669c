//! One file as a run of one rank, with the DFIs that its header implies.

use std::array::from_fn;

use crate::field::plain_name;
use crate::index::step_spelt;
use crate::{
    Decomposition, Dialect, Division, Error, FileInfo, FileNaming, Geometry, Grid, Header, Index,
    Moment, Process, Result,
};

pub(super) fn dfis_of(header: &Header) -> Result<(Index, Process)> {
    let index = index_of(header)?;
    let process = process_of(header, &index)?;
    Ok((index, process))
}

fn index_of(header: &Header) -> Result<Index> {
    let (prefix, named_step) = prefix_and_step(header);
    let mut info = FileInfo::new(Dialect::Cdm, &prefix, header.format, header.data_type, &[]);
    info.uniform = !matches!(header.geometry, Geometry::Centres(_));
    info.guide_cells = header.guide_cells.unwrap_or(0);
    info.endian = header.endian;
    info.components = header.components;
    info.variables = header
        .variables
        .iter()
        .map(|name| plain_name(name))
        .collect();
    info.name_all_variables();
    if header.times.len() > 1 && header.store.is_none() {
        info.naming = FileNaming::Rank;
    }
    let mut index = Index::new(&info, "proc.dfi")?;
    let first_step = header.step.or(named_step).unwrap_or(0);
    let times = match &header.times[..] {
        [] => &[0.0],
        times => times,
    };
    let moment = |(step, &time)| Moment {
        averaged: header.averaged,
        ..Moment::new(step, time)
    };
    let steps = header.steps.iter().copied().chain(first_step..=u64::MAX);
    index.add_bare_slices(steps.zip(times).map(moment))?;
    if info.uniform && info.fits_cio() {
        index.add_cio_keys()?;
    }
    Ok(index)
}

fn prefix_and_step(header: &Header) -> (String, Option<u64>) {
    let stem = header.path.file_stem().unwrap_or_default();
    let mut stem = plain_name(&stem.to_string_lossy());
    // Every file that is named after it would be hidden.
    if stem.starts_with('.') {
        stem.replace_range(..1, "_");
    }
    if let Some((prefix, digits)) = stem.rsplit_once('_')
        && let Some(step) = step_spelt(digits).filter(|_| !prefix.is_empty())
    {
        return (prefix.to_owned(), Some(step));
    }
    (stem, None)
}

fn process_of(header: &Header, index: &Index) -> Result<Process> {
    let guide = index.info().guide_cells;
    let stored = header.stored.size();
    let size = stored.map(|cells| cells - 2 * i64::from(guide));
    if size.iter().any(|&cells| cells < 1) {
        let cause = format!(
            "has {} cells, all among its {guide} guide cells",
            header.stored
        );
        return Err(Error::invalid(cause));
    }
    let ranks = Decomposition::regular(Grid::new(size)?, Division::new([1; 3])?)?;
    let new = |origin: [f64; 3], region: [f64; 3]| {
        if !origin.iter().chain(&region).all(|real| real.is_finite()) {
            return Err(Error::invalid("the position of its cells is not finite"));
        }
        Process::new(Dialect::Cdm, &ranks, origin, region)
    };
    match &header.geometry {
        Geometry::Unknown => new([0.0; 3], size.map(|cells| cells as f64)),
        Geometry::Uniform {
            first_centre,
            pitch,
        } => new(
            from_fn(|axis| first_centre[axis] + (f64::from(guide) - 0.5) * pitch[axis]),
            from_fn(|axis| size[axis] as f64 * pitch[axis]),
        ),
        Geometry::Centres(centres) => {
            let nodes = nodes_between(centres, guide);
            let origin: [f64; 3] = from_fn(|axis| nodes[axis][0]);
            let region = from_fn(|axis| nodes[axis][nodes[axis].len() - 1] - origin[axis]);
            new(origin, region)?.non_uniform(&format!("{}.crd", index.info().prefix))
        }
    }
}

/// A node lies half way between two centres, and an outer one as far beyond its centre as the next
/// lies before. A lone cell has the size 1. The nodes of the guide cells are left out.
pub(super) fn nodes_between(centres: &[Vec<f64>; 3], guide_cells: u32) -> [Vec<f64>; 3] {
    centres.each_ref().map(|centres| {
        let mut nodes: Vec<f64> = centres
            .windows(2)
            .map(|two| two[0].midpoint(two[1]))
            .collect();
        let first = centres.first().copied().unwrap_or(0.0);
        let last = centres.last().copied().unwrap_or(0.0);
        let start = nodes.first().map_or(first - 0.5, |node| 2.0 * first - node);
        let end = nodes.last().map_or(last + 0.5, |node| 2.0 * last - node);
        nodes.insert(0, start);
        nodes.push(end);
        let guide = guide_cells as usize;
        nodes.truncate(nodes.len().saturating_sub(guide));
        nodes.split_off(guide.min(nodes.len()))
    })
}
