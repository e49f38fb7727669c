//! What a reader of CIOlib or CDMlib opens in its rank's folder, be it a solver's or the
//! converter's.

mod coverage;
mod dfis;
mod field;
mod holes;
mod series;

pub use coverage::Coverage;
pub use dfis::{CoordinateFiles, NewGrid, StagedDfis};
pub use field::{CopiedField, Piece, warn_of_idle_step};
pub use holes::{warn_of_holes, warn_of_zeros};
pub use series::{require_one_field, require_same_nodes};
