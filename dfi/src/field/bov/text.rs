//! The lines of a `.bov` header, and whose they are.

use crate::Result;
use crate::field::lines::{Settings, lines};

pub(super) const CIO_SHAPE: &str = "#CIO_ARRAY_SHAPE";
pub(super) const CDM_SHAPE: &str = "#CDM_ARRAY_SHAPE";
/// Where `DATA_FORMAT` cannot tell the sign.
pub(super) const FRM_TYPE: &str = "#FRM_DATA_TYPE";
pub(super) const CIO_ORIGIN: &str = "BRICK_ORIGN";
pub(super) const CIO_COMPONENTS: &str = "DATA_COMPONENT";
/// With any of these, VisIt stretches bytes to reals.
pub(super) const SCALING: [&str; 4] = [
    "VARIABLE_MIN",
    "VARIABLE_MAX",
    "VARIABLE_PALETTE_MIN",
    "VARIABLE_PALETTE_MAX",
];
const PLAIN: [&str; 16] = [
    "TIME",
    "DATA_FILE",
    "DATA_SIZE",
    "DATA_FORMAT",
    "DATA_COMPONENTS",
    "DATA_ENDIAN",
    "DATA_BRICKLETS",
    "DIVIDE_BRICK",
    "HAS_BOUNDARY",
    "BYTE_OFFSET",
    "CENTERING",
    "BRICK_ORIGIN",
    "BRICK_SIZE",
    "VARIABLE",
    "VARIABLE_BRICK_MIN",
    "VARIABLE_BRICK_MAX",
];
const COMMENTS: [&str; 3] = [CIO_SHAPE, CDM_SHAPE, FRM_TYPE];

/// Who wrote a header. The libraries, with their FCONVs, mean some keys in their own way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Author {
    Cio,
    Cdm,
    /// Whoever keeps to VisIt's meanings, as frm does.
    Other,
}

impl Author {
    pub fn of(settings: &Settings<'_>) -> Self {
        let has = |key| settings.get(key).is_some();
        if has(CIO_ORIGIN) || (has(CIO_COMPONENTS) && !has("BRICK_ORIGIN")) {
            Self::Cio
        } else if has(CDM_SHAPE) {
            Self::Cdm
        } else {
            Self::Other
        }
    }

    pub fn is_library(self) -> bool {
        self != Self::Other
    }
}

pub(super) fn settings(text: &str) -> Result<Settings<'_>> {
    let known = [
        &PLAIN[..],
        &SCALING,
        &COMMENTS,
        &[CIO_ORIGIN, CIO_COMPONENTS],
    ]
    .concat();
    let mut settings = Settings::default();
    for (line, text) in lines(text) {
        let (key, value) = text.split_once(':').unwrap_or((text, ""));
        let key = key
            .split_whitespace()
            .collect::<Vec<_>>()
            .join("_")
            .replace("#_", "#");
        let is_telling = |comment: &&str| comment.eq_ignore_ascii_case(&key);
        if key.starts_with('#') && !COMMENTS.iter().any(is_telling) {
            continue;
        }
        if !text.contains(':') {
            return Err(line.error("this is no line of the form KEY: value"));
        }
        settings.add(&known, line, &key, bare(value))?;
    }
    Ok(settings)
}

/// Without a comment after it, and without quotes.
fn bare(value: &str) -> &str {
    let end = [" #", "\t#"]
        .iter()
        .filter_map(|mark| value.find(mark))
        .min();
    value[..end.unwrap_or(value.len())].trim().trim_matches('"')
}
