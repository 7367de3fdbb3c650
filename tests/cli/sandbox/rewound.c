// Does what its input names. `look` prints whatever could tell a rewound start from a new one.
#define _GNU_SOURCE
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CAN_ASK_THE_PROCESSOR = 1 << 21 };
static int runs, large[1000000];
static _Thread_local int own_runs;
// Not zero, or writing it would touch the blank memory that holds `large`.
static unsigned long long loaded_at = 1;

// This runs before the entry point, so once for each process.
static void note_loading(void) { loaded_at = __builtin_ia32_rdtsc(); }
__attribute__((section(".preinit_array"))) void (*loading)(void) = note_loading;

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

// Reads the far end of an array of this size before writing it.
static int stale(int size) {
    volatile char room[size];
    int found = room[0] == 77;
    room[0] = 77;
    return found;
}

static void look(unsigned long stack) {
    char *block = malloc(100000), *more = malloc(100000), rest[9] = "";
    struct stat input;
    fstat(0, &input);
    printf("%d %d %d %d %d %d ", large[900000]++, runs++, own_runs++, rand(), more[50000]++, stale(900000));
    printf("%x %d ", __builtin_ia32_stmxcsr(), !(__builtin_ia32_readeflags_u64() & CAN_ASK_THE_PROCESSOR));
    printf("%ld %zd %d\n", input.st_size, read(0, rest, 8), isatty(1));
    // Only this layer gives every start the same addresses.
    if (strcmp(getenv("HOME"), "/tmp") == 0) {
        printf("%lx %lx %p %p %p\n", stack, digest((void *)block, 500), block, &block, puts);
    }
    __builtin_ia32_ldmxcsr(0x5f80);
    __builtin_ia32_writeeflags_u64(__builtin_ia32_readeflags_u64() ^ CAN_ASK_THE_PROCESSOR);
}

int main(void) {
    unsigned long stack = leftovers();
    char word[16] = "";
    scanf("%15s", word);
#define ON(name) if (strcmp(word, name) == 0)
    ON("look") look(stack);
    ON("process") printf("[%llx]\n", loaded_at);
    ON("fail") return fputs("failed\n", stderr), 259;
    ON("crash") *(volatile int *)0 = 0;
    ON("deep") stale(9000000);
    ON("abort") abort();
    ON("loop") for (;;) {}
    ON("sleep") sleep(10);
    ON("long") for (int i = 0; i < 9000; i++) puts("more than a pipe holds");
    ON("flood") for (;;) puts("flood");
    ON("hog") for (int i = 0; i < 1000; i++) memset(malloc(100000), 1, 100000);
    ON("shrink") brk(sbrk(0) - 100000);
    ON("children") for (int i = 0; i < 3; i++) fork() || (sleep(10), _exit(0), 0);
    ON("litter") printf("%d %d\n", access("note", F_OK), creat("note", 0600));
    ON("close") puts("said"), fclose(stdout);
}
