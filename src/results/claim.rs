//! Sentences about a difference, and which of them hold for every failing case of a test.

use std::collections::HashSet;

use crate::base::blob::Blob;

/// More sentences than this about one difference are not read.
const MOST_SHOWN: usize = 3;

/// A sentence that is true of one case. It is shown only if every failing case makes it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Claim {
    pub topic: Topic,
    pub text: String,
    /// The values that it rests on, where it could be true of a few by chance.
    witnesses: Vec<Blob>,
    /// How many different witnesses the failing cases must have among them.
    least_witnesses: usize,
}

/// What a claim is about. Of each topic, only the first claim that holds is shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Topic {
    /// The whole difference, which lies in the form of the output and not in its values.
    Form,
    /// As `Form`, where there are words of the student's own, such as a prompt.
    ExtraWords,
    /// The whole difference.
    Whole,
    /// Bytes that a terminal does not show.
    Unseen,
    Start,
    Separators,
    End,
    Digits,
    Values,
    Length,
}

impl Claim {
    pub fn new(topic: Topic, text: impl Into<String>) -> Self {
        Self { topic, text: text.into(), witnesses: Vec::new(), least_witnesses: 0 }
    }

    /// It is shown only once it has held for `least` different values.
    pub fn if_seen_for<T: AsRef<[u8]>>(
        self,
        least: usize,
        witnesses: impl IntoIterator<Item = T>,
    ) -> Self {
        let mut kept: Vec<Blob> = Vec::new();
        for witness in witnesses {
            let witness = Blob::from(witness.as_ref());
            if kept.len() < least && !kept.contains(&witness) {
                kept.push(witness);
            }
        }
        Self { witnesses: kept, least_witnesses: least, ..self }
    }

    fn is_complete(&self) -> bool {
        self.is_about_form() || self.topic == Topic::Whole
    }

    pub fn is_about_form(&self) -> bool {
        matches!(self.topic, Topic::Form | Topic::ExtraWords)
    }

    /// Its words outside backticks.
    pub fn without_quotations(&self) -> String {
        self.text.split('`').step_by(2).collect()
    }

    /// The claims that all of `cases` make: one that is complete, or else a few about parts.
    pub fn agreed(cases: &[&[Self]]) -> Vec<Self> {
        let Some(first) = cases.first() else { return Vec::new() };
        let mut holding = first.iter().filter(|claim| claim.holds_for(cases));
        let settled = |claim: &Self| Self::new(claim.topic, &claim.text);
        if let Some(complete) = holding.clone().find(|claim| claim.is_complete()) {
            return vec![settled(complete)];
        }
        let mut topics = HashSet::new();
        let parts = holding.by_ref().filter(|claim| topics.insert(claim.topic));
        parts.take(MOST_SHOWN).map(settled).collect()
    }

    fn holds_for(&self, cases: &[&[Self]]) -> bool {
        let mut witnesses = HashSet::new();
        for claims in cases {
            let Some(same) = claims.iter().find(|other| other.text == self.text) else {
                return false;
            };
            witnesses.extend(same.witnesses.iter().map(|witness| &witness[..]));
        }
        witnesses.len() >= self.least_witnesses
    }
}
