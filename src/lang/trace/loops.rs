//! Finds the loop that a run is stuck in, and says what is known of why.

use super::{Kind, Snapshot, Statement, StatementId, Trace, Value, Visit};
use crate::results::{Defect, Finding, Variable};

/// Fewer rounds, or failed reads in a row, could be a loop's honest work.
const MANY: u64 = 1000;

impl Trace<'_> {
    /// For a run that was stopped at `snapshot`.
    pub fn endless_loop(&self, snapshot: &Snapshot) -> Vec<Finding> {
        let Some((id, statement, visit)) = self.stuck_loop(snapshot) else { return Vec::new() };
        let is_fixed = visit.rounds >= MANY && visit.changed == 0 && statement.calls.is_empty();
        let has_values = visit.first_rounds.first().is_some_and(|values| !values.is_empty());
        let (defect, message) = if snapshot.reads_after_end >= MANY {
            let message = "this loop goes on reading after the end of the input, and never ends";
            (Some(Defect::ReadsAfterEnd), message)
        } else if snapshot.mismatches >= MANY {
            let message = "this loop never ends, because it tries again and again to read input \
                           that does not fit the format";
            (Some(Defect::FailedScan), message)
        } else if is_fixed && has_values {
            let message = "the program is stuck in this loop: nothing in its condition changes \
                           from one round to the next";
            (Some(Defect::EndlessLoop), message)
        } else if is_fixed {
            let message = "the program is stuck in this loop: its condition is always true, and \
                           nothing has left the loop";
            (Some(Defect::EndlessLoop), message)
        } else {
            (
                None,
                "the program spends its time in this loop, which had not ended when it was stopped",
            )
        };
        let Some(place) = self.place(snapshot, id, message) else { return Vec::new() };
        let values = match snapshot.reads_after_end >= MANY && !self.has_counter(visit) {
            true => place.values.clone(),
            false => self.first_values(visit),
        };
        let mut findings = vec![Finding { defect, values, ..place }];
        if !has_values {
            findings.extend(self.unused_exit(snapshot, id));
        }
        findings
    }

    /// The loop around the running statement, if its condition has stayed the same for many rounds.
    pub fn unchanging_loop(&self, snapshot: &Snapshot) -> Option<Finding> {
        const SEVERAL: u64 = 10;
        let id =
            self.guards(snapshot.statement).find(|id| self.statement(*id).kind == Kind::Loop)?;
        let visit = snapshot.visits.get(&id)?;
        let is_fixed = visit.rounds >= SEVERAL
            && visit.changed == 0
            && !visit.values.is_empty()
            && self.statement(id).calls.is_empty();
        let message = "nothing in this loop's condition had changed since its first round";
        self.place(snapshot, id, message).filter(|_| is_fixed)
    }

    /// For a run that a memory error ended, after it had read past the end of its input.
    pub fn reading_after_end(&self, snapshot: &Snapshot) -> Option<Finding> {
        const A_FEW: u64 = 5;
        let message = "this goes on reading after the end of the input";
        let place = self.place(snapshot, snapshot.reader, message)?;
        let defect = Some(Defect::ReadsAfterEnd);
        (snapshot.reads_after_end >= A_FEW).then_some(Finding { defect, ..place })
    }

    /// The innermost loop that has run without a break for the second half of the run.
    fn stuck_loop<'s>(
        &'s self,
        snapshot: &'s Snapshot,
    ) -> Option<(StatementId, &'s Statement, &'s Visit)> {
        let started = |id: StatementId| Some(snapshot.visits.get(&id.checked_sub(1)?)?.step);
        let running = || {
            self.visited(snapshot).filter(|(_, statement, visit)| {
                statement.kind == Kind::Loop && visit.outcome && visit.step > snapshot.step / 10 * 9
            })
        };
        let lasting = running().filter(|it| started(it.0).is_some_and(|at| at < snapshot.step / 2));
        let busiest = || running().filter(|it| it.2.rounds >= MANY).max_by_key(|it| it.2.rounds);
        lasting.max_by_key(|it| started(it.0)).or_else(busiest)
    }

    /// Each value of the condition: the one that it keeps, or those of the first rounds.
    fn first_values(&self, visit: &Visit) -> Vec<Variable> {
        let mut variables = Vec::new();
        for (index, first) in visit.first_rounds.iter().take(1).flatten().enumerate() {
            let Some(mut variable) = self.variable(first) else { continue };
            if visit.changed.checked_shr(index as u32).unwrap_or(0) & 1 == 1 {
                let rounds = visit.first_rounds.iter().flatten().filter(|it| it.name == first.name);
                let rounds: Vec<_> =
                    rounds.filter_map(|it| Some(self.variable(it)?.value)).collect();
                variable.value = format!("{}, ...", rounds.join(", "));
            }
            variables.push(variable);
        }
        variables
    }

    /// Its last value would only say when the run was stopped.
    fn has_counter(&self, visit: &Visit) -> bool {
        visit
            .values
            .iter()
            .any(|it| matches!(it.value, Value::Whole(n) if n.unsigned_abs() >= MANY.into()))
    }

    /// The condition that could have left the loop `id`.
    fn unused_exit(&self, snapshot: &Snapshot, id: StatementId) -> Option<Finding> {
        let exits = self.map.statements.iter();
        let exits = exits.filter(|it| matches!(it.kind, Kind::Break | Kind::Return));
        let mut guards = exits.filter_map(|exit| exit.guard);
        let guard = guards.find(|guard| {
            self.statement(*guard).kind == Kind::If && self.statement(*guard).guard == Some(id)
        })?;
        let outcome = snapshot.visits.get(&guard)?.outcome;
        let message = format!("this could end the loop, but stays {outcome}");
        let mut place = self.place(snapshot, guard, &message)?;
        if self.has_counter(snapshot.visits.get(&guard)?) {
            place.values.clear();
        }
        Some(place)
    }
}
