//! `--ffvc`. What FFVC opens and writes was learnt from version 3.2.3.

use crate::ffvc_case::*;
use crate::support::*;

const START: &str = "TimeControl/Session/Start";
const END: &str = "TimeControl/Session/End";
const FLOW: &str =
    "Pressure Velocity_X Velocity_Y Velocity_Z Face_Velocity_X Face_Velocity_Y Face_Velocity_Z";

/// Stages into a fresh `stage`, which must then verify.
#[track_caller]
fn stage(work: &Work, arguments: &str) -> Said {
    work.remove("stage");
    let said = work.frm(&format!("--ffvc case.tp -o stage {arguments}"));
    let verdict = work.frm("verify stage --deep --format json").json();
    assert_eq!(verdict["solver"], "ffvc");
    said
}

#[test]
fn a_restart_gets_its_indexes_and_an_input_that_works_there_in_every_mode() {
    let work = case();
    let before = work.bytes("case.tp");
    for mode in ["copy", "recut", "dedup", "hardlink", "symlink"] {
        let said = stage(&work, &format!("-n 4 -s latest --mode {mode}"));
        assert_eq!(said.err, "");
        assert_eq!(staged_indexes(&work), "fvel prs vel");
        assert_eq!([staged(&work, START), staged(&work, END)], ["20", "30"]);
        assert_eq!(
            staged(&work, "StartCondition/Restart/DFIfiles/Fvelocity"),
            "fvel.dfi"
        );
        let names = work.names("stage/000003");
        assert_eq!(names.matches("_0000000020_id").count(), 3);
        assert_eq!(names.matches(".sph").count(), 3);
    }
    assert!(work.bytes("case.tp") == before);
}

#[test]
fn without_a_step_it_is_the_inputs_and_zero_is_a_first_run() {
    let work = case();
    stage(&work, "-n 2");
    assert_eq!(work.names("stage"), "000000/case.tp 000001/case.tp");
    stage(&work, "-n 2 old").mentions(&["case.tp:8: Start is 0", "is not used"]);
    work.edit("case.tp", "Start = 0", "Start = 10");
    stage(&work, "-n 1");
    assert_eq!(work.names("stage").matches("prs_0000000010").count(), 2);
    stage(&work, "-n 1 -s 0");
    assert_eq!(work.names("stage"), "000000/case.tp");
    assert_eq!(staged(&work, START), "0");
    work.edit("case.tp", "Start = 10", "Start = 15");
    work.refuses(
        "--ffvc case.tp -n 1",
        &["case.tp:8: Start is 15", "0, 10, 20"],
    );
    Work::finish(work.command("--ffvc case.tp -n 1 -s 10,20"), 2).mentions(&["one step"]);
}

#[test]
fn a_job_that_starts_at_the_end_goes_on_for_as_long_again() {
    let work = case();
    work.edit("case.tp", "End = 30", "End = 10");
    stage(&work, "-n 2 -s latest").mentions(&["case.tp:9: End is 10", "goes on to 30"]);
    assert_eq!([staged(&work, START), staged(&work, END)], ["20", "30"]);
    work.edit("case.tp", "Start = 0", "Start = 10");
    work.refuses(
        "--ffvc case.tp -n 2",
        &["case.tp:9: End is 10", "after Start"],
    );
}

#[test]
fn a_session_in_time_gets_the_steps_time_in_the_inputs_unit() {
    let work = case();
    work.edit("case.tp", "\"step\"", "\"time\"");
    let number = |key| staged(&work, key).parse::<f64>().unwrap();
    stage(&work, "-n 2 -s latest");
    assert_eq!([number(START), number(END)], [0.5, 30.0]);
    assert_eq!(number("TimeControl/Session/RestartStep"), 20.0);
    assert_eq!(number("TimeControl/Statistic/RestartStep"), 20.0);

    let units =
        "Unit { UnitOfInputParameter = \"Dimensional\" } Reference { Length = 3, Velocity = 2 }";
    work.write("case.tp", work.text("case.tp") + units);
    // Less than a time step is left.
    work.edit("case.tp", "End = 30", "End = 0.78125");
    stage(&work, "-n 2 -s latest");
    assert_eq!([number(START), number(END)], [0.75, 0.75 + 0.78125]);

    write_fields(&work, "late", &["prs", "vel", "fvel"], &[(1 << 24) + 1]);
    work.refuses(
        "--ffvc case.tp -n 2 -s latest late",
        &["single precision cannot then name step 16777217"],
    );
}

