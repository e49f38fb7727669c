//! The `FileInfo` node: what the field files are called and what they hold.

use crate::field::{ArrayShape, DataType, Endian};
use crate::keyword::keywords;
use crate::text::{Document, Entry, EntryId, Value};
use crate::{Result, limits};

keywords! {
    /// The library whose keys a DFI uses.
    #[non_exhaustive]
    Dialect {
        /// Has `Component` and `ArrayShape`.
        Cio = "CIOlib",
        /// Has `NumVariables`, a name for each, and a `VisIt` node.
        Cdm = "CDMlib",
    }
}

keywords! {
    /// The format of the field files.
    #[non_exhaustive]
    FileFormat {
        /// Fortran records with a header.
        Sph = "sph",
        /// The bare array.
        Bov = "bov",
        /// A PLOT3D function file of cell values.
        Plot3d = "plot3d",
        /// NetCDF-4. This crate names these files but does not read them.
        NetCdf4 = "netcdf4",
        /// UPACS's format. This crate names these files but does not read them.
        Fub = "fub",
    }
}

keywords! {
    /// The order of the parts of a field file's name.
    #[non_exhaustive]
    FileNaming {
        /// `prs_0000000100_id000003.sph`
        StepRank = "step_rank",
        /// `prs_id000003_0000000100.sph`
        RankStep = "rank_step",
        /// `prs_id000003.nc`, with all steps in one file.
        Rank = "rank",
        /// As the `FieldFileNameFormat` node says.
        Custom = "custom",
    }
}

const UNIFORM: &str = "Cartesian";
const NON_UNIFORM: &str = "Non_Uniform_Cartesian";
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
    /// Little-endian files beside the index, without guide cells, with a component for each of `variables`.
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
            shape: implied_shape(format),
            components: variables.len(),
            variables: variables.iter().map(|&name| name.to_owned()).collect(),
        }
    }

    pub(super) fn parse(node: Entry<'_>) -> Result<Self> {
        let (dialect, count) = match node.get("NumVariables") {
            Some(count) => (Dialect::Cdm, count),
            None => (Dialect::Cio, node.require("Component")?),
        };
        let format = node.require("FileFormat")?.keyword()?;
        let flag =
            |key, words, default| node.get(key).map_or(Ok(default), |leaf| leaf.one_of(words));
        let info = Self {
            dialect,
            uniform: flag("DFIType", &[(UNIFORM, true), (NON_UNIFORM, false)], true)?,
            directory: node.require("DirectoryPath")?.string()?.to_owned(),
            step_folders: flag("TimeSliceDirectory", &[("on", true), ("off", false)], false)?,
            prefix: name_part(node.require("Prefix")?)?,
            format,
            naming: node
                .get("FieldFilenameFormat")
                .map_or(Ok(FileNaming::StepRank), |leaf| leaf.keyword())?,
            rank_prefix: node
                .get("RankNoPrefix")
                .map_or(Ok(RANK_PREFIX.to_owned()), name_part)?,
            guide_cells: node
                .require("GuideCell")?
                .integer(0..=limits::GUIDE_CELLS.into())? as u32,
            data_type: node.require("DataType")?.keyword()?,
            endian: node.require("Endian")?.keyword()?,
            shape: match dialect {
                Dialect::Cio => node.require("ArrayShape")?.keyword()?,
                Dialect::Cdm => implied_shape(format),
            },
            components: count.integer(1..=limits::COMPONENTS as i64)? as usize,
            variables: node
                .all("Variable")
                .map(|v| Ok(v.require("name")?.string()?.to_owned()))
                .collect::<Result<_>>()?,
        };
        match info.contradiction() {
            Some((key, cause)) => Err(node.require(key)?.error(cause)),
            None => Ok(info),
        }
    }

    fn contradiction(&self) -> Option<(&'static str, String)> {
        let (format, data_type) = (self.format, self.data_type);
        if matches!(format, FileFormat::Sph | FileFormat::Plot3d) && !data_type.is_float() {
            Some((
                "DataType",
                format!("is {data_type}, but {format} files hold Float32 or Float64"),
            ))
        } else if format == FileFormat::Sph && !matches!(self.components, 1 | 3) {
            Some((
                "FileFormat",
                format!(
                    "is sph, which holds one or three components, not {}",
                    self.components
                ),
            ))
        } else if self.naming == FileNaming::Rank && format != FileFormat::NetCdf4 {
            Some((
                "FieldFilenameFormat",
                format!("is rank, which is for netcdf4 and not for {format}"),
            ))
        } else {
            None
        }
    }

    /// Writes the keys in the order that the original reader counts on. Of an `old` node, only changes are written.
    pub(super) fn write(
        &self,
        document: &mut Document,
        node: EntryId,
        old: Option<&Self>,
    ) -> Result<()> {
        let old_keys = old.map(Self::keys).unwrap_or_default();
        for key in self
            .keys()
            .into_iter()
            .filter(|key| !old_keys.contains(key))
        {
            let is_needless =
                key.0 == "RankNoPrefix" && old.is_none() && self.rank_prefix == RANK_PREFIX;
            if !is_needless {
                document.set(node, key.0, &key.1)?;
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

    fn keys(&self) -> Vec<(&'static str, Value)> {
        let is_cdm = self.dialect == Dialect::Cdm;
        let keys = [
            Some((
                "DFIType",
                if self.uniform { UNIFORM } else { NON_UNIFORM }.into(),
            )),
            Some(("DirectoryPath", self.directory.as_str().into())),
            Some((
                "TimeSliceDirectory",
                if self.step_folders { "on" } else { "off" }.into(),
            )),
            Some(("Prefix", self.prefix.as_str().into())),
            Some(("FileFormat", self.format.as_str().into())),
            Some(("FieldFilenameFormat", self.naming.as_str().into())),
            is_cdm.then(|| ("RankNoPrefix", self.rank_prefix.as_str().into())),
            Some(("GuideCell", i64::from(self.guide_cells).into())),
            Some(("DataType", self.data_type.as_str().into())),
            Some(("Endian", self.endian.as_str().into())),
            (!is_cdm).then(|| ("ArrayShape", self.shape.as_str().into())),
            Some((
                if is_cdm { "NumVariables" } else { "Component" },
                (self.components as i64).into(),
            )),
        ];
        keys.into_iter().flatten().collect()
    }

    /// Why the original library of this dialect could not read such an index.
    pub(super) fn beyond_dialect(&self) -> Option<&'static str> {
        match self.dialect {
            Dialect::Cdm if self.shape != implied_shape(self.format) => {
                Some("an array shape other than its format's")
            }
            Dialect::Cdm if self.variables.len() != self.components => {
                Some("a variable without a name")
            }
            Dialect::Cio if !matches!(self.format, FileFormat::Sph | FileFormat::Bov) => {
                Some("this file format")
            }
            Dialect::Cio if self.rank_prefix != RANK_PREFIX => Some("a RankNoPrefix"),
            _ => None,
        }
    }
}

fn implied_shape(format: FileFormat) -> ArrayShape {
    if format == FileFormat::Sph {
        ArrayShape::Nijk
    } else {
        ArrayShape::Ijkn
    }
}

fn name_part(leaf: Entry<'_>) -> Result<String> {
    let part = leaf.string()?;
    if part.contains(['/', '\0']) {
        return Err(leaf.error(format!(
            "is part of a file name and cannot lead to another folder: {part:?}"
        )));
    }
    Ok(part.to_owned())
}
