// encode [-h] [-i in] [-o out]
//
// Build with:  gcc -Wall -o encode encode.c hamming.c bm.c bv.c
#include "hamming.h"

int main(int argc, char *argv[]) {
    // TODO: read the options. The input and output are stdin and stdout unless files are named.
    // TODO: if a file cannot be opened, say so and return a non-zero status.
    // TODO: give the output file the input file's mode.
    // TODO: build G, whose rows are 10000111, 01001011, 00101101 and 00011110.
    // TODO: write two code bytes for each byte of the input, low nibble first.
    // TODO: free everything.
    return 0;
}
