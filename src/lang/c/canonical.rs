//! A function in a form that is the same for all the ways of writing it that mean the same.

use std::collections::HashSet;

use tree_sitter::Node;

use super::declarations::{children, text};
use super::outline::FunctionText;
use super::token::{closing, text_at};
use super::written::Written;

/// Code that nests deeper is compared as it is written.
const DEEPEST: usize = 300;

#[derive(Debug, Clone)]
pub(crate) struct Word {
    pub meaning: String,
    /// Empty for a word that only tells how the others are grouped.
    pub written: String,
    pub line: usize,
}

/// The macros of `source` around which parentheses or braces may matter, such as `#define N 1 + 2`.
pub(crate) fn loose_macros(source: &[u8]) -> Vec<String> {
    let file = Written::read(source);
    let mut names = Vec::new();
    for (name, body) in file.macros() {
        let is_constant = body.len() == 1 && !body[0].is_name();
        let is_enclosed = text_at(body, 0) == "(" && closing(body, 0) + 1 == body.len();
        if !is_constant && !is_enclosed {
            names.push(name.to_owned());
        }
    }
    names
}

/// `None` if the function does not parse.
pub(crate) fn words(function: &FunctionText, loose: &HashSet<String>) -> Option<Vec<Word>> {
    // With a token on each row, a node's row leads back to its line.
    let source: String = function.tokens.iter().map(|(text, _)| format!("{text}\n")).collect();
    let tree = super::parse(source.as_bytes());
    let mut writer = Writer { source: &source, function, loose, words: Vec::new(), depth: 0 };
    let definition = tree.root_node().named_child(0).filter(|_| !tree.root_node().has_error())?;
    if tree.root_node().named_child_count() != 1 {
        return None;
    }
    writer.write(definition)?;
    Some(writer.words)
}

struct Writer<'a> {
    source: &'a str,
    function: &'a FunctionText,
    loose: &'a HashSet<String>,
    words: Vec<Word>,
    depth: usize,
}

impl<'a> Writer<'a> {
    fn write(&mut self, node: Node) -> Option<()> {
        if self.depth == DEEPEST {
            return None;
        }
        self.depth += 1;
        self.write_by_kind(node)?;
        self.depth -= 1;
        Some(())
    }

    fn write_by_kind(&mut self, node: Node) -> Option<()> {
        let field = |name| node.child_by_field_name(name);
        match node.kind() {
            "number_literal" => self.put(node, &number(self.text(node))),
            "identifier" if self.text(node) == "EXIT_SUCCESS" => self.put(node, "0"),
            "identifier" if self.text(node) == "EXIT_FAILURE" => self.put(node, "1"),
            "string_literal" | "char_literal" => self.put(node, self.text(node)),
            "sized_type_specifier" | "primitive_type" => {
                self.put(node, &type_name(self.text(node)))
            }
            "parameter_list" if self.text(node).split_whitespace().eq(["(", "void", ")"]) => {
                self.put(node.child(0)?, "(");
                self.put(node.child(2)?, ")");
            }
            "parenthesized_expression" if !self.has_loose_macro(node) => {
                self.write(node.named_child(0)?)?;
            }
            "expression_statement" if node.named_child_count() > 0 => {
                self.write_unused(node.named_child(0)?)?;
                self.put(node.child(node.child_count().checked_sub(1)? as _)?, ";");
            }
            "compound_statement" => self.write_block(node)?,
            "function_definition" | "declaration" | "parameter_declaration" | "type_descriptor" => {
                self.write_declaration(node)?;
            }
            "array_declarator" if is_outermost_in_parameter(node) && field("size").is_none() => {
                self.put(node.child(1)?, "*");
                self.write(field("declarator")?)?;
            }
            _ if node.child_count() == 0 => self.put(node, self.text(node)),
            kind => {
                let is_group = kind.ends_with("_expression");
                if is_group {
                    self.mark(node, "<");
                }
                self.write_parts(node)?;
                if is_group {
                    self.mark(node, ">");
                }
            }
        }
        Some(())
    }

