#include "hamming.h"

uint8_t ham_encode(BitMatrix *G, uint8_t msg) {
    // TODO
    return 0;
}

HAM_STATUS ham_decode(BitMatrix *Ht, uint8_t code, uint8_t *msg) {
    // TODO
    return 0;
}
