//! What frm shows without writing: a dry run in each form, `info`, and the help.

use std::collections::BTreeMap;
use std::process::Stdio;

use serde_json::json;

use crate::support::*;

/// A scalar SPH file of 8 x 12 x 4 cells: six records with two lengths each, 13 words of header,
/// and the values.
const PRS_BYTES: usize = 4 * (12 + 13 + 8 * 12 * 4);

#[test]
fn json_and_csv_list_exactly_what_a_stage_writes() {
    let work = Work::new();
    let line = "-i solvproc.txt -s 100 -o out old/prs.dfi";
    let plan = work.frm(&format!("{line} --dry-run --format json")).json();
    let csv = work.frm(&format!("{line} --dry-run --format csv")).out;
    assert!(!work.path("out").exists());
    let last = &plan["ranks"][7];
    assert_eq!(plan["version"], 1);
    assert_eq!(last["rank"], 7);
    assert_eq!(last["head"], json!([9, 7, 5]));
    assert_eq!(last["tail"], json!([16, 12, 8]));
    let name = "prs_0000000100_id000003.sph";
    let row = format!("\n7,9,7,5,16,12,8,old/SPH/{name},{name},{PRS_BYTES}\n");
    assert!(csv.contains(&row), "{csv}");

    work.frm(line);
    let mut planned = BTreeMap::new();
    for rank in plan["ranks"].as_array().unwrap() {
        let folder = rank["folder"].as_str().unwrap();
        for file in rank["files"].as_array().unwrap() {
            assert!(work.path(file["source"].as_str().unwrap()).is_file());
            let name = file["name"].as_str().unwrap();
            let bytes = file["bytes"].as_u64().unwrap() as usize;
            planned.insert(format!("{folder}/{name}"), bytes);
        }
    }
    let written = work.tree("out").into_iter();
    let sizes = written.map(|(name, content)| (name, content.len()));
    assert_eq!(planned, sizes.collect());
    assert_eq!(plan["totals"]["files"], csv.lines().count() - 1);
    assert_eq!(plan["totals"]["bytes"], planned.values().sum::<usize>());
}

#[test]
fn csv_cells_stay_text() {
    let work = Work::new();
    work.touch(["=1+1,\"x\""]);
    work.frm("-n 1 old/prs.dfi --extra =1+1,\"x\" --dry-run --format csv")
        .mentions(&[",\"./=1+1,\"\"x\"\"\",\"./=1+1,\"\"x\"\"\",8\n"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let work = Work::new();
    let mut command =
        work.command("--division 16,12,8 --dry-run --format json old/prs.dfi --mode dedup");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let done = child.wait_with_output().unwrap();
    assert!(done.status.success());
    assert!(done.stderr.is_empty());
}

#[test]
fn the_picture_is_well_formed_marks_holes_and_stays_small() {
    let work = Work::new();
    work.write_run_with_a_hole();
    let holed = work.frm("-n 2 --dry-run --format svg run/f.dfi").out;
    let title = "3 ranks on (4, 4, 2) cells to 2 ranks";
    for words in [title, "cut at i = 3", "cut at j = 3"] {
        assert!(holed.contains(words), "{holed}");
    }
    let line = "--division 32,24,16 --refine --dry-run --no-check --format svg old/prs.dfi";
    let crowded = work.frm(line).out;
    assert!(crowded.len() < 60_000);
    assert!(crowded.contains("12,288 ranks"));
    assert!(crowded.contains("the whole cut"));
    for picture in [holed, crowded] {
        let mut reader = quick_xml::Reader::from_str(&picture);
        while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
    }
    work.refuses("-f conv.tp --dry-run --format svg", &["no picture"]);
}

#[test]
fn info_tells_complete_steps_from_the_rest() {
    let work = Work::new();
    work.remove("old/SPH/prs_0000000100_id000002.sph");
    work.frm("info old/prs.dfi").mentions(&[
        "16 x 12 x 8",
        "2 x 1 x 2",
        "1 of 2 steps complete",
        "3 of 4 files",
    ]);
    let info = work.frm("info old/*.dfi --format json").json();
    let field = &info["fields"][0];
    assert_eq!(field["grid"], json!(TESTDATA_GRID));
    assert_eq!(field["bytes"], 7 * PRS_BYTES);
    assert_eq!(info["fields"][1]["variables"], json!(["u", "v", "w"]));

    let steps = &field["steps"];
    assert_eq!(steps[0]["complete"], true);
    assert_eq!(steps[1]["complete"], false);
    assert_eq!(steps[1]["time"], 0.5);
    let min = formula([1, 1, 1], 0, 100);
    let max = formula(TESTDATA_GRID, 0, 100);
    assert_eq!(steps[1]["ranges"], json!([{"min": min, "max": max}]));
}

#[test]
fn help_fits_two_screens_and_the_man_page_has_every_command() {
    let work = Work::empty();
    let help = work.frm("--help").out;
    assert!(help.lines().count() <= 60);
    assert!(help.contains("Examples:"));
    work.frm("generate man")
        .mentions(&[".TH frm 1", "FRM VERIFY", "FRM GATHER", "\\-\\-deep"]);
    for shell in ["bash", "zsh", "fish"] {
        work.frm(&format!("generate {shell}"))
            .mentions(&["frontistr"]);
    }
    work.frm("generate fish").mentions(&[
        "-d 'How files are placed'",
        "hardlink\\t'links to the source; a write DESTROYS it'",
    ]);
}
