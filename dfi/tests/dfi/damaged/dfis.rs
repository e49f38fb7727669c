//! Index and proc DFIs.

use std::fs;
use std::path::Path;

use dfi::text::Document;
use dfi::{CellBox, Dataset, Dialect, Index, Process, Request};

use crate::cells::regular;
use crate::mutate::{Mutations, accepted};
use crate::runs::{STEP, at_time, by_formula, formula, sph, write};
use crate::samples::INDEX;
use crate::trees::leaves;

/// With the nodes that only CDMlib has.
const CDM_INDEX: &str = r#"FileInfo {
  DFIType = "Non_Uniform_Cartesian" DirectoryPath = "./" Prefix = "" FileFormat = "fub"
  FieldFilenameFormat = "custom" RankNoPrefix = "_r" GuideCell = 0 DataType = "Float64"
  Endian = "big" NumVariables = 2 Variable[@] { name = "a" } Variable[@] { name = "b" }
}
FilePath { Process = "proc.dfi" }
FieldFileNameFormat {
  FieldFile { FileName="q_S.B.fub" StepNoKey="S" StepNoDisit=4 RankIdKey="B" RankIdDisit=2 }
  CoordinateFile { FileName="x_S.B" StepNoKey="S" StepNoDisit="Shorten" RankIdKey="B" RankIdDisit=0 }
}
TimeSlice { Slice[@] { Step = 3 Time = 0 AveragedStep = -1 } Slice[@] { Step = 4 Time = 1 } }
"#;

/// Blocks of nodes that share a plane, with IDs from 1, as upacs2dfi writes them.
const SHARING: &str = r#"Domain {
  GlobalOrigin = (0, 0, 0) GlobalRegion = (1, 1, 1)
  GlobalVoxel = (13, 4, 2) GlobalDivision = (2, 1, 1)
  CoordinateFile = "g.crd" CoordinateFileType = "binary" CoordinateFilePrecision = "Float32"
}
MPI { NumberOfRank = 2 NumberOfGroup = 1 }
Process {
  Rank[@] { ID = 1 VoxelSize = (7, 4, 2) HeadIndex = (1, 1, 1) TailIndex = (7, 4, 2) }
  Rank[@] { ID = 2 VoxelSize = (7, 4, 2) HeadIndex = (7, 1, 1) TailIndex = (13, 4, 2) }
}
"#;

/// Runs `check` on each damaged copy of a text, which lies at `path`.
fn with_copies(good: &[u8], path: &Path, mut check: impl FnMut() -> bool) {
    Mutations::text(good).run(|damaged| {
        fs::write(path, damaged).unwrap();
        check()
    });
}

fn reparsed(text: &str) -> Document {
    Document::parse(text.as_bytes()).unwrap()
}

#[test]
fn a_damaged_index_is_refused_or_can_be_edited_and_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.dfi");
    for good in [INDEX, CDM_INDEX] {
        with_copies(good.as_bytes(), &path, || {
            let Some(mut index) = accepted(Index::read(&path), "f.dfi") else {
                return false;
            };
            let last = index.steps().next_back();
            assert!(index.field_name(last.unwrap_or(0), 1, 2).len() < 4096);
            index.retain_steps(|step| Some(step) == last).unwrap();
            index.respell_non_finite().unwrap();
            let again = Index::from_document(reparsed(&index.to_text())).unwrap();
            assert_eq!(again.info(), index.info());
            assert_eq!(again.steps().next_back(), last);
            true
        });
    }
}

#[test]
fn what_remains_of_a_damaged_index_was_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.dfi");
    let cut = &INDEX[..INDEX.find("Step = 5").unwrap()];
    with_copies(cut.as_bytes(), &path, || {
        let Some(remains) = Index::remains(&path) else {
            return false;
        };
        let text = dfi::text::read_to_string(&path).unwrap();
        for (_, value) in leaves(&remains) {
            if let dfi::text::Value::String(string) = value {
                assert!(text.contains(&string), "{string}");
            }
        }
        true
    });
}

#[test]
fn a_damaged_proc_dfi_is_refused_or_has_boxes_that_lie_apart_in_its_grid() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proc.dfi");
    let ranks = regular([10, 7, 3], [2, 2, 1]);
    let usual = Process::new(Dialect::Cdm, &ranks, [0.0; 3], [1.0; 3]).unwrap();
    for good in [usual.text(), SHARING] {
        with_copies(good.as_bytes(), &path, || {
            let Some(process) = accepted(Process::read(&path), "proc.dfi") else {
                return false;
            };
            let decomposition = process.decomposition();
            let boxes = decomposition.boxes();
            for (rank, &own) in boxes.iter().enumerate() {
                assert!(decomposition.grid().whole().contains(own));
                let meets = |other: &CellBox| other.intersection(own).is_some();
                assert!(!boxes[..rank].iter().any(meets), "{own}");
            }
            let Some(redivided) = accepted(process.redivided(&ranks), "proc.dfi") else {
                return false;
            };
            assert_eq!(redivided.decomposition().boxes(), ranks.boxes());
            true
        });
    }
}

#[test]
fn what_is_in_the_way_of_another_division_is_replaced_or_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proc.dfi");
    let ranks = regular([26, 8, 4], [1; 3]);
    let redivided = |old, new| {
        fs::write(&path, SHARING.replace(old, new)).unwrap();
        Process::read(&path).unwrap().redivided(&ranks)
    };
    let process = redivided("GlobalVoxel", "GlobalVoxel[@]").unwrap();
    assert_eq!(process.decomposition().grid(), ranks.grid());
    let error = redivided("NumberOfGroup = 1", "NumberOfGroup {}").unwrap_err();
    assert_eq!(error.path(), Some(&*path));
}

/// An SPH header repeats what the index says of the bytes, so no fault of the index gets past it.
#[test]
fn a_damaged_index_never_gives_wrong_values_from_sph_files() {
    let ranks = regular([5, 3, 2], [2, 1, 1]);
    let (_folder, good) = write(&sph(&["u", "v", "w"], 1), &ranks, at_time(0.5), by_formula);
    let folder_name = good.directory().file_name().unwrap().to_str().unwrap();
    let request = Request::new(STEP, ranks.grid().whole());
    with_copies(&fs::read(good.path()).unwrap(), good.path(), || {
        let Some(dataset) = accepted(Dataset::open(good.path()), folder_name) else {
            return false;
        };
        let field = match dataset.read::<f32>(request) {
            Ok(field) => field,
            Err(error) => {
                assert!(error.path().is_some(), "no file in: {error}");
                return false;
            }
        };
        for cell in request.cells.iter() {
            assert_eq!(field.get(cell, 2), Some(formula(cell, 2) as f32));
        }
        true
    });
}
