//! A step that has diverged is no start for a solver, but can be looked at.

use super::*;

/// What the libraries and FFVC write for the `Min` and `Max` of such a step.
const SIGNS: [(&str, &str); 5] = [
    ("nan", "-nan"),
    ("-3.0e+01", "inf"),
    ("-1.#IND00e+000", "1.#QNAN0e+000"),
    ("1.000000e+06", "-1.000000e+06"),
    ("1.797693e+308", "-1.797693e+308"),
];

fn diverged_at_step_100((min, max): (&str, &str)) -> Work {
    let work = Work::new();
    work.edit("old/prs.dfi", "3.016410e+05", min);
    work.edit("old/prs.dfi", "3.132960e+05", max);
    work
}

#[test]
fn a_restart_passes_over_it_or_is_refused() {
    for signs in SIGNS {
        let work = diverged_at_step_100(signs);
        work.frm("-n 2 -s latest -o out old/*.dfi").mentions(&[
            "passing over step 100",
            "prs.dfi shows",
            "diverged",
        ]);
        assert_eq!(listed(&work, "out/000000/prs.dfi"), [0]);
        assert_eq!(listed(&work, "out/000000/vel.dfi"), [0]);
        assert_eq!(work.frm("-n 2 -s 0 -o out old/*.dfi").err, "");
        for options in [
            "-s 100",
            "",
            "-s 100 --mode recut",
            "-s 100 --dry-run --no-check",
        ] {
            work.refuses(
                &format!("-n 2 {options} -o bad old/prs.dfi"),
                &["diverged at step 100", "-s latest"],
            );
        }
        work.frm("info old/prs.dfi").mentions(&["DIVERGED"]);
        let steps = &work.frm("info --format json old/prs.dfi").json()["fields"][0]["steps"];
        assert_eq!(steps[0]["diverged"], false);
        assert_eq!(steps[1]["diverged"], true);
        assert_eq!(steps[1]["complete"], true);
    }
}

#[test]
fn an_earlier_releases_stage_of_it_is_not_ready() {
    for (min, max) in SIGNS {
        let work = Work::new();
        work.frm("-n 2 -s 100 -o out old/prs.dfi");
        let index = work
            .text("out/000000/prs.dfi")
            .replace("3.016410e+05", min)
            .replace("3.132960e+05", max);
        restage_text(&work, "out", "prs.dfi", &index);
        work.fails("verify out")
            .mentions(&["rank 000001: prs.dfi", "not ready"]);
    }
}

#[test]
fn both_converters_take_it_and_it_stays_diverged() {
    for signs in SIGNS {
        let work = diverged_at_step_100(signs);
        assert_eq!(
            work.frm("convert --to sph -s latest -o view old/prs.dfi")
                .err,
            ""
        );
        work.write(
            "c.tp",
            "ConvData { InputDFI[@]=\"old/prs.dfi\" ConvType=\"MxM\" OutputDir=\"o\" }",
        );
        work.frm("-f c.tp -n 1 -s latest -o out");
        work.frm("verify out");
        for name in ["view/prs.dfi", "out/000000/prs.dfi"] {
            let index = Index::read(work.path(name)).unwrap();
            index.check_finite().unwrap();
            let slice = index.slice(100).unwrap();
            assert!(slice.diverged, "{name}");
            assert_ne!(slice.ranges[0].min, 0.0, "{name}");
            assert_ne!(slice.ranges[0].max, 0.0, "{name}");
        }
    }
}

#[test]
fn values_that_are_all_nan_do_not_get_a_range_of_zero() {
    let work = Work::empty();
    work.write("run/f.dfi", cdm_index("bov", "step_rank", &[(0, 0.0)]));
    work.write("run/proc.dfi", proc_dfi([4, 1, 1], [2, 1, 1], &TWO_RANKS));
    let values = f32::NAN.to_le_bytes().repeat(2);
    for rank in 0..2 {
        work.write(&format!("run/f_0000000000_id{rank:06}.dat"), &values);
    }
    work.frm("convert --to sph -o view run/f.dfi");
    assert!(
        work.text("view/f.dfi")
            .contains("Min = 3.402823e+38\n      Max = -3.402823e+38")
    );
    work.refuses("-n 1 -o out view/f.dfi", &["diverged at step 0"]);
}

#[test]
fn nan_outside_the_slices_is_refused_with_its_line() {
    let work = Work::new();
    work.edit(
        "old/prs.dfi",
        "FileInfo {",
        "Solver { Dt = nan }\nFileInfo {",
    );
    work.refuses(
        "-n 1 -o out old/prs.dfi",
        &[
            "old/prs.dfi:1:10: Dt is not a finite number",
            "CIOlib cannot open",
        ],
    );
}

#[test]
fn latest_tells_how_large_the_values_just_before_it_are() {
    let work = diverged_at_step_100(SIGNS[0]);
    work.edit("old/prs.dfi", "1.641000e+03", "-1.318399e+17");
    work.frm("-n 1 -s latest -o out old/prs.dfi")
        .mentions(&["step 0 is the last before", "reach 1.3e17"]);
}

#[test]
fn a_time_of_nan_does_not_reach_paraview() {
    let work = Work::new();
    work.edit(
        "old/prs.dfi",
        "Step = 100\n    Time =",
        "Step = 100 Time = nan Before =",
    );
    work.frm("convert --to vti -s latest -o view old/prs.dfi");
    assert!(work.text("view/prs.pvd").contains("timestep=\"100\""));
}
