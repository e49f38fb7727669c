//! `frm info` for some steps, and for the latest alone.

use serde_json::json;

use super::*;

const LAST_FILE: &str = "old/SPH/vel_0000000100_id000003.sph";

/// The size of the four files of a step of `prs`.
fn step_bytes(work: &Work, step: u64) -> usize {
    let file = |rank| work.bytes(&format!("old/SPH/prs_{step:010}_id{rank:06}.sph"));
    (0..4).map(|rank| file(rank).len()).sum()
}

#[test]
fn chosen_steps_are_not_taken_for_the_whole_run() {
    let work = Work::new();
    let bytes = step_bytes(&work, 100);
    let whole = &work.frm("info --format json old/prs.dfi").json()["fields"][0];
    assert_eq!(whole["bytes"], bytes + step_bytes(&work, 0));
    assert_eq!(whole.get("chosen"), None);

    work.remove("old/SPH/prs_0000000000_id000001.sph");
    for choice in ["100", "latest", "1..", "latest,100"] {
        let said = work.frm(&format!("info -s {choice} --format json old/prs.dfi"));
        let field = &said.json()["fields"][0];
        assert_eq!(field["steps"], json!([whole["steps"][1]]));
        assert_eq!(field["bytes"], json!(null));
        assert_eq!(field["chosen"], json!({"bytes": bytes, "listed_steps": 2}));
    }
    let said = work.frm("info -s 100 old/prs.dfi");
    said.mentions(&["chosen    1 of 2 steps: 6.5 kB on disk, 1 complete"]);
    work.refuses("info -s 50 old/prs.dfi", &["old/prs.dfi has no step 50"]);
}

#[test]
fn a_step_that_latest_passes_over_is_counted_in_full_if_it_is_chosen_too() {
    let work = Work::new();
    work.remove("old/SPH/prs_0000000100_id000000.sph");
    let said = work.frm("info -s latest,100 old/prs.dfi");
    said.mentions(&["3 of 4 files are good", "2 of 2 steps", "1 complete"]);
}

#[test]
fn latest_prints_the_step_that_would_be_staged() {
    let work = Work::new();
    assert_eq!(work.frm("info --latest old/*.dfi").out, "100\n");
    assert_eq!(work.frm("info --latest -s ..99 old/*.dfi").out, "0\n");
    let said = work.frm("info --latest -s latest --format json old/*.dfi");
    assert_eq!(said.json(), json!({"version": 1, "latest": 100}));

    work.write(LAST_FILE, &work.bytes(LAST_FILE)[..500]);
    assert_eq!(work.frm("info --latest old/prs.dfi").out, "100\n");
    let said = work.frm("info --latest old/*.dfi");
    assert_eq!(said.out, "0\n");
    said.mentions(&["passing over step 100 for step 0"]);
    assert_eq!(said.err, work.frm("-n 1 -s latest -o out old/*.dfi").err);
    assert_eq!(work.fails("info --latest -s 100 old/*.dfi").out, "");

    work.remove("old/SPH/prs_0000000000_id000002.sph");
    for format in ["text", "json"] {
        let said = work.fails(&format!("info --latest --format {format} old/*.dfi"));
        assert_eq!(said.out, "");
        said.mentions(&["none is complete"]);
    }
}

#[test]
fn latest_passes_over_a_diverged_step() {
    let work = Work::new();
    work.edit("old/prs.dfi", "3.132960e+05", "nan");
    assert_eq!(work.frm("info --latest old/*.dfi").out, "0\n");
    work.frm("info -s 100 old/prs.dfi").mentions(&["DIVERGED"]);
}
