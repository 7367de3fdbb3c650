#include <stdlib.h>
#include "bm.h"

/* One vector for each row. */
struct BitMatrix {
	uint32_t rows, cols;
	BitVector *row[];
};

BitMatrix *bm_create(uint32_t rows, uint32_t cols)
{
	BitMatrix *m = malloc(sizeof *m + rows * sizeof(BitVector *));
	if (!m)
		return NULL;
	m->rows = rows;
	m->cols = cols;
	while (rows--)
		m->row[rows] = bv_create(cols);
	return m;
}

void bm_delete(BitMatrix **m)
{
	for (uint32_t r = 0; *m && r < (*m)->rows; r++)
		bv_delete(&(*m)->row[r]);
	free(*m);
	*m = NULL;
}

uint32_t bm_rows(BitMatrix *m) { return m->rows; }
uint32_t bm_cols(BitMatrix *m) { return m->cols; }
void bm_set_bit(BitMatrix *m, uint32_t r, uint32_t c) { bv_set_bit(m->row[r], c); }
void bm_clr_bit(BitMatrix *m, uint32_t r, uint32_t c) { bv_clr_bit(m->row[r], c); }
uint8_t bm_get_bit(BitMatrix *m, uint32_t r, uint32_t c) { return bv_get_bit(m->row[r], c); }

BitMatrix *bm_from_data(uint8_t byte, uint32_t length)
{
	BitMatrix *m = length > 8 ? NULL : bm_create(1, length);
	for (uint32_t c = 0; m && c < length; c++, byte /= 2)
		bv_xor_bit(m->row[0], c, byte % 2);
	return m;
}

uint8_t bm_to_data(BitMatrix *m)
{
	uint8_t x = 0;
	for (uint32_t c = m->cols; c > 0; c--)
		x = x * 2 + bm_get_bit(m, 0, c - 1);
	return x;
}

BitMatrix *bm_multiply(BitMatrix *A, BitMatrix *B)
{
	BitMatrix *C = bm_create(A->rows, B->cols);
	for (uint32_t i = 0; i < C->rows; i++) {
		for (uint32_t j = 0; j < C->cols; j++) {
			uint32_t sum = 0;
			for (uint32_t k = 0; k < B->rows; k++)
				sum += bm_get_bit(A, i, k) * bm_get_bit(B, k, j);
			if (sum % 2)
				bm_set_bit(C, i, j);
		}
	}
	return C;
}

void bm_print(BitMatrix *m)
{
	for (uint32_t r = 0; r < m->rows; r++)
		bv_print(m->row[r]);
}
