//! Tests through the real binary, with real gcc. One module for each feature.

mod support;

mod audit;
mod building;
mod downloads;
mod feedback;
mod format;
mod functions;
mod generating;
mod bundle;
mod downloads;
mod first_use;
mod format;
mod formats;
mod gradescope;
mod grading;
mod html;
mod inputs_outputs;
mod intake;
mod memory;
mod patience;
mod recording;
mod reports;
mod rules;
mod sandbox;
mod scoring;
mod spec_errors;
mod students;
mod labs;
mod rules;
mod sandbox;
