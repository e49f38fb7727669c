//! The kinds of field file, and of their names, that an index can state.

use crate::array::ArrayShape;
use crate::keyword::keywords;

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
        /// NetCDF-4.
        NetCdf4 = "netcdf4",
        /// UPACS's format.
        Fub = "fub",
        /// SPHERE's whole numbers. Neither CIOlib nor CDMlib reads it.
        Sbx = "sbx",
        /// SPHERE's reals. Neither CIOlib nor CDMlib reads it.
        Spx = "spx",
    }
}

impl FileFormat {
    /// The ending of a field file's name, without the dot.
    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Sph => "sph",
            Self::Bov => "dat",
            Self::Plot3d => "fun",
            Self::NetCdf4 => "nc",
            Self::Fub => "fub",
            Self::Sbx => "sbx",
            Self::Spx => "spx",
        }
    }

    /// The only array shape that CDMlib has for this format.
    pub(crate) fn implied_shape(self) -> ArrayShape {
        match self {
            Self::Sph | Self::Sbx | Self::Spx => ArrayShape::Nijk,
            _ => ArrayShape::Ijkn,
        }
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
