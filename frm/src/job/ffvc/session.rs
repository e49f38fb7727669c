//! `TimeControl`: where a job starts and ends, and whether it goes on with the statistics.

use anyhow::{Result, bail};
use dfi::Moment;
use dfi::text::Value;

use super::input::Input;
use crate::feedback::Messages;

const START: &str = "TimeControl/Session/Start";
const END: &str = "TimeControl/Session/End";
const RESTART_STEP: &str = "TimeControl/Session/RestartStep";
const STATISTIC: &str = "TimeControl/Statistic";
const STATISTIC_RESTART_STEP: &str = "TimeControl/Statistic/RestartStep";
const STATISTIC_OUTPUT: &str = "Output/Data/StatisticalVariables/TemporalType";

/// FFVC takes a start that is nearer to zero than this for a first run.
const NEAR_ZERO: f64 = 5.95e-7;

/// A stretch of steps, or of time in the input's unit.
#[derive(Clone, Copy)]
struct Span {
    is_in_time: bool,
    start: f64,
    end: f64,
}

impl Span {
    fn read(input: &Input, node: &str) -> Result<Self> {
        let node = input.require(node)?;
        let number = |label| {
            let leaf = node.require(label)?;
            let value = leaf.number()?;
            if !value.is_finite() {
                return Err(leaf.error("must be a finite number"));
            }
            Ok(value)
        };
        let is_in_time = node
            .require("TemporalType")?
            .one_of(&[("step", false), ("time", true)])?;
        Ok(Self {
            is_in_time,
            start: number("Start")?,
            end: number("End")?,
        })
    }
}

/// The stretch that one job computes.
pub struct Session<'a> {
    input: &'a Input,
    own: Span,
    statistics: Option<Span>,
}

impl<'a> Session<'a> {
    pub fn read(input: &'a Input) -> Result<Self> {
        let own = Span::read(input, "TimeControl/Session")?;
        if own.start < 0.0 {
            bail!("{} is below zero", input.place(START));
        }
        if own.end <= own.start {
            bail!(
                "{} is {}, and FFVC stops unless that is after Start, {}",
                input.place(END),
                own.end,
                own.start
            );
        }
        let statistics = match input.get(STATISTIC) {
            Some(_) => Some(Span::read(input, STATISTIC)?),
            None => None,
        };
        Ok(Self {
            input,
            own,
            statistics,
        })
    }

    /// The file, line and name of the key that says which step is read.
    pub fn place(&self) -> String {
        if self.own.is_in_time && !self.is_first_run() {
            self.input.place(RESTART_STEP)
        } else {
            self.input.place(START)
        }
    }

    fn is_first_run(&self) -> bool {
        self.own.start < NEAR_ZERO
    }

    /// The step that FFVC will read. `None` for a first run.
    pub fn step(&self) -> Result<Option<u64>> {
        if self.is_first_run() {
            return Ok(None);
        }
        if !self.own.is_in_time {
            return Ok(Some(self.own.start as u64));
        }
        let leaf = self.input.require(RESTART_STEP)?;
        Ok(Some(leaf.integer(0..=u32::MAX.into())? as u64))
    }

    /// The last step that the job can write, where the input tells.
    pub fn last_step(&self) -> u64 {
        if self.own.is_in_time {
            u64::MAX
        } else {
            self.own.end as u64
        }
    }

    /// Fails where FFVC would stop at the statistics of this job.
    pub fn check_statistics(&self) -> Result<()> {
        let Some(statistics) = self.statistics else {
            return Ok(());
        };
        if statistics.end < statistics.start {
            bail!(
                "{} is before Start, at which FFVC stops",
                self.input.place("TimeControl/Statistic/End")
            );
        }
        if statistics.is_in_time && !self.is_first_run() {
            self.input.require(STATISTIC_RESTART_STEP)?;
        }
        let other_unit = if statistics.is_in_time {
            "step"
        } else {
            "time"
        };
        if statistics.end > self.own.start && self.input.says(STATISTIC_OUTPUT, other_unit) {
            bail!(
                "{} is {other_unit}, and FFVC stops unless Statistic has the same",
                self.input.place(STATISTIC_OUTPUT)
            );
        }
        Ok(())
    }

