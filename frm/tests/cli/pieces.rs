//! Files that are computed from many sources: how often each is opened, and that neither threads
//! nor limits change a byte.

use std::collections::HashMap;
use std::mem::MaybeUninit;
use std::process::Command;

use dfi::{ArrayShape, CellBox, Dataset, FileFormat, Request};
use proptest::prelude::*;
use proptest::sample::select;
use rustix::fs::inotify;

use crate::support::*;

/// What follows `OutputFormat=`: cells and nodes, in either shape, as bytes and as text.
const OUTPUTS: &[&str] = &[
    r#""sph" OutputDFI[@]="new.dfi""#,
    r#""bov" OutputDataType="Float64" OutputArrayShape="ijkn" OutputDFI[@]="new.dfi""#,
    r#""vtk""#,
    r#""vti" OutputFormatType="ascii""#,
    r#""plot3d""#,
    r#""plot3d" OutputFormatType="ascii""#,
];

/// Runs frm after a shell's `ulimit` with these arguments.
#[track_caller]
fn frm_under(work: &Work, limit: &str, line: &str) {
    let mut command = Command::new("sh");
    command
        .args(["-c", &format!("ulimit {limit} && exec \"$@\""), "sh"])
        .arg(env!("CARGO_BIN_EXE_frm"))
        .args(line.split_whitespace())
        .current_dir(work.path(""));
    Work::finish(command, 0);
}

/// How often a command opens each rank's field file of a step of `run`.
fn opens_by_rank(work: &Work, step: u64, line: &str) -> Vec<usize> {
    let events = inotify::init(inotify::CreateFlags::NONBLOCK).unwrap();
    // Equal events in a row are merged, so the closes are needed to part the opens.
    let kinds = inotify::WatchFlags::OPEN | inotify::WatchFlags::CLOSE_NOWRITE;
    inotify::add_watch(&events, work.path("run"), kinds).unwrap();
    work.frm(line);

    let mut buffer = [MaybeUninit::uninit(); 4096];
    let mut reader = inotify::Reader::new(&events, &mut buffer);
    let mut opens: HashMap<String, usize> = HashMap::new();
    while let Ok(event) = reader.next() {
        if let Some(name) = event.file_name()
            && event.events().contains(inotify::ReadFlags::OPEN)
        {
            *opens.entry(name.to_str().unwrap().into()).or_default() += 1;
        }
    }
    let run = Dataset::open(work.path("run/f.dfi")).unwrap();
    let ranks = 0..run.process().decomposition().ranks();
    ranks
        .map(|rank| opens[&run.field_name(step, rank)])
        .collect()
}

#[test]
fn a_source_is_opened_once_to_check_it_and_once_for_each_file_that_it_goes_into() {
    let work = Work::empty();
    let cells = [160, 160, 16];
    let old = regular(cells, [40, 4, 2]);
    work.write_run(&old, FileFormat::Sph, |info| info.guide_cells = 1);

    let joined = opens_by_rank(&work, 10, "convert --to sph -o joined run/f.dfi");
    assert_eq!(joined, vec![2; old.ranks()]);
    let whole = Request::new(10, old.grid().whole());
    assert_values(&work.path("joined/f.dfi"), whole, |cell, n| {
        formula(cell, n, 10)
    });

    let new = regular(cells, [3, 2, 1]);
    let expected = |source: &CellBox| {
        let meets = |own: &&CellBox| own.widened(1).intersection(*source).is_some();
        1 + new.boxes().iter().filter(meets).count()
    };
    let recut = "--division 3,2,1 --mode recut -j 1 -o cut run/f.dfi";
    let expected: Vec<_> = old.boxes().iter().map(expected).collect();
    assert_eq!(opens_by_rank(&work, 10, recut), expected);
    work.frm("verify --deep cut");

    // Whether a file has an average that its index does not list is told by its size.
    let plain = Work::new();
    plain.copy_in(&plain.path("old/SPH"), "run");
    plain.write("run/proc.dfi", plain.bytes("old/proc.dfi"));
    plain.write(
        "run/f.dfi",
        plain.text("old/prs.dfi").replace("\"SPH\"", "\"./\""),
    );
    let recut = "-n 1 -s 100 --mode recut -j 1 -o cut run/f.dfi";
    assert_eq!(opens_by_rank(&plain, 100, recut), [2; 4]);

    // A node lies between two rows of boxes in j, and two in k.
    let nodes = opens_by_rank(&work, 10, "convert --to vtk -j 1 -o nodes run/f.dfi");
    assert!(nodes.iter().all(|&opens| opens <= 1 + 4), "{nodes:?}");
}

