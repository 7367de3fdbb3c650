//! From a late policy and the time of handing in to a penalty. Pure: the clock is never read.

#[cfg(test)]
mod tests;
pub(crate) mod written;

use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};

use super::{Deadline, Delay, LatePolicy, Lateness, Penalty, Period, Submitted};
use crate::base::points::Points;

impl LatePolicy {
    /// Nothing if it is on time. `own_due` is the student's due time, where it differs.
    pub fn lateness(&self, handed_in: Timestamp, own_due: Option<Timestamp>) -> Option<Lateness> {
        let due = own_due.unwrap_or(self.due);
        if handed_in <= self.time_of(Deadline::After(self.grace), due) {
            return None;
        }
        let seconds = handed_in.duration_since(due).as_secs_f64().ceil() as i64;
        let is_cut_off = self.cutoff.is_some_and(|cutoff| handed_in > self.time_of(cutoff, due));
        let periods = match self.per {
            None => 1,
            Some(Period::Hour) => (seconds as usize).div_ceil(3600),
            Some(Period::Day) => self.days_begun(due, handed_in),
        };
        let total = |each: &Points| {
            let total = each * &Points::whole(periods);
            self.at_most.clone().map_or(total.clone(), |most| most.min(total))
        };
        let penalty = if is_cut_off { Penalty::Everything } else { self.penalty.map(total) };
        Some(Lateness::By { seconds, penalty })
    }

    /// Like [`LatePolicy::lateness`], from whatever a download says of the time.
    pub fn judge(&self, submitted: &Submitted, own_due: Option<Timestamp>) -> Option<Lateness> {
        match submitted {
            Submitted::At(time) => self.lateness(*time, own_due),
            // Of an hour that the clocks repeat, the student gets the earlier.
            Submitted::Local(time) => self.lateness(self.zone().to_timestamp(*time).ok()?, own_due),
            Submitted::Committed(time) if self.commit_dates => self.lateness(*time, own_due),
            Submitted::Committed(time) => self.lateness(*time, own_due).map(|_| {
                Lateness::Undecided(format!(
                    "its last commit is dated {}, after the due time",
                    self.shown(*time)
                ))
            }),
            Submitted::MarkedLate => {
                Some(Lateness::Undecided("the download marks it late, without a time".into()))
            }
        }
    }

    pub fn time_of(&self, deadline: Deadline, due: Timestamp) -> Timestamp {
        match deadline {
            Deadline::At(time) => time,
            Deadline::After(Delay { days, seconds }) => {
                let span = Span::new().days(i64::from(days)).seconds(i64::from(seconds));
                jiff::ZonedDateTime::new(due, self.zone()).saturating_add(span).timestamp()
            }
        }
    }

    pub fn zone(&self) -> TimeZone {
        written::zone(&self.zone).unwrap_or(TimeZone::UTC)
    }

    /// "2026-03-02 23:59", in the policy's zone.
    pub fn shown(&self, time: Timestamp) -> String {
        self.zone().to_datetime(time).strftime("%Y-%m-%d %H:%M").to_string()
    }

    fn days_begun(&self, due: Timestamp, handed_in: Timestamp) -> usize {
        let at_least = handed_in.duration_since(due).as_hours() / 24 - 1;
        let end = |days| self.time_of(Deadline::After(Delay { days, seconds: 0 }), due);
        let mut days = u16::try_from(at_least.max(1)).unwrap_or(u16::MAX)..=u16::MAX;
        days.find(|days| handed_in <= end(*days)).unwrap_or(u16::MAX).into()
    }
}
