//! The log and the modes of an eigenvalue analysis, from which a frequency response is computed.

use anyhow::{Context, Result, ensure};

use super::analysis::{Analysis, Solution};
use super::card::Card;
use super::case::Case;
use super::names::inside;

const MOST_MODES: i64 = 1_000_000;

/// Adds the log and the modes, if the analysis is a frequency response.
pub fn add(case: &mut Case<'_>, analysis: &Analysis<'_>) -> Result<()> {
    if analysis.solution != Solution::FrequencyResponse {
        return Ok(());
    }
    let Some(dynamic) = analysis.last("!DYNAMIC") else {
        return Ok(());
    };
    ensure!(
        case.layout.ranks == 1,
        "{}: FrontISTR computes a frequency response on 1 rank, and aborts on {}\n  \
         use the whole mesh, for the eigenvalue analysis too",
        dynamic.place,
        case.layout.ranks
    );
    let card = analysis
        .last("!EIGENREAD")
        .with_context(|| format!("{}: a frequency response needs !EIGENREAD", dynamic.place))?;
    let place = &card.place;
    let log = card
        .field(0, 0)
        .with_context(|| format!("{place}: the name of a log must follow on the next line"))?;
    let modes = modes_of(card).with_context(|| {
        format!("{place}: the first and last mode, from 1 to {MOST_MODES}, must follow the log")
    })?;
    let own_log = if case.layout.has_subdirs() {
        "LOG/0.log"
    } else {
        "0.log"
    };
    ensure!(
        inside(log).as_deref() != Some(own_log),
        "{place}: the job empties {log} before it reads it\n  \
         rename the log of the eigenvalue analysis"
    );
    let entry = case.result_entry("result-in", place)?;
    case.need_file(log, place);
    warn_of_other_log(case, log, place)?;
    case.need_steps(case.layout.pattern(entry), modes, &entry.place);
    Ok(())
}

/// The modes from the first to the last that `!EIGENREAD` names. `None` if it names no such range.
fn modes_of(card: &Card) -> Option<Vec<u64>> {
    let first = card.integer_at(1, 0)?;
    let last = card.integer_at(1, 1)?;
    if first < 1 || last < first || last > MOST_MODES {
        return None;
    }
    Some((first.unsigned_abs()..=last.unsigned_abs()).collect())
}

/// Every job writes `0.log`, so it is easy to keep the wrong one.
fn warn_of_other_log(case: &mut Case<'_>, log: &str, place: &str) -> Result<()> {
    let Some(mut file) = case.open_text(log)? else {
        return Ok(());
    };
    while let Some(line) = file.next_line()? {
        if line.trim_ascii_start().starts_with(b"NO.  EIGENVALUE") {
            return Ok(());
        }
    }
    case.warnings.push(format!(
        "{place}: {log} shows no table of eigenvalues, and the job aborts without one"
    ));
    Ok(())
}
