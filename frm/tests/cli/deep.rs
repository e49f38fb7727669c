//! `frm info --deep`.

use dfi::{DataType, FileFormat, Grid};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Value, json};

use crate::diff::sample::*;
use crate::support::*;

/// Those of the first field's first step.
fn values(work: &Work, arguments: &str) -> Value {
    let json = work
        .frm(&format!("info --deep --format json {arguments}"))
        .json();
    json["fields"][0]["steps"][0]["values"].clone()
}

#[test]
fn any_division_and_format_gives_what_a_plain_loop_gives() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for case in 0..40 {
        let cells = [30, 14, 9].map(|most| random.random_range(1..=most));
        let whole = Grid::new(cells).unwrap().whole();
        let components = random.random_range(1..=4);
        let sample = Sample::random(cells, components, case % 3 == 0, &mut random);
        let rarely = [0.0, 0.002, 0.5, 1.0][case % 4];
        let all = random_values(whole.cells() as usize * components, rarely, &mut random);
        let value = |cell, n| all[whole.offset_of(cell).unwrap() as usize * components + n];
        let work = Work::empty();
        sample.write(&work, "run", |cell, n, _| value(cell, n));
        let found = values(&work, &format!("run -j {}", 1 + case % 5));

        let owned = || whole.iter().filter(|&cell| sample.rank_of(cell).is_some());
        for n in 0..components {
            let found = &found[n];
            let finite = owned().map(|cell| value(cell, n)).filter(|x| x.is_finite());
            let finite: Vec<_> = finite.collect();
            assert_eq!(found["finite"], finite.len());
            assert_eq!(found["min"], json!(finite.iter().copied().reduce(f64::min)));
            assert_eq!(found["max"], json!(finite.iter().copied().reduce(f64::max)));
            match finite.len() {
                0 => assert!(found["mean"].is_null()),
                count => assert_near(&found["mean"], finite.iter().sum::<f64>() / count as f64),
            }
            let kinds: [fn(f64) -> bool; 2] = [f64::is_nan, f64::is_infinite];
            for (key, is_of_the_kind) in ["nans", "infinities"].into_iter().zip(kinds) {
                let cells = owned().filter(|&cell| is_of_the_kind(value(cell, n)));
                let cells: Vec<_> = cells.collect();
                let rank = cells.first().and_then(|&cell| sample.rank_of(cell));
                assert_eq!(found[key]["count"], cells.len());
                assert_eq!(found[key]["first"]["cell"], json!(cells.first()));
                assert_eq!(found[key]["first"]["rank"], json!(rank));
            }
        }
    }
}

#[test]
fn no_digit_of_a_mean_depends_on_the_division_or_the_threads() {
    let wave = |[i, j, k]: Cell| ((i * 7 + j * 13 + k * 29) as f64).sin() * 3f64.powi(i as i32);
    let mut answers = Vec::new();
    for parts in [[1, 1, 1], [2, 3, 4], [9, 8, 9]] {
        let work = Work::empty();
        let sample = Sample::plain([70, 50, 45], parts, DataType::Float64);
        sample.write(&work, "run", |cell, _, _| wave(cell));
        answers.extend(["run -j 1", "run -j 7"].map(|line| values(&work, line)));
    }
    assert_eq!(answers[0][0]["finite"], 70 * 50 * 45);
    assert!(answers.iter().all(|answer| *answer == answers[0]));
}

#[test]
fn extreme_values_keep_their_digits() {
    let work = Work::empty();
    write_row_of(
        &work,
        "run",
        &[u64::MAX - 3, u64::MAX - 1, u64::MAX - 4, u64::MAX - 2],
    );
    let found = &values(&work, "run")[0];
    assert_eq!([&found["min"], &found["max"]], [u64::MAX - 4, u64::MAX - 1]);
    write_row_of(&work, "run", &[-7i16, 2]);
    work.frm("info --deep run")
        .mentions(&["p: -7 to 2, mean -2.5"]);
    write_row(&work, "run", &[f64::MAX; 3]);
    assert_near(&values(&work, "run")[0]["mean"], f64::MAX);
    write_row(&work, "run", &[1e20, 3.0, -1e20, 1.0]);
    assert_eq!(values(&work, "run")[0]["mean"], 1.0);
}

#[test]
fn the_text_names_the_first_of_each_kind_and_the_step() {
    let work = Work::empty();
    let mut sample = Sample::plain([4, 2, 1], [2, 1, 1], DataType::Float32);
    sample.steps = (0..40).collect();
    sample.write(&work, "run", |cell, _, step| match (cell, step) {
        ([1, 2, 1] | [4, 1, 1], 3) => f64::NAN,
        ([2, 2, 1], 3) => f64::NEG_INFINITY,
        _ => cell[0] as f64,
    });
    work.frm("info --deep run").mentions(&[
        "NOT FINITE",
        "p: 1 to 4, mean 2.6; 2 NaNs, first at (4, 1, 1) in rank 1; \
         1 infinity at (2, 2, 1) in rank 0",
    ]);
    let file = &values(&work, "run -s 3")[0]["nans"]["first"]["file"];
    assert_eq!(file, "run/f_0000000003_id000001.dat");
    let shown = on_a_terminal(&work, "info --deep run");
    assert!(shown.contains("40 steps read: NaN or infinity at step 3"));
    assert!(shown.contains("16 earlier steps"));
    work.frm("info --deep run -s 4..")
        .mentions(&["36 steps read: no NaN or infinity"]);
}

#[test]
fn a_broken_step_does_not_stop_the_others_and_the_other_keys_stay() {
    let work = Work::new();
    let cut = "old/SPH/prs_0000000000_id000002.sph";
    work.write(cut, &work.bytes(cut)[..500]);
    work.frm("info --deep old").mentions(&["INCOMPLETE", cut]);
    let mut deep = work.frm("info --deep old/prs.dfi --format json").json();
    let step = deep["fields"][0]["steps"][1].as_object_mut().unwrap();
    let values = step.remove("values").unwrap();
    // The formula is linear.
    let ends = formula([1; 3], 0, 100) + formula(TESTDATA_GRID, 0, 100);
    assert_eq!(values[0]["mean"], ends / 2.0);
    assert_eq!(deep, work.frm("info old/prs.dfi --format json").json());
}

#[test]
fn the_mean_on_a_stretched_grid_says_what_it_is() {
    let work = Work::empty();
    work.write_run(&regular([4, 4, 2], [2, 1, 1]), FileFormat::Bov, |_| {});
    work.stretch_run([4, 4, 2]);
    let mean = (formula([1; 3], 0, 10) + formula([4, 4, 2], 0, 10)) / 2.0;
    work.frm("info --deep run")
        .mentions(&[&format!("unweighted mean {mean}")]);
}
