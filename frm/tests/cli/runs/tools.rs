//! What the original frm leaves, and the files of related libraries.

use dfi::{Dataset, FileFormat, Request};

use super::*;

#[test]
fn an_averaged_step_of_minus_one_without_its_sign_is_no_average() {
    let work = Work::new();
    work.edit(
        "old/prs.dfi",
        "Step = 100",
        "Step = 100 AveragedStep = 4294967295 AveragedTime = 0.000000e+00",
    );
    for mode in ["copy", "recut"] {
        work.frm(&format!("-n 1 -s 100 --mode {mode} -o {mode} old/prs.dfi"));
        work.frm(&format!("verify --deep {mode}"));
        let request = Request::new(100, CellBox::new([1; 3], TESTDATA_GRID).unwrap());
        assert_values(
            &work.path(mode).join("000000/prs.dfi"),
            request,
            |cell, n| formula(cell, n, 100),
        );
    }
}

#[test]
fn an_average_that_only_the_files_tell_of_survives() {
    let work = Work::empty();
    work.write_run(&regular([4, 2, 2], [2, 1, 1]), FileFormat::Sph, |_| {});
    let index = work.text("run/f.dfi");
    let kept: Vec<_> = index
        .lines()
        .filter(|line| !line.contains("Averaged"))
        .collect();
    work.write("run/f.dfi", kept.join("\n"));
    for mode in ["copy", "recut"] {
        work.frm(&format!("-n 1 --mode {mode} -o {mode} run/f.dfi"));
        work.frm(&format!("verify --deep {mode}"));
        let staged = Dataset::open(work.path(mode).join("000000/f.dfi")).unwrap();
        let moment = staged
            .check_field(&staged.field_path(10, 0), 10, 0)
            .unwrap();
        assert_eq!(moment.averaged, Some((4, 0.3f32.into())));
    }
}

#[test]
fn a_file_of_a_related_library_is_refused_by_name() {
    let work = Work::new();
    for (name, text, library) in [
        (
            "index.dfi",
            "FileInfo { DFIType = \"Uns\" FileFormat = \"cgns\" }",
            "UDMlib",
        ),
        (
            "proc.dfi",
            "Domain { CellDimension = 3 VertexSize = 8 }",
            "UDMlib",
        ),
        (
            "dust.dfi",
            "Header { BaseFileName = \"dust\" } ContainerList { } DomainInfo { }",
            "PDMlib",
        ),
        (
            "data.bcm",
            "Domain { GlobalOrigin = (0,0,0) } BCMTree { TreeFile = \"t.oct\" }",
            "HDMlib or BCMTools",
        ),
        (
            "proc.bcm",
            "Process { Rank[@] { ID = 0 BlockRange = @range(0,7) } }",
            "HDMlib or BCMTools",
        ),
        (
            "vel.pfc",
            "FileInfo { FileFormat = \"pod\" } CompressInfo { }",
            "PFClib",
        ),
        (
            "proc.pfc",
            "Domain { GlobalVoxel = (8,8,8) } Division { Region[@] { ID = 0 } }",
            "PFClib",
        ),
        (
            "shapes.tp",
            "Polylib { wall { filepath = \"w.stl\" } }",
            "Polylib",
        ),
        (
            "older.dfi",
            "Distributed_File_Info { Prefix = \"prs_\" }",
            "an FFVC from before CIOlib",
        ),
        ("t.oct", "\u{1}", "HDMlib or BCMTools"),
        ("mesh.cgns", "\u{1}", "UDMlib"),
    ] {
        work.write(name, text);
        for command in [
            "-n 2 -o out old/prs.dfi",
            "info",
            "convert --to vti -o view",
        ] {
            work.refuses(
                &format!("{command} {name}"),
                &[&format!("{name}: this is"), library],
            );
        }
        // One that has a grid can serve as a target.
        if text.contains('{') && !text.contains("GlobalVoxel") {
            for option in ["-i", "--ffvc"] {
                work.refuses(&format!("{option} {name} -n 2 old/prs.dfi"), &[library]);
            }
        }
    }
}

#[test]
fn gather_takes_a_related_librarys_dfi_as_an_ordinary_file() {
    let work = Work::new();
    crate::gather::finished_job(&work, "old", "stage", [2, 1, 1]);
    work.write("stage/000000/dust.dfi", "ContainerList { }");
    assert_eq!(work.frm("gather stage -o run").err, "");
    assert_eq!(work.text("run/dust.dfi"), "ContainerList { }");
}