#[test]
fn a_folder_says_where_the_indexes_are_under_the_inputs_names_or_ffvcs_own() {
    let work = case();
    write_fields(&work, "run2", &["prs", "vel", "fvel"], &[25]);
    work.edit("case.tp", "old/vel.dfi", "/somewhere/first_vel.dfi");
    for run in ["run2", "run2/*.dfi"] {
        stage(&work, &format!("-n 3 -s latest {run}"));
        assert_eq!(staged(&work, START), "25");
        let velocity = staged(&work, "StartCondition/Restart/DFIfiles/Velocity");
        assert_eq!(velocity, "vel.dfi");
    }
    work.refuses(
        "--ffvc case.tp -n 3 -s latest",
        &["case.tp:15: Velocity: /somewhere/first_vel.dfi is missing"],
    );
    work.write("run2/fvel.dfi", "");
    work.refuses(
        "--ffvc case.tp -n 3 -s latest run2",
        &["case.tp:16: Fvelocity", "run2/fvel.dfi"],
    );
    work.refuses("--ffvc case.tp -n 3 -s latest stage", &["frm gather"]);
    work.refuses("--ffvc case.tp -n 3 -s latest run3", &["run3 is missing"]);
}

#[test]
fn heat_and_statistics_bring_their_indexes_only_where_ffvc_reads_them() {
    let work = case();
    work.edit("case.tp", "ColdFlow", "ThermalFlow");
    work.refuses(
        "--ffvc case.tp -n 2 -s 20",
        &["case.tp:13: Temperature: tmp.dfi is missing"],
    );
    write_fields(&work, "old", &["tmp"], &[0, 10, 20]);
    let input = work.text("case.tp");
    let with_span =
        |span: &str| work.write("case.tp", input.replace("Start = 100, End = 200", span));
    with_span("Start = 5, End = 50");
    work.refuses(
        "--ffvc case.tp -n 2 -s latest old",
        &["AveragedPressure: old/prsa.dfi is missing"],
    );
    write_fields(&work, "old", &["prsa", "vela", "tmpa"], &[20]);
    for (span, expected) in [
        ("Start = 5, End = 50", "fvel prs prsa tmp tmpa vel vela"),
        ("Start = 20, End = 50", "fvel prs tmp vel"),
        ("Start = 5, End = 20", "fvel prs tmp vel"),
    ] {
        with_span(span);
        stage(&work, "-n 2 -s latest old");
        assert_eq!(staged_indexes(&work), expected, "{span}");
    }
}

#[test]
fn latest_needs_the_averages_only_from_where_the_statistics_begin() {
    let work = case();
    work.edit("case.tp", "Start = 100", "Start = 15");
    work.refuses(
        "--ffvc case.tp -n 2 -s latest old",
        &["old/prsa.dfi is missing", "`-s 10` needs no averages"],
    );
    write_fields(&work, "old", &["prsa", "vela"], &[20]);
    work.write("old/vela_0000000020_id000001.sph", "cut");
    stage(&work, "-n 2 -s latest old").mentions(&["passing over step 20"]);
    assert_eq!(staged(&work, START), "10");
    assert_eq!(staged_indexes(&work), "fvel prs vel");
    work.edit("case.tp", "Start = 15", "Start = 5");
    work.refuses(
        "--ffvc case.tp -n 2 -s latest old",
        &["compute everything again"],
    );
    work.refuses(
        "--ffvc case.tp -n 2 -s 10 old",
        &["AveragedPressure: old/prsa.dfi has no step 10"],
    );
}

#[test]
fn indexes_that_ffvc_would_stop_at_are_refused() {
    let work = case();
    work.edit("case.tp", "old/fvel.dfi", "old/vel.dfi");
    stage(&work, "-n 2 -s 10");
    assert_eq!(staged_indexes(&work), "prs vel");
    work.edit("old/vel.dfi", "Time = 2.500000e-01", "Time = 2.600000e-01");
    work.refuses(
        "--ffvc case.tp -n 2 -s 10",
        &["case.tp:15: Velocity", "at the time 0.26"],
    );
    work.edit("case.tp", "old/prs.dfi", "old/fvel.dfi");
    work.refuses(
        "--ffvc case.tp -n 2 -s 20",
        &["case.tp:14: Pressure", "has 3 components"],
    );
    work.edit("case.tp", "\"sph\"", "\"bov\"");
    work.refuses("--ffvc case.tp -n 2", &["case.tp:20", "FFVC crashes"]);
}

