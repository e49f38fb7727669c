//! A small index and proc DFI, which tests change to their needs.

use dfi::text::Document;
use dfi::{Decomposition, Index, Process};

pub const INDEX: &str = r#"
FileInfo {
  DirectoryPath = "SPH" TimeSliceDirectory = "off" Prefix = "vel" FileFormat = "sph" GuideCell = 1
  DataType = "Float32" Endian = "little" ArrayShape = "nijk" Component = 1
  Variable[@] { name = "u" }
}
FilePath { Process = "far/away/proc" }
UnitList { Pressure { Unit = "Pa" Reference = 1.5 Difference = 510 } }
TimeSlice {
  Slice[@] { Step = 10 Time = 1.2500000000123e+01
             AverageStep = 4 AverageTime = 0.5 Residual = 3.50e-07 }
  Slice[@] { Step = 20 Time = 2 MinMax[@] { Min = -nan Max = inf } }
  Slice[@] { Step = 5 Time = 1 MinMax[@] { Min = -1 Max = 2 } }
}
Solver { Name = "cavity" }"#;

pub const DOMAIN: &str = "Domain { GlobalOrigin=(0,0,0) GlobalRegion=(1,1,1) \
                          GlobalVoxel=(10,4,4) GlobalDivision=(2,1,1) Mine=1.50 }";

/// A piece of [`INDEX`], and what takes its place.
pub type Change<'a> = (&'a str, &'a str);

pub const CDM: Change = ("Component", "NumVariables");

/// [`INDEX`] after some changes.
pub fn index(changes: &[Change]) -> dfi::Result<Index> {
    let mut text = INDEX.to_owned();
    for (old, new) in changes {
        text = text.replace(old, new);
    }
    Index::from_document(Document::parse(text.as_bytes())?)
}

/// [`DOMAIN`] with two ranks that have these entries.
pub fn process([first, second]: [&str; 2]) -> dfi::Result<Process> {
    let text = format!("{DOMAIN}\nProcess {{\nRank[@] {{ {first} }}\nRank[@] {{ {second} }} }}");
    Process::from_document(Document::parse(text.as_bytes())?)
}

pub fn spelt_boxes(ranks: &Decomposition) -> Vec<String> {
    ranks.boxes().iter().map(ToString::to_string).collect()
}
