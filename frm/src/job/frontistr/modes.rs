//! The log and the modes of an eigenvalue analysis, from which a frequency response is computed.

use anyhow::{Context, Result, ensure};

use super::analysis::{Analysis, Solution};
use super::case::Case;
use super::folder::inside;

const MOST_MODES: i64 = 1_000_000;

pub fn add(case: &mut Case<'_>, analysis: &Analysis<'_>) -> Result<()> {
    let Some(dynamic) = analysis
        .last("!DYNAMIC")
        .filter(|_| analysis.solution == Solution::FrequencyResponse)
    else {
        return Ok(());
    };
    ensure!(
        case.layout.ranks == 1,
        "{}: FrontISTR computes a frequency response on 1 rank, and aborts on {}\n  \
         use the whole mesh, for the eigenvalue analysis too",
        dynamic.place,
        case.layout.ranks
    );
    let card = analysis.last("!EIGENREAD");
    let card =
        card.with_context(|| format!("{}: a frequency response needs !EIGENREAD", dynamic.place))?;
    let place = &card.place;
    let log = card
        .field(0, 0)
        .with_context(|| format!("{place}: the name of a log must follow on the next line"))?;
    let modes = card.integer_at(1, 0).zip(card.integer_at(1, 1));
    let modes = modes.filter(|&(first, last)| 1 <= first && first <= last && last <= MOST_MODES);
    let (first, last) = modes.with_context(|| {
        format!("{place}: the first and last mode, from 1 to {MOST_MODES}, must follow the log")
    })?;
    let own_log = if case.layout.limit.is_some() {
        "LOG/0.log"
    } else {
        "0.log"
    };
    ensure!(
        inside(log).as_deref() != Some(own_log),
        "{place}: the job empties {log} before it reads it\n  rename the log of the eigenvalue analysis"
    );
    let entry = case.result_entry("result-in", place)?;
    case.need_file(log, place);
    warn_of_other_log(case, log, place)?;

    let steps = (first.unsigned_abs()..=last.unsigned_abs()).collect();
    case.needs
        .push(case.of_all_ranks(case.layout.pattern(entry), steps, &entry.place));
    Ok(())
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
