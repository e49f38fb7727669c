//! Plans that are larger than what one process looks at, or holds at once.

use std::process::Command;

use dfi::{DataType, Dialect, FileFormat, FileInfo, Index, Process};
use xxhash_rust::xxh3::{Xxh3, xxh3_64, xxh3_64_with_seed};

use crate::support::*;

/// Writes the DFIs of 4,096 ranks and 1,000 steps as `long/f.dfi`, and no field file.
fn write_long_run(work: &Work) {
    let ranks = regular([64; 3], [16; 3]);
    let process = Process::new(Dialect::Cio, &ranks, [0.0; 3], [1.0; 3]).unwrap();
    work.write("long/proc.dfi", process.text());
    let info = FileInfo::new(
        Dialect::Cio,
        "f",
        FileFormat::Sph,
        DataType::Float32,
        &["p"],
    );
    let index = Index::new(&info, "proc.dfi").unwrap().to_text();
    let slices: String = (1..=1000)
        .map(|step| format!("Slice[@] {{ Step = {step} Time = {step} }}\n"))
        .collect();
    let head = index.split("\nTimeSlice").next().unwrap();
    work.write("long/f.dfi", format!("{head}\nTimeSlice {{\n{slices}}}\n"));
}

fn with_memory_limit(work: &Work, mebibytes: usize, line: &str) -> Command {
    let script = format!("ulimit -v {}; exec \"$0\" {line}", mebibytes << 10);
    let mut command = Command::new("/bin/sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_frm")]);
    command.current_dir(work.path(""));
    command
}

#[test]
fn a_plan_that_would_not_fit_in_memory_is_refused_with_the_ways_out() {
    let work = Work::empty();
    write_long_run(&work);
    let said = Work::finish(with_memory_limit(&work, 1024, "-n 1 -o out long/f.dfi"), 1);
    said.mentions(&["4,096,002 files", "memory", "-s", "--shard"]);
    // Each of these 4,096 columns meets 16 old ranks.
    work.fails("--division 64,64,1 -o out long/f.dfi")
        .mentions(&["more than 50000000 files"]);
    assert!(!work.path("out").exists());
}

