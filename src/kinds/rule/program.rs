//! The facts of all the student's units together, and who calls whom.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::scope::Scope;
use super::{Unit, Unjudgeable};
use crate::base::tree::Tree;
use crate::lang::facts::{Fact, Facts, Kind};

/// A function, or with `None` the code outside functions, in the unit of that index.
pub(super) type Site<'a> = (usize, Option<&'a str>);

pub(super) struct Program<'a> {
    units: Vec<(&'a Unit, &'a Facts)>,
    /// For each function's name, the units that define it and whether they make it public.
    functions: HashMap<String, Vec<(usize, bool)>>,
}

impl<'a> Program<'a> {
    pub fn read(files: &Tree, units: &'a [Unit]) -> Self {
        let read = |unit: &'a Unit| (unit, &unit.facts);
        let units = units.iter().filter(|unit| files.get(&unit.path).is_some()).map(read).collect();
        let mut program = Self { units, functions: HashMap::new() };
        let mut functions: HashMap<String, Vec<_>> = HashMap::new();
        for (unit, fact) in program.definitions() {
            let public = fact.kind == Kind::PublicFunction;
            functions.entry(fact.name.clone()).or_default().push((unit, public));
        }
        program.functions = functions;
        program
    }

    /// Each with the index of its unit.
    pub fn facts(&self) -> impl Iterator<Item = (usize, &Fact)> {
        let units = self.units.iter().enumerate();
        units.flat_map(|(index, (_, unit))| unit.facts.iter().map(move |fact| (index, fact)))
    }

    pub fn facts_in(&self, scope: &Scope) -> impl Iterator<Item = (usize, &Fact)> {
        self.facts().filter(|(unit, fact)| {
            scope.has_part(self.path(*unit), &fact.file)
                && scope.has_function(fact.function.as_deref())
        })
    }

    pub fn definitions(&self) -> impl Iterator<Item = (usize, &Fact)> {
        self.facts().filter(|(_, fact)| is_definition(fact))
    }

    pub fn path(&self, unit: usize) -> &Path {
        &self.units[unit].0.path
    }

    /// The units' main files and the student's headers in them.
    pub fn files(&self) -> Vec<&Path> {
        self.units.iter().flat_map(|(_, unit)| &unit.files).map(|file| file.as_path()).collect()
    }

    /// Fails if a unit in scope does not compile, or cannot be read.
    pub fn expect_compiled(&self, scope: &Scope) -> Result<(), Unjudgeable> {
        self.expect(scope, |unit, facts| unit.compiles && facts.outlined)
    }

    /// Fails if in a unit in scope nobody can say where the functions end.
    pub fn expect_outlined(&self, scope: &Scope) -> Result<(), Unjudgeable> {
        self.expect(scope, |_, facts| facts.outlined)
    }

    fn expect(&self, scope: &Scope, fine: fn(&Unit, &Facts) -> bool) -> Result<(), Unjudgeable> {
        let at_fault = self.units.iter().find(|(unit, facts)| {
            !fine(unit, facts) && facts.files.iter().any(|file| scope.has_part(&unit.path, file))
        });
        at_fault.map_or(Ok(()), |(unit, _)| Err(Unjudgeable::because_of(&unit.path)))
    }

    /// The student's functions that `name` can mean in `unit`: its own, or else the public ones.
    pub fn resolve<'n>(&self, unit: usize, name: &'n str) -> Vec<Site<'n>> {
        let homes = self.functions.get(name).map_or(&[][..], Vec::as_slice);
        if homes.iter().any(|&(home, _)| home == unit) {
            return vec![(unit, Some(name))];
        }
        homes.iter().filter(|(_, public)| *public).map(|&(home, _)| (home, Some(name))).collect()
    }

    /// Whether `fact` calls or names a function that the student did not write.
    pub fn uses_library(&self, unit: usize, fact: &Fact) -> bool {
        is_use(fact) && self.resolve(unit, &fact.name).is_empty()
    }

    /// Where each function leads, by the facts that `follow` picks.
    pub fn graph(&self, follow: fn(&Fact) -> bool) -> Graph<'_> {
        let mut edges: HashMap<Site, Vec<Site>> = HashMap::new();
        for (unit, fact) in self.facts().filter(|(_, fact)| follow(fact)) {
            edges.entry(site(unit, fact)).or_default().extend(self.resolve(unit, &fact.name));
        }
        Graph(edges)
    }

    /// The calls that lead back to the function that they stand in.
    pub fn recursive_calls(&self) -> Vec<(usize, &Fact)> {
        let components = self.graph(|fact| fact.kind == Kind::Call).components();
        let leads_back = |&(unit, call): &(usize, &Fact)| {
            let component = components.get(&site(unit, call));
            self.resolve(unit, &call.name).iter().any(|callee| components.get(callee) == component)
        };
        self.facts().filter(|(_, fact)| fact.kind == Kind::Call).filter(leads_back).collect()
    }
}

pub(super) struct Graph<'a>(HashMap<Site<'a>, Vec<Site<'a>>>);

impl<'a> Graph<'a> {
    /// The `pending` sites, and all that they lead to.
    pub fn reach(&self, mut pending: Vec<Site<'a>>) -> HashSet<Site<'a>> {
        let mut reached = HashSet::new();
        while let Some(site) = pending.pop() {
            if reached.insert(site) {
                pending.extend(self.0.get(&site).into_iter().flatten());
            }
        }
        reached
    }

    /// Numbers the sites so that two share a number if each leads to the other (Kosaraju).
    fn components(&self) -> HashMap<Site<'a>, usize> {
        let mut callers: HashMap<Site, Vec<Site>> = HashMap::new();
        let (mut seen, mut finished) = (HashSet::new(), Vec::new());
        let mut pending: Vec<_> = self.0.keys().map(|&site| (site, false)).collect();
        while let Some((site, done)) = pending.pop() {
            if done {
                finished.push(site);
            } else if seen.insert(site) {
                pending.push((site, true));
                for &callee in self.0.get(&site).into_iter().flatten() {
                    callers.entry(callee).or_default().push(site);
                    pending.push((callee, false));
                }
            }
        }
        let mut components = HashMap::new();
        for (number, &root) in finished.iter().rev().enumerate() {
            let mut pending = vec![root];
            while let Some(site) = pending.pop() {
                components.entry(site).or_insert_with(|| {
                    pending.extend(callers.get(&site).into_iter().flatten());
                    number
                });
            }
        }
        components
    }
}

pub(super) fn site(unit: usize, fact: &Fact) -> Site<'_> {
    (unit, fact.function.as_deref())
}

pub(super) fn is_use(fact: &Fact) -> bool {
    matches!(fact.kind, Kind::Call | Kind::Reference)
}

pub(super) fn is_definition(fact: &Fact) -> bool {
    matches!(fact.kind, Kind::PublicFunction | Kind::StaticFunction)
}
