//! An index together with its proc DFI, and the files that they name.

use std::fs;

use dfi::{Dataset, Process};

use crate::assert_fails_with;
use crate::samples::{DOMAIN, index, process, spelt_boxes};
use crate::trees::parse;

#[test]
fn the_proc_dfi_is_found_by_its_path_or_else_beside_the_index() {
    let folder = tempfile::tempdir().unwrap();
    let find = || Dataset::find_process(&folder.path().join("vel.dfi"), &index(&[]).unwrap());
    assert_fails_with(find(), "far/away/proc");
    fs::create_dir_all(folder.path().join("far/away")).unwrap();
    for name in ["proc.dfi", "far/away/proc"] {
        let path = folder.path().join(name);
        fs::write(&path, "").unwrap();
        assert_eq!(find().unwrap(), path);
    }
}

#[test]
fn a_binary_coordinate_file_is_read_and_written() {
    let keys = r#"CoordinateFile="x.crd" CoordinateFileType="binary"
                  CoordinateFilePrecision="Float32" CoordinateFileEndian="big""#;
    let domain = DOMAIN.replace("Mine=1.50", keys);
    let text = domain + "Process { Rank[@] { ID=0 RankPosition=(0,0,0) } }";
    let process = Process::from_document(parse(text)).unwrap();

    let position = |node: u32| f64::from(node * node) / 4.0;
    let nodes: [Vec<f64>; 3] = [11, 5, 5].map(|count| (0..count).map(position).collect());
    let mut bytes = Vec::new();
    for axis in &nodes {
        bytes.extend((axis.len() as u32).to_be_bytes());
        for &position in axis {
            bytes.extend((position as f32).to_be_bytes());
        }
    }
    assert_eq!(process.coordinate_file().unwrap().encode(&nodes), bytes);

    let folder = tempfile::tempdir().unwrap();
    let dataset = Dataset::new(folder.path().join("vel.dfi"), index(&[]).unwrap(), process);
    let path = folder.path().join("x.crd");
    fs::write(&path, &bytes).unwrap();
    assert_eq!(dataset.node_coordinates().unwrap(), nodes);
    fs::write(&path, &bytes[..bytes.len() - 1]).unwrap();
    assert_fails_with(dataset.node_coordinates(), "ends before");
}

#[test]
fn blocks_may_have_any_ids_and_share_a_plane() {
    let blocks = process([
        "ID=7 HeadIndex=(1,1,1) TailIndex=(4,4,4)",
        "ID=3 HeadIndex=(4,1,1) TailIndex=(10,4,4)",
    ]);
    let dataset = Dataset::new("vel.dfi", index(&[]).unwrap(), blocks.unwrap());
    let owned = spelt_boxes(dataset.process().decomposition());
    assert_eq!(owned, ["(4, 1, 1) to (10, 4, 4)", "(1, 1, 1) to (3, 4, 4)"]);
    assert_eq!(dataset.field_name(5, 1), "vel_0000000005_id000007.sph");
    let with_guide_cell = dataset.layout(5, 1).unwrap().stored();
    assert_eq!(with_guide_cell.to_string(), "(0, 0, 0) to (5, 5, 5)");
}
