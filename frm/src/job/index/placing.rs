//! Finding a field's geometry: a proc DFI that fits its files, or else the boxes of its newest
//! whole step.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow, ensure};
use dfi::Dialect;

use super::doubts::{warn_of_last_hole, warn_of_overruled};
use super::geometry::{Frame, Geometry};
use super::header::{FieldFile, Header};
use super::lattice::{Known, Lattice};
use super::request::Stated;
use super::series::Series;
use super::survivors::{Relatives, Survivors};
use crate::feedback::Amount;
use crate::source::Access;

/// A step that makes no grid may be a mix of two jobs' files. If so many do not, none will.
const STEPS_TRIED: usize = 3;

/// Finds the geometries of a run's fields, which share their proc DFIs where they can.
pub struct Placer<'a> {
    frames: Vec<Frame>,
    stated: &'a Stated,
    access: Access<'a>,
}

impl<'a> Placer<'a> {
    pub fn new(survivors: &Survivors, stated: &'a Stated, access: Access<'a>) -> Self {
        let frames = survivors.processes.iter().map(|old| Frame {
            process: old.process.clone(),
            dialect: Some(old.dialect()),
            path: Some(old.path.clone()),
        });
        Self {
            frames: frames.collect(),
            stated,
            access,
        }
    }

    pub fn place(&mut self, series: &Series, relatives: &Relatives<'_>) -> Result<Geometry> {
        let messages = self.access.messages;
        let _phase = messages.begin("finding the boxes", Amount::Unknown);
        let known = Known {
            guide_cells: self.stated.guide_cells.or(relatives.guide_cells()),
            division: self.stated.division,
        };
        if let Some(geometry) = self.in_known_frame(series, known) {
            warn_of_overruled(series, &geometry, self.stated, messages);
            return Ok(geometry);
        }
        let (lattice, headers) = self.newest_lattice(series, known)?;
        let dialect = known_dialect(series, relatives, self.stated);
        let dialect = dialect.or_else(|| self.dialect_of_other_fields());
        ensure!(
            dialect.is_some() || lattice.guide_cells != 1,
            "with one guide cell, the grid's origin depends on the library that wrote the files\n  \
             give --dialect cio or --dialect cdm"
        );
        warn_of_last_hole(series, &lattice.decomposition, messages);
        let geometry = Geometry::of_lattice(&lattice, &headers, dialect)?;
        self.frames.push(geometry.frame.clone());
        Ok(geometry)
    }

    /// The first proc DFI that the files of some whole step fit.
    fn in_known_frame(&self, series: &Series, known: Known) -> Option<Geometry> {
        if self.frames.is_empty() {
            return None;
        }
        let mut too_small = None;
        for (&step, &ranks_seen) in series.steps.iter().rev() {
            let Ok(first) = read_header(series, step, 0) else {
                continue;
            };
            for geometry in self.frames_with(&first) {
                let ranks = geometry.ranks();
                if ranks <= ranks_seen
                    && (ranks > 1) == series.is_parallel()
                    && let Ok(headers) = self.read_headers(series, step, ranks)
                    && fit(&headers, &geometry)
                {
                    if ranks == ranks_seen || !self.is_one_grid(series, step, known) {
                        return Some(geometry);
                    }
                    too_small = geometry.frame.path.or(too_small);
                }
            }
        }
        if let Some(path) = too_small {
            self.access.messages.warn(format!(
                "{} covers only a part of {}, and is taken for another run's",
                path.display(),
                series.label()
            ));
        }
        None
    }

    /// Whether all files of a step belong together. Those that a job of more ranks has left beside
    /// a later job's would overlap them.
    fn is_one_grid(&self, series: &Series, step: u64, known: Known) -> bool {
        let headers = self.read_headers(series, step, series.steps[&step]);
        headers.is_ok_and(|headers| {
            let is_in_step = |header: &Header| header.moment == headers[0].moment;
            headers.iter().all(is_in_step) && Lattice::of(&headers, known).is_ok()
        })
    }

