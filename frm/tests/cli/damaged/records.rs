//! What frm itself has left: the files in `.frm/`, and the listings of earlier conversions.

use super::*;
use crate::gather::job_of_two_steps;

const STAGE: &str = "-n 2 -s 100 -o out old/prs.dfi";
const MANIFEST: &str = "out/.frm/manifest.json";

/// Whatever the record `name` says, staging again gives the right files, or names the record.
fn try_staging_over(work: &Work, name: &str, good: &[u8]) {
    let right = work.tree("out");
    Mutations::text(good).costly().run(|damaged| {
        work.remove("out/.frm");
        work.write(name, damaged);
        succeeds(work, "verify out", &["out"]);
        let is_staged = succeeds(work, STAGE, &["out/"]);
        assert!(work.tree("out") == right);
        if is_staged {
            work.frm("verify out");
        }
        is_staged
    });
}

#[test]
fn the_manifest_and_the_journal() {
    let work = Work::new();
    work.frm(STAGE);
    let manifest = work.bytes(MANIFEST);
    try_staging_over(&work, MANIFEST, &manifest);

    let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap();
    let units = &manifest["units"];
    let journal = format!("{{\"version\":1}}\n{}\n{}\n", units[0], units[1]);
    let name = "out/.frm/manifest.0000000000000001.0-end.journal";
    try_staging_over(&work, name, journal.as_bytes());
}

#[test]
fn the_lock_of_a_run_on_another_machine() {
    let work = Work::new();
    let name = "out/.frm/lock.0000000000000001.0-end.elsewhere.1.1";
    work.write(name, "process 1 on elsewhere\n12\n");
    // A lock that is taken for one stops the run.
    with_copies(&work, name, || {
        !succeeds(&work, STAGE, &["another frm is writing to out"])
    });
    assert_eq!(work.names("out"), "");
}

#[test]
fn the_records_that_gathering_goes_by() {
    let work = Work::new();
    job_of_two_steps(&work, "job");
    work.frm("gather job -o first");
    let stage = work.tree("job");
    for name in ["job/.frm/manifest.json", "job/.frm/gathered.json"] {
        with_copies(&work, name, || {
            let is_gathered = writes_soundly(&work, "gather job", &["job"]);
            assert!(work.tree("job") == stage);
            is_gathered
        });
    }
}

#[test]
fn the_listings_of_an_earlier_conversion() {
    for (format, listing, main_listing, new_step) in [
        ("vti -n 2", "prs.pvd", "prs.pvd", "_0000000100.pvti"),
        (
            "vti -n 2",
            "prs_0000000000.pvti",
            "prs.pvd",
            "_0000000100.pvti",
        ),
        ("avs", "prs.fld", "prs.fld", "_0000000100.dat"),
        ("sph", "prs.dfi", "prs.dfi", "= 100\n"),
    ] {
        let work = Work::new();
        let line = format!("convert --to {format} --crop :2,:2,:2 -o out old/prs.dfi");
        work.frm(&format!("{line} -s 0"));
        let earlier = work.tree("out");
        Mutations::text(&earlier[listing]).costly().run(|damaged| {
            work.remove("out");
            work.frm(&format!("{line} -s 0"));
            work.write(&format!("out/{listing}"), damaged);
            // A file that someone has changed is replaced only with --force.
            let is_added = succeeds(&work, &format!("{line} -s 100 --force"), &[listing]);
            for (name, bytes) in earlier.iter().filter(|(name, _)| *name != listing) {
                if name.contains("_0000000000") {
                    assert_eq!(&work.bytes(&format!("out/{name}")), bytes, "{name}");
                }
            }
            let listed = work.text(&format!("out/{main_listing}"));
            assert!(!is_added || listed.contains(new_step), "{listed}");
            is_added
        });
    }
}
