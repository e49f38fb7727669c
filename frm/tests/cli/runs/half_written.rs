//! A file that was cut short, or whose last blocks were never written, in every format and command.

use std::process::Command;

use super::*;

/// A form of field file.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Form {
    Sph,
    Bov,
    Plot3d,
    BarePlot3d,
    TextPlot3d,
    FreeTextPlot3d,
    Fub,
    FubCoordinates,
    NetCdf,
}

use Form::*;

impl Form {
    fn format(self) -> &'static str {
        match self {
            Sph => "sph",
            Bov => "bov",
            Plot3d | BarePlot3d | TextPlot3d | FreeTextPlot3d => "plot3d",
            Fub | FubCoordinates => "fub",
            NetCdf => "netcdf4",
        }
    }

    fn extension(self) -> &'static str {
        match self {
            Bov => "dat",
            Plot3d | BarePlot3d | TextPlot3d | FreeTextPlot3d => "fun",
            FubCoordinates => "xyz",
            NetCdf => "nc",
            Sph | Fub => self.format(),
        }
    }

    fn file(self, cells: CellBox, step: u64) -> Vec<u8> {
        let [sizes, values] = sizes_and_values(cells, 1, step);
        let words = |words: &[u32]| {
            let bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
            record(&bytes)
        };
        match self {
            Sph => {
                let header =
                    [&[1, 1][..], &[2, 1, 1], &[0; 3], &[0; 3], &[step as u32, 0]].map(words);
                [header.concat(), record(&values)].concat()
            }
            Bov => values,
            Plot3d | Fub => fub_file(cells, 1, step),
            BarePlot3d => [sizes, values].concat(),
            TextPlot3d => "    2    1    1    1\n   1.641000E+03\n  -1.642000E+03\n".into(),
            FreeTextPlot3d => "2 1 1 1\r\n1641.000000 2".into(),
            FubCoordinates => fub_file(cells, 3, 0),
            NetCdf => netcdf_file("one"),
        }
    }

    fn write_files(self, work: &Work) {
        for (rank, head, tail) in TWO_RANKS {
            let cells = CellBox::new(head, tail).unwrap();
            for step in [0, 10] {
                let name = format!("run/f_{step:010}_id{rank:06}.{}", self.extension());
                work.write(&name, self.file(cells, step));
            }
        }
    }

    /// Writes a run of steps 0 and 10, and gives the name of rank 1's last file.
    fn write_run(self, work: &Work) -> String {
        work.write(
            "run/f.dfi",
            cdm_index(self.format(), "step_rank", &[(0, 0.0), (10, 0.0)]),
        );
        work.write("run/proc.dfi", proc_dfi([4, 1, 1], [2, 1, 1], &TWO_RANKS));
        self.write_files(work);
        if self == FubCoordinates {
            Fub.write_files(work);
        }
        format!("f_0000000010_id000001.{}", self.extension())
    }
}

/// Asserts that each command notices `damage` to one file of the last step.
fn is_noticed_everywhere(form: Form, damage: impl Fn(&mut Vec<u8>)) {
    let work = Work::empty();
    let name = form.write_run(&work);
    work.frm("-n 1 -s 10 -o before run/f.dfi");
    work.frm("verify before");
    let mut bytes = work.bytes(&format!("run/{name}"));
    damage(&mut bytes);
    work.write(&format!("run/{name}"), &bytes);
    work.write(&format!("before/000000/{name}"), &bytes);

    work.fails("verify before").mentions(&[&name]);
    work.frm("-n 1 -s latest -o out run/f.dfi")
        .mentions(&["passing over step 10", &name]);
    assert_eq!(listed(&work, "out/000000/f.dfi"), [0], "{form:?}");
    work.refuses("-n 1 -s 10 -o named run/f.dfi", &[&name]);
    work.frm("info run/f.dfi")
        .mentions(&["1 of 2 steps complete", &name]);
    if matches!(form, Sph | Bov | Plot3d | BarePlot3d) {
        work.refuses("convert --to vti -s 10 -o view run/f.dfi", &[&name]);
    }
}

#[test]
fn a_short_file() {
    for form in [
        Sph,
        Bov,
        Plot3d,
        BarePlot3d,
        TextPlot3d,
        FreeTextPlot3d,
        Fub,
        FubCoordinates,
        NetCdf,
    ] {
        is_noticed_everywhere(form, |bytes| bytes.truncate(bytes.len() - 1));
        is_noticed_everywhere(form, |bytes| bytes.truncate(bytes.len() / 2));
        is_noticed_everywhere(form, Vec::clear);
    }
}

#[test]
fn a_file_of_full_size_whose_end_is_zeros() {
    for form in [Sph, Plot3d, TextPlot3d, FreeTextPlot3d, Fub, FubCoordinates] {
        is_noticed_everywhere(form, |bytes| {
            let end = bytes.len() - 6;
            bytes[end..].fill(0);
        });
    }
    is_noticed_everywhere(NetCdf, |bytes| bytes[4096..].fill(0));
}

#[test]
fn a_file_of_nothing_but_zeros() {
    for form in [
        Sph,
        Plot3d,
        BarePlot3d,
        TextPlot3d,
        Fub,
        FubCoordinates,
        NetCdf,
    ] {
        is_noticed_everywhere(form, |bytes| bytes.fill(0));
    }
}

#[test]
fn a_netcdf_file_that_was_never_closed() {
    const OPEN_FOR_WRITING: usize = 11;
    is_noticed_everywhere(NetCdf, |bytes| bytes[OPEN_FOR_WRITING] = 1);
}

#[test]
fn coordinates_that_only_some_ranks_wrote() {
    let work = Work::empty();
    let name = FubCoordinates.write_run(&work);
    work.remove(&format!("run/{name}"));
    work.frm("-n 1 -s latest -o out run/f.dfi")
        .mentions(&["passing over step 10", &name]);
    work.refuses(
        "-n 1 -s 10 -o named run/f.dfi",
        &[&name, "needs the coordinates"],
    );
    work.frm("-n 1 -s 10 -c 0 -o named run/f.dfi");
}

#[test]
fn a_pipe_in_place_of_a_field_file_is_not_waited_for() {
    let work = Work::empty();
    let name = format!("run/{}", Sph.write_run(&work));
    work.remove(&name);
    let status = Command::new("mkfifo").arg(work.path(&name)).status();
    assert!(status.unwrap().success());
    work.fails("-n 1 -o out run/f.dfi")
        .mentions(&["not a plain file"]);
}
