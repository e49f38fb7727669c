//! The syntax of the analysis control file: its headers, in the order in which the solver meets
//! them.

use anyhow::{Result, ensure};

use super::card::Card;
use super::case::Case;

/// The solver has room for this many open files.
const DEEPEST_NESTING: usize = 20;
/// These are frm's limits, on all the files together.
const MOST_INCLUDES: usize = 10_000;
const MOST_HEADERS: usize = 1_000_000;

/// An analysis with all that it includes.
#[derive(Default)]
pub struct Deck {
    pub cards: Vec<Card>,
    /// The `!VISUAL` header and all after it, which the solver copies to `hecmw_vis.ini`.
    pub visual: Vec<Card>,
    /// How many times a file has been included.
    includes: usize,
}

/// How the reading of one file ended.
#[derive(PartialEq)]
enum Ending {
    OfFile,
    OfAnalysis,
}

impl Deck {
    /// Reads the analysis `name`, and adds it and the files that it includes to the needs.
    pub fn read(case: &mut Case<'_>, name: &str, place: &str) -> Result<Self> {
        let mut deck = Self::default();
        deck.read_file(case, name, place, 1)?;
        Ok(deck)
    }

    fn read_file(
        &mut self,
        case: &mut Case<'_>,
        name: &str,
        place: &str,
        depth: usize,
    ) -> Result<Ending> {
        let cards = cards_of(case, name, place)?;
        let mut ending = Ending::OfFile;
        for card in &cards {
            ensure!(
                self.cards.len() < MOST_HEADERS,
                "{}: more than {MOST_HEADERS} headers",
                card.place
            );
            let keyword = card.name();
            if keyword == "!END" {
                ending = Ending::OfAnalysis;
                break;
            }
            if keyword == "!INCLUDE" && self.include(case, card, depth)? == Ending::OfAnalysis {
                return Ok(Ending::OfAnalysis);
            }
            self.cards.push(card.clone());
        }
        // The solver looks for `!VISUAL` only in the file where it stopped, but there also past the
        // `!END`.
        if depth == 1 || ending == Ending::OfAnalysis {
            self.visual = cards
                .into_iter()
                .skip_while(|card| !card.name().starts_with("!VISUAL"))
                .take_while(|card| card.name() != "!END")
                .collect();
        }
        Ok(ending)
    }

    /// The name is from the solver's own folder, wherever the including file is.
    fn include(&mut self, case: &mut Case<'_>, card: &Card, depth: usize) -> Result<Ending> {
        let place = &card.place;
        let name = card.get("INPUT").unwrap_or_default();
        ensure!(
            !name.is_empty(),
            "{place}: !INCLUDE names no file\n  write !INCLUDE, INPUT=name"
        );
        ensure!(
            depth < DEEPEST_NESTING,
            "{place}: {name} includes itself, \
             or files are nested deeper than the {DEEPEST_NESTING} that FrontISTR takes"
        );
        self.includes += 1;
        ensure!(
            self.includes <= MOST_INCLUDES,
            "{place}: more than {MOST_INCLUDES} included files"
        );
        self.read_file(case, name, place, depth + 1)
    }
}

/// The headers of one file. Headers and comments count only from the first column.
fn cards_of(case: &mut Case<'_>, name: &str, place: &str) -> Result<Vec<Card>> {
    case.need_file(name, place);
    let mut cards: Vec<Card> = Vec::new();
    let Some(mut file) = case.open_text(name)? else {
        return Ok(cards);
    };
    while let Some(line) = file.next_line()? {
        match line {
            [] | [b'#', ..] | [b'!', b'!', ..] => {}
            [b'!', ..] => {
                let header = line.to_vec();
                ensure!(
                    cards.len() < MOST_HEADERS,
                    "{}: more than {MOST_HEADERS} headers",
                    file.place()
                );
                cards.push(Card::new(&header, file.place()));
            }
            _ => {
                if let Some(card) = cards.last_mut() {
                    card.add_data(line);
                }
            }
        }
    }
    Ok(cards)
}
