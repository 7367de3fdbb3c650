/* Flips exactly one bit in every 12-bit block of its input.
 *
 *     ./corrupt [SEED]
 *
 * One seed gives the same flips on every machine. Without a seed, the clock supplies one. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* A linear congruential generator, because `rand` differs between C libraries. */
static unsigned randomBelow(uint64_t *state, unsigned bound) {
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (unsigned)(*state >> 33) % bound;
}

int main(int argc, char *argv[]) {
    if (argc > 2 || (argc == 2 && argv[1][strspn(argv[1], "0123456789")] != '\0')) {
        fprintf(stderr, "usage: corrupt [SEED], where SEED is a whole number from 0\n");
        return 2;
    }
    uint64_t state = argc == 2 ? strtoull(argv[1], NULL, 10) : (uint64_t)time(NULL);

    char bits[1201];
    if (scanf("%1200s", bits) != 1) {
        bits[0] = '\0';
    }
    int bitCount = (int)strlen(bits);
    if (bitCount % 12 != 0) {
        printf("The entered bit sequence must have a multiple of 12 bits.\n");
        printf("This sequence has %d bits left over.\n", bitCount % 12);
        return 255;
    }

    for (int start = 0; start < bitCount; start += 12) {
        char *bit = &bits[start + randomBelow(&state, 12)];
        *bit = *bit == '1' ? '0' : '1';
    }
    printf("%s\n", bits);
    return 0;
}
