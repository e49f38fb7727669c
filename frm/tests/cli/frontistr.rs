//! FrontISTR's control file and meshes. What the analysis adds is in `frontistr_analysis`.

use crate::support::*;

pub const STAGE: &str = "--frontistr case/hecmw_ctrl.dat -o out";
pub const DISTRIBUTED: &str =
    "!MESH, NAME=fstrMSH, TYPE=HECMW-DIST\n m\n!CONTROL, NAME=fstrCNT\n a.cnt\n";

/// A case folder with the control file `control`, an analysis `a.cnt` and `files`.
pub fn case(control: &str, files: &[&str]) -> Work {
    let work = Work::empty();
    work.write("case/hecmw_ctrl.dat", control);
    work.touch(["case/a.cnt"]);
    work.touch(files.iter().map(|name| format!("case/{name}")));
    work
}

#[test]
fn each_rank_gets_its_own_mesh_restart_and_temperatures() {
    let control = "# note\r\n!! note\r\n  !mesh ,name = part_in , type=hecmw-entire\r\n\
                   whole.msh\r\n!Restart,NAME=r,io=inout\r\n\r\n rs/x \r\n\
                   !RESULT, NAME=fstrTEMP, IO=IN\r\nt\r\n!RESULT, NAME=result, IO=IN\r\nother\r\n\
                   !RESTART,NAME=o,IO=OUT\r\nlater\r\n";
    let work = case(
        &format!("\u{FEFF}{control}{DISTRIBUTED}"),
        &[
            "m.0", "m.1", "m.1.bak", "t.0.1", "t.1.1", "t.0.12", "t.1.12",
        ],
    );
    work.frm(STAGE).mentions(&[
        "first run",
        ":3: FrontISTR itself reads headers and keywords only in capitals",
    ]);
    assert_eq!(
        work.names("out/000001"),
        "a.cnt hecmw_ctrl.dat m.1 t.1.1 t.1.12"
    );
    assert!(work.text("out/000001/hecmw_ctrl.dat").starts_with('#'));
    work.touch(["case/rs/x.0", "case/rs/x.1"]);
    work.write("case/a.cnt", "!RESTART, FREQUENCY=-1\n");
    work.frm(&format!("{STAGE} -s latest --mode symlink"));
    assert_eq!(
        work.names("out/000001"),
        "a.cnt hecmw_ctrl.dat m.1 rs/x.1 t.1.12"
    );
    assert!(
        work.path("out/000001/m.1").is_symlink() && !work.path("out/000001/rs/x.1").is_symlink()
    );
    work.frm("verify out --deep");
}

#[test]
fn subdir_and_limit_give_trunk_folders() {
    let control = format!(
        "{DISTRIBUTED}!RESTART,NAME=Again,IO=IN\nr\n\
         !RESULT,NAME=fstrTEMP,IO=IN\nt\n!SUBDIR,ON,LIMIT=2\n"
    );
    for (ranks, trunks) in [(2, ["", "", ""]), (3, ["TRUNK0/", "TRUNK0/", "TRUNK1/"])] {
        let work = case(&control, &[]);
        let names = |r: usize| {
            [
                format!("Again/{}r.{r}", trunks[r]),
                format!("MESH/{}m.{r}", trunks[r]),
                format!("fstrTEMP/STEP5/{}t.{r}.5", trunks[r]),
            ]
        };
        for name in (0..ranks).flat_map(names) {
            work.touch([format!("case/{name}")]);
        }
        work.frm(STAGE);
        let [restart, mesh, temperature] = names(ranks - 1);
        assert_eq!(
            work.names(&format!("out/{:06}", ranks - 1)),
            format!("{restart} {mesh} a.cnt {temperature} hecmw_ctrl.dat")
        );
        let other = 5 - ranks;
        work.refuses(
            &format!("{STAGE} -n {other}"),
            &[&format!("made for {ranks} ranks, but the job has {other}")],
        );
    }
}

