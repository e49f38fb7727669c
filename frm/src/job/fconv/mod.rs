//! The two jobs that read `fconv.tp`: staging for the original converter, and converting here.

mod convert;
mod formats;
mod output;
mod settings;
mod stage;

pub use convert::{Convert, Instructions};
pub use settings::Format;
pub use stage::plan as plan_stage;
