//! NetCDF with one file for each rank, where a step's record is its place in the index.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::*;

/// Record r has the time r, so each of `steps` gets its place for a time.
fn run(file: &str, steps: &[u64]) -> Work {
    let work = Work::empty();
    let slices: Vec<_> = (0..)
        .zip(steps)
        .map(|(place, &step)| (step, f64::from(place)))
        .collect();
    work.write("run/f.dfi", cdm_index("netcdf4", "rank", &slices));
    work.write("run/proc.dfi", proc_dfi([4, 1, 1], [2, 1, 1], &TWO_RANKS));
    for rank in 0..2 {
        work.write(&format!("run/f_id{rank:06}.nc"), netcdf_file(file));
    }
    work
}

#[test]
fn a_step_keeps_its_place_and_the_manifest_names_it() {
    for (steps, wanted, staged) in [
        ([0, 10, 20], 10, &[0, 10][..]),
        ([20, 0, 10], 0, &[20, 0]),
        ([10, 20, 10], 10, &[10, 20, 10]),
        ([10, 10, 20], 20, &[10, 10, 20]),
    ] {
        let work = run("three", &steps);
        work.frm(&format!("-n 2 -s {wanted} -o out run/f.dfi"));
        assert_eq!(work.names("out/000001"), "f.dfi f_id000001.nc f_proc.dfi");
        assert_eq!(listed(&work, "out/000001/f.dfi"), staged);
        assert!(
            work.text("out/.frm/manifest.json")
                .contains(&format!("\"steps\":[{wanted}]"))
        );
        work.frm("verify out");
    }
}

#[test]
fn a_gathered_step_keeps_its_place() {
    let work = run("three", &[0, 10, 20]);
    for (rank, name) in [
        (0, "f.dfi"),
        (0, "proc.dfi"),
        (0, "f_id000000.nc"),
        (1, "f_id000001.nc"),
    ] {
        let bytes = work.bytes(&format!("run/{name}"));
        work.write(&format!("job/{rank:06}/{name}"), bytes);
    }
    work.frm("gather job -s 10 -o home");
    assert_eq!(listed(&work, "home/f.dfi"), [0, 10]);
    work.refuses(
        "gather job -s 0 -o moved --move",
        &["cannot take only some"],
    );
    work.frm("gather job -o moved --move");
    assert_eq!(work.names("moved").matches(".nc").count(), 2);
}

#[test]
fn an_index_that_has_lost_earlier_slices_is_refused_and_not_ready() {
    for (file, records) in [("three", 3), ("many", 70)] {
        let last = records - 1;
        let work = run(file, &Vec::from_iter(0..records));
        work.frm("-n 2 -s latest -o out run/f.dfi");
        assert_eq!(listed(&work, "out/000000/f.dfi").len() as u64, records);

        work.edit("run/f.dfi", "Slice[@] { Step = 0 Time = 0 }", "");
        let words = format!("step {last} would be read from record {}", last - 1);
        work.refuses(&format!("-n 2 -s {last} -o again run/f.dfi"), &[&words]);

        let alone =
            cdm_index("netcdf4", "rank", &[(last, last as f64)]).replace("proc.dfi", "f_proc.dfi");
        restage_text(&work, "out", "f.dfi", &alone);
        work.fails("verify out")
            .mentions(&["not ready", "from record 0"]);
    }
}

#[test]
fn a_record_that_one_rank_never_wrote_is_passed_over() {
    let work = run("three", &[0, 10, 20]);
    work.write("run/f_id000001.nc", netcdf_file("one"));
    work.frm("-n 1 -s latest -o out run/f.dfi").mentions(&[
        "passing over step 20",
        "f_id000001.nc",
        "record 2",
    ]);
    assert_eq!(listed(&work, "out/000000/f.dfi"), [0]);
    work.refuses("-n 1 -o all run/f.dfi", &["the step was not written"]);
}

#[test]
fn an_earlier_slice_with_nan_stays_readable_and_stays_diverged() {
    let work = run("three", &[0, 10, 20]);
    work.edit(
        "run/f.dfi",
        "Time = 1 ",
        "Time = 1 MinMax[@] { Min = nan Max = nan }",
    );
    work.frm("-n 1 -s 20 -o out run/f.dfi");
    work.frm("verify out");
    assert!(!work.text("out/000000/f.dfi").contains("nan"));
    work.refuses(
        "-n 1 -s 10 -o next out/000000/f.dfi",
        &["diverged at step 10"],
    );
}

#[test]
fn the_converter_gets_the_earlier_steps_that_its_index_lists() {
    let work = run("three", &[0, 10, 20]);
    work.write(
        "c.tp",
        "ConvData { InputDFI[@]=\"run/f.dfi\" ConvType=\"MxM\" OutputDir=\"o\" }",
    );
    work.frm("-f c.tp -n 3 -s 10 -o out")
        .mentions(&["earlier ones too"]);
    assert_eq!(
        [0, 1, 2].map(|rank| work.names(&format!("out/{rank:06}")).matches(".nc").count()),
        [2, 2, 0]
    );
}

#[test]
fn a_file_that_cdmlib_cannot_read_is_refused() {
    for (name, old, new, words) in [
        ("run/f.dfi", "name = \"p\"", "name = \"q\"", "no variable q"),
        (
            "run/f.dfi",
            "Float32",
            "Float64",
            "the size of a value of p is 4",
        ),
        (
            "run/f.dfi",
            "GuideCell = 0",
            "GuideCell = 1",
            "the number of cells is (2, 1, 1)",
        ),
    ] {
        let work = run("three", &[0]);
        work.edit(name, old, new);
        work.refuses("-n 1 -o out run/f.dfi", &[words]);
    }
    let work = run("three", &[0]);
    work.write("run/f_id000000.nc", b"CDF\x01\0\0\0\0\0\0\0\0");
    work.refuses("-n 1 -o out run/f.dfi", &["classic NetCDF"]);
    work.write("run/f_id000000.nc", "some text");
    work.refuses("-n 1 -o out run/f.dfi", &["not NetCDF-4"]);
}

#[test]
fn no_damage_to_a_file_makes_the_check_panic() {
    let work = run("many", &Vec::from_iter(0..70));
    let dataset = dfi::Dataset::open(work.path("run/f.dfi")).unwrap();
    let path = dataset.field_path(69, 0);
    let file = File::options().read(true).write(true).open(&path).unwrap();
    let mut refusals = 0;
    for (at, good) in (0..).zip(netcdf_file("many").chunks(8)) {
        let put = |bytes: &[u8]| file.write_all_at(bytes, 8 * at).unwrap();
        for damage in [[0xFF; 8], [0; 8]] {
            put(&damage[..good.len()]);
            refusals += usize::from(dataset.check_open_field(&file, &path, 69, 0).is_err());
        }
        put(good);
    }
    assert!(refusals > 0);
    assert!(dataset.check_field(&path, 69, 0).is_ok());
}

#[test]
fn a_link_to_a_file_of_all_steps_gets_a_warning() {
    let work = run("three", &[0, 10, 20]);
    assert_eq!(work.frm("-n 2 -s 10 -o copies run/f.dfi").err, "");
    work.frm("-n 2 -s 10 -o links --mode symlink run/f.dfi")
        .mentions(&["destroys the source"]);
}
