//! Limits on a run or a build, and the units that they are written in.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::results::Exceeded;
use crate::sandbox::Limit;

const MIB: u64 = 1 << 20;

/// Limits on one run of a program. Each is optional.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LimitsTable {
    /// Processor time. The default is "2s", and "30s" for a build.
    pub time: Option<Time>,
    /// Elapsed time, not counting waits for a busy processor. The default is `time`.
    pub wall: Option<Time>,
    /// Memory in use. The default is "256MiB", and "2GiB" for a build.
    pub memory: Option<Size>,
    /// Size of stdout, of stderr and of each output file. The default is "1MiB".
    pub output: Option<Size>,
    /// Size of all files written. The default is "64MiB", and "1GiB" for a build.
    pub disk: Option<Size>,
    /// Processes and threads alive at once. The default is 64, and 256 for a build.
    pub processes: Option<std::num::NonZeroU16>,
    /// Files open at once. The default is 256, and 1024 for a build.
    pub open_files: Option<std::num::NonZeroU16>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Limits {
    pub time: Duration,
    wall: Option<Duration>,
    pub memory: u64,
    pub output: u64,
    pub disk: u64,
    pub processes: u32,
    pub open_files: u32,
}

impl Limits {
    pub const RUN: Self = Self {
        time: Duration::from_secs(2),
        wall: None,
        memory: 256 * MIB,
        output: MIB,
        disk: 64 * MIB,
        processes: 64,
        open_files: 256,
    };

    pub const BUILD: Self = Self {
        time: Duration::from_secs(30),
        wall: None,
        memory: 2048 * MIB,
        output: 16 * MIB,
        disk: 1024 * MIB,
        processes: 256,
        open_files: 1024,
    };

    pub fn wall(&self) -> Duration {
        self.wall.unwrap_or(self.time)
    }

    pub fn with(self, table: &LimitsTable) -> Self {
        Self {
            time: table.time.map_or(self.time, |time| time.0),
            wall: table.wall.map(|wall| wall.0).or(self.wall),
            memory: table.memory.map_or(self.memory, |size| size.0),
            output: table.output.map_or(self.output, |size| size.0),
            disk: table.disk.map_or(self.disk, |size| size.0),
            processes: table.processes.map_or(self.processes, |n| n.get().into()),
            open_files: table.open_files.map_or(self.open_files, |n| n.get().into()),
        }
    }

    /// The sandbox's `limit`, with the amount that these limits allow.
    pub fn exceeded(&self, limit: Limit) -> Exceeded {
        match limit {
            Limit::Cpu => Exceeded::ProcessorTime(self.time),
            Limit::Wall => Exceeded::WallTime(self.wall()),
            Limit::Memory => Exceeded::Memory(self.memory),
            Limit::Output => Exceeded::Output(self.output),
            Limit::Disk => Exceeded::Disk(self.disk),
            Limit::Processes => Exceeded::Processes(self.processes),
            Limit::OpenFiles => Exceeded::OpenFiles(self.open_files),
        }
    }

    /// These limits with no more time than `most`.
    pub fn shortened(self, most: Duration) -> Self {
        Self { time: self.time.min(most), wall: Some(self.wall().min(most)), ..self }
    }

    /// These limits for a run that a tool slows down and enlarges.
    pub fn relaxed(self, slowdown: u32, start_up: Duration, memory_factor: u64) -> Self {
        Self {
            time: self.time * slowdown + start_up,
            wall: Some(self.wall() * slowdown + start_up),
            memory: self.memory.saturating_mul(memory_factor).saturating_add(256 * MIB),
            ..self
        }
    }
}

/// A time such as "500ms", "2s" or "1min".
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(try_from = "Written")]
#[schemars(with = "String")]
pub(crate) struct Time(pub Duration);

/// A size such as "64KiB", "256MiB" or "1GB".
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(try_from = "Written")]
#[schemars(with = "String")]
pub(crate) struct Size(pub u64);

/// A bare number is read too, so that the error can ask for its unit.
#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number with its unit, in quotes")]
enum Written {
    Text(String),
    Number(f64),
}

impl Written {
    fn amount(
        &self,
        units: &[(&[&str], f64)],
        range: (f64, f64),
        example: &str,
    ) -> Result<f64, String> {
        let text = match self {
            Self::Text(text) => text.trim().to_lowercase(),
            Self::Number(number) => number.to_string(),
        };
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let scale = units.iter().find(|(names, _)| names.contains(&unit));
        match (number.trim().parse::<f64>(), scale) {
            (Ok(number), Some((_, scale))) if (range.0..=range.1).contains(&(number * scale)) => {
                Ok(number * scale)
            }
            _ => Err(format!("`{text}` is not {example}")),
        }
    }
}

impl TryFrom<Written> for Time {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        let units: [(&[&str], f64); 3] = [
            (&["ms"], 1.0),
            (&["s", "sec", "second", "seconds"], 1e3),
            (&["m", "min", "minute", "minutes"], 6e4),
        ];
        let example = r#"a time from 1 ms to 60 min with its unit, such as "2s" or "500ms""#;
        let millis = written.amount(&units, (1.0, 3.6e6), example)?;
        Ok(Self(Duration::from_micros((millis * 1e3).round() as u64)))
    }
}

impl TryFrom<Written> for Size {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        let units: [(&[&str], f64); 7] = [
            (&["b", "bytes"], 1.0),
            (&["kb"], 1e3),
            (&["mb"], 1e6),
            (&["gb"], 1e9),
            (&["k", "kib"], 1024.0),
            (&["m", "mib"], MIB as f64),
            (&["g", "gib"], 1024.0 * MIB as f64),
        ];
        let example = r#"a size from 1 B to 1024 GiB with its unit, such as "256MiB""#;
        Ok(Self(written.amount(&units, (1.0, (MIB * MIB) as f64), example)?.round() as u64))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::text;

    #[test]
    fn units_are_read_in_any_case_and_required() {
        let time = |text: &str| Time::try_from(Written::Text(text.into())).map(|t| t.0.as_millis());
        assert_eq!(time("1.5 S"), Ok(1500));
        assert_eq!(time("2min"), Ok(120_000));
        for bad in ["2", "0s", "-1s", "1e9s", "s", "2 parsecs", "nan s"] {
            assert!(time(bad).is_err(), "{bad}");
        }
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn what_is_shown_reads_back(bytes in 1..MIB, shift in 0..20u32, millis in 1..3_600_000u64) {
            let size = Size(bytes << shift);
            prop_assert_eq!(Size::try_from(Written::Text(text::size(size.0))), Ok(size));
            let time = Time(Duration::from_millis(millis));
            prop_assert_eq!(Time::try_from(Written::Text(text::duration(time.0))), Ok(time));
        }
    }
}
