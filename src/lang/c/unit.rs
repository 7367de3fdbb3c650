//! The student's part of one translation unit, cut out of the preprocessor's output by its line
//! markers, or taken as written when the file does not preprocess.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::outline::type_names;
use super::token::{Directive, Kind, Token, lex};
use super::written::{Reach, Written, included};
use crate::base::tree::Tree;
use crate::lang::facts::own_file;

#[derive(Default)]
pub(super) struct Unit {
    /// The student's files that the unit is made of, its main file first.
    pub files: Vec<(PathBuf, Written)>,
    /// Their code. A token's line is the one in its file.
    pub code: Vec<Token>,
    /// For each token of `code`.
    pub origins: Vec<Origin>,
    pub preprocessed: bool,
    pub includes: Vec<Include>,
    /// Pragmas that took effect, each with its file.
    pub pragmas: Vec<(usize, Directive)>,
    /// The names of types, those of all headers too.
    pub types: HashSet<String>,
    /// Names that stand before a `(` anywhere, in all headers too.
    pub callable: HashSet<String>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Origin {
    pub file: usize,
    /// The student wrote the token, as opposed to someone else's macro yielding it.
    pub own: bool,
}

pub(super) struct Include {
    pub file: usize,
    pub line: usize,
    pub header: String,
}

/// Where the preprocessor's output is, by the markers so far.
#[derive(Default)]
struct Position {
    /// The open files: each one's path, and its index if it is the student's.
    stack: Vec<(PathBuf, Option<usize>)>,
    /// The last marker's line in the output, and the source line that it gives the next one.
    marker: (usize, usize),
    /// gcc marks the tokens that a system macro yields.
    system: bool,
    entered: Vec<PathBuf>,
}

impl Position {
    fn file(&self) -> Option<usize> {
        self.stack.last()?.1
    }

    fn line(&self, in_output: usize) -> usize {
        self.marker.1.saturating_add(in_output.saturating_sub(self.marker.0 + 1))
    }
}

impl Unit {
    pub fn read(files: &Tree, path: &Path, preprocessed: Option<&[u8]>) -> Self {
        let mut unit = Self::default();
        unit.open(files, path);
        match preprocessed {
            Some(output) => unit.follow_markers(files, output),
            None => unit.take_as_written(files),
        }
        unit
    }

    pub fn is_disguised(&self) -> bool {
        self.files.iter().any(|(_, file)| file.is_disguised())
    }

    /// gcc leaves its output behind when it gives up at a header that it cannot find.
    pub fn is_cut_short(&self) -> bool {
        let main = &self.files[0].1;
        let written = main.code.iter().rfind(|token| main.reach(token.line) == Reach::Likely);
        let output = self.code.iter().zip(&self.origins).rfind(|(_, origin)| origin.file == 0);
        output.map(|(token, _)| token.line) < written.map(|token| token.line)
    }

    fn open(&mut self, files: &Tree, path: &Path) -> usize {
        self.files.iter().position(|(known, _)| known == path).unwrap_or_else(|| {
            self.files.push((path.into(), Written::read(files.get(path).unwrap_or_default())));
            self.files.len() - 1
        })
    }

    fn follow_markers(&mut self, files: &Tree, output: &[u8]) {
        let lexed = lex(output);
        self.preprocessed = true;
        self.learn_names(&lexed.code);
        let mut position =
            Position { stack: vec![(PathBuf::new(), Some(0))], ..Default::default() };
        let mut directives = lexed.directives.into_iter().peekable();
        for (at, token) in lexed.code.into_iter().map(Some).chain([None]).enumerate() {
            while let Some(directive) = directives.next_if(|next| next.position <= at) {
                self.follow(files, output, directive, &mut position);
            }
            if let (Some(token), Some(file)) = (token, position.file()) {
                self.code.push(Token { line: position.line(token.line), ..token });
                self.origins.push(Origin { file, own: !position.system });
            }
        }
        // An include guard keeps a header from being entered a second time.
        self.add_likely_includes(|header| {
            position.entered.iter().any(|path| path.ends_with(header))
        });
    }

