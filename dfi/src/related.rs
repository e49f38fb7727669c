//! Files of the libraries that share the syntax of DFIs, and often their ending, but describe other data.

use crate::text::Entry;
use crate::{Error, ErrorKind, Result};

/// What such a file is, and the paths of entries that only it has.
const RELATED: [(&str, &[&str]); 6] = [
    (
        "a file of UDMlib, for an unstructured grid",
        &[
            "FileInfo/FileCompositionType",
            "FlowSolutionList",
            "Domain/CellDimension",
        ],
    ),
    (
        "a file of PDMlib, for particles",
        &["ContainerList", "Header/BaseFileName"],
    ),
    (
        "a file of HDMlib or BCMTools, for an octree of blocks",
        &["BCMTree", "LeafBlock", "Process/Rank/BlockRange"],
    ),
    (
        "a file of PFClib, for compressed fields",
        &["CompressInfo", "Division/Region"],
    ),
    ("a file of Polylib, for polygons", &["Polylib"]),
    (
        "a DFI of an FFVC from before CIOlib",
        &["Distributed_File_Info"],
    ),
];

/// Fails, with the name of the library, if the file under `root` is one of these.
pub(crate) fn refuse(root: Entry<'_>) -> Result<()> {
    let find = |path: &str| {
        path.split('/')
            .try_fold(root, |node, label| node.get(label))
    };
    let is_unstructured =
        find("FileInfo/DFIType").is_some_and(|leaf| leaf.one_of(&[("Uns", ())]).is_ok());
    let by_entry = RELATED
        .iter()
        .find(|(_, paths)| paths.iter().any(|path| find(path).is_some()));
    let Some((what, _)) = by_entry.or(is_unstructured.then_some(&RELATED[0])) else {
        return Ok(());
    };
    let error = Error::new(
        ErrorKind::Unsupported,
        format!("this is {what}, and not a DFI of CIOlib or CDMlib"),
    );
    Err(root.in_its_file(error))
}
