/* Written for labgrade's tests. */
#include <stdio.h>

typedef enum { EVEN, ODD } Parity;
typedef struct { Parity parity; unsigned char low[2]; double half; char letter; } Facts;

Facts facts(int n) { return (Facts){ n % 2, { n, n >> 8 }, n / 2.0, n }; }

int main(int argc, char **argv) {
    if (argc > 1) fputs(argv[1], stdout);
    for (int c; (c = getchar()) != EOF;) putchar(c);
}