#[test]
fn a_shard_of_a_long_conversion_has_its_own_step_and_all_the_listings() {
    let work = Work::empty();
    write_long_run(&work);
    let line = "convert --to sph -n 8 -o out long/f.dfi --shard 499/1000 --dry-run --no-check";
    let command = with_memory_limit(&work, 256, &format!("{line} -j 1 --format json"));
    let plan = Work::finish(command, 0).json();
    let name = |file: &serde_json::Value| file["name"].as_str().unwrap().to_owned();
    let own: Vec<_> = plan["ranks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|piece| name(&piece["files"][0]))
        .collect();
    let expected: Vec<_> = (0..8)
        .map(|piece| format!("f_0000000500_id{piece:06}.sph"))
        .collect();
    assert_eq!(own, expected);
    let closing: Vec<_> = plan["files"].as_array().unwrap().iter().map(name).collect();
    assert_eq!(closing, ["f_proc.dfi", "f.dfi"]);
}

#[test]
fn a_shard_needs_only_its_own_sources_until_it_writes_the_index() {
    let work = Work::new();
    let convert = "convert --to sph -o out old/prs.dfi";
    work.frm(&convert.replace("out", "whole"));
    let hide = |name: &str| {
        let content = work.bytes(name);
        work.remove(name);
        content
    };
    let [early, late] = [0, 100].map(|step| format!("old/SPH/prs_{step:010}_id000002.sph"));

    let content = hide(&late);
    work.frm(&format!("{convert} --shard 0/2"));
    work.write(&late, content);
    let content = hide(&early);
    work.fails(&format!("{convert} --shard 1/2"))
        .mentions(&[&early, "is missing"]);
    assert!(!work.path("out/prs.dfi").exists());
    work.write(&early, content);
    work.frm(&format!("{convert} --shard 1/2"));
    assert!(work.tree("out") == work.tree("whole"));
}

#[test]
fn every_shard_sees_that_two_others_would_write_one_name() {
    let work = Work::new();
    work.copy_in(&work.path("old"), "twin");
    // Fields of two grids cannot share a file of coordinates.
    work.edit(
        "twin/proc.dfi",
        "GlobalRegion",
        "GlobalRegion = (9, 9, 9) Former",
    );
    for shard in 0..8 {
        let line =
            format!("convert --to avs -n 2 -o out old/prs.dfi twin/vel.dfi --shard {shard}/8");
        work.refuses(&line, &["two files would be named cord_id000000.cod"]);
    }
}

#[test]
fn a_shard_does_not_overwrite_what_only_another_shard_reads() {
    let work = Work::new();
    // The first shard's piece is the upper half along k, and has the name of the lower half's
    // source.
    work.write_run(&regular([2, 2, 4], [1, 1, 2]), FileFormat::Sph, |_| {});
    work.edit("run/proc.dfi", "ID = 0", "ID = 2");
    work.edit("run/proc.dfi", "ID = 1", "ID = 0");
    work.edit("run/proc.dfi", "ID = 2", "ID = 1");
    let [first, second] = [0, 1].map(|rank| format!("run/f_0000000010_id{rank:06}.sph"));
    let lower = work.bytes(&first);
    work.write(&first, work.bytes(&second));
    work.write(&second, lower);
    let keys = r#"InputDFI[@]="run/f.dfi" ConvType="MxN" OutputDivision=(1,1,2) OutputDir="run""#;
    work.write("conv.tp", format!("ConvData {{ {keys} }}"));
    work.refuses(
        "convert -f conv.tp --shard 0/2 --force",
        &[&format!("{first} is a source")],
    );
}

#[test]
fn more_units_and_ledgers_than_are_held_at_once_are_all_kept_and_verified() {
    let work = Work::empty();
    work.write_run(&regular([48, 48, 1], [2, 2, 1]), FileFormat::Sph, |_| {});
    let stage = "--division 48,48,1 --mode symlink -o out run/f.dfi";
    for shard in 0..20 {
        work.frm(&format!("{stage} --shard {shard}/20"));
    }
    // Each rank has one field file and two DFIs.
    work.frm("verify out")
        .mentions(&["2,304 ranks, 6,912 files"]);
    work.frm(stage)
        .mentions(&["0 new files", "6,912 files already there"]);
    assert_eq!(work.path("out/.frm").read_dir().unwrap().count(), 1);
    work.remove("out/002303/f.dfi");
    work.fails("verify out")
        .mentions(&["rank 002303: f.dfi: is missing", "1 fault"]);
}

#[test]
fn a_manifest_that_another_tool_has_laid_out_anew_still_serves() {
    let work = Work::new();
    work.frm("-n 3 -o out old/prs.dfi");
    let name = "out/.frm/manifest.json";
    let manifest: serde_json::Value = serde_json::from_slice(&work.bytes(name)).unwrap();
    // This sorts the keys too, so that the units come before the version.
    work.write(name, format!("{manifest:#}\n").replace('\n', "\r\n"));
    work.frm("verify out --deep").mentions(&["3 ranks"]);
    work.frm("-n 2 -o out old/prs.dfi");
    assert!(!work.path("out/000002").exists());
}

/// The digest that the first release gave a stage of copies: of each rank's files and box.
fn digest_of_the_list(work: &Work, stage: &str) -> u64 {
    let plan = work.frm(&format!("{stage} --dry-run --format json")).json();
    let mut digest = Xxh3::with_seed(0);
    for rank in plan["ranks"].as_array().unwrap() {
        let mut words = Vec::new();
        for file in rank["files"].as_array().unwrap() {
            let name = file["name"].as_str().unwrap();
            let content = if file["role"] == "field" {
                let source = work
                    .path(file["source"].as_str().unwrap())
                    .canonicalize()
                    .unwrap();
                xxh3_64(source.as_os_str().as_encoded_bytes())
            } else {
                xxh3_64(&work.bytes(&format!("out/000000/{name}")))
            };
            words.push(xxh3_64_with_seed(name.as_bytes(), content));
        }
        for corner in ["head", "tail"] {
            words.extend(
                rank[corner]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|index| index.as_u64().unwrap()),
            );
        }
        for word in words.into_iter().chain([u64::MAX]) {
            digest.update(&word.to_le_bytes());
        }
    }
    digest.digest()
}

#[test]
fn a_shard_completes_a_stage_that_the_first_release_began() {
    let work = Work::new();
    let stage = "-n 6 -o out old/prs.dfi old/vel.dfi";
    work.frm(&format!("{stage} --shard 0/2"));
    let listed = digest_of_the_list(&work, stage);
    let own = work
        .path("out/.frm")
        .read_dir()
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    let mut manifest: serde_json::Value =
        serde_json::from_slice(&std::fs::read(&own).unwrap()).unwrap();
    manifest["plan"] = format!("{listed:016x}").into();
    let tag = xxh3_64_with_seed(&2u64.to_le_bytes(), listed);
    work.write(
        &format!("out/.frm/manifest.{tag:016x}.0-3.json"),
        manifest.to_string(),
    );
    std::fs::remove_file(own).unwrap();

    work.frm(&format!("{stage} --shard 1/2"));
    work.frm("verify out --deep").mentions(&["6 ranks"]);
}

