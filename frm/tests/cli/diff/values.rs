//! The numbers of a comparison.

use dfi::{DataType, Grid};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Value, json};

use super::sample::*;
use crate::support::*;

/// The first component of the first step, from a command that must end with `status`.
#[track_caller]
fn component(work: &Work, flags: &str, status: i32) -> Value {
    let line = format!("diff a b --format json {flags}");
    let json = Work::finish(work.command(&line), status).json();
    json["fields"][0]["steps"][0]["components"][0].clone()
}

fn rows(a: &[f64], b: &[f64]) -> Work {
    let work = Work::empty();
    write_row(&work, "a", a);
    write_row(&work, "b", b);
    work
}

fn tally(cells: impl Iterator<Item = Cell>) -> Value {
    let cells: Vec<_> = cells.collect();
    json!({"count": cells.len(), "first": cells.first()})
}

/// Checks one component against its `pairs` in array order, and tells whether they all agree.
fn check_component(found: &Value, pairs: &[(Cell, f64, f64)], atol: f64, rtol: f64) -> bool {
    let is_finite = |a: f64, b: f64| a.is_finite() && b.is_finite();
    let agrees = |a: f64, b: f64| match is_finite(a, b) {
        true => (a - b).abs() <= atol + rtol * b.abs(),
        false => a == b || (a.is_nan() && b.is_nan()),
    };
    let those = |test: &dyn Fn(f64, f64) -> bool| {
        tally(pairs.iter().filter(|p| test(p.1, p.2)).map(|p| p.0))
    };
    assert_eq!(found["differing"], those(&|a, b| !agrees(a, b)));
    let matched = those(&|a, b| !is_finite(a, b) && agrees(a, b));
    let unmatched = those(&|a, b| !is_finite(a, b) && !agrees(a, b));
    assert_eq!(found["matched_non_finite"], matched);
    assert_eq!(found["unmatched_non_finite"], unmatched);

    let finite: Vec<_> = pairs.iter().filter(|p| is_finite(p.1, p.2)).collect();
    for key in ["absolute", "relative"] {
        let mut largest = 0.0;
        let mut place = None;
        for &&(cell, a, b) in &finite {
            let size = (a - b).abs() / if key == "relative" { b.abs() } else { 1.0 };
            if size > largest {
                largest = size;
                place = Some((cell, [a, b]));
            }
        }
        assert_near(&found[key]["max"], largest);
        assert_eq!(found[key]["cell"], json!(place.map(|place| place.0)));
        assert_eq!(found[key]["values"], json!(place.map(|place| place.1)));
    }
    let squares: f64 = finite.iter().map(|p| (p.1 - p.2).powi(2)).sum();
    match finite.len() {
        0 => assert!(found["rms"].is_null()),
        count => assert_near(&found["rms"], (squares / count as f64).sqrt()),
    }
    pairs.iter().all(|p| agrees(p.1, p.2))
}

#[test]
fn any_two_divisions_and_formats_give_what_a_plain_loop_gives() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut verdicts = [0, 0];
    for case in 0..60 {
        let cells = [30, 14, 9].map(|most| random.random_range(1..=most));
        let whole = Grid::new(cells).unwrap().whole();
        let components = random.random_range(1..=4);
        let a = Sample::random(cells, components, case % 4 == 0, &mut random);
        let mut b = Sample::random(cells, components, case % 3 == 0, &mut random);
        if case % 8 == 0 {
            b.ranks = a.ranks.clone();
        }
        let count = whole.cells() as usize * components;
        let rarely = [0.0, 0.001, 0.3][random.random_range(0..3)];
        let of_a = random_values(count, rarely, &mut random);
        let mut of_b = random_values(count, rarely, &mut random);
        let changed = [0.0, 0.002, 1.0][random.random_range(0..3)];
        for (b, &a) in of_b.iter_mut().zip(&of_a) {
            // Half of the cases have no zero in B, which would be the relative peak.
            *b += f64::from(case % 2) / 16.0;
            *b = if random.random_bool(changed) { *b } else { a };
        }
        let at = |cell, n| whole.offset_of(cell).unwrap() as usize * components + n;
        let work = Work::empty();
        a.write(&work, "a", |cell, n, _| of_a[at(cell, n)]);
        b.write(&work, "b", |cell, n, _| of_b[at(cell, n)]);
        let [atol, rtol] = [0; 2].map(|_| [0.0, 0.5, 4.0][random.random_range(0..3)]);
        let jobs = 1 + case % 5;
        let line = format!("diff a b --format json --atol {atol} --rtol {rtol} -j {jobs}");
        let done = work.command(&line).output().unwrap();
        let json: Value = serde_json::from_slice(&done.stdout).unwrap();
        let step = &json["fields"][0]["steps"][0];

        let owned_by = |sides| {
            let owners = |cell| [&a, &b].map(|side| side.rank_of(cell).is_some());
            Vec::from_iter(whole.iter().filter(|&cell| owners(cell) == sides))
        };
        let lone = [[true, false], [false, true]].map(owned_by);
        let mut is_equal = lone.iter().all(Vec::is_empty);
        let lone = lone.map(|cells| tally(cells.into_iter()));
        assert_eq!(step["lone_cells"], json!(lone));
        let shared = owned_by([true, true]);
        assert_eq!(step["cells"], shared.len());
        for n in 0..components {
            let pair = |&cell| (cell, of_a[at(cell, n)], of_b[at(cell, n)]);
            let pairs: Vec<_> = shared.iter().map(pair).collect();
            is_equal &= check_component(&step["components"][n], &pairs, atol, rtol);
        }
        assert_eq!(json["equal"], is_equal);
        assert_eq!(done.status.code(), Some((!is_equal).into()));
        verdicts[usize::from(is_equal)] += 1;
    }
    assert!(verdicts.iter().all(|&cases| cases > 10), "{verdicts:?}");
}

