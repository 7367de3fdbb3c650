//! A program that is loaded once and rewound for each case behaves as one that is started anew.

use std::collections::HashSet;
use std::fs;

use serde_json::Value;

use super::world::{BUILD, Guard, World, succeed};

const PROGRAM: &str = include_str!("rewound.c");

super::in_every_setting!(
    ignore = "needs ptrace, and the rights for each layer":
    rewound_and_new_cases_end_alike,
    a_program_cannot_prepare_a_memory_while_it_is_loaded,
);

/// Every case fails, so that what it did is stored.
fn record(world: &World, program: &str, inputs: &[&str]) {
    world.write("class/student/main.c", program);
    for (number, input) in inputs.iter().enumerate() {
        world.write(&format!("lab/cases/{number:03}.in"), input);
    }
    let limits = "[limits]\ntime = \"200ms\"\nmemory = \"32MB\"\nprocesses = 8";
    world.record(BUILD, limits, &["cases\nfolder = \"cases\""]);
}

fn failures(world: &World, always_spawn: &str) -> Vec<Value> {
    let _ = fs::remove_dir_all(world.path("out"));
    let mut grading = world.grading(Guard::On);
    succeed(grading.args(["--jobs=1", "--patient"]).env("LABGRADE_ALWAYS_SPAWN", always_spawn));
    let details = fs::read_dir(world.path("out/details")).unwrap().next().unwrap().unwrap();
    let details: Value = serde_json::from_slice(&fs::read(details.path()).unwrap()).unwrap();
    details["tests"][0]["failures"].as_array().unwrap().clone()
}

fn different_outputs(failures: &[Value]) -> usize {
    failures.iter().map(|it| it["actual"].to_string()).collect::<HashSet<_>>().len()
}

fn rewound_and_new_cases_end_alike(world: &World) {
    const BEFORE: usize = 12;
    let deeds = [
        ("look and more", "wrong_output"),
        ("fail", "wrong_output"),
        ("crash", "crashed"),
        ("deep", "crashed"),
        ("abort", "crashed"),
        ("loop", "timed_out"),
        ("sleep", "timed_out"),
        ("long", "wrong_output"),
        ("flood", "output_limit"),
        ("hog", "memory_limit"),
        ("shrink", "wrong_output"),
        ("children", "wrong_output"),
        ("litter", "wrong_output"),
        ("close", "wrong_output"),
    ];
    let around = |deed| [&["process"; BEFORE][..], &["look", deed, deed, "look"]].concat();
    let inputs: Vec<&str> = deeds.iter().flat_map(|(deed, _)| around(*deed)).collect();
    record(world, PROGRAM, &inputs);
    let (rewound, new) = (failures(world, ""), failures(world, "1"));
    let rounds = rewound.chunks(BEFORE + 4).zip(new.chunks(BEFORE + 4));
    assert_eq!(rounds.len(), deeds.len());
    for ((rewound, new), (deed, verdict)) in rounds.zip(deeds) {
        assert_eq!(different_outputs(&new[..BEFORE]), BEFORE, "before {deed}");
        assert_eq!(different_outputs(&rewound[BEFORE - 2..BEFORE]), 1, "before {deed}");
        assert_eq!(rewound[BEFORE + 1]["verdict"], verdict, "{deed}");
        assert_eq!(rewound[BEFORE..], new[BEFORE..], "{deed}");
    }
}

/// Memory that grows by itself would not be put back, and nor would a shared file.
fn a_program_cannot_prepare_a_memory_while_it_is_loaded(world: &World) {
    let early = |prepare: &str| {
        format!(
            "{PROGRAM}\n#include <sys/mman.h>\nstatic void early(void) {{ {prepare}; }}\n\
             __attribute__((section(\".preinit_array\"))) void (*hook)(void) = early;"
        )
    };
    let map = |flags| format!("mmap(0, 4096, 3, MAP_ANONYMOUS | {flags}, -1, 0)");
    for (prepare, is_rewound) in [
        (map("MAP_PRIVATE"), true),
        (map("MAP_PRIVATE | MAP_GROWSDOWN"), false),
        (map("MAP_SHARED"), false),
        (
            "char *at = alloca(1 << 20); *at = 1; munmap((void *)((long)(at + 9000) & -4096), 1)"
                .into(),
            false,
        ),
        ("creat(\"note\", 0600)".into(), false),
        ("read(0, &runs, 0)".into(), false),
    ] {
        record(world, &early(&prepare), &["process"; 12]);
        assert_eq!(different_outputs(&failures(world, "")) < 12, is_rewound, "{prepare}");
    }
}