#[test]
fn plot3d_has_two_indexes_and_no_variable_that_ffvc_hangs_at() {
    let work = case();
    work.edit("case.tp", "\"sph\"", "\"plot3d\"");
    work.edit("case.tp", "Start = 100", "Start = 5");
    let averages = "Avr_Pressure Avr_Velocity_X Avr_Velocity_Y Avr_Velocity_Z";
    write_plot3d(&work, "field", FLOW);
    write_plot3d(&work, "field_stat", averages);
    stage(&work, "-n 4 -s latest old");
    assert_eq!(staged_indexes(&work), "field field_stat");

    let restart = "--ffvc case.tp -n 4 -s latest old";
    write_plot3d(&work, "field_stat", &format!("{averages} RMS_Pressure"));
    work.refuses(restart, &["Statistic", "RMS_Pressure, at which FFVC hangs"]);
    work.edit(
        "case.tp",
        "TimeSlice",
        "BasicVariables { Helicity = \"On\" } TimeSlice",
    );
    work.refuses(restart, &["lacks Helicity"]);
    stage(&work, "-n 4").mentions(&["case.tp:22: Helicity is on", "cannot restart"]);
    work.edit("case.tp", "ColdFlow", "ThermalFlow");
    work.refuses(restart, &["lacks the variable Temperature"]);
}

#[test]
fn the_division_is_the_inputs_unless_the_command_line_replaces_it() {
    let work = case();
    work.refuses("--ffvc case.tp", &["case.tp:1", "-n RANKS"]);
    work.edit(
        "case.tp",
        "GlobalVoxel",
        "GlobalDivision = (1, 2, 1) GlobalVoxel",
    );
    stage(&work, "-s 10");
    assert_eq!(
        work.names("stage/000001").matches("prs_0000000010").count(),
        2
    );
    work.refuses(
        "--ffvc case.tp -n 4 -s 10",
        &[
            "case.tp:3",
            "GlobalDivision gives 2 ranks, but -n asks for 4",
        ],
    );
    stage(&work, "--division 4,1,1 -s 10");
    assert_eq!(
        staged(&work, "DomainInfo/GlobalDivision").replace(' ', ""),
        "(4,1,1)"
    );
}

#[test]
fn another_grid_of_the_same_region_is_worked_out() {
    let work = case();
    let grid = |work: &Work| staged(work, "DomainInfo/GlobalVoxel").replace(' ', "");
    stage(&work, "-n 2 -s 10 --grid 6,3,3");
    assert_eq!(grid(&work), "(6,3,3)");

    work.edit("case.tp", "(8, 4, 4)", "(12, 4, 4)");
    stage(&work, "-n 3 -s 10");
    assert_eq!(grid(&work), "(12,4,4)");
    let own = dfi::CellBox::new([9, 1, 1], [12, 4, 4]).unwrap();
    let index = work.path("stage/000002/vel.dfi");
    assert_values(&index, dfi::Request::new(10, own), |_, _| 10.0);
    work.refuses(
        "--ffvc case.tp -n 3 -s 10 --mode symlink",
        &["case.tp:3: GlobalVoxel", "--mode recut"],
    );
    work.edit("case.tp", "= \"step\"\n    Start", "= \"time\"\n    Start");
    stage(&work, "-n 3 -s 10").mentions(&["case.tp:7", "count in steps"]);
    work.edit("case.tp", "(2, 1, 1)", "(3, 1, 1)");
    work.refuses("--ffvc case.tp -n 3 -s 10", &["case.tp:2", "same region"]);
}

#[test]
fn of_several_runs_the_one_with_the_step_is_taken() {
    let work = case();
    write_fields(&work, "new", &["prs", "vel", "fvel"], &[20, 25]);
    let start = |work: &Work| staged(work, "TimeControl/Session/Start");
    stage(&work, "-n 2 -s latest new old");
    assert_eq!(start(&work), "25");
    stage(&work, "-n 2 -s 10 new old");
    assert_eq!(start(&work), "10");

    work.remove("new/vel_0000000025_id000001.sph");
    work.remove("old/vel_0000000020_id000001.sph");
    stage(&work, "-n 2 -s latest old new");
    assert_eq!(start(&work), "20");
}

