/* Checks what pow returns. Not part of the assignment. */
#include <math.h>
#include <stdio.h>

int main(void)
{
	printf("%d\n", (int)pow(2, 7));
	return 0;
}
