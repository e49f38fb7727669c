//! What becomes of a file that is in the output folder already: the table in `docs/safety.md`, and
//! no disk.

use crate::plan::Method;

/// A file under a name that the plan has. The variants are the rows of the table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Existing {
    /// frm wrote it, and it is unchanged.
    Own(Currency),
    /// It is not frm's or has changed, and has the right content.
    RightContent,
    /// It is not frm's or has changed, and has other content.
    OtherContent(Loss),
}

/// How a file of frm's own relates to the plan.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Currency {
    /// It is what the plan asks for, and was placed by this method.
    Current(Method),
    /// Its source or the mode has changed.
    Outdated,
    /// The same, but earlier output that stays needs it as it is.
    OutdatedButNeeded { by: String },
}

/// What would be lost with a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    /// It has been gathered, or the solver makes it again.
    Nothing,
    GatheredResults,
    ForeignFile,
    Changes,
}

/// What is done about a file under a name that the plan has.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Decision {
    /// The manifest records it with this method.
    Keep(Method),
    Replace,
    /// With the reason, which follows the file's path in the error.
    Refuse(String),
}

/// The column "is still needed".
pub fn if_needed(existing: Existing, force: bool) -> Decision {
    const FORCE: &str = "choose another output folder, or replace it with --force";
    let unless_forced = |reason: String| {
        if force {
            Decision::Replace
        } else {
            Decision::Refuse(reason)
        }
    };
    let in_the_way = |what: &str| unless_forced(format!("{what}\n  move it away, {FORCE}"));
    match existing {
        Existing::Own(Currency::Current(method)) => Decision::Keep(method),
        Existing::Own(Currency::Outdated) => Decision::Replace,
        Existing::Own(Currency::OutdatedButNeeded { by }) => {
            unless_forced(format!("would change, but {by} still needs it\n  {FORCE}"))
        }

        Existing::RightContent => Decision::Keep(Method::Found),

        Existing::OtherContent(Loss::Nothing) => Decision::Replace,
        Existing::OtherContent(Loss::GatheredResults) => {
            in_the_way("holds gathered results, and may be their only copy")
        }
        Existing::OtherContent(Loss::ForeignFile) => in_the_way("was not written by frm"),
        Existing::OtherContent(Loss::Changes) => in_the_way("has changed since frm wrote it"),
    }
}

/// A file that a ledger names and the plan does not have. Its content does not matter, only whose
/// it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unneeded {
    /// frm wrote it, and it is unchanged.
    Own,
    /// frm only found it there, or now reads it as a source.
    NotFrms,
    Changed,
}

/// What is done about a file that the plan does not have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Disposal {
    Remove,
    Leave,
    /// The user may expect it to have gone.
    LeaveAndTell,
}

/// The column "is no longer needed". `--force` has no say in it.
pub fn if_unneeded(unneeded: Unneeded) -> Disposal {
    match unneeded {
        Unneeded::Own => Disposal::Remove,
        Unneeded::NotFrms => Disposal::Leave,
        Unneeded::Changed => Disposal::LeaveAndTell,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn force_turns_each_refusal_into_a_replacement_and_changes_nothing_else() {
        let needed = Currency::OutdatedButNeeded { by: "a.pvd".into() };
        for (existing, reason) in [
            (Existing::Own(needed), "a.pvd still needs it"),
            (Existing::OtherContent(Loss::GatheredResults), "only copy"),
            (
                Existing::OtherContent(Loss::ForeignFile),
                "not written by frm",
            ),
            (Existing::OtherContent(Loss::Changes), "has changed"),
        ] {
            let Decision::Refuse(why) = if_needed(existing.clone(), false) else {
                panic!("{existing:?} is not refused")
            };
            assert!(why.contains(reason) && why.contains("--force"), "{why}");
            assert_eq!(if_needed(existing, true), Decision::Replace);
        }
        for (existing, decision) in [
            (
                Existing::Own(Currency::Current(Method::Shared)),
                Decision::Keep(Method::Shared),
            ),
            (Existing::Own(Currency::Outdated), Decision::Replace),
            (Existing::RightContent, Decision::Keep(Method::Found)),
            (Existing::OtherContent(Loss::Nothing), Decision::Replace),
        ] {
            assert_eq!(if_needed(existing.clone(), false), decision);
            assert_eq!(if_needed(existing, true), decision);
        }
    }
}
