//! Staging for the original converter.

use dfi::FileFormat;

use crate::support::*;

/// For each rank, the field, step and source rank of its files.
fn dealt(work: &Work, line: &str, keys: &str) -> Vec<String> {
    work.write(
        "c.tp",
        format!("ConvData {{ InputDFI[@]=\"old/prs.dfi\" InputDFI[@]=\"old/vel.dfi\" OutputDir=\"o\" {keys} }}"),
    );
    let plan = work.frm(&format!("{line} --dry-run --format json")).json();
    let short = |file: &serde_json::Value| {
        file["name"]
            .as_str()
            .filter(|name| name.ends_with(".sph"))
            .map(|name| [&name[..1], &name[11..12], &name[22..23]].concat())
    };
    let rank = |rank: &serde_json::Value| {
        rank["files"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(short)
            .collect::<Vec<_>>()
            .join(" ")
    };
    plan["ranks"].as_array().unwrap().iter().map(rank).collect()
}

#[test]
fn work_is_dealt_in_consecutive_runs() {
    let work = Work::new();
    assert_eq!(
        dealt(
            &work,
            "-f c.tp -n 3",
            "ConvType=\"Mx1\" CropIndexEnd=(8,12,8)"
        ),
        ["p00 p02 p10 p12", "v00 v02", "v10 v12"]
    );
    assert_eq!(
        dealt(
            &work,
            "-f c.tp -n 3 -s 100",
            "ConvType=\"MxM\" MultiFileCasting=\"rank\""
        ),
        ["p10 p11 p12", "p13 v10 v11", "v12 v13"]
    );
    assert_eq!(
        dealt(
            &work,
            "-f c.tp -n 2 -s 0",
            "ConvType=\"MxN\" CropIndexStart=(1,1,5)"
        ),
        ["p02 v02", "p03 v03"]
    );
    work.write(
        "p.txt",
        "FCONVInfo { InputFile=\"c.tp\" NumberOfProcess=3 }",
    );
    assert_eq!(
        dealt(&work, "-i p.txt -s 0", "ConvType=\"MxM\""),
        ["p00 p01 p02 p03", "v00 v01 v02 v03", ""]
    );
}

#[test]
fn guide_cells_widen_each_box_and_the_input_works_in_the_rank_folder() {
    let work = Work::empty();
    work.write_run(&regular([8, 2, 2], [4, 1, 1]), FileFormat::Sph, |info| {
        info.guide_cells = 1
    });
    work.write("c.tp", "// mine\nConvData { InputDFI[@]=\"run/f.dfi\" ConvType=\"MxN\" OutputDivision=(2,1,1) OutputGuideCell=3 OutputDir=\"o\"\n ThiningOut=2 CropIndexEnd=(99,2,2) }");
    work.frm("-f c.tp -o out")
        .mentions(&["c.tp:3:2: ThiningOut", "mean ThinningOut?", "clamped"]);
    assert_eq!(
        work.names("out/000001"),
        "c.tp f.dfi f_0000000010_id000001.sph f_0000000010_id000002.sph f_0000000010_id000003.sph f_proc.dfi"
    );
    assert!(
        work.text("out/000001/c.tp")
            .starts_with("// mine\nConvData {\n  InputDFI[@] = \"f.dfi\"\n  ConvType")
    );
    work.frm("verify out");
}

#[test]
fn slices_are_dealt_as_the_index_lists_them() {
    let work = Work::new();
    work.edit(
        "old/prs.dfi",
        "TimeSlice {",
        "TimeSlice { Slice[@] { Step = 100 Time = 0 }",
    );
    let keys = "ConvType=\"Mx1\" CropIndexEnd=(2,2,2)";
    assert_eq!(
        dealt(&work, "-f c.tp -n 5", keys),
        ["p10", "p00", "p10", "v00", "v10"]
    );
}

#[test]
fn every_rank_finds_the_output_folder_that_only_rank_0_makes() {
    let work = Work::new();
    work.write(
        "c.tp",
        "ConvData { InputDFI[@]=\"old/prs.dfi\" ConvType=\"Mx1\" OutputDir=\"./a/b/\" }",
    );
    work.frm("-f c.tp -n 2 -o out");
    assert!(work.path("out/000001/a/b").is_dir());
    for elsewhere in ["./", "../c", "/c"] {
        work.write(
            "c.tp",
            format!("ConvData {{ InputDFI[@]=\"old/prs.dfi\" ConvType=\"Mx1\" OutputDir=\"{elsewhere}\" }}"),
        );
        work.frm("-f c.tp -n 2 -o out");
        assert!(!work.names("out").contains(".keep"), "{elsewhere}");
    }
}
