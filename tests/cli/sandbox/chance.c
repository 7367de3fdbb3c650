// Depends on chance in the way that its argument names, and otherwise prints its input.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

static unsigned long digest(volatile unsigned long *words, int count) {
    unsigned long sum = 0;
    for (int i = 0; i < count; i++) sum = sum * 31 + words[i];
    return sum;
}

// The stack's leftovers and guards, malloc's mark in a freed block, and two seeds.
static void show_start(unsigned long stack) {
    unsigned long *block = malloc(16), seeds[2];
    free(block);
    getrandom(&seeds[0], 8, GRND_NONBLOCK);
    getrandom(&seeds[1], 8, GRND_NONBLOCK);
    unsigned long guards = digest((void *)getauxval(AT_RANDOM), 2);
    printf("%lx %lx %lx %lx %d\n", stack, guards, block[1], seeds[0], seeds[0] == seeds[1]);
}

static int coin(unsigned seed) {
    srand(seed);
    return rand() >> 8 & 1;
}

int main(int argc, char **argv) {
    unsigned long stack = digest((unsigned long *)__builtin_frame_address(0) - 1000, 1020);
    int n = 0;
    scanf("%d", &n);
#define ON(name) if (strcmp(argv[1], name) == 0)
    ON("start") show_start(stack);
    ON("guard") n += coin(n + *(unsigned *)getauxval(AT_RANDOM));
    ON("address") n += coin(n + ((unsigned long)puts >> 12));
    ON("clock") n += coin(n + time(NULL));
    ON("process") n += coin(n + getpid());
    ON("device") n += coin(getw(fopen("/dev/urandom", "r")));
    // It passes with the fixed bytes, and almost never with others.
    ON("lucky") n += *(unsigned *)getauxval(AT_RANDOM) != 0x91a9e071;
    ON("harmless") coin(time(NULL) + getpid());
    ON("wrong") n += n % 2;
    ON("always-wrong") printf("%p\n", puts);
    printf("%d\n", n);
}