#[test]
fn shards_of_plans_that_differ_in_anything_do_not_make_a_stage() {
    let work = Work::new();
    work.copy_in(&work.path("old"), "twin");
    work.touch(["note"]);
    let first = "--division 2,2,1 -s 0 old/prs.dfi";
    let second_shards = [
        ("-s 0 --division 2,2,1 ./twin/../old/prs.dfi", true),
        ("--division 2,1,2 -s 0 old/prs.dfi", false),
        ("--division 2,2,1 -s 100 old/prs.dfi", false),
        ("--division 2,2,1 -s 0 twin/prs.dfi", false),
        ("--division 2,2,1 -s 0 old/prs.dfi old/vel.dfi", false),
        ("--division 2,2,1 -s 0 old/prs.dfi --refine", false),
        ("--division 2,2,1 -s 0 old/prs.dfi --mode recut", false),
        ("--division 2,2,1 -s 0 old/prs.dfi --mode dedup", false),
        ("--division 2,2,1 -s 0 old/prs.dfi --extra-root note", false),
    ];
    for (second, is_same_plan) in second_shards {
        work.remove("out");
        work.frm(&format!("{first} -o out --shard 0/2"));
        work.frm(&format!("{second} -o out --shard 1/2"));
        Work::finish(work.command("verify out"), if is_same_plan { 0 } else { 1 });
    }
}

#[test]
fn shards_of_a_conversion_do_not_join_across_a_new_index() {
    let work = Work::new();
    let convert = "convert --to sph -o out old/prs.dfi";
    work.frm(&format!("{convert} --shard 0/2"));
    work.edit("old/prs.dfi", "Min = 1.641", "Min = 3.282");
    work.frm(&format!("{convert} --shard 1/2"));
    work.fails("verify out").mentions(&["unfinished"]);
    assert!(!work.path("out/prs.dfi").exists());
}

#[test]
fn shards_do_not_join_when_one_step_folder_has_come_to_lead_elsewhere() {
    let work = Work::empty();
    work.write_run(&regular([4, 2, 2], [2, 1, 1]), FileFormat::Bov, |info| {
        info.step_folders = true
    });
    let index = work.text("run/f.dfi");
    let slice = &index[index.find("Slice[@]").unwrap()..index.rfind('}').unwrap()];
    let steps = [10, 20, 30].map(|step| slice.replace("Step = 10", &format!("Step = {step}")));
    work.edit("run/f.dfi", slice, &steps.concat());
    for (folder, step) in [("first", 20), ("second", 20), ("run/0000000030", 30)] {
        for rank in 0..2 {
            let content = work.bytes(&format!("run/0000000010/f_0000000010_id{rank:06}.dat"));
            work.write(&format!("{folder}/f_{step:010}_id{rank:06}.dat"), content);
        }
    }
    let link = work.path("run/0000000020");
    for (shard, folder) in ["first", "second"].into_iter().enumerate() {
        std::os::unix::fs::symlink(work.path(folder), &link).unwrap();
        work.frm(&format!("-n 2 -o out run/f.dfi --shard {shard}/2"));
        std::fs::remove_file(&link).unwrap();
    }
    work.fails("verify out").mentions(&["other arguments"]);
}

#[test]
fn a_log_does_not_replace_the_output_of_another_shard() {
    let work = Work::new();
    let convert = "convert --to vtk -n 4 -o out old/prs.dfi";
    work.frm(convert);
    let line = format!("{convert} --shard 0/2 --force -l out/prs_0000000100_id000003.vtk");
    work.refuses(&line, &["would overwrite an input or an output"]);
}

#[test]
fn a_later_version_is_refused_by_name_wherever_it_stands() {
    let work = Work::new();
    work.write(
        "out/.frm/manifest.json",
        r#"{"units": {"of": "another kind"}, "version": 2}"#,
    );
    work.fails("verify out")
        .mentions(&["version 2", "use a newer frm"]);
}

#[test]
fn a_journal_line_that_is_not_text_is_passed_over() {
    let work = Work::new();
    let line = b"{\"unit\":0,\"files\":[{\"name\":\"\xff\"}]}\n";
    work.write("out/.frm/manifest.0000000000000001.0-end.journal", line);
    work.frm("-n 2 -o out old/prs.dfi");
    work.frm("verify out");
}
