#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "bit_manipulation.h"

int char2Short(char c, short *encodedChar);
int setParityBits(short *num);

int main()
{
	char message[1024] = "";
	int i, length;

	printf(GREEN "=== COMP 2401 Assignment 2 (2017) ===\n" PLAIN "Message? ");
	fgets(message, sizeof(message), stdin);
	length = strcspn(message, "\n");
	printf("You typed \"%.*s\" (%d characters)\n", length, message, length);
	for (i = 0; i < length; i++) {
		short value;

		char2Short(message[i], &value);
		setParityBits(&value);
		if (rand() % 100 < 70) {
			int bit = rand() % 13;

			flipBitShort(bit, &value);
			printf("\n[debug] noise hit bit %d of value %d\n" RED, bit, i);
		}
		printf("%d" PLAIN " ", value);
	}
	printf("\nSent %d values.\n", length);
	return 0;
}

/* Spreads the character over the positions that are not powers of two. */
int char2Short(char c, short *encodedChar)
{
	int pos, next = 0;

	*encodedChar = 0;
	for (pos = 3; pos <= 12; pos++)
		if (pos != 4 && pos != 8 && isCharBitSet(c, next++))
			setShortBit(pos, encodedChar);
	return 0;
}

/* Makes all four groups even. */
int setParityBits(short *num)
{
	int p;

	for (p = 1; p <= 8; p *= 2)
		if (groupIsOdd(*num, p))
			flipBitShort(p, num);
	return 0;
}
