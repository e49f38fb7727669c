//! `frm plot`: runs whose values follow a formula, and the pictures that are made of them.

mod choices;
mod files;
mod pixels;
mod terminal;

use std::io::Cursor;

use dfi::{
    DataType, Decomposition, Dialect, Element, FileFormat, FileInfo, Index, Moment, Process,
    Ranges, Writer,
};

use crate::support::*;

type Colour = [u8; 3];

const BLACK: Colour = [0; 3];
const WHITE: Colour = [255; 3];
const NAN: Colour = [255, 0, 0];
const INFINITY: Colour = [255, 175, 255];
/// The ground and the hatching.
const HOLE: [Colour; 2] = [[215; 3], [150; 3]];
/// The published ends of viridis.
const LOWEST: Colour = [68, 1, 84];
const HIGHEST: Colour = [253, 231, 37];

fn viridis(place: f64) -> Colour {
    colorous::VIRIDIS.eval_continuous(place).as_array()
}

/// Writes step 10 of `FOLDER/f.dfi`, with cells of size 1 from the origin.
fn write_values<T: Element>(
    work: &Work,
    folder: &str,
    ranks: &Decomposition,
    (data_type, names): (DataType, &[&str]),
    value: impl Fn([i64; 3], usize) -> T,
) {
    let mut info = FileInfo::new(Dialect::Cio, "f", FileFormat::Bov, data_type, names);
    info.shape = dfi::ArrayShape::Ijkn;
    let region = ranks.grid().size().map(|n| n as f64);
    let process = Process::new(Dialect::Cio, ranks, [0.0; 3], region).unwrap();
    let index = Index::new(&info, "proc.dfi").unwrap();
    let mut writer = Writer::new(work.path(&format!("{folder}/f.dfi")), index, process);
    let moment = Moment::new(10, 0.25);
    let mut ranges = Ranges::new(names.len());
    for (rank, cells) in ranks.boxes().iter().enumerate() {
        let mut values = Vec::new();
        for n in 0..names.len() {
            values.extend(cells.iter().map(|cell| value(cell, n)));
        }
        ranges.merge(&writer.write_field(rank, moment, &values).unwrap());
    }
    writer.write_dfis(moment, &ranges).unwrap();
}

/// One variable of doubles in `run`.
fn scalar_run(cells: [i64; 3], parts: [i64; 3], value: impl Fn([i64; 3]) -> f64) -> Work {
    let work = Work::empty();
    let ranks = regular(cells, parts);
    write_values(
        &work,
        "run",
        &ranks,
        (DataType::Float64, &["p"]),
        |cell, _| value(cell),
    );
    work
}

/// What lies inside the frame of a PNG, and the file's texts.
struct Picture {
    /// From the bottom up.
    rows: Vec<Vec<Colour>>,
    words: String,
}

impl Picture {
    /// `line` is what follows `frm plot`.
    fn draw(work: &Work, line: &str) -> Self {
        work.frm(&format!("plot {line} -o p.png"));
        let decoder = png::Decoder::new(Cursor::new(work.bytes("p.png")));
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut bytes).unwrap().width as usize;
        let page: Vec<_> = bytes.as_chunks::<3>().0.chunks(width).collect();
        let texts = reader.info().utf8_text.iter();
        Self {
            rows: inside_the_frame(&page),
            words: texts.map(|text| text.get_text().unwrap() + "; ").collect(),
        }
    }

    fn size(&self) -> [usize; 2] {
        [self.rows[0].len(), self.rows.len()]
    }

    /// The colour at so much of the width and the height, from the lower left.
    fn at(&self, across: f64, upwards: f64) -> Colour {
        let [width, height] = self.size();
        self.rows[(upwards * height as f64) as usize][(across * width as f64) as usize]
    }

    /// The colour in the middle of a cell, which counts from 1, of a plane of even cells.
    fn of_cell(&self, cell: [i64; 2], cells: [i64; 2]) -> Colour {
        let share = |side: usize| (cell[side] as f64 - 0.5) / cells[side] as f64;
        self.at(share(0), share(1))
    }

    fn pixels_of(&self, colour: Colour) -> Vec<[usize; 2]> {
        let [width, height] = self.size();
        let all = (0..height).flat_map(|y| (0..width).map(move |x| [x, y]));
        all.filter(|&[x, y]| self.rows[y][x] == colour).collect()
    }

    #[track_caller]
    fn says(&self, words: &[&str]) {
        for word in words {
            assert!(
                self.words.contains(word),
                "{word:?} is not in {:?}",
                self.words
            );
        }
    }
}

/// The frame's top is the first long black line.
fn inside_the_frame(page: &[&[Colour]]) -> Vec<Vec<Colour>> {
    let is_black = |pixels: &[Colour]| pixels.iter().all(|&pixel| pixel == BLACK);
    let line_in = |y: usize| Some((y, page[y].windows(60).position(is_black)?));
    let (top, start) = (0..page.len()).find_map(line_in).unwrap();
    let right = (start..).find(|&x| page[top][x + 1] != BLACK).unwrap();
    // A tick may make the line longer.
    let left = (start..).find(|&x| page[top + 1][x] == BLACK).unwrap();
    let bottom = page
        .iter()
        .rposition(|row| is_black(&row[left..right]))
        .unwrap();
    let rows = page[top + 1..bottom].iter().rev();
    rows.map(|row| row[left + 1..right].to_vec()).collect()
}
