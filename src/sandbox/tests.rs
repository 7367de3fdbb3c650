//! The promises of [`Sandbox::run`] that the engine builds on, under each layer.
//!
//! What a misbehaving program cannot do is tested through the binary, in `tests/cli/sandbox`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use tempfile::TempDir;

use super::*;

struct Fixture {
    sandbox: Sandbox,
    scratch: TempDir,
}

impl Fixture {
    fn new(layer: Option<Layer>) -> Self {
        let scratch = tempfile::tempdir().unwrap();
        let settings = Settings { scratch: scratch.path().into(), layer, ..Settings::default() };
        Self { sandbox: Sandbox::new(settings).unwrap(), scratch }
    }

    fn folder(&self, files: &[(&str, &str)]) -> PathBuf {
        let folder = tempfile::tempdir_in(self.scratch.path()).unwrap().keep();
        for (name, text) in files {
            crate::base::files::write(&folder.join(name), text.as_bytes()).unwrap();
        }
        folder
    }

    /// A folder that holds the program `./main`.
    fn compile(&self, source: &str) -> PathBuf {
        let headers = ["stdio", "stdlib", "string", "unistd", "fcntl", "signal", "time", "pthread"];
        let headers = headers.iter().chain(&["sys/mman", "sys/stat", "sys/wait"]);
        let headers: String = headers.map(|name| format!("#include <{name}.h>\n")).collect();
        let folder = self.folder(&[("main.c", &(headers + source)), ("data", "original")]);
        let built = self.shell("gcc -w -pthread main.c -o main", Folder::Kept(&folder), |it| it);
        assert_eq!(built.ending, Ending::Exited(0), "{}", String::from_utf8_lossy(&built.stderr));
        folder
    }

    fn shell<'a>(
        &self,
        script: &str,
        folder: Folder<'a>,
        adjust: impl FnOnce(Request<'a>) -> Request<'a>,
    ) -> Outcome {
        let argv = ["sh", "-c", script].map(OsString::from);
        self.sandbox.run(&Request { argv: &argv, ..adjust(Request::plain(&[], folder)) }).unwrap()
    }

    fn run_c(&self, source: &str, adjust: impl FnOnce(&mut Limits)) -> Outcome {
        let folder = self.compile(source);
        let argv = ["./main".into()];
        let mut request = Request::plain(&argv, Folder::Fresh(&folder));
        adjust(&mut request.limits);
        self.sandbox.run(&request).unwrap()
    }
}

#[track_caller]
fn printed(outcome: &Outcome) -> &str {
    assert_eq!(outcome.ending, Ending::Exited(0), "{}", String::from_utf8_lossy(&outcome.stderr));
    str::from_utf8(&outcome.stdout).unwrap()
}

fn a_fresh_folder_is_repaired_after_any_change(fixture: &Fixture) {
    let folder = fixture.compile(
        r#"int main() {
            volatile char *data = mmap(0, 8, PROT_READ | PROT_WRITE, MAP_SHARED, open("data", O_RDWR), 0);
            data[0] = data[1];
        }"#,
    );
    crate::base::files::write(&folder.join("a/b/deep"), b"deep").unwrap();
    let run = |script| fixture.shell(script, Folder::Fresh(&folder), |it| it);
    let look =
        "find . $TMPDIR/left -exec stat -c '%n %a %F' {} + 2>/dev/null | sort; cat data a/b/deep";
    let first = run(look);
    // A worker copies the whole folder at first, and later only what changed.
    for change in [
        "./main",
        "echo more >> data",
        "ln data a/x && echo more >> a/x && rm a/x",
        "mv a z && mkdir a && ln -s /etc a/b",
        "chmod 0 a/b/deep a/b a .",
        "rm -r ./*",
        "mkdir -p $(seq -s / 300) $TMPDIR/left && mkfifo pipe",
    ]
    .repeat(3)
    {
        printed(&run(change));
        assert_eq!(printed(&run(look)), printed(&first), "after `{change}`");
    }
    assert!(printed(&first).ends_with("originaldeep"));
}

fn a_kept_folder_gets_only_files_and_folders(fixture: &Fixture) {
    let folder = fixture.folder(&[("same", "1"), ("old/x", "2"), ("edit", "3"), ("swap", "4")]);
    let script = "rm -r old swap; echo 5 > edit; mkdir new; echo 6 > new/x; chmod 700 new/x; \
                  ln -s /etc/passwd swap; mkfifo pipe";
    printed(&fixture.shell(script, Folder::Kept(&folder), |it| it));
    let mut names: Vec<_> =
        fs::read_dir(&folder).unwrap().map(|it| it.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["edit", "new", "same"]);
    assert_eq!(fs::read(folder.join("edit")).unwrap(), b"5\n");
    assert_eq!(fs::metadata(folder.join("new/x")).unwrap().permissions().mode() & 0o777, 0o700);
}