    fn frames_with(&self, first: &Header) -> impl Iterator<Item = Geometry> {
        let frames = self.frames.iter();
        frames.filter_map(move |frame| Geometry::within(frame, first))
    }

    fn newest_lattice(&self, series: &Series, known: Known) -> Result<(Lattice, Vec<Header>)> {
        let mut faults = Vec::new();
        let mut unfinished = None;
        for (&step, &ranks_seen) in series.steps.iter().rev() {
            let headers = match self.whole_step(series, step, ranks_seen) {
                Ok(headers) => headers,
                Err(fault) => {
                    unfinished.get_or_insert(fault);
                    continue;
                }
            };
            match Lattice::of(&headers, known) {
                Ok(lattice) => return Ok((lattice, headers)),
                Err(fault) => faults.push(fault),
            }
            if faults.len() == STEPS_TRIED {
                break;
            }
        }
        let unfinished = unfinished.map(|fault| anyhow!("no step is whole\n  {fault:#}"));
        let fault = faults.into_iter().next().or(unfinished);
        Err(fault.unwrap_or_else(|| anyhow!("there is no step")))
    }

    /// The headers of a step, unless anything shows that the run had more ranks.
    fn whole_step(&self, series: &Series, step: u64, ranks: usize) -> Result<Vec<Header>> {
        let headers = self.read_headers(series, step, ranks)?;
        let has_more_ranks =
            |geometry: Geometry| geometry.ranks() > ranks && fit(&headers, &geometry);
        let is_part = series.is_parallel()
            && (ranks == 1
                || self.frames_with(&headers[0]).any(has_more_ranks)
                || is_part_of_another_step(series, &headers));
        ensure!(
            !is_part,
            "{}: no such file",
            series.path(step, ranks).display()
        );
        Ok(headers)
    }

    fn read_headers(&self, series: &Series, step: u64, ranks: usize) -> Result<Vec<Header>> {
        let read = |rank| read_header(series, step, rank);
        self.access.threads.try_map(ranks, read)
    }

    fn dialect_of_other_fields(&self) -> Option<Dialect> {
        let mut worked_out = self.frames.iter().filter(|frame| frame.path.is_none());
        worked_out.find_map(|frame| frame.dialect)
    }
}

/// By the flag, an old index, or names that only one of the libraries gives.
pub fn known_dialect(
    series: &Series,
    relatives: &Relatives<'_>,
    stated: &Stated,
) -> Option<Dialect> {
    let place = &series.place;
    let by_names = if place.pattern.has_own_rank_prefix() {
        Some(Dialect::Cdm)
    } else {
        (place.has_step_folders && !series.is_parallel()).then_some(Dialect::Cio)
    };
    let by_indexes = relatives.all().find_map(|index| index.dialect());
    stated.dialect.or(by_names).or(by_indexes)
}

fn read_header(series: &Series, step: u64, rank: usize) -> Result<Header> {
    Ok(FieldFile::open(&series.path(step, rank))?.header)
}

fn fit(headers: &[Header], geometry: &Geometry) -> bool {
    let mut ranks = headers.iter().enumerate();
    ranks.all(|(rank, header)| geometry.fits(header, rank))
}

/// Whether a step of more ranks starts with the same boxes. Under another division it would not.
fn is_part_of_another_step(series: &Series, headers: &[Header]) -> bool {
    let mut larger: BTreeMap<usize, Vec<u64>> = BTreeMap::new();
    for (&step, &ranks_seen) in series.steps.iter().chain(&series.passed_over) {
        if ranks_seen > headers.len() {
            larger.entry(ranks_seen).or_default().push(step);
        }
    }
    let shares_boxes = |&step: &u64| {
        let has_same_box = |rank: usize| {
            let other = read_header(series, step, rank).ok()?;
            Some(other.size == headers[rank].size && other.origin == headers[rank].origin)
        };
        Some(has_same_box(0)? && has_same_box(headers.len() - 1)?)
    };
    let mut by_rank_count = larger.values();
    by_rank_count.any(|steps| steps.iter().find_map(shares_boxes) == Some(true))
}
