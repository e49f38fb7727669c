//! Staging a restart on another decomposition, and the command line that asks for it.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use dfi::{ArrayShape, Dataset, Endian, FileFormat, Request};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

const FORMATS: &[FileFormat] = &[FileFormat::Sph, FileFormat::Bov, FileFormat::Plot3d];
/// A recut has the most ways to go wrong, so it is drawn most often.
const MODES: &[&str] = &[
    "copy", "recut", "recut", "recut", "dedup", "hardlink", "symlink",
];

#[test]
fn the_old_command_line_stages_four_ranks_to_eight() {
    let work = Work::new();
    work.frm("-i solvproc.txt -s 100 -o hoge old/prs.dfi old/vel.dfi");
    for (rank, source) in [0, 1, 0, 1, 2, 3, 2, 3].into_iter().enumerate() {
        let expected = ["prs", "vel"]
            .map(|f| format!("{f}.dfi {f}_0000000100_id{source:06}.sph {f}_proc.dfi"))
            .join(" ");
        assert_eq!(work.names(&format!("hoge/{rank:06}")), expected);
    }
    for same in [
        "--division 2,2,2 -s latest old/*.dfi",
        "--ranks 8 --step 50..500 old/prs.dfi old/[pv]*.dfi",
        "--input solvproc.txt -n 3 -s 100,100.. old/*.dfi",
    ] {
        work.remove("same");
        work.frm(&format!("{same} --output same"));
        assert!(work.tree("same") == work.tree("hoge"), "{same}");
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_rank_reads_its_box_from_its_own_folder(
        cells in [4..9i64, 4..9i64, 4..9i64],
        old in [1..4i64, 1..3i64, 1..3i64],
        new in [1..4i64, 1..3i64, 1..3i64],
        format in select(FORMATS),
        mode in select(MODES),
        guide_cells in 0..3u32,
        refined: bool,
        big_endian: bool,
        interleaved: bool,
        step_folders: bool,
    ) {
        let work = Work::empty();
        work.write_run(&regular(cells, old), format, |info| {
            info.guide_cells = guide_cells;
            info.step_folders = step_folders;
            info.endian = if big_endian { Endian::Big } else { Endian::Little };
            if interleaved && format == FileFormat::Bov {
                info.shape = ArrayShape::Nijk;
            }
        });
        let division = commas(new);
        let refine = if refined { "--refine" } else { "" };
        work.frm(&format!("--division {division} {refine} --mode {mode} -o out run/f.dfi"));
        work.frm("verify --deep out");

        let target = regular(cells.map(|n| if refined { 2 * n } else { n }), new);
        let expected = |cell, n| formula(if refined { coarse(cell) } else { cell }, n, 10);
        for (rank, &cells) in target.boxes().iter().enumerate() {
            let folder = format!("out/{rank:06}");
            let index = work.path(&folder).join("f.dfi");
            let request = Request::new(10, cells);
            if mode == "recut" {
                assert_values(&index, request.guide_cells(guide_cells), expected);
                assert_eq!(work.tree(&folder).len(), 3);
            } else {
                assert_values(&index, request.refined(refined), expected);
            }
        }
    }
}

#[test]
fn a_recut_to_the_same_division_is_the_source_bit_for_bit() {
    let work = Work::empty();
    work.write_run(&regular([6, 5, 4], [2, 1, 2]), FileFormat::Sph, |info| {
        info.guide_cells = 2
    });
    work.edit("run/f.dfi", "Step = 10", "Note = \"kept\" Step = 10");
    work.frm("--division 2,1,2 --mode recut -o out run/f.dfi");
    for rank in 0..4 {
        let name = format!("f_0000000010_id{rank:06}.sph");
        assert_eq!(
            work.bytes(&format!("out/{rank:06}/{name}")),
            work.bytes(&format!("run/{name}"))
        );
    }
    assert_eq!(
        work.text("out/000003/f.dfi"),
        work.text("run/f.dfi")
            .replace("proc.dfi", "f_proc.dfi")
            .replace("\" Step", "\"\n    Step")
    );
}

#[test]
fn a_stage_that_multiplies_its_source_mentions_recut() {
    let work = Work::new();
    work.frm("-n 27 -o a old/prs.dfi")
        .mentions(&["--mode recut"]);
    assert_eq!(work.frm("--division 2,1,2 -o b old/prs.dfi").err, "");
}

#[test]
fn a_coordinate_file_comes_along_and_is_refined_by_a_recut() {
    let work = Work::empty();
    work.write_run(&regular([2, 1, 1], [2, 1, 1]), FileFormat::Plot3d, |_| {});
    work.stretch_run([2, 1, 1]);
    let nodes = |folder: &str| {
        let dataset = Dataset::open(work.path(folder).join("000000/f.dfi")).unwrap();
        dataset.node_coordinates().unwrap()[0].clone()
    };
    work.frm("-n 1 -o whole run/f.dfi");
    work.frm("-n 1 --refine --mode recut -o fine run/f.dfi");
    work.remove("grid");
    assert_eq!(nodes("whole"), [0.0, 1.0, 4.0]);
    assert_eq!(nodes("fine"), [0.0, 0.5, 1.0, 2.5, 4.0]);
}

#[test]
fn all_problems_are_reported_together_and_no_check_needs_no_field_file() {
    let work = Work::new();
    work.remove("old/SPH/prs_0000000100_id000001.sph");
    work.write("old/SPH/vel_0000000000_id000002.sph", "short");
    work.write("out/000000/prs.dfi", "mine");
    let words = [
        "prs_0000000100_id000001.sph is missing",
        "vel_0000000000_id000002.sph: the size in bytes is 5",
        "prs.dfi was not written by frm",
    ];
    work.refuses("-n 8 -o out old/*.dfi", &words);
    work.refuses(
        "-n 8 -o out old/*.dfi --dry-run",
        &[&words[..], &["000007"]].concat(),
    );
    work.remove("old/SPH");
    work.frm("-n 8 -o out old/*.dfi --dry-run --no-check -s latest")
        .mentions(&["8 ranks, 48 files"]);
}

#[test]
fn latest_passes_over_a_half_written_step() {
    let work = Work::new();
    work.write("old/SPH/vel_0000000100_id000003.sph", "half");
    work.frm("-n 1 -s latest -o out old/*.dfi")
        .mentions(&["passing over step 100", "vel_0000000100_id000003.sph"]);
    assert!(work.names("out").contains("prs_0000000000"));
    assert!(!work.names("out").contains("0000000100"));
    work.refuses(
        "-n 1 -s 101..200 old/prs.dfi",
        &["no step from 101 to 200", "0, 100"],
    );
}

#[test]
fn holes_and_misspelt_keys_are_warned_of() {
    let work = Work::empty();
    work.write_run_with_a_hole();
    work.write(
        "proc.txt",
        "Domain {\n GlobalVoxel=(4,4,2) GlobalDivision=(2,1,1)\n \
         ActiveSubdomainFlie=\"x\" }\nProces { }",
    );
    let words = [
        "hole of the source covers 8 cells of rank 1",
        "proc.txt:3:2: ActiveSubdomainFlie",
        "mean ActiveSubdomainFile?",
        "mean Process?",
    ];
    work.frm("-i proc.txt -o out run/f.dfi").mentions(&words);
}

#[test]
fn ffvc_input_gives_the_target() {
    let work = Work::new();
    let last_box = |keys: &str, flags: &str| {
        work.write(
            "case/cavity.tp",
            format!("Other {{ a = 1 }}\nDomainInfo {{ GlobalRegion=(2,1.5,1) {keys} }}"),
        );
        let line = format!("-i case/cavity.tp {flags} --dry-run --format json old/prs.dfi");
        let plan = work.frm(&line).json();
        let last = plan["ranks"].as_array().unwrap().last().unwrap();
        format!("{} {} {}", last["rank"], last["head"], last["tail"])
    };
    work.write(
        "case/mask",
        b"SBDM\x02\0\0\0\x02\0\0\0\x01\0\0\0\x01\x01\x01\0",
    );
    assert_eq!(
        last_box("GlobalVoxel=(16,12,8) GlobalDivision=(1,3,1)", ""),
        "2 [1,9,1] [16,12,8]"
    );
    assert_eq!(
        last_box("GlobalPitch=(0.0625,0.0626,0.0624)", "-n 2"),
        "1 [17,1,1] [32,24,16]"
    );
    assert_eq!(
        last_box("GlobalVoxel=(16,12,8) ActiveSubDomainFile=\"mask\"", ""),
        "2 [1,7,1] [8,12,8]"
    );
    work.refuses(
        "-i case/cavity.tp -n 4 old/prs.dfi",
        &["gives 3 ranks, but -n asks for 4"],
    );
    work.edit("case/cavity.tp", "\"mask\"", "\"\"");
    work.refuses(
        "-i case/cavity.tp old/prs.dfi",
        &["cavity.tp:2", "-n RANKS"],
    );
}

#[test]
fn extras_are_planned_checked_and_verified() {
    let work = Work::new();
    work.touch(["in/a.tp", "in/b.tp", "geometry/deep/car.stl", "notes.txt"]);
    work.frm(
        "-n 2 -s 0 -o out old/prs.dfi --extra in/*.tp --extra geometry/ \
         --extra-root notes.txt --extra in/a.tp",
    );
    assert!(
        work.names("out/000000")
            .starts_with("a.tp b.tp geometry/deep/car.stl notes.txt prs.dfi")
    );
    assert!(
        work.names("out/000001")
            .starts_with("a.tp b.tp geometry/deep/car.stl prs.dfi")
    );
    work.remove("out/000001/geometry");
    work.fails("verify out")
        .mentions(&["rank 000001: geometry/deep/car.stl: is missing"]);
    work.refuses(
        "-n 2 -o new old/prs.dfi --extra gone.tp --extra old/prs.dfi",
        &["gone.tp is missing", "two files would be named prs.dfi"],
    );
    work.refuses(
        "-n 2 -o in/new old/prs.dfi --extra in",
        &["holds the output folder"],
    );
}

#[test]
fn each_mode_shares_what_it_says() {
    let work = Work::new();
    let inode = |name: &str| work.path(name).metadata().unwrap().ino();
    let [first, second, source] = ["out/000000", "out/000001", "old/SPH"]
        .map(|folder| format!("{folder}/prs_0000000000_id000000.sph"));
    // Whether a field file is one and the same among the ranks, and with its source.
    for (mode, among_ranks, with_source) in [
        ("hardlink", true, true),
        ("copy", false, false),
        ("symlink", true, true),
        ("dedup", true, false),
        ("copy", false, false),
    ] {
        let line = format!("--division 1,2,1 --mode {mode} -o out old/*.dfi");
        work.frm(&line);
        assert_eq!(inode(&first) == inode(&second), among_ranks, "{mode}");
        assert_eq!(inode(&first) == inode(&source), with_source, "{mode}");
        assert_eq!(work.path(&first).is_symlink(), mode == "symlink");
        assert_eq!(
            inode("out/000000/prs.dfi") == inode("out/000001/prs.dfi"),
            mode == "dedup"
        );
        assert_eq!(
            inode("out/000000/prs_proc.dfi"),
            inode("out/000001/vel_proc.dfi")
        );
        work.frm(&line).mentions(&["0 new files, 0 B written"]);
    }
}

#[test]
fn wrong_usage_exits_with_two() {
    let work = Work::new();
    for line in [
        "",
        "old/prs.dfi",
        "-n 8",
        "-i solvproc.txt",
        "-n 0 old/prs.dfi",
        "-n 3 --division 2,2,2 old/prs.dfi",
        "--division 2,2 old/prs.dfi",
        "-n 2 -s 5..1 old/prs.dfi",
        "-n 2 --no-check old/prs.dfi",
        "-n 2 --shard 2/2 old/prs.dfi",
        "-n 2 --shard auto old/prs.dfi",
        "--sphere a.xml",
        "convert old/prs.dfi",
    ] {
        assert!(!Work::finish(work.command(line), 2).err.is_empty());
    }
}

#[test]
fn slips_on_the_command_line_are_explained() {
    let work = Work::new();
    work.refuses(
        "-n 4 solvproc.txt old/prs.dfi",
        &["solvproc.txt is not a DFI", "-i"],
    );
    work.refuses("info old/prs_0000000000_id000000.fub", &["is a field file"]);
    work.refuses("info flow.cgn", &["writes but does not read"]);
    Work::finish(work.command("verfy out"), 2).mentions(&["did you mean `frm verify`"]);
    Work::finish(work.command("-q convert --to vti old/prs.dfi"), 2).mentions(&["`frm convert …`"]);
    assert_eq!(work.frm("help gather").out, work.frm("gather --help").out);
    work.frm("-n 1 -s 0 -s 100 -o verify old/prs.dfi")
        .mentions(&["10 new files"]);
    work.frm("-n 1 -s 0 -o verify old/prs.dfi --dry-run")
        .mentions(&["would remove 4 files"]);
}

#[test]
fn a_damaged_coordinate_file_is_refused() {
    let work = Work::empty();
    work.write_run(&regular([4, 2, 2], [2, 1, 1]), FileFormat::Plot3d, |_| {});
    work.stretch_run([4, 2, 2]);
    work.write("grid/xyz.crd", "5\n0\n1\n");
    for mode in ["copy", "recut"] {
        work.refuses(
            &format!("-n 2 --mode {mode} -o out run/f.dfi"),
            &["xyz.crd", "ends before the last coordinate"],
        );
    }
    work.frm("info run/f.dfi")
        .mentions(&["without its coordinates"]);
}

#[test]
fn latest_passes_over_a_file_whose_blocks_were_never_written() {
    let work = Work::new();
    let name = "old/SPH/prs_0000000100_id000002.sph";
    work.write(name, vec![0; work.bytes(name).len()]);
    work.frm("-n 1 -s latest -o out old/prs.dfi")
        .mentions(&["passing over step 100"]);
    work.frm("verify out");
}

#[test]
fn folders_may_be_named_in_the_dfis_own_encoding() {
    for encoding in [encoding_rs::EUC_JP, encoding_rs::SHIFT_JIS] {
        let work = Work::new();
        let name = encoding.encode("結果").0;
        let folder = Path::new(OsStr::from_bytes(&name));
        let index = work.text("old/prs.dfi").replace("\"SPH\"", "\"結果\"");
        work.write("old/prs.dfi", encoding.encode(&index).0);
        std::fs::rename(work.path("old/SPH"), work.path("old").join(folder)).unwrap();
        std::fs::rename(work.path("old"), work.path("").join(folder)).unwrap();
        let mut command = work.command("-n 2 -o out");
        command.arg(folder.join("p*.dfi"));
        Work::finish(command, 0);
        work.frm("verify out --deep");
    }
}
