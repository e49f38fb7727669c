//! SPHERE's configuration, and the inputs that it names for each rank.

use dfi::Request;

use crate::support::*;

const STAGE: &str = "--sphere case/c.xml -n 2 -o out";

/// A configuration whose list has `files`, from line 4 on.
fn config(files: &str) -> String {
    format!(
        "<SphereConfig>\n<SphDataObj><SphFile label=\"p\"/></SphDataObj>\n\
         <SphFileList>\n{files}\n</SphFileList></SphereConfig>"
    )
}

fn case(files: &str, names: &[&str]) -> Work {
    let work = Work::empty();
    work.write("case/c.xml", config(files));
    work.touch(names.iter().map(|name| format!("case/{name}")));
    work
}

fn longs(numbers: &[i64]) -> Vec<u8> {
    numbers.iter().flat_map(|n| n.to_le_bytes()).collect()
}

/// Up to the pitch, for values that are not compressed.
fn header(mark: &[u8; 4], size: [i64; 3]) -> Vec<u8> {
    let words = [3i32, 1, 1, 0, 4, 2, 0].map(i32::to_le_bytes);
    let reals = [0f32, 0.0, 0.0, 1.0, 1.0, 1.0].map(f32::to_le_bytes);
    [
        mark,
        words.as_flattened(),
        &longs(&[0]),
        &longs(&size),
        reals.as_flattened(),
    ]
    .concat()
}

fn one_block(values: &[u8]) -> Vec<u8> {
    [&longs(&[values.len() as i64]), values, &longs(&[0])].concat()
}

fn sbx(size: [i64; 3]) -> Vec<u8> {
    let ids = vec![1; size.iter().product::<i64>() as usize];
    [header(b"SBX\0", size), one_block(&ids)].concat()
}

/// Of the formula.
fn spx(size: [i64; 3], step: u64) -> Vec<u8> {
    let cells = regular(size, [1; 3]).boxes()[0].iter();
    let values: Vec<_> = cells
        .flat_map(|cell| (formula(cell, 0, step) as f32).to_le_bytes())
        .collect();
    let time = 0f32.to_le_bytes().to_vec();
    [
        header(b"SPX\0", size),
        longs(&[step as i64]),
        time,
        one_block(&values),
    ]
    .concat()
}

#[test]
fn each_rank_gets_the_inputs_that_it_reads() {
    // The errors below name lines of this text.
    let files = concat!(
        r#"<SphDir input="in" output="results"/>
        <SphFile type="in" format="sbx" file_name="a&amp;b.sbx"/>
        <SphFile type="in" format="spx" file_name='t.spx' mode="cent" io_nodeid="1"/>
        <SphFile type="in" format="spx" file_name="ignored">"#,
        r#"<SphFileNameFormat foramt="p_%04d.spx" value="rank"/></SphFile>
        <SphFile type="IN" format="sph"><SphFileOption gc_insph="1"/>"#,
        r#"<SphFileNameFormat format="v%d_%03d.sph" value="rank_step"/></SphFile>
        <SphFile type="in" format="sph" prefix="q" mode="cent"/>
        <!-- <SphFile type="in" format="sph" file_name="no"/> -->
        <SphFile type="out" format="sph" prefix="new"/>"#
    );
    let names = [
        "a&b.sbx",
        "t.spx",
        "p_0000.spx",
        "p_0001.spx",
        "v0_010.sph",
        "v1_010.sph",
        "v0_020.sph",
        "v1_020.sph",
        "q_00000010.sph",
    ];
    let work = case(files, &[]);
    work.touch(names.map(|name| format!("case/in/{name}")));
    work.write("case/in/a&b.sbx", sbx([4, 2, 2]));
    for name in ["t", "p_0000", "p_0001"] {
        work.write(&format!("case/in/{name}.spx"), spx([2, 2, 2], 0));
    }
    work.frm(&format!("{STAGE} -s 10"));
    assert_eq!(
        work.names("out/000000"),
        "c.xml in/a&b.sbx in/p_0000.spx in/q_00000010.sph in/v0_010.sph"
    );
    assert_eq!(
        work.names("out/000001"),
        "c.xml in/a&b.sbx in/p_0001.spx in/t.spx in/v1_010.sph"
    );
    work.frm(STAGE);
    assert!(
        work.names("out/000001")
            .ends_with("in/v1_010.sph in/v1_020.sph")
    );
    work.frm("verify out --deep");
    work.touch(["case/in/v0_030.sph"]);
    work.refuses(STAGE, &["case/in/v1_030.sph is missing"]);
    work.frm(&format!("{STAGE} -s latest"))
        .mentions(&["passing over step 30"]);
    work.refuses(
        &format!("{STAGE} -s 20"),
        &["c.xml:9: case/in/q_00000020.sph is missing"],
    );
    work.refuses(
        &format!("{STAGE} -n 3"),
        &["c.xml:7:", "made for 2 ranks, but the job has 3"],
    );
}

