//! Where the PNG goes, and what it may replace.

use std::os::unix::fs::symlink;

use super::*;

fn small_run() -> Work {
    scalar_run([10, 1, 1], [1, 1, 1], |[i, _, _]| i as f64)
}

#[test]
fn only_a_picture_of_its_own_is_replaced_unasked() {
    let work = small_run();
    work.frm("plot run -o p.png")
        .mentions(&["drew p.png", "step 10"]);
    let first = work.bytes("p.png");
    work.frm("plot run -o p.png --range 0..3");
    assert!(work.bytes("p.png") != first);

    let mut other = Vec::new();
    let mut writer = png::Encoder::new(&mut other, 1, 1).write_header().unwrap();
    writer.write_image_data(&[0]).unwrap();
    writer.finish().unwrap();
    for content in [&other[..], b"notes"] {
        work.write("p.png", content);
        work.refuses(
            "plot run -o p.png",
            &["not a picture that frm drew", "--force"],
        );
    }
    work.frm("plot run -o p.png --force");
    assert!(work.bytes("p.png") == first);
    assert_eq!(work.tree("").len(), work.tree("run").len() + 1);
}

#[test]
fn no_source_is_replaced_even_by_force() {
    let work = small_run();
    let data = work.path("run/f_0000000010.dat");
    std::fs::rename(&data, work.path("data.png")).unwrap();
    symlink("../data.png", &data).unwrap();
    symlink("run/proc.dfi", work.path("proc.png")).unwrap();
    for name in ["data.png", "proc.png"] {
        work.refuses(
            &format!("plot run -o {name} --force"),
            &["a file of the run"],
        );
    }
    work.write("thesis.txt", "words");
    symlink("thesis.txt", work.path("link.png")).unwrap();
    work.frm("plot run -o link.png --force");
    assert_eq!(work.text("thesis.txt"), "words");
}

#[test]
fn a_name_that_cannot_be_the_picture_is_refused() {
    let work = small_run();
    work.write("folder.png/file", "");
    work.refuses("plot run -o folder.png --force", &["not a plain file"]);
    work.refuses("plot run -o nowhere/p.png", &["its folder does not exist"]);
    Work::finish(work.command("plot run -o run/f.dfi --force"), 2).mentions(&[".png"]);
}

#[test]
fn each_of_several_steps_gets_a_file_once_all_names_are_free() {
    let work = Work::new();
    work.write("view/p_0000000100.png", "mine");
    work.refuses("plot old -s all -o view/p.png", &["p_0000000100.png"]);
    work.frm("plot old -s all -o view/p.png --force");
    assert_eq!(work.names("view"), "p_0000000000.png p_0000000100.png");
    work.frm("plot old -s 0 -o p.png");
    assert!(work.bytes("p.png") == work.bytes("view/p_0000000000.png"));
}
