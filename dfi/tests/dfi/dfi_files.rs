use dfi::text::Document;
use dfi::{
    Dataset, Decomposition, Dialect, Division, Grid, Index, MinMax, Moment, Process, Ranges,
};

const INDEX: &str = r#"
FileInfo {
  DirectoryPath = "SPH" TimeSliceDirectory = "off" Prefix = "vel" FileFormat = "sph" GuideCell = 1
  DataType = "Float32" Endian = "little" ArrayShape = "nijk" Component = 1
  Variable[@] { name = "u" }
}
FilePath { Process = "far/away/proc" }
UnitList { Pressure { Unit = "Pa" Reference = 1.5 Difference = 510 } }
TimeSlice {
  Slice[@] { Step = 10 Time = 1.2500000000123e+01 AverageStep = 4 AverageTime = 0.5 Residual = 3.50e-07 }
  Slice[@] { Step = 20 Time = 2 MinMax[@] { Min = -nan Max = inf } }
  Slice[@] { Step = 5 Time = 1 MinMax[@] { Min = -1 Max = 2 } }
}
Solver { Name = "cavity" }"#;

const DOMAIN: &str = "Domain { GlobalOrigin=(0,0,0) GlobalRegion=(1,1,1) GlobalVoxel=(10,4,4) GlobalDivision=(2,1,1) Mine=1.50 }";

fn index(changes: &[(&str, &str)]) -> dfi::Result<Index> {
    let text = changes
        .iter()
        .fold(INDEX.to_owned(), |text, (old, new)| text.replace(old, new));
    Index::from_document(Document::parse(text.as_bytes())?)
}

fn process(ranks: [&str; 2]) -> dfi::Result<Process> {
    let text = format!(
        "{DOMAIN}\nProcess {{\nRank[@] {{ {} }}\nRank[@] {{ {} }} }}",
        ranks[0], ranks[1]
    );
    Process::from_document(Document::parse(text.as_bytes())?)
}

#[test]
fn getters_give_units_variables_and_slices() {
    let index = index(&[]).unwrap();
    assert_eq!(
        (index.info().dialect, &index.info().variables[..]),
        (Dialect::Cio, &["u".to_owned()][..])
    );
    assert_eq!(
        index
            .unit("PRESSURE")
            .map(|u| (&*u.unit, u.reference, u.difference)),
        Some(("Pa", 1.5, Some(510.0)))
    );
    assert_eq!(index.steps().collect::<Vec<_>>(), [5, 10, 20]);
    assert_eq!(index.slice(10).unwrap().moment.averaged, Some((4, 0.5)));
    assert_eq!(
        index.slice(5).unwrap().ranges,
        [MinMax {
            min: -1.0,
            max: 2.0
        }]
    );
}

#[test]
fn edits_keep_what_they_do_not_touch() {
    let mut index = index(&[]).unwrap();
    let mut info = index.info().clone();
    info.directory = "./".into();
    index.set_info(&info).unwrap();
    index.retain_steps(|step| step == 10).unwrap();
    let leaves =
        |text: &str| crate::text::leaves(Document::parse(text.as_bytes()).unwrap().root(), "");
    let mut expected = leaves(&INDEX.replace("\"SPH\"", "\"./\""));
    expected.retain(|(path, _)| !path.contains("slice[1]") && !path.contains("slice[2]"));
    assert_eq!(leaves(&index.to_text()), expected);
}

#[test]
fn names_follow_format_order_and_dialect() {
    let (cdm, folders) = (("Component", "NumVariables"), ("\"off\"", "\"on\""));
    let naming = |order| {
        (
            "GuideCell",
            format!("FieldFilenameFormat = \"{order}\" GuideCell"),
        )
    };
    let (rank_step, rank) = (naming("rank_step"), naming("rank"));
    let pattern = r#"FieldFileNameFormat { FieldFile { FileName = "b%R/s%S.q" StepNoKey = "%S" StepNoDisit = "Shorten"
                     RankIdKey = "%R" RankIdDisit = 3 } } Solver"#;
    for (changes, ranks, expected) in [
        (vec![], 9, "vel_0000000010_id000007.sph"),
        (
            vec![(rank_step.0, &*rank_step.1), ("\"sph\"", "\"BOV\"")],
            9,
            "vel_id000007_0000000010.dat",
        ),
        (
            vec![
                cdm,
                ("\"sph\"", "\"plot3d\" RankNoPrefix = \"_r\""),
                folders,
            ],
            9,
            "0000000010/vel_0000000010_r000007.fun",
        ),
        (vec![folders], 1, "0000000010/vel_0000000010.sph"),
        (vec![cdm, folders], 1, "vel_0000000010.sph"),
        (
            vec![cdm, folders, (rank.0, &*rank.1), ("\"sph\"", "\"netcdf4\"")],
            9,
            "vel_id000007.nc",
        ),
        (
            vec![cdm, (rank.0, &*rank.1), ("\"sph\"", "\"netcdf4\"")],
            1,
            "vel.nc",
        ),
        (
            vec![cdm, ("\"sph\"", "\"fub\""), ("Solver", pattern)],
            9,
            "b007/s10.q",
        ),
    ] {
        assert_eq!(
            index(&changes).unwrap().field_name(10, 7 % ranks, ranks),
            expected
        );
    }
}

