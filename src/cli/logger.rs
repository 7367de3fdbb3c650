//! `--verbose`: prints what the other modules give to `log::debug!`, a line each, on stderr.

use std::time::Instant;

use log::{LevelFilter, Log, Metadata, Record};

use super::console;

struct Logger {
    started: Instant,
}

/// Until this is called, `log::debug!` does not even evaluate its arguments.
pub(super) fn start() {
    let logger = Box::leak(Box::new(Logger { started: Instant::now() }));
    if log::set_logger(logger).is_ok() {
        log::set_max_level(LevelFilter::Debug);
    }
}

impl Log for Logger {
    /// Some libraries log too, of things that mean nothing to an instructor.
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            console::log(self.started.elapsed(), &record.args().to_string());
        }
    }

    fn flush(&self) {}
}
