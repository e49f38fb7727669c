//! A further conversion into the same folder adds its steps to the listings.

use super::{Run, chain, listed_steps, times_of_pvd};

/// Each format that has a listing, its name, and the file of step 0.
const LISTED: [(&str, &str, &str); 4] = [
    ("vti", "prs.pvd", "prs_0000000000.vti"),
    ("avs", "prs.fld", "prs_0000000000.dat"),
    ("sph", "prs.dfi", "prs_0000000000.sph"),
    ("bov", "prs.dfi", "prs_0000000000.dat"),
];

#[test]
fn run_after_run_gives_the_bytes_of_all_at_once() {
    for (format, ..) in LISTED {
        for pieces in [1, 2] {
            let work = chain();
            let line = format!("convert --to {format} -n {pieces}");
            work.frm(&format!("{line} -o once run1 run2"));
            work.frm(&format!("{line} -o out run1"));
            work.frm(&format!("{line} -o out run2 -s 20"));
            work.frm(&format!("{line} -o out run2 -s 10"));
            assert!(work.tree("out") == work.tree("once"), "{line}");
            work.frm("verify out");
            work.frm(&format!("{line} -o out run2 -s 10"))
                .mentions(&[": 0 new files"]);
            work.frm("verify out");
        }
    }
}

#[test]
fn shards_add_steps_whenever_each_of_them_starts() {
    for (format, ..) in LISTED {
        let work = chain();
        let line = format!("convert --to {format} -n 2");
        work.frm(&format!("{line} -o once run1 run2"));
        work.frm(&format!("{line} -o out run1"));
        for shard in [1, 0, 2] {
            work.frm(&format!("{line} -o out run2 --shard {shard}/3"));
            // They must know each other although the listing's earlier steps change meanwhile.
            if shard == 1 {
                work.frm(&format!("{line} -o out run1 -s 0"));
            }
        }
        assert!(work.tree("out") == work.tree("once"), "{format}");
        work.frm("verify out");
        work.frm(&format!("{line} -o out run2 --shard 0/3"))
            .mentions(&[": 0 new files"]);
    }
}

#[test]
fn a_conversion_that_stops_halfway_loses_no_earlier_step() {
    for (format, ..) in LISTED {
        let work = chain();
        let line = format!("convert --to {format} -o out");
        work.frm(&format!("{line} run1"));
        // It replaces step 10, and the other shard never comes.
        work.frm(&format!("{line} run2 --shard 0/2"));
        assert_eq!(listed_steps(&work, "out", format), [0, 10]);
        work.fails("verify out");
        work.frm(&format!("{line} run2"));
        assert_eq!(listed_steps(&work, "out", format), [0, 10, 20]);
    }
}

#[test]
fn a_step_whose_files_were_deleted_goes() {
    for (format, _, first) in LISTED {
        let work = chain();
        work.frm(&format!("convert --to {format} -o out run1"));
        work.remove(&format!("out/{first}"));
        work.frm(&format!("convert --to {format} -o out run2 -s 20"));
        assert_eq!(listed_steps(&work, "out", format), [10, 20]);
    }
    let work = chain();
    work.frm("convert --to vti -n 2 -o out run1");
    work.remove("out/prs_0000000010_id000001.vti");
    work.frm("convert --to vti -o out run2 -s 20");
    assert_eq!(listed_steps(&work, "out", "vti"), [0, 20]);
}

#[test]
fn steps_of_another_form_are_dropped_only_with_force() {
    for (format, listing, first) in &LISTED[1..] {
        for flags in ["--type f64", "--crop 2:,:,:", "--thin 2"] {
            let work = chain();
            work.frm(&format!("convert --to {format} -o out run1"));
            let line = format!("convert --to {format} {flags} -o out run2");
            work.refuses(
                &line,
                &[&format!("out/{listing} lists step 0 with"), "--force"],
            );
            work.frm(&format!("{line} --force"))
                .mentions(&["loses step 0"]);
            assert_eq!(listed_steps(&work, "out", format), [10, 20]);
            assert!(work.path(&format!("out/{first}")).exists());
        }
    }
    // The same number of cells, elsewhere.
    for format in ["avs", "sph"] {
        let work = chain();
        work.frm(&format!("convert --to {format} --crop :3,:,: -o out run1"));
        let line = format!("convert --to {format} --crop 4:,:,: -o out run2");
        work.refuses(&line, &["another grid"]);
    }
    let work = chain();
    work.frm("convert --to avs -n 4 -o many run1");
    let said = work.fails("convert --to avs -n 4 --type f64 -o many run2");
    assert_eq!(said.err.matches("error:").count(), 1);
    work.frm("convert --to sph -o out run1");
    work.refuses("convert --to sph -n 2 -o out run2", &["other pieces"]);
    work.refuses("convert --to bov -o out run2", &["another format"]);
}