#[test]
fn a_bad_value_is_named_with_its_line() {
    for (change, line, word) in [
        (("\"vel\"", "\"../vel\""), 3, "Prefix"),
        (("GuideCell = 1", "GuideCell = -1"), 3, "GuideCell"),
        (("\"Float32\"", "\"Int32\""), 4, "DataType"),
        (("\"little\"", "\"middle\""), 4, "little, big"),
        (("Step = 20", "Step = 2.5"), 11, "Step"),
    ] {
        let error = index(&[change]).unwrap_err();
        assert!(
            error.position().unwrap().line == line && error.cause().contains(word),
            "{error}"
        );
    }
}

#[test]
fn every_way_to_list_ranks_gives_the_same_boxes() {
    for ranks in [
        [
            "ID=1 HeadIndex=(4,1,1) TailIndex=(10,4,4)",
            "ID=0 HeadIndex=(1,1,1) TailIndex=(3,4,4)",
        ],
        [
            "ID=0 VoxelSize=(3,4,4) TailIndex=(3,4,4)",
            "ID=1 VoxelSize=(7,4,4) HeadIndex=(4,1,1)",
        ],
        [
            "ID=1 VoxelSize=(7,4,4) RankPosition=(1,0,0)",
            "ID=0 VoxelSize=(3,4,4) RankPosition=(0,0,0)",
        ],
        [
            "ID=1 VoxelSize=(7,4,4) RankPosition=(1,0,0)",
            "ID=0 RankPosition=(0,0,0)",
        ],
    ] {
        let boxes: Vec<_> = process(ranks)
            .unwrap()
            .decomposition()
            .boxes()
            .iter()
            .map(ToString::to_string)
            .collect();
        assert_eq!(boxes, ["(1, 1, 1) to (3, 4, 4)", "(4, 1, 1) to (10, 4, 4)"]);
    }
}

#[test]
fn wrong_ranks_are_refused() {
    for (second, word) in [
        ("ID=0 HeadIndex=(4,1,1) TailIndex=(10,4,4)", "two ranks"),
        ("ID=-1 HeadIndex=(4,1,1) TailIndex=(10,4,4)", "from 0"),
        ("ID=1 HeadIndex=(2,1,1) TailIndex=(10,4,4)", "overlap"),
        ("ID=1 HeadIndex=(3,1,1) TailIndex=(9,4,4)", "overlap"),
        ("ID=1 HeadIndex=(4,1,1) VoxelSize=(8,4,4)", "not a box in"),
        (
            "ID=1 HeadIndex=(4,1,1) TailIndex=(10,4,4) VoxelSize=(6,4,4)",
            "VoxelSize",
        ),
        ("ID=1 RankPosition=(2,0,0)", "outside the division"),
    ] {
        let error = process(["ID=0 HeadIndex=(1,1,1) TailIndex=(3,4,4)", second]).unwrap_err();
        assert!(
            error.cause().contains(word) && error.position().is_some(),
            "{error}"
        );
    }
}

#[test]
fn a_new_division_keeps_unknown_entries() {
    let old = process([
        "ID=0 RankPosition=(0,0,0) CellID=3 BCflagID=1",
        "ID=1 RankPosition=(1,0,0) CellID=3 BCflagID=2",
    ]);
    let ranks = Decomposition::regular(
        Grid::new([10, 4, 4]).unwrap(),
        Division::new([1, 1, 3]).unwrap(),
    )
    .unwrap();
    let new = old.unwrap().redivided(&ranks).unwrap();
    assert_eq!(new.decomposition().boxes(), ranks.boxes());
    assert_eq!(
        ["Mine = 1.50", "CellID = 3", "BCflagID = 0"]
            .map(|entry| new.text().matches(entry).count()),
        [1, 3, 3]
    );
}

#[test]
fn the_proc_dfi_is_found_by_its_path_or_else_beside_the_index() {
    let folder = tempfile::tempdir().unwrap();
    let find = || Dataset::find_process(&folder.path().join("vel.dfi"), &index(&[]).unwrap());
    assert!(find().unwrap_err().to_string().contains("far/away/proc"));
    std::fs::create_dir_all(folder.path().join("far/away")).unwrap();
    for name in ["proc.dfi", "far/away/proc"] {
        std::fs::write(folder.path().join(name), "").unwrap();
        assert_eq!(find().unwrap(), folder.path().join(name));
    }
}

