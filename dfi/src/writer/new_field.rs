//! A field that is about to be written, and the DFIs with which the original libraries read it.

use std::array::from_fn;
use std::path::Path;

use crate::file::has_dfi_ending;
use crate::text::is_readable;
use crate::{
    Decomposition, Dialect, Error, FileFormat, FileInfo, Grid, Index, Process, Result, limits,
};

/// All that [`Writer::create`](super::Writer::create) must know.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NewField {
    /// The files, of SPH, BOV or PLOT3D. An empty prefix stands for the name of the index, and
    /// missing variables [get names](FileInfo::name_all_variables). The dialect follows from the
    /// rest.
    pub info: FileInfo,
    /// Each rank's box.
    pub ranks: Decomposition,
    /// Where the cells lie.
    pub spacing: Spacing,
    /// The name of the proc DFI, beside the index. By default `prs.dfi` has `prs_proc.dfi` to
    /// itself, so that no field can spoil another. One that is named here is never replaced.
    pub process_file: Option<String>,
    /// What becomes of a field that is there already.
    pub mode: WriteMode,
}

/// Where the cells of a new field lie.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Spacing {
    /// All have one size.
    Uniform {
        /// The corner of the first cell.
        origin: [f64; 3],
        /// The length of each side of the grid.
        region: [f64; 3],
    },
    /// Between these nodes, which ascend along each axis. The files must be PLOT3D.
    Nodes([Vec<f64>; 3]),
}

/// What becomes of a field that is there already.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WriteMode {
    /// It is an error, and no file is replaced.
    #[default]
    New,
    /// It keeps its DFIs and its other steps. It must have the same cells, ranks and kind of
    /// values, and any names and units that are given.
    Append,
    /// Its DFIs are replaced, and so are field files of the same names.
    Replace,
}

impl NewField {
    /// One that replaces nothing.
    pub fn new(info: FileInfo, ranks: Decomposition, spacing: Spacing) -> Self {
        Self {
            info,
            ranks,
            spacing,
            process_file: None,
            mode: WriteMode::New,
        }
    }

    /// The DFIs for an index at `path`, without steps.
    pub(super) fn dfis(&self, path: &Path) -> Result<(Index, Process)> {
        if !has_dfi_ending(path) {
            return Err(Error::invalid("the name of an index ends in .dfi"));
        }
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let own_process_file = format!("{name}_proc.dfi");
        let process_file = self.process_file.as_ref().unwrap_or(&own_process_file);
        let info = self.completed_info(&name)?;
        let texts = [&info.prefix, &info.directory, process_file];
        for text in texts.into_iter().chain(&info.variables) {
            check_readable(text)?;
        }
        // The libraries look for no other, whatever the index says.
        let is_beside_index = !process_file.contains('/') && process_file.ends_with(".dfi");
        if !is_beside_index || path.ends_with(process_file) {
            let cause = "the proc DFI needs a name of its own that ends in .dfi, with no folder";
            return Err(Error::invalid(cause));
        }
        let mut index = Index::new(&info, process_file)?;
        if info.dialect == Dialect::Cdm && info.uniform && info.fits_cio() {
            index.add_cio_keys()?;
        }
        Ok((index, self.process(&name)?))
    }

    fn completed_info(&self, name: &str) -> Result<FileInfo> {
        let mut info = self.info.clone();
        info.uniform = matches!(self.spacing, Spacing::Uniform { .. });
        check_components(&info)?;
        if info.prefix.is_empty() {
            info.prefix = name.to_owned();
        }
        info.name_all_variables();
        if info.components == 1 {
            info.shape = info.format.implied_shape();
        }
        // The two libraries look for a single rank's step folders in different places.
        info.step_folders &= self.ranks.ranks() > 1;
        let is_usual_shape = info.shape == info.format.implied_shape();
        // CDMlib has one shape for each format.
        info.dialect = if is_usual_shape {
            Dialect::Cdm
        } else {
            Dialect::Cio
        };
        let fault = match info.format {
            FileFormat::Sph | FileFormat::Bov if !info.uniform => {
                "the libraries read a non-uniform grid from plot3d files, and not from sph or bov"
            }
            FileFormat::Sph if !is_usual_shape => "sph files have the array shape nijk",
            FileFormat::Plot3d if !is_usual_shape => "plot3d files have the array shape ijkn",
            FileFormat::Sph | FileFormat::Bov | FileFormat::Plot3d => return Ok(info),
            _ => "a new field is of sph, bov or plot3d files",
        };
        Err(Error::unsupported(fault))
    }

    fn process(&self, name: &str) -> Result<Process> {
        let uniform = |origin: [f64; 3], region: [f64; 3]| {
            let is_finite = origin.iter().chain(&region).all(|real| real.is_finite());
            if !is_finite || region.iter().any(|&length| length <= 0.0) {
                return Err(Error::invalid(format!(
                    "a grid at {origin:?} with the lengths {region:?} covers no finite region"
                )));
            }
            Process::new(Dialect::Cdm, &self.ranks, origin, region)
        };
        match &self.spacing {
            &Spacing::Uniform { origin, region } => uniform(origin, region),
            Spacing::Nodes(nodes) => {
                check_nodes(nodes, self.ranks.grid())?;
                let origin: [f64; 3] = from_fn(|axis| nodes[axis][0]);
                let region = from_fn(|axis| nodes[axis][nodes[axis].len() - 1] - origin[axis]);
                let coordinate_file = format!("{name}.crd");
                check_readable(&coordinate_file)?;
                uniform(origin, region)?.non_uniform(&coordinate_file)
            }
        }
    }
}

fn check_components(info: &FileInfo) -> Result<()> {
    let components = info.components;
    let names = info.variables.len();
    if !(1..=limits::COMPONENTS).contains(&components) {
        let most = limits::COMPONENTS;
        let cause = format!("a field has 1 to {most} components, not {components}");
        return Err(Error::limit(cause));
    }
    if names != 0 && names != components {
        let cause = format!("there are {names} variables for {components} components");
        return Err(Error::invalid(cause));
    }
    Ok(())
}

fn check_nodes(nodes: &[Vec<f64>; 3], grid: Grid) -> Result<()> {
    for ((nodes, cells), axis) in nodes.iter().zip(grid.size()).zip(["x", "y", "z"]) {
        let count = cells as usize + 1;
        if nodes.len() != count || !nodes.is_sorted_by(|one, next| one < next) {
            let cause = format!("the {cells} cells along {axis} need {count} nodes that ascend");
            return Err(Error::invalid(cause));
        }
    }
    Ok(())
}

pub(super) fn check_readable(text: &str) -> Result<()> {
    if !text.chars().all(is_readable) {
        return Err(Error::invalid(format!(
            "a solver could not read {text:.80?} in a DFI; use only letters, digits and _ - . /"
        )));
    }
    Ok(())
}
