//! The lines that a function test's wrong value came from.

use super::origins::Sought;
use super::{Event, Kind, Snapshot, Trace};
use crate::compare::difference::{Difference, first_word};
use crate::results::Finding;

impl Trace<'_> {
    /// Also gives the moment at which the call that is to blame returned.
    pub fn wrong_value(&self, difference: &Difference) -> Option<(&Snapshot, Vec<Finding>)> {
        self.wrong_return(difference).or_else(|| self.last_effect())
    }

    /// The `return` that gave the first wrong value. Values are lines such as
    /// `twice(n) = 4`, and they show which call it was only if every call has one.
    fn wrong_return(&self, difference: &Difference) -> Option<(&Snapshot, Vec<Finding>)> {
        let values = String::from_utf8_lossy(&difference.actual);
        let wrong = difference.actual[..difference.offset].iter().filter(|b| **b == b'\n').count();
        let (statement, value) = values.lines().nth(wrong)?.split_once(" = ")?;
        let (function, _) = statement.split_once('(')?;
        let is_call =
            |line: &&str| line.strip_prefix(function).is_some_and(|it| it.starts_with('('));
        let returns: Vec<&Snapshot> = (self.snapshots.iter())
            .filter(|it| it.event == Event::Returned && self.function_of(it.statement) == function)
            .collect();
        if returns.len() != values.lines().filter(is_call).count() || !statement.ends_with(')') {
            return None;
        }
        let at = *returns.get(values.lines().take(wrong).filter(is_call).count())?;
        let mut places = Vec::new();
        if self.statement(at.statement).kind == Kind::Return {
            places.extend(self.place(at, at.statement, "the wrong value was returned here"));
            let number = str::from_utf8(first_word(value.as_bytes())).ok();
            let byte = value.strip_prefix('\'').and_then(|it| it.bytes().next());
            places.extend(self.origin(at, at.statement, &Sought { number, byte, repeats: 0 }));
            if places.len() == 1 {
                places.extend(self.why_returned(at, at.statement));
            }
        }
        Some((at, places))
    }

    /// For a value that no call returned as it is: what the only call that could have made it did last.
    fn last_effect(&self) -> Option<(&Snapshot, Vec<Finding>)> {
        let returns: Vec<&Snapshot> =
            self.snapshots.iter().filter(|it| it.event == Event::Returned).collect();
        let starts = [0].into_iter().chain(returns.iter().map(|it| it.step));
        let mut effects = returns.iter().zip(starts).filter_map(|(at, start)| {
            let stores = self.visited(at).filter(|it| it.1.stores_outside && it.2.step > start);
            stores.max_by_key(|(_, _, visit)| visit.step).map(|(id, ..)| (*at, id))
        });
        match (effects.next(), effects.next(), &returns[..]) {
            (Some((at, id)), None, _) => {
                let function = self.function_of(at.statement);
                let message =
                    format!("this is the last thing that `{function}` stored through a pointer");
                Some((at, [vec![self.place(at, id, &message)?], self.reason(at, id)].concat()))
            }
            (None, _, [at]) => {
                let function = self.function_of(at.statement);
                let place =
                    self.place(at, at.statement, &format!("`{function}` returned from here"));
                Some((at, [vec![place?], self.why_returned(at, at.statement)].concat()))
            }
            _ => None,
        }
    }
}
