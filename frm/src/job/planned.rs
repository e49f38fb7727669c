//! What a job hands to the command.

use crate::plan::Plan;
use crate::report::Mapping;
use crate::write::Handover;

/// A plan, with what the job has to say besides. None of that is the plan's business.
pub struct Planned {
    pub plan: Plan,
    /// For the picture, if the job maps an old run's boxes to new ones.
    pub mapping: Option<Mapping>,
    /// The way to a smaller stage, for when this one is far larger than its source.
    pub smaller_way: Option<&'static str>,
    pub handover: Option<Handover>,
    /// Why the job fails although all of the plan is written.
    pub shortfall: Option<String>,
}

impl From<Plan> for Planned {
    fn from(plan: Plan) -> Self {
        Self {
            plan,
            mapping: None,
            smaller_way: None,
            handover: None,
            shortfall: None,
        }
    }
}
