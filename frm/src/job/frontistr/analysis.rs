//! What an analysis control file asks for, as far as it bears on files.

use anyhow::Result;

use super::card::Card;
use super::deck::Deck;

/// The kinds of analysis that differ in their files.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Solution {
    /// Also the one that goes on to eigenvalues.
    Static,
    Heat,
    Eigen,
    TimeHistory,
    FrequencyResponse,
    MeshCheck,
    MatrixProfile,
}

/// A number from the analysis, with the file and line that set it.
struct Setting<'a> {
    value: i64,
    place: &'a str,
}

/// The settings of a [`Deck`]. Where a header comes twice, the last one holds.
pub struct Analysis<'a> {
    pub deck: &'a Deck,
    pub solution: Solution,
    /// Steps between restart files. A negative number also resumes from one. `None` if restarts are
    /// not used.
    restart: Option<Setting<'a>>,
}

impl<'a> Analysis<'a> {
    pub fn new(deck: &'a Deck) -> Result<Self> {
        let mut analysis = Self {
            deck,
            solution: Solution::Static,
            restart: None,
        };
        analysis.solution = analysis.read_solution();
        analysis.restart = analysis
            .read_restart()?
            .filter(|restart| restart.value != 0);
        Ok(analysis)
    }

    /// The headers of one name, which is in capitals and has its `!`.
    pub fn all(&self, name: &str) -> impl DoubleEndedIterator<Item = &'a Card> {
        self.deck
            .cards
            .iter()
            .filter(move |card| card.name() == name)
    }

    pub fn last(&self, name: &str) -> Option<&'a Card> {
        self.all(name).next_back()
    }

    fn read_solution(&self) -> Solution {
        const FREQUENCY_RESPONSE: i64 = 2;
        let kind = self
            .last("!SOLUTION")
            .and_then(|card| card.get("TYPE"))
            .unwrap_or_default();
        let response = self.dynamic_value(0, 1);
        match kind.to_ascii_uppercase().as_str() {
            "HEAT" => Solution::Heat,
            "EIGEN" => Solution::Eigen,
            "DYNAMIC" if response == Some(FREQUENCY_RESPONSE) => Solution::FrequencyResponse,
            "DYNAMIC" => Solution::TimeHistory,
            "ELEMCHECK" => Solution::MeshCheck,
            "NZPROF" => Solution::MatrixProfile,
            _ => Solution::Static,
        }
    }

    fn read_restart(&self) -> Result<Option<Setting<'a>>> {
        if matches!(
            self.solution,
            Solution::Eigen | Solution::MeshCheck | Solution::MatrixProfile
        ) {
            return Ok(None);
        }
        let mut restart = None;
        for card in &self.deck.cards {
            let value = match card.name().as_str() {
                "!RESTART" => Some(card.integer("FREQUENCY")?.unwrap_or(0)),
                "!STATIC" if self.solution == Solution::Static => card.integer_at(0, 4),
                _ => None,
            };
            if let Some(value) = value {
                let place = &card.place;
                restart = Some(Setting { value, place });
            }
        }
        Ok(restart)
    }

    /// The place that makes the job go on from restart files.
    pub fn resumes(&self) -> Option<&'a str> {
        let restart = self.restart.as_ref()?;
        (restart.value < 0).then_some(restart.place)
    }

    /// The place that makes the job write restart files.
    pub fn writes_restarts(&self) -> Option<&'a str> {
        if self.solution == Solution::FrequencyResponse {
            return None;
        }
        Some(self.restart.as_ref()?.place)
    }

    /// The place of the `!WRITE` that asks for `what`.
    fn writes(&self, what: &str) -> Option<&'a str> {
        if self.solution == Solution::MatrixProfile {
            return None;
        }
        let card = self.all("!WRITE").find(|card| card.has(what))?;
        Some(&card.place)
    }

    /// The names of the `!RESULT` entries that the job writes to, each with the place that asks for
    /// it.
    pub fn results(&self) -> Vec<(&'static str, &'a str)> {
        let Some(place) = self.writes("RESULT") else {
            return Vec::new();
        };
        if self.solution != Solution::FrequencyResponse {
            return vec![("fstrRES", place)];
        }
        let frequencies = self.dynamic_value(1, 2);
        let times = self.dynamic_value(4, 0);
        let mut results = Vec::new();
        if frequencies != Some(0) {
            results.push(("fstrRES", place));
        }
        if times != Some(0) {
            results.push(("fstrDYNA", place));
        }
        results
    }

    /// The place that makes the job run the visualizer.
    pub fn visualizes(&self) -> Option<&'a str> {
        // A frequency response is drawn over frequency (1), over time (2), or not at all.
        if self.solution == Solution::FrequencyResponse
            && !matches!(self.dynamic_value(4, 1), Some(1 | 2))
        {
            return None;
        }
        self.writes("VISUAL")
    }

    /// A number from the data lines of `!DYNAMIC`.
    fn dynamic_value(&self, line: usize, column: usize) -> Option<i64> {
        self.last("!DYNAMIC")?.integer_at(line, column)
    }
}
