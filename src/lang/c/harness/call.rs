//! `call`: the C statements of a function test, and the C types of its variables.

use indexmap::IndexMap;

use super::{Library, driver, extremes};
use crate::base::keys::problem::{At, Checked, Problem};
use crate::base::text;
use crate::cases::value::{Value, Vars};
use crate::cases::var::{Bound, Bounds, Domain, Var};
use crate::lang::c::declarations::{Declarations, Type};
use crate::lang::c::opaque::{OpaqueKind, opaque_parts};
use crate::lang::c::scalar::Scalar;
use crate::lang::c::script::{Role, Script};

/// The id of a test's item, and its name.
pub(crate) type TestId = (String, String);

#[derive(Debug, Clone)]
pub(crate) struct Call {
    pub test: TestId,
    pub library: String,
    /// Its types are only as good as they can be without the preprocessor.
    pub script: Script,
    pub shapes: IndexMap<String, Shape>,
    /// For a shallow record, in which computed bounds never widen a list.
    pub shallow_shapes: IndexMap<String, Shape>,
    pub is_hidden: bool,
}

impl Call {
    pub fn test_name(&self) -> &str {
        &self.test.1
    }

    pub(super) fn driver_id(&self) -> driver::Id {
        driver::Id { library: self.library.clone(), hidden: self.is_hidden }
    }

    /// The lists that are `long long *` because of their computed bounds.
    pub fn widened_lists(&self) -> impl Iterator<Item = &String> {
        self.shapes.keys().filter(|name| self.shapes[*name] != self.shallow_shapes[*name])
    }

    /// The first variable that holds a number which its type in C does not.
    pub fn first_misfit(&self, vars: &Vars) -> Option<(&str, Element, i128)> {
        for (name, Shape::One(element) | Shape::Many(element)) in &self.shapes {
            let values = match vars.get(name)? {
                Value::List(items) => &items[..],
                value => std::slice::from_ref(value),
            };
            for value in values {
                if let Value::Int(n) = value
                    && !element.holds(*n)
                {
                    return Some((name, *element, *n));
                }
            }
        }
        None
    }
}

/// How a variable reaches C.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    One(Element),
    /// A pointer, and `NAME_len`.
    Many(Element),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Element {
    Byte,
    Int,
    Long,
    Double,
    String,
}

impl Element {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Byte => "unsigned char ",
            Self::Int => "int ",
            Self::Long => "long long ",
            Self::Double => "double ",
            Self::String => "char *",
        }
    }

    fn holds(self, n: i128) -> bool {
        match self {
            Self::Int => Scalar::Signed(32).holds_whole(n),
            // All 64 bits arrive, so a `uint64_t` parameter gets the very number.
            Self::Long => Scalar::Signed(64).holds_whole(n) || Scalar::Unsigned(64).holds_whole(n),
            Self::Double => Scalar::Real(53).holds_whole(n),
            Self::Byte | Self::String => true,
        }
    }

    fn c_type(self) -> Type {
        match self {
            Self::Byte => Type::Byte,
            Self::Int | Self::Long => Type::Number,
            Self::Double => Type::Real,
            Self::String => Type::Pointer(Type::Char.into()),
        }
    }
}

pub(super) fn resolve(
    source: &At<String>,
    chosen: Option<&At<String>>,
    libraries: &IndexMap<String, Library>,
    vars: &IndexMap<String, Var>,
) -> Checked<Call> {
    let mut shapes = IndexMap::new();
    for (name, var) in vars {
        shapes.insert(name.clone(), shape(name, var, &shapes)?);
    }
    let shallow_shapes = shapes.clone();
    for (name, shape) in &mut shapes {
        if *shape == Shape::Many(Element::Int) && extremes::exceeds_int(name, vars) {
            *shape = Shape::Many(Element::Long);
        }
    }
    let types = variable_types(&shapes);
    if let Some(name) = chosen.filter(|name| !libraries.contains_key(&***name)) {
        let hint = text::suggest(name, libraries.keys().map(String::as_str));
        return Err(name.problem(format!("there is no library `{}`", **name), hint));
    }
    let mut calls = Vec::new();
    for (name, library) in libraries.iter().filter(|(n, _)| chosen.is_none_or(|c| **c == **n)) {
        let read = |declarations: &Declarations| {
            Script::parse(source, declarations, &types).map_err(|line| {
                let hint =
                    "write C statements; a variable is used by its bare name, without `{{ }}`";
                source.problem(format!("`{line}` is not valid C"), hint)
            })
        };
        let call = Call {
            test: TestId::default(),
            library: name.clone(),
            script: read(&library.declarations)?,
            shapes: shapes.clone(),
            shallow_shapes: shallow_shapes.clone(),
            is_hidden: false,
        };
        calls.push((call, read(&library.declarations.shallow)?));
    }
    choose(calls, libraries).map_err(|problem| problem.at(source))
}

pub(crate) fn variable_types(shapes: &IndexMap<String, Shape>) -> Vec<(String, Type)> {
    let typed = |(name, shape): (&String, &Shape)| match shape {
        Shape::One(element) => (name.clone(), element.c_type()),
        Shape::Many(of) => (name.clone(), Type::Slice(of.c_type().into(), format!("{name}_len"))),
    };
    shapes.iter().map(typed).collect()
}

