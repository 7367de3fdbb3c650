// The Hamming (8, 4) code.
#ifndef HAMMING_H
#define HAMMING_H

#include "bm.h"

typedef enum HAM_STATUS {
    HAM_OK = -3,     // No error.
    HAM_ERR = -2,    // An error that cannot be corrected.
    HAM_CORRECT = -1 // An error that was corrected.
} HAM_STATUS;

// Returns the code for the low nibble of msg. G is the 4 by 8 generator matrix.
uint8_t ham_encode(BitMatrix *G, uint8_t msg);

// Stores the nibble in *msg unless the result is HAM_ERR. Ht is the 8 by 4 check matrix.
HAM_STATUS ham_decode(BitMatrix *Ht, uint8_t code, uint8_t *msg);

#endif
