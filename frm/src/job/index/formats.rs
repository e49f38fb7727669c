//! What a rescue must know of each format, beyond what a `dfi::Header` says.

use dfi::FileFormat;

/// The files that have the headers. BOV's values lie beside them, in `.dat` files.
const ENDINGS: [(&str, FileFormat); 7] = [
    (".sph", FileFormat::Sph),
    (".bov", FileFormat::Bov),
    (".fun", FileFormat::Plot3d),
    (".nc", FileFormat::NetCdf4),
    (".fub", FileFormat::Fub),
    (".sbx", FileFormat::Sbx),
    (".spx", FileFormat::Spx),
];

/// The ending of a format's files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ending(usize);

impl Ending {
    pub fn of(name: &str) -> Option<Self> {
        let is_own = |(ending, _): &(&str, FileFormat)| name.ends_with(ending);
        ENDINGS.iter().position(is_own).map(Self)
    }

    /// With its dot.
    pub fn text(self) -> &'static str {
        ENDINGS[self.0].0
    }

    pub fn format(self) -> FileFormat {
        ENDINGS[self.0].1
    }
}

/// Whether it lists the centres of its cells. The others state an origin and a pitch.
pub fn lists_centres(format: FileFormat) -> bool {
    use FileFormat::{Fub, NetCdf4, Plot3d};
    matches!(format, Plot3d | NetCdf4 | Fub)
}

pub fn is_of_ciolib(format: FileFormat) -> bool {
    matches!(format, FileFormat::Sph | FileFormat::Bov)
}

/// Neither library reads these.
pub fn is_of_sphere(format: FileFormat) -> bool {
    matches!(format, FileFormat::Sbx | FileFormat::Spx)
}
