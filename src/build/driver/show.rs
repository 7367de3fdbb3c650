//! C code that writes out a value according to its type.

use std::fmt::Write;

use crate::c::declarations::{Declarations, Struct, Type};

/// Statements that evaluate `expression` once and show it. `depth` keeps their names apart.
pub(super) fn code(
    expression: &str,
    of: &Type,
    declarations: &Declarations,
    depth: usize,
) -> String {
    let value = format!("lg_value{depth}");
    let with_value = |body: String| format!("{{ __auto_type {value} = ({expression}); {body} }}");
    let elements = |element: &Type, count: &str| {
        let index = format!("lg_index{depth}");
        let each = match element {
            Type::Byte => format!("lg_put(\"0x%02x\", {value}[{index}]);"),
            _ => code(&format!("{value}[{index}]"), element, declarations, depth + 1),
        };
        format!(
            "lg_put(\"{{\"); for (long {index} = 0; {index} < (long)({count}); {index}++) \
             {{ if ({index}) lg_put(\", \"); {each} }} lg_put(\"}}\");"
        )
    };
    match of {
        Type::Void => "lg_put(\"?\");".into(),
        Type::Unknown => format!("LG_ANY({expression});"),
        Type::Number | Type::Real => format!("LG_NUMBER({expression});"),
        Type::Truth => format!("lg_put(({expression}) ? \"true\" : \"false\");"),
        Type::Char => format!("lg_char({expression});"),
        Type::Byte => format!("lg_byte({expression});"),
        Type::Enum(names) => {
            let named = names
                .iter()
                .map(|name| format!("if ({value} == {name}) lg_put(\"{name}\"); else "));
            let named: String = named.collect();
            format!("{{ long long {value} = ({expression}); {named}lg_signed((int){value}); }}")
        }
        Type::Struct(index) => {
            with_value(fields(&value, &declarations.structs[*index], declarations, depth))
        }
        Type::Array(element) if **element == Type::Char => {
            format!("lg_string({expression}, sizeof({expression}));")
        }
        Type::Array(element) => {
            with_value(elements(element, &format!("sizeof({expression}) / sizeof *{value}")))
        }
        Type::Slice(element, count) if **element == Type::Char => {
            format!("lg_chars({expression}, {count});")
        }
        Type::Slice(element, count) => with_value(format!(
            "if (!{value}) lg_put(\"NULL\"); else {{ {} }}",
            elements(element, count)
        )),
        Type::Pointer(target) => match **target {
            Type::Char => format!("lg_string({expression}, SIZE_MAX);"),
            Type::Struct(index) if is_open(&declarations.structs[index]) => {
                format!("lg_struct_{index}({expression});")
            }
            _ => format!("lg_put(({expression}) ? \"not NULL\" : \"NULL\");"),
        },
    }
}

fn fields(value: &str, of: &Struct, declarations: &Declarations, depth: usize) -> String {
    let field = |(name, of): &(String, Type)| {
        format!(
            "lg_put(\".{name} = \"); {}",
            code(&format!("{value}.{name}"), of, declarations, depth + 1)
        )
    };
    let fields: Vec<String> = of.fields.iter().map(field).collect();
    format!("lg_put(\"{{\"); {} lg_put(\"}}\");", fields.join(" lg_put(\", \"); "))
}

/// Whether a pointer to it can be followed.
fn is_open(of: &Struct) -> bool {
    of.spelling.is_some() && !of.fields.is_empty()
}

/// A function for each struct that shows what a pointer points at, so that lists and trees can.
pub(super) fn struct_functions(declarations: &Declarations) -> String {
    let (mut prototypes, mut bodies) = (String::new(), String::new());
    for (index, of) in declarations.structs.iter().enumerate().filter(|(_, of)| is_open(of)) {
        let head = format!(
            "static void lg_struct_{index}(const {} *lg_at)",
            of.spelling.as_deref().unwrap_or_default()
        );
        let _ = writeln!(prototypes, "{head};");
        let shown = fields("(*lg_at)", of, declarations, 0);
        let _ = writeln!(bodies, "{head} {{ if (lg_follow(lg_at)) {{ {shown} lg_depth--; }} }}");
    }
    prototypes + &bodies
}
