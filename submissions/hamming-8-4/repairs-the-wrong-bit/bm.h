// A matrix of bits, with rows and columns numbered from 0.
#ifndef BM_H
#define BM_H

#include <stdint.h>

typedef struct BitMatrix BitMatrix;

// Returns a matrix whose bits are all 0.
BitMatrix *bm_create(uint32_t rows, uint32_t cols);

// Frees the matrix and sets *m to NULL.
void bm_delete(BitMatrix **m);

uint32_t bm_rows(BitMatrix *m);

uint32_t bm_cols(BitMatrix *m);

void bm_set_bit(BitMatrix *m, uint32_t r, uint32_t c);

void bm_clr_bit(BitMatrix *m, uint32_t r, uint32_t c);

uint8_t bm_get_bit(BitMatrix *m, uint32_t r, uint32_t c);

// Returns one row of `length` columns, at most 8. Column i is bit i of the byte.
BitMatrix *bm_from_data(uint8_t byte, uint32_t length);

// The reverse of bm_from_data.
uint8_t bm_to_data(BitMatrix *m);

// Returns a new matrix: the product modulo 2.
BitMatrix *bm_multiply(BitMatrix *A, BitMatrix *B);

// For debugging, in any layout.
void bm_print(BitMatrix *m);

#endif
