//! The `FileInfo` node: what the field files are called and what they hold.

use super::format::{FileFormat, FileNaming};
use crate::array::{ArrayShape, DataType, Endian};
use crate::text::{Document, Entry, EntryId, Value};
use crate::{Dialect, Error, Result, limits};

const UNIFORM: &str = "Cartesian";
const NON_UNIFORM: &str = "Non_Uniform_Cartesian";
/// What comes before the rank in a name, unless CDMlib is told otherwise.
const RANK_PREFIX: &str = "_id";

/// What the field files are called and what they hold.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileInfo {
    /// The library whose keys the index uses.
    pub dialect: Dialect,
    /// `DFIType`: whether all cells have the same size.
    pub uniform: bool,
    /// `DirectoryPath`: absolute, or relative to the index.
    pub directory: String,
    /// `TimeSliceDirectory`: whether each step has a folder.
    pub step_folders: bool,
    /// `Prefix`: the start of every file name.
    pub prefix: String,
    /// `FileFormat`.
    pub format: FileFormat,
    /// `FieldFilenameFormat`.
    pub naming: FileNaming,
    /// `RankNoPrefix`: what comes before the rank in a name.
    pub rank_prefix: String,
    /// `GuideCell`: the cells stored beyond each side of a rank's box.
    pub guide_cells: u32,
    /// `DataType`.
    pub data_type: DataType,
    /// `Endian`.
    pub endian: Endian,
    /// `ArrayShape`. In CDMlib it follows from the format.
    pub shape: ArrayShape,
    /// `Component` or `NumVariables`.
    pub components: usize,
    /// The name of each component. CIOlib may leave them out.
    pub variables: Vec<String>,
}

impl FileInfo {
    /// Little-endian files beside the index, without guide cells, with a component for each of
    /// `variables`.
    pub fn new(
        dialect: Dialect,
        prefix: &str,
        format: FileFormat,
        data_type: DataType,
        variables: &[&str],
    ) -> Self {
        Self {
            dialect,
            uniform: true,
            directory: "./".to_owned(),
            step_folders: false,
            prefix: prefix.to_owned(),
            format,
            naming: FileNaming::StepRank,
            rank_prefix: RANK_PREFIX.to_owned(),
            guide_cells: 0,
            data_type,
            endian: Endian::Little,
            shape: format.implied_shape(),
            components: variables.len(),
            variables: variables.iter().map(|&name| name.to_owned()).collect(),
        }
    }

    /// Gives a name to each component that has none, as CDMlib needs: the prefix for a scalar, `u`,
    /// `v` and `w` for a vector, and else the prefix with a number.
    pub fn name_all_variables(&mut self) {
        self.variables.resize(self.components, String::new());
        for (component, name) in self.variables.iter_mut().enumerate() {
            if name.is_empty() {
                *name = match self.components {
                    1 => self.prefix.clone(),
                    3 => ["u", "v", "w"][component].to_owned(),
                    _ => format!("{}_{}", self.prefix, component + 1),
                };
            }
        }
    }

    pub(super) fn parse(node: Entry<'_>) -> Result<Self> {
        let (dialect, count) = match node.get("NumVariables") {
            Some(count) => (Dialect::Cdm, count),
            None => (Dialect::Cio, node.require("Component")?),
        };
        let format = node.require("FileFormat")?.keyword()?;
        let uniform = node.optional("DFIType", |leaf| {
            leaf.one_of(&[(UNIFORM, true), (NON_UNIFORM, false)])
        })?;
        let directory = node.require("DirectoryPath")?.string()?;
        let step_folders = node.optional("TimeSliceDirectory", |leaf| {
            leaf.one_of(&[("on", true), ("off", false)])
        })?;
        let prefix = name_part(&node.require("Prefix")?)?;
        let naming = node.optional("FieldFilenameFormat", Entry::keyword)?;
        let rank_prefix = node.optional("RankNoPrefix", name_part)?;
        let guide_cells = node.require("GuideCell")?;
        let info = Self {
            dialect,
            uniform: uniform.unwrap_or(true),
            directory: directory.to_owned(),
            step_folders: step_folders.unwrap_or(false),
            prefix: prefix.to_owned(),
            format,
            naming: naming.unwrap_or(FileNaming::StepRank),
            rank_prefix: rank_prefix.unwrap_or(RANK_PREFIX).to_owned(),
            guide_cells: guide_cells.integer(0..=limits::GUIDE_CELLS.into())? as u32,
            data_type: node.require("DataType")?.keyword()?,
            endian: node.require("Endian")?.keyword()?,
            shape: match dialect {
                Dialect::Cio => node.require("ArrayShape")?.keyword()?,
                Dialect::Cdm => format.implied_shape(),
            },
            components: count.integer(1..=limits::COMPONENTS as i64)? as usize,
            variables: variable_names(node)?,
        };
        info.check_fits_format(node)?;
        Ok(info)
    }

