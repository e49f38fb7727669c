//! Which field, step, plane and component are drawn, and in which units.

use super::*;

#[test]
fn a_folder_gives_the_velocity_at_its_newest_whole_step() {
    let work = Work::new();
    let said = work.frm("plot old");
    said.mentions(&[
        "--field also takes prs",
        "vel: magnitude",
        "(k = 5), step 100",
    ]);
    let least = formula([1, 1, 5], 0, 100);
    let said = work.frm("plot old --field prs");
    said.mentions(&["prs: p at", &format!("min {least} in cell (1, 1, 5)")]);
    assert_eq!(said.err, "");
    work.fails("plot old --field T")
        .mentions(&["no field `T`", "prs, vel"]);

    work.remove("old/SPH/vel_0000000100_id000000.sph");
    work.frm("plot old")
        .mentions(&["passing over step 100", "step 0, time 0"]);
}

#[test]
fn only_the_files_that_the_plane_meets_are_needed() {
    let work = Work::new();
    let whole = work.frm("plot old/vel.dfi -s 100").out;
    work.remove("old/SPH/vel_0000000100_id000000.sph");
    work.remove("old/SPH/vel_0000000100_id000001.sph");
    assert_eq!(work.frm("plot old/vel.dfi -s 100").out, whole);
    work.fails("plot old/vel.dfi -s 100 --plane k=4")
        .mentions(&["100_id000000.sph"]);
}

#[test]
fn several_runs_are_one_series_in_which_the_later_counts() {
    let work = scalar_run([4, 4, 1], [1, 1, 1], |_| 1.0);
    let finer = regular([6, 6, 1], [2, 1, 1]);
    write_values(
        &work,
        "sequel",
        &finer,
        (DataType::Float32, &["p"]),
        |_, _| 2.0_f32,
    );
    work.edit("sequel/f.dfi", "Step = 10", "Step = 20");
    for rank in 0..2 {
        let name = |step| work.path(&format!("sequel/f_00000000{step}_id00000{rank}.dat"));
        std::fs::rename(name(10), name(20)).unwrap();
    }
    work.frm("plot run sequel")
        .mentions(&["step 20", "constant at 2"]);
    let both = work.frm("plot run sequel -s all").out;
    assert!(both.find("constant at 1").unwrap() < both.find("constant at 2").unwrap());
}

#[test]
fn the_usual_plane_lies_across_a_flat_grid() {
    for (cells, plane) in [
        ([7, 6, 8], "(k = 5)"),
        ([8, 1, 8], "(j = 1)"),
        ([1, 8, 2], "(i = 1)"),
        ([3, 8, 8], "(i = 2)"),
        ([1, 1, 8], "(j = 1)"),
        ([1, 1, 1], "(k = 1)"),
    ] {
        scalar_run(cells, [1, 1, 1], |_| 0.0)
            .frm("plot run")
            .mentions(&[plane]);
    }
}

#[test]
fn a_coordinate_chooses_the_cell_that_it_lies_in() {
    let work = Work::new();
    for (flag, plane) in [
        ("y", "y = 0.8125 m (j = 7)"),
        ("Y=0", "(j = 1)"),
        ("y=0.124", "(j = 1)"),
        ("y=0.125", "(j = 2)"),
        ("y=1.5", "(j = 12)"),
    ] {
        work.frm(&format!("plot old --plane {flag}"))
            .mentions(&[plane]);
    }
    work.fails("plot old --plane y=1.6")
        .mentions(&["outside the grid", "from 0 to 1.5"]);
    work.fails("plot old --plane i=17")
        .mentions(&["outside the grid", "from 1 to 16"]);
    for wrong in [
        "--plane q",
        "--plane k=1.5",
        "--plane z=nan",
        "--range 2..1",
        "--range 3",
    ] {
        Work::finish(work.command(&format!("plot old {wrong}")), 2).mentions(&["invalid value"]);
    }
}

#[test]
fn only_components_that_belong_together_have_a_magnitude() {
    let work = Work::empty();
    let ranks = regular([2, 2, 1], [1, 1, 1]);
    let value = |_, n: usize| [9.0, 2.0, 3.0, 6.0, 1.0, 4.0, 8.0][n];
    let names = [
        "Pressure", "Vel_X", "Vel_Y", "Vel_Z", "Face_X", "Face_Y", "Face_Z",
    ];
    write_values(&work, "run", &ranks, (DataType::Float64, &names), value);
    work.frm("plot run")
        .mentions(&["magnitude of Vel", "constant at 7", "takes Pressure, Vel_X"]);
    for (word, title, value) in [
        ("1", "f: Pressure", 9),
        ("7", "f: Face_Z", 8),
        ("face_y", "f: Face_Y", 4),
        ("y", "f: Vel_Y", 3),
        ("W", "f: Vel_Z", 6),
        ("Face", "f: magnitude of Face", 9),
        ("magnitude", "f: magnitude of Vel", 7),
    ] {
        let said = work.frm(&format!("plot run --component {word}"));
        said.mentions(&[title, &format!("constant at {value}")]);
    }
    work.fails("plot run --component 8")
        .mentions(&["no component `8`", "Face_Z, Vel, Face"]);

    let names = ["p", "T", "rho", "nu"];
    write_values(&work, "mixed", &ranks, (DataType::Float64, &names), value);
    work.frm("plot mixed")
        .mentions(&["f: p at", "constant at 9"]);
    work.fails("plot mixed --component magnitude")
        .mentions(&["no vector"]);
}

#[test]
fn units_are_shown_only_where_they_apply() {
    let work = Work::new();
    work.edit("old/vel.dfi", "\"m\"", "\"M\"");
    work.frm("plot old")
        .mentions(&["x [m]", "|vel| [m/s]", "time 0.5 s"]);
    work.frm("plot old/prs.dfi").mentions(&["p [Pa]"]);

    // FFVC lists the metre of its input, though it writes no dimensions.
    work.edit("old/vel.dfi", "\"m/s\"", "\"NonDimensional\"");
    let out = work.frm("plot old").out;
    assert!(
        out.contains("non-dimensional") && !out.contains('['),
        "{out}"
    );

    // Vorticity has the same list, and none of its units.
    work.edit("old/prs.dfi", "\"prs\"", "\"vrt\"");
    for rank in 0..4 {
        let name = |field| work.path(&format!("old/SPH/{field}_0000000100_id00000{rank}.sph"));
        std::fs::rename(name("prs"), name("vrt")).unwrap();
    }
    let out = work.frm("plot old/prs.dfi").out;
    assert!(out.contains("x [m]") && !out.contains("Pa"), "{out}");
}
