//! Reading C: source text, object files and compiler messages. Syntax trees and object formats
//! stay inside this module, which hands out plain facts.

mod authorship;
pub(crate) mod canonical;
pub(crate) mod declarations;
pub(crate) mod diagnostics;
pub(crate) mod facts;
pub(crate) mod header;
pub(crate) mod library;
pub(crate) mod mutate;
pub(crate) mod object;
pub(crate) mod opaque;
pub(crate) mod operators;
pub(crate) mod outline;
pub(crate) mod preprocessed;
pub(crate) mod scalar;
pub(crate) mod script;
pub(crate) mod signature;
mod suppressions;
mod syntax;
#[cfg(test)]
pub(crate) mod testing;
mod token;
pub(crate) mod unit;
mod written;

/// The syntax tree of `source`. What is not valid C becomes error nodes.
fn parse(source: &[u8]) -> tree_sitter::Tree {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_c::LANGUAGE.into()).expect("the grammar fits the library");
    parser.parse(source, None).expect("nothing cancels a parse")
}
