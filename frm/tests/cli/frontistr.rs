use crate::support::*;

const STAGE: &str = "--frontistr case/hecmw_ctrl.dat -o out";
const DISTRIBUTED: &str = "!MESH, NAME=fstrMSH, TYPE=HECMW-DIST\n m\n!CONTROL, NAME=fstrCNT\n a.cnt\n";

fn case(control: &str, files: &[&str]) -> Work {
    let work = Work::empty();
    work.write("case/hecmw_ctrl.dat", control);
    work.touch(files.iter().chain(&["a.cnt"]).map(|name| format!("case/{name}")));
    work
}

#[test]
fn each_rank_gets_its_own_mesh_restart_and_temperatures() {
    let control = "# note\r\n!! note\r\n  !mesh ,name = part_in , type=hecmw-entire\r\nwhole.msh\r\n!Restart,NAME=r,io=inout\r\n\r\n rs/x \r\n\
                   !RESULT, NAME=fstrTEMP, IO=IN\r\nt\r\n!RESULT, NAME=result, IO=IN\r\nother\r\n!RESTART,NAME=o,IO=OUT\r\nlater\r\n";
    let work = case(
        &format!("\u{FEFF}{control}{DISTRIBUTED}"),
        &["m.0", "m.1", "m.1.bak", "t.0.1", "t.1.1", "t.0.12", "t.1.12"],
    );
    work.frm(STAGE).mentions(&["first run", ":3: FrontISTR itself reads headers and keywords only in capitals"]);
    assert_eq!(work.names("out/000001"), "a.cnt hecmw_ctrl.dat m.1 t.1.1 t.1.12");
    assert!(work.text("out/000001/hecmw_ctrl.dat").starts_with('#'));
    work.touch(["case/rs/x.0", "case/rs/x.1"]);
    work.frm(&format!("{STAGE} -s latest --mode symlink"));
    assert_eq!(work.names("out/000001"), "a.cnt hecmw_ctrl.dat m.1 rs/x.1 t.1.12");
    assert!(work.path("out/000001/m.1").is_symlink() && !work.path("out/000001/rs/x.1").is_symlink());
    work.frm("verify out --deep");
}

#[test]
fn subdir_and_limit_give_trunk_folders() {
    let control =
        format!("{DISTRIBUTED}!RESTART,NAME=Again,IO=IN\nr\n!RESULT,NAME=fstrTEMP,IO=IN\nt\n!SUBDIR,ON,LIMIT=2\n");
    for (ranks, trunks) in [(2, ["", "", ""]), (3, ["TRUNK0/", "TRUNK0/", "TRUNK1/"])] {
        let work = case(&control, &[]);
        let names = |r: usize| {
            [
                format!("Again/{}r.{r}", trunks[r]),
                format!("MESH/{}m.{r}", trunks[r]),
                format!("fstrTEMP/STEP5/{}t.{r}.5", trunks[r]),
            ]
        };
        work.touch((0..ranks).flat_map(names).map(|name| format!("case/{name}")));
        work.frm(STAGE);
        let [restart, mesh, temperature] = names(ranks - 1);
        assert_eq!(
            work.names(&format!("out/{:06}", ranks - 1)),
            format!("{restart} {mesh} a.cnt {temperature} hecmw_ctrl.dat")
        );
        work.refuses(
            &format!("{STAGE} -n {}", 5 - ranks),
            &[&format!("made for {ranks} ranks, but the job has {}", 5 - ranks)],
        );
    }
}

#[test]
fn included_files_come_along_and_absolute_ones_are_left_alone() {
    let work = case(&DISTRIBUTED.replace("DIST", "ENTIRE"), &["nodes.dat", "b.dat"]);
    work.write("case/m", "!NODE, INPUT=nodes.dat\n!! !INCLUDE, INPUT=no\n!include , input = /far/away\n");
    work.write("case/a.cnt", "!INCLUDE, INPUT=./inc/more.cnt\n");
    work.write("case/inc/more.cnt", "!INCLUDE, INPUT=a.cnt\n!INCLUDE, INPUT=inc/../b.dat\n");
    work.frm(STAGE).mentions(&["case/m:3: /far/away is an absolute path"]);
    assert_eq!(work.names("out/000000"), "a.cnt b.dat hecmw_ctrl.dat inc/.keep inc/more.cnt m nodes.dat");
    work.remove("case/nodes.dat");
    work.refuses(STAGE, &["case/m:1: case/nodes.dat is missing"]);
    work.write("case/a.cnt", "\n!INCLUDE, INPUT=../up.cnt\n");
    work.refuses(STAGE, &["case/a.cnt:2: ../up.cnt leads out"]);
}

#[test]
fn the_mesh_itself_says_how_many_parts_there_are() {
    let work = case(DISTRIBUTED, &["m.1", "m.2", "m.3"]);
    let part = |parts| {
        format!(
            "!HECMW-DMD-ASCII version=5\n0\n0\n1\n1\n5\n0\nm.msh\n0\n1\na title\n0.0\n1\n1\n1\n1\n1 0\n1\n0. 0. 0.\n3\n1\n0 1\n3\n0\n0\n0\n0\n0\n0\n0\n0\n0\n0\n0\n{parts}\n"
        )
    };
    work.write("case/m.0", part(2));
    work.frm(STAGE).mentions(&["2 ranks"]);
    work.write("case/m.0", part(5));
    work.refuses(STAGE, &["hecmw_ctrl.dat:1: case/m.4 is missing"]);

    let trunks = case(&format!("{DISTRIBUTED}!SUBDIR,ON,LIMIT=2"), &["MESH/TRUNK0/m.1"]);
    trunks.write("case/MESH/TRUNK0/m.0", part(3));
    trunks.refuses(STAGE, &["case/MESH/TRUNK1/m.2 is missing"]);
}

#[test]
fn faults_are_named_with_their_line() {
    for (more, words) in [
        ("!RESTART, NAME=r, IO=IN\nnone\n", &[":5: case/none.0 is missing", "none.1 is missing"][..]),
        ("!RESTART, NAME=r, IO=IN\nthree\n", &[":5:", "made for 3 ranks, but the job has 2"]),
        ("!RESTART, NAME=r, IO=IN\n../r\n", &[":5:", "leads out"]),
        ("!RESULT, NAME=fstrTEMP, IO=IN\nt\n", &[":5: case/t.0.1 is missing"]),
        ("!RESTART, NAME=r\nx\n", &[":5: !RESTART needs IO"]),
        ("!RESTART, NAME=r, IO=BOTH\nx\n", &[":5: IO must be one of"]),
        ("!RESTRAT, NAME=r\n", &[":5: !RESTRAT is not one of"]),
        ("!SUBDIR, ON, LIMIT=0\n", &[":5: LIMIT must be"]),
        ("!RESULT, NAME=x\n", &[":5: a file name must follow"]),
        ("stray\n", &[":5: expected a header"]),
        ("!CONTROL, NAME=FSTRCNT\nb\n", &[":5:", "already used"]),
    ] {
        case(&format!("{DISTRIBUTED}{more}"), &["m.0", "m.1", "three.0", "three.1", "three.2", "t.1.1"])
            .refuses(STAGE, words);
    }
}

#[test]
fn nothing_is_included_after_the_end() {
    let work = case(DISTRIBUTED, &["m.0", "used"]);
    work.write("case/a.cnt", "!INCLUDE, INPUT=used\r\n!END\r\n!INCLUDE, INPUT=gone\r\n");
    work.frm(STAGE);
    assert_eq!(work.names("out/000000"), "a.cnt hecmw_ctrl.dat m.0 used");
}