    /// FFVC reads `RestartStep` as one of its own reals, and so as another step once single
    /// precision runs out.
    pub fn misreads_in_single_precision(&self, step: u64) -> bool {
        self.own.is_in_time && step as f32 as u64 != step
    }

    fn counts_statistics_in_time(&self) -> bool {
        self.statistics
            .is_some_and(|statistics| statistics.is_in_time)
    }

    /// Whether FFVC reads the averages.
    pub fn reads_averages(&self) -> bool {
        self.reads_averages_from(self.own.start)
    }

    /// Whether it would read them if the job went on from `moment`.
    pub fn would_read_averages(&self, moment: Moment) -> Result<bool> {
        Ok(self.reads_averages_from(self.start_of(moment)?))
    }

    /// FFVC compares the bare numbers. Where one span is in steps and the other in time, it then
    /// takes the job's start for zero.
    fn reads_averages_from(&self, start: f64) -> bool {
        let Some(statistics) = self.statistics else {
            return false;
        };
        let is_restart = start >= NEAR_ZERO;
        let is_within = statistics.start < start && start < statistics.end;
        let has_begun = statistics.is_in_time == self.own.is_in_time || statistics.start <= 0.0;
        is_restart && is_within && has_begun
    }

    /// What `Start` has to be to go on from `moment`.
    fn start_of(&self, moment: Moment) -> Result<f64> {
        if !self.own.is_in_time {
            return Ok(moment.step as f64);
        }
        let input_has_seconds = self.input.says("Unit/UnitOfInputParameter", "dimensional");
        let files_have_seconds = self.input.says("Unit/UnitOfOutput", "dimensional");
        Ok(match (input_has_seconds, files_have_seconds) {
            (true, false) => moment.time * self.time_scale()?,
            (false, true) => moment.time / self.time_scale()?,
            _ => moment.time,
        })
    }

    /// The seconds in one unit of dimensionless time.
    fn time_scale(&self) -> Result<f64> {
        let length = self.input.require("Reference/Length")?.number()?;
        let velocity = self.input.require("Reference/Velocity")?.number()?;
        Ok(length / velocity)
    }

    /// Makes `copy` a first run.
    pub fn start_afresh(&self, copy: &mut Input) -> Result<()> {
        if !self.is_first_run() {
            copy.set(START, 0)?;
        }
        Ok(())
    }

    /// Makes `copy` go on from `moment`: to `End`, or for as long again if that has been reached.
    pub fn start_at(&self, moment: Moment, copy: &mut Input, messages: Messages<'_>) -> Result<()> {
        let step = i64::try_from(moment.step)?;
        let start = self.start_of(moment)?;
        if !start.is_finite() || start < NEAR_ZERO {
            bail!(
                "{} cannot be {start:e}, the time of step {step}: FFVC would start afresh",
                self.input.place(START)
            );
        }
        if self.counts_statistics_in_time() {
            copy.set(STATISTIC_RESTART_STEP, step)?;
        }
        copy.set(START, self.as_value(start))?;
        if self.own.is_in_time {
            copy.set(RESTART_STEP, step)?;
        }
        if self.has_ended_at(start, moment.step) {
            let end = self.as_value(start + (self.own.end - self.own.start));
            messages.note(format!(
                "{} is {}, which the run has reached; the job goes on to {end}",
                self.input.place(END),
                self.own.end
            ));
            copy.set(END, end)?;
        }
        Ok(())
    }

    /// For a job on a finer grid, whose time step will be shorter.
    pub fn warn_of_shorter_steps(&self, messages: Messages<'_>) {
        if self.own.is_in_time {
            messages.warn(format!(
                "{} is time, so with a shorter time step FFVC takes the start for a later step, \
                 and writes no history or field before that one\n  count in steps",
                self.input.place("TimeControl/Session/TemporalType")
            ));
        }
    }

    /// In time, a job's last step is the last before `End`. From there FFVC would step over `End`
    /// and not stop.
    fn has_ended_at(&self, start: f64, step: u64) -> bool {
        if !self.own.is_in_time {
            return self.own.end.trunc() <= start;
        }
        let time_step = start / step.max(1) as f64;
        self.own.end - start < 1.01 * time_step
    }

    /// `number` as the value of `Start` or `End`. Steps are whole.
    fn as_value(&self, number: f64) -> Value {
        if self.own.is_in_time {
            number.into()
        } else {
            (number.ceil() as i64).into()
        }
    }
}
