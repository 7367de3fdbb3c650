//! Function tests in C: a generated driver is linked with the student's objects.

mod binding;
mod call;
mod driver;
mod encode;
mod extremes;
mod headers;
mod link;
mod mismatches;
pub(super) mod replace;
mod review;
mod script;
mod statements;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;

use super::compile::Compiler;
use super::header;
use crate::base::keys::problem::{At, Checked};
use crate::base::keys::shorthand::Either;
use crate::base::text;
use crate::build::program::{CTable, Sources};
use crate::build::{Build, BuildContext, Built, Project};
use crate::lang::harness::{
    Harness, HeaderTable, LibraryTable, OpaqueType, Script, ScriptKeys, Version,
};
use crate::lang::named;
use call::Call;
use headers::Interface;
use script::CScript;

/// The lab's C libraries, and the tests that call them.
#[derive(Debug)]
pub(super) struct CHarness {
    libraries: IndexMap<String, Library>,
    /// In the order of the rubric. Each test adds its own while the lab is loaded.
    calls: Mutex<Vec<Arc<Call>>>,
}

#[derive(Debug)]
struct Library {
    sources: Sources,
    declarations: Interface,
    aliases: IndexMap<String, Vec<String>>,
}

/// Builds the harness's drivers.
#[derive(Clone, Copy)]
struct Drivers<'a> {
    context: &'a BuildContext<'a>,
    harness: &'a CHarness,
}

impl Drivers<'_> {
    fn compiler(&self) -> Compiler<'_> {
        Compiler { context: self.context }
    }
}

impl CHarness {
    pub fn load(
        lab: &Project,
        tables: &[(&String, &At<LibraryTable>)],
        c: &CTable,
    ) -> Checked<Self> {
        let mut libraries = IndexMap::new();
        for (name, table) in tables {
            let library =
                Library::read(table, name, lab, c).map_err(|problem| problem.at(table))?;
            named::check_sources(&library.sources, table)?;
            libraries.insert(name.to_string(), library);
        }
        Ok(Self { libraries, calls: Mutex::default() })
    }

    fn calls(&self) -> MutexGuard<'_, Vec<Arc<Call>>> {
        self.calls.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn calls_of(&self, library: &str) -> Vec<Arc<Call>> {
        self.calls().iter().filter(|call| call.library == library).cloned().collect()
    }

    fn calls_in(&self, driver: &driver::Id) -> Vec<Arc<Call>> {
        self.calls().iter().filter(|call| call.driver_id() == *driver).cloned().collect()
    }
}

impl Harness for CHarness {
    fn libraries(&self) -> Vec<(&str, &Sources)> {
        self.libraries.iter().map(|(name, library)| (name.as_str(), &library.sources)).collect()
    }

    fn declared_names(&self) -> Vec<&str> {
        let names = self.libraries.values().flat_map(|it| it.declarations.expected_names());
        names.map(String::as_str).collect()
    }

    fn functions(&self) -> Vec<&str> {
        let names = self.libraries.values().flat_map(|it| it.declarations.functions.keys());
        names.map(String::as_str).collect()
    }

    fn opaque_types(&self) -> Vec<OpaqueType> {
        self.libraries.values().flat_map(|it| replace::opaque_types(&it.declarations)).collect()
    }

    fn replace(
        self: Arc<Self>,
        context: &BuildContext,
        original: &Build,
        copy: &mut Build,
        functions: &[&str],
        version: Version,
    ) -> Built<()> {
        replace::prepare(self, context, original, copy, functions, version)
    }

    fn script(self: Arc<Self>, keys: ScriptKeys) -> Checked<Arc<dyn Script>> {
        let call = Arc::new(Call {
            test: (keys.item.into(), keys.test.into()),
            is_hidden: keys.is_hidden,
            ..call::resolve(keys.statements, keys.library, &self.libraries, keys.vars)?
        });
        let number = self.calls_in(&call.driver_id()).len();
        self.calls().push(call.clone());
        Ok(Arc::new(CScript { harness: self, call, number }))
    }

    fn warnings(&self) -> Vec<String> {
        review::headers(self)
    }

    fn standalone_declarations(&self, library: &str) -> Option<String> {
        let declarations = &self.libraries.get(library)?.declarations;
        if !declarations.included.has_unprovided {
            return None;
        }
        // What the tests name stays. Of the reference's headers, only declarations are left already.
        let mut user = declarations.source.clone();
        for call in self.calls().iter() {
            user = user + "\n" + &call.script.source;
        }
        Some(header::without_unused_definitions(&declarations.included.text, &user))
    }
}

impl Library {
    fn read(table: &LibraryTable, name: &str, lab: &Project, c: &CTable) -> Checked<Self> {
        let (source, file) = match &*table.declare {
            Either::Plain(source) => (source.clone(), None),
            Either::Table(HeaderTable { file }) => {
                (headers::read(&lab.folder, file).map_err(|p| p.at(&table.declare))?, Some(&**file))
            }
        };
        let sources = table.c.resolve(&table.sources, c)?;
        let included = headers::include(lab, name, &source, file, &sources.flags)
            .map_err(|problem| problem.at(&table.declare))?;
        let declarations = Interface::new(&source, included);
        let functions = || declarations.functions.keys().map(String::as_str);
        if let (None, Some(header)) = (functions().next(), declarations.included.missing.first()) {
            let hint = "put it among the provided files, or in the starter or the reference";
            return Err(table.declare.problem(format!("there is no header `{header}`"), hint));
        }
        if functions().next().is_none() {
            let hint = "write a prototype for each, such as `int twice(int n);`";
            return Err(table.declare.problem("no function is declared here", hint));
        }
        if let Some((name, at)) = table.aliases.iter().find(|(n, _)| !functions().any(|f| f == *n))
        {
            return Err(
                at.problem(format!("`{name}` is not declared"), text::suggest(name, functions()))
            );
        }
        Ok(Self {
            sources,
            aliases: table.aliases.iter().map(|(name, all)| (name.clone(), all.to_vec())).collect(),
            declarations,
        })
    }
}
