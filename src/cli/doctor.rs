//! `labgrade doctor`

use std::fmt::Write;
use std::path::PathBuf;

use rayon::prelude::*;
use serde::Serialize;

use super::{Status, console, flags::SandboxFlags};
use crate::base::error::{Error, Result};
use crate::report::page::{BAD, GOOD, paint, safe};
use crate::results::Protections;
use crate::sandbox::{Ending, Layer, PROTECTIONS, Sandbox, Settings};

const TOOLS: [&str; 11] = [
    "gcc", "g++", "clang", "make", "valgrind", "python3", "perl", "java", "javac", "rustc", "cargo",
];

/// Show the compilers found and the sandbox's protections on this machine
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  labgrade doctor\n  \
                        labgrade doctor --sandbox landlock --format json")]
pub(super) struct Args {
    /// How to print the findings
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    flags: SandboxFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Serialize)]
struct Findings {
    protections: Protections,
    /// Stronger layers that do not work here.
    unavailable: Vec<Unavailable>,
    tools: Vec<Tool>,
}

#[derive(Serialize)]
struct Unavailable {
    layer: &'static str,
    cause: String,
}

/// As found and run inside the sandbox.
#[derive(Serialize)]
struct Tool {
    name: &'static str,
    path: Option<String>,
    /// `None` if it is missing or does not run.
    version: Option<String>,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let scratch = tempfile::Builder::new().prefix("labgrade-").tempdir();
        let scratch = scratch.map_err(|cause| Error::unwritable(&std::env::temp_dir(), cause))?;
        let isolation = self.flags.options().isolation(&[]);
        let settings = Settings {
            scratch: scratch.path().into(),
            allow: isolation.allow,
            layer: isolation.layer,
            ..Settings::default()
        };
        let sandbox = start(settings)?;
        let unavailable = sandbox.unavailable_layers().iter().cloned();
        let findings = Findings {
            protections: sandbox.protections(),
            unavailable: unavailable
                .map(|(layer, cause)| Unavailable { layer: layer.name(), cause })
                .collect(),
            tools: TOOLS
                .par_iter()
                .map(|name| Tool::examine(&sandbox, name))
                .collect::<Result<_>>()?,
        };
        match self.format {
            Format::Text => console::print(&findings.text())?,
            Format::Json => console::print_json(&findings)?,
        }
        if sandbox.layer() == Layer::Limits && isolation.layer.is_none() {
            console::warn("nothing isolates programs here, so `grade` needs `--no-sandbox`");
            return Ok(Status::Found);
        }
        Ok(Status::Done)
    }
}

/// A toolchain that cannot be admitted is worth a warning, but must not hide the rest.
fn start(settings: Settings) -> Result<Sandbox> {
    Sandbox::new(Settings { tools: TOOLS.map(String::from).into(), ..settings.clone() })
        .or_else(|error| Sandbox::new(settings).inspect(|_| console::warn(&error.to_string())))
}

impl Tool {
    fn examine(sandbox: &Sandbox, name: &'static str) -> Result<Self> {
        let path = sandbox.find_tool(name).map(|path: PathBuf| path.display().to_string());
        let option = if name.starts_with("java") { "-version" } else { "--version" };
        let outcome = sandbox.run_plain(&[name.into(), option.into()])?;
        let said = String::from_utf8_lossy(&[outcome.stdout, outcome.stderr].concat()).into_owned();
        let first_line = said.lines().find(|line| !line.is_empty()).unwrap_or_default();
        let version = (outcome.ending == Ending::Exited(0)).then(|| first_line.to_owned());
        Ok(Self { name, path, version })
    }
}

impl Findings {
    fn text(&self) -> String {
        let mut text = format!("Sandbox layer: {}\n", self.protections.layer);
        for Unavailable { layer, cause } in &self.unavailable {
            let _ = writeln!(text, "  not `{layer}`: {}", safe(cause));
        }
        text += "\nA build or a run ...\n";
        for protection in &PROTECTIONS {
            let holds = self.protections.in_force.iter().any(|name| name == protection.name);
            let answer = if holds { paint(GOOD, "yes") } else { paint(BAD, "NO ") };
            let _ = writeln!(text, "  {answer}  {:<16} {}", protection.name, protection.meaning);
        }
        text += "\nTools in the sandbox\n";
        for Tool { name, path, version } in &self.tools {
            let state = match (path, version) {
                (None, _) => "not found".into(),
                (Some(path), None) => format!("{path} does not run; `--allow-read` may help"),
                (Some(path), Some(version)) => format!("{path}: {version}"),
            };
            let _ = writeln!(text, "  {name:<9} {}", safe(&state));
        }
        text
    }
}
