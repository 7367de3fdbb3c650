#include "bm.h"

#include <stdlib.h>

#include "bv.h"

struct BitMatrix {
    uint32_t rows;
    uint32_t cols;
    BitVector *vector;
};

BitMatrix *bm_create(uint32_t rows, uint32_t cols) {
    // TODO
    return NULL;
}

void bm_delete(BitMatrix **m) {
    // TODO
}

uint32_t bm_rows(BitMatrix *m) {
    // TODO
    return 0;
}

uint32_t bm_cols(BitMatrix *m) {
    // TODO
    return 0;
}

void bm_set_bit(BitMatrix *m, uint32_t r, uint32_t c) {
    // TODO
}

void bm_clr_bit(BitMatrix *m, uint32_t r, uint32_t c) {
    // TODO
}

uint8_t bm_get_bit(BitMatrix *m, uint32_t r, uint32_t c) {
    // TODO
    return 0;
}

BitMatrix *bm_from_data(uint8_t byte, uint32_t length) {
    // TODO
    return NULL;
}

uint8_t bm_to_data(BitMatrix *m) {
    // TODO
    return 0;
}

BitMatrix *bm_multiply(BitMatrix *A, BitMatrix *B) {
    // TODO
    return NULL;
}

void bm_print(BitMatrix *m) {
    // TODO
}
