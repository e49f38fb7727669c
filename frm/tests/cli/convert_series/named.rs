//! `--name`: all fields in one data set.

use dfi::{DataType, Dialect, FileFormat, FileInfo};

use super::{CELLS, Run, chain, times_of_pvd, values_after};
use crate::support::*;

pub fn field(prefix: &str, format: FileFormat, variables: &str, steps: &[u64]) -> Run {
    let variables: Vec<_> = variables.split(' ').collect();
    Run {
        info: FileInfo::new(Dialect::Cdm, prefix, format, DataType::Float32, &variables),
        ..Run::of(steps)
    }
}

fn array_names(work: &Work, name: &str) -> Vec<String> {
    values_after(work, name, " Name=\"")
}

/// The values of one array of a binary `.vti`, found by its offset.
fn array(work: &Work, file: &str, name: &str) -> Vec<f64> {
    let place = array_names(work, file).iter().position(|own| own == name);
    let attribute = |start| values_after(work, file, start).remove(place.unwrap());
    let bytes = work.bytes(file);
    let start = bytes.windows(4).position(|four| four == b"\">\n_").unwrap() + 4;
    let bytes = &bytes[start + attribute("offset=\"").parse::<usize>().unwrap()..];
    let (length, values) = bytes.split_first_chunk().unwrap();
    let values = &values[..u64::from_le_bytes(*length) as usize];
    if attribute("DataArray type=\"") == "Float64" {
        return values
            .as_chunks()
            .0
            .iter()
            .map(|&word| f64::from_le_bytes(word))
            .collect();
    }
    let words = values.as_chunks().0.iter();
    words.map(|&word| f32::from_le_bytes(word).into()).collect()
}

fn expected(components: std::ops::Range<usize>, step: u64) -> Vec<f64> {
    let cells = regular(CELLS, [1; 3]).grid().whole();
    let of_cell = |cell| components.clone().map(move |n| formula(cell, n, step));
    cells.iter().flat_map(of_cell).collect()
}

#[test]
fn fields_of_any_steps_divisions_and_types_share_the_files() {
    let work = Work::empty();
    Run::of(&[0, 10]).write(&work, "run");
    let mut velocity = field("vel", FileFormat::Sph, "u v w", &[10, 20]);
    velocity.info.data_type = DataType::Float64;
    velocity.parts = [1, 2, 2];
    velocity.write(&work, "run");
    work.frm("convert --name all -o out run");
    assert_eq!(times_of_pvd(&work, "out/all.pvd"), ["0", "1.25", "2.5"]);
    assert_eq!(array_names(&work, "out/all_0000000000.vti"), ["prs"]);
    assert_eq!(array_names(&work, "out/all_0000000020.vti"), ["vel"]);
    let file = "out/all_0000000010.vti";
    assert_eq!(array(&work, file, "prs"), expected(0..1, 10));
    assert_eq!(array(&work, file, "vel"), expected(0..3, 10));
    work.frm("verify out");
    work.frm("convert --name all.pvd --to vti -o out run")
        .mentions(&[": 0 new files"]);

    for (steps, shard) in [("20", "0/1"), ("0,latest", "1/2"), ("0,latest", "0/2")] {
        work.frm(&format!(
            "convert --name all -o bits -s {steps} --shard {shard} run"
        ));
    }
    assert!(work.tree("bits") == work.tree("out"));
    work.refuses(
        "convert --name all -o out -s 5 run",
        &["no step 5", "0, 10, 20"],
    );

    // A change in the source of any array reaches the file.
    velocity.offset = 1.0;
    velocity.write(&work, "run");
    work.frm("convert --name all -o out run");
    assert_eq!(array(&work, file, "vel")[0], expected(0..1, 10)[0] + 1.0);
}

#[test]
fn a_bundle_of_variables_becomes_scalars_and_vectors() {
    let work = Work::empty();
    let variables = "Face_Velocity_X Face_Velocity_Y Face_Velocity_Z Pressure Velocity_X \
                     Velocity_Y Velocity_Z";
    field("field", FileFormat::Plot3d, variables, &[10]).write(&work, "run");
    field("more", FileFormat::Bov, "u v w Pressure a<b", &[10]).write(&work, "run");
    work.frm("convert --name c -o one run/field.dfi");
    let file = "one/c_0000000010.vti";
    assert_eq!(array(&work, file, "Face_Velocity"), expected(0..3, 10));
    assert_eq!(array(&work, file, "Pressure"), expected(3..4, 10));
    assert_eq!(array(&work, file, "Velocity"), expected(4..7, 10));
    assert!(
        work.text(file)
            .contains(r#"Scalars="Pressure" Vectors="Velocity""#)
    );

    work.frm("convert --name c -n 2 -o both run");
    assert_eq!(
        array_names(&work, "both/c_0000000010.pvti").join(" "),
        "Face_Velocity field_Pressure Velocity uvw more_Pressure a&lt;b"
    );
}

#[test]
fn runs_may_differ_in_grid_but_the_fields_of_a_step_may_not() {
    let work = chain();
    let mut finer = field("vel", FileFormat::Sph, "u v w", &[30]);
    finer.cells = [12, 8, 4];
    finer.write(&work, "run3");
    work.frm("convert --name all -o out run1 run2 run3");
    assert_eq!(times_of_pvd(&work, "out/all.pvd").len(), 4);
    Run::of(&[30]).write(&work, "run3");
    work.refuses("convert --name all -o out run3", &["grids differ"]);
}

#[test]
fn a_name_is_a_plain_file_name_for_a_format_that_holds_several_fields() {
    let work = chain();
    for (flags, words) in [
        ("--name a/b", "without a folder"),
        ("--name ..", "plain file name"),
        ("--name=", "plain file name"),
        ("--name a --to sph", "--name needs vtk, vti"),
    ] {
        Work::finish(work.command(&format!("convert {flags} run1")), 2).mentions(&[words]);
    }
    let input = |keys: &str| format!(r#"ConvData {{ InputDFI[@]="run1/prs.dfi" {keys} }}"#);
    work.write("c.tp", input(r#"ConvType="Mx1" OutputFormat="avs""#));
    work.refuses(
        "convert -f c.tp --name a -o out",
        &["c.tp:1:", "--name needs"],
    );
    work.write("c.tp", input(r#"ConvType="Mx1""#));
    work.frm("convert -f c.tp --name a&b_1234567890 -o out");
    work.frm("convert --name a&b_1234567890 -o out run2");
    assert_eq!(times_of_pvd(&work, "out/a&b_1234567890.pvd").len(), 3);
}
