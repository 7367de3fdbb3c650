// decode [-h] [-v] [-i in] [-o out]
//
// Build with:  gcc -Wall -o decode decode.c hamming.c bm.c bv.c
#include "hamming.h"

int main(int argc, char *argv[]) {
    // TODO: read the options and open the files, as in encode.c.
    // TODO: build Ht, whose rows are 0111, 1011, 1101, 1110, 1000, 0100, 0010 and 0001.
    // TODO: write one byte for each pair of code bytes.
    // TODO: with -v, print these lines on stderr. The total counts code bytes, and the rate is
    // the uncorrected errors over the total.
    //     Total bytes processed: 2
    //     Uncorrected errors: 1
    //     Corrected errors: 1
    //     Error rate: 0.500000
    // TODO: free everything.
    return 0;
}
