//! What becomes of the DFIs that are still there, whole or cut.

use dfi::{Dataset, Index};

use super::{Run, assert_rebuilt, lose_dfis, steps_of};
use crate::support::*;

/// The words of the `frm index` command that a message names.
fn command_in(message: &str) -> &str {
    message
        .split("`frm ")
        .nth(1)
        .unwrap()
        .split('`')
        .next()
        .unwrap()
}

#[test]
fn wherever_an_index_is_cut_the_error_names_a_command_that_mends_it() {
    let work = Work::new();
    let lost = Dataset::open(work.path("old/vel.dfi")).unwrap();
    let sound = work.tree("old");
    let text = work.text("old/vel.dfi");
    let marks = ["Prefix", "Variable", "FilePath", "TimeSlice", "Step = 100"];
    let places = marks.map(|mark| text.find(mark).unwrap());
    for length in [0, 4, text.len() - 3].into_iter().chain(places) {
        for filling in ["", "\0\0\0\0\0\0\0\0"] {
            work.write("old/vel.dfi", format!("{}{filling}", &text[..length]));
            work.refuses(
                "index old -o old",
                &["old/vel.dfi is", "--force replaces it"],
            );
            let error = work.fails("-n 2 -o stage old/vel.dfi").err;
            work.frm(command_in(&error));
            assert_rebuilt(&work.path("old/vel.dfi"), &lost);
            let index = Index::read(work.path("old/vel.dfi")).unwrap();
            assert_eq!(index.units(), lost.index().units());
            let mut tree = work.tree("old");
            tree.insert("vel.dfi".into(), text.clone().into());
            assert!(tree == sound, "another file has changed");
        }
    }
}

#[test]
fn the_whole_part_of_a_cut_index_is_kept() {
    let work = Work::new();
    work.edit("old/vel.dfi", "Step = 0", "Note = \"warm}up\" Step = 0");
    work.edit("old/vel.dfi", "\"u\"", "\"east\"");
    let text = work.text("old/vel.dfi");
    work.remove("old/vel.dfi");
    work.write("old/speed.dfi", &text[..text.len() - 20]);
    work.frm("index old -o old --force");
    assert!(work.text("old/speed.dfi").contains("warm}up"));
    assert!(work.text("old/speed.dfi").contains("east"));
    assert_eq!(steps_of(&work, "old/speed.dfi"), [0, 100]);
    assert!(!work.path("old/vel.dfi").exists());
}

#[test]
fn a_lost_or_cut_proc_dfi_is_written_and_its_indexes_stay() {
    let work = Work::new();
    let lost = Dataset::open(work.path("old/prs.dfi")).unwrap();
    let index = work.text("old/prs.dfi");
    work.remove("old/proc.dfi");
    work.frm(command_in(&work.fails("info old/prs.dfi").err));
    assert_rebuilt(&work.path("old/prs.dfi"), &lost);
    work.write("old/proc.dfi", &work.bytes("old/proc.dfi")[..300]);
    work.refuses("index old -o old", &["old/proc.dfi is cut short"]);
    work.frm(command_in(&work.fails("info old/*.dfi").err));
    assert_rebuilt(&work.path("old/prs.dfi"), &lost);
    assert_eq!(work.text("old/prs.dfi"), index);
}

#[test]
fn a_sound_index_of_other_files_is_never_replaced() {
    let work = Work::new();
    work.copy_in(&work.path("old"), "other");
    work.refuses("index other/SPH -o old --force", &["old/prs.dfi is sound"]);
}

#[test]
fn a_proc_dfi_that_does_not_fit_keeps_its_name() {
    let work = Work::new();
    let lost = Run::new(regular([4, 4, 2], [2, 1, 1]), 0).write(&work, &[10]);
    lose_dfis(&work, "run");
    let process = work.text("old/proc.dfi");
    work.frm("index run -o old --force");
    assert_eq!(work.text("old/proc.dfi"), process);
    assert_rebuilt(&work.path("old/p.dfi"), &lost);
}

