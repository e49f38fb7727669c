//! A step with its time.

use std::ffi::c_int;

use crate::codes::unsigned;
use crate::status::{Fault, Result};

/// A step and its time.
#[repr(C)]
pub struct Moment {
    pub step: i64,
    pub time: f64,
    /// Not zero for an average, which covers the steps and the time that follow.
    pub is_average: c_int,
    pub averaged_steps: i64,
    pub averaged_time: f64,
}

impl Moment {
    pub fn of(moment: dfi::Moment) -> Self {
        let signed = |step: u64| i64::try_from(step).unwrap_or(i64::MAX);
        let (averaged_steps, averaged_time) = moment.averaged.unwrap_or_default();
        Self {
            step: signed(moment.step),
            time: moment.time,
            is_average: moment.averaged.is_some().into(),
            averaged_steps: signed(averaged_steps),
            averaged_time,
        }
    }

    pub fn checked(&self) -> Result<dfi::Moment> {
        if !self.time.is_finite() {
            return Err(Fault::argument(format!("moment.time is {}", self.time)));
        }
        let instant = dfi::Moment::new(unsigned(self.step, "moment.step")?, self.time);
        if self.is_average == 0 {
            return Ok(instant);
        }
        let steps = unsigned(self.averaged_steps, "moment.averaged_steps")?;
        Ok(instant.averaged_over(steps, self.averaged_time))
    }
}
