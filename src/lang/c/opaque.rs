//! The parts of a value that a function test cannot look into.

use super::declarations::{Struct, Type};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Opaque {
    /// The C expression that leads to it.
    pub path: String,
    pub kind: OpaqueKind,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum OpaqueKind {
    /// Nothing says which of its members is in use.
    Union,
    /// A pointer to a struct whose fields are not declared.
    HiddenStruct,
    VoidPointer,
    FunctionPointer,
    /// A pointer to an unknown number of elements.
    Elements,
    /// An array that is declared without a length.
    UnsizedArray,
    /// A struct of the system's, such as a mutex, whose fields are private.
    SystemStruct,
    /// A value whose type only the C compiler knows. It may or may not be a pointer.
    Unknown,
}

/// What showing `expression`, of the type `of`, leaves out.
pub(crate) fn opaque_parts(expression: &str, of: &Type, structs: &[Struct]) -> Vec<Opaque> {
    let mut walk = Walk { structs, visited: Vec::new(), found: Vec::new() };
    walk.visit(expression.into(), of);
    walk.found
}

struct Walk<'a> {
    structs: &'a [Struct],
    visited: Vec<usize>,
    found: Vec<Opaque>,
}

impl Walk<'_> {
    fn visit(&mut self, path: String, of: &Type) {
        let kind = match of {
            Type::Array(element) | Type::Slice(element, _) => {
                return self.visit(format!("{}[i]", operand(&path)), element);
            }
            Type::Struct(index) if self.structs[*index].fields.is_empty() => {
                OpaqueKind::SystemStruct
            }
            Type::Struct(index) => return self.visit_fields(path, ".", *index),
            Type::Pointer(target) => match **target {
                Type::Char => return,
                Type::Struct(index) if self.structs[index].fields.is_empty() => {
                    OpaqueKind::HiddenStruct
                }
                Type::Struct(index) => return self.visit_fields(path, "->", index),
                Type::Void => OpaqueKind::VoidPointer,
                Type::Function(_) => OpaqueKind::FunctionPointer,
                _ => OpaqueKind::Elements,
            },
            Type::Function(_) => OpaqueKind::FunctionPointer,
            Type::UnsizedArray(_) => OpaqueKind::UnsizedArray,
            Type::Unknown => OpaqueKind::Unknown,
            _ => return,
        };
        self.found.push(Opaque { path, kind });
    }

    fn visit_fields(&mut self, path: String, access: &str, index: usize) {
        if self.visited.contains(&index) {
            return;
        }
        self.visited.push(index);
        if self.structs[index].is_union {
            self.found.push(Opaque { path, kind: OpaqueKind::Union });
            return;
        }
        for (name, of) in &self.structs[index].fields {
            match of {
                Type::Struct(inner) if name.is_empty() => {
                    self.visit_fields(path.clone(), access, *inner);
                }
                // Behind a pointer, it is shown as a string.
                Type::UnsizedArray(element) if **element == Type::Char && access == "->" => {}
                _ => self.visit(format!("{}{access}{name}", operand(&path)), of),
            }
        }
    }
}

/// `expression` in a form that `.`, `->` or `[]` may follow.
fn operand(expression: &str) -> String {
    if expression.starts_with(['*', '&']) { format!("({expression})") } else { expression.into() }
}
