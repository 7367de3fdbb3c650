//! `[late]`: when work is due, and what being late costs.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::keys::problem::{At, Checked};
use crate::base::points::Points;
use crate::results::late::written::{self, When};
use crate::results::{Deadline, Delay, LatePolicy, Penalty, Period};

/// When work is due, and what being late costs.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LateTable {
    /// Such as "2026-03-02 23:59:59". It needs `zone`, or an offset such as -05:00 at its end.
    #[schemars(with = "String")]
    pub due: At<toml::Value>,
    /// Such as "America/New_York". Times that state no zone are in this one.
    pub zone: Option<At<String>>,
    /// Work that is no later than this, such as "15min", is on time.
    pub grace: Option<At<String>>,
    /// "10% of max", "10% of score" or "5 points".
    #[schemars(with = "Option<String>")]
    pub penalty: Option<At<toml::Value>>,
    /// The penalty is taken for each day or hour begun. Without this it is taken once.
    pub per: Option<At<Period>>,
    /// The most that penalties add up to, in the unit of `penalty`.
    #[schemars(with = "Option<String>")]
    pub at_most: Option<At<toml::Value>>,
    /// Later work earns nothing: a time, or a delay such as "3 days" after the student's due time.
    #[schemars(with = "Option<String>")]
    pub cutoff: Option<At<toml::Value>>,
    /// Take a clone's last commit date as its time of handing in, although a student can set it.
    #[serde(default)]
    pub commit_dates: bool,
}

impl LateTable {
    pub(super) fn resolve(&self) -> Checked<LatePolicy> {
        let (name, zone) = self.zone()?;
        let due = instant(&self.due, &zone)?;
        let stated = self.penalty.as_ref().map(penalty).transpose()?;
        if let (Some(per), None) = (&self.per, &stated) {
            let hint = "add one, such as `penalty = \"10% of max\"`";
            return Err(per.problem("there is no `penalty` to take", hint));
        }
        let penalty = stated.unwrap_or(Penalty::Points(Points::zero()));
        Ok(LatePolicy {
            due,
            zone: name,
            grace: self.grace.as_ref().map(grace).transpose()?.unwrap_or_default(),
            per: self.per.as_deref().copied(),
            at_most: self.at_most.as_ref().map(|most| ceiling(most, &penalty)).transpose()?,
            penalty,
            cutoff: self.cutoff.as_ref().map(|time| cutoff(time, due, &zone)).transpose()?,
            commit_dates: self.commit_dates,
        })
    }

    fn zone(&self) -> Checked<(String, TimeZone)> {
        let hint = "give `zone` a name such as \"America/New_York\", which follows daylight saving";
        match (&self.zone, when(&self.due)?.offset) {
            (Some(name), _) => match written::zone(name) {
                Some(zone) => Ok((name.trim().into(), zone)),
                None => Err(name.problem(format!("`{}` is not a time zone", **name), hint)),
            },
            (None, Some(offset)) => Ok((offset.to_string(), TimeZone::fixed(offset))),
            (None, None) => Err(self.due.problem("the due time has no zone", hint)),
        }
    }
}

/// TOML's own dates and times are as good as text.
fn text(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => text.trim().to_lowercase(),
        toml::Value::Datetime(time) => time.to_string(),
        other => other.to_string(),
    }
}

fn when(value: &At<toml::Value>) -> Checked<When> {
    let hint = "write it as \"2026-03-02 23:59:59\"";
    match written::when(&text(value)) {
        None => Err(value.problem("this is not a date and time", hint)),
        Some(When { time: None, .. }) => Err(value.problem("the time of day is missing", hint)),
        Some(When { or_date: Some(_), .. }) => {
            Err(value.problem("either number could be the month", hint))
        }
        Some(when) => Ok(when),
    }
}

fn instant(value: &At<toml::Value>, zone: &TimeZone) -> Checked<Timestamp> {
    let when = when(value)?;
    let time = when.time.unwrap_or_default();
    let local = zone.to_ambiguous_timestamp(DateTime::from_parts(when.date, time));
    if when.offset.is_none() && local.is_ambiguous() {
        let message = "the clocks change then, so this time comes twice or never";
        return Err(value.problem(message, "add its offset, such as -05:00, or choose another"));
    }
    when.instant(time, zone).ok_or_else(|| value.problem("this is out of range", "check the year"))
}

fn grace(value: &At<String>) -> Checked<Delay> {
    let hint = "write a number and its unit, such as \"15min\" or \"2 hours\"";
    written::delay(value).ok_or_else(|| value.problem("this is not a length of time", hint))
}

fn cutoff(value: &At<toml::Value>, due: Timestamp, zone: &TimeZone) -> Checked<Deadline> {
    let hint = "give a time from the due time on, or a delay such as \"3 days\"";
    if let Some(delay) = written::delay(&text(value)) {
        return Ok(Deadline::After(delay));
    }
    match instant(value, zone)? {
        time if time < due => Err(value.problem("the cut-off is before the due time", hint)),
        time => Ok(Deadline::At(time)),
    }
}

/// The number, and its unit without spaces.
fn amount(value: &toml::Value) -> Option<(Points, String)> {
    let text = text(value);
    let (number, unit) = text.split_at(text.find(|c: char| c != '.' && !c.is_ascii_digit())?);
    let unit = unit.replace("the ", "").replace("maximum", "max").replace(' ', "");
    Some((Points::parse(number)?, unit))
}

fn penalty(value: &At<toml::Value>) -> Checked<Penalty> {
    let hint = "write \"10% of max\", \"10% of score\" or \"5 points\"; `per = \"day\"` repeats it";
    let (number, unit) = amount(value).unwrap_or_default();
    match &*unit {
        "point" | "points" => Ok(Penalty::Points(number)),
        _ if number > Points::whole(100) => Err(value.problem("this is more than 100%", hint)),
        "%ofmax" => Ok(Penalty::PercentOfMax(number)),
        "%ofscore" => Ok(Penalty::PercentOfScore(number)),
        "%" => Err(value.problem("this does not say what it is a percentage of", hint)),
        _ => Err(value.problem("this is not a penalty", hint)),
    }
}

fn ceiling(value: &At<toml::Value>, each: &Penalty) -> Checked<Points> {
    let (number, unit) = amount(value).unwrap_or_default();
    let is_alike = match unit == "%" {
        true => !matches!(each, Penalty::Points(_)),
        false => penalty(value)? == each.map(|_| number.clone()),
    };
    let unlike =
        || value.problem("this is in another unit than `penalty`", "use the same for both");
    is_alike.then_some(number).ok_or_else(unlike)
}
