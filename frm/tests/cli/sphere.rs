//! SPHERE's configuration, and the inputs that it names for each rank.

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
