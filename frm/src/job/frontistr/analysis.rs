//! What an analysis control file asks for, as far as it bears on files.

use anyhow::Result;

use super::deck::{Card, Deck};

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
pub struct Setting<'a> {
    pub value: i64,
    pub place: &'a str,
}

/// The settings of a [`Deck`]. Where a header comes twice, the last one holds.
pub struct Analysis<'a> {
    pub deck: &'a Deck,
    pub solution: Solution,
    /// Steps between restart files. A negative number also resumes from one. `None` if restarts are not used.
    pub restart: Option<Setting<'a>>,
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
        let response = self.last("!DYNAMIC").and_then(|card| card.integer_at(0, 1));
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
            restart = value
                .map(|value| Setting {
                    value,
                    place: &card.place,
                })
                .or(restart);
        }
        Ok(restart)
    }

    /// The place that makes the job go on from restart files.
    pub fn resumes(&self) -> Option<&'a str> {
        self.restart
            .as_ref()
            .filter(|restart| restart.value < 0)
            .map(|restart| restart.place)
    }

    /// The place that makes the job write restart files.
    pub fn writes_restarts(&self) -> Option<&'a str> {
        self.restart
            .as_ref()
            .filter(|_| self.solution != Solution::FrequencyResponse)
            .map(|restart| restart.place)
    }

    fn writes(&self, what: &str) -> Option<&'a str> {
        let card = self.all("!WRITE").find(|card| card.get(what).is_some());
        card.filter(|_| self.solution != Solution::MatrixProfile)
            .map(|card| card.place.as_str())
    }

    /// The names of the `!RESULT` entries that the job writes to, each with the place that asks for it.
    pub fn results(&self) -> Vec<(&'static str, &'a str)> {
        let Some(place) = self.writes("RESULT") else {
            return Vec::new();
        };
        if self.solution != Solution::FrequencyResponse {
            return vec![("fstrRES", place)];
        }
        let frequencies = self.dynamic_value(1, 2);
        let times = self.dynamic_value(4, 0);
        let counts = [("fstrRES", frequencies), ("fstrDYNA", times)];
        counts
            .into_iter()
            .filter(|(_, count)| *count != Some(0))
            .map(|(name, _)| (name, place))
            .collect()
    }

    /// The place that makes the job run the visualizer.
    pub fn visualizes(&self) -> Option<&'a str> {
        // A frequency response is drawn over frequency (1), over time (2), or not at all.
        let has_picture = self.solution != Solution::FrequencyResponse
            || matches!(self.dynamic_value(4, 1), Some(1 | 2));
        self.writes("VISUAL").filter(|_| has_picture)
    }

    fn dynamic_value(&self, line: usize, column: usize) -> Option<i64> {
        self.last("!DYNAMIC")?.integer_at(line, column)
    }
}
