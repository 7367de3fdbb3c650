#include "bv.h"

#include <stdio.h>
#include <stdlib.h>

struct BitVector {
    uint32_t length;
    uint8_t *vector;
};

BitVector *bv_create(uint32_t length) {
    // TODO
    return NULL;
}

void bv_delete(BitVector **v) {
    // TODO
}

uint32_t bv_length(BitVector *v) {
    // TODO
    return 0;
}

void bv_set_bit(BitVector *v, uint32_t i) {
    // TODO
}

void bv_clr_bit(BitVector *v, uint32_t i) {
    // TODO
}

void bv_xor_bit(BitVector *v, uint32_t i, uint8_t bit) {
    // TODO
}

uint8_t bv_get_bit(BitVector *v, uint32_t i) {
    // TODO
    return 0;
}

void bv_print(BitVector *v) {
    // TODO
}
