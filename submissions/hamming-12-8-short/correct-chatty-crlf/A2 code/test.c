/* A quick check of countBits. Not part of the assignment. */
#include <stdio.h>
#include "bit_manipulation.h"

int main()
{
	printf("%d should be 2\n", countBits(9));
	return 0;
}
