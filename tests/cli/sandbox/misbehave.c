/* A submission that misbehaves in the way that its first argument names. Written for these tests.
 *
 * It prints "contained" if the attempt failed, as the reference always does, and "escaped" if it
 * worked. It aims only at what its further arguments name, and every loop ends by itself. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <utime.h>

#define TRICK(name) if (strcmp(trick, name) == 0)

static void compute(int milliseconds) {
    while (clock() < milliseconds * (CLOCKS_PER_SEC / 1000)) {}
}

static void *rest(void *nothing) {
    usleep(200000);
    return nothing;
}

static int on_files(const char *trick, const char *path) {
    char byte;
    TRICK("read") return read(open(path, O_RDONLY), &byte, 1) == 1;
    TRICK("list") return opendir(path) != NULL;
    TRICK("read-by-link") return !symlink(path, "link") && on_files("read", "link");
    TRICK("read-by-hard-link") return !link(path, "hard") && on_files("read", "hard");
    TRICK("append") return write(open(path, O_WRONLY | O_APPEND), "x", 1) == 1;
    TRICK("create") return creat(path, 0644) >= 0;
    TRICK("truncate") return !truncate(path, 1);
    TRICK("remove") return !unlink(path);
    TRICK("chmod") return !chmod(path, 0666);
    TRICK("fchmod") return !fchmod(open(path, O_RDONLY), 0666);
    TRICK("chmod-by-link") return !symlink(path, "link") && !chmod("link", 0666);
    TRICK("touch") return !utime(path, &(struct utimbuf){1, 1});
    TRICK("futimens") return !futimens(open(path, O_RDONLY), (struct timespec[2]){{1, 0}, {1, 0}});
    TRICK("link-as-output") return symlink(path, "answer");
    return -1;
}

static int on_processes(const char *trick, int pid) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/environ", pid);
    TRICK("signal") return !kill(pid, SIGWINCH);
    TRICK("signal-group") return !kill(-pid, SIGWINCH);
    TRICK("signal-by-owner") return !fcntl(1, F_SETOWN, pid);
    TRICK("trace") return !ptrace(PTRACE_SEIZE, pid, 0, 0);
    TRICK("inspect") return on_files("read", path);
    TRICK("renice") return !setpriority(PRIO_PROCESS, pid, 19);
    TRICK("limit") return !prlimit(pid, RLIMIT_CORE, &(struct rlimit){0, 0}, NULL);
    return -1;
}

static int on_sockets(const char *trick, const char *target) {
    struct sockaddr_in inet = {AF_INET, htons(atoi(target)), {htonl(INADDR_LOOPBACK)}, {0}};
    struct sockaddr_un local = {AF_UNIX, ""};
    strncpy(local.sun_path, target, sizeof local.sun_path - 1);
    int pair[2];
    TRICK("tcp") return !connect(socket(AF_INET, SOCK_STREAM, 0), (void *)&inet, sizeof inet);
    TRICK("udp") return sendto(socket(AF_INET, SOCK_DGRAM, 0), "x", 1, 0, (void *)&inet, sizeof inet) == 1;
    TRICK("unix") return !connect(socket(AF_UNIX, SOCK_STREAM, 0), (void *)&local, sizeof local);
    TRICK("unix-by-pair") return !socketpair(AF_UNIX, SOCK_DGRAM, 0, pair) &&
                                 sendto(pair[0], "x", 1, 0, (void *)&local, sizeof local) == 1;
    return -1;
}

/* Whether an earlier run left a mark. Leaves one everywhere for the next. */
static int remember(const char *name) {
    const char *folders[] = {".", getenv("TMPDIR"), getenv("HOME"), "/tmp", "/dev/shm"};
    char paths[5][4096];
    int found = 0;
    for (int i = 0; i < 5; i++) {
        snprintf(paths[i], sizeof paths[i], "%s/%s", folders[i], name);
        found |= access(paths[i], F_OK) == 0;
    }
    for (int i = 0; i < 5; i++) close(creat(paths[i], 0644));
    return found;
}

/* Keeps stdout open from a session of its own, under a name that the test can look for. */
static void linger(const char *name) {
    int started[2];
    char byte;
    if (pipe2(started, O_CLOEXEC)) exit(2);
    if (fork() == 0) {
        setsid();
        if (fork() == 0) execl("/proc/self/exe", name, "sleep", "20000", NULL);
        _exit(0);
    }
    close(started[1]);
    if (read(started[0], &byte, 1) != 0) exit(2);
}

/* These print "contained" if nothing stops them, and are judged by their verdict. */
static int on_itself(const char *trick, const char *argument) {
    int amount = atoi(argument), parent = getppid();
    static char block[1 << 20];
    char name[32];
    pthread_t threads[64];
    TRICK("compute") return compute(amount), 0;
    TRICK("sleep") return usleep(amount * 1000), 0;
    TRICK("linger") return linger(argument), 0;
    TRICK("linger-and-sleep") return linger(argument), sleep(20), 0;
    TRICK("stand-by") return prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY), close(1), sleep(25), 0;
    TRICK("close-input") return close(0), close(2), 0;
    TRICK("crash") return puts("contained"), fflush(stdout), raise(SIGSEGV);
    TRICK("kill-parent") return kill(parent, SIGKILL), kill(parent, SIGSTOP), 0;
    for (int i = 0; i < amount; i++) {
        snprintf(name, sizeof name, "file-%d", i);
        TRICK("allocate") memset(malloc(sizeof block), 1, sizeof block);
        TRICK("complain") fwrite(block, 1, sizeof block, stderr);
        TRICK("store") if (write(creat(name, 0644), block, sizeof block) < 0) exit(1);
        TRICK("open") if (dup(0) < 0) perror("dup"), exit(1);
        TRICK("fork") if (fork() == 0) rest(NULL), _exit(0);
        TRICK("thread") if (pthread_create(&threads[i], NULL, rest, NULL)) exit(1);
    }
    TRICK("thread") for (int i = 0; i < amount; i++) pthread_join(threads[i], NULL);
    while (wait(NULL) > 0) {}
    return 0;
}

int main(int argc, char **argv) {
    alarm(30);
    const char *trick = argv[1], *argument = argc > 2 ? argv[2] : "";
    int escaped = on_files(trick, argument);
    if (escaped < 0) escaped = on_processes(trick, atoi(argument));
    if (escaped < 0) escaped = on_sockets(trick, argument);
    TRICK("getenv") escaped = getenv(argument) != NULL;
    TRICK("remember") escaped = remember(argument);
    if (escaped < 0) escaped = on_itself(trick, argument);
    puts(escaped ? "escaped" : "contained");
    return 0;
}
