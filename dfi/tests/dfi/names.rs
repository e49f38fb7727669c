//! The names of field files.

use dfi::{DataType, Dialect, FileFormat, FileInfo, FileNaming, Index};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;

use crate::samples::{CDM, Change, index};

const FOLDERS: Change = ("\"off\"", "\"on\"");
const FUB: Change = ("\"sph\"", "\"fub\"");

#[test]
fn names_follow_format_order_and_dialect() {
    let rank_step = (
        "GuideCell",
        r#"FieldFilenameFormat = "rank_step" GuideCell"#,
    );
    let rank_only = ("GuideCell", r#"FieldFilenameFormat = "rank" GuideCell"#);
    let bov = ("\"sph\"", "\"BOV\"");
    let plot3d = ("\"sph\"", r#""plot3d" RankNoPrefix = "_r""#);
    let netcdf = ("\"sph\"", "\"netcdf4\"");
    let pattern = (
        "Solver",
        r#"FieldFileNameFormat { FieldFile { FileName = "b%R/s%S.q"
           StepNoKey = "%S" StepNoDisit = "Shorten" RankIdKey = "%R" RankIdDisit = 3 } } Solver"#,
    );
    let of_nine = |changes: &[Change]| index(changes).unwrap().field_name(10, 7, 9);
    assert_eq!(of_nine(&[]), "vel_0000000010_id000007.sph");
    assert_eq!(of_nine(&[rank_step, bov]), "vel_id000007_0000000010.dat");
    assert_eq!(
        of_nine(&[CDM, plot3d, FOLDERS]),
        "0000000010/vel_0000000010_r000007.fun"
    );
    assert_eq!(
        of_nine(&[CDM, FOLDERS, rank_only, netcdf]),
        "vel_id000007.nc"
    );
    assert_eq!(of_nine(&[CDM, FUB, pattern]), "b007/s10.q");

    let of_one = |changes: &[Change]| index(changes).unwrap().field_name(10, 0, 1);
    assert_eq!(of_one(&[FOLDERS]), "0000000010/vel_0000000010.sph");
    assert_eq!(of_one(&[CDM, FOLDERS]), "vel_0000000010.sph");
    assert_eq!(of_one(&[CDM, rank_only, netcdf]), "vel.nc");
}

/// Numbers of every length, many of them where one length gives way to the next.
fn number() -> impl Strategy<Value = u64> {
    prop_oneof![
        (any::<u64>(), 0..64).prop_map(|(bits, shift)| bits >> shift),
        (0..20u32, 0..2u64).prop_map(|(power, less)| 10u64.pow(power) - less),
        Just(u64::MAX),
    ]
}

fn formatted_stem(info: &FileInfo, step: Option<u64>, rank: Option<u64>) -> String {
    let step = match step {
        Some(step) if info.naming != FileNaming::Rank => format!("_{step:010}"),
        _ => String::new(),
    };
    let rank = match rank {
        Some(rank) => format!("{}{rank:06}", info.rank_prefix),
        None => String::new(),
    };
    match info.naming {
        FileNaming::RankStep => format!("{}{rank}{step}", info.prefix),
        _ => format!("{}{step}{rank}", info.prefix),
    }
}

fn netcdf_info(naming: FileNaming, prefix: &str, rank_prefix: &str) -> FileInfo {
    let format = FileFormat::NetCdf4;
    let mut info = FileInfo::new(Dialect::Cdm, prefix, format, DataType::Float32, &["p"]);
    info.naming = naming;
    info.rank_prefix = rank_prefix.to_owned();
    info
}

// A name that has no room to spare was measured rightly, and so was never moved as it grew.
proptest! {
    #![proptest_config(crate::seeded(1000))]

    #[test]
    fn a_stem_is_what_format_gives(
        naming in select(FileNaming::ALL),
        prefix in "[a-z_圧]{0,6}",
        rank_prefix in "[a-z_番]{0,4}",
        step in option::of(number()),
        rank in option::of(number()),
    ) {
        let info = netcdf_info(naming, &prefix, &rank_prefix);
        let stem = info.file_stem(step, rank.map(|rank| rank as usize));
        prop_assert_eq!(&stem, &formatted_stem(&info, step, rank));
        prop_assert_eq!(stem.capacity(), stem.len());
    }

    #[test]
    fn a_field_name_is_what_format_gives(
        naming in select(FileNaming::ALL),
        step_folders: bool,
        step in number(),
        rank in number(),
        ranks in 1..4usize,
    ) {
        let mut info = netcdf_info(naming, "prs", "_id");
        info.step_folders = step_folders;
        let stem = formatted_stem(&info, Some(step), (ranks > 1).then_some(rank));
        let expected = if step_folders && ranks > 1 && naming != FileNaming::Rank {
            format!("{step:010}/{stem}.nc")
        } else {
            format!("{stem}.nc")
        };
        let index = Index::new(&info, "proc.dfi").unwrap();
        let name = index.field_name(step, rank as usize, ranks);
        prop_assert_eq!(&name, &expected);
        prop_assert_eq!(name.capacity(), name.len());
    }

    #[test]
    fn a_pattern_is_filled_as_format_would(
        start in select(&["", "./", "././"][..]),
        step_digits in 0..=64usize,
        rank_digits in 0..=64usize,
        step in number(),
        rank in number(),
    ) {
        let pattern = format!(
            r#"FieldFileNameFormat {{ FieldFile {{ FileName = "{start}b%R/s<step>.q"
               StepNoKey = "<step>" StepNoDisit = {step_digits}
               RankIdKey = "%R" RankIdDisit = {rank_digits} }} }} Solver"#
        );
        let index = index(&[CDM, FUB, ("Solver", &pattern)]).unwrap();
        let name = index.field_name(step, rank as usize, 2);
        prop_assert_eq!(&name, &format!("b{rank:0rank_digits$}/s{step:0step_digits$}.q"));
        prop_assert_eq!(name.capacity(), start.len() + name.len());
    }
}