    fn write_parts(&mut self, node: Node) -> Option<()> {
        let parts: Vec<Node> = node.children(&mut node.walk()).collect();
        for (index, part) in parts.iter().enumerate() {
            let is = |name| node.child_by_field_name(name) == Some(*part);
            let is_last_comma =
                node.kind() == "initializer_list" && part.kind() == "," && index + 2 == parts.len();
            if is("body") && node.kind().ends_with("_statement")
                || is("consequence") && node.kind() == "if_statement"
                || node.kind() == "else_clause" && part.is_named()
            {
                self.write_block(*part)?;
            } else if is("update") {
                self.write_unused(*part)?;
            } else if !is_last_comma {
                self.write(*part)?;
            }
        }
        Some(())
    }

    /// `int const` is `const int`, and `auto` says nothing.
    fn write_declaration(&mut self, node: Node) -> Option<()> {
        let parts: Vec<Node> = node.children(&mut node.walk()).collect();
        let (mut qualifiers, rest): (Vec<Node>, Vec<Node>) = parts
            .into_iter()
            .partition(|part| matches!(part.kind(), "type_qualifier" | "storage_class_specifier"));
        qualifiers.retain(|word| self.text(*word) != "auto");
        qualifiers.sort_by_key(|word| self.text(*word));
        qualifiers.into_iter().chain(rest).try_for_each(|part| self.write(part))
    }

    /// A block, or a single statement that stands for one.
    fn write_block(&mut self, block: Node) -> Option<()> {
        let is_braced = block.kind() == "compound_statement";
        let may_be_several = !is_braced && self.has_loose_macro_call(block);
        let mut statements = Vec::new();
        let mut pending = if is_braced { children(block) } else { vec![block] };
        pending.reverse();
        while let Some(statement) = pending.pop() {
            match statement.kind() {
                "expression_statement" if statement.named_child_count() == 0 => {}
                "compound_statement" if !declares(statement) => {
                    pending.extend(children(statement).into_iter().rev());
                }
                _ => statements.push(statement),
            }
        }
        let is_function = block.parent().is_some_and(|it| it.kind() == "function_definition");
        if is_function && statements.last().is_some_and(|last| self.is_implied_return(*last)) {
            statements.pop();
        }
        self.mark(block, if may_be_several { "unbraced" } else { "{" });
        statements.into_iter().try_for_each(|statement| self.write(statement))?;
        let last = block.child(block.child_count().saturating_sub(1) as _).unwrap_or(block);
        if is_function {
            self.put(last, "}");
        } else {
            self.mark(last, "}");
        }
        Some(())
    }

    /// An expression whose value is dropped, where `i++`, `++i` and `(void) i++` are alike.
    fn write_unused(&mut self, mut node: Node) -> Option<()> {
        loop {
            let field = |name| node.child_by_field_name(name);
            node = match node.kind() {
                "parenthesized_expression" if !self.has_loose_macro(node) => node.named_child(0)?,
                "cast_expression" if self.text(field("type")?) == "void" => field("value")?,
                "update_expression" if !self.has_loose_macro(node) => {
                    self.write(field("argument")?)?;
                    return self.write(field("operator")?);
                }
                _ => return self.write(node),
            };
        }
    }

    /// Whether reaching the end of the function does the same as this statement.
    fn is_implied_return(&self, statement: Node) -> bool {
        let words = self.text(statement).split_whitespace().filter(|it| !["(", ")"].contains(it));
        match words.collect::<Vec<_>>()[..] {
            ["return", ";"] => self.function.name != "main",
            ["return", "0" | "EXIT_SUCCESS", ";"] => self.function.name == "main",
            _ => false,
        }
    }

    fn has_loose_macro(&self, node: Node) -> bool {
        self.text(node).lines().any(|token| self.loose.contains(token))
    }

    fn has_loose_macro_call(&self, statement: Node) -> bool {
        self.text(statement).lines().next().is_some_and(|token| self.loose.contains(token))
    }

    fn text(&self, node: Node) -> &'a str {
        text(node, self.source)
    }

    fn put(&mut self, node: Node, meaning: &str) {
        let written = self.text(node).replace('\n', " ");
        self.words.push(Word { meaning: meaning.into(), written, line: self.line_of(node) });
    }

    fn mark(&mut self, node: Node, meaning: &str) {
        let meaning = format!("group {meaning}");
        self.words.push(Word { meaning, written: String::new(), line: self.line_of(node) });
    }

    fn line_of(&self, node: Node) -> usize {
        self.function.tokens.get(node.start_position().row).map_or(1, |(_, line)| *line)
    }
}

