// A vector of bits, numbered from 0.
#ifndef BV_H
#define BV_H

#include <stdint.h>

typedef struct BitVector BitVector;

// Returns a vector of `length` bits, all 0.
BitVector *bv_create(uint32_t length);

// Frees the vector and sets *v to NULL.
void bv_delete(BitVector **v);

uint32_t bv_length(BitVector *v);

void bv_set_bit(BitVector *v, uint32_t i);

void bv_clr_bit(BitVector *v, uint32_t i);

void bv_xor_bit(BitVector *v, uint32_t i, uint8_t bit);

uint8_t bv_get_bit(BitVector *v, uint32_t i);

// For debugging, in any layout.
void bv_print(BitVector *v);

#endif
