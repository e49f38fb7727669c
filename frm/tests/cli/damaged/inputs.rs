//! What users write: the `-i` file, `fconv.tp`, and the inputs of FFVC and SPHERE.

use super::*;
use crate::ffvc_case;
use crate::index::lose_dfis;

const EXPLICIT_RANKS: &str = "Domain { GlobalVoxel = (16, 12, 8) GlobalDivision = (3, 1, 1) }
MPI { NumberOfRank = 3 }
Process {
  Rank[@] { ID = 0 VoxelSize = (4, 12, 8) HeadIndex = (1, 1, 1) }
  Rank[@] { ID = 1 VoxelSize = (6, 12, 8) TailIndex = (10, 12, 8) }
  Rank[@] { ID = 2 VoxelSize = (6, 12, 8) RankPosition = (2, 0, 0) }
}
";

const CONVERSION: &str = r#"ConvData {
  InputDFI[@] = "old/prs.dfi"
  ConvType = "MxN"
  OutputDivision = (2, 1, 1)
  OutputFormat = "bov"
  OutputDataType = "Float64"
  OutputFormatType = "binary"
  OutputDir = "out"
  ThinningOut = 1
  OutputArrayShape = "ijkn"
  OutputFilenameFormat = "rank_step"
  OutputGuideCell = 0
  MultiFileCasting = "step"
  CropIndexStart = (2, 2, 2)
  CropIndexEnd = (12, 9, 7)
}
"#;

const SPHERE: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<SphereConfig>
<SphFileList>
  <SphDir input="in" output="results"/>
  <SphFile type="in" format="sph" file_name="a&amp;b&#46;sph" mode="cent" io_nodeid="1"/>
  <SphFile type="in" format="sph">
    <SphFileNameFormat format="v%d_%03d.sph" value="rank_step"/>
  </SphFile>
  <!-- a comment -->
  <SphFile type="out" format="sph" prefix="new"/>
</SphFileList>
</SphereConfig>
"#;

#[test]
fn the_target_of_a_restart() {
    let work = Work::new();
    work.write("ranks.txt", EXPLICIT_RANKS);
    for name in ["solvproc.txt", "ranks.txt"] {
        let line = format!("-i {name} -s 100 old/prs.dfi");
        with_copies(&work, name, || writes_soundly(&work, &line, &[name]));
    }
}

#[test]
fn the_dfis_of_a_run() {
    let work = Work::new();
    for name in ["old/prs.dfi", "old/proc.dfi"] {
        with_copies(&work, name, || {
            let names = [".dfi", ".sph"];
            succeeds(&work, "info --deep old/prs.dfi", &names)
                | writes_soundly(&work, "-n 3 --mode recut old/prs.dfi", &names)
        });
    }
}

/// The headers' origins and sizes go into the arithmetic that finds the boxes.
#[test]
fn the_field_files_of_a_run_that_has_lost_its_dfis() {
    for (format, ending) in [
        ("sph", "sph"),
        ("bov", "bov"),
        ("fub", "xyz"),
        ("netcdf4", "nc"),
    ] {
        let work = Work::new();
        work.frm(&format!(
            "convert --to {format} -n 4 --crop :4,:4,:1 -s 0 -o run old/prs.dfi"
        ));
        lose_dfis(&work, "run");
        let name = format!("run/prs_0000000000_id000001.{ending}");
        let good = work.bytes(&name);
        let mutations = match format {
            "bov" => Mutations::text(&good),
            _ => Mutations::binary(&good),
        };
        mutations.costly().run(|damaged| {
            work.write(&name, damaged);
            let is_indexed = writes_soundly(&work, "index run", &["run/prs_"]);
            if is_indexed {
                work.frm("info out");
            }
            is_indexed
        });
    }
}

#[test]
fn a_step_that_no_header_can_hold_is_put_down_to_the_index() {
    let work = Work::new();
    work.edit("old/prs.dfi", "Step = 100", "Step = 4294967296");
    let line = "-n 3 --mode recut -o out old/prs.dfi";
    work.refuses(line, &["old/prs.dfi: step 4294967296 does not fit"]);
}

#[test]
fn the_input_of_the_converter() {
    let work = Work::new();
    work.write("c.tp", CONVERSION);
    let names = ["c.tp", "old/prs.dfi"];
    with_copies(&work, "c.tp", || {
        writes_soundly(&work, "-f c.tp -n 2 -s 100", &names)
            | writes_soundly(&work, "convert -f c.tp -s 100", &names)
    });
}

#[test]
fn the_input_of_ffvc_and_its_list_of_particle_files() {
    let work = ffvc_case::case();
    let tracking = "ParticleTracking { Tracking=\"on\" restart { step=10, format=\"ascii\" } }";
    work.write("case.tp", work.text("case.tp") + tracking);
    work.touch(["old/Particle/pt_00000020_000001.npt"]);
    let line = "--ffvc case.tp -n 2 -s latest old";
    with_copies(&work, "case.tp", || {
        writes_soundly(&work, line, &["case.tp"])
    });

    assert!(writes_soundly(&work, line, &[]));
    with_copies(&work, "out/000000/Particle/rpt_rank.txt", || {
        succeeds(&work, "verify out", &["rpt_rank.txt"])
    });
}

#[test]
fn the_input_of_sphere() {
    let work = Work::new();
    work.write("case/c.xml", SPHERE);
    for name in ["a&b.sph", "v0_100.sph", "v1_100.sph"] {
        let field = work.bytes("old/SPH/prs_0000000100_id000000.sph");
        work.write(&format!("case/in/{name}"), field);
    }
    with_copies(&work, "case/c.xml", || {
        writes_soundly(&work, "--sphere case/c.xml -n 2", &["c.xml"])
    });
}
