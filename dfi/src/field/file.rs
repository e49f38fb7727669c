//! An open field file, checked against its DFI.

use std::fmt::Display;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::{Endian, Layout};
use crate::grid::triple;
use crate::{Error, ErrorKind, FileFormat, Moment, Result};

#[derive(Debug)]
pub(crate) struct FieldFile {
    file: File,
    path: PathBuf,
    pub(super) layout: Layout,
    pub(super) data_start: u64,
    /// From the header where there is one, which has more digits than the DFI.
    pub moment: Moment,
}

/// A PLOT3D file in C's binary form has the four sizes and no record lengths.
const BARE_PLOT3D_HEADER: u64 = 16;

fn open(path: &Path) -> Result<(File, u64)> {
    let opened = File::open(path).and_then(|file| Ok((file.metadata()?, file)));
    match opened.map_err(|error| Error::io(path, &error))? {
        (metadata, file) if metadata.is_file() => Ok((file, metadata.len())),
        _ => Err(Error::invalid("not a plain file").in_file(path)),
    }
}

impl FieldFile {
    pub fn open_opaque(path: &Path) -> Result<()> {
        if open(path)?.1 == 0 {
            Err(Error::new(ErrorKind::Mismatch, "the file is empty").in_file(path))
        } else {
            Ok(())
        }
    }

    pub fn open(path: &Path, layout: Layout, listed: Moment) -> Result<Self> {
        let (file, size) = open(path)?;
        let mut opened =
            Self { file, path: path.to_owned(), layout, data_start: layout.header_bytes(), moment: listed };
        opened.check(size).map_err(|error| error.in_file(path))?;
        Ok(opened)
    }

    pub(super) fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        self.file.read_exact_at(bytes, offset).map_err(|error| Error::io(&self.path, &error))
    }

    fn words(&self, offset: u64, length: u64) -> Result<Words> {
        let mut bytes = vec![0; length as usize];
        self.read_at(&mut bytes, offset)?;
        Ok(Words { bytes, at: 0, endian: self.layout.endian })
    }

    /// The header comes before the size, since it explains a wrong size better than the size does.
    fn check(&mut self, size: u64) -> Result<()> {
        let layout = self.layout;
        let is_bare =
            layout.format == FileFormat::Plot3d && size == layout.data_bytes().saturating_add(BARE_PLOT3D_HEADER);
        match layout.format {
            FileFormat::Plot3d if size >= BARE_PLOT3D_HEADER => self.check_plot3d_header(size, is_bare)?,
            FileFormat::Sph if size >= layout.header_bytes() => self.check_sph_header()?,
            _ => {}
        }
        if is_bare {
            self.data_start = BARE_PLOT3D_HEADER;
            return Ok(());
        }
        agree("the size in bytes", size, layout.bytes())?;
        if let (FileFormat::Sph, Some((listed, _))) = (layout.format, self.moment.averaged) {
            let word = layout.data_type.bytes();
            let mut words = self.words(size - layout.trailer_bytes() + 4, layout.trailer_bytes() - 4)?;
            let (steps, time) = words.record(2 * word, |words| (words.count(word, listed), words.real(word)))?;
            agree("the averaged step", steps, listed)?;
            self.moment.averaged = Some((steps, time));
        }
        Ok(())
    }

    fn check_sph_header(&mut self) -> Result<()> {
        let (layout, word, listed) = (self.layout, self.layout.data_type.bytes(), self.moment);
        let mut words = self.words(0, layout.header_bytes())?;
        words.check_byte_order(8)?;
        let (kind, precision) = words.record(8, |words| (words.integer(4), words.integer(4)))?;
        let named = |code, names: [&str; 2]| match code {
            1 | 2 => names[code as usize - 1].to_owned(),
            _ => format!("the unknown code {code}"),
        };
        agree("the number of components", named(kind, ["1", "3"]), layout.components.to_string())?;
        agree("the data type", named(precision, ["Float32", "Float64"]), layout.data_type.to_string())?;
        let size = layout.stored.size();
        self.check_size(words.record(3 * word, |words| size.map(|n| words.count(word, n as u64)))?)?;
        for _origin_then_pitch in 0..2 {
            words.record(3 * word, |words| words.at += 3 * word)?;
        }
        let (step, time) = words.record(2 * word, |words| (words.count(word, listed.step), words.real(word)))?;
        agree("the step", step, listed.step)?;
        // The DFI has seven digits, and so has a Float32.
        if (time - listed.time).abs() > 1e-5 * listed.time.abs() + f64::from(f32::MIN_POSITIVE) {
            agree("the time", time, listed.time)?;
        }
        self.moment.time = time;
        Ok(())
    }

    fn check_plot3d_header(&self, size: u64, is_bare: bool) -> Result<()> {
        let mut words = self.words(0, size.min(self.layout.header_bytes()))?;
        if words.bytes[..12].iter().all(|b| b.is_ascii_graphic() || b.is_ascii_whitespace()) {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "PLOT3D files in text form cannot be read, only binary ones",
            ));
        }
        let four = |words: &mut Words| [(); 4].map(|()| words.integer(4));
        let [ni, nj, nk, components] = if is_bare {
            four(&mut words)
        } else {
            words.check_byte_order(16)?;
            words.record(16, four)?
        };
        self.check_size([ni, nj, nk])?;
        agree("the number of components", components, self.layout.components as u64)
    }

    fn check_size(&self, size: [u64; 3]) -> Result<()> {
        let implied = self.layout.stored.size().map(|n| n as i64);
        agree("the number of cells", triple(size.map(|n| n as i64)), triple(implied))
    }
}

fn agree<T: PartialEq + Display>(what: &str, found: T, implied: T) -> Result<()> {
    if found == implied {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Mismatch, format!("{what} is {found}, but the DFI implies {implied}")))
}

/// A header being read. Words past its end are zero.
struct Words {
    bytes: Vec<u8>,
    at: usize,
    endian: Endian,
}

impl Words {
    fn next(&mut self, width: usize) -> &[u8] {
        self.at += width;
        self.bytes.get(self.at - width..self.at).unwrap_or_default()
    }

    fn integer(&mut self, width: usize) -> u64 {
        self.endian.integer(self.next(width))
    }

    /// The original converter leaves garbage in the upper half of 8-byte counts, so a right lower half is enough.
    fn count(&mut self, width: usize, implied: u64) -> u64 {
        let value = self.integer(width);
        if value & u64::from(u32::MAX) == implied { implied } else { value }
    }

    fn real(&mut self, width: usize) -> f64 {
        self.endian.real(self.next(width))
    }

    fn check_byte_order(&self, first_length: u64) -> Result<()> {
        let found = Endian::ALL.iter().find(|endian| endian.integer(&self.bytes[..4]) == first_length);
        found.map_or(Ok(()), |&found| agree("the byte order", found, self.endian))
    }

    fn record<T>(&mut self, length: usize, read: impl FnOnce(&mut Self) -> T) -> Result<T> {
        let (before, content, after) = (self.integer(4), read(self), self.integer(4));
        [before, after].into_iter().try_for_each(|found| agree("the length of a record", found, length as u64))?;
        Ok(content)
    }
}
