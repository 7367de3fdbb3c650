//! Tests through the real binary, with real gcc. One module for each feature.

mod support;

mod grading;
mod rules;
