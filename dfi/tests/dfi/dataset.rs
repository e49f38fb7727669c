//! An index together with its proc DFI, and the files that they name.

use std::fs;
use std::path::Path;

use dfi::{Dataset, Process};

use crate::assert_fails_with;
use crate::cells::regular;
use crate::runs::{STEP, at_time, by_formula, sph, write};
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

#[test]
fn a_folder_stands_for_its_indexes_and_a_field_file_for_itself() {
    let ranks = regular([4, 2, 2], [2, 1, 1]);
    let (folder, first) = write(&sph(&["p"], 0), &ranks, at_time(0.5), by_formula);
    fs::copy(first.path(), folder.path().join("A.DFI")).unwrap();
    fs::write(folder.path().join(".hidden.dfi"), "{").unwrap();
    let names_in = |path: &Path| -> Vec<_> {
        let datasets = Dataset::open_all(path).unwrap();
        let name = |dataset: &Dataset| dataset.path().file_name().unwrap().to_owned();
        datasets.iter().map(name).collect()
    };
    assert_eq!(names_in(folder.path()), ["A.DFI", "f.dfi"]);
    assert_eq!(names_in(first.path()), ["f.dfi"]);
    let piece = first.field_path(STEP, 1);
    assert_eq!(names_in(&piece), [piece.file_name().unwrap()]);

    fs::write(folder.path().join("cut.dfi"), "FileInfo {\n  Prefix =").unwrap();
    let error = Dataset::open_all(folder.path()).unwrap_err();
    assert!(error.path().unwrap().ends_with("cut.dfi"));
    assert_eq!(error.position().unwrap().line, 2);
    let empty = tempfile::tempdir().unwrap();
    assert_fails_with(Dataset::open_all(empty.path()), "no index DFI");
}

#[test]
fn a_centre_lies_half_a_cell_from_the_origin() {
    let ranks = regular([3, 1, 2], [1, 1, 1]);
    let (_folder, dataset) = write(&sph(&["p"], 0), &ranks, at_time(0.5), by_formula);
    let centres = [vec![1.25, 1.75, 2.25], vec![2.25], vec![3.25, 3.75]];
    assert_eq!(dataset.cell_centres().unwrap(), centres);
}
