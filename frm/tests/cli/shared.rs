//! Real files from the folder that `FRM_SHARED` names.

use std::path::PathBuf;

use dfi::{Dataset, Division, Index, Request};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::support::*;

fn shared(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("FRM_SHARED").expect("FRM_SHARED is not set")).join(path)
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn every_data_set_reads_back_directly_staged_and_recut() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let paths = glob::glob(shared("conformance/data/*/*.dfi").to_str().unwrap())
        .unwrap()
        .flatten();
    let indexes: Vec<_> = paths.filter(|path| !path.ends_with("proc.dfi")).collect();
    assert_eq!(indexes.len(), 21);
    for (path, mode, refined) in indexes
        .iter()
        .flat_map(|path| {
            ["direct", "copy", "recut"]
                .map(|mode| [false, true].map(|refined| (path, mode, refined)))
        })
        .flatten()
    {
        let (work, dataset) = (Work::empty(), Dataset::open(path).unwrap());
        let (source, guide_cells) = (
            dataset.process().decomposition(),
            dataset.index().info().guide_cells,
        );
        let grid = if refined {
            source.grid().doubled().unwrap()
        } else {
            source.grid()
        };
        let target = regular(
            grid.size(),
            if mode == "direct" {
                [1; 3]
            } else {
                Division::automatic(grid, 6).unwrap().parts()
            },
        );
        if mode != "direct" {
            let mut command = work.command(&format!(
                "-n 6 --mode {mode} {}",
                if refined { "--refine" } else { "" }
            ));
            command.arg(path);
            Work::finish(command, 0);
            work.frm("verify . --deep");
        }
        for (rank, step) in (0..target.ranks())
            .flat_map(|rank| dataset.index().steps().map(move |step| (rank, step)))
        {
            let index = if mode == "direct" {
                path.clone()
            } else {
                work.path(&format!("{rank:06}"))
                    .join(path.file_name().unwrap())
            };
            let expected = |cell: [i64; 3], n| {
                let cell = cell.map(|c| {
                    if refined {
                        (c as f64 / 2.0).ceil() as i64
                    } else {
                        c
                    }
                });
                let is_stored = source
                    .boxes()
                    .iter()
                    .any(|cells| cells.widened(guide_cells).offset_of(cell).is_some());
                if is_stored {
                    formula(cell, n, step)
                } else {
                    0.0
                }
            };
            for _ in 0..4 {
                let cells = box_within(
                    target.boxes()[rank],
                    [(); 6].map(|()| random.next_u32() as u16),
                );
                assert_values(
                    &index,
                    Request::new(step, cells)
                        .guide_cells(guide_cells)
                        .refined(refined && mode != "recut"),
                    expected,
                );
            }
        }
    }
}

