//! What led to a statement's result: where its value was computed, and which condition let it run.

use super::{Event, Kind, Reading, Snapshot, StatementId, Store, Trace, Value, Visit, words};
use crate::results::{Finding, Variable};

const LONGEST_CONDITION: usize = 50;
const LONGEST_CHAIN: usize = 8;

/// A wrong result, to be looked for among the values that a statement read.
pub(super) struct Sought<'a> {
    pub number: Option<&'a str>,
    pub byte: Option<u8>,
    /// How often the statement had put out the same number before.
    pub repeats: usize,
}

impl Sought<'_> {
    fn is(&self, reading: &Reading, is_character: bool) -> bool {
        match &reading.value {
            Value::Whole(code) if is_character => self.byte == Some(*code as u8),
            Value::Character(code) if self.byte == Some(*code as u8) => true,
            Value::Whole(whole) | Value::Character(whole) => {
                self.number.and_then(|it| it.parse().ok()) == Some(*whole)
            }
            Value::Real(real) => self.number.is_some_and(|it| words::rounds_to(real, it)),
            Value::Text(_) => reading.origin != 0,
            Value::Null | Value::Hidden => false,
        }
    }
}

impl Trace<'_> {
    /// The lines that computed the value which statement `id` only passed on.
    pub(super) fn origin(&self, at: &Snapshot, id: StatementId, sought: &Sought) -> Vec<Finding> {
        let Some(visit) = at.visits.get(&id) else { return Vec::new() };
        let passed = self.statement(id).passes.iter();
        let passed = passed.filter_map(|name| visit.values.iter().find(|it| it.name == *name));
        let mut holders = passed.filter(|it| sought.is(it, self.is_character(it)));
        if let Some(holder) = holders.nth(sought.repeats) {
            // Equal numbers that one call prints are told apart by their order.
            let is_clear = sought.number.is_some() && self.statement(id).kind != Kind::Return;
            return if is_clear || holders.next().is_none() {
                self.history(at, holder)
            } else {
                Vec::new()
            };
        }
        let returned = self.returned_to(at, id, visit, at.step);
        if returned.is_empty() && sought.number.is_some() {
            return self.only_computed_operand(at, id, visit).unwrap_or_default();
        }
        returned
    }

    /// The line that read a wrong number from the input, if statement `id` printed it unchanged.
    pub(super) fn read_from_input(
        &self,
        at: &Snapshot,
        id: StatementId,
        sought: &Sought,
    ) -> Option<Finding> {
        let visit = at.visits.get(&id)?;
        let is_number = |it: &&Reading| {
            matches!(it.value, Value::Whole(_) | Value::Real(_)) && !self.is_character(it)
        };
        let passed = self.statement(id).passes.iter();
        let passed = passed.filter_map(|name| visit.values.iter().find(|it| it.name == *name));
        let holder =
            passed.filter(is_number).filter(|it| sought.is(it, false)).nth(sought.repeats)?;
        let store = at.stores.get(&holder.origin)?;
        let message =
            format!("`{}` was read here, and not changed after that", self.name(holder.name));
        let place = self.place_of(store.statement, &store.visit, &message);
        place.filter(|_| self.statement(store.statement).reads_input)
    }

    /// For a result such as `sum / n`, where all but one of the operands are input or counters.
    fn only_computed_operand(
        &self,
        at: &Snapshot,
        id: StatementId,
        visit: &Visit,
    ) -> Option<Vec<Finding>> {
        let operands =
            visit.values.iter().filter(|it| !self.statement(id).passes.contains(&it.name));
        let stores = operands.filter_map(|it| Some((it, at.stores.get(&it.origin)?)));
        let mut computed = stores.filter(|(_, store)| {
            !(store.is_argument
                || self.statement(store.statement).reads_input
                || self.is_of_a_loop(store))
        });
        let (operand, store) = computed.next().filter(|_| computed.next().is_none())?;
        Some(self.stored(
            at,
            store,
            &format!("`{}` was last changed here", self.name(operand.name)),
        ))
    }

    /// Whether it stands in the head of a loop.
    fn is_of_a_loop(&self, store: &Store) -> bool {
        let line = self.statement(store.statement).line;
        let near = [store.statement.saturating_add(1), store.statement.saturating_sub(1)];
        near.iter().map(|id| self.statement(*id)).any(|it| it.kind == Kind::Loop && it.line == line)
    }

    /// Where the running statement got `value` from, if it read that under one name only.
    pub fn source_of(&self, at: &Snapshot, value: &Value) -> Option<Finding> {
        let mut holders =
            at.visits.get(&at.statement)?.values.iter().filter(|it| it.value == *value);
        let holder = holders.next().filter(|_| holders.next().is_none())?;
        self.history(at, holder).into_iter().next()
    }

    /// The one value of that kind which the statement passed on.
    fn passed_on<'v>(
        &self,
        id: StatementId,
        visit: &'v Visit,
        is_wanted: impl Fn(&Reading) -> bool,
    ) -> Option<&'v Reading> {
        let passes = &self.statement(id).passes;
        let mut found = visit.values.iter().filter(|it| passes.contains(&it.name) && is_wanted(it));
        found.next().filter(|_| found.next().is_none())
    }

    /// Follows a value back through the statements that only copied it, to the first that had it.
    fn history(&self, at: &Snapshot, holder: &Reading) -> Vec<Finding> {
        let mut chain: Vec<&Store> = Vec::new();
        let (mut next, mut links) = (Some(holder), 0);
        while let Some(reading) = next.take().filter(|_| links < LONGEST_CHAIN)
            && let Some(store) = at.stores.get(&reading.origin)
            && store.statement != 0
            && (!self.statement(store.statement).reads_input
                || matches!(reading.value, Value::Text(_)))
        {
            if !matches!(reading.value, Value::Text(_)) {
                next =
                    self.passed_on(store.statement, &store.visit, |it| it.value == reading.value);
            }
            if !(store.is_argument && next.is_some()) {
                chain.push(store);
            }
            links += 1;
        }
        // A copy that a condition chose, as in `if (x < max) max = x`, is a decision in itself.
        let is_chosen = |store: &&&Store| {
            let guard = self.statement(store.statement).guard;
            guard.is_some_and(|guard| self.statement(guard).kind == Kind::If)
        };
        let Some(store) = chain.iter().find(is_chosen).or(chain.last()) else { return Vec::new() };
        let name = self.name(holder.name);
        let message = match holder.value {
            Value::Text(_) => format!("that place in `{name}` was filled here"),
            _ if at.stores.get(&holder.origin).is_some_and(|last| std::ptr::eq(last, *store)) => {
                format!("`{name}` got that value here")
            }
            _ => format!("the value of `{name}` comes from here"),
        };
        let mut places = self.stored(at, store, &message);
        if places.len() == 1 && !matches!(holder.value, Value::Text(_)) {
            let operand = self.only_computed_operand(at, store.statement, &store.visit);
            places.extend(operand.unwrap_or_default().into_iter().take(1));
        }
        if !matches!(holder.value, Value::Text(_)) {
            places.extend(self.loop_that_ended(at, store, name));
        }
        places
    }

    /// The loop around a store that a condition chose, if it has ended since. A largest value or a
    /// count is often wrong because that was one round too soon.
    fn loop_that_ended(&self, at: &Snapshot, store: &Store, name: &str) -> Option<Finding> {
        let mut outer = self.guards(store.statement).skip(1);
        let id = outer.find(|id| self.statement(*id).kind == Kind::Loop)?;
        let visit = at.visits.get(&id).filter(|it| !it.outcome && it.step > store.step)?;
        let decision = self.decision(id, visit);
        self.place(at, id, &format!("`{name}` stayed so until this loop ended, when {decision}"))
    }

    /// The place of a store, and what led to it.
    fn stored(&self, at: &Snapshot, store: &Store, message: &str) -> Vec<Finding> {
        let id = store.statement;
        let mut places = Vec::from_iter(self.place_of(id, &store.visit, message));
        places.extend(self.returned_to(at, id, &store.visit, store.step));
        if places.len() == 1 && !self.is_of_a_loop(store) {
            places
                .extend(store.decision.as_ref().and_then(|it| self.because(id, &store.visit, it)));
        }
        places
    }

    /// The `return` that gave its value to the `visit` of statement `id`, which was over by step
    /// `until`. The statement must call one function of the student's, once.
    fn returned_to(
        &self,
        at: &Snapshot,
        id: StatementId,
        visit: &Visit,
        until: u64,
    ) -> Vec<Finding> {
        let calls = &self.statement(id).uses;
        let mut returns = self.visited(at).filter(|(other, statement, exit)| {
            statement.kind == Kind::Return
                && (visit.step..=until).contains(&exit.step)
                && exit.depth.checked_sub(1) == Some(visit.depth)
                && calls.iter().filter(|name| *name == self.function_of(*other)).count() == 1
        });
        let (Some((exit, _, left)), None) = (returns.next(), returns.next()) else {
            return Vec::new();
        };
        let message = format!("`{}` had returned from here", self.function_of(exit));
        let mut places = Vec::from_iter(self.place(at, exit, &message));
        let returned = self.passed_on(exit, left, |_| self.statement(exit).calls.is_empty());
        places.extend(returned.map(|it| self.history(at, it)).unwrap_or_default());
        if places.len() == 1 {
            places.extend(self.why_returned(at, exit));
        }
        places
    }

    pub(super) fn why_returned(&self, at: &Snapshot, exit: StatementId) -> Vec<Finding> {
        let reason = self.reason(at, exit);
        if reason.is_empty() { Vec::from_iter(self.last_decision(at, exit)) } else { reason }
    }

    /// The condition that let statement `id` run, and what led to that.
    pub(super) fn reason(&self, at: &Snapshot, id: StatementId) -> Vec<Finding> {
        let reason = || {
            let guard = self.statement(id).guard?;
            let (decided, ran) = (at.visits.get(&guard)?, at.visits.get(&id)?);
            let because = self.because(id, ran, decided)?;
            Some([vec![because], self.behind_condition(at, guard, ran.step)].concat())
        };
        reason().unwrap_or_default()
    }

    /// What gave the condition `id` its value, if that is a call or a single variable such as a flag.
    pub(super) fn behind_condition(
        &self,
        at: &Snapshot,
        id: StatementId,
        until: u64,
    ) -> Vec<Finding> {
        let Some(visit) = at.visits.get(&id) else { return Vec::new() };
        let returned = self.returned_to(at, id, visit, until);
        match &visit.values[..] {
            [only] if returned.is_empty() && self.statement(id).kind != Kind::Loop => {
                match at.stores.get(&only.origin).is_some_and(|it| self.is_of_a_loop(it)) {
                    true => Vec::new(),
                    false => self.history(at, only),
                }
            }
            _ => returned,
        }
    }

    /// Says that statement `id` `ran` because of what its guard `decided`.
    fn because(&self, id: StatementId, ran: &Visit, decided: &Visit) -> Option<Finding> {
        let guard = self.statement(id).guard?;
        // The first round of a `do` loop runs whatever its condition says.
        let is_loop = self.statement(guard).kind == Kind::Loop;
        let is_current = decided.step < ran.step && decided.depth == ran.depth;
        if !is_current || (is_loop && (!decided.outcome || decided.values.is_empty())) {
            return None;
        }
        let line = self.statement(id).line;
        self.place_of(
            guard,
            decided,
            &format!("line {line} ran because {}", self.decision(guard, decided)),
        )
    }

    /// The last condition before statement `id` in the same call.
    fn last_decision(&self, at: &Snapshot, id: StatementId) -> Option<Finding> {
        let (function, ran) = (self.statement(id).function, at.visits.get(&id)?);
        let called = at.visits.get(&function)?.step;
        let earlier = self.visited(at).filter(|(_, statement, visit)| {
            matches!(statement.kind, Kind::If | Kind::Loop)
                && statement.function == function
                && visit.depth == ran.depth
                && (called..ran.step).contains(&visit.step)
        });
        let (last, _, visit) = earlier.max_by_key(|(_, _, visit)| visit.step)?;
        self.place(at, last, &format!("just before that, {}", self.decision(last, visit)))
    }

    /// The loop whose condition let the running statement use an index that stands in `code`.
    pub fn loop_of_index(&self, at: &Snapshot, code: &str) -> Option<Finding> {
        let ran = at.visits.get(&at.statement)?;
        let subscripts = code.split('[').skip(1).filter_map(|rest| rest.split(']').next());
        let subscripts = &subscripts.collect::<Vec<_>>().join(" ");
        let mut indices = Vec::new();
        for guard in self.guards(at.statement).filter(|it| self.statement(*it).kind == Kind::Loop) {
            let decided = at.visits.get(&guard).filter(|it| it.outcome && it.depth == ran.depth);
            let values = decided.into_iter().flat_map(|it| &it.values);
            let named =
                values.filter(|it| words::position(subscripts, self.name(it.name)) != usize::MAX);
            indices.extend(named.map(|reading| (guard, reading)));
        }
        let is_at_fault = |it: &&(StatementId, &Reading)| matches!(at.event, Event::Index { index, .. } if it.1.value == Value::Whole(index.into()));
        let (guard, index) = indices.iter().find(is_at_fault).or(indices.first())?;
        let Variable { name, value } = self.variable(index)?;
        self.place(at, *guard, &format!("this loop ran a round with `{name}` at {value}"))
    }

    /// The conditions that statement `id` is under, the innermost first.
    pub(super) fn guards(&self, id: StatementId) -> impl Iterator<Item = StatementId> {
        std::iter::successors(self.statement(id).guard, |id| self.statement(*id).guard)
    }

    /// Such as "`a < b` was true".
    pub(super) fn decision(&self, id: StatementId, visit: &Visit) -> String {
        let statement = self.statement(id);
        let condition = match statement.text.len() {
            1..=LONGEST_CONDITION => format!("`{}`", statement.text),
            _ => "this condition".into(),
        };
        match statement.kind {
            Kind::Switch => format!("the `switch` chose by {condition}"),
            _ => format!("{condition} was {}", visit.outcome),
        }
    }
}
