#include "hamming.h"

/* The position of the wrong bit, by syndrome. */
static const int lookup[16] = { HAM_OK, 4, 5, HAM_ERR, 6, HAM_ERR, HAM_ERR, 3,
				7, HAM_ERR, HAM_ERR, 2, HAM_ERR, 1, 0, HAM_ERR };

uint8_t encode(BitMatrix *G, uint8_t msg)
{
	BitMatrix *m = bm_from_data(msg, 4), *c = bm_multiply(m, G);
	uint8_t code = bm_to_data(c);

	bm_delete(&m);
	bm_delete(&c);
	return code;
}

/* Leaves the parity bits in the top half of *msg. */
HAM_STATUS decode(BitMatrix *Ht, uint8_t code, uint8_t *msg)
{
	BitMatrix *c = bm_from_data(code, 8), *e = bm_multiply(c, Ht);
	int found = lookup[bm_to_data(e)];

	bm_delete(&c);
	bm_delete(&e);
	*msg = found < 0 ? code : code ^ (1 << found);
	return found < 0 ? (HAM_STATUS)found : HAM_CORRECT;
}
