// Does what its input names. `look` prints whatever could tell a forked start from a new one.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TEMPLATE = 32000 };
static int runs;

// Words that are neither small nor addresses are clock readings and canaries.
static unsigned long digest(volatile unsigned long *words, int count) {
    unsigned long sum = 0;
    for (int i = 0; i < count; i++) {
        unsigned long word = words[i], top = word >> 32;
        sum = sum * 31 + (word < 256 || top == 0x7fff || top == 0x5555 ? word : 1);
    }
    return sum;
}

static unsigned long leftovers(void) {
    volatile unsigned long unset[2000];
    return digest(unset, 2000);
}

static int is_forked(void) {
    unsigned flags = 0;
    FILE *stat = fopen("/proc/self/stat", "r");
    fscanf(stat, "%*d %*s %*c %*d %*d %*d %*d %*d %u", &flags);
    return (flags & 0x40) != 0;
}

static void look(unsigned long stack) {
    void *block = malloc(4000);
    printf("%lx %lx %p %p %p %d\n", stack, digest(block, 500), block, &block, puts, runs++);
    int death = 0;
    prctl(PR_GET_PDEATHSIG, &death);
    printf("%d %d %d %d %o %d\n", getpid(), getppid(), getsid(0), nice(0), umask(0), death);
    for (int fd = 0; fd < 8; fd++) {
        printf("%x/%x ", fcntl(fd, F_GETFD), fcntl(fd, F_GETFL));
    }
    int kinds[] = {RLIMIT_STACK, RLIMIT_NOFILE, RLIMIT_FSIZE, RLIMIT_NPROC};
    for (int i = 0; i < 4; i++) {
        struct rlimit limit;
        getrlimit(kinds[i], &limit);
        printf("%lu ", limit.rlim_max);
    }
    struct stat self;
    stat("/proc/self/exe", &self);
    printf("%o %d %d\n", self.st_mode, access("note", F_OK), wait(NULL));
}

static void *join(void *first) {
    exit(pthread_join((pthread_t)first, NULL) + 7);
}

int main(void) {
    unsigned long stack = leftovers();
    char word[16] = "";
    scanf("%15s", word);
#define ON(name) if (strcmp(word, name) == 0)
    ON("look") look(stack);
    ON("forked") printf("forked: %d\n", is_forked());
    ON("crash") *(volatile int *)0 = 0;
    ON("abort") abort();
    ON("loop") for (;;) {}
    ON("sleep") sleep(10);
    ON("flood") for (;;) puts("flood");
    ON("hog") for (int i = 0; i < 100; i++) memset(malloc(1 << 20), 1, 1 << 20);
    ON("children") for (int i = 0; i < 3; i++) printf("%d\n", fork() ?: (sleep(10), _exit(0), 0));
    ON("crowd") for (int i = 0; i < 12; i++) fork() || sleep(10);
    ON("join") {
        pthread_t other;
        pthread_create(&other, NULL, join, (void *)pthread_self());
        pthread_exit(NULL);
    }
    ON("litter") {
        fcntl(1, F_SETFL, O_APPEND);
        creat("note", 0600);
        nice(3);
    }
    ON("chmod") chmod("main", 0700);
    ON("reach") {
        printf("%d %ld ", kill(TEMPLATE, SIGSTOP), ptrace(PTRACE_SEIZE, TEMPLATE, 0, 0));
        printf("%d %d\n", access("/proc/32000", F_OK), open("/proc/32000/mem", O_RDWR));
    }
}
