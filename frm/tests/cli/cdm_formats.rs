//! Writing the formats that only CDMlib has: NetCDF-4 and FUB, by converting and by recutting.

use dfi::{CellBox, Dataset, Dialect, FileFormat, Request};

use crate::support::*;

const GRID: [i64; 3] = [7, 5, 4];

fn convert(work: &Work, index: &str, settings: &str) {
    let text = format!(
        "ConvData {{ InputDFI[@]=\"{index}\" OutputDFI[@]=\"new.dfi\" OutputDir=\"new\" \
         ConvType=\"MxN\" OutputDivision=(2,1,1) {settings} }}"
    );
    work.write("conv.tp", text);
    work.frm("convert -f conv.tp");
}

fn assert_formula(work: &Work, index: &str, request: Request) {
    assert_values(&work.path(index), request, |cell, n| {
        formula(cell, n, request.step)
    });
}

fn whole(cells: [i64; 3]) -> CellBox {
    CellBox::new([1; 3], cells).unwrap()
}

/// `run/f.dfi`, in CIOlib's dialect and with a guide cell.
fn sph_run() -> Work {
    let work = Work::empty();
    work.write_run(&regular(GRID, [1, 2, 2]), FileFormat::Sph, |info| {
        info.guide_cells = 1;
        info.variables.clear();
    });
    work
}

#[test]
fn a_run_of_ciolib_becomes_one_of_cdmlib_and_is_recut() {
    for format in ["netcdf4", "fub"] {
        let work = sph_run();
        let settings = format!("OutputFormat=\"{format}\" OutputGuideCell=1");
        convert(&work, "run/f.dfi", &settings);
        let dataset = Dataset::open(work.path("new.dfi")).unwrap();
        let info = dataset.index().info();
        assert_eq!((info.dialect, info.format.as_str()), (Dialect::Cdm, format));
        assert_eq!(info.variables, ["u", "v", "w"]);
        let slice = dataset.index().slice(10).unwrap();
        assert_eq!(slice.ranges[1].max, formula(GRID, 1, 10));
        assert_eq!(slice.vector_range, None);
        let request = Request::new(10, whole(GRID)).guide_cells(1);
        assert_formula(&work, "new.dfi", request);

        work.frm("--division 1,3,2 --mode recut -o cut new.dfi");
        for (rank, &cells) in regular(GRID, [1, 3, 2]).boxes().iter().enumerate() {
            let request = Request::new(10, cells).guide_cells(1);
            assert_formula(&work, &format!("cut/{rank:06}/new.dfi"), request);
        }
        work.frm("verify --deep cut");
    }
}

#[test]
fn fub_gets_the_centres_of_its_cells_and_keeps_them() {
    let work = sph_run();
    work.stretch_run(GRID);
    convert(&work, "run/f.dfi", "OutputFormat=\"fub\" OutputGuideCell=1");
    // The nodes are the squares, and a guide cell is as wide as the cell beside it.
    let centre = |cell: [i64; 3], axis: usize| {
        let inner = cell[axis].clamp(1, GRID[axis]) as f64;
        let beyond = cell[axis] as f64 - inner;
        inner * inner - inner + 0.5 + beyond * (2.0 * inner - 1.0)
    };
    let coordinates = |index: &str, request: Request| {
        let dataset = Dataset::open(work.path(index)).unwrap();
        read(&dataset.fub_coordinates(&[10]).unwrap(), request)
    };
    let request = Request::new(10, whole(GRID)).guide_cells(1);
    let position = coordinates("new.dfi", request);
    for cell in request.stored().iter() {
        for axis in 0..3 {
            assert_eq!(position(cell, axis), centre(cell, axis), "{cell:?}");
        }
    }
    let dataset = Dataset::open(work.path("new.dfi")).unwrap();
    let nodes = dataset.node_coordinates().unwrap();
    assert_eq!(nodes[2], [0.0, 1.0, 4.0, 9.0, 16.0]);

    work.frm("convert --to fub --thin 2 -o thin new.dfi");
    let request = Request::new(10, whole([4, 3, 2]));
    let position = coordinates("thin/new.dfi", request);
    for cell in request.cells.iter() {
        assert_eq!(position(cell, 0), centre(cell.map(|n| 2 * n - 1), 0));
    }
    work.frm("convert --to fub --grid 3,3,3 -o other new.dfi")
        .mentions(&["left out"]);
    assert!(!work.names("other").contains(".xyz"));
}

