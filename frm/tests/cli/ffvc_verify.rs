//! `verify` with an input of FFVC that came into the stage in another way than by `--ffvc`.

use crate::ffvc_case::*;
use crate::support::*;

/// A stage of step 10 for four ranks, and an input that fits it but is not in it.
fn staged_without_input() -> Work {
    let work = case();
    work.edit("case.tp", "old/", "");
    work.edit("case.tp", "Start = 0", "Start = 10");
    work.frm("-i case.tp -n 4 -s 10 -o stage old/*.dfi")
        .mentions(&["`--ffvc case.tp`"]);
    work
}

#[test]
fn an_unknown_solver_gets_a_word_on_what_is_not_checked() {
    let work = staged_without_input();
    work.frm("verify stage")
        .mentions(&["is ready", "not checked"]);
    let verdict = work.frm("verify stage --format json").json();
    assert!(verdict["solver"].is_null());
    assert_eq!(verdict["unchecked"].as_array().unwrap().len(), 1);
    work.write("stage/000000/input", work.bytes("case.tp"));
    assert_eq!(work.frm("verify stage").err, "");
}

#[test]
fn each_thing_that_would_stop_or_mislead_ffvc_is_a_fault() {
    let work = staged_without_input();
    let input = work.text("case.tp");
    for (old, new, words) in [
        (
            "Start = 10\n",
            "Start = 0\n",
            &["case.tp:8: Start is 0", "compute again"][..],
        ),
        (
            "Start = 10\n",
            "Start = 20\n",
            &["case.tp:8: Start is 20, but the stage has step 10"],
        ),
        ("End = 30", "End = 10", &["case.tp:9: End is 10"]),
        ("\"step\"\n", "\"time\"\n", &["Session has no RestartStep"]),
        (
            "\"prs.dfi\"",
            "\"run1/prs.dfi\"",
            &["case.tp:14: Pressure", "run1/prs.dfi is missing"],
        ),
        (
            "Fvelocity = \"fvel.dfi\"",
            "",
            &["Fvelocity: stage/000000/fvel is missing"],
        ),
        (
            "Start = 100",
            "Start = 5",
            &["AveragedPressure", "AveragedVelocity"],
        ),
        ("ColdFlow", "ThermalFlow", &["Temperature"]),
        (
            "GlobalVoxel",
            "GlobalDivision = (1, 2, 2) GlobalVoxel",
            &["case.tp:3: GlobalDivision", "made for another"],
        ),
        (
            "GlobalVoxel",
            "GlobalDivision = (1, 2, 1) GlobalVoxel",
            &["gives 2 ranks, but the stage has 4"],
        ),
        (
            "GlobalVoxel",
            "ActiveSubDomainFile = \"sub.dat\" GlobalVoxel",
            &["case.tp:3", "sub.dat"],
        ),
        (
            "(8, 4, 4)",
            "(8, 8, 8)",
            &["case.tp:3: GlobalVoxel", "neither the source's"],
        ),
        (
            "rectangular",
            "polygon",
            &[
                "rank 000000: geom/body.stl: is missing",
                "case.tp:28: filepath",
            ],
        ),
        ("DomainInfo {", "\u{feff}DomainInfo {", &["byte-order mark"]),
        (
            "\"out\"",
            "\"../../old\"",
            &[
                "case.tp:21: DirectoryPath leads out",
                "would overwrite",
                "_0000000020_",
            ],
        ),
        ("End = 30", "End = ", &["case.tp:"]),
    ] {
        assert!(input.contains(old), "{old}");
        work.write("stage/000000/case.tp", input.replacen(old, new, 1));
        work.fails("verify stage").mentions(words);
    }
}

#[test]
fn an_input_counts_wherever_it_lies_and_one_that_fits_is_enough() {
    let work = staged_without_input();
    let first_run = work.text("case.tp").replace("Start = 10\n", "Start = 0\n");
    for place in [
        "stage/first.tp",
        "stage/000000/in/first.tp",
        "stage/000000/first.tp",
    ] {
        work.write(place, &first_run);
        work.fails("verify stage").mentions(&[place]);
    }
    work.write("stage/000000/next.tp", work.bytes("case.tp"));
    work.frm("verify stage")
        .mentions(&["is for stage/000000/next.tp, not for stage/000000/first.tp"]);
}

#[test]
fn a_link_that_the_input_makes_dangerous_is_a_fault() {
    let work = case();
    work.edit("case.tp", "old/", "");
    work.edit("case.tp", "Start = 0", "Start = 10");
    work.edit("case.tp", "(8, 4, 4)", "(16, 8, 8)");
    work.frm("-n 2 --refine -s 10 --mode hardlink -o stage old/*.dfi");
    work.write("stage/000000/case.tp", work.bytes("case.tp"));
    work.frm("verify stage");
    work.edit("stage/000000/case.tp", "\"out\"", "\".\"");
    work.fails("verify stage").mentions(&[
        "rank 000001: vel_0000000010_id000001.sph: FFVC would write",
        "6 faults",
    ]);
}

#[test]
fn a_shard_on_its_own_disk_is_held_against_the_input_too() {
    let work = case();
    work.edit("case.tp", "rectangular", "polygon");
    work.touch(["geom/body.stl"]);
    work.frm("--ffvc case.tp -n 4 -s latest -o node --shard 1/2");
    assert_eq!(
        work.frm("verify node --shard 1/2 --format json").json()["solver"],
        "ffvc"
    );
}
