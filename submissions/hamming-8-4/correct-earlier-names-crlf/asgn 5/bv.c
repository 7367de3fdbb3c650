#include <stdio.h>
#include <stdlib.h>
#include "bv.h"

#define MASK(i) (UINT64_C(1) << ((i) & 63))

struct BitVector {
	uint32_t length;
	uint64_t words[];
};

BitVector *bv_create(uint32_t length)
{
	BitVector *v = calloc(1, sizeof *v + (length / 64 + 1) * sizeof(uint64_t));
	if (v)
		v->length = length;
	return v;
}

void bv_delete(BitVector **v)
{
	free(*v);
	*v = NULL;
}

uint32_t bv_length(BitVector *v) { return v->length; }
void bv_set_bit(BitVector *v, uint32_t i) { v->words[i >> 6] |= MASK(i); }
void bv_clr_bit(BitVector *v, uint32_t i) { v->words[i >> 6] &= ~MASK(i); }
void bv_xor_bit(BitVector *v, uint32_t i, uint8_t bit) { v->words[i >> 6] ^= bit ? MASK(i) : 0; }
uint8_t bv_get_bit(BitVector *v, uint32_t i) { return (v->words[i >> 6] & MASK(i)) != 0; }

void bv_print(BitVector *v)
{
	for (uint32_t i = 0; i < v->length; i++)
		printf("%u ", bv_get_bit(v, i));
	printf("\n");
}
