//! Finding a field's geometry: a proc DFI that fits its files, or else the boxes of its newest
//! whole step.

use anyhow::{Result, anyhow, ensure};
use dfi::{Dialect, FileFormat};

use super::dialect::known_dialect;
use super::doubts::{warn_of_guess, warn_of_last_hole, warn_of_overruled, warn_of_sizes_alone};
use super::geometry::{Frame, Geometry};
use super::header::Header;
use super::lattice::{Known, Lattice};
use super::request::Stated;
use super::series::Series;
use super::space::{Survey, has_doubtful_origin};
use super::step_headers::{fit, is_part_of_another_step, lattice_of, read_header};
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
            new_nodes: None,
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
        if let Some((geometry, headers)) = self.in_known_frame(series, known) {
            warn_of_sizes_alone(series, &geometry, &headers, relatives, messages);
            warn_of_overruled(series, &geometry, self.stated, messages);
            return Ok(geometry);
        }
        let (step, lattice, headers) = self.newest_lattice(series, known)?;
        let kind = headers[0].kind;
        let dialect = known_dialect(series, kind, relatives, self.stated);
        let dialect = dialect.or_else(|| self.dialect_of_other_fields());
        ensure!(
            dialect.is_some() || !has_doubtful_origin(&headers[0], &lattice),
            "with one guide cell, the grid's origin depends on the library that wrote the files\n  \
             give --dialect cio or --dialect cdm"
        );
        warn_of_last_hole(series, &lattice.decomposition, messages);
        let space = Survey::of(&headers).space(&lattice, dialect);
        warn_of_guess(series, space.guess, messages);
        let frame = Frame::new(&lattice, space, dialect, series.prefix())?;
        self.frames.push(frame.clone());
        Ok(Geometry {
            frame,
            guide_cells: lattice.guide_cells,
            kind,
            step,
        })
    }

    /// The first proc DFI that the files of some whole step fit, with their headers.
    fn in_known_frame(&self, series: &Series, known: Known) -> Option<(Geometry, Vec<Header>)> {
        if self.frames.is_empty() {
            return None;
        }
        let mut too_small = None;
        for (step, ranks_seen) in series.sets_of_files() {
            let Ok(first) = read_header(series, step, 0) else {
                continue;
            };
            for geometry in self.frames_with(&first, step) {
                let ranks = geometry.ranks();
                if ranks <= ranks_seen
                    && (ranks > 1) == series.is_parallel()
                    && let Ok(headers) = self.read_headers(series, step, ranks)
                    && fit(&headers, &geometry)
                {
                    if ranks == ranks_seen || !self.is_one_grid(series, step, known) {
                        return Some((geometry, headers));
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
            let is_in_step = |header: &Header| header.time == headers[0].time;
            headers.iter().all(is_in_step) && lattice_of(&headers, known).is_ok()
        })
    }

    fn frames_with(&self, first: &Header, step: u64) -> impl Iterator<Item = Geometry> {
        // Sizes alone can fit another division, so they count for less than the flag.
        let stated = self.stated.division.filter(|_| !first.tells_its_place());
        let frames = self.frames.iter().filter(move |frame| {
            stated.is_none_or(|stated| stated == frame.process.decomposition().division())
        });
        frames.filter_map(move |frame| Geometry::within(frame, first, step))
    }

    fn newest_lattice(&self, series: &Series, known: Known) -> Result<(u64, Lattice, Vec<Header>)> {
        let mut faults = Vec::new();
        let mut unfinished = None;
        for (step, ranks_seen) in series.sets_of_files() {
            let headers = match self.whole_step(series, step, ranks_seen) {
                Ok(headers) => headers,
                Err(fault) => {
                    unfinished.get_or_insert(fault);
                    continue;
                }
            };
            let headers = self.with_positions(series, headers);
            match lattice_of(&headers, known) {
                Ok(lattice) => return Ok((step, lattice, headers)),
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

    /// A solver may write FUB's coordinates with its first step only.
    fn with_positions(&self, series: &Series, headers: Vec<Header>) -> Vec<Header> {
        let steps = series.steps.keys().chain(series.passed_over.keys());
        let lacks_them = series.format() == FileFormat::Fub && !headers[0].tells_its_place();
        let first_step = steps.min().filter(|_| lacks_them);
        let oldest =
            first_step.and_then(|&step| self.read_headers(series, step, headers.len()).ok());
        let is_alike =
            |(old, new): (&Header, &Header)| old.size == new.size && old.kind == new.kind;
        match oldest {
            Some(oldest) if oldest.iter().zip(&headers).all(is_alike) => oldest,
            _ => headers,
        }
    }

    /// The headers of a step, unless anything shows that the run had more ranks.
    fn whole_step(&self, series: &Series, step: u64, ranks: usize) -> Result<Vec<Header>> {
        let headers = self.read_headers(series, step, ranks)?;
        let has_more_ranks =
            |geometry: Geometry| geometry.ranks() > ranks && fit(&headers, &geometry);
        let is_part = series.is_parallel()
            && (ranks == 1
                || self.frames_with(&headers[0], step).any(has_more_ranks)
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
