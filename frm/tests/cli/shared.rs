//! Real files from the folder that `FRM_SHARED` names.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use dfi::text::Number;
use dfi::{Dataset, Division, Request};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::support::*;

fn shared(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("FRM_SHARED").expect("FRM_SHARED is not set")).join(path)
}

/// The index DFIs that match `pattern`.
fn shared_indexes(pattern: &str) -> Vec<PathBuf> {
    let paths = glob::glob(shared(pattern).to_str().unwrap()).unwrap();
    paths
        .flatten()
        .filter(|path| !path.ends_with("proc.dfi"))
        .collect()
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn every_data_set_reads_back_directly_staged_and_recut() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let indexes = shared_indexes("conformance/data/*/*.dfi");
    assert_eq!(indexes.len(), 21);
    for path in &indexes {
        for mode in [None, Some("copy"), Some("recut")] {
            for refined in [false, true] {
                assert_reads_back(path, mode, refined, &mut random);
            }
        }
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn every_run_of_cdmlib_reads_back_directly_and_recut() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let indexes = shared_indexes("cdmlib-runs/*/*.dfi");
    assert_eq!(indexes.len(), 12);
    for path in &indexes {
        for mode in [None, Some("recut")] {
            for refined in [false, true] {
                assert_reads_back(path, mode, refined, &mut random);
            }
        }
    }
}

/// Reads random boxes of each step: on six ranks that were staged in `mode`, or else directly.
fn assert_reads_back(path: &Path, mode: Option<&str>, refined: bool, random: &mut TestRng) {
    let work = Work::empty();
    let dataset = Dataset::open(path).unwrap();
    let source = dataset.process().decomposition();
    let guide_cells = dataset.index().info().guide_cells;
    let grid = if refined {
        source.grid().doubled().unwrap()
    } else {
        source.grid()
    };
    let mut division = [1; 3];
    if let Some(mode) = mode {
        division = Division::automatic(grid, 6).unwrap().parts();
        let refine = if refined { "--refine" } else { "" };
        let mut command = work.command(&format!("-n 6 --mode {mode} {refine}"));
        command.arg(path);
        Work::finish(command, 0);
        work.frm("verify . --deep");
    }

    let expected = |cell, n, step| {
        let cell = if refined { coarse(cell) } else { cell };
        let mut stored = source.boxes().iter().map(|own| own.widened(guide_cells));
        if stored.any(|cells| cells.offset_of(cell).is_some()) {
            formula(cell, n, step)
        } else {
            0.0
        }
    };
    for (rank, &own) in regular(grid.size(), division).boxes().iter().enumerate() {
        let index = match mode {
            Some(_) => work
                .path(&format!("{rank:06}"))
                .join(path.file_name().unwrap()),
            None => path.to_owned(),
        };
        for step in dataset.index().steps() {
            for _ in 0..4 {
                let cells = box_within(own, std::array::from_fn(|_| random.next_u32() as u16));
                let request = Request::new(step, cells)
                    .guide_cells(guide_cells)
                    .refined(refined && mode != Some("recut"));
                assert_values(&index, request, |cell, n| expected(cell, n, step));
            }
        }
    }
}

/// Our file, changed only where the original's is known to be wrong. `None` if the two cannot be
/// compared byte for byte.
fn with_the_originals_faults(
    case: &str,
    name: &str,
    mut ours: Vec<u8>,
    theirs: &[u8],
) -> Option<Vec<u8>> {
    let text = String::from_utf8_lossy(&ours).into_owned();
    match name.rsplit('.').next().unwrap() {
        // Garbage in the upper halves of the three sizes, and of the step.
        "sph" if case == "mx1-sph-thin-f64" => {
            for at in [24, 32, 40, 120] {
                ours[at..at + 4].copy_from_slice(&theirs[at..at + 4]);
            }
        }
        "fld" => {
            ours = text
                .replace(".dat", ".sph")
                .replace("skip=4 stride", "skip=0 stride")
                .replace("skip=8 stride", "skip=0 stride")
                .into()
        }
        // The original misspells three keys, and gives the first cell's centre for the corner.
        "bov" => {
            let line = text
                .lines()
                .find_map(|line| line.strip_prefix("BRICK_ORIGIN: "))
                .unwrap();
            let centre: Vec<_> = line
                .split(' ')
                .map(|x| Number::from(x.parse::<f64>().unwrap() + 0.125).to_string())
                .collect();
            ours = text
                .replace(
                    &format!("ORIGIN: {line}"),
                    &format!("ORIGN: {}", centre.join(" ")),
                )
                .replace("COMPONENTS", "COMPONENT")
                .replace("TIME", "Time")
                .into();
        }
        "vtk" | "dat" if case != "mxm-bov" => return None,
        _ => {}
    }
    Some(ours)
}

/// All but one plane of the original's node values are right; in that plane, ours must be the mean.
fn assert_nodes_agree(name: &str, ours: &[u8], theirs: &[u8]) {
    const CELLS: [i64; 3] = [12, 10, 8];
    const NODES: [usize; 3] = [13, 11, 9];
    let components = if name.starts_with("vel") { 3 } else { 1 };
    let step = name[4..14].parse().unwrap();
    let is_vtk = name.ends_with("vtk");
    let value_bytes = 4 * NODES.iter().product::<usize>() * components;
    // A VTK file ends with a newline.
    let start = ours.len() - usize::from(is_vtk) - value_bytes;
    assert_eq!(ours.len(), theirs.len(), "{name}");
    assert_eq!(ours[..start], theirs[..start], "{name}");

    let (our_values, _) = ours[start..].as_chunks::<4>();
    let (their_values, _) = theirs[start..].as_chunks::<4>();
    let mut planes_that_differ = BTreeSet::new();
    for (n, (ours, theirs)) in our_values.iter().zip(their_values).enumerate() {
        let component = n % components;
        let number = n / components;
        let row = number / NODES[0];
        let node = [number % NODES[0], row % NODES[1], row / NODES[1]].map(|c| c as i64);
        let before = node.map(|c| c.max(1));
        let after = [0, 1, 2].map(|axis| (node[axis] + 1).min(CELLS[axis]));
        let mean = (formula(before, component, step) + formula(after, component, step)) / 2.0;
        let value = if is_vtk {
            f32::from_be_bytes(*ours)
        } else {
            f32::from_le_bytes(*ours)
        };
        assert_eq!(value, mean as f32, "{name} {node:?}");
        if ours != theirs {
            planes_that_differ.insert(node[2]);
        }
    }
    assert_eq!(planes_that_differ.len(), 1, "{name}");
}

/// What an index and its proc DFI say, whatever their layout.
fn facts(index: &Path) -> [String; 7] {
    let dataset = Dataset::open(index).unwrap();
    let index = dataset.index();
    let process = dataset.process();
    let slices: Vec<_> = index
        .slices()
        .map(|slice| (slice.moment, &slice.ranges))
        .collect();
    [
        format!("{:?}", index.info()),
        format!("{:?}", index.units()),
        format!("{:?}", index.process_file()),
        format!("{slices:?}"),
        format!("{:?}", process.origin()),
        format!("{:?}", process.region()),
        format!("{:?}", process.decomposition()),
    ]
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn conversions_agree_with_the_original_apart_from_its_faults() {
    for case in [
        "mx1-avs",
        "mx1-sph",
        "mx1-sph-thin-f64",
        "mx1-vtk",
        "mxm-bov",
        "mxn-sph",
    ] {
        let work = Work::empty();
        let original = shared("fconv-output").join(case);
        std::os::unix::fs::symlink(shared("conformance/data/guide"), work.path("old")).unwrap();
        work.write("conv.tp", fs::read(original.join("conv.tp")).unwrap());
        work.frm("convert -f conv.tp");
        let their_names: BTreeSet<_> = fs::read_dir(original.join("out"))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        let our_names: BTreeSet<_> = work.tree("out").into_keys().collect();
        assert_eq!(our_names, their_names);
        for (name, ours) in work.tree("out") {
            let theirs = fs::read(original.join("out").join(&name)).unwrap();
            match with_the_originals_faults(case, &name, ours.clone(), &theirs) {
                Some(ours) => assert!(ours == theirs, "{case}/{name}"),
                None => assert_nodes_agree(&name, &ours, &theirs),
            }
        }
        for name in ["prs2.dfi", "vel2.dfi"] {
            let theirs = original.join(name);
            if theirs.exists() {
                assert_eq!(facts(&work.path(name)), facts(&theirs), "{case}/{name}");
            }
        }
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn real_solver_inputs_are_understood() {
    let work = Work::empty();
    work.write(
        "cavity.tp",
        fs::read(shared("real-files/ffvc/cavity.tp")).unwrap(),
    );
    work.write_run(&regular([32; 3], [2, 1, 1]), dfi::FileFormat::Sph, |_| {});
    let said = work.frm("-i cavity.tp -n 8 --dry-run --mode recut run/f.dfi");
    let last_row = "000007  (33, 33, 33)  (64, 64, 64)";
    assert!(said.out.contains(last_row), "{}", said.out);
    assert_eq!(said.err.lines().count(), 1, "{}", said.err);
    said.mentions(&["--ffvc cavity.tp"]);
    work.frm("--ffvc cavity.tp -n 8 -o first");
    work.frm("verify first");

    for (name, files, (last_rank, its_files)) in [
        (
            "parallel",
            "hinge.cnt hinge_4.0 hinge_4.1 hinge_4.2 hinge_4.3",
            (3, "hecmw_ctrl.dat hinge.cnt hinge_4.3"),
        ),
        (
            "restart",
            "A300.cnt A361.msh A361.restart.0 V361.res.0.1",
            (
                0,
                "A300.cnt A361.msh A361.restart.0 V361.res.0.1 hecmw_ctrl.dat",
            ),
        ),
        (
            "subdir",
            "conrod.cnt conrod.msh conrod.res.0.1",
            (0, "conrod.cnt conrod.msh hecmw_ctrl.dat"),
        ),
    ] {
        work.write(
            &format!("{name}/control"),
            fs::read(shared(&format!("real-files/frontistr/{name}.dat"))).unwrap(),
        );
        work.touch(files.split(' ').map(|file| format!("{name}/{file}")));
        work.frm(&format!("--frontistr {name}/control -o {name}/out"));
        assert_eq!(work.names(&format!("{name}/out/{last_rank:06}")), its_files);
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn every_run_of_cdmlib_and_its_tools_is_whole_and_no_shorter_file_is() {
    let indexes = shared_indexes("cdmlib-runs/*/*.dfi");
    assert_eq!(indexes.len(), 12);
    for path in indexes {
        let work = Work::empty();
        let mut command = work.command("-n 6 -s latest -c 0 -o out");
        command.arg(&path);
        Work::finish(command, 0);
        work.frm("verify --deep out");

        let dataset = Dataset::open(&path).unwrap();
        let whole = fs::read(dataset.field_path(10, 3)).unwrap();
        for length in (0..whole.len()).rev().step_by(97) {
            work.write("short", &whole[..length]);
            assert!(
                dataset.check_field(&work.path("short"), 10, 3).is_err(),
                "{} {length}",
                path.display()
            );
        }
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn runs_of_the_real_ffvc_get_what_it_opens() {
    let work = Work::empty();
    for (input, run, indexes) in [
        ("restart.tp", "sph", "fvel prs prsa vel vela"),
        ("plot3d/cav.tp", "plot3d", "field"),
        ("pitch/cav.tp", "pitch", "fvel prs vel"),
    ] {
        let mut command = work.command("-n 6 -s latest -o stage --ffvc");
        command.args([input, run].map(|name| shared(&format!("solvers/ffvc/{name}"))));
        Work::finish(command, 0);
        assert_eq!(crate::ffvc_case::staged_indexes(&work), indexes);
        assert_eq!(
            work.frm("verify stage --format json").json()["solver"],
            "ffvc"
        );
    }
}