    fn follow(&mut self, files: &Tree, output: &[u8], directive: Directive, at: &mut Position) {
        let Ok(line) = directive.word(0).parse::<usize>() else {
            if let Some(file) = at.file() {
                self.pragmas.push((file, Directive { line: at.line(directive.line), ..directive }));
            }
            return;
        };
        let flag = |wanted| directive.words.iter().skip(2).any(|flag| flag.is(wanted));
        at.marker = (directive.line, line);
        at.system = flag("3");
        if let Some(name) = directive.words.get(1).filter(|_| flag("1")) {
            let path = unquote(&output[name.bytes.clone()]);
            let own = own_file(files, &path).filter(|_| path.is_relative() || !at.system);
            at.stack.push((path.clone(), own.map(|own| self.open(files, own))));
            at.entered.push(path);
        } else if flag("2")
            && at.stack.len() > 1
            && let Some((left, _)) = at.stack.pop()
            && let Some(file) = at.file()
        {
            self.add_entered_include(file, line.saturating_sub(1), &left);
        }
    }

    fn add_entered_include(&mut self, file: usize, line: usize, path: &Path) {
        let on_line = |found: &&Directive| found.line == line && found.word(0) == "include";
        if let Some(directive) = self.files[file].1.possible_directives().find(on_line) {
            let by_macro = || path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let header = included(directive).unwrap_or_else(by_macro);
            self.includes.push(Include { file, line, header });
        }
    }

    fn add_likely_includes(&mut self, keep: impl Fn(&str) -> bool) {
        for (file, (_, written)) in self.files.iter().enumerate() {
            let found = likely_includes(written).filter(|(_, header)| keep(header));
            self.includes.extend(found.map(|(line, header)| Include { file, line, header }));
        }
    }

    fn take_as_written(&mut self, files: &Tree) {
        let mut file = 0;
        while let Some((_, written)) = self.files.get(file) {
            let code = written.likely_code();
            let likely = written.directives.iter().filter(|(_, reach)| *reach == Reach::Likely);
            let pragmas = likely.filter(|(found, _)| found.word(0) == "pragma");
            self.pragmas.extend(pragmas.map(|(pragma, _)| (file, pragma.clone())));
            let headers: Vec<_> = likely_includes(written).collect();
            for (_, header) in headers {
                if let Some(path) = files.paths().find(|path| path.ends_with(&header)) {
                    self.open(files, path);
                }
            }
            self.learn_names(&code);
            self.origins.extend(code.iter().map(|_| Origin { file, own: true }));
            self.code.extend(code);
            file += 1;
        }
        self.add_likely_includes(|_| true);
    }

    fn learn_names(&mut self, code: &[Token]) {
        self.types.extend(type_names(code));
        let called = code.windows(2).filter(|pair| pair[0].kind == Kind::Name && pair[1].is("("));
        self.callable.extend(called.map(|pair| pair[0].text.clone()));
    }
}

fn likely_includes(file: &Written) -> impl Iterator<Item = (usize, String)> {
    let likely = file.directives.iter().filter(|(_, reach)| *reach == Reach::Likely);
    likely.filter_map(|(directive, _)| Some((directive.line, included(directive)?)))
}

/// The path in a line marker's string literal.
fn unquote(literal: &[u8]) -> PathBuf {
    let mut rest = literal.get(1..literal.len().saturating_sub(1)).unwrap_or_default();
    let mut path = Vec::new();
    loop {
        let (byte, after) = match rest {
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', after @ ..] => {
                ((a & 7) << 6 | (b & 7) << 3 | c & 7, after)
            }
            [b'\\', byte, after @ ..] | [byte, after @ ..] => (*byte, after),
            [] => return OsStr::from_bytes(&path).into(),
        };
        path.push(byte);
        rest = after;
    }
}
