// The least that grading can cost if each case starts a program: gcc, then a bare posix_spawn for
// each case, on all processors. Nothing is isolated, limited or compared.
//
// usage: floor JOBS CASES_FOLDER CASE_COUNT WORK keep|discard SOURCE...
//
// `keep` writes the output of source S on case C to WORK/S-C.out, so that it can be checked.
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

extern char **environ;

static const char *cases, *work;
static char **sources;
static int case_count, source_count;
static bool keep;
static atomic_int next_build, next_run;
static pthread_barrier_t all_built;

static void run(char *const argv[], const char *input, const char *output) {
    posix_spawn_file_actions_t streams;
    posix_spawn_file_actions_init(&streams);
    posix_spawn_file_actions_addopen(&streams, 0, input, O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&streams, 1, output, O_WRONLY | O_CREAT | O_TRUNC, 0644);
    pid_t child;
    int status;
    if (posix_spawnp(&child, argv[0], &streams, NULL, argv, environ) != 0 ||
        waitpid(child, &status, 0) < 0 || status != 0) {
        fprintf(stderr, "floor: %s failed\n", argv[0]);
        exit(1);
    }
    posix_spawn_file_actions_destroy(&streams);
}

static void *worker(void *unused) {
    char program[PATH_MAX], input[PATH_MAX], output[PATH_MAX];
    for (int source; (source = next_build++) < source_count;) {
        snprintf(program, sizeof program, "%s/%d", work, source);
        run((char *[]){"gcc", sources[source], "-o", program, NULL}, "/dev/null", "/dev/null");
    }
    pthread_barrier_wait(&all_built);
    for (int turn; (turn = next_run++) < source_count * case_count;) {
        int source = turn / case_count, number = turn % case_count;
        snprintf(program, sizeof program, "%s/%d", work, source);
        snprintf(input, sizeof input, "%s/%05d.in", cases, number);
        snprintf(output, sizeof output, "%s/%d-%d.out", work, source, number);
        run((char *[]){program, NULL}, input, keep ? output : "/dev/null");
    }
    return unused;
}

int main(int argc, char **argv) {
    int jobs = argc > 6 ? atoi(argv[1]) : 0;
    if (jobs < 1) {
        fputs("usage: floor JOBS CASES_FOLDER CASE_COUNT WORK keep|discard SOURCE...\n", stderr);
        return 2;
    }
    cases = argv[2];
    case_count = atoi(argv[3]);
    work = argv[4];
    keep = strcmp(argv[5], "keep") == 0;
    sources = argv + 6;
    source_count = argc - 6;

    pthread_t threads[jobs];
    pthread_barrier_init(&all_built, NULL, jobs);
    for (int i = 0; i < jobs; i++) {
        if (pthread_create(&threads[i], NULL, worker, NULL) != 0) {
            fputs("floor: cannot start a thread\n", stderr);
            return 1;
        }
    }
    for (int i = 0; i < jobs; i++) {
        pthread_join(threads[i], NULL);
    }
    return 0;
}