#[test]
fn limits_on_files_and_memory_only_slow_frm_down() {
    let work = Work::empty();
    let ranks = regular([24, 12, 8], [12, 3, 2]);
    work.write_run(&ranks, FileFormat::Bov, |info| {
        info.guide_cells = 2;
        info.shape = ArrayShape::Ijkn;
    });
    for job in ["convert --to vtk -n 2", "-n 5", "-n 5 --mode recut"] {
        work.frm(&format!("{job} -j 1 -o serial run/f.dfi"));
        for limit in ["-n 16", "-n 48", "-v 300000", "-d 100000"] {
            frm_under(&work, limit, &format!("{job} -j 64 -o out run/f.dfi"));
            assert!(work.tree("out") == work.tree("serial"), "{job}, {limit}");
            frm_under(&work, limit, "verify --deep -j 64 out");
            work.remove("out");
        }
        work.remove("serial");
    }
}

#[test]
fn files_that_frm_inherits_count_against_the_limit() {
    let work = Work::empty();
    work.write_run(&regular([200, 2, 2], [200, 1, 1]), FileFormat::Sph, |_| {});
    let script =
        "ulimit -n 200; for n in {10..150}; do eval \"exec $n</dev/null\"; done; exec \"$@\"";
    let mut command = Command::new("bash");
    command
        .args(["-c", script, "bash", env!("CARGO_BIN_EXE_frm")])
        .args("convert --to sph -j 1 -o out run/f.dfi".split(' '))
        .current_dir(work.path(""));
    Work::finish(command, 0);
    let whole = Request::new(10, CellBox::new([1; 3], [200, 2, 2]).unwrap());
    assert_values(&work.path("out/f.dfi"), whole, |cell, n| {
        formula(cell, n, 10)
    });
}

#[test]
fn a_stage_of_more_shards_than_open_files_verifies_and_is_staged_again() {
    let work = Work::new();
    for shard in 0..24 {
        work.frm(&format!("-n 24 --shard {shard}/24 -o out old/prs.dfi"));
    }
    let staged = work.tree("out");
    frm_under(&work, "-n 14", "verify --deep out");
    frm_under(&work, "-n 14", "-n 24 -o out old/prs.dfi");
    assert!(work.tree("out") == staged);
}

proptest! {
    #![proptest_config(seeded(30))]

    /// With so few open files, a small box is cut along every axis as a large one would be.
    /// `convert.rs` holds the result of one uncut tile against the formula.
    #[test]
    fn any_number_of_open_files_gives_the_same_bytes(
        parts in [1..6i64, 1..5i64, 1..4i64],
        source in select(&[FileFormat::Sph, FileFormat::Plot3d][..]),
        output in select(OUTPUTS),
        stride in 1..5i64,
        open_files in 38..60,
        random: [u16; 6],
    ) {
        let work = Work::empty();
        let ranks = regular([13, 11, 9], parts);
        work.write_run(&ranks, source, |info| info.guide_cells = 1);
        let inner = box_within(CellBox::new([4; 3], [10, 8, 6]).unwrap(), random);
        let crop = inner.widened(3);
        let keys = format!(
            "InputDFI[@]=\"run/f.dfi\" OutputDir=\"out\" ConvType=\"Mx1\" ThinningOut={stride} \
             CropIndexStart=({}) CropIndexEnd=({}) OutputFormat={output}",
            commas(crop.head()),
            commas(crop.tail())
        );
        work.write("c.tp", format!("ConvData {{ {keys} }}"));
        work.frm("convert -f c.tp -j 1");
        let whole = work.tree("");
        work.remove("out");
        frm_under(&work, &format!("-n {open_files}"), "convert -f c.tp");
        prop_assert!(work.tree("") == whole);
    }
}
