/* Each case reports what it finds, then leaves its mark in one way. Written for these tests. */
#include <fenv.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int calls, table[4];
static _Thread_local int per_thread;

/* Reads the far end of an array of this size before writing it. */
static int stale(int size) {
    volatile char room[size];
    int found = room[0] == 77;
    room[0] = 77;
    return found;
}

static int recurse(int depth) { return depth ? 1 + recurse(depth - 1) : 0; }

int run(int deed, char *found) {
    volatile double one = 1, three = 3;
    char *block = malloc(100), words[] = "a b";
    sprintf(found, "%d %d %d %d %d %d %a %p %p", calls++, per_thread++, table[3]++, rand(), block[50],
            stale(40000), one / three, (void *)block, (void *)words);
    block[50] = 9;
    free(block);
    switch (deed) {
    case 1: return fesetround(FE_UPWARD);
    case 2: return stale(900000);
    case 3: return recurse(50000);
    case 4: return printf("debug\n");
    case 5: return umask(0);
    case 6: return memset(malloc(1 << 20), 1, 1 << 20) != NULL;
    case 7: return *(volatile int *)NULL;
    case 8: exit(0);
    case 9: for (volatile int i = 0; i < 2000000; i++) {} return 0;
    case 10: return setenv("MARK", "1", 0) + !getenv("OTHER");
    case 11: return 1 / (deed - 11);
    default: return getenv("MARK") != NULL;
    }
}
