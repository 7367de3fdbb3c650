//! A test's cases: each exhaustive combination, each draw, and the input that they render to.

use super::case::{Case, Input, Stage, Turn};
use super::draw::Dice;
use super::pick::{self, Pick, Space};
use crate::results::CaseFile;
use crate::spec::behaviour::{Action, Behaviour, Feed, MOST_CASES, Run, TurnTemplate};
use crate::spec::call::Call;
use crate::spec::command::StageTemplate;
use crate::spec::data::{self, FileTemplate};
use crate::spec::template::Template;
use crate::spec::value::{Value, Vars};
use crate::spec::var::{Domain, Var};

/// Runs the reference for a derived variable and gives what it printed.
pub(crate) type Derive<'a> = &'a dyn Fn(&Input) -> Result<Vec<u8>, String>;

pub(crate) struct Generator<'a> {
    behaviour: &'a Behaviour,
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
    pub fn new(behaviour: &'a Behaviour, fresh_seed: Option<u64>) -> Result<Self, String> {
        let generator = Self { behaviour, combinations: combinations(behaviour)?, fresh_seed };
        match generator.len() {
            0 => Err("its `each` ranges are empty, so it has no cases".into()),
            _ => Ok(generator),
        }
    }

    pub fn len(&self) -> usize {
        match &self.behaviour.action {
            Action::Run(Run { feed: Feed::Folder(cases), .. }) => cases.len(),
            _ => self.combinations.len() * self.behaviour.draws,
        }
    }

    pub fn case(&self, index: usize, derive: Derive) -> Result<Generated, String> {
        let behaviour = self.behaviour;
        let mut exhaustive = self.combinations[index % self.combinations.len()].iter();
        let drawn = behaviour.vars.values().filter(|var| matches!(var, Var::Drawn(_))).count();
        let mut positions = (0..drawn).filter(|_| drawn > 1);
        let [number, fresh] = [Some(index as u64), self.fresh_seed].map(|n| format!("{n:?}"));
        self.evaluate(index, derive, |name, var, space| match var {
            _ if var.is_exhaustive() => Pick::One(exhaustive.next().copied().unwrap_or_default()),
            _ => {
                let key = behaviour.seed.iter().map(String::as_str).chain([name, &number, &fresh]);
                Dice::new(key).pick(space, index, self.len(), positions.next())
            }
        })
    }

    /// The valid case that is nearest to `picks`.
    pub fn case_from(&self, picks: &[Pick], derive: Derive) -> Result<Generated, String> {
        let mut picks = picks.iter();
        self.evaluate(0, derive, |_, _, space| space.fit(picks.next().unwrap_or(&Pick::One(0))))
    }

    fn evaluate(
        &self,
        index: usize,
        derive: Derive,
        mut choose: impl FnMut(&str, &Var, &Space) -> Pick,
    ) -> Result<Generated, String> {
        let (mut picks, mut vars) = (Vec::new(), Vars::new());
        for (name, var) in &self.behaviour.vars {
            let mut drawn = |domain| {
                picks.push(choose(name, var, &Space::of(domain, &vars)?));
                Ok(picks[picks.len() - 1].value(domain))
            };
            let value = match var {
                Var::Drawn(domain) => drawn(domain),
                Var::Each(bounds) => drawn(&Domain::Int(bounds.clone())),
                Var::EachOf(options) => drawn(&Domain::Choice(options.clone())),
                Var::Computed(expression) => expression.evaluate(&vars),
                Var::Derived { stages, stdin, binary } => {
                    derived(stages, stdin, *binary, &vars, derive)
                }
            };
            vars.insert(
                name.clone(),
                value.map_err(|cause| format!("variable `{name}`: {cause}"))?,
            );
        }
        let case = match &self.behaviour.action {
            Action::Call(call) => input_of_call(call, &vars).map(|_| Case::Call(vars.clone()))?,
            Action::Run(run) => Case::Run(input(run, index, &vars)?),
        };
        Ok(Generated { picks, vars, case })
    }
}