#[test]
fn where_nothing_tells_the_library_both_get_their_keys() {
    let work = Work::new();
    let keys_of = |name: &str| {
        let index = Index::read(work.path(name)).unwrap();
        let info = index.document().root().get("FileInfo").unwrap();
        let keys: Vec<_> = info.children().map(|key| key.label()).collect();
        keys.join(" ").split_once("Endian ").unwrap().1.to_owned()
    };
    // CIOlib counts on the variables following its own keys.
    let both = "ArrayShape Component Variable Variable Variable NumVariables";
    lose_dfis(&work, "old");
    work.frm("index old -o old");
    assert_eq!(keys_of("old/vel.dfi"), both);
    work.remove("old/vel.dfi");
    work.frm("index old -o old");
    assert_eq!(keys_of("old/vel.dfi"), both);
    work.frm("-n 2 -o stage old/vel.dfi");
    assert_eq!(keys_of("stage/000001/vel.dfi"), both);

    let cdm = "NumVariables Variable Variable Variable";
    work.frm("index old -o one --dialect cdm");
    assert_eq!(keys_of("one/vel.dfi"), cdm);
    // CDMlib's BOV has another array shape.
    let mut index = Index::read(work.path("old/vel.dfi")).unwrap();
    let mut info = index.info().clone();
    info.format = dfi::FileFormat::Bov;
    info.shape = dfi::ArrayShape::Ijkn;
    index.set_info(&info).unwrap();
    assert!(!index.to_text().contains("nijk"));
}

#[test]
fn the_proc_dfi_of_a_smaller_run_does_not_halve_the_grid() {
    let work = Work::empty();
    // Its boxes are the first two of the larger run.
    Run::new(regular([8, 4, 4], [2, 1, 1]), 0).write(&work, &[10]);
    let smaller = work.text("run/proc.dfi");
    let lost = Run::new(regular([8, 8, 4], [2, 2, 1]), 0).write(&work, &[10]);
    lose_dfis(&work, "run");
    work.write("proc.dfi", smaller);
    work.frm("index run -o run --dialect cdm")
        .mentions(&["proc.dfi covers only a part"]);
    assert_rebuilt(&work.path("run/p.dfi"), &lost);
}

#[test]
fn a_flag_that_a_sound_dfi_contradicts_is_not_passed_over() {
    let work = Work::empty();
    Run::new(regular([6, 5, 7], [1, 1, 1]), 0).write(&work, &[10]);
    let sound = work.tree("run");
    for (flag, value) in [
        ("--dialect", "cio"),
        ("--guide-cells", "2"),
        ("--division", "2,1,1"),
        ("--variables", "p=q"),
        ("--unit", "Length=m,1"),
    ] {
        let line = format!("index run -o run --force {flag} {value}");
        work.refuses(&line, &["run/p.dfi is sound", flag]);
    }
    assert!(work.tree("run") == sound);
    work.frm("index run -o run --dialect cdm --guide-cells 0 --division 1,1,1 --variables p=p");
    work.frm("index run -o out --division 2,1,1")
        .mentions(&["by run/proc.dfi, so --division"]);
    // That would give the index a proc DFI of another grid.
    work.remove("run/proc.dfi");
    work.refuses("index run -o run --guide-cells 2", &["run/p.dfi is sound"]);
    assert!(!work.path("run/proc.dfi").exists());
}

#[test]
fn names_with_the_rank_first_are_not_promised_to_ciolib() {
    let work = Work::empty();
    let mut run = Run::new(regular([4, 4, 2], [2, 1, 1]), 0);
    run.info.naming = dfi::FileNaming::RankStep;
    run.write(&work, &[10]);
    lose_dfis(&work, "run");
    work.frm("index run -o out");
    assert!(!work.text("out/p.dfi").contains("Component"));
    work.frm("index run -o cio --dialect cio")
        .mentions(&["CIOlib's reader never finds"]);
}
