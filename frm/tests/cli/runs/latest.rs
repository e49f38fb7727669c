//! What `-s latest` says when it cannot take the newest step.

use super::*;

/// Makes the index `name` list `steps` too, which have no files.
fn add_slices(work: &Work, name: &str, steps: impl Iterator<Item = u64>) {
    let slices: String = steps
        .map(|step| format!("Slice[@] {{ Step = {step} Time = 1 }}\n"))
        .collect();
    work.edit(name, "TimeSlice {", &format!("TimeSlice {{ {slices}"));
}

#[test]
fn many_steps_are_passed_over_in_a_few_lines() {
    let work = Work::new();
    add_slices(&work, "old/prs.dfi", 101..=600);
    let said = work.frm("-n 1 -s latest -o out old/prs.dfi");
    said.mentions(&[
        "passing over step 600 and 499 others down to 101, for step 100",
        "0000000101_id000000.sph is missing",
    ]);
    assert_eq!(said.err.lines().count(), 3);

    work.remove("old/SPH");
    let said = work.fails("-n 1 -s latest -o none old/prs.dfi");
    said.mentions(&["of the 502 steps listed, none", "step 600:", "step 0:"]);
    assert_eq!(said.err.lines().count(), 4);
}

#[test]
fn the_indexes_that_share_no_step_are_named() {
    let work = Work::new();
    work.write(
        "old/mean.dfi",
        work.text("old/prs.dfi")
            .replace("\"prs\"", "\"mean\"")
            .replace("Step = 100", "Step = 150")
            .replace("Step = 0", "Step = 50"),
    );
    work.write("old/none.dfi", cdm_index("sph", "step_rank", &[]));
    let said = work.fails("-n 1 -s latest -o out old/*.dfi");
    said.mentions(&[
        "no step in common: step 100 is only in old/prs.dfi, old/vel.dfi",
        "old/mean.dfi is in the way, with step 50, 150",
        "old/none.dfi is in the way, with no steps",
    ]);
    assert_eq!(said.err.matches("in the way").count(), 2);
}
