//! Reading and editing an index DFI.

use dfi::{Dialect, MinMax, Moment, Ranges};

use crate::assert_fails_with;
use crate::samples::{CDM, INDEX, index};
use crate::trees::{leaves, parse};

#[test]
fn getters_give_units_variables_and_slices() {
    let index = index(&[]).unwrap();
    assert_eq!(index.info().dialect, Dialect::Cio);
    assert_eq!(index.info().variables, ["u"]);

    let pressure = index.unit("PRESSURE").unwrap();
    assert_eq!(pressure.unit, "Pa");
    assert_eq!(pressure.reference, 1.5);
    assert_eq!(pressure.difference, Some(510.0));

    assert_eq!(index.steps().collect::<Vec<_>>(), [5, 10, 20]);
    assert_eq!(index.slice(10).unwrap().moment.averaged, Some((4, 0.5)));
    let range = MinMax {
        min: -1.0,
        max: 2.0,
    };
    assert_eq!(index.slice(5).unwrap().ranges, [range]);
}

#[test]
fn edits_keep_what_they_do_not_touch() {
    let mut index = index(&[]).unwrap();
    let mut info = index.info().clone();
    info.directory = "./".into();
    index.set_info(&info).unwrap();
    index.retain_steps(|step| step == 10).unwrap();

    let mut expected = leaves(&parse(INDEX.replace("\"SPH\"", "\"./\"")));
    expected.retain(|(path, _)| !path.contains("slice[1]") && !path.contains("slice[2]"));
    assert_eq!(leaves(&parse(index.to_text())), expected);
}

#[test]
fn a_bad_value_is_named_with_its_line() {
    for (change, line, word) in [
        (("\"vel\"", "\"../vel\""), 3, "Prefix"),
        (("GuideCell = 1", "GuideCell = -1"), 3, "GuideCell"),
        (("\"Float32\"", "\"Int32\""), 4, "DataType"),
        (("\"little\"", "\"middle\""), 4, "little, big"),
        (("Step = 20", "Step = 2.5"), 12, "Step"),
    ] {
        let error = assert_fails_with(index(&[change]), word);
        assert_eq!(error.position().unwrap().line, line, "{error}");
    }
}

#[test]
fn where_one_file_holds_all_steps_a_slice_keeps_its_place() {
    let one_file = ("\"sph\"", "\"netcdf4\" FieldFilenameFormat = \"rank\"");
    let mut index = index(&[CDM, one_file]).unwrap();
    let moment = Moment::new(10, 3.0);
    index.add_slice(moment, &Ranges::new(1)).unwrap();
    assert_eq!(index.listed_steps(), [10, 20, 5, 10]);
    for (step, listed) in [(10, &[10, 20, 5, 10][..]), (20, &[10, 20]), (7, &[])] {
        index.retain_steps(|kept| kept == step).unwrap();
        assert_eq!(index.listed_steps(), listed);
    }
}

#[test]
fn minus_one_without_its_sign_means_not_averaged() {
    let index = index(&[("AverageStep = 4", "AveragedStep = 4294967295")]).unwrap();
    assert_eq!(index.slice(10).unwrap().moment.averaged, None);
}

#[test]
fn divergence_is_told_from_the_ranges_and_outlives_respelling() {
    let range = |min: &str, max: &str| format!("MinMax[@] {{ Min = {min} Max = {max} }}");
    let sound = range("-1", "2");
    let untouched = range("1.000000e+06", "-1.000000e+06");
    let unsearched = range("1.797693e+308", "-1.797693e+308");
    let unset_length = "VectorMinMax { Min = 6e+250 Max = 4e-324 }";
    for (entries, diverged) in [
        (range("-nan", "2"), true),
        (range("-1", "nan"), true),
        (range("inf", "inf"), true),
        (untouched.clone(), true),
        (format!("{sound}{untouched}"), true),
        (unsearched.clone(), true),
        (format!("{sound}{unsearched}{sound}"), true),
        // FCONV's ijkn data.
        (format!("{sound}{unsearched}{unsearched}"), false),
        // FFVC's pressure of over 1 MPa.
        (range("1.000000e+06", "2.5e+06"), false),
        // What the original frm leaves.
        (format!("{sound}{unset_length}"), false),
        (String::new(), false),
    ] {
        let mut index = index(&[(&range("-nan", "inf"), &entries)]).unwrap();
        assert_eq!(index.slice(20).unwrap().diverged, diverged, "{entries}");
        let is_finite = !entries.contains("nan") && !entries.contains("inf");
        assert_eq!(index.check_finite().is_ok(), is_finite, "{entries}");

        index.respell_non_finite().unwrap();
        index.check_finite().unwrap();
        assert_eq!(index.slice(20).unwrap().diverged, diverged, "{entries}");
        assert!(!index.slice(5).unwrap().diverged);
    }
    let timeless = index(&[("Time = 1 ", "Time = nan ")]).unwrap();
    assert!(timeless.slice(5).unwrap().diverged);
}

#[test]
fn a_range_of_nothing_but_nans_is_never_zero() {
    let mut of_one_rank = Ranges::new(1);
    of_one_rank.include(&[f32::NAN; 50]);
    let mut ranges = Ranges::new(1);
    ranges.merge(&of_one_rank);
    for range in ranges.components() {
        assert!(range.min.is_nan() && range.max.is_nan());
    }

    let mut index = index(&[]).unwrap();
    index.add_slice(Moment::new(20, 2.0), &ranges).unwrap();
    index.check_finite().unwrap();
    let slice = index.slice(20).unwrap();
    assert!(slice.diverged);
    assert!(slice.ranges[0].min > 1e38);
    assert!(slice.ranges[0].max < -1e38);
}
