//! Views of results, one file for each. They never print, and only `html` writes files.

pub(crate) mod audit;
pub(crate) mod changes;
pub(crate) mod ci;
pub(crate) mod class;
pub(crate) mod classroom50;
pub(crate) mod diff;
pub(crate) mod escape;
pub(crate) mod export;
pub(crate) mod failure;
pub(crate) mod github;
pub(crate) mod gradescope;
pub(crate) mod html;
pub(crate) mod junit;
pub(crate) mod markdown;
pub(crate) mod page;
mod priority;
pub(crate) mod record;
mod shares;
pub(crate) mod submission;
pub(crate) mod tap;
pub(crate) mod words;
