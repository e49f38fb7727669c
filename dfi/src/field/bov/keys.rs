//! What the keys of a `.bov` header say.

use super::text::{
    Author, CDM_SHAPE, CIO_COMPONENTS, CIO_ORIGIN, CIO_SHAPE, FRM_TYPE, SCALING, settings,
};
use crate::field::lines::{Setting, Settings};
use crate::{ArrayShape, DataType, Endian, Error, Grid, Result, limits};

const TRUTHS: [(&str, bool); 2] = [("true", true), ("false", false)];

pub(super) struct Keys<'a> {
    settings: Settings<'a>,
    pub author: Author,
}

impl<'a> Keys<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let settings = settings(text)?;
        let author = Author::of(&settings);
        Ok(Self { settings, author })
    }

    /// The one that is there of two spellings.
    fn either(&self, first: &str, second: &str) -> Result<Option<&Setting<'a>>> {
        match (self.settings.get(first), self.settings.get(second)) {
            (Some(one), Some(other)) if one.value != other.value => {
                Err(other.line.error(format!("{second} contradicts {first}")))
            }
            (one, other) => Ok(one.or(other)),
        }
    }

    pub fn data_file(&self) -> Result<&'a str> {
        let name = self.settings.require("DATA_FILE")?;
        if name.value.ends_with(".gz") {
            let cause = "a gzipped DATA_FILE is not read; unpack it with gunzip, and name that";
            return Err(name.line.unsupported(cause));
        }
        Ok(name.value)
    }

    pub fn blame_data_file(&self, error: &Error) -> Error {
        let error = Error::new(error.kind(), format!("DATA_FILE {error}"));
        match self.settings.get("DATA_FILE") {
            Some(name) => name.line.blame(error),
            None => error,
        }
    }

    /// `DIVIDE_BRICK` only has VisIt cut up one array. Without it, each bricklet is a file.
    pub fn size(&self) -> Result<Grid> {
        let size = grid(self.settings.require("DATA_SIZE")?)?;
        let divides = self
            .settings
            .optional("DIVIDE_BRICK", |key| key.one_of(&TRUTHS))?;
        if let Some(bricklets) = self.settings.get("DATA_BRICKLETS")
            && divides != Some(true)
            && grid(bricklets)? != size
        {
            return Err(bricklets.line.unsupported(
                "bricklets in files of their own are not read; \
                 if DATA_FILE holds the whole array, add DIVIDE_BRICK: true",
            ));
        }
        Ok(size)
    }

    pub fn data_type(&self) -> Result<DataType> {
        let byte = match self.settings.get(FRM_TYPE) {
            Some(own) => own.one_of(&[("Int8", DataType::Int8), ("UInt8", DataType::UInt8)])?,
            None if self.author.is_library() => DataType::Int8,
            None => DataType::UInt8,
        };
        let mut words = vec![
            ("BYTE", byte),
            ("CHAR", byte),
            ("SHORT", DataType::Int16),
            ("INT", DataType::Int32),
            ("INTEGER", DataType::Int32),
            ("FLOAT", DataType::Float32),
            ("FLOATS", DataType::Float32),
            ("REAL", DataType::Float32),
            ("DOUBLE", DataType::Float64),
        ];
        words.extend(DataType::ALL.iter().map(|&own| (own.as_str(), own)));
        let data_type = self.settings.require("DATA_FORMAT")?.one_of(&words)?;
        let scaling = SCALING.iter().find_map(|key| self.settings.get(key));
        if let Some(scaling) = scaling.filter(|_| data_type == byte) {
            return Err(scaling.line.unsupported(format!(
                "bytes are not scaled to reals; to read them as they are, put # before {}",
                scaling.key
            )));
        }
        Ok(data_type)
    }

    pub fn components(&self) -> Result<usize> {
        match self.either("DATA_COMPONENTS", CIO_COMPONENTS)? {
            None => Ok(1),
            Some(count) if count.value.eq_ignore_ascii_case("COMPLEX") => Ok(2),
            Some(count) => Ok(count.whole(1..=limits::COMPONENTS as u64)? as usize),
        }
    }

    /// VisIt knows only components side by side. CIOlib writes them either way.
    pub fn shape(&self) -> Result<ArrayShape> {
        if let Some(shape) = self.either(CIO_SHAPE, CDM_SHAPE)? {
            return shape.one_of(&[("NIJK", ArrayShape::Nijk), ("IJKN", ArrayShape::Ijkn)]);
        }
        if self.author.is_library() && self.components()? > 1 {
            return Err(Error::invalid(format!(
                "is CIOlib's, but does not tell how the components lie; add {CIO_SHAPE}: NIJK \
                 if those of a cell lie together, or else IJKN"
            )));
        }
        Ok(ArrayShape::Nijk)
    }

    pub fn endian(&self) -> Result<Endian> {
        let orders = [("LITTLE", Endian::Little), ("BIG", Endian::Big)];
        let endian = self
            .settings
            .optional("DATA_ENDIAN", |key| key.one_of(&orders))?;
        Ok(endian.unwrap_or(Endian::Little))
    }

    pub fn offset(&self) -> Result<Option<u64>> {
        self.settings
            .optional("BYTE_OFFSET", |key| key.whole(0..=i64::MAX as u64))
    }

    pub fn variable(&self) -> Option<String> {
        Some(self.settings.get("VARIABLE")?.value.to_owned())
    }

    pub fn time(&self) -> Result<Option<f64>> {
        self.settings
            .optional("TIME", |key| Ok(key.reals(1..=1)?[0]))
    }

    /// VisIt takes values to be at nodes unless it is told.
    pub fn is_zonal(&self) -> Result<bool> {
        let words = [
            ("zonal", true),
            ("zone", true),
            ("nodal", false),
            ("node", false),
        ];
        let is_zonal = self
            .settings
            .optional("CENTERING", |key| key.one_of(&words))?;
        Ok(is_zonal.unwrap_or(self.author.is_library()))
    }

    pub fn origin(&self) -> Result<Option<[f64; 3]>> {
        self.either("BRICK_ORIGIN", CIO_ORIGIN)?
            .map(three)
            .transpose()
    }

    /// An axis with one value may have no length.
    pub fn extent(&self, size: Grid) -> Result<Option<[f64; 3]>> {
        self.settings.optional("BRICK_SIZE", |key| {
            let extent = three(key)?;
            let fits =
                |(length, values): (f64, i64)| length > 0.0 || (length == 0.0 && values == 1);
            let all_fit = extent.into_iter().zip(size.size()).all(fits);
            all_fit
                .then_some(extent)
                .ok_or_else(|| key.unfit("above 0"))
        })
    }
}

fn three(setting: &Setting<'_>) -> Result<[f64; 3]> {
    let reals = setting.reals(3..=3)?;
    Ok([reals[0], reals[1], reals[2]])
}

fn grid(setting: &Setting<'_>) -> Result<Grid> {
    let counts = three(setting)?;
    if counts.iter().any(|count| count.fract() != 0.0) {
        return Err(setting.unfit("3 whole numbers"));
    }
    Grid::new(counts.map(|count| count as i64)).map_err(|error| setting.line.blame(error))
}
