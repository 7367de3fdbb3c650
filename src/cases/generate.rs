//! A test's cases: each exhaustive combination, and each draw of the other variables.

use std::cell::Cell;

use indexmap::IndexMap;

use super::case::{Case, Input};
use super::format1;
use super::format2::{Attempt, CaseId};
use super::pick::{Fitted, Pick, Unfit};
use super::pipeline::StageTemplate;
use super::render::render_stages;
use super::space::{self, Space};
use super::template::Template;
use super::value::{Bindings, Value, Vars};
use super::var::{Condition, Domain, Drawing, Var};

/// The most cases that one test may have.
pub(crate) const MOST_CASES: usize = 100_000;
/// The budget for finding one case that meets its conditions.
const MOST_TRIES: u64 = 100_000;
const TRIES_IN_A_RUN_OF_THE_REFERENCE: u64 = 100;
/// The most combinations that a `where` may be asked about.
const MOST_CANDIDATES: i128 = 1_000_000;

/// Runs the reference for a derived variable and gives what it printed.
pub(crate) type Derive<'a> = &'a dyn Fn(&Input) -> Result<Vec<u8>, String>;

/// All that a test's cases are made from.
#[derive(Clone, Copy)]
pub(crate) struct Blueprint<'a> {
    pub vars: &'a IndexMap<String, Var>,
    pub conditions: &'a IndexMap<String, Condition>,
    pub drawing: Drawing,
    pub draws: usize,
    pub seed: &'a [String; 3],
    pub render: &'a dyn Render,
}

/// How a kind of test makes a case from the values of its variables.
pub(crate) trait Render: Sync {
    /// The number of its cases, if they are listed and not generated.
    fn listed_count(&self) -> Option<usize>;

    fn case(&self, index: usize, vars: &Vars) -> Result<Case, String>;
}

pub(crate) struct Generator<'a> {
    blueprint: Blueprint<'a>,
    /// The picks of the exhaustive variables, for each combination of them.
    combinations: Vec<Vec<i128>>,
    fresh_seed: Option<u64>,
}

pub(crate) struct Generated {
    /// One for each drawn or exhaustive variable.
    pub picks: Vec<Pick>,
    pub vars: Vars,
    pub case: Case,
}

impl<'a> Generator<'a> {
    /// `fresh_seed` draws other cases than the recorded ones.
    pub fn new(blueprint: Blueprint<'a>, fresh_seed: Option<u64>) -> Result<Self, String> {
        let generator = Self { blueprint, combinations: combinations(blueprint)?, fresh_seed };
        match generator.len() {
            0 => Err("its `each` variables have no values, so it has no cases".into()),
            _ => Ok(generator),
        }
    }

    pub fn len(&self) -> usize {
        self.blueprint
            .render
            .listed_count()
            .unwrap_or(self.combinations.len() * self.blueprint.draws)
    }

    pub fn case(&self, index: usize, derive: Derive) -> Result<Generated, String> {
        match self.blueprint.drawing {
            Drawing::Format1 => self.case_of_format_1(index, derive).map_err(Unfit::into_cause),
            Drawing::Format2 => self.case_of_format_2(index, derive),
        }
    }

    fn case_of_format_1(&self, index: usize, derive: Derive) -> Result<Generated, Unfit> {
        let blueprint = self.blueprint;
        let drawn = blueprint.vars.values().filter_map(Var::domain).count();
        let names: Vec<&String> = blueprint.vars.keys().collect();
        let mut positions = (0..drawn).filter(|_| drawn > 1);
        let [number, fresh] = [Some(index as u64), self.fresh_seed].map(|n| format!("{n:?}"));
        self.with_drawn(index, derive, |position, space, vars| {
            let name = names[position].as_str();
            let key = blueprint.seed.iter().map(String::as_str).chain([name, &number, &fresh]);
            format1::Drawer::new(key, vars).value(space, index, self.len(), positions.next())
        })
    }

    fn case_of_format_2(&self, index: usize, derive: Derive) -> Result<Generated, String> {
        let case =
            CaseId { index, combinations: self.combinations.len(), fresh_seed: self.fresh_seed };
        let tries = Cell::new(0);
        let derive = |input: &Input| {
            tries.set(tries.get() + TRIES_IN_A_RUN_OF_THE_REFERENCE);
            derive(input)
        };
        let mut number = 0;
        loop {
            let mut attempt = Attempt::new(self.blueprint, case, number);
            let draw =
                |position, space: &Space, vars: &Bindings| attempt.draw(position, space, vars);
            let cause = match self.with_drawn(index, &derive, draw) {
                Err(Unfit::Rejected(cause)) => cause,
                result => return result.map_err(Unfit::into_cause),
            };
            tries.set(tries.get() + 1 + attempt.effort);
            if tries.get() >= MOST_TRIES {
                return Err(format!(
                    "no valid values were found within the budget of {MOST_TRIES} tries; the last \
                     failed at {cause}. Choose ranges in which more values are valid, or compute \
                     the variable with `value`"
                ));
            }
            number += 1;
        }
    }

