//! C code that writes out a value according to its type.

use std::collections::BTreeMap;

use crate::lang::c::declarations::{Struct, Type};

/// By name, the head and the body of each function that shows what a pointer to a struct points at.
pub(super) type Functions = BTreeMap<String, (String, String)>;

pub(super) struct ValueWriter<'a> {
    structs: &'a [Struct],
    is_shallow: bool,
    /// Those that the code so far calls. Only a function can show a list or a tree.
    pub functions: Functions,
    /// The structs without a name that are being shown.
    unnamed: Vec<usize>,
}

impl<'a> ValueWriter<'a> {
    pub fn new(structs: &'a [Struct], is_shallow: bool) -> Self {
        Self { structs, is_shallow, functions: Functions::new(), unnamed: Vec::new() }
    }

    /// Statements that evaluate `expression` once and show it. `depth` keeps their names apart.
    pub fn code(&mut self, expression: &str, of: &Type, depth: usize) -> String {
        let value = format!("lg_value{depth}");
        let with_value =
            |body: String| format!("{{ __auto_type {value} = ({expression}); {body} }}");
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
            Type::Struct(index) => with_value(self.fields(&value, *index, false, depth)),
            Type::Array(element) if **element == Type::Char => {
                format!("lg_string({expression}, sizeof({expression}));")
            }
            Type::Array(element) => {
                let count = format!("sizeof({expression}) / sizeof *{value}");
                with_value(self.elements(&value, element, &count, depth))
            }
            Type::UnsizedArray(_) => format!("(void)({expression}); lg_put(\"{{...}}\");"),
            Type::Slice(element, count) if **element == Type::Char => {
                format!("lg_chars({expression}, {count});")
            }
            Type::Slice(element, count) => {
                // Memory of no type is shown as bytes.
                let (value, element) = match **element {
                    Type::Void if !self.is_shallow => {
                        (format!("((const unsigned char *){value})"), &Type::Byte)
                    }
                    _ => (value.clone(), &**element),
                };
                let elements = self.elements(&value, element, count, depth);
                with_value(format!("if (!{value}) lg_put(\"NULL\"); else {{ {elements} }}"))
            }
            Type::Pointer(target) => match **target {
                Type::Char => format!("lg_string({expression}, SIZE_MAX);"),
                Type::Struct(index) if self.can_follow(index) => {
                    match self.structs[index].spelling.clone() {
                        Some(spelling) => {
                            format!("{}({expression});", self.function(index, &spelling))
                        }
                        None => {
                            self.unnamed.push(index);
                            let body = self.followed(&value, index, depth);
                            self.unnamed.pop();
                            with_value(body)
                        }
                    }
                }
                _ => null_or_not(expression),
            },
            Type::Function(_) => null_or_not(expression),
        }
    }

    fn elements(&mut self, value: &str, element: &Type, count: &str, depth: usize) -> String {
        let index = format!("lg_index{depth}");
        let each = match element {
            Type::Byte => format!("lg_put(\"0x%02x\", {value}[{index}]);"),
            _ => self.code(&format!("{value}[{index}]"), element, depth + 1),
        };
        format!(
            "lg_put(\"{{\"); for (long {index} = 0; {index} < (long)({count}); {index}++) \
             {{ if ({index}) lg_put(\", \"); {each} }} lg_put(\"}}\");"
        )
    }

    /// Unless the struct `is_in_place`, `value` is a copy, which lacks a flexible array.
    fn fields(&mut self, value: &str, index: usize, is_in_place: bool, depth: usize) -> String {
        let mut shown = Vec::new();
        let mut pending: Vec<_> = self.structs[index].fields.iter().rev().collect();
        while let Some((name, of)) = pending.pop() {
            let code = match of {
                Type::Struct(anonymous) if name.is_empty() => {
                    pending.extend(self.structs[*anonymous].fields.iter().rev());
                    continue;
                }
                Type::UnsizedArray(element) if **element == Type::Char && is_in_place => {
                    format!("lg_string({value}.{name}, SIZE_MAX);")
                }
                _ => self.code(&format!("{value}.{name}"), of, depth + 1),
            };
            shown.push(format!("lg_put(\".{name} = \"); {code}"));
        }
        format!("lg_put(\"{{\"); {} lg_put(\"}}\");", shown.join(" lg_put(\", \"); "))
    }

    fn can_follow(&self, index: usize) -> bool {
        let of = &self.structs[index];
        let is_reachable =
            of.spelling.is_some() || !self.is_shallow && !self.unnamed.contains(&index);
        is_reachable && !of.fields.is_empty()
    }

    fn followed(&mut self, pointer: &str, index: usize, depth: usize) -> String {
        let fields = self.fields(&format!("(*{pointer})"), index, true, depth);
        format!("if (lg_follow({pointer})) {{ {fields} lg_depth--; }}")
    }

    /// The name of the function for this struct.
    fn function(&mut self, index: usize, spelling: &str) -> String {
        let name = format!("LG_FOLLOW({})", spelling.replace(' ', "__"));
        if !self.functions.contains_key(&name) {
            let head = format!("static void {name}(const {spelling} *lg_at)");
            // It is entered first, since it may call itself.
            self.functions.insert(name.clone(), Default::default());
            let outside = std::mem::take(&mut self.unnamed);
            let body = self.followed("lg_at", index, 0);
            self.unnamed = outside;
            self.functions.insert(name.clone(), (head, body));
        }
        name
    }
}

fn null_or_not(pointer: &str) -> String {
    format!("lg_put(({pointer}) ? \"not NULL\" : \"NULL\");")
}
