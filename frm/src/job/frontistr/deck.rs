//! The syntax of the analysis control file: its headers, in the order in which the solver meets them.

use std::str::FromStr;

use anyhow::{Result, bail, ensure};

use super::case::Case;

/// The solver has room for this many open files.
const DEEPEST_NESTING: usize = 20;
/// These are frm's limits, on all the files together.
const MOST_INCLUDES: usize = 10_000;
const MOST_HEADERS: usize = 1_000_000;
/// No header that bears on files has more data lines, and a load can have millions.
const KEPT_LINES: usize = 5;

/// A header line and its first data lines.
#[derive(Clone)]
pub struct Card {
    pub place: String,
    /// The whole header line.
    pub text: String,
    data: Vec<String>,
}

impl Card {
    pub fn new(line: &[u8], place: String) -> Self {
        Self {
            place,
            text: dfi::text::decode(line.to_vec()),
            data: Vec::new(),
        }
    }

    /// In capitals, with its `!`.
    pub fn name(&self) -> String {
        self.text
            .split([',', ' '])
            .next()
            .unwrap_or_default()
            .to_ascii_uppercase()
    }

    /// The first word of a parameter's value, which is empty if it has none.
    pub fn get(&self, key: &str) -> Option<&str> {
        let mut parameters = self
            .text
            .split(',')
            .skip(1)
            .map(|field| field.split_once('=').unwrap_or((field, "")));
        parameters
            .find(|(own, _)| first_word(own).eq_ignore_ascii_case(key))
            .map(|(_, value)| first_word(value))
    }

    pub fn is(&self, key: &str, value: &str) -> bool {
        self.get(key)
            .is_some_and(|own| own.eq_ignore_ascii_case(value))
    }

    pub fn integer(&self, key: &str) -> Result<Option<i64>> {
        let Some(value) = self.get(key).filter(|value| !value.is_empty()) else {
            return Ok(None);
        };
        match leading_integer(value) {
            Some(number) => Ok(Some(number)),
            None => bail!(
                "{}: {key} must be a whole number, not {value:.40}",
                self.place
            ),
        }
    }

    /// The first word of a field of a data line. Both count from 0.
    pub fn field(&self, line: usize, column: usize) -> Option<&str> {
        self.data
            .get(line)?
            .split(',')
            .nth(column)
            .map(first_word)
            .filter(|word| !word.is_empty())
    }

    pub fn integer_at(&self, line: usize, column: usize) -> Option<i64> {
        leading_integer(self.field(line, column)?)
    }

    pub fn real_at(&self, line: usize, column: usize) -> Option<f64> {
        f64::from_str(self.field(line, column)?).ok()
    }
}

fn first_word(text: &str) -> &str {
    text.split_ascii_whitespace().next().unwrap_or_default()
}

/// As C reads a number: `4.0` is 4.
fn leading_integer(word: &str) -> Option<i64> {
    let digits = word.strip_prefix(['+', '-']).unwrap_or(word);
    let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    word[..word.len() - rest.len()]
        .parse::<i32>()
        .ok()
        .map(i64::from)
}

/// An analysis with all that it includes.
#[derive(Default)]
pub struct Deck {
    pub cards: Vec<Card>,
    /// The `!VISUAL` header and all after it, which the solver copies to `hecmw_vis.ini`.
    pub visual: Vec<Card>,
    includes: usize,
}

/// How the reading of one file ended.
#[derive(PartialEq)]
enum Ending {
    OfFile,
    OfAnalysis,
}

impl Deck {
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
            match card.name().as_str() {
                "!END" => {
                    ending = Ending::OfAnalysis;
                    break;
                }
                "!INCLUDE" if self.include(case, card, depth)? == Ending::OfAnalysis => {
                    return Ok(Ending::OfAnalysis);
                }
                _ => self.cards.push(card.clone()),
            }
        }
        // The solver looks for `!VISUAL` only in the file where it stopped, but there also past the `!END`.
        if depth == 1 || ending == Ending::OfAnalysis {
            let from_visual = cards
                .into_iter()
                .skip_while(|card| !card.name().starts_with("!VISUAL"));
            self.visual = from_visual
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
            "{place}: {name} includes itself, or files are nested deeper than the {DEEPEST_NESTING} that FrontISTR takes"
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
                if let Some(card) = cards.last_mut().filter(|card| card.data.len() < KEPT_LINES) {
                    card.data.push(dfi::text::decode(line.to_vec()));
                }
            }
        }
    }
    Ok(cards)
}