fn combinations(behaviour: &Behaviour) -> Result<Vec<Vec<i128>>, String> {
    let value = |(&(name, var), pick): (&(&String, &Var), &i128)| match var {
        Var::EachOf(options) => (name.clone(), options[*pick as usize].clone()),
        _ => (name.clone(), Value::Int(*pick)),
    };
    let exhaustive: Vec<_> = behaviour.vars.iter().filter(|(_, var)| var.is_exhaustive()).collect();
    let mut combinations = vec![Vec::new()];
    for (_, var) in &exhaustive {
        let mut longer = Vec::new();
        for earlier in &combinations {
            let (lowest, highest) = match var {
                Var::Each(bounds) => {
                    pick::range(bounds, &exhaustive.iter().zip(earlier).map(value).collect())?
                }
                Var::EachOf(options) => (0, options.len() as i128 - 1),
                _ => continue,
            };
            if longer.len() as i128 + highest - lowest >= (MOST_CASES / behaviour.draws) as i128 {
                return Err(format!("it has more than the limit of {MOST_CASES} cases"));
            }
            longer.extend((lowest..=highest).map(|n| [&earlier[..], &[n]].concat()));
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

/// The stdin and the files of a function test's case.
pub(crate) fn input_of_call(call: &Call, vars: &Vars) -> Result<Input, String> {
    let stdin = call.stdin.as_ref().map(|stdin| stdin.render(vars)).transpose()?;
    let files = render_files(&call.files, vars)?;
    Ok(Input { stdin: stdin.unwrap_or_default().into(), files, ..Input::default() })
}

fn render_files(files: &[FileTemplate], vars: &Vars) -> Result<Vec<CaseFile>, String> {
    let render = |file: &FileTemplate| {
        let mode =
            file.mode.as_ref().map(|mode| data::parse_mode(&mode.render(vars)?)).transpose()?;
        Ok(CaseFile {
            name: file.name.clone(),
            content: file.content.render(vars)?.into(),
            mode: mode.map(|mode| format!("{mode:03o}")),
        })
    };
    files.iter().map(render).collect()
}

fn input(run: &Run, index: usize, vars: &Vars) -> Result<Input, String> {
    let (stages, files) = (render_stages(&run.stages, vars)?, render_files(&run.files, vars)?);
    let mut input = Input { stages, files, ..Input::default() };
    match &run.feed {
        Feed::Stdin(stdin) => input.stdin = stdin.render(vars)?.into(),
        Feed::Folder(cases) => {
            input.stdin = cases[index].stdin.clone();
            input.stdin_file = Some(cases[index].name.clone());
        }
        Feed::Dialogue(turns) => {
            input.dialogue = Some(turns.iter().map(|t| turn(t, vars)).collect::<Result<_, _>>()?);
        }
    }
    Ok(input)
}

fn render_stages(stages: &[StageTemplate], vars: &Vars) -> Result<Vec<Stage>, String> {
    let argument = |word: Vec<u8>| {
        let text = String::from_utf8(word).ok().filter(|text| !text.contains('\0'));
        text.ok_or("an argument must be text; pass bytes through `hex`, or on stdin".to_owned())
    };
    let stage = |stage: &StageTemplate| {
        let words =
            stage.args.iter().map(|arg| arg.render_words(vars)).collect::<Result<Vec<_>, _>>()?;
        let args = words.into_iter().flatten().map(argument).collect::<Result<_, _>>()?;
        Ok(Stage { program: stage.program.clone(), args })
    };
    stages.iter().map(stage).collect()
}

fn turn(template: &TurnTemplate, vars: &Vars) -> Result<Turn, String> {
    let render = |text: &Option<Template>| text.as_ref().map(|text| text.render(vars)).transpose();
    let entered = |line: Vec<u8>| [line.strip_suffix(b"\n").unwrap_or(&line), b"\n"].concat();
    Ok(Turn {
        wait_for: render(&template.wait_for)?.map(|text| String::from_utf8_lossy(&text).into()),
        wait_for_regex: template.wait_for_regex.clone(),
        send: render(&template.send)?.map(entered).unwrap_or_default().into(),
    })
}
