//! One word of output, as text with numbers in it.

use std::borrow::Cow;

use super::clean::fold;
use super::comparison::{Comparison, Tolerance};
use super::number::{Number, is_word_byte};
use super::parts::{self, Row};

#[derive(Debug)]
pub(super) struct Token<'a> {
    /// The text, with a space (which no word holds) in place of each number.
    pub frame: Cow<'a, [u8]>,
    /// Empty unless the comparison has a tolerance.
    pub numbers: Vec<Number<'a>>,
    pub tolerance: Tolerance,
}

impl<'a> Token<'a> {
    pub fn new(how: &Comparison, word: &'a [u8]) -> Self {
        let mut numbers = Vec::new();
        let Some(tolerance) = how.tolerance else {
            return Self { frame: fold(how, word), numbers, tolerance: Tolerance::default() };
        };
        let (mut frame, mut at) = (Vec::new(), 0);
        while at < word.len() {
            let may_start = !word[..at].last().is_some_and(is_word_byte);
            if may_start && let Some(number) = Number::at_start(&word[at..]) {
                frame.push(b' ');
                at += number.written_length();
                numbers.push(number);
            } else {
                frame.push(word[at]);
                at += 1;
            }
        }
        Self { frame: fold(how, &frame).into_owned().into(), numbers, tolerance }
    }

    /// Accepts only a row with the same parts.
    pub fn of_row(how: &Comparison, row: &Row<'_>) -> Self {
        let mut frame = Vec::new();
        for part in parts::key(how, row) {
            frame.extend(part.len().to_le_bytes().iter().chain(&*part));
        }
        Self { frame: frame.into(), numbers: Vec::new(), tolerance: Tolerance::default() }
    }

    pub fn all(how: &Comparison, words: &[&'a [u8]]) -> Vec<Self> {
        words.iter().map(|word| Self::new(how, word)).collect()
    }

    /// Whether `actual` may stand for this expected token.
    pub fn accepts(&self, actual: &Token<'_>) -> bool {
        let mut pairs = self.numbers.iter().zip(&actual.numbers);
        self.frame == actual.frame && pairs.all(|(e, a)| e.accepts(a, self.tolerance))
    }
}
