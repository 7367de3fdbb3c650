//! The text of a driver: the C files here, the instructor's declarations, and a function for each
//! test.

use std::fmt::Write;

use indexmap::IndexMap;

use super::show::{Functions, ValueWriter};
use super::{RUNTIME, literal, names};
use crate::lang::c::harness::Library;
use crate::lang::c::harness::call::{Call, Element, Shape};
use crate::lang::c::preprocessed::PIECE_MARK;
use crate::lang::c::script::{LabelPart, Role, Script, Statement};

/// All the C code of one test.
#[derive(Clone, PartialEq)]
pub(super) struct TestCode {
    variables: String,
    statements: Vec<StatementCode>,
    /// What follows the last statement.
    end: String,
    functions: Functions,
}

#[derive(Clone, PartialEq)]
struct StatementCode {
    /// What stands between it and the one before.
    before: String,
    written: String,
    instrumented: String,
    /// The test's functions that it and those before it need.
    functions: Vec<String>,
}

impl TestCode {
    pub fn new(script: &Script, shapes: &IndexMap<String, Shape>, is_shallow: bool) -> Self {
        let mut writer = ValueWriter::new(&script.structs, is_shallow);
        let (mut statements, mut copied) = (Vec::new(), 0);
        for statement in &script.statements {
            let written = &script.source[statement.span.clone()];
            statements.push(StatementCode {
                before: script.source[copied..statement.span.start].into(),
                written: written.into(),
                instrumented: instrumented(statement, written, &mut writer),
                functions: writer.functions.keys().cloned().collect(),
            });
            copied = statement.span.end;
        }
        Self {
            variables: shapes.iter().map(|(name, shape)| variable(name, *shape)).collect(),
            statements,
            end: script.source[copied..].into(),
            functions: writer.functions,
        }
    }

    pub fn len(&self) -> usize {
        self.statements.len()
    }

    pub fn written(&self, statement: usize) -> &str {
        &self.statements[statement].written
    }

    /// The same test, in which all but the first `count` statements are as they were written.
    pub fn showing_first(&self, count: usize) -> Self {
        let mut code = self.clone();
        for statement in &mut code.statements[count..] {
            statement.instrumented.clone_from(&statement.written);
        }
        let last = self.statements[..count].last();
        code.functions.retain(|name, _| last.is_some_and(|last| last.functions.contains(name)));
        code
    }
}

/// `redefined` are the names that both the lab and the system's headers define.
pub(super) fn of_driver(
    library: &Library,
    redefined: &[String],
    tests: &[(&Call, Option<TestCode>)],
) -> String {
    let mut source = RUNTIME.concat() + &declarations(library, redefined);
    let mut table = String::new();
    for (number, (call, code)) in tests.iter().enumerate() {
        let Some(code) = code else {
            table += "NULL, ";
            continue;
        };
        // Each test has its own, since two may show one struct differently.
        let _ = writeln!(source, "#undef LG_FOLLOW\n#define LG_FOLLOW(of) lg_follow_{number}_##of");
        source.extend(code.functions.values().map(|(head, _)| format!("{head};\n")));
        source.extend(code.functions.values().map(|(head, body)| format!("{head} {{ {body} }}\n")));
        let _ = writeln!(source, "static void lg_script_{number}(void) {{\n{}{{", code.variables);
        source += &start_of(call);
        for statement in &code.statements {
            source += &statement.before;
            source += &statement.instrumented;
        }
        let _ = writeln!(source, "{}\n}}\n}}", code.end);
        let _ = write!(table, "lg_script_{number}, ");
    }
    let _ = writeln!(source, "void (*const lg_scripts[])(void) = {{ {table} }};");
    source
}

/// The declarations and the tests, with nothing of the driver but its system headers.
pub(super) fn as_written(
    library: &Library,
    redefined: &[String],
    tests: &[(&Call, &IndexMap<String, Shape>)],
) -> String {
    let mut source = system_includes() + &declarations(library, redefined);
    if !library.declarations.has("elements") {
        source += "void (elements)(const volatile void *pointer, long count);\n";
    }
    for (number, (call, shapes)) in tests.iter().enumerate() {
        let _ = writeln!(source, "void test_{number}(void) {{");
        let _ = writeln!(
            source,
            "#line 1 {}",
            literal(&format!("lab.toml: vars of {}", call.test_name()))
        );
        for (name, shape) in *shapes {
            let _ = match shape {
                Shape::One(element) => write!(source, "{}{name} = 0;", element.spelling()),
                Shape::Many(of) => {
                    write!(source, "{}*{name} = 0; int {name}_len = 0;", of.spelling())
                }
            };
        }
        let _ = writeln!(source, "{{\n{}{}\n}}\n}}", start_of(call), call.script.source);
    }
    source
}

/// The declarations, followed by each piece of code whose macros are to be expanded.
pub(super) fn for_preprocessing(library: &Library, pieces: &[&str]) -> String {
    let mut source = system_includes();
    for name in library.declarations.expected_names().filter(|name| names::is_taken(name)) {
        let _ = writeln!(source, "#undef {name}");
    }
    source += &declared_text(library);
    for piece in pieces {
        // A directive in the midst of a statement may need the rest of its test.
        let has_directive = piece.lines().any(|line| line.trim_start().starts_with('#'));
        let _ = writeln!(source, "{PIECE_MARK} {}", if has_directive { "" } else { piece });
    }
    source
}

fn system_includes() -> String {
    let includes = RUNTIME[0].lines().filter(|line| line.starts_with("#include"));
    includes.map(|line| format!("{line}\n")).collect()
}

fn declarations(library: &Library, redefined: &[String]) -> String {
    let mut source = String::new();
    for name in library.declarations.expected_names().filter(|name| names::is_taken(name)) {
        let _ = writeln!(source, "#undef {name}\n#define {name} {}", names::moved_aside(name));
    }
    // A lab may have its own `stack_t`, since its students need not include what the driver does.
    for name in redefined {
        let _ = writeln!(source, "#undef {name}\n#define {name} lab_{name}");
    }
    source + &declared_text(library)
}

fn declared_text(library: &Library) -> String {
    let included = &library.declarations.included;
    format!("#line 1 {}\n{}\n\n#line 1 \"labgrade\"\n", literal(&included.label), included.text)
}

fn start_of(call: &Call) -> String {
    format!("#line 1 {}\n", literal(&format!("lab.toml: call of {}", call.test_name())))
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
fn instrumented(statement: &Statement, written: &str, writer: &mut ValueWriter) -> String {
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
                writer.code(expression, of, 0)
            )
        }
    }
}