#[test]
fn a_binary_coordinate_file_is_read_and_written() {
    let keys = r#"CoordinateFile="x.crd" CoordinateFileType="binary" CoordinateFilePrecision="Float32" CoordinateFileEndian="big""#;
    let text =
        DOMAIN.replace("Mine=1.50", keys) + "Process { Rank[@] { ID=0 RankPosition=(0,0,0) } }";
    let process = Process::from_document(Document::parse(text.as_bytes()).unwrap()).unwrap();
    let nodes = [11u8, 5, 5].map(|count| {
        (0..count)
            .map(|n| f64::from(n * n) / 4.0)
            .collect::<Vec<_>>()
    });
    let words = nodes.iter().flat_map(|axis| {
        [axis.len() as u32]
            .into_iter()
            .chain(axis.iter().map(|&x| (x as f32).to_bits()))
    });
    let bytes: Vec<_> = words.flat_map(u32::to_be_bytes).collect();
    assert_eq!(process.coordinate_file().unwrap().encode(&nodes), bytes);

    let folder = tempfile::tempdir().unwrap();
    let dataset = Dataset::new(folder.path().join("vel.dfi"), index(&[]).unwrap(), process);
    std::fs::write(folder.path().join("x.crd"), &bytes).unwrap();
    assert_eq!(dataset.node_coordinates().unwrap(), nodes);
    std::fs::write(folder.path().join("x.crd"), &bytes[..bytes.len() - 1]).unwrap();
    assert!(
        dataset
            .node_coordinates()
            .unwrap_err()
            .cause()
            .contains("ends before")
    );
}

#[test]
fn blocks_may_have_any_ids_and_share_a_plane() {
    let blocks = process([
        "ID=7 HeadIndex=(1,1,1) TailIndex=(4,4,4)",
        "ID=3 HeadIndex=(4,1,1) TailIndex=(10,4,4)",
    ]);
    let dataset = Dataset::new("vel.dfi", index(&[]).unwrap(), blocks.unwrap());
    let owned: Vec<_> = dataset
        .process()
        .decomposition()
        .boxes()
        .iter()
        .map(ToString::to_string)
        .collect();
    assert_eq!(owned, ["(4, 1, 1) to (10, 4, 4)", "(1, 1, 1) to (3, 4, 4)"]);
    assert_eq!(dataset.field_name(5, 1), "vel_0000000005_id000007.sph");
    // With the guide cell.
    assert_eq!(
        dataset.layout(5, 1).unwrap().stored().to_string(),
        "(0, 0, 0) to (5, 5, 5)"
    );
}

#[test]
fn where_one_file_holds_all_steps_a_slice_keeps_its_place() {
    let changes = [
        ("Component", "NumVariables"),
        ("\"sph\"", "\"netcdf4\" FieldFilenameFormat = \"rank\""),
    ];
    let mut index = index(&changes).unwrap();
    index
        .add_slice(Moment::new(10, 3.0), &Ranges::new(1))
        .unwrap();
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
    let unsearched = range("1.797693e+308", "-1.797693e+308");
    for (entries, diverged) in [
        (range("-nan", "2"), true),
        (range("-1", "nan"), true),
        (range("inf", "inf"), true),
        (range("1.000000e+06", "-1.000000e+06"), true),
        (
            sound.clone() + &range("1.000000e+06", "-1.000000e+06"),
            true,
        ),
        (unsearched.clone(), true),
        ([&*sound, &unsearched, &sound].concat(), true),
        // FCONV's ijkn data, FFVC's pressure of over 1 MPa, and a length that the original frm left
        // unset.
        ([&*sound, &unsearched, &unsearched].concat(), false),
        (range("1.000000e+06", "2.5e+06"), false),
        (
            sound.clone() + "VectorMinMax { Min = 6e+250 Max = 4e-324 }",
            false,
        ),
        (String::new(), false),
    ] {
        let mut index = index(&[(&range("-nan", "inf"), &entries)]).unwrap();
        assert_eq!(index.slice(20).unwrap().diverged, diverged, "{entries}");
        assert_eq!(
            index.check_finite().is_err(),
            entries.contains("nan") || entries.contains("inf"),
            "{entries}"
        );
        index.respell_non_finite().unwrap();
        index.check_finite().unwrap();
        assert_eq!(index.slice(20).unwrap().diverged, diverged, "{entries}");
        assert!(!index.slice(5).unwrap().diverged);
    }
    assert!(
        index(&[("Time = 1 ", "Time = nan ")])
            .unwrap()
            .slice(5)
            .unwrap()
            .diverged
    );
}

#[test]
fn a_range_of_nothing_but_nans_is_never_zero() {
    let mut ranges = Ranges::new(1);
    let mut of_one_rank = Ranges::new(1);
    of_one_rank.include(&[f32::NAN; 50]);
    ranges.merge(&of_one_rank);
    assert!(
        ranges
            .components()
            .all(|range| range.min.is_nan() && range.max.is_nan())
    );

    let mut index = index(&[]).unwrap();
    index.add_slice(Moment::new(20, 2.0), &ranges).unwrap();
    index.check_finite().unwrap();
    let slice = index.slice(20).unwrap();
    assert!(slice.diverged && slice.ranges[0].min > 1e38 && slice.ranges[0].max < -1e38);
}
