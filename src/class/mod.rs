//! What applies to a graded class as a whole: the marks that people give, and groups of
//! submissions that fail alike.

pub(crate) mod groups;
pub(crate) mod marks;
pub(crate) mod sheet;