#[test]
fn no_digit_depends_on_the_divisions_the_threads_or_the_limit_on_files() {
    let work = Work::empty();
    let wave = |[i, j, k]: Cell| ((i * 7 + j * 13 + k * 29) as f64).sin() * 1.3f64.powi(i as i32);
    let mut answers = Vec::new();
    for (n, [a, b]) in [
        [[1; 3], [1; 3]],
        [[2, 3, 4], [5, 1, 3]],
        [[9, 8, 9], [1, 7, 2]],
    ]
    .into_iter()
    .enumerate()
    {
        let sample = |parts| Sample::plain([70, 50, 45], parts, DataType::Float64);
        sample(a).write(&work, &format!("a{n}"), |cell, _, _| wave(cell));
        sample(b).write(&work, &format!("b{n}"), |cell, _, _| wave(cell) * 1.001);
        for (files, jobs) in [(1024, 1), (1024, 9), (64, 4), (20, 4)] {
            let mut command = std::process::Command::new("sh");
            let script =
                format!("ulimit -n {files}; exec $0 diff a{n} b{n} --format json -j{jobs}");
            command.args(["-c", &script, env!("CARGO_BIN_EXE_frm")]);
            command.current_dir(work.path(""));
            answers.push(Work::finish(command, 1).json()["fields"][0]["steps"].clone());
        }
    }
    assert_eq!(answers[0][0]["cells"], 70 * 50 * 45);
    assert!(answers.iter().all(|answer| *answer == answers[0]));
}

#[test]
fn the_tolerance_is_numpys_and_holds_cell_by_cell() {
    let work = rows(&[0.25, 1100.0], &[0.0, 1000.0]);
    for flags in ["--atol 0.25", "--rtol 0.1", "--atol 0.25 --rtol 0.095"] {
        assert_eq!(component(&work, flags, 1)["differing"]["count"], 1);
    }
    let found = component(&work, "--atol 2.5d-1 --rtol 0.1", 0);
    assert_eq!(found["relative"]["max"], "Infinity");
    assert_eq!(found["absolute"]["max"], 100.0);
    work.frm("diff b a --atol 0.25 --rtol 0.095")
        .mentions(&["equal within the tolerance", "1.000e2  (2, 1, 1)"]);
    for flags in ["--atol -1e-3", "--rtol nan", "--atol inf", "--rtol 1%"] {
        Work::finish(work.command(&format!("diff a b {flags}")), 2).mentions(&["not negative"]);
    }
}

#[test]
fn zeros_nans_and_infinities_equal_only_their_like() {
    let same = [0.0, f64::NAN, f64::INFINITY, 1.0];
    let work = rows(&same, &[-0.0, -f64::NAN, f64::INFINITY, 1.0]);
    work.frm("diff a b").mentions(&[
        "warning: step 10 of f has NaNs",
        "p is NaN or infinite on both sides in 2 cells, first at (2, 1, 1)",
    ]);
    write_row(&work, "b", &[0.0, 5.0, f64::NEG_INFINITY, f64::INFINITY]);
    let found = component(&work, "--atol 1e300 --rtol 1e300", 1);
    assert_eq!(found["differing"], json!({"count": 3, "first": [2, 1, 1]}));
    assert_eq!(found["rms"], 0.0);
}

#[test]
fn differences_at_the_ends_of_the_range_neither_vanish_nor_pass() {
    let work = rows(&[1.0, f64::MAX], &[1.0, -f64::MAX]);
    let found = component(&work, "--rtol 1.9", 1);
    assert_eq!(found["absolute"]["max"], "Infinity");
    assert_eq!(found["relative"]["max"], 2.0);
    assert_eq!(found["rms"], "Infinity");
    component(&work, "--rtol 2", 0);
    for unit in [1e-300, 1e300] {
        let work = rows(&[unit, 7.0 * unit], &[0.0, 0.0]);
        assert_near(&component(&work, "", 1)["rms"], 5.0 * unit);
    }
    component(&rows(&[5e-324, 0.0], &[0.0, 0.0]), "", 1);
}

#[test]
fn each_type_keeps_all_its_digits() {
    let work = Work::empty();
    write_row_of(&work, "a", &[i64::MAX - 2, -1, 1 << 53]);
    write_row_of(&work, "b", &[i64::MAX as u64, 0, (1 << 53) + 1]);
    let found = component(&work, "", 1);
    assert_eq!(found["differing"]["count"], 3);
    let values = [i64::MAX - 2, i64::MAX];
    let peak = json!({"max": 2.0, "cell": [1, 1, 1], "values": values});
    assert_eq!(found["absolute"], peak);

    write_row(&work, "b", &[2f64.powi(63), -1.0, 2f64.powi(53)]);
    let found = component(&work, "", 1);
    assert_eq!(found["differing"]["count"], 1);
    assert_eq!(found["absolute"]["max"], 3.0);

    write_row_of(&work, "a", &[-128i8, 7]);
    write_row_of(&work, "b", &[128u8, 7]);
    assert_eq!(component(&work, "", 1)["absolute"]["max"], 256.0);

    write_row_of(&work, "a", &[0.1f32, 0.5]);
    write_row(&work, "b", &[0.1, 0.5]);
    let found = component(&work, "", 1);
    assert_near(&found["absolute"]["max"], f64::from(0.1f32) - 0.1);
    component(&work, "--rtol 6e-8", 0);
}