fn files_go_in_and_come_back(fixture: &Fixture) {
    let folder = fixture.folder(&[("data", "original")]);
    let files = [
        InputFile { name: "data", content: b"over", mode: 0o640 },
        InputFile { name: "in/more", content: b"!", mode: 0o600 },
    ];
    let collect = ["data", "out", "none", "link", "through/passwd"].map(String::from);
    let script = "cat data in/more > out; chmod 0 out; ln -s data link; ln -s /etc through";
    let outcome = fixture.shell(script, Folder::Fresh(&folder), |it| Request {
        files: &files,
        collect: &collect,
        ..it
    });
    let file = |content: &[u8], mode| Collected::File { content: content.into(), mode };
    let (none, irregular) = (Collected::Missing, Collected::NotRegular);
    assert_eq!(
        outcome.files,
        [file(b"over", 0o640), file(b"over!", 0), none, irregular.clone(), irregular]
    );
    assert_eq!(
        printed(&fixture.shell("ls; cat data", Folder::Fresh(&folder), |it| it)),
        "data\noriginal"
    );
}

fn readable_paths_last_for_one_command(fixture: &Fixture) {
    let tools = fixture.folder(&[("greet", "#!/bin/sh\necho hello\n")]);
    fs::set_permissions(tools.join("greet"), fs::Permissions::from_mode(0o700)).unwrap();
    let note = fixture.folder(&[("note", "shared\n"), ("beside", "secret\n")]).join("note");
    let (folder, readable) = (fixture.folder(&[]), [tools.clone(), note.clone()]);
    let env = [("PATH".to_owned(), format!("{}:$PATH", tools.display()))];
    let script = format!(
        "greet; cat {0} {1}; true",
        note.display(),
        note.with_file_name("beside").display()
    );
    let run = |readable| {
        fixture.shell(&script, Folder::Fresh(&folder), |it| Request { readable, env: &env, ..it })
    };
    if fixture.sandbox.layer() == Layer::Limits {
        return assert_eq!(printed(&run(&readable)), "hello\nshared\nsecret\n");
    }
    for _ in 0..2 {
        assert_eq!(printed(&run(&readable)), "hello\nshared\n");
        assert_eq!(printed(&run(&[])), "");
    }
}

fn streams_behave_as_programs_expect(fixture: &Fixture) {
    let folder = fixture.compile(
        r#"int main() {
            struct stat in; char word[9];
            if (fstat(0, &in) || fseek(stdin, 4, SEEK_SET) || scanf("%8s", word) != 1) return 1;
            if (fchmod(1, in.st_mode) || fchmod(open("out", O_CREAT | O_WRONLY, 0600), 0640)) return 2;
            FILE *temporary = tmpfile();
            if (!temporary || fputs("x", temporary) < 0 || fflush(temporary)) return 3;
            printf("%ld %s\n", in.st_size, word);
        }"#,
    );
    let script = "./main && cat /dev/stdin > /dev/stdout && head -c1 /dev/urandom > /dev/null \
                  && touch -d @86400 out && stat -c ' %a %Y' out && umask && ulimit -s && ulimit -c";
    for (input, size) in [("one two three", 13), ("one two", 7)] {
        let stdin = Stdin::Bytes(input.as_bytes());
        let outcome = fixture.shell(script, Folder::Fresh(&folder), |it| Request { stdin, ..it });
        assert_eq!(printed(&outcome), format!("{size} two\n{input} 640 86400\n0022\n8192\n0\n"));
    }
}

