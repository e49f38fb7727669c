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
    work.refuses("convert -f conv.tp -s 100", &["--force"]);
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
