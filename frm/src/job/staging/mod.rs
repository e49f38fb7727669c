//! What a reader of CIOlib or CDMlib opens in its rank's folder, be it a solver's or the
//! converter's.

mod coverage;
mod dfis;
mod field;
mod holes;

pub use coverage::Coverage;
pub use dfis::{CoordinateFiles, StagedDfis};
pub use field::{CopiedField, Piece};
pub use holes::warn_of_holes;