/// 1.9 / 0.2 is just over 9.5 in single precision, and just under it in double.
#[test]
fn a_pitch_is_rounded_in_the_precision_that_fits_the_source() {
    for cells in [9, 10] {
        let work = case();
        work.edit("case.tp", "(2, 1, 1)", "(1.9, 1, 1)");
        work.edit(
            "case.tp",
            "GlobalVoxel = (8, 4, 4)",
            "GlobalPitch = (0.2, 0.25, 0.25)",
        );
        for prefix in ["prs", "vel", "fvel"] {
            write_field(&work, "old", &sph_info(prefix), [cells, 4, 4], &[10]);
        }
        stage(&work, "-n 2 -s 10");
        for line in ["--ffvc case.tp", "-i case.tp old/prs.dfi"] {
            let plan = work
                .frm(&format!("{line} -n 1 -s 10 --dry-run --format json"))
                .json();
            assert_eq!(plan["ranks"][0]["tail"][0], cells);
        }
    }
}

#[test]
fn geometry_goes_to_rank_0_and_the_subdomain_file_to_all() {
    let work = case();
    work.edit("case.tp", "rectangular", "Polygon");
    work.refuses(
        "--ffvc case.tp -n 2",
        &["case.tp:28: filepath: geom/body.stl is missing"],
    );
    work.touch(["geom/body.stl", "cad/body.stl", "cad/old/body.stl"]);
    work.write(
        "sub.dat",
        b"SBDM\x02\0\0\0\x02\0\0\0\x01\0\0\0\x01\x01\x01\0",
    );
    work.edit(
        "case.tp",
        "GlobalVoxel",
        "ActiveSubDomainFile = \"sub.dat\" GlobalVoxel",
    );
    let boundary =
        |name: &str, path: &str| format!("{name} {{ kind = \"inner\", filepath = \"{path}\" }}\n");
    let outside = |name: &str| work.path(name).display().to_string();
    let more = [
        boundary("a", &outside("cad/body.stl")),
        boundary("b", &outside("cad/old/body.stl")),
        boundary("c", "./geom/body.stl"),
    ];
    work.edit("case.tp", "  wall", &(more.concat() + "wall"));

    stage(&work, "").mentions(&["ends without computing"]);
    assert_eq!(
        work.names("stage/000000"),
        "case.tp geom/body.stl inputs/2/body.stl inputs/body.stl sub.dat"
    );
    assert_eq!(work.names("stage/000002"), "case.tp sub.dat");
    for (name, source) in [
        ("a", "cad/body.stl"),
        ("b", "cad/old/body.stl"),
        ("c", "geom/body.stl"),
    ] {
        let path = staged(&work, &format!("BcTable/Boundary/{name}/filepath"));
        assert_eq!(work.text(&format!("stage/000000/{path}")), source);
    }
    work.remove("sub.dat");
    work.refuses(
        "--ffvc case.tp",
        &["case.tp:3", "ActiveSubDomainFile", "sub.dat"],
    );
}

#[test]
fn paths_are_from_the_inputs_folder_and_output_stays_in_the_ranks() {
    let work = Work::empty();
    let inner = case();
    inner.edit("case.tp", "rectangular", "polygon");
    inner.edit("case.tp", "\"out\"", "\"../results/SPH\"");
    work.copy_in(&inner.path(""), "job");
    work.touch(["job/geom/body.stl", "geom/body.stl"]);
    let said = work.frm("--ffvc job/case.tp -n 2 -s latest -o stage");
    said.mentions(&[
        "job/geom/body.stl is taken",
        "case.tp:21: DirectoryPath leads out",
    ]);
    assert_eq!(work.text("stage/000000/geom/body.stl"), "job/geom/body.stl");
    assert_eq!(staged(&work, "Output/Data/DirectoryPath"), "SPH");
}

#[test]
fn an_input_is_staged_as_ffvc_can_read_it_or_refused() {
    let work = case();
    stage(&work, "-n 1 -s 10");
    let clean = work.bytes("stage/000000/case.tp");
    let text = work.text("case.tp");
    let as_on_windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = as_on_windows.encode_utf16().flat_map(u16::to_le_bytes);
    work.write("case.tp", utf16.collect::<Vec<_>>());
    stage(&work, "-n 1 -s 10");
    assert!(work.bytes("stage/000000/case.tp") == clean);
    work.write("case.tp", text.replace('\n', "\r"));
    stage(&work, "-n 1");
    assert!(work.text("stage/000000/case.tp").contains("End = 200\n"));
    work.write("case.tp", text + "Operator = \"two words\"");
    work.refuses(
        "--ffvc case.tp -n 1",
        &["case.tp:30", "which FFVC cannot read"],
    );
    work.refuses("--ffvc old/proc.dfi -n 1", &["not an input of FFVC"]);
}

