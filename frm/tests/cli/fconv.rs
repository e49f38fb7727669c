//! Staging for the original converter.

use dfi::FileFormat;
use serde_json::Value;

use crate::support::*;

/// For each rank, the [`short_name`]s of its field files.
fn dealt(work: &Work, line: &str, keys: &str) -> Vec<String> {
    let inputs = "InputDFI[@]=\"old/prs.dfi\" InputDFI[@]=\"old/vel.dfi\"";
    work.write(
        "c.tp",
        format!("ConvData {{ {inputs} OutputDir=\"o\" {keys} }}"),
    );
    let plan = work.frm(&format!("{line} --dry-run --format json")).json();
    let mut ranks = Vec::new();
    for rank in plan["ranks"].as_array().unwrap() {
        let files = rank["files"].as_array().unwrap();
        let names: Vec<_> = files.iter().filter_map(short_name).collect();
        ranks.push(names.join(" "));
    }
    ranks
}

/// `p13` for the pressure at step 100 from source rank 3. `None` for what is no field file.
fn short_name(file: &Value) -> Option<String> {
    let name = file["name"].as_str()?.strip_suffix(".sph")?;
    let field = &name[..1];
    let hundreds = &name[11..12];
    let rank = &name[22..23];
    Some([field, hundreds, rank].concat())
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
    work.write(
        "c.tp",
        "// mine\nConvData { InputDFI[@]=\"run/f.dfi\" ConvType=\"MxN\" \
         OutputDivision=(2,1,1) OutputGuideCell=3 OutputDir=\"o\"\n \
         ThiningOut=2 CropIndexEnd=(99,2,2) }",
    );
    work.frm("-f c.tp -o out")
        .mentions(&["c.tp:3:2: ThiningOut", "mean ThinningOut?", "clamped"]);
    assert_eq!(
        work.names("out/000001"),
        "c.tp f.dfi f_0000000010_id000001.sph f_0000000010_id000002.sph \
         f_0000000010_id000003.sph f_proc.dfi"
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
    let stage = |folder: &str| {
        let keys = format!("InputDFI[@]=\"old/prs.dfi\" ConvType=\"Mx1\" OutputDir=\"{folder}\"");
        work.write("c.tp", format!("ConvData {{ {keys} }}"));
        work.frm("-f c.tp -n 2 -o out");
    };
    stage("./a/b/");
    assert!(work.path("out/000001/a/b").is_dir());
    for elsewhere in ["./", "../c", "/c"] {
        stage(elsewhere);
        assert!(!work.names("out").contains(".keep"), "{elsewhere}");
    }
}