#[test]
fn a_mesh_includes_from_its_own_folder() {
    let control = DISTRIBUTED.replace("DIST\n m", "ENTIRE\n mesh/m");
    let work = case(&control, &["nodes.dat", "mesh/nodes.dat", "groups"]);
    work.write("case/mesh/last", "!END\n");
    work.write(
        "case/mesh/m",
        "!HEADER, INPUT=title\n!NODE, INPUT=nodes.dat\n\
         !!INCLUDE, INPUT=no\n#!INCLUDE, INPUT=no\n*INCLUDE, INPUT=no\n\
         !INCLUDE , INPUT = /far/away\n!NGROUP, NGRP=A, INPUT=../groups\n\
         !INCLUDE, INPUT=last\n!INCLUDE, INPUT=no\n",
    );
    work.frm(STAGE).mentions(&[
        "case/mesh/m:6: /far/away is an absolute path",
        "missing on this machine",
    ]);
    assert_eq!(
        work.names("out/000000"),
        "a.cnt groups hecmw_ctrl.dat mesh/.keep mesh/last mesh/m mesh/nodes.dat"
    );
    assert_eq!(
        work.text("out/000000/mesh/nodes.dat"),
        "case/mesh/nodes.dat"
    );

    work.remove("case/mesh/nodes.dat");
    work.refuses(STAGE, &["case/mesh/m:2: case/mesh/nodes.dat is missing"]);
    work.write("case/mesh/nodes.dat", " 1, 0, 0, 0\n!INCLUDE, INPUT=more\n");
    work.refuses(
        STAGE,
        &[
            "case/mesh/nodes.dat:2: FrontISTR takes no INPUT=",
            "case/mesh/m:2",
        ],
    );
    work.write("case/mesh/m", "!HEADER a title\n!NODE, input=nodes.dat\n");
    work.refuses(
        STAGE,
        &["case/mesh/m:2: FrontISTR reads a mesh's keywords only in capitals, not input"],
    );
}

#[test]
fn an_abaqus_mesh_has_its_own_keywords_and_comments() {
    let work = case(
        &format!("{}!SUBDIR, ON\n", DISTRIBUTED.replace("HECMW-DIST", "INP")),
        &["n", "s", "MESH/n", "MESH/s"],
    );
    let mesh = "*NODE, INPUT=n\n**INCLUDE, INPUT=no\n*PARAMETER, INPUT=no\n\
                !END\n*END PART\n*Include, input=s\n";
    work.write("case/m", mesh);
    work.write("case/MESH/m", mesh);
    work.frm(STAGE);
    assert_eq!(work.names("out/000000"), "a.cnt hecmw_ctrl.dat m n s");
    work.frm(&format!("{STAGE} -n 2"))
        .mentions(&[":1: the mesh is not partitioned"]);
    assert_eq!(
        work.names("out/000001"),
        "MESH/m MESH/n MESH/s a.cnt hecmw_ctrl.dat"
    );
}

#[test]
fn a_whole_mesh_runs_on_several_ranks_only_in_a_group() {
    let whole = DISTRIBUTED.replace("DIST", "ENTIRE");
    case(&whole, &["m"]).refuses(
        &format!("{STAGE} -n 2"),
        &[":1: FrontISTR runs a whole mesh on 1 rank", "hecmw_part1"],
    );
    let group = format!(
        "{}!MESH GROUP, NAME=fstrMSH\none\n",
        whole.replace("fstrMSH", "one")
    );
    let work = case(&group, &["m"]);
    work.frm(&format!("{STAGE} -n 2"));
    assert_eq!(work.names("out/000001"), "a.cnt hecmw_ctrl.dat m");
    case(&group.replace("ENTIRE", "DIST"), &["m.0"])
        .refuses(STAGE, &[":5: a group takes only whole meshes"]);
    case(&DISTRIBUTED.replace("HECMW-DIST", "NASTRAN"), &["m"])
        .refuses(STAGE, &[":1: FrontISTR cannot read"]);
}

#[test]
fn refining_takes_the_shapes_at_the_first_dot_of_the_path() {
    for (mesh, refine, shapes) in [
        ("m", 1, "m.rnf"),
        ("m.p", 2, "m.rnf"),
        ("v1.0/m", 1, "v1.rnf"),
        ("m", 0, ""),
    ] {
        let control = DISTRIBUTED.replace("DIST\n m", &format!("DIST, REFINE={refine}\n {mesh}"));
        let work = case(&control, &["m.rnf", "m.p.rnf", "v1.rnf"]);
        work.touch([format!("case/{mesh}.0"), format!("case/{mesh}.1")]);
        work.frm(STAGE);
        let names = work.names("out/000001");
        let staged: Vec<_> = names
            .split(' ')
            .filter(|name| name.ends_with(".rnf"))
            .collect();
        assert_eq!(staged.join(" "), shapes, "{mesh}");
    }
    let control = format!(
        "{}!SUBDIR, ON, LIMIT=1\n",
        DISTRIBUTED.replace("DIST", "DIST, REFINE=1")
    );
    let work = case(
        &control,
        &["MESH/TRUNK0/m.0", "MESH/TRUNK1/m.1", "MESH/TRUNK1/m.rnf"],
    );
    work.frm(STAGE);
    assert_eq!(
        work.names("out/000000"),
        "MESH/TRUNK0/m.0 a.cnt hecmw_ctrl.dat"
    );
    assert_eq!(
        work.names("out/000001"),
        "MESH/TRUNK1/m.1 MESH/TRUNK1/m.rnf a.cnt hecmw_ctrl.dat"
    );
}