/// The library that declares the most of what is called; of equals, the first. Headers count only
/// if `declare` alone settles nothing. Each call comes with its script as `declare` alone types it.
fn choose(mut calls: Vec<(Call, Script)>, libraries: &IndexMap<String, Library>) -> Checked<Call> {
    let best = calls.iter().map(|(_, shallow)| shallow).min_by_key(|it| it.undeclared.len());
    if best.is_some_and(|shallow| !shallow.functions.is_empty()) {
        calls.sort_by_key(|(_, shallow)| shallow.undeclared.len());
    } else {
        calls.sort_by_key(|(call, _)| call.script.undeclared.len());
    }
    let Some((call, shallow)) = calls.into_iter().next() else {
        let hint = "add `[library.NAME]` with `sources` and `declare`";
        return Err(Problem::new("no library declares any function", hint));
    };
    if call.script.functions.is_empty() {
        let declared = libraries.values().flat_map(|library| library.declarations.functions.keys());
        let called = call.script.undeclared.first().map_or("", |name| name);
        let hint = text::suggest(called, declared.map(String::as_str));
        return Err(Problem::new("this calls none of the declared functions", hint));
    }
    let declarations = &libraries[&call.library].declarations.shallow;
    if let Some(name) = call.shapes.keys().find(|name| declarations.has_value(name)) {
        let message = format!("the variable `{name}` hides the `{name}` that the library declares");
        return Err(Problem::new(message, "give the one in `vars` another name"));
    }
    // A union from a header is refused on recording, so that a shallow record still opens.
    for statement in &shallow.statements {
        if let Role::Shows(expression, of) = &statement.role
            && opaque_parts(expression, of, &shallow.structs)
                .iter()
                .any(|it| it.kind == OpaqueKind::Union)
        {
            let hint = "keep it in a variable, and name the members to compare, as in `v.kind;`";
            return Err(Problem::new(
                format!("`{expression}` holds a union, which cannot be shown"),
                hint,
            ));
        }
    }
    Ok(call)
}

fn shape(name: &str, var: &Var, earlier: &IndexMap<String, Shape>) -> Checked<Shape> {
    let single =
        |element| Shape::One(if element == Element::Int { Element::Long } else { element });
    let shape = match var {
        Var::Each(_) => Some(Shape::One(Element::Long)),
        Var::Computed(expression) => Some(computed_shape(expression.source(), earlier)),
        Var::Derived { binary: false, .. } => Some(Shape::One(Element::String)),
        Var::Derived { .. } => Some(Shape::Many(Element::Byte)),
        Var::Drawn(domain) => match domain.without_condition() {
            Domain::Bytes { .. } => Some(Shape::Many(Element::Byte)),
            Domain::List { element: domain, .. } => element(domain).map(Shape::Many),
            Domain::ShuffledRange(range) => element(&Domain::Int(range.clone())).map(Shape::Many),
            Domain::Shuffled(list) => Some(computed_shape(list.source(), earlier))
                .filter(|shape| matches!(shape, Shape::Many(_) | Shape::One(Element::String))),
            domain => element(domain).map(single),
        },
        Var::EachOf(options) => element(&Domain::Choice(options.clone())).map(single),
    };
    shape.ok_or_else(|| {
        let hint = "use a number, text, bytes, a list of numbers or of text, or a shuffle of a range or \
                    of such a variable; in place of records, draw one list for each field, all with \
                    `len = \"n\"`";
        Problem::new(format!("the variable `{name}` has no type in C"), hint)
    })
}

/// The driver is written before any case is known, so the expression's last filter decides.
fn computed_shape(expression: &str, earlier: &IndexMap<String, Shape>) -> Shape {
    let number = Shape::One(Element::Long);
    let mut depth = 0;
    let last_bar = expression.rfind(|c| {
        depth += i32::from(")]".contains(c)) - i32::from("([".contains(c));
        c == '|' && depth == 0
    });
    let Some(bar) = last_bar else {
        return earlier.get(expression.trim()).copied().unwrap_or(number);
    };
    match expression[bar + 1..].split('(').next().unwrap_or_default().trim() {
        "flip" | "xor" => computed_shape(&expression[..bar], earlier),
        "bytes" | "unhex" => Shape::Many(Element::Byte),
        "hex" | "bin" | "chr" | "string" | "join" | "upper" | "lower" | "trim" | "replace" => {
            Shape::One(Element::String)
        }
        _ => number,
    }
}

fn element(domain: &Domain) -> Option<Element> {
    let is_large = |bound: &Bound| matches!(bound, Bound::Fixed(n) if i32::try_from(*n).is_err());
    match domain {
        Domain::Int(Bounds(low, high)) if is_large(low) || is_large(high) => Some(Element::Long),
        Domain::Int(_) => Some(Element::Int),
        Domain::Decimal { .. } => Some(Element::Double),
        Domain::Text { .. } => Some(Element::String),
        Domain::Choice(options) => {
            let all =
                |fits: fn(&Value) -> bool, element| options.iter().all(fits).then_some(element);
            all(|v| matches!(v, Value::Int(n) if i32::try_from(*n).is_ok()), Element::Int)
                .or(all(|v| matches!(v, Value::Int(_)), Element::Long))
                .or(all(|v| matches!(v, Value::Int(_) | Value::Decimal(_)), Element::Double))
                .or(all(|v| matches!(v, Value::Text(_)), Element::String))
        }
        Domain::Where { domain, .. } => element(domain),
        Domain::Bytes { .. }
        | Domain::List { .. }
        | Domain::Record(_)
        | Domain::ShuffledRange(_)
        | Domain::Shuffled(_) => None,
    }
}
