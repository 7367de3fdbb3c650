//! Nothing of the way in which labgrade was started reaches a program.

use super::world::{BUILD, Guard, World, succeed};

super::in_every_setting!(the_graders_own_settings_reach_no_program);

const REPORTER: &str = r#"
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
int main(void) {
    sigset_t blocked;
    struct sigaction action;
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    for (int signal = 1; signal < 32; signal++) {
        sigaction(signal, NULL, &action);
        printf("%d%d ", sigismember(&blocked, signal), action.sa_handler == SIG_IGN);
    }
    int resources[] = { RLIMIT_STACK, RLIMIT_DATA, RLIMIT_AS, RLIMIT_CPU, RLIMIT_NOFILE, RLIMIT_FSIZE };
    struct rlimit limit;
    for (int i = 0; i < 6; i++) getrlimit(resources[i], &limit), printf("%lu ", limit.rlim_cur);
    struct stat file;
    stat("main.c", &file);
    printf("%o %o %d\n", umask(0), file.st_mode, fstat(9, &file));
}"#;

const ODD_STARTER: &str = r#"
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
static void lower(int resource, rlim_t to) {
    struct rlimit limit;
    getrlimit(resource, &limit);
    limit.rlim_cur = to;
    setrlimit(resource, &limit);
}
int main(int argc, char **argv) {
    int signals[] = { SIGINT, SIGQUIT, SIGHUP, SIGPIPE, SIGCHLD, SIGALRM, SIGFPE, SIGXFSZ };
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    for (int i = 0; i < 8; i++) signal(signals[i], SIG_IGN);
    lower(RLIMIT_STACK, 4 << 20), lower(RLIMIT_DATA, 8L << 30), lower(RLIMIT_AS, 16L << 30);
    lower(RLIMIT_CPU, 100), lower(RLIMIT_NOFILE, 100), lower(RLIMIT_FSIZE, 1 << 24);
    umask(077);
    dup2(2, 9);
    return execv(argv[1], argv + 1);
}"#;

fn the_graders_own_settings_reach_no_program(world: &World) {
    world.write("lab/solution/main.c", REPORTER);
    world.write("class/student/main.c", REPORTER);
    world.record(BUILD, "", &["report"]);
    let starter = world.compile("starter", ODD_STARTER);
    let grading = world.grading(Guard::On);
    succeed(world.command(&starter).arg(grading.get_program()).args(grading.get_args()));
    world.results().assert_all("passed");

    let reporter = world.compile("main", REPORTER);
    let oddly = succeed(world.command(&starter).arg(&reporter));
    assert_ne!(oddly.stdout, succeed(&mut world.command(&reporter)).stdout);
}

#[test]
#[ignore = "needs Landlock or user namespaces for an ordinary user"]
fn a_hard_limit_that_cannot_be_lifted_is_reported() {
    use super::world::{Setting, Who};
    let world = World::new(Setting { layer: None, who: Who::Ordinary });
    world.record(BUILD, "", &["sleep 1"]);
    let grading = world.grading(Guard::On);
    let mut shell = world.command("/bin/sh");
    shell.args(["-c", r#"ulimit -s 4096; exec "$0" "$@""#]);
    let output = succeed(shell.arg(grading.get_program()).args(grading.get_args()));
    assert!(String::from_utf8_lossy(&output.stderr).contains("fixed_limits"));
}
