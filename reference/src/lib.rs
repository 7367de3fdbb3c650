//! Reference solutions for the five labs.
