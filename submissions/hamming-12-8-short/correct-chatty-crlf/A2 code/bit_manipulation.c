#include "bit_manipulation.h"

/* These two return the bit where it stands, which is non-zero when it is set. */
int isCharBitSet(char c, int bitNum) { return c & (1 << bitNum); }
int isShortBitSet(short num, int bitNum) { return num & (1 << bitNum); }

void setCharBit(int bitNum, char *c) { *c = *c | (1 << bitNum); }
void setShortBit(int bitNum, short *num) { *num = *num | (1 << bitNum); }

void flipBitShort(int bitNum, short *num)
{
	if (isShortBitSet(*num, bitNum))
		*num &= ~(1 << bitNum);
	else
		setShortBit(bitNum, num);
}

int countBits(short num)
{
	unsigned short rest = num;
	int ones;

	for (ones = 0; rest; ones++)
		rest &= rest - 1;
	return ones;
}

/* Whether the positions that parityBit covers, its own included, hold an odd number of ones. */
int groupIsOdd(short num, int parityBit)
{
	short mask = 0;
	int pos;

	for (pos = 1; pos <= 12; pos++)
		if (pos & parityBit)
			setShortBit(pos, &mask);
	return countBits(num & mask) & 1;
}
