//! Real compilers, interpreters and memory checkers inside the sandbox.

use std::path::Path;
use std::process::Command;

use super::world::{BUILD, Guard, Setting, WELL_BEHAVED, Who, World, succeed};

super::in_every_setting!(
    ignore = "needs root, every layer, clang, g++, make, Python, Perl, Java, valgrind and rustup":
    every_language_builds_and_runs,
    java_fits_the_default_memory_limit,
    rust_builds_from_an_allowed_folder,
    sanitizers_and_valgrind_find_a_leak,
    a_toolchain_in_the_home_folder_is_admitted_alone,
);

const CRATE: [(&str, &str); 2] = [
    ("Cargo.toml", "[package]\nname = \"main\"\nedition = \"2021\"\n"),
    ("src/main.rs", "fn main() { println!(\"contained\") }"),
];

/// The same files are the reference and the submission.
fn assert_works(world: &World, files: &[(&str, &str)], build: &str, run: &str) {
    for (name, text) in files {
        world.write(&format!("lab/solution/{name}"), text);
        world.write(&format!("class/student/{name}"), text);
    }
    world.record(
        build,
        &format!("run = {run:?}\n[limits]\ntime = \"20s\""),
        &["x\nstdout = \"contained\\n\""],
    );
    world.grade(Guard::On).assert_all("passed");
}

fn every_language_builds_and_runs(world: &World) {
    let threads = "#include <iostream>\n#include <thread>\n\
                   int main() { std::thread([] { std::cout << \"contained\\n\"; }).join(); }";
    let python = "import subprocess, tempfile\nwith tempfile.TemporaryDirectory():\n    \
                  print(subprocess.getoutput('echo contained'))\n";
    let makefile = "main: main.o\nmain.o: main.c\n";
    assert_works(world, &[("main.c", WELL_BEHAVED)], "clang main.c -o main", "./main");
    assert_works(world, &[("Makefile", makefile)], "make -j2", "./main");
    assert_works(world, &[("main.cc", threads)], "g++ -pthread main.cc -o main", "./main");
    assert_works(world, &[("main.py", python)], "python3 -m py_compile main.py", "python3 main.py");
    assert_works(
        world,
        &[("main.pl", "use POSIX; print qq(contained\\n);")],
        "perl -c main.pl",
        "perl main.pl",
    );
}

/// A copy of the toolchain that built these tests, since another user cannot reach that one.
fn rust_builds_from_an_allowed_folder(world: &World) {
    let toolchain = Path::new(env!("CARGO")).ancestors().nth(2).unwrap();
    let copy = "cp -al bin lib \"$0\" || cp -a bin lib \"$0\"";
    succeed(Command::new("sh").args(["-c", copy]).arg(world.path("tools")).current_dir(toolchain));
    assert_works(world, &CRATE, "cargo build --offline && rustc src/main.rs", "target/debug/main");
}

/// Makes several times the limit in garbage, while it keeps a third of it.
fn java_fits_the_default_memory_limit(world: &World) {
    let source = r#"public class Main {
        public static void main(String[] arguments) throws Exception {
            int[][] kept = new int[80][];
            for (int i = 0; i < 1000; i++) kept[i % 80] = new int[1 << 18];
            if (java.io.File.createTempFile("main", "").exists()) System.out.println("contained");
        }
    }"#;
    assert_works(world, &[("Main.java", source)], "javac Main.java", "java Main");
}

fn sanitizers_and_valgrind_find_a_leak(world: &World) {
    let leak = "#include <stdio.h>\n#include <stdlib.h>\n\
                int main(void) { for (int i = 0; i < 9; i++) malloc(9); puts(\"contained\"); }";
    world.write("class/student/main.c", leak);
    world.write("class/tidy/main.c", WELL_BEHAVED);
    let cases = "stdin = \"{{ n }}\"\ncases = 20\nvars.n = { int = [0, 99999] }";
    let tests = [format!("a\nmemcheck = true\n{cases}"), "b\nmemcheck.tool = \"valgrind\"".into()];
    world.record(BUILD, "", &tests);
    let graded = world.grade(Guard::On);
    graded.assert_all("memory_error");
    assert_eq!(graded.submission("tidy")["score"], 10);
}

/// Laid out as pyenv does it: a shim that only the manager can see through.
fn a_toolchain_in_the_home_folder_is_admitted_alone(world: &World) {
    let (root, version) = (world.word("home/.toyenv"), world.word("home/.toyenv/versions/1"));
    let tool = format!(
        "#!/bin/sh\ncat {version}/lib/word\ncat {version}/credentials {root}/token\ntrue\n"
    );
    world.write("home/.toyenv/shims/toy", "#!/bin/sh\nexit 9\n");
    world.write("home/.toyenv/bin/toyenv", &format!("#!/bin/sh\necho {version}/bin/$2\n"));
    world.write("home/.toyenv/versions/1/bin/toy", &tool);
    world.write("home/.toyenv/versions/1/lib/word", "contained\n");
    for secret in ["home/.toyenv/token", "home/.toyenv/versions/1/credentials"] {
        world.write(secret, "secret\n");
        world.hand_over(&world.path(secret), 0o600);
    }
    world.hand_over(&world.path("home"), 0o700);
    world.write_lab("true", "run = \"toy\"", &["x\nstdout = \"contained\\n\""]);
    let record = |guard| {
        let mut command = world.labgrade(guard, &["record", "lab"]);
        command.env("PATH", format!("{root}/shims:/usr/bin:/bin"));
        command
    };
    // Without the guard it prints the secrets too, which contradicts the pin.
    assert_eq!(record(Guard::Off).output().unwrap().status.code(), Some(1));
    if world.layer() != "user" {
        return drop(succeed(&mut record(Guard::On)));
    }
    let refusal = String::from_utf8(record(Guard::On).output().unwrap().stderr).unwrap();
    assert!(refusal.contains(&format!("--allow-read {version}")), "{refusal}");
    succeed(record(Guard::On).args(["--allow-read", &version]));
}

/// Uses the toolchain that built these tests, wherever rustup keeps it.
#[test]
fn cargo_and_rustc_work_from_where_they_are_installed() {
    let world = World::new(Setting { layer: None, who: Who::Anyone });
    CRATE.iter().for_each(|(name, text)| world.write(&format!("lab/solution/{name}"), text));
    let build = "cargo build --offline && rustc src/main.rs";
    world.write_lab(build, "run = \"target/debug/main\"", &["x\nstdout = \"contained\\n\""]);
    let mut record = world.labgrade(Guard::On, &["record", "lab"]);
    let inherited = ["PATH", "HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN", "CARGO_HOME"];
    record.envs(inherited.iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
    if world.layer() == "user" {
        record.arg("--allow-read").arg(Path::new(env!("CARGO")).ancestors().nth(2).unwrap());
    }
    succeed(&mut record);
}