    /// An error points at a key of `node`, which this was parsed from.
    fn check_fits_format(&self, node: Entry<'_>) -> Result<()> {
        let Self {
            format,
            data_type,
            components,
            ..
        } = *self;
        if matches!(format, FileFormat::Sph | FileFormat::Plot3d) && !data_type.is_float() {
            let cause = format!("is {data_type}, but {format} files hold Float32 or Float64");
            return Err(node.require("DataType")?.error(cause));
        }
        if format == FileFormat::Sph && !matches!(components, 1 | 3) {
            let cause = format!("is sph, which holds one or three components, not {components}");
            return Err(node.require("FileFormat")?.error(cause));
        }
        if self.naming == FileNaming::Rank && format != FileFormat::NetCdf4 {
            let cause = format!("is rank, which is for netcdf4 and not for {format}");
            return Err(node.require("FieldFilenameFormat")?.error(cause));
        }
        Ok(())
    }

    /// Writes the keys in the order that the original reader counts on. Of an `old` node, only
    /// changes are written.
    pub(super) fn write(
        &self,
        document: &mut Document,
        node: EntryId,
        old: Option<&Self>,
    ) -> Result<()> {
        // What a reader would take from the node as it is. Of a new one, that is a default.
        let in_effect = match old {
            Some(old) => old.keys(),
            None => vec![("RankNoPrefix", RANK_PREFIX.into())],
        };
        for leaf in self.keys() {
            if !in_effect.contains(&leaf) {
                let (key, value) = leaf;
                document.set(node, key, &value)?;
            }
        }
        if self.dialect == Dialect::Cdm && old.is_some_and(|old| self.outdates_cio_keys(old)) {
            for (key, _) in self.cio_keys() {
                document.retain(node, |entry| !entry.is_named(key))?;
            }
        }
        if old.is_none_or(|old| old.variables != self.variables) {
            document.retain(node, |entry| !entry.is_named("Variable"))?;
            for name in &self.variables {
                let variable = document.open(node, "Variable[@]")?;
                document.set(variable, "name", &name.as_str().into())?;
            }
        }
        Ok(())
    }

    /// The leaves of the node, in order.
    fn keys(&self) -> Vec<(&'static str, Value)> {
        let dfi_type = if self.uniform { UNIFORM } else { NON_UNIFORM };
        let step_folders = if self.step_folders { "on" } else { "off" };
        let mut keys = vec![
            ("DFIType", dfi_type.into()),
            ("DirectoryPath", self.directory.as_str().into()),
            ("TimeSliceDirectory", step_folders.into()),
            ("Prefix", self.prefix.as_str().into()),
            ("FileFormat", self.format.as_str().into()),
            ("FieldFilenameFormat", self.naming.as_str().into()),
        ];
        if self.dialect == Dialect::Cdm {
            keys.push(("RankNoPrefix", self.rank_prefix.as_str().into()));
        }
        keys.push(("GuideCell", i64::from(self.guide_cells).into()));
        keys.push(("DataType", self.data_type.as_str().into()));
        keys.push(("Endian", self.endian.as_str().into()));
        match self.dialect {
            Dialect::Cio => keys.extend(self.cio_keys()),
            Dialect::Cdm => keys.push(("NumVariables", (self.components as i64).into())),
        }
        keys
    }

    /// The leaves that only CIOlib reads.
    pub(super) fn cio_keys(&self) -> [(&'static str, Value); 2] {
        [
            ("ArrayShape", self.shape.as_str().into()),
            ("Component", (self.components as i64).into()),
        ]
    }

    /// Whether CIOlib's keys in an index of CDMlib would mislead it, once `old` has become this.
    fn outdates_cio_keys(&self, old: &Self) -> bool {
        self.format != old.format
            || self.rank_prefix != old.rank_prefix
            || self.variables != old.variables
    }

    /// Whether CIOlib could read an index of such files.
    pub(crate) fn fits_cio(&self) -> bool {
        self.as_cio().check_fits_dialect().is_ok()
    }

    pub(super) fn as_cio(&self) -> Self {
        Self {
            dialect: Dialect::Cio,
            ..self.clone()
        }
    }

    /// Fails if the original library of this dialect could not read such an index.
    pub(super) fn check_fits_dialect(&self) -> Result<()> {
        let what = match self.dialect {
            Dialect::Cdm if self.shape != self.format.implied_shape() => {
                "an array shape other than its format's"
            }
            Dialect::Cdm if self.variables.len() != self.components => "a variable without a name",
            Dialect::Cio if !matches!(self.format, FileFormat::Sph | FileFormat::Bov) => {
                "this file format"
            }
            Dialect::Cio if self.rank_prefix != RANK_PREFIX => "a RankNoPrefix",
            _ => return Ok(()),
        };
        let cause = format!("a {} index cannot describe {what}", self.dialect);
        Err(Error::invalid(cause))
    }
}

fn variable_names(node: Entry<'_>) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for variable in node.all("Variable") {
        names.push(variable.require("name")?.string()?.to_owned());
    }
    Ok(names)
}

/// A string that goes into the names of field files.
fn name_part<'a>(leaf: &Entry<'a>) -> Result<&'a str> {
    let part = leaf.string()?;
    if part.contains(['/', '\0']) {
        let cause = format!("is part of a file name and cannot lead to another folder: {part:?}");
        return Err(leaf.error(cause));
    }
    Ok(part)
}
