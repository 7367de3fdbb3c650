//! What stands for a hidden test in a student's copy of the lab.

use super::rule::Rule;
use super::{Dependencies, Inspector, Kind, Method, WholeTest};
use crate::base::error::Error;
use crate::build::{BuildContext, Built};

#[derive(Debug)]
pub(super) struct Withheld;

impl Kind for Withheld {
    fn method(&self) -> Method<'_> {
        Method::Whole(self)
    }

    fn dependencies<'a>(&'a self, _: &BuildContext<'a>) -> Dependencies<'a> {
        Dependencies::default()
    }

    fn needs_units(&self) -> bool {
        false
    }

    fn as_rule(&self) -> Option<&Rule> {
        None
    }
}

impl WholeTest for Withheld {
    fn judge(&self, _: &Inspector) -> Built<()> {
        Err(Error::grader("this copy of the lab does not hold the test").into())
    }
}