#[test]
fn an_edited_listing_changes_only_with_force_and_keeps_its_steps() {
    let cases = LISTED.iter().flat_map(|case| [(case, false), (case, true)]);
    for ((format, listing, _), is_utf16) in cases {
        let work = chain();
        let line = format!("convert --to {format} -o out run2");
        let listing = format!("out/{listing}");
        work.frm(&format!("convert --to {format} -o out run1"));
        let saved = format!("\u{feff}{}", work.text(&listing).replace('\n', "\r\n"));
        let wide: Vec<_> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        work.write(&listing, if is_utf16 { wide } else { saved.into_bytes() });
        work.refuses(&line, &["has changed since frm wrote it"]);
        work.frm(&format!("{line} --force"));
        assert_eq!(listed_steps(&work, "out", format), [0, 10, 20]);
    }
}

#[test]
fn a_foreign_listing_is_not_replaced_in_silence() {
    let stranger = r#"<VTKFile><Collection><DataSet timestep="1" file="mine.vtu"/></Collection>
                      </VTKFile>"#;
    for (format, listing, _) in LISTED {
        for text in [stranger, "<VTKFile><DataSet file="] {
            let work = chain();
            work.write(&format!("out/{listing}"), text);
            let line = format!("convert --to {format} -o out run2");
            work.refuses(&line, &["was not written by frm"]);
            work.frm(&format!("{line} --force"))
                .mentions(&["cannot keep"]);
            assert_eq!(listed_steps(&work, "out", format), [10, 20]);
        }
    }
}

#[test]
fn step_numbers_stand_for_times_for_as_long_as_those_do_not_rise() {
    let work = chain();
    for (folder, steps) in [("reset", vec![(20, 0.5)]), ("late", vec![(30, 99.0)])] {
        let run = Run {
            steps,
            ..Run::of(&[])
        };
        run.write(&work, folder);
    }
    let times_after = |run: &str| {
        work.frm(&format!("convert --to vti -o out {run}"));
        times_of_pvd(&work, "out/prs.pvd")
    };
    assert_eq!(times_after("run1"), ["0", "1.25"]);
    assert_eq!(times_after("reset"), ["0", "10", "20"]);
    assert_eq!(times_after("late"), ["0", "10", "20", "30"]);
    assert_eq!(times_after("run2"), ["0", "1.25", "2.5", "99"]);
}

#[test]
fn an_index_outside_the_folder_and_names_with_the_rank_first_grow_too() {
    let work = chain();
    for (keys, listing) in [
        (r#""sph" OutputDFI[@]="new.dfi""#, "new.dfi"),
        (r#""avs""#, "out/prs_id000001.fld"),
    ] {
        for run in ["run1", "run2"] {
            let text = format!(
                r#"ConvData {{ InputDFI[@]="{run}/prs.dfi" ConvType="MxN" OutputFormat={keys}
                   OutputFilenameFormat="rank_step" OutputDir="out" }}"#
            );
            work.write("c.tp", text);
            work.frm("convert -f c.tp -n 2");
        }
        let text = work.text(listing);
        assert_eq!(
            text.matches("Step =").count() + text.matches("EOT").count(),
            3
        );
        if listing == "new.dfi" {
            work.frm("convert -f c.tp -n 2 -o other --force")
                .mentions(&["loses step 0 with files in another folder"]);
        }
    }
}

#[test]
fn a_listing_that_grows_while_a_shard_waits_is_not_overwritten() {
    let work = chain();
    let line = "convert --to vti -q -o out run2 --shard";
    work.frm(&format!("{line} 0/2"));
    let mut ledgers = std::fs::read_dir(work.path("out/.frm")).unwrap();
    let first = ledgers.next().unwrap().unwrap().file_name();
    let tag = first.to_str().unwrap().split('.').nth(1).unwrap();
    // The two steps are units 0 and 1, so the .pvd is unit 2.
    let lock = format!("out/.frm/lock.{tag}.2-3.elsewhere.1.1");
    work.write(&lock, "a fellow shard");
    let mut last = work.command(&format!("{line} 1/2 --force"));
    let mut last = last.stderr(std::process::Stdio::piped()).spawn().unwrap();
    while !work
        .path(&format!("out/.frm/output.{tag}.1-2.json"))
        .exists()
    {
        assert!(last.try_wait().unwrap().is_none());
    }
    work.frm("convert --to vti -o other run1");
    work.write("out/prs.pvd", work.text("other/prs.pvd"));
    work.remove(&lock);
    let said = last.wait_with_output().unwrap().stderr;
    assert!(String::from_utf8_lossy(&said).contains("changed while frm was at work"));
    assert_eq!(listed_steps(&work, "out", "vti"), [0, 10]);
}
