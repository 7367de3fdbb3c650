//! Limits, and processes that try to outlast their case or the grader.

use std::fs;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use super::world::{BUILD, Guard, MISBEHAVING, World, eventually, processes_named, succeed};

super::in_every_setting!(
    each_limit_has_its_own_message,
    nothing_outlives_its_case,
    nothing_outlives_the_grader,
    a_large_input_may_go_unread,
    a_crash_is_not_a_failing_exit_code,
    attacking_the_supervisor_is_no_grader_error,
    a_busy_machine_changes_no_verdict,
    a_build_is_held_to_limits,
);

fn each_limit_has_its_own_message(world: &World) {
    let tests = [
        "compute 700",
        "sleep 700",
        "allocate 64",
        "complain 2",
        "store 6",
        "fork 20",
        "thread 20",
        "open 50",
    ];
    let tight = "[limits]\ntime = \"400ms\"\nmemory = \"32MiB\"\noutput = \"1MiB\"\n\
                 disk = \"2MiB\"\nprocesses = 10\nopen_files = 30";
    world.record(BUILD, tight, &tests);
    world.grade(Guard::On).assert_each(&[
        ("timed_out", "still running after 400 ms"),
        ("timed_out", "not finished after 400 ms"),
        ("memory_limit", "32 MiB of memory"),
        ("output_limit", "put out more than the 1 MiB"),
        ("output_limit", "2 MiB of files"),
        ("crashed", "10 processes"),
        ("crashed", "10 processes"),
        ("wrong_output", "30 files open"),
    ]);
    world.record(BUILD, "[limits]\ntime = \"10s\"\noutput = \"4MiB\"", &tests);
    world.grade(Guard::On).assert_all("passed");
}

fn nothing_outlives_its_case(world: &World) {
    let name = world.unique();
    world.record(
        BUILD,
        "[limits]\ntime = \"300ms\"",
        &[format!("linger {name}"), format!("linger-and-sleep {name}")],
    );
    world.grade(Guard::On).assert_each(&[("passed", ""), ("timed_out", "")]);
    assert_eq!(processes_named(&name), [0; 0]);

    let mut bare = world.command(world.compile("bare", MISBEHAVING));
    succeed(bare.args(["linger", &name]).stdout(Stdio::null()).stderr(Stdio::null()));
    eventually("the child lingers", || processes_named(&name).len() == 1);
    kill_process(Pid::from_raw(processes_named(&name)[0]).unwrap(), Signal::KILL).unwrap();
}

fn nothing_outlives_the_grader(world: &World) {
    let name = world.unique();
    world.record(BUILD, "[limits]\ntime = \"60s\"", &[format!("linger-and-sleep {name}")]);
    // A script's background job ignores SIGINT, and so would the grader. A handler is not inherited.
    signal_hook::flag::register_conditional_default(libc::SIGINT, Arc::new(true.into())).unwrap();
    for signal in [Signal::INT, Signal::KILL] {
        let mut grader =
            world.grading(Guard::On).process_group(0).stderr(Stdio::null()).spawn().unwrap();
        eventually("the program runs", || !processes_named(&name).is_empty());
        kill_process_group(Pid::from_child(&grader), signal).unwrap();
        assert!(!grader.wait().unwrap().success());
        eventually("the program is gone", || processes_named(&name).is_empty());
        eventually("the helpers are gone", || processes_named(&world.word("labgrade")).is_empty());
        assert_eq!(fs::read_dir(world.path("tmp")).unwrap().count(), 0);
        assert_eq!(fs::metadata(world.path("lab")).unwrap().mode() & 0o777, 0o755);
    }
}

/// The input is several times what a pipe holds.
fn a_large_input_may_go_unread(world: &World) {
    let input = format!("stdin = \"{}\"", "x".repeat(300_000));
    world.record(BUILD, "", &[format!("sleep 1\n{input}"), format!("close-input\n{input}")]);
    world.grade(Guard::On).assert_all("passed");
    // Fed through a plain pipe, the same program does break it.
    let mut bare = world.command(world.compile("bare", MISBEHAVING));
    let mut bare =
        bare.arg("close-input").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let fed = bare.stdin.take().unwrap().write_all(&vec![b'x'; 3 << 20]);
    bare.wait().unwrap();
    assert_eq!(fed.unwrap_err().kind(), ErrorKind::BrokenPipe);
}

