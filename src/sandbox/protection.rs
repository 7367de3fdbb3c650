//! What each layer protects against, by the names that `results.json` and `doctor` use.

use super::setup::Plan;
use super::{Layer, os, ulimits};
use crate::results::Protections;

pub(crate) struct Protection {
    pub name: &'static str,
    /// Completes "a build or a run ...".
    pub meaning: &'static str,
    holds: fn(&Plan) -> bool,
}

pub(crate) const PROTECTIONS: [Protection; 14] = [
    Protection {
        name: "answers",
        meaning: "cannot read the lab, the reference, other submissions or the results",
        holds: |plan| isolated(plan) && !plan.is_denied_path_readable,
    },
    Protection {
        name: "private_files",
        meaning: "can read only system folders and toolchains",
        holds: confined,
    },
    Protection {
        name: "environment",
        meaning: "cannot read the grader's environment or memory",
        holds: isolated,
    },
    Protection {
        name: "outside_writes",
        meaning: "cannot change any file outside its own folders",
        holds: confined,
    },
    Protection { name: "network", meaning: "cannot open a socket", holds: isolated },
    Protection {
        name: "signals",
        meaning: "cannot signal or trace other processes",
        holds: isolated,
    },
    Protection {
        name: "process_list",
        meaning: "cannot see other processes' names and arguments",
        holds: |plan| plan.layer == Layer::Namespaces,
    },
    Protection { name: "survivors", meaning: "leaves no process behind", holds: isolated },
    Protection {
        name: "fresh_start",
        meaning: "finds nothing that an earlier case left",
        holds: isolated,
    },
    Protection {
        name: "resources",
        meaning: "is stopped at its limits on memory, processes and disk",
        holds: |_| os::MONITORS_PROCESSES,
    },
    Protection {
        name: "fair_time",
        meaning: "is not charged for waiting on a busy processor",
        holds: |_| os::MONITORS_PROCESSES,
    },
    Protection {
        name: "fixed_addresses",
        meaning: "gets the same memory addresses every time",
        holds: |_| os::can_fix_addresses(),
    },
    Protection {
        name: "fixed_paths",
        meaning: "gets the same working folder and environment every time",
        holds: |plan| plan.layer == Layer::Namespaces,
    },
    Protection {
        name: "fixed_limits",
        meaning: "is not held to a `ulimit` that labgrade was started under",
        holds: |_| ulimits::are_high_enough(),
    },
];

fn isolated(plan: &Plan) -> bool {
    plan.layer != Layer::Limits
}

fn confined(plan: &Plan) -> bool {
    matches!(plan.layer, Layer::Namespaces | Layer::Landlock)
}

pub(super) fn of(plan: &Plan) -> Protections {
    let (mut in_force, mut missing) = (Vec::new(), Vec::new());
    for protection in &PROTECTIONS {
        if (protection.holds)(plan) {
            in_force.push(protection.name.to_owned());
        } else {
            missing.push(protection.name.to_owned());
        }
    }
    Protections { layer: plan.layer.to_string(), in_force, missing }
}
