//! What can be read of a run whose DFIs are lost or cut.

use std::fs;
use std::path::{Path, PathBuf};

use dfi::{Header, Index};

fn testdata(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../testdata/old");
    folder.join(name)
}

#[test]
fn a_cut_at_any_byte_leaves_just_the_whole_slices() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("vel.dfi");
    let text = fs::read_to_string(testdata("vel.dfi")).unwrap();
    let slices_start = text.find("TimeSlice {").unwrap();
    for length in 0..text.trim_end().len() {
        fs::write(&path, &text[..length]).unwrap();
        assert!(Index::read(&path).is_err());
        let remains = Index::remains(&path).unwrap_or_else(|| panic!("{length} bytes"));
        let list = remains.root().get("TimeSlice");
        let kept = list.map_or(0, |list| list.all("Slice").count());
        let written = text.get(slices_start..length).unwrap_or_default();
        assert_eq!(kept, written.matches("\n  }").count(), "{length} bytes");
    }
}

#[test]
fn other_files_are_not_cut() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.dfi");
    let text = fs::read_to_string(testdata("vel.dfi")).unwrap();
    let faulty = text.replace("Float32", "Float31");
    for text in [&text, &faulty, "Solver {", "hello"] {
        fs::write(&path, text).unwrap();
        assert!(Index::remains(&path).is_none(), "{text}");
    }
    assert!(Index::remains(testdata("proc.dfi")).is_none());
}

#[test]
fn a_cut_or_garbled_sph_file_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.sph");
    let bytes = fs::read(testdata("SPH/prs_0000000100_id000000.sph")).unwrap();
    for length in (0..120).chain([bytes.len() - 1]) {
        fs::write(&path, &bytes[..length]).unwrap();
        assert!(Header::read(&path).is_err(), "{length} bytes");
    }
    // The first two records, which give the kind and the size.
    for place in 0..36 {
        let mut garbled = bytes.clone();
        garbled[place] ^= 0xF0;
        fs::write(&path, garbled).unwrap();
        assert!(Header::read(&path).is_err(), "byte {place}");
    }
}
