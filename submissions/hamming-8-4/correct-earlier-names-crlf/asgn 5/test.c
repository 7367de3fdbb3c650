/* A quick look at a vector. Not part of the assignment. */
#include "bv.h"

int main(void)
{
	BitVector *v = bv_create(10);
	bv_set_bit(v, 9);
	bv_print(v);
	bv_delete(&v);
	return 0;
}