#[test]
fn a_control_file_that_the_solver_cannot_read_is_mended_line_for_line() {
    for (old, new, line) in [
        ("!CONTROL, NAME", "!control, name", 3),
        ("!CONTROL", "\t!CONTROL", 3),
        ("!CONTROL", "! CONTROL", 3),
        ("fstrCNT", "FSTRCNT", 3),
        ("fstrCNT", "fstrCNT,", 3),
        ("HECMW-DIST", "hecmw-dist", 1),
        ("a.cnt\n", "a.cnt", 4),
    ] {
        let work = case(&DISTRIBUTED.replace(old, new), &["m.0"]);
        work.frm(STAGE).mentions(&[
            &format!("hecmw_ctrl.dat:{line}: FrontISTR itself"),
            "mended",
        ]);
        assert_eq!(work.text("out/000000/hecmw_ctrl.dat"), DISTRIBUTED, "{new}");
    }
    let readable = "# a\r\n\r\n!MESH ,NAME = one,\tTYPE=HECMW-ENTIRE \r\n  m\r\n\
                    !MESH GROUP, NAME=fstrMSH\r\n one\r\n\
                    !CONTROL,NAME=fstrCNT\r\na.cnt\r\n\
                    !RESULT,NAME=own_name,IO=OUT,TYPE=binary\r\nr\r\n";
    let work = case(readable, &["m"]);
    assert_eq!(work.frm(STAGE).err, "");
    assert_eq!(work.text("out/000000/hecmw_ctrl.dat"), readable);
}

#[test]
fn the_mesh_itself_says_how_many_parts_there_are() {
    let work = case(DISTRIBUTED, &["m.1", "m.2", "m.3"]);
    let part = |parts| {
        format!(
            "!HECMW-DMD-ASCII version=5\n0\n0\n1\n1\n5\n0\nm.msh\n0\n1\na title\n\
             0.0\n1\n1\n1\n1\n1 0\n1\n0. 0. 0.\n\
             3\n1\n0 1\n3\n0\n0\n0\n0\n0\n0\n0\n0\n0\n0\n0\n{parts}\n"
        )
    };
    work.write("case/m.0", part(2));
    work.frm(STAGE).mentions(&["2 ranks"]);
    work.write("case/m.0", part(5));
    work.refuses(STAGE, &["hecmw_ctrl.dat:1: case/m.4 is missing"]);

    let trunks = case(
        &format!("{DISTRIBUTED}!SUBDIR,ON,LIMIT=2"),
        &["MESH/TRUNK0/m.1"],
    );
    trunks.write("case/MESH/TRUNK0/m.0", part(3));
    trunks.refuses(STAGE, &["case/MESH/TRUNK1/m.2 is missing"]);
}

#[test]
fn faults_are_named_with_their_line() {
    for (more, words) in [
        ("!RESULT, NAME=x\nr\n", &[":5: !RESULT needs IO"][..]),
        (
            "!RESULT, NAME=x, IO=OUT\nr+1\n",
            &[":5: FrontISTR cannot read the '+'"],
        ),
        (
            "!RESULT, NAME=1x, IO=OUT\nr\n",
            &[":5: NAME must begin with a letter"],
        ),
        ("!RESTART, NAME=r\nx\n", &[":5: !RESTART needs IO"]),
        ("!RESTART, NAME=r, IO=BOTH\nx\n", &[":5: IO must be one of"]),
        ("!RESTRAT, NAME=r\n", &[":5: !RESTRAT is not one of"]),
        ("!SUBDIR, ON, LIMIT=0\n", &[":5: LIMIT must be"]),
        ("!RESULT, NAME=x\n", &[":5: a file name must follow"]),
        ("stray\n", &[":5: expected a header"]),
        ("!CONTROL, NAME=FSTRCNT\nb\n", &[":5:", "already used"]),
    ] {
        case(&format!("{DISTRIBUTED}{more}"), &["m.0", "m.1"]).refuses(STAGE, words);
    }
}
