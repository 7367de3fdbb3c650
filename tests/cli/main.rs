//! Tests through the real binary, with real gcc. One module for each feature.

mod support;

mod audit;
mod downloads;
mod format;
mod grading;
mod html;
mod intake;
mod rules;
mod sandbox;