/// Whether the block's braces may end the life of a name.
fn declares(block: Node) -> bool {
    children(block).iter().any(|statement| {
        !statement.kind().ends_with("_statement")
            || matches!(statement.kind(), "case_statement" | "labeled_statement")
    })
}

/// Whether this is the `[]` that makes a parameter a pointer, as in `char *argv[]`.
fn is_outermost_in_parameter(array: Node) -> bool {
    let mut owners = std::iter::successors(array.parent(), Node::parent);
    array.child_by_field_name("declarator").is_some_and(|name| name.kind() == "identifier")
        && array.child_count() == 3
        && owners
            .find(|owner| owner.kind() != "pointer_declarator")
            .is_some_and(|owner| owner.kind() == "parameter_declaration")
}

/// `signed long int` is `long`.
fn type_name(written: &str) -> String {
    let mut words: Vec<&str> = written.split_whitespace().collect();
    let is_char = words.contains(&"char");
    words.retain(|word| *word != "int" && (*word != "signed" || is_char));
    words.sort_unstable();
    if words.is_empty() { "int".into() } else { words.join(" ") }
}

/// A literal that is an `int` in any base is given in decimal.
fn number(written: &str) -> String {
    let lower = written.to_lowercase();
    let value = match lower.strip_prefix("0x") {
        Some(hex) => i32::from_str_radix(hex, 16),
        None if lower.starts_with('0') => i32::from_str_radix(&lower, 8),
        None => lower.parse(),
    };
    value.map_or(lower, |value| value.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::c::outline::function_texts;

    fn meaning(source: &str) -> Vec<String> {
        let function = &function_texts(source.as_bytes()).unwrap()[0];
        let loose = loose_macros(b"#define SUM a + b\n#define TWO() f(); g()\n#define N 4");
        let words = words(function, &loose.into_iter().collect()).unwrap();
        words.into_iter().map(|word| word.meaning).collect()
    }

    fn in_main(body: &str) -> Vec<String> {
        meaning(&format!("int main(void) {{ {body} }}"))
    }

    #[test]
    fn other_spellings_mean_the_same() {
        for (one, other) in [
            ("if (a) f(); else if (b) g();", "if (a) { f(); } else { if ((b)) { g();; } }"),
            ("x = a + b * N; return x;", "x = (a + (b * (N))); return (x);"),
            ("for (;; i++) f(16);", "for (;; ++i) { (void) f(0x10); }"),
            ("const unsigned n[] = {1, 2};", "unsigned int const n[] = {1, 2,};"),
            ("while (f());", "while (f()) {} return EXIT_SUCCESS;"),
            ("f(sizeof x);", "{ f(sizeof(x)); }"),
        ] {
            assert_eq!(in_main(one), in_main(other), "{other}");
        }
        assert_eq!(meaning("int main() {}"), in_main(""));
        assert_eq!(meaning("void f(char **v) {}"), meaning("void f(char *v[]) { return; }"));
    }

    #[test]
    fn a_real_change_does_not() {
        for (one, other) in [
            ("if (a) f(); g();", "if (a) { f(); g(); }"),
            ("if (a) if (b) f(); else g();", "if (a) { if (b) f(); } else g();"),
            ("while (a) f();", "while (a); f();"),
            ("x = a - b - c;", "x = a - (b - c);"),
            ("f(a, b);", "f((a, b));"),
            ("x = i++;", "x = ++i;"),
            ("*p++;", "(*p)++;"),
            ("i++;", "i--;"),
            ("f(10);", "f(010);"),
            ("f(1);", "f(1.0);"),
            ("f(4294967295);", "f(0xffffffff);"),
            ("char c;", "signed char c;"),
            ("const char *p;", "char *const p;"),
            ("char *p;", "char p[];"),
            ("{ int a; } f(a);", "int a; f(a);"),
            ("f();", "f(); return 1;"),
            ("if (a) return 0; f();", "if (a) {} f();"),
            ("x = SUM * 2;", "x = (SUM) * 2;"),
            ("if (a) TWO();", "if (a) { TWO(); }"),
        ] {
            assert_ne!(in_main(one), in_main(other), "{other}");
        }
        assert_ne!(meaning("int f() {}"), meaning("int f() { return 0; }"));
    }
}
