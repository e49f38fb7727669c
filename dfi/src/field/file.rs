//! A field file that is held against its DFIs: the one place that picks a format for it.
//!
//! Each format checks its header before its size, since the header explains a wrong size better.

use std::fs::File;
use std::path::Path;

use super::agreement::check_file_size;
use super::values::Flat;
use super::{Expected, FieldFile, Opened, netcdf, open_without_waiting, plot3d, sph, sphere};
use crate::{FileFormat, Moment, Result};

impl Expected<'_> {
    /// Fails unless the file is whole and as expected. Gives the step and time of the header, or
    /// else the listed ones.
    pub fn check(self, file: Opened<'_>) -> Result<Moment> {
        let Self { layout, listed, .. } = self;
        match layout.format {
            FileFormat::Sph => return sph::check(file, layout, listed),
            FileFormat::Sbx | FileFormat::Spx => return sphere::check(file, self),
            FileFormat::Bov => check_file_size(file, layout.bytes())?,
            FileFormat::Plot3d => drop(plot3d::check(file, layout)?),
            FileFormat::Fub => plot3d::check_fub(file, layout)?,
            FileFormat::NetCdf4 => netcdf::check(file, layout, self.index, listed)?,
        }
        Ok(listed)
    }

    /// Makes the same checks.
    pub fn open(self, path: &Path) -> Result<FieldFile> {
        let file = open_without_waiting(path)?;
        let opened = match self.layout.format {
            FileFormat::Sph | FileFormat::Bov | FileFormat::Fub => self.open_flat(file, path),
            FileFormat::Plot3d => plot3d::open(file, path, self),
            FileFormat::NetCdf4 => netcdf::open(file, path, self),
            FileFormat::Sbx | FileFormat::Spx => sphere::open(file, path, self),
        };
        opened.map_err(|error| error.in_file(path))
    }

    fn open_flat(self, file: File, path: &Path) -> Result<FieldFile> {
        Ok(FieldFile {
            moment: self.check(Opened::new(&file, path)?)?,
            values: Flat::boxed(file, path, self.layout.header_bytes()),
            layout: self.layout,
        })
    }
}
