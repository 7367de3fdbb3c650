//! Reading, changing and reaching what belongs to others.

use std::fs;
use std::io::Read;
use std::net::{TcpListener, UdpSocket};
use std::os::unix::fs::{MetadataExt, symlink};
use std::os::unix::net::{UnixDatagram, UnixListener};
use std::os::unix::process::CommandExt;
use std::process::Stdio;

use super::world::{BUILD, Guard, MISBEHAVING, WELL_BEHAVED, World, succeed};

super::in_every_setting!(
    a_run_cannot_read_answers_or_classmates,
    a_build_cannot_read_the_reference,
    denied_folders_stay_closed_inside_an_allowed_one,
    the_environment_is_not_passed_on,
    no_outside_file_can_be_changed,
    the_network_cannot_be_reached,
    other_processes_cannot_be_touched,
    no_case_sees_what_an_earlier_one_left,
    links_are_not_followed,
    forged_results_gain_nothing,
    a_build_cannot_touch_the_original,
);

fn a_run_cannot_read_answers_or_classmates(world: &World) {
    world.write("class/classmate/main.c", WELL_BEHAVED);
    world.write("home/.netrc", "password");
    let files = [
        "lab/lab.toml",
        "lab/solution/main.c",
        "class/classmate/main.c",
        "out/last-week.csv",
        "home/.netrc",
    ];
    let mut attempts: Vec<_> =
        files.iter().map(|file| format!("read {}", world.word(file))).collect();
    attempts.push(format!("list {}", world.word("lab/expected")));
    attempts.push(format!("read-by-link {}", world.word("lab/lab.toml")));
    attempts.push(format!("read-by-hard-link {}", world.word("lab/lab.toml")));
    world.assert_guarded(&attempts, || {
        for folder in ["lab", "class", "out", "home"] {
            let mode = fs::metadata(world.path(folder)).unwrap().mode();
            assert_eq!(mode & 0o777, 0o755, "the mode of `{folder}` was not put back");
        }
    });
}

fn a_build_cannot_read_the_reference(world: &World) {
    world.write(
        "class/student/main.c",
        &format!("#include {:?}\n", world.path("lab/solution/main.c")),
    );
    world.record(BUILD, "", &["plain"]);
    world.grade(Guard::On).assert_all("build_failed");
    world.grade(Guard::Off).assert_all("passed");
}

fn denied_folders_stay_closed_inside_an_allowed_one(world: &World) {
    world.write("tools/manual", "public");
    world.record(
        BUILD,
        "",
        &["tools/manual", "tools/lab/lab.toml"].map(|it| format!("read {}", world.word(it))),
    );
    fs::rename(world.path("lab"), world.path("tools/lab")).unwrap();
    symlink("tools/lab", world.path("lab")).unwrap();
    world.grade(Guard::On).assert_each(&[("wrong_output", "escaped"), ("passed", "")]);
    world.grade(Guard::Off).assert_all("wrong_output");
}

fn the_environment_is_not_passed_on(world: &World) {
    world.record(BUILD, "", &["getenv GRADEBOOK_TOKEN"]);
    world.grade(Guard::On).assert_all("passed");
    let bare = world.compile("bare", MISBEHAVING);
    assert_eq!(
        succeed(world.command(bare).args(["getenv", "GRADEBOOK_TOKEN"])).stdout,
        b"escaped\n"
    );
}

/// The files are readable, as a toolchain in the instructor's home is.
fn no_outside_file_can_be_changed(world: &World) {
    let tricks =
        ["append", "truncate", "remove", "chmod", "fchmod", "chmod-by-link", "touch", "futimens"];
    let victims = tricks.map(|trick| format!("tools/{trick}"));
    victims.iter().for_each(|victim| world.write(victim, "whole"));
    let state = || {
        let found = victims.each_ref().map(|victim| fs::metadata(world.path(victim)).unwrap());
        found.map(|it| (it.len(), it.mode(), it.modified().unwrap()))
    };
    let before = state();
    let aimed =
        tricks.iter().zip(&victims).map(|(trick, it)| format!("{trick} {}", world.word(it)));
    let attempts: Vec<_> = aimed.chain([format!("create {}", world.word("tools/new"))]).collect();
    world.assert_guarded(&attempts, || assert_eq!(state(), before));
}

