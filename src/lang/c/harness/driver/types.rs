//! The types of a function test's values, which are known only once the compiler has preprocessed
//! the declarations.
//!
//! A *shallow* record holds values as they are shown when `declare` is read alone, without headers
//! and macros. Its test is run in the same way, so that a right submission still matches it.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;

use super::source::{self, TestCode};
use crate::base::memo::Memo;
use crate::build::Built;
use crate::lang::c::declarations::Declarations;
use crate::lang::c::harness::Drivers;
use crate::lang::c::harness::call::{Call, Shape, TestId, variable_types};
use crate::lang::c::opaque::{OpaqueKind, opaque_parts};
use crate::lang::c::preprocessed;
use crate::lang::c::script::{Role, Script};
use crate::results::Fault;

#[derive(Default)]
struct Types {
    /// By library.
    declarations: Memo<String, Built<Arc<Declarations>>>,
    scripts: Memo<TestId, Built<Arc<Script>>>,
    /// The tests that have a shallow record.
    shallow: Mutex<HashSet<TestId>>,
}

impl Types {
    fn shallow_tests(&self) -> MutexGuard<'_, HashSet<TestId>> {
        self.shallow.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drivers<'_> {
    /// This must come before the test's driver is compiled.
    pub fn keep_shallow(&self, call: &Call) {
        self.context.caches.of::<Types>().shallow_tests().insert(call.test.clone());
    }

    pub fn is_shallow(&self, call: &Call) -> bool {
        self.context.caches.of::<Types>().shallow_tests().contains(&call.test)
    }

    /// How the test's variables reach C.
    pub fn shapes_of<'c>(&self, call: &'c Call) -> &'c IndexMap<String, Shape> {
        if self.is_shallow(call) { &call.shallow_shapes } else { &call.shapes }
    }

    /// Whether the test would run or show its values in another way for a shallow record.
    pub fn differs_from_shallow(&self, call: &Call) -> bool {
        self.full_code(call).ok() != Some(self.shallow_code(call))
    }

    /// The test's statements with their exact types. It fails if one of them cannot be shown.
    pub fn typed_script(&self, call: &Call) -> Built<Arc<Script>> {
        self.context.caches.of::<Types>().scripts.get(call.test.clone(), || {
            let declarations = self.exact_declarations(&call.library)?;
            let script = reread(call, &declarations, &call.shapes);
            refuse_unions(call.test_name(), &script)?;
            Ok(Arc::new(script))
        })
    }

    pub(super) fn code_of(&self, call: &Call) -> Built<TestCode> {
        if self.is_shallow(call) { Ok(self.shallow_code(call)) } else { self.full_code(call) }
    }

    fn full_code(&self, call: &Call) -> Built<TestCode> {
        Ok(TestCode::new(&*self.typed_script(call)?, &call.shapes, false))
    }

    fn shallow_code(&self, call: &Call) -> TestCode {
        let declarations = &self.harness.libraries[&call.library].declarations.shallow;
        TestCode::new(&reread(call, declarations, &call.shallow_shapes), &call.shallow_shapes, true)
    }

    pub(super) fn exact_declarations(&self, name: &str) -> Built<Arc<Declarations>> {
        self.context.caches.of::<Types>().declarations.get(name.into(), || {
            let library = &self.harness.libraries[name];
            let mut pieces = Vec::new();
            let calls = self.harness.calls_of(name);
            for call in &calls {
                let script = &call.script;
                pieces.extend(script.statements.iter().map(|it| &script.source[it.span.clone()]));
            }
            let text = source::for_preprocessing(library, &pieces);
            let output = self.compile_tests(name, &text, &["-E"], &[])?;
            Ok(Arc::new(preprocessed::read(&output, &library.declarations, &pieces)))
        })
    }
}

fn reread(call: &Call, declarations: &Declarations, shapes: &IndexMap<String, Shape>) -> Script {
    Script::parse(&call.script.source, declarations, &variable_types(shapes))
        .unwrap_or_else(|_| call.script.clone())
}

fn refuse_unions(test: &str, script: &Script) -> Built<()> {
    for statement in &script.statements {
        let Role::Shows(expression, of) = &statement.role else { continue };
        let parts = opaque_parts(expression, of, &script.structs);
        if let Some(union) = parts.iter().find(|part| part.kind == OpaqueKind::Union) {
            let cause =
                format!("test `{test}`: `{}` holds a union, which cannot be shown", union.path);
            let remedy = "keep it in a variable, and name the members to compare, as in `v.kind;`";
            let mut failure = Fault::new(cause);
            failure.notes.push(remedy.into());
            failure.stderr = Some(script.source[statement.span.clone()].as_bytes().into());
            return Err(failure.into());
        }
    }
    Ok(())
}
