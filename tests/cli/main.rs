//! Tests through the real binary, with real gcc. One module for each feature.

mod support;

mod audit;
mod building;
mod bundle;
mod downloads;
mod export;
mod downloads;
mod feedback;
mod first_use;
mod format;
mod format;
mod formats;
mod functions;
mod generating;
mod gradescope;
mod grading;
mod html;
mod inputs_outputs;
mod intake;
mod labs;
mod marks;
mod memory;
mod patience;
mod recording;
mod regrade;
mod reports;
mod rules;
mod sandbox;
mod scoring;
mod spec_errors;
mod structure;
mod students;