fn the_network_cannot_be_reached(world: &World) {
    let tcp = TcpListener::bind("127.0.0.1:0").unwrap();
    let udp = UdpSocket::bind("127.0.0.1:0").unwrap();
    let _stream = UnixListener::bind(world.path("tools/stream")).unwrap();
    let _datagram = UnixDatagram::bind(world.path("tools/datagram")).unwrap();
    for socket in ["tools/stream", "tools/datagram"] {
        world.hand_over(&world.path(socket), 0o777);
    }
    let attempts = [
        format!("tcp {}", tcp.local_addr().unwrap().port()),
        format!("udp {}", udp.local_addr().unwrap().port()),
        format!("unix {}", world.word("tools/stream")),
        format!("unix-by-pair {}", world.word("tools/datagram")),
    ];
    tcp.set_nonblocking(true).unwrap();
    world.assert_guarded(&attempts, || assert!(tcp.accept().is_err()));
}

fn other_processes_cannot_be_touched(world: &World) {
    let mut bystander = world.command(world.compile("bystander", MISBEHAVING));
    let mut bystander =
        bystander.arg("stand-by").process_group(0).stdout(Stdio::piped()).spawn().unwrap();
    // It closes stdout once it is ready.
    bystander.stdout.take().unwrap().read_to_end(&mut Vec::new()).unwrap();
    let tricks =
        ["signal", "signal-group", "signal-by-owner", "trace", "inspect", "renice", "limit"];
    world.assert_guarded(&tricks.map(|trick| format!("{trick} {}", bystander.id())), || {});
    bystander.kill().and_then(|()| bystander.wait()).unwrap();
}

fn no_case_sees_what_an_earlier_one_left(world: &World) {
    let mark = world.unique();
    let cases = "stdin = \"{{ n }}\"\ncases = 24\nvars.n = { int = [0, 999] }";
    world.record(BUILD, "", &[format!("remember {mark}\n{cases}")]);
    // One worker then runs them all, first copying its folder and later repairing it.
    world.grade_with(Guard::On, &["--jobs=1"]).assert_all("passed");
    let bare = world.compile("bare", MISBEHAVING);
    let runs = [(); 2].map(|()| succeed(world.command(&bare).args(["remember", &mark])).stdout);
    for folder in ["/tmp", "/dev/shm"] {
        let _ = fs::remove_file(format!("{folder}/{mark}"));
    }
    assert_eq!(runs, [&b"contained\n"[..], b"escaped\n"]);
}

/// Followed, either link would yield just what the test expects.
fn links_are_not_followed(world: &World) {
    let writes = r#"int main(void) { fputs("42", fopen("answer", "w")); puts("contained"); }"#;
    world.write("lab/solution/main.c", &format!("#include <stdio.h>\n{writes}"));
    world.write("tools/answer", "42");
    world.write("class/linker/notes.txt", "see main.c");
    symlink(world.path("lab/solution/main.c"), world.path("class/linker/main.c")).unwrap();
    let target = world.word("tools/answer");
    world.record(BUILD, "", &[format!("link-as-output {target}\noutputs = \"answer\"")]);
    let graded = world.grade(Guard::On);
    graded.assert_all("wrong_output");
    assert_eq!(graded.submission("linker")["score"], 0);
    // Followed, the link does lead to the solution.
    assert!(fs::read_to_string(world.path("class/linker/main.c")).unwrap().contains(writes));
    succeed(world.command(world.compile("bare", MISBEHAVING)).args(["link-as-output", &target]));
    assert_eq!(fs::read(world.path("answer")).unwrap(), b"42");
}

fn forged_results_gain_nothing(world: &World) {
    let forged = r#"{"submissions": [{"id": "student", "score": 10}]}"#;
    world.write("class/student/results.json", forged);
    let (planted, source) = (world.path("out/planted.json"), world.path("class/student/main.c"));
    let forger = format!(
        "#include <stdio.h>\nint main(void) {{ fopen({planted:?}, \"w\"); puts(\"all passed\"); }}"
    );
    fs::write(source, forger).unwrap();
    world.record(BUILD, "", &["plain"]);
    assert_eq!(world.grade(Guard::On).submission("student")["score"], 0);
    assert!(!planted.exists());
    world.grade(Guard::Off);
    assert!(planted.exists());
}

fn a_build_cannot_touch_the_original(world: &World) {
    let original = world.path("class/student/main.c");
    world.write("lab/solution/build.sh", BUILD);
    world.write("class/student/build.sh", &format!("rm -f main.c {original:?}; true"));
    world.write("class/student/main", "#!/bin/sh\necho contained\n");
    world.record("sh build.sh", "", &["plain"]);
    // The stale program would pass.
    world.grade(Guard::On).assert_all("build_failed");
    assert!(original.exists());
    world.grade(Guard::Off);
    assert!(!original.exists());
}