#[test]
fn a_file_for_each_rank_has_just_the_chosen_steps() {
    let work = Work::new();
    let settings = "OutputFormat=\"netcdf4\" OutputFilenameFormat=\"rank\"";
    convert(&work, "old/vel.dfi", settings);
    assert_eq!(work.names("new"), "vel_id000000.nc vel_id000001.nc");
    let cells = regular(TESTDATA_GRID, [3, 1, 1]).boxes()[1];
    for (choice, steps) in [("0,100", &[0, 100][..]), ("100", &[100])] {
        let stage = format!("cut{}", steps.len());
        work.frm(&format!(
            "--division 3,1,1 -s {choice} --mode recut -o {stage} new.dfi"
        ));
        let index = format!("{stage}/000001/new.dfi");
        let staged = Dataset::open(work.path(&index)).unwrap();
        assert_eq!(staged.index().listed_steps(), steps);
        for &step in steps {
            assert_formula(&work, &index, Request::new(step, cells));
        }
        work.frm(&format!("verify --deep {stage}"));
    }

    work.frm("convert --to sph -s 100 -o sph new.dfi");
    let converted = Dataset::open(work.path("sph/new.dfi")).unwrap();
    assert_eq!(converted.index().listed_steps(), [100]);
    // The files would be written again without step 0.
    work.refuses("convert -f conv.tp -s 100", &["lose step 0", "--force"]);
    let said = work.frm("convert -f conv.tp -s 100 --force");
    assert_eq!(said.err, "warning: new/vel_id000000.nc loses step 0\n");
    let listed = Dataset::open(work.path("new.dfi")).unwrap();
    assert_eq!(listed.index().listed_steps(), [100]);
}

#[test]
fn a_converted_file_with_all_steps_tells_them_to_a_rebuilt_index() {
    let work = Work::new();
    work.frm("convert --to netcdf -o nc old/prs.dfi");
    let said = work.frm("index nc -o nc --guide-cells 0");
    assert!(!said.err.contains("counted"));
    let dataset = Dataset::open(work.path("nc/prs.dfi")).unwrap();
    assert_eq!(dataset.index().listed_steps(), [0, 100]);
}

#[test]
fn a_later_step_of_fub_takes_the_earlier_coordinates_along() {
    let work = Work::new();
    work.frm("convert --to fub -o all old/prs.dfi");
    work.frm("convert --to fub -s 100 -o late all");
    let name = "prs_0000000000.xyz";
    assert_eq!(
        work.bytes(&format!("late/{name}")),
        work.bytes(&format!("all/{name}"))
    );
    work.frm("-n 2 -c 0 -o stage late");
    let said = work.frm("-n 2 -c 0 --grid 3,3,3 -o other all");
    said.mentions(&["left out"]);
    assert!(!said.err.contains("it is for fub files"));
}

#[test]
fn coordinates_of_an_earlier_conversion_do_not_pass_in_silence() {
    let work = Work::new();
    let line = "convert --to fub -o out old/prs.dfi";
    for _ in 0..2 {
        assert_eq!(work.frm(&format!("{line} -s 100 --crop 1:2,:,:")).err, "");
    }
    work.frm(&format!("{line} --crop 3:4,:,:"))
        .mentions(&["does not replace: prs_0000000100.xyz\n"]);
}

#[test]
fn steps_of_another_stretching_are_not_added_to_an_index() {
    let work = sph_run();
    work.stretch_run(GRID);
    let line = "convert --to netcdf4 -o out run/f.dfi";
    work.frm(line);
    // The same cells and region, as step 20.
    work.edit("out/f.dfi", "Step = 10", "Step = 20");
    work.write("out/f_0000000020.nc", work.bytes("out/f_0000000010.nc"));
    work.frm(&format!("{line} --force"));
    let steps = || {
        let dataset = Dataset::open(work.path("out/f.dfi")).unwrap();
        Vec::from_iter(dataset.index().steps())
    };
    assert_eq!(steps(), [10, 20]);
    work.edit("grid/xyz.crd", "\n25\n", "\n30\n");
    work.refuses(line, &["step 20 with another grid"]);
    work.frm(&format!("{line} --force"));
    assert_eq!(steps(), [10]);
}

#[test]
fn the_index_calls_the_variables_what_netcdf_lets_the_files() {
    let work = Work::empty();
    work.write_run(&regular(GRID, [1, 1, 1]), FileFormat::Sph, |info| {
        info.variables = ["x", "du/dx", "x"].map(String::from).into();
    });
    convert(&work, "run/f.dfi", "OutputFormat=\"netcdf4\"");
    let dataset = Dataset::open(work.path("new.dfi")).unwrap();
    assert_eq!(dataset.index().info().variables, ["x_2", "du_dx", "x_3"]);
    assert_formula(&work, "new.dfi", Request::new(10, whole(GRID)));
}

#[test]
fn one_index_has_one_set_of_names_for_the_dimensions() {
    let work = Work::new();
    work.frm("convert --to netcdf4 -s 0 -o early old/prs.dfi");
    work.frm("convert --to netcdf4 -s 100 -o late old/prs.dfi");
    let names = "NetCDF4 { VariableName { x=\"lon\" y=\"y\" z=\"z\" time=\"time\" } }";
    work.write("late/prs.dfi", work.text("late/prs.dfi") + names);
    for mode in ["copy", "recut"] {
        let line = format!("-n 2 -s all --mode {mode} -o out early late");
        work.refuses(&line, &["dimensions have other names"]);
    }
}
