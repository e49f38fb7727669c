//! `frm verify` against the manifest and the sources.

use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use crate::support::*;

#[test]
fn a_stage_is_verified_after_it_has_moved_and_its_source_is_gone() {
    for mode in ["copy", "recut", "dedup"] {
        let work = Work::new();
        work.frm(&format!("-n 6 --mode {mode} -o out old/*.dfi"));
        work.copy_in(&work.path("out"), "far/away");
        work.remove("out");
        work.frm("verify far/away --deep");
        work.remove("old");
        work.frm("verify far/away").mentions(&["is ready: 6 ranks"]);
        work.fails("verify far/away --deep")
            .mentions(&["cannot compare"]);
    }
}

#[test]
fn each_fault_is_listed_by_rank_and_file() {
    let work = Work::new();
    work.frm("-i solvproc.txt -o out old/prs.dfi");
    work.remove("out/000001/prs_0000000100_id000001.sph");
    work.write("out/000002/prs_0000000100_id000000.sph", "short");
    work.write(
        "out/000003/prs_0000000100_id000001.sph",
        work.bytes("old/SPH/prs_0000000000_id000001.sph"),
    );
    work.edit("out/000004/prs.dfi", "Step = 100", "Step = 101");
    work.remove("out/000005/prs_proc.dfi");
    work.remove("out/000006");
    let expected = [
        "rank 000001: prs_0000000100_id000001.sph: is missing",
        "rank 000002: prs_0000000100_id000000.sph: has 5 bytes, but 1636 were staged",
        "rank 000003: prs_0000000100_id000001.sph: the step is 0, but the DFI implies 100",
        "rank 000004: prs.dfi: has changed since it was staged",
        "rank 000005: prs_proc.dfi: is missing",
        "rank 000006: the folder is missing",
    ];
    assert_eq!(
        work.fails("verify out").out.lines().collect::<Vec<_>>(),
        expected
    );
    assert_eq!(
        work.fails("verify out --format json").json()["faults"][4]["file"],
        "prs_proc.dfi"
    );
}

#[test]
fn gather_is_suggested_when_rank_0s_dfis_were_rewritten_but_not_when_they_are_lost() {
    let work = Work::new();
    work.frm("-n 2 -o out old/prs.dfi");
    work.edit("out/000000/prs.dfi", "Step = 100", "Step = 200");
    work.fails("verify out").mentions(&["`frm gather` is next"]);
    work.remove("out/000000/prs.dfi");
    assert!(!work.fails("verify out").err.contains("gather"));
}

#[test]
fn deep_finds_one_wrong_bit() {
    for mode in ["copy", "recut"] {
        let work = Work::new();
        let name = "out/000001/vel_0000000100_id000001.sph";
        work.frm(&format!(
            "--division 2,1,1 --mode {mode} -o out old/vel.dfi"
        ));
        work.flip_a_bit(name);
        work.frm("verify out");
        work.fails("verify out --deep").mentions(&[
            "rank 000001: vel_0000000100_id000001.sph: differs from its source",
            "1 fault",
        ]);
    }
}

#[test]
fn a_missing_damaged_or_newer_manifest_is_explained() {
    let work = Work::new();
    work.fails("verify old").mentions(&["no manifest"]);
    work.frm("-n 2 -o out old/prs.dfi");
    work.edit("out/.frm/manifest.json", "\"version\":1", "\"version\":2");
    work.fails("verify out")
        .mentions(&["version 2", "newer frm"]);
    work.refuses("-n 3 -o out old/prs.dfi", &["version 2"]);
    work.write("out/.frm/manifest.json", "{\"version\":1,");
    work.fails("verify out")
        .mentions(&["manifest.json", "damaged"]);
    work.remove("out/.frm/manifest.json");
    work.frm("-n 2 -o out old/prs.dfi")
        .mentions(&["0 new files"]);
}

/// Every later release must go on reading this tree, which the first one wrote. Never write it
/// again.
#[test]
fn a_stage_of_manifest_version_1_is_verified_and_restaged() {
    let work = Work::new();
    let stage = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stage-v1");
    work.copy_in(&stage, "out");
    // Git keeps no times, so they are put back as the manifest has them.
    let manifest: serde_json::Value =
        serde_json::from_str(&work.text("out/.frm/manifest.json")).unwrap();
    for (rank, unit) in manifest["units"].as_array().unwrap().iter().enumerate() {
        for file in unit["files"].as_array().unwrap() {
            let name = file["name"].as_str().unwrap();
            let modified = UNIX_EPOCH + Duration::from_nanos(file["modified"].as_u64().unwrap());
            work.set_modified(&format!("out/{rank:06}/{name}"), modified);
        }
    }
    work.frm("verify out").mentions(&["2 ranks, 7 files"]);
    work.frm("-n 1 -s 0 -o out old/vel.dfi")
        .mentions(&["7 files removed"]);
}

#[test]
fn shards_of_two_versions_of_the_source_are_a_fault() {
    let work = Work::new();
    work.frm("--division 1,2,1 -s 0 -o out old/prs.dfi");
    work.set_modified("old/SPH/prs_0000000000_id000002.sph", UNIX_EPOCH);
    work.frm("--division 1,2,1 -s 0 -o out --shard 0/2 old/prs.dfi");
    work.fails("verify out")
        .mentions(&["rank 000001: prs_0000000000_id000002.sph: its source changed"]);
}

#[test]
fn deep_finds_a_source_that_was_overwritten_through_its_link() {
    for mode in ["hardlink", "symlink"] {
        let work = Work::new();
        let name = "out/000000/prs_0000000100_id000000.sph";
        work.set_modified("old/SPH/prs_0000000100_id000000.sph", UNIX_EPOCH);
        work.frm(&format!("-n 1 --mode {mode} -o out old/prs.dfi"));
        work.frm("verify out --deep");
        work.flip_a_bit(name);
        work.fails("verify out --deep").mentions(&[
            "id000000.sph, which has changed since it was staged",
            "1 fault",
        ]);
    }
}

#[test]
fn shards_with_other_arguments_are_named_as_such() {
    let work = Work::new();
    work.frm("-n 4 -o out --shard 0/2 -s 0 old/prs.dfi");
    assert!(!work.fails("verify out").out.contains("other arguments"));
    work.frm("-n 4 -o out --shard 1/2 -s 100 old/prs.dfi");
    work.fails("verify out")
        .mentions(&["no shard has written", "staged with other arguments"]);
}