/// A shell would report this crash as exit code 139.
fn a_crash_is_not_a_failing_exit_code(world: &World) {
    let reference = "#include <stdio.h>\nint main(void) { puts(\"contained\"); return 139; }";
    world.write("lab/solution/main.c", reference);
    world.record(BUILD, "", &["crash\nexit = 139"]);
    world.grade(Guard::On).assert_each(&[("crashed", "SIGSEGV")]);
    let mut shell = world.command("/bin/sh");
    shell
        .args(["-c", r#"ulimit -c 0; "$0" crash; exit $?"#])
        .arg(world.compile("bare", MISBEHAVING));
    assert_eq!(shell.output().unwrap().status.code(), Some(139));
}

fn attacking_the_supervisor_is_no_grader_error(world: &World) {
    world.record(BUILD, "", &["kill-parent", "sleep 1"]);
    world.grade(Guard::On).assert_all("passed");
    world.grade(Guard::Off).assert_each(&[("crashed", "SIGKILL"), ("passed", "")]);
}

/// Sixteen programs and some busy threads share the processors, so each takes far longer by the
/// clock than its limit.
fn a_busy_machine_changes_no_verdict(world: &World) {
    let cases = "stdin = \"{{ n }}\"\ncases = 16\nvars.n = { int = [0, 99999] }";
    world.record(
        BUILD,
        "[limits]\ntime = \"80ms\"",
        &[format!("compute 50\n{cases}"), "compute 120".into()],
    );
    let done = AtomicBool::new(false);
    let output = std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    std::hint::spin_loop();
                }
            });
        }
        let output = world.grading(Guard::On).args(["--jobs", "16"]).output();
        done.store(true, Ordering::Relaxed);
        output
    });
    assert!(output.unwrap().status.success());
    world.results().assert_each(&[("passed", ""), ("timed_out", "")]);
    // A plain clock would have failed the same program: four on one processor need 200 ms.
    let one_processor = r#"taskset -pc "$(taskset -pc $$ | sed 's/.*[^0-9]//')" $$ >/dev/null"#;
    let four = r#"for n in 1 2 3 4; do "$0" compute 50 & done; wait"#;
    let mut shell = world.command("/bin/sh");
    shell
        .args(["-ec", &format!("{one_processor}; {four}")])
        .arg(world.compile("bare", MISBEHAVING));
    let start = std::time::Instant::now();
    assert!(shell.output().unwrap().status.success());
    assert!(start.elapsed().as_millis() > 80);
}

fn a_build_is_held_to_limits(world: &World) {
    world.write("lab/solution/build.sh", BUILD);
    let builds = [
        ("student", "sleep 3", "did not end"),
        ("loud", "head -c 3000000 /dev/zero | tr '\\0' x", "put out more"),
        (
            "device",
            "(ulimit -v 1000000; echo '#include \"/dev/zero\"' | gcc -E - || true)",
            "memory",
        ),
    ];
    for (id, step, _) in builds {
        world.write(&format!("class/{id}/main.c"), MISBEHAVING);
        world.write(&format!("class/{id}/build.sh"), &format!("{step}\n{BUILD}"));
    }
    let tight =
        "[build_limits]\ntime = \"30s\"\nwall = \"2s\"\nmemory = \"100MiB\"\noutput = \"1MiB\"";
    world.record("sh build.sh", tight, &["sleep 1"]);
    let graded = world.grade(Guard::On);
    for (id, _, words) in builds {
        let test = &graded.submission(id)["tests"][0];
        assert_eq!(test["verdict"], "build_failed", "{id}");
        assert!(
            test["failure"]["cause"].as_str().unwrap().contains(words),
            "{id}: {}",
            test["failure"]["cause"]
        );
    }
    world.record("sh build.sh", "", &["sleep 1"]);
    let graded = world.grade(Guard::On);
    builds.iter().for_each(|(id, ..)| assert_eq!(graded.submission(id)["score"], 10, "{id}"));
}