/// Our file, changed only where the original's is known to be wrong. `None` if the two cannot be compared byte for byte.
fn with_the_originals_faults(
    case: &str,
    name: &str,
    mut ours: Vec<u8>,
    theirs: &[u8],
) -> Option<Vec<u8>> {
    let text = String::from_utf8_lossy(&ours).into_owned();
    match name.rsplit('.').next().unwrap() {
        // Garbage in the upper halves of the three sizes, and of the step.
        "sph" if case == "mx1-sph-thin-f64" => [24, 32, 40, 120]
            .into_iter()
            .for_each(|at| ours[at..at + 4].copy_from_slice(&theirs[at..at + 4])),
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
                .map(|x| dfi::text::Number::from(x.parse::<f64>().unwrap() + 0.125).to_string())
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
    let (components, step, is_vtk) = (
        if name.starts_with("vel") { 3 } else { 1 },
        name[4..14].parse().unwrap(),
        name.ends_with("vtk"),
    );
    let start = ours.len() - usize::from(is_vtk) - 4 * 1287 * components;
    assert_eq!(
        (ours.len(), &ours[..start]),
        (theirs.len(), &theirs[..start]),
        "{name}"
    );
    let mut planes_that_differ = std::collections::BTreeSet::new();
    for (n, (ours, theirs)) in ours[start..]
        .as_chunks::<4>()
        .0
        .iter()
        .zip(theirs[start..].as_chunks::<4>().0)
        .enumerate()
    {
        let node = [
            n / components % 13,
            n / components / 13 % 11,
            n / components / 143,
        ]
        .map(|c| c as i64);
        let ends = [
            node.map(|c| c.max(1)),
            [0, 1, 2].map(|axis| (node[axis] + 1).min([12, 10, 8][axis])),
        ];
        let mean =
            (formula(ends[0], n % components, step) + formula(ends[1], n % components, step)) / 2.0;
        assert_eq!(
            if is_vtk {
                f32::from_be_bytes(*ours)
            } else {
                f32::from_le_bytes(*ours)
            },
            mean as f32,
            "{name} {node:?}"
        );
        planes_that_differ.extend((ours != theirs).then_some(node[2]));
    }
    assert_eq!(planes_that_differ.len(), 1, "{name}");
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
        let (work, original) = (Work::empty(), shared("fconv-output").join(case));
        std::os::unix::fs::symlink(shared("conformance/data/guide"), work.path("old")).unwrap();
        work.write("conv.tp", std::fs::read(original.join("conv.tp")).unwrap());
        work.frm("convert -f conv.tp");
        let listed = std::fs::read_dir(original.join("out"))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        assert_eq!(
            work.tree("out").into_keys().collect::<Vec<_>>(),
            listed
                .collect::<std::collections::BTreeSet<_>>()
                .into_iter()
                .collect::<Vec<_>>()
        );
        for (name, ours) in work.tree("out") {
            let theirs = std::fs::read(original.join("out").join(&name)).unwrap();
            match with_the_originals_faults(case, &name, ours.clone(), &theirs) {
                Some(ours) => assert!(ours == theirs, "{case}/{name}"),
                None => assert_nodes_agree(&name, &ours, &theirs),
            }
        }
        for name in ["prs2.dfi", "vel2.dfi"]
            .into_iter()
            .filter(|name| original.join(name).exists())
        {
            let [ours, theirs] =
                [work.path(name), original.join(name)].map(|path| Dataset::open(path).unwrap());
            let slices = |index: &Index| {
                index
                    .slices()
                    .map(|slice| (slice.moment, slice.ranges.clone()))
                    .collect::<Vec<_>>()
            };
            let facts = |set: &Dataset| {
                let (index, process) = (set.index(), set.process());
                format!(
                    "{:?}",
                    (
                        index.info(),
                        index.units(),
                        index.process_file(),
                        slices(index),
                        process.origin(),
                        process.region(),
                        process.decomposition()
                    )
                )
            };
            assert_eq!(facts(&ours), facts(&theirs), "{case}/{name}");
        }
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn real_solver_inputs_are_understood() {
    let work = Work::empty();
    work.write(
        "cavity.tp",
        std::fs::read(shared("real-files/ffvc/cavity.tp")).unwrap(),
    );
    work.write_run(&regular([32; 3], [2, 1, 1]), dfi::FileFormat::Sph, |_| {});
    let said = work.frm("-i cavity.tp -n 8 --dry-run --mode recut run/f.dfi");
    assert!(
        said.out.contains("000007  (33, 33, 33)  (64, 64, 64)") && said.err.lines().count() == 1,
        "{}{}",
        said.out,
        said.err
    );
    said.mentions(&["--ffvc cavity.tp"]);
    work.frm("--ffvc cavity.tp -n 8 -o first");
    work.frm("verify first");

    for (name, files, last_rank) in [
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
            std::fs::read(shared(&format!("real-files/frontistr/{name}.dat"))).unwrap(),
        );
        work.touch(files.split(' ').map(|file| format!("{name}/{file}")));
        work.frm(&format!("--frontistr {name}/control -o {name}/out"));
        assert_eq!(
            work.names(&format!("{name}/out/{:06}", last_rank.0)),
            last_rank.1
        );
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn every_run_of_cdmlib_and_its_tools_is_whole_and_no_shorter_file_is() {
    let paths = glob::glob(shared("cdmlib-runs/*/*.dfi").to_str().unwrap())
        .unwrap()
        .flatten();
    let indexes: Vec<_> = paths.filter(|path| !path.ends_with("proc.dfi")).collect();
    assert_eq!(indexes.len(), 12);
    for path in indexes {
        let work = Work::empty();
        let mut command = work.command("-n 6 -s latest -c 0 -o out");
        command.arg(&path);
        Work::finish(command, 0);
        work.frm("verify --deep out");

        let dataset = Dataset::open(&path).unwrap();
        let whole = std::fs::read(dataset.field_path(10, 3)).unwrap();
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
