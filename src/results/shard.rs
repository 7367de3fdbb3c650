//! One of several equal parts of a class, and the mark that its results carry.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::is_default;

pub(crate) const MOST_SHARDS: u16 = 10_000;

/// Part `index` of `count`, counting from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub index: u16,
    pub count: u16,
}

/// Marks results as those of one shard, with what is needed to tell whether shards belong together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Partial {
    #[serde(flatten)]
    pub shard: Shard,
    /// Changes whenever any submission of the whole class does.
    pub class: String,
    pub class_size: usize,
    /// Of labgrade.
    pub version: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub patient: bool,
    /// The grader failed on a test, even if an earlier result stands in for it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub has_fault: bool,
}

impl Shard {
    /// Deals `all` out in turn, so that the sizes of shards differ by one at most.
    pub fn take<T>(self, all: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        all.into_iter().skip(usize::from(self.index) - 1).step_by(self.count.into())
    }

    pub fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.index) && self.count <= MOST_SHARDS
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
        };
        text.split_once('/').and_then(parse).filter(|shard| shard.is_valid()).ok_or_else(|| {
            format!("write I/N, such as `2/8`, with I from 1 to N and N at most {MOST_SHARDS}")
        })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn shards_are_even_and_hold_everyone_once(size in 0..200usize, count in 1..40u16) {
            let shards: Vec<Vec<usize>> =
                (1..=count).map(|index| Shard { index, count }.take(0..size).collect()).collect();
            let fewest = size / usize::from(count);
            prop_assert!(shards.iter().all(|shard| (fewest..=fewest + 1).contains(&shard.len())));
            let mut all = shards.concat();
            all.sort();
            prop_assert_eq!(all, (0..size).collect::<Vec<_>>());
        }
    }

    #[test]
    fn only_a_place_among_the_shards_parses() {
        assert_eq!("2/8".parse(), Ok(Shard { index: 2, count: 8 }));
        for wrong in ["", "2", "0/8", "9/8", "1/0", "-1/8", "1/2/3", "a/b", "1/10001", "1/99999"] {
            assert!(wrong.parse::<Shard>().is_err(), "{wrong}");
        }
    }
}