#[test]
fn the_declared_encoding_is_honoured() {
    let work = case("", &["圧力表.sph"]);
    let text = |label: &str| {
        format!(
            "<?xml version=\"1.0\" encoding=\"{label}\"?>\r\n{}",
            config("<SphFile type=\"in\" file_name=\"圧力表.sph\"/>")
        )
    };
    let utf16: Vec<u8> = format!("\u{FEFF}{}", text("UTF-16"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        encoding_rs::SHIFT_JIS.encode(&text("Shift_JIS")).0.to_vec(),
        encoding_rs::ISO_2022_JP
            .encode(&text("ISO-2022-JP"))
            .0
            .to_vec(),
        utf16,
    ] {
        work.write("case/c.xml", &bytes);
        work.frm(STAGE);
        assert_eq!(work.names("out/000001"), "c.xml 圧力表.sph");
        assert_eq!(work.bytes("out/000001/c.xml"), bytes);
    }
}

#[test]
fn faults_are_named_with_their_line() {
    let formatted = |format: &str| {
        format!(
            "<SphFile type=\"in\"><SphFileNameFormat format=\"{format}\" value=\"rank\"/></SphFile>"
        )
    };
    for (files, word) in [
        (
            "<SphFile type=\"in\" file_name=\"gone\"/>".to_owned(),
            "gone is missing",
        ),
        (
            "<SphFile type=\"in\" file_name=\"../x\"/>".into(),
            "leads out",
        ),
        (
            "<SphFile type=\"in\" file_name=\"x\" mode=\"cent\" io_nodeid=\"2\"/>".into(),
            "has 2 ranks",
        ),
        (
            "<SphFile type=\"in\" file_name=\"x\" mode=\"all\"/>".into(),
            "one of multi, cent",
        ),
        ("<SphFile type=\"in\"/>".into(), "neither"),
        ("<SphFile type=in/>".into(), "attribute"),
        ("<SphFile type=\"in\"></SphFiel>".into(), "SphFiel"),
        (
            "<SphFile type=\"in\" file_name=\"&secret;\"/>".into(),
            "entity",
        ),
        ("&more;".into(), "entity &more;"),
        ("<a>".repeat(100_000), "nest deeper"),
        (formatted("%s"), "integer conversions"),
        (formatted("%d%n"), "integer conversions"),
    ] {
        case(&files, &["x"]).refuses(STAGE, &["case/c.xml:4:", word]);
    }
}

#[test]
fn serial_and_parallel_names_are_told_apart() {
    let file = r#"<SphFile type="in" format="sph" prefix="p"/>"#;
    case(file, &["p_00000010.sph"]).refuses(STAGE, &["made for 1 rank, but the job has 2"]);
    let parallel = ["p_00000010_id000000.sph", "p_00000010_id000001.sph"];
    case(file, &parallel).refuses(
        &format!("{STAGE} -n 1 -s 10"),
        &["made for 2 ranks, but the job has 1"],
    );
}

#[test]
fn a_choice_between_folders_or_steps_is_said_aloud() {
    let files = r#"<SphDir input="in"/><SphFile type="in" format="sph" prefix="a" mode="cent"/>
        <SphFile type="in" format="sph" prefix="b" mode="cent"/>"#;
    let work = case(files, &["in/other"]);
    work.touch(["in/a_00000002.sph", "in/b_00000001.sph"]);
    work.frm(&format!("{STAGE} -s latest"))
        .mentions(&["not from case/in", "different latest steps: 1, 2"]);
}

#[test]
fn headers_must_be_whole_and_fit_the_case() {
    let files = r#"<SphFile type="in" format="sbx" file_name="ids"/>
        <SphFile type="in"><SphFileNameFormat format="p%d.spx" value="rank"/></SphFile>
        <VoxelSize ix="8" jx="3" kx="2"/>"#;
    let piece_of = |grid: [i64; 3]| [spx([4, 3, 2], 5), longs(&grid), longs(&[0; 3])].concat();
    let sound = || {
        let work = case(files, &[]);
        work.write("case/ids", sbx([8, 3, 2]));
        work.write("case/p0.spx", piece_of([8, 3, 2]));
        work.write("case/p1.spx", spx([4, 3, 2], 5));
        work
    };
    for (name, bytes, words) in [
        (
            "ids",
            sbx([8, 3, 2])[..100].to_vec(),
            ["c.xml:4: case/ids", "is cut short"],
        ),
        (
            "ids",
            spx([8, 3, 2], 0),
            ["c.xml:4:", "is an spx file, but the format is sbx"],
        ),
        (
            "ids",
            sbx([4, 3, 2]),
            ["grid of 4 x 3 x 2", "c.xml:6 has a VoxelSize of 8 x 3 x 2"],
        ),
        ("p1.spx", Vec::new(), ["c.xml:5: case/p1.spx", "mark"]),
        ("p1.spx", spx([4, 3, 2], 6), ["of step 5", "of step 6"]),
        (
            "p1.spx",
            piece_of([16, 3, 2]),
            ["c.xml:5:", "are of other grids"],
        ),
        (
            "p1.spx",
            spx([4, 6, 2], 5),
            ["p1.spx has 4 x 6 x 2", "do not fit"],
        ),
        (
            "p1.spx",
            spx([2, 3, 2], 5),
            ["c.xml:5:", "only 36 of its cells"],
        ),
    ] {
        let work = sound();
        work.write(&format!("case/{name}"), bytes);
        work.refuses(STAGE, &words);
    }

    let work = sound();
    work.frm(STAGE);
    work.frm("verify out");
    // Neither its size nor its time tells.
    let staged = "out/000001/p1.spx";
    let metadata = work.path(staged).metadata().unwrap();
    work.write(staged, vec![0; metadata.len() as usize]);
    work.set_modified(staged, metadata.modified().unwrap());
    work.fails("verify out").mentions(&["p1.spx", "mark"]);
}

#[test]
fn an_spx_file_becomes_a_start_and_reads_back_from_bov() {
    let work = Work::empty();
    work.write("p.spx", spx([6, 4, 3], 10));
    work.frm("--division 2,1,1 --mode recut -o out p.spx");
    let request = Request::new(10, regular([6, 4, 3], [2, 1, 1]).boxes()[1]);
    assert_values(&work.path("out/000001/p.dfi"), request, |cell, n| {
        formula(cell, n, 10)
    });
    work.frm("convert p.spx --to bov -o bov");
    work.frm("diff p.spx bov/p_0000000010.bov");
}