fn a_dialogue_waits_for_each_prompt(fixture: &Fixture) {
    let folder = fixture.compile(
        r#"int main() {
            static char line[9000];
            while (printf("name? "), fgets(line, sizeof line, stdin)) printf("%zu\n", strlen(line));
            clearerr(stdin);
            return getchar() != EOF;
        }"#,
    );
    let step = |prompt, send: &str| Step {
        wait_for: regex::bytes::Regex::new(prompt).ok(),
        send: send.into(),
    };
    let steps =
        [step("name", "a\x7f\r\n"), step("name", &("b".repeat(5000) + "\n")), step("never", "")];
    let run = |steps, wall| {
        fixture.shell("./main", Folder::Fresh(&folder), |it| Request {
            stdin: Stdin::Dialogue(steps),
            limits: Limits { wall: Duration::from_millis(wall), ..it.limits },
            ..it
        })
    };
    let whole = run(&steps[..2], 5000);
    assert_eq!((printed(&whole), whole.steps_done), ("name? 4\nname? 5001\nname? ", 2));
    let stuck = run(&steps, 300);
    assert_eq!((stuck.ending, stuck.steps_done), (Ending::Exceeded(Limit::Wall), 2));
}

fn each_limit_is_named(fixture: &Fixture) {
    let tight = |limits: &mut Limits| {
        let (cpu, wall) = (Duration::from_millis(500), Duration::from_millis(700));
        *limits = Limits {
            cpu,
            wall,
            memory: 32 << 20,
            output: 1000,
            disk: 1 << 20,
            processes: 8,
            open_files: 32,
        };
    };
    for (limit, body) in [
        (Limit::Cpu, "while (clock() < 5 * CLOCKS_PER_SEC);"),
        (
            Limit::Cpu,
            "for (int i = 0; i < 99; i++) if (!fork()) { while (clock() < 50000); exit(0); } else wait(0);",
        ),
        (Limit::Wall, "sleep(5);"),
        (Limit::Memory, "for (int i = 0; i < 99999; i++) *(char *)malloc(1 << 20) = 1;"),
        (Limit::Memory, "fork(); fork(); memset(malloc(12 << 20), 1, 12 << 20); sleep(5);"),
        (Limit::Output, r#"printf("%1001d", 1);"#),
        (
            Limit::Disk,
            r#"FILE *f = fopen("f", "w"); for (int i = 0; i < 9 << 20; i++) putc(1, f);"#,
        ),
        (
            Limit::Disk,
            r#"char n[9]; for (int i = 0; i < 999; i++) sprintf(n, "%d", i), close(creat(n, 0600));"#,
        ),
        (
            Limit::Disk,
            r#"mkdir("d", 0700); for (int i = 0; i < 2; i++) ftruncate(creat(i ? "d/a" : "d/b", 0600), 1 << 20); chmod("d", 0);"#,
        ),
        (Limit::Processes, "for (int i = 0; i < 6; i++) fork(); sleep(5);"),
    ] {
        let outcome = fixture.run_c(&format!("int main() {{ {body} }}"), tight);
        assert_eq!(outcome.ending, Ending::Exceeded(limit), "{body}");
    }
    let opener =
        r#"int main() { for (int i = 0; i < 99; i++) if (dup(0) < 0) return perror(""), 1; }"#;
    assert_eq!(fixture.run_c(opener, tight).limit_hit, Some(Limit::OpenFiles));
    let frugal = r#"int main() {
        mmap(0, 1L << 36, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        memset(malloc(16 << 20), 1, 16 << 20); fork(); fork(); usleep(50000); while (wait(0) > 0);
    }"#;
    assert_eq!(fixture.run_c(frugal, tight).ending, Ending::Exited(0));
}

fn endings_are_told_apart(fixture: &Fixture) {
    let folder = fixture.folder(&[("text", "words")]);
    let ending = |words: &[&str]| {
        let argv: Vec<_> = words.iter().map(OsString::from).collect();
        fixture.sandbox.run(&Request::plain(&argv, Folder::Fresh(&folder))).unwrap().ending
    };
    assert_eq!(ending(&["sh", "-c", "exit 139"]), Ending::Exited(139));
    assert_eq!(ending(&["sh", "-c", "kill -SEGV $$"]), Ending::Signalled(libc::SIGSEGV));
    assert_eq!(ending(&["no-such-program"]), Ending::NotStarted(std::io::ErrorKind::NotFound));
    assert_eq!(ending(&["./text"]), Ending::NotStarted(std::io::ErrorKind::PermissionDenied));
    for attack in ["kill -KILL $PPID; sleep 0.1", "kill -STOP $PPID; sleep 0.1", "kill -KILL 0"] {
        ending(&["sh", "-c", attack]);
        assert_eq!(ending(&["true"]), Ending::Exited(0), "after `{attack}`");
    }
}

fn threads_share_the_pool_without_mixing_folders(fixture: &Fixture) {
    let folders: Vec<_> = (0..7).map(|n| fixture.folder(&[("name", &n.to_string())])).collect();
    std::thread::scope(|scope| {
        for start in 0..3 {
            let folders = &folders;
            scope.spawn(move || {
                for n in (start..30).map(|turn| turn % 7) {
                    let script = "cat name; echo spoilt > name";
                    let outcome = fixture.shell(script, Folder::Fresh(&folders[n]), |it| it);
                    assert_eq!(printed(&outcome), n.to_string());
                }
            });
        }
    });
}

macro_rules! under_each_layer {
    ($($check:ident),* $(,)?) => {
        under_each_layer!(@ best, None, cfg(test), $($check)*);
        under_each_layer!(@ limits, Some(Layer::Limits), cfg(test), $($check)*);
        under_each_layer!(@ landlock, Some(Layer::Landlock), ignore = "needs Landlock", $($check)*);
        under_each_layer!(@ user, Some(Layer::User), ignore = "needs root", $($check)*);
    };
    (@ $module:ident, $layer:expr, $attribute:meta, $($check:ident)*) => {
        mod $module {
            use super::*;
            $(#[test] #[$attribute] fn $check() { super::$check(&Fixture::new($layer)) })*
        }
    };
}

under_each_layer!(
    a_fresh_folder_is_repaired_after_any_change,
    a_kept_folder_gets_only_files_and_folders,
    files_go_in_and_come_back,
    readable_paths_last_for_one_command,
    streams_behave_as_programs_expect,
    a_dialogue_waits_for_each_prompt,
    each_limit_is_named,
    endings_are_told_apart,
    threads_share_the_pool_without_mixing_folders,
);

/// As on Ubuntu 22.04 and 24.04, where the broker and the filter stand in for newer rules.
#[test]
#[ignore = "needs Landlock"]
fn an_old_landlock_still_guards_signals_and_truncation() {
    let (scratch, tools) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let victim = tools.path().join("library");
    fs::write(&victim, "whole").unwrap();
    let allow = vec![tools.path().to_owned()];
    let settings = Settings { scratch: scratch.path().into(), allow, ..Settings::default() };
    let plan =
        Plan::new(&settings, &Toolchains::find(&settings).unwrap(), Layer::Landlock).unwrap();
    let fixture =
        Fixture { sandbox: Sandbox::start(Plan { landlock: 1, ..plan }).unwrap(), scratch };
    let mut bystander = std::process::Command::new("sleep");
    let mut bystander =
        std::os::unix::process::CommandExt::process_group(bystander.arg("20"), 0).spawn().unwrap();
    let source = format!(
        r#"int main() {{
            int child = fork();
            if (!child) sleep(5), exit(0);
            setpgid(child, child);
            printf("%d %d %d ", kill({pid}, SIGKILL), kill(-{pid}, SIGKILL), kill(getppid(), SIGKILL));
            printf("%d %d ", truncate({victim:?}, 0), open({victim:?}, O_RDONLY | O_TRUNC));
            printf("%d %d %d", kill(child, 0), kill(-child, SIGKILL), raise(SIGCONT));
        }}"#,
        pid = bystander.id(),
    );
    assert_eq!(printed(&fixture.run_c(&source, |_| {})), "-1 -1 -1 -1 -1 0 0 0");
    assert_eq!(fs::read(victim).unwrap(), b"whole");
    assert!(bystander.try_wait().unwrap().is_none());
    bystander.kill().and_then(|()| bystander.wait()).unwrap();
}

#[test]
#[ignore = "needs user namespaces"]
fn every_run_gets_the_same_paths_addresses_and_process_id() {
    let source = r#"extern char **environ;
        int main() {
            char here[99];
            printf("%s %p %p %d", getcwd(here, 99), here, malloc(1), getpid());
            for (char **variable = environ; *variable; variable++) puts(*variable);
        }"#;
    let [first, second] =
        [(); 2].map(|()| Fixture::new(Some(Layer::Namespaces)).run_c(source, |_| {}));
    assert_eq!(printed(&first), printed(&second));
}

#[test]
fn a_limit_of_a_few_milliseconds_is_kept() {
    let fixture = Fixture::new(None);
    let limit = Duration::from_millis(10);
    let ending = |microseconds: u32| {
        let source = format!("int main() {{ while (clock() < {microseconds}); }}");
        fixture.run_c(&source, |limits| (limits.cpu, limits.wall) = (limit, limit * 10)).ending
    };
    assert_eq!(ending(7_000), Ending::Exited(0));
    assert_eq!(ending(11_000), Ending::Exceeded(Limit::Cpu));
}
