// TODO: put the pledge from the handout here, with your name.
//
// Make every helper function static, and call nothing from the math library.
// Check your work with:  gcc -std=c99 -Wall -ggdb3 -c Hamming72_64.c
#include "Hamming72_64.h"

void set_Hamming72_64(Hamming72_64* const pH, const uint8_t* const pBits) {
    // TODO: place the 64 data bits, then set the seven parity bits and the master parity bit.
}

Report_Hamming72_64 correct_Hamming72_64(Hamming72_64* const pH) {
    // TODO: work out the syndrome and the overall parity, and repair a single error.
    // No word has the syndrome 255: replace it.
    Report_Hamming72_64 report = {NOERROR, 255};
    return report;
}
