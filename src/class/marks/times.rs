//! The sheet's `handed in` and `extension` cells.

use jiff::Timestamp;
use jiff::civil::Date;

use crate::results::late::written::{self, When};
use crate::results::{Deadline, LatePolicy};

/// Day and month swapped are at least 27 days apart, so only one reading can be this near.
const NEAR_IN_DAYS: i64 = 13;

#[derive(Debug, Clone, Copy)]
pub(super) enum HandedIn {
    OnTime,
    At(Timestamp),
}

/// A value with any remark on how it was read; or else the cause and a hint.
pub(super) type Understood<T> = Result<(T, Option<String>), (&'static str, &'static str)>;

/// Moodle writes a dash where there is no time.
pub(super) fn is_blank(text: &str) -> bool {
    text.chars().all(|c| c.is_whitespace() || "'-–—".contains(c))
}

pub(super) fn handed_in(text: &str, policy: &LatePolicy) -> Understood<HandedIn> {
    let hint = "type a time such as 2026-03-02T23:59, or `2 days late`, or `on time`";
    let text = text.to_lowercase();
    if text.replace([' ', '-'], "") == "ontime" {
        return Ok((HandedIn::OnTime, None));
    }
    if let Some(delay) = written::delay(text.strip_suffix("late").unwrap_or(&text)) {
        return Ok((HandedIn::At(policy.time_of(Deadline::After(delay), policy.due)), None));
    }
    match written::when(&text).ok_or(("is not a time", hint))? {
        When { time: None, .. } => Err(("has no time of day", hint)),
        when => instant(when, policy).map(|(time, remark)| (HandedIn::At(time), remark)),
    }
}

/// The student's own due time.
pub(super) fn extension(text: &str, policy: &LatePolicy) -> Understood<Timestamp> {
    if let Some(delay) = written::delay(text) {
        return Ok((policy.time_of(Deadline::After(delay), policy.due), None));
    }
    let hint = "type a length such as `2 days`, or the new due time, such as 2026-03-04T23:59";
    match instant(written::when(text).ok_or(("is not an extension", hint))?, policy)? {
        (time, _) if time < policy.due => {
            Ok((policy.due, Some("is before the lab's due time, so it changes nothing".into())))
        }
        understood => Ok(understood),
    }
}

/// A bare date gets the due time's time of day.
fn instant(mut when: When, policy: &LatePolicy) -> Understood<Timestamp> {
    let hint = "type it as 2026-03-02T23:59, which spreadsheet programs leave alone";
    let due = policy.zone().to_datetime(policy.due);
    let mut remark = None;
    if let Some(other) = when.or_date {
        let is_near =
            |date: &Date| date.duration_since(due.date()).as_hours().abs() <= NEAR_IN_DAYS * 24;
        let near = [when.date, other].into_iter().find(is_near);
        when.date = near.ok_or(("could have either number as its month", hint))?;
        remark = Some(format!(
            "is read as {}, which is near the due time",
            when.date.strftime("%-d %B %Y")
        ));
    }
    Ok((when.instant(due.time(), &policy.zone()).ok_or(("is out of range", hint))?, remark))
}
