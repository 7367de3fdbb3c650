//! Instruments calls: those that read input or a string get hooks of their own.

use tree_sitter::Node;

use super::expressions::Use;
use super::format::{conversions, literal_text, skipping_space};
use super::instrument::Instrumenter;
use crate::lang::c::mutate::tree::children;

/// Functions that read a text up to its `'\0'`, with the positions of those arguments.
const STRING_READERS: [(&str, &[usize]); 10] = [
    ("puts", &[0]),
    ("fputs", &[0]),
    ("strlen", &[0]),
    ("strcpy", &[1]),
    ("strcat", &[0, 1]),
    ("strcmp", &[0, 1]),
    ("strstr", &[0, 1]),
    ("strdup", &[0]),
    ("atoi", &[0]),
    ("sscanf", &[0]),
];
/// Functions for input, with what each gives at its end.
const READERS: [(&str, &str); 7] = [
    ("getchar", "-1"),
    ("getc", "-1"),
    ("fgetc", "-1"),
    ("getline", "-1"),
    ("fgets", "0"),
    ("fread", "0"),
    ("read", "0"),
];
const PRINTERS: [&str; 9] =
    ["printf", "fprintf", "puts", "fputs", "putchar", "putc", "fputc", "fwrite", "write"];

impl Instrumenter<'_> {
    /// The result of a short call is worth showing where an operator uses it.
    pub fn call(&mut self, node: Node) {
        const LONGEST_SHOWN: usize = 32;
        let is_operand = node.parent().is_some_and(|it| it.kind() == "binary_expression");
        let function = node.child_by_field_name("function").map_or("", |it| self.text(it));
        let is_macro = self.names.macros.contains(function);
        if is_operand && !is_macro && self.text(node).len() <= LONGEST_SHOWN {
            let name = self.name_id(node).to_string();
            return self.wrap(node, "LABGRADE_RESULT", &name, |it| it.by_function(node));
        }
        self.by_function(node);
    }

    fn by_function(&mut self, node: Node) {
        let field = |name| node.child_by_field_name(name);
        let (Some(function), Some(list)) = (field("function"), field("arguments")) else { return };
        let name = self.text(function);
        let arguments: Vec<Node> = children(list).into_iter().filter(|it| !it.is_extra()).collect();
        let is_own = self.names.functions.contains(name);
        self.map.statements[self.current].calls.push(name.into());
        if node.parent().is_some_and(|parent| parent.kind() != "expression_statement") {
            self.map.statements[self.current].uses.push(name.into());
        }
        // A macro may assign to its arguments, quote them, or take them for types.
        let is_macro = self.names.macros.contains(name)
            || name.starts_with("va_")
            || name.starts_with('_')
            || ["assert", "static_assert", "setjmp"].contains(&name)
            || !(is_own || name.contains(char::is_lowercase));
        if is_macro || PRINTERS.contains(&name) || (is_own && !self.names.valued.contains(name)) {
            self.note_printing();
        }
        let reader = READERS.iter().find(|(reader, _)| *reader == name);
        match (name, reader) {
            _ if is_macro => {}
            _ if is_own => arguments.into_iter().for_each(|it| self.value(it)),
            ("scanf", _) => self.scan(node, &arguments, 0),
            ("fscanf", _) => self.scan(node, &arguments, 1),
            (_, Some((_, end))) => self.wrap(node, "LABGRADE_INPUT", end, |it| {
                it.map.statements[it.current].reads_input = true;
                arguments.into_iter().for_each(|argument| it.value(argument));
            }),
            _ => self.library_arguments(name, &arguments),
        }
    }

    fn library_arguments(&mut self, function: &str, arguments: &[Node]) {
        let mut strings = match STRING_READERS.iter().find(|(name, _)| *name == function) {
            Some((_, positions)) => positions.to_vec(),
            None => Vec::new(),
        };
        let format = ["printf", "fprintf"].iter().position(|name| *name == function);
        if let Some(format) = format
            && let Some(text) = arguments.get(format).and_then(|it| literal_text(self.source, *it))
        {
            let all = conversions(text, false).into_iter().enumerate();
            let of_strings = all.filter(|(_, it)| it.ends_with('s') && !it.contains('.'));
            strings.extend(of_strings.map(|(index, _)| format + 1 + index));
        }
        for (position, &argument) in arguments.iter().enumerate() {
            if strings.contains(&position) && self.root(argument).is_some() {
                self.read(argument, "LABGRADE_STRING", |it| {
                    it.expression(argument, Use::Place);
                });
            } else {
                self.value(argument);
            }
        }
    }

    /// `format` is the position of the format among the `arguments`.
    fn scan(&mut self, call: Node, arguments: &[Node], format: usize) {
        let targets = arguments.get(format + 1..).unwrap_or_default();
        self.map.statements[self.current].reads_input = true;
        let text = arguments.get(format).and_then(|it| literal_text(self.source, *it));
        let asked = text.map(|text| conversions(text, true)).unwrap_or_default();
        if asked.is_empty() || asked.len() != targets.len() || asked.contains(&"%n") {
            return;
        }
        let is_ignored = call.parent().is_some_and(|it| it.kind() == "expression_statement");
        let is_stdin = format == 0 || self.text(arguments[0]) == "stdin";
        let (skipping, characters) = skipping_space(text.unwrap_or_default());
        let [is_ignored, is_stdin] = [is_ignored, is_stdin].map(u8::from);
        let first = format!("{}, {characters}, {is_ignored}, {is_stdin}", asked.len());
        self.map.statements[self.current].format = text.unwrap_or_default().into();
        self.wrap(call, "labgrade_scanned", &first, |it| {
            if characters != 0 && !skipping.contains('\n') {
                let repair = format!("labgrade_repairs(LABGRADE_SKIP_SPACE) ? {skipping} :");
                it.insert(arguments[format].start_byte(), repair);
            }
            for (position, &target) in targets.iter().enumerate() {
                it.wrap(target, "LABGRADE_TARGET", &position.to_string(), |it| it.value(target));
            }
        });
    }
}
