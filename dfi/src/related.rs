//! Files of the libraries that share the syntax of DFIs, and often their ending, but describe other
//! data.

use crate::text::Entry;
use crate::{Error, Result};

/// A kind of file that could be taken for a DFI.
struct Related {
    description: &'static str,
    /// The paths of entries that only this kind has.
    marks: &'static [&'static str],
}

const UNSTRUCTURED: &str = "a file of UDMlib, for an unstructured grid";

const RELATED: [Related; 6] = [
    Related {
        description: UNSTRUCTURED,
        marks: &[
            "FileInfo/FileCompositionType",
            "FlowSolutionList",
            "Domain/CellDimension",
        ],
    },
    Related {
        description: "a file of PDMlib, for particles",
        marks: &["ContainerList", "Header/BaseFileName"],
    },
    Related {
        description: "a file of HDMlib or BCMTools, for an octree of blocks",
        marks: &["BCMTree", "LeafBlock", "Process/Rank/BlockRange"],
    },
    Related {
        description: "a file of PFClib, for compressed fields",
        marks: &["CompressInfo", "Division/Region"],
    },
    Related {
        description: "a file of Polylib, for polygons",
        marks: &["Polylib"],
    },
    Related {
        description: "a DFI of an FFVC from before CIOlib",
        marks: &["Distributed_File_Info"],
    },
];

/// Fails, with the name of the library, if the file under `root` is one of these.
pub(crate) fn refuse(root: Entry<'_>) -> Result<()> {
    let Some(description) = recognise(root) else {
        return Ok(());
    };
    let cause = format!("this is {description}, and not a DFI of CIOlib or CDMlib");
    Err(root.in_its_file(Error::unsupported(cause)))
}

fn recognise(root: Entry<'_>) -> Option<&'static str> {
    for Related { description, marks } in RELATED {
        if marks.iter().any(|path| root.get_path(path).is_some()) {
            return Some(description);
        }
    }
    let dfi_type = root.get_path("FileInfo/DFIType")?.string().ok()?;
    let is_unstructured = dfi_type.trim().eq_ignore_ascii_case("Uns");
    is_unstructured.then_some(UNSTRUCTURED)
}
