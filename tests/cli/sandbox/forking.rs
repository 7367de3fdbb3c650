//! A program that is loaded once and forked for each case behaves as one that is started anew.

use std::fs;

use serde_json::Value;

use super::world::{BUILD, Guard, Setting, Who, World, succeed};

const PROGRAM: &str = include_str!("forked.c");
const NEEDED_TO_FORK: usize = 5;
/// A new worker forks nothing for this many cases.
const WARM_UP: usize = 16;

/// Every case fails, so that what it did is stored.
fn world(program: &str, inputs: &[&str]) -> World {
    let world = World::new(Setting { layer: Some("namespaces"), who: Who::Anyone });
    world.write("class/student/main.c", program);
    for (number, input) in ["forked"; WARM_UP].iter().chain(inputs).enumerate() {
        world.write(&format!("lab/cases/{number:03}.in"), input);
    }
    let limits = "[limits]\ntime = \"200ms\"\nmemory = \"32MB\"\nprocesses = 8";
    world.record(BUILD, limits, &["cases\nfolder = \"cases\""]);
    world
}

fn failures(world: &World, always_spawn: &str) -> Vec<Value> {
    let mut grading = world.grading(Guard::On);
    succeed(grading.args(["--jobs=1", "--patient"]).env("LABGRADE_ALWAYS_SPAWN", always_spawn));
    let details = fs::read_dir(world.path("out/details")).unwrap().next().unwrap().unwrap();
    let details: Value = serde_json::from_slice(&fs::read(details.path()).unwrap()).unwrap();
    details["tests"][0]["failures"].as_array().unwrap()[WARM_UP..].to_vec()
}

#[test]
#[ignore = "needs user namespaces and Linux 6.12 on x86-64"]
fn forked_and_spawned_cases_end_alike() {
    let deeds = [
        ("look", "wrong_output"),
        ("crash", "crashed"),
        ("abort", "crashed"),
        ("loop", "timed_out"),
        ("sleep", "timed_out"),
        ("hog", "memory_limit"),
        ("children", "wrong_output"),
        ("crowd", "crashed"),
        ("join", "wrong_output"),
        ("litter", "wrong_output"),
        ("chmod", "wrong_output"),
        ("reach", "wrong_output"),
        ("flood", "output_limit"),
    ];
    let around = |deed| [&["forked"; NEEDED_TO_FORK][..], &[deed, "look"]].concat();
    let inputs: Vec<&str> = deeds.iter().flat_map(|(deed, _)| around(*deed)).collect();
    let world = world(PROGRAM, &inputs);
    let (forked, spawned) = (failures(&world, ""), failures(&world, "1"));
    let rounds = forked.chunks(NEEDED_TO_FORK + 2).zip(spawned.chunks(NEEDED_TO_FORK + 2));
    assert_eq!(rounds.len(), deeds.len());
    for ((forked, spawned), (deed, verdict)) in rounds.zip(deeds) {
        assert_eq!(forked[NEEDED_TO_FORK - 1]["actual"], "forked: 1\n", "before {deed}");
        assert_eq!(spawned[NEEDED_TO_FORK - 1]["actual"], "forked: 0\n", "before {deed}");
        assert_eq!(forked[NEEDED_TO_FORK]["verdict"], verdict, "{deed}");
        assert_eq!(forked[NEEDED_TO_FORK..], spawned[NEEDED_TO_FORK..], "{deed}");
    }
}

#[test]
#[ignore = "needs user namespaces"]
fn a_program_with_code_before_its_entry_point_is_never_forked() {
    let early = "static void early(void) { runs = 1; }\n\
                 __attribute__((section(\".preinit_array\"))) void (*hook)(void) = early;";
    let world = world(&[PROGRAM, early].concat(), &["forked"; NEEDED_TO_FORK * 2]);
    let outputs: Vec<Value> = failures(&world, "").iter().map(|it| it["actual"].clone()).collect();
    assert_eq!(outputs, ["forked: 0\n"; NEEDED_TO_FORK * 2]);
}
