//! Writes the C program that runs a library's function tests: the C files here, the instructor's
//! declarations, and a function for each test.

pub(super) mod names;
mod show;

use std::fmt::Write;

use crate::c::script::{LabelPart, Role, Statement};
use crate::spec::call::{Call, Element, Shape};
use crate::spec::{Lab, Test};

/// The part of every driver that does not depend on the lab.
const RUNTIME: [&str; 4] = [
    include_str!("common.c"),
    include_str!("values.c"),
    include_str!("quiet.c"),
    include_str!("runtime.c"),
];
/// Stands in for every function that the student did not define.
pub(super) const STUB: &str = "labgrade_undefined";
/// The file in which a case finds its input.
pub(crate) const INPUT_FILE: &str = "labgrade-stdin";
pub(super) const FLAGS: [&str; 5] = [
    "-std=gnu11",
    "-Werror=implicit-function-declaration",
    "-Werror=incompatible-pointer-types",
    "-Werror=int-conversion",
    "-fno-builtin",
];

/// Hidden tests get a driver of their own, or code under a public test could read and print them.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Id {
    pub library: String,
    pub hidden: bool,
}

fn calls<'a>(
    lab: &'a Lab,
    library: &'a str,
    hidden: bool,
) -> impl Iterator<Item = (&'a Test, &'a Call)> {
    let all = lab.tests.iter().filter_map(|test| Some((test, test.behaviour()?.call()?)));
    all.filter(move |(test, call)| call.library == library && test.terms.hidden == hidden)
}

/// The number by which a driver knows `test`.
pub(crate) fn script_number(lab: &Lab, test: &Test, call: &Call) -> usize {
    let is_before =
        |(other, _): &(&Test, &Call)| (&other.item, &other.name) != (&test.item, &test.name);
    calls(lab, &call.library, test.terms.hidden).take_while(is_before).count()
}

pub(super) fn source(lab: &Lab, id: &Id) -> String {
    let declarations = &lab.libraries[&id.library].declarations;
    let mut source = RUNTIME.concat();
    for name in declarations.expected_names().filter(|name| names::is_taken(name)) {
        let _ = writeln!(source, "#undef {name}\n#define {name} {}", names::moved_aside(name));
    }
    let _ =
        writeln!(source, "#line 1 {}", literal(&format!("lab.toml: declare of {}", id.library)));
    let _ = writeln!(source, "{}\n#line 1 \"labgrade\"", declarations.source);
    source += &show::struct_functions(declarations);
    let mut table = String::new();
    for (number, (test, call)) in calls(lab, &id.library, id.hidden).enumerate() {
        let _ = writeln!(source, "static void lg_script_{number}(void) {{");
        source.extend(call.shapes.iter().map(|(name, shape)| variable(name, *shape)));
        let _ = writeln!(
            source,
            "{{\n#line 1 {}",
            literal(&format!("lab.toml: call of {}", test.name))
        );
        let mut copied = 0;
        for statement in &call.script.statements {
            let written = &call.script.source[statement.span.clone()];
            source += &call.script.source[copied..statement.span.start];
            source += &instrumented(statement, written, declarations);
            copied = statement.span.end;
        }
        let _ = writeln!(source, "{}\n}}\n}}", &call.script.source[copied..]);
        let _ = write!(table, "lg_script_{number}, ");
    }
    let _ = writeln!(source, "void (*const lg_scripts[])(void) = {{ {table} }};");
    source
}

/// Declares a variable and reads its value from the case.
fn variable(name: &str, shape: Shape) -> String {
    let reader = |element| match element {
        Element::Byte | Element::Int | Element::Long => "lg_read_int()",
        Element::Double => "lg_read_double()",
        Element::String => "lg_read_string()",
    };
    match shape {
        Shape::One(element) => format!("{}{name} = {};\n", element.spelling(), reader(element)),
        Shape::Many(element) => format!(
            "int {name}_len = lg_read_int();\n\
             {}*{name} = lg_allocate({name}_len * sizeof *{name});\n\
             for (int lg_i = 0; lg_i < {name}_len; lg_i++) {name}[lg_i] = {};\n",
            element.spelling(),
            reader(element),
        ),
    }
}

/// The statement, preceded by a note of what is running and followed by its value.
fn instrumented(
    statement: &Statement,
    written: &str,
    declarations: &crate::c::declarations::Declarations,
) -> String {
    let (mut format, mut arguments) = (String::new(), String::new());
    for part in &statement.label {
        match part {
            LabelPart::Text(text) => format += &text.replace('%', "%%"),
            LabelPart::Number(name) => {
                format += "%lld";
                let _ = write!(arguments, ", (long long)({name})");
            }
        }
    }
    let format = format.split_whitespace().collect::<Vec<_>>().join(" ");
    let step = format!("lg_step({}{arguments});", literal(&format));
    match &statement.role {
        Role::Declares => format!("{step} lg_clear_stack(); {written}"),
        Role::Acts => format!("{{ {step} lg_clear_stack(); {written} }}"),
        Role::Shows(expression, of) => {
            format!(
                "{{ {step} lg_open(); lg_clear_stack(); {} lg_close(); }}",
                show::code(expression, of, declarations, 0)
            )
        }
    }
}

/// A C string literal.
pub(crate) fn literal(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        let _ = match byte {
            b'"' | b'\\' => write!(literal, "\\{}", char::from(byte)),
            b'\n' => write!(literal, "\\n"),
            b'\t' => write!(literal, "\\t"),
            b' '..=b'~' => write!(literal, "{}", char::from(byte)),
            _ => write!(literal, "\\{byte:03o}"),
        };
    }
    literal + "\""
}
