//! Choosing a layer, falling back to the next, and saying so.

use std::process::Output;

use serde_json::Value;

use super::world::{BUILD, Guard, Setting, WELL_BEHAVED, Who, World, succeed};

fn world(who: Who) -> World {
    let world = World::new(Setting { layer: None, who });
    world.compile("without", include_str!("without.c"));
    world.write("class/student/main.c", WELL_BEHAVED);
    world.write("class/classmate/main.c", WELL_BEHAVED);
    world.record(BUILD, "", &["plain"]);
    world
}

fn without(world: &World, features: &str, arguments: &str) -> (Output, String) {
    let mut command = world.command(world.path("without"));
    let output =
        command.arg(features).arg(world.path("labgrade")).args(arguments.split(' ')).output();
    let output = output.unwrap();
    let warnings = String::from_utf8_lossy(&output.stderr).into_owned();
    (output, warnings)
}

fn assert_falls_back(world: &World, features: &str, layer: &str) {
    let (output, warnings) = without(world, features, "grade lab class --out out");
    assert!(output.status.success(), "{warnings}");
    assert_eq!(warnings.matches(&format!("`{layer}`")).count(), 1, "{warnings}");
    world.results().assert_all("passed");
    assert_eq!(world.results().0["protections"]["layer"], layer);
}

#[test]
#[ignore = "needs Landlock"]
fn without_namespaces_landlock_is_used_and_named_once() {
    for features in ["namespaces", "mounts"] {
        assert_falls_back(&world(Who::Ordinary), features, "landlock");
    }
}

#[test]
#[ignore = "needs root"]
fn without_landlock_root_uses_spare_users() {
    assert_falls_back(&world(Who::Root), "namespaces,landlock", "user");
}

#[test]
fn without_any_isolation_grade_must_be_told_to_go_on() {
    let (world, all) = (world(Who::Anyone), "namespaces,landlock,users");
    let (refused, reason) = without(&world, all, "grade lab class --out out");
    assert_eq!(refused.status.code(), Some(2), "{reason}");
    assert!(reason.contains("--no-sandbox"), "{reason}");
    for arguments in ["grade lab class --out out --no-sandbox", "test lab class/student"] {
        let (output, warnings) = without(&world, all, arguments);
        assert!(output.status.success(), "{warnings}");
    }
    let (doctor, _) = without(&world, all, "doctor");
    let text = String::from_utf8(doctor.stdout).unwrap();
    assert_eq!(doctor.status.code(), Some(1));
    assert!(text.contains("not `namespaces`: cannot create namespaces"), "{text}");
    assert!(text.contains("NO   network"), "{text}");
}

#[test]
fn a_forced_layer_that_does_not_work_is_an_error() {
    let (output, reason) =
        without(&world(Who::Anyone), "landlock", "record lab --sandbox landlock");
    assert_eq!(output.status.code(), Some(2));
    assert!(reason.contains("the kernel offers no Landlock"), "{reason}");
}

#[test]
fn doctor_agrees_with_the_results_and_runs_the_compiler() {
    let world = world(Who::Anyone);
    let doctor = succeed(&mut world.labgrade(Guard::On, &["doctor", "--format", "json"]));
    let doctor: Value = serde_json::from_slice(&doctor.stdout).unwrap();
    assert_eq!(doctor["protections"], world.grade(Guard::On).0["protections"]);
    let gcc = succeed(world.command("gcc").arg("--version")).stdout;
    assert_eq!(
        doctor["tools"][0]["version"],
        String::from_utf8(gcc).unwrap().lines().next().unwrap()
    );
}

/// The namespace that the test makes holds only labgrade, in case the guard fails.
#[test]
#[ignore = "needs root, user namespaces, Landlock and unshare"]
fn killing_every_process_is_no_grader_error() {
    let world = world(Who::Root);
    let source = "#include <signal.h>\n#include <stdio.h>\n\
                  int main(void) { kill(-1, SIGKILL); puts(\"contained\"); }";
    world.write("class/student/main.c", source);
    let grade = |flags: &str| {
        let script = format!(
            "./labgrade grade lab class --jobs 1 --out out{0} {flags}; exit $?",
            flags.len()
        );
        let mut command = world.command("unshare");
        command.args(["--pid", "--fork", "--mount-proc", "sh", "-c", &script]).output().unwrap()
    };
    for layer in ["namespaces", "landlock", "user"] {
        let output = grade(&format!("--sandbox {layer}"));
        assert!(output.status.success(), "{layer}: {output:?}");
    }
    assert_eq!(grade("--no-sandbox").status.code(), Some(128 + 9));
}