#[test]
fn a_link_that_ffvc_would_write_through_is_refused() {
    let work = case();
    work.edit("case.tp", "\"out\"", "\"./\"");
    work.edit("case.tp", "Start = 0", "Start = 10");
    stage(&work, "-n 2 --mode hardlink");
    // With all steps staged, the job comes to step 20 again.
    let danger = [
        "_id000000.sph through its link",
        "case.tp:21: DirectoryPath",
    ];
    work.refuses(
        "-i case.tp -n 2 --mode symlink -o other old/prs.dfi",
        &danger,
    );
    work.refuses(
        "-n 2 --extra case.tp --mode hardlink -o other old/prs.dfi",
        &danger,
    );
    work.touch(["history_base.txt"]);
    work.refuses(
        "--ffvc case.tp -n 2 --mode symlink --extra history_base.txt",
        &["history_base.txt through its link"],
    );

    // On a doubled grid FFVC writes the step that it has read.
    work.edit("case.tp", "(8, 4, 4)", "(16, 8, 8)");
    work.refuses("--ffvc case.tp -n 4 --mode hardlink -o other", &danger);
    stage(&work, "--division 2,2,1 --mode dedup");
    work.write(
        "stage/000000/prs_0000000010_id000000.sph",
        "on the doubled grid",
    );
    assert!(
        work.bytes("stage/000002/prs_0000000010_id000000.sph")
            == work.bytes("old/prs_0000000010_id000000.sph")
    );
    work.edit("case.tp", "\"off\"", "\"on\"");
    stage(&work, "-n 4 --mode hardlink");
}

#[test]
fn particles_follow_the_step_and_keep_their_division() {
    let work = case();
    let tracking =
        "ParticleTracking { Tracking = \"on\" restart { step = 0, format = \"ascii\" } }";
    work.write("case.tp", work.text("case.tp") + tracking);
    stage(&work, "-n 2 -s latest old").mentions(&["particles start anew"]);
    work.edit("case.tp", "step = 0", "step = 10");
    work.refuses(
        "--ffvc case.tp -n 2 -s latest old",
        &["case.tp:30: step", "Particle/pt_00000020_000000.npt"],
    );
    stage(&work, "-n 2");
    assert_eq!(staged(&work, "ParticleTracking/restart/step"), "0");
    work.touch(["old/Particle/pt_00000020_000001.npt"]);
    stage(&work, "-n 2 -s latest old");
    assert_eq!(staged(&work, "ParticleTracking/restart/step"), "20");
    assert_eq!(
        work.text("stage/000000/Particle/rpt_rank.txt"),
        "1 ranks\n1\n"
    );
    assert_eq!(
        work.names("stage/000001/Particle"),
        "pt_00000020_000001.npt"
    );
    work.refuses(
        "--ffvc case.tp -n 4 -s latest old",
        &["the division must stay (2, 1, 1)"],
    );
}

#[test]
fn statistics_that_ffvc_stops_at_are_refused() {
    let work = case();
    work.edit(
        "case.tp",
        "TimeSlice",
        "StatisticalVariables { TemporalType = \"time\" } TimeSlice",
    );
    work.refuses("--ffvc case.tp -n 1", &["case.tp:22: TemporalType is time"]);
    work.edit("case.tp", "End = 200", "End = 50");
    work.refuses("--ffvc case.tp -n 1", &["case.tp:11: End is before Start"]);
    work.edit("case.tp", "Statistic {", "Average {");
    stage(&work, "-n 1 --extra case.tp").mentions(&["has no TimeControl/Statistic"]);
}

#[test]
fn gather_warns_of_a_first_job_that_wrote_no_step() {
    let work = case();
    stage(&work, "-n 2");
    work.touch(["stage/000000/condition.txt"]);
    work.frm("gather stage -o run")
        .mentions(&["has listed no step"]);
    assert_eq!(work.names("run"), "condition.txt");
}
