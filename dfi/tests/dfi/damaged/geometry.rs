//! Subdomain files and coordinate files.

use std::fs;
use std::path::Path;

use dfi::text::Document;
use dfi::{Dataset, Decomposition, Grid, Process, SubdomainMask};

use crate::mutate::{Mutations, accepted};
use crate::{assert_fails_with, samples};

#[test]
fn a_damaged_subdomain_file_is_refused_or_has_a_rank_for_each_flag() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("active.dat");
    let flags = [1, 0, 1, 1, 1, 1, 0, 1, 1, 1, 1, 0];
    let little = [*b"SBDM", [3, 0, 0, 0], [2, 0, 0, 0], [2, 0, 0, 0]];
    let big = [*b"MDBS", [0, 0, 0, 3], [0, 0, 0, 2], [0, 0, 0, 2]];
    for header in [little, big] {
        Mutations::binary(&[header.as_flattened(), &flags].concat()).run(|damaged| {
            fs::write(&path, damaged).unwrap();
            let Some(mask) = accepted(SubdomainMask::read(&path), "active.dat") else {
                return false;
            };
            let flags = &damaged[16..];
            assert_eq!(mask.division().subdomains(), flags.len() as u64);
            let ranks = Decomposition::masked(Grid::new([4096; 3]).unwrap(), &mask).unwrap();
            let active = flags.iter().filter(|&&flag| flag == 1);
            assert_eq!(ranks.ranks(), active.count());
            true
        });
    }
}

/// A run of 5 x 3 x 2 cells, whose nodes are in `g.crd`.
fn stretched(folder: &Path, file_type: &str) -> Dataset {
    let text = format!(
        "Domain {{ GlobalOrigin=(0,0,0) GlobalRegion=(25,9,4) GlobalVoxel=(5,3,2)
           GlobalDivision=(1,1,1) CoordinateFile=\"g.crd\" CoordinateFileType=\"{file_type}\"
           CoordinateFilePrecision=\"Float32\" }}
         Process {{ Rank[@] {{ ID=0 VoxelSize=(5,3,2) HeadIndex=(1,1,1) }} }}"
    );
    let process = Process::from_document(Document::parse(text.as_bytes()).unwrap()).unwrap();
    Dataset::new(folder.join("f.dfi"), samples::index(&[]).unwrap(), process)
}

#[test]
fn a_node_that_is_not_finite_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let dataset = stretched(folder.path(), "ascii");
    for word in ["nan", "-inf", "1e999"] {
        let text = format!("6 0 1 4 9 16 25\n4 0 {word} 4 9\n3 0 1 4\n");
        fs::write(folder.path().join("g.crd"), text).unwrap();
        assert_fails_with(dataset.node_coordinates(), "node 2 along y is");
    }
}

#[test]
fn a_damaged_coordinate_file_is_refused_or_has_a_place_for_each_node() {
    let folder = tempfile::tempdir().unwrap();
    let squares = |cells: u32| (0..=cells).map(|n| f64::from(n * n)).collect();
    let nodes: [Vec<f64>; 3] = [5, 3, 2].map(squares);
    for file_type in ["ascii", "binary"] {
        let dataset = stretched(folder.path(), file_type);
        let good = dataset.process().coordinate_file().unwrap().encode(&nodes);
        let mutations = match file_type {
            "ascii" => Mutations::text(&good),
            _ => Mutations::binary(&good),
        };
        mutations.run(|damaged| {
            fs::write(folder.path().join("g.crd"), damaged).unwrap();
            let Some(read) = accepted(dataset.node_coordinates(), "g.crd") else {
                return false;
            };
            assert_eq!(read.each_ref().map(Vec::len), [6, 4, 3]);
            assert!(
                read.iter().flatten().all(|node| node.is_finite()),
                "{read:?}"
            );
            true
        });
    }
}