    /// Case `index` has its combination of the exhaustive variables, and `draw` gives the others.
    fn with_drawn(
        &self,
        index: usize,
        derive: Derive,
        mut draw: impl FnMut(usize, &Space, &Bindings) -> Result<Fitted, Unfit>,
    ) -> Result<Generated, Unfit> {
        let mut exhaustive = self.combinations[index % self.combinations.len()].iter();
        self.evaluate(index, derive, |position, space, vars| {
            if self.blueprint.vars[position].is_exhaustive() {
                return space.fit(&Pick::One(exhaustive.next().copied().unwrap_or_default()), vars);
            }
            draw(position, space, vars)
        })
    }

    /// The valid case that is nearest to `picks`. It fails if they break a condition.
    pub fn case_from(&self, picks: &[Pick], derive: Derive) -> Result<Generated, String> {
        let mut picks = picks.iter();
        let fit = |_, space: &Space, vars: &Bindings| {
            space.fit(picks.next().unwrap_or(&Pick::SIMPLEST), vars)
        };
        self.evaluate(0, derive, fit).map_err(Unfit::into_cause)
    }

    /// `choose` gives the drawn or exhaustive variable at each position.
    fn evaluate(
        &self,
        index: usize,
        derive: Derive,
        mut choose: impl FnMut(usize, &Space, &Bindings) -> Result<Fitted, Unfit>,
    ) -> Result<Generated, Unfit> {
        let (mut picks, mut vars) = (Vec::new(), Vars::new());
        for (position, (name, var)) in self.blueprint.vars.iter().enumerate() {
            let earlier = Bindings::new(&vars);
            let mut chosen = |domain: &Domain| {
                let Fitted { pick, value } =
                    choose(position, &Space::of(domain, &earlier)?, &earlier)?;
                picks.push(pick);
                Ok(value)
            };
            let value = match var {
                Var::Drawn(domain) => chosen(domain),
                Var::Each(bounds) => chosen(&Domain::Int(bounds.clone())),
                Var::EachOf(options) => chosen(&Domain::Choice(options.clone())),
                Var::Computed(expression) => expression.evaluate(&earlier).map_err(Unfit::from),
                Var::Derived { stages, stdin, binary } => {
                    derived(stages, stdin, *binary, &vars, derive).map_err(Unfit::from)
                }
            };
            let in_variable = |unfit: Unfit| unfit.within("variable", name);
            let value = value.map_err(in_variable)?;
            if let Some(condition) = self.blueprint.conditions.get(name) {
                space::require(condition, &value, &earlier).map_err(in_variable)?;
            }
            vars.insert(name.clone(), value);
        }
        let case = self.blueprint.render.case(index, &vars)?;
        Ok(Generated { picks, vars, case })
    }
}

fn combinations(blueprint: Blueprint) -> Result<Vec<Vec<i128>>, String> {
    let value = |var: &Var, pick: i128| match var {
        Var::EachOf(options) => options[pick as usize].clone(),
        _ => Value::Int(pick),
    };
    let too_many = || format!("it has more than the limit of {MOST_CASES} cases");
    let most = MOST_CASES / blueprint.draws;
    let exhaustive: Vec<_> = blueprint.vars.iter().filter(|(_, var)| var.is_exhaustive()).collect();
    let mut combinations = vec![Vec::new()];
    for (name, var) in &exhaustive {
        let condition = blueprint.conditions.get(*name);
        let (mut longer, mut candidates) = (Vec::new(), 0);
        for earlier in &combinations {
            let vars = exhaustive.iter().zip(earlier);
            let vars: Vars =
                vars.map(|((name, var), pick)| ((*name).clone(), value(var, *pick))).collect();
            let vars = Bindings::new(&vars);
            let (lowest, highest) = match var {
                Var::Each(bounds) => space::range(bounds, &vars)?,
                Var::EachOf(options) => (0, options.len() as i128 - 1),
                _ => continue,
            };
            candidates += (highest - lowest + 1).max(0);
            if condition.is_some() && candidates > MOST_CANDIDATES {
                return Err(format!(
                    "the `where` of `{name}` would be tried on more than the limit of \
                     {MOST_CANDIDATES} combinations"
                ));
            }
            for pick in lowest..=highest {
                if let Some(condition) = condition
                    && !condition.holds(&value(var, pick), &vars)?
                {
                    continue;
                }
                if longer.len() == most {
                    return Err(too_many());
                }
                longer.push([&earlier[..], &[pick]].concat());
            }
        }
        combinations = longer;
    }
    Ok(combinations)
}

fn derived(
    stages: &[StageTemplate],
    stdin: &Template,
    binary: bool,
    vars: &Vars,
    derive: Derive,
) -> Result<Value, String> {
    let stages = render_stages(stages, vars)?;
    let output = derive(&Input { stages, stdin: stdin.render(vars)?.into(), ..Input::default() })?;
    if binary {
        return Ok(Value::Bytes(output));
    }
    let text =
        String::from_utf8(output).map_err(|_| "the output is not text; add `binary = true`")?;
    Ok(Value::Text(text.strip_suffix('\n').unwrap_or(&text).into()))
}
