#include <math.h>
#include <stdio.h>
#include <string.h>

void encode(unsigned char c, char bitSequence[]);

int main(void)
{
	char transmitString[101] = "";
	char bitSequence[13] = "";

	/* read one word */
	scanf("%100s", transmitString);
	for (size_t i = 0; i < strlen(transmitString); i++) {
		encode(transmitString[i], bitSequence);
		printf("%.12s", bitSequence);
	}
	printf("\n");
	return 0;
}

/* '1' if the data bits that parity bit p covers add up to an odd number */
char parityFor(int p, char seq[])
{
	int sum = 0;
	for (int pos = p + 1; pos <= 12; pos++)
		if (pos / p % 2 == 1 && seq[pos - 1] == '1')
			sum++;
	return sum % 2 ? '1' : '0';
}

void encode(unsigned char c, char bitSequence[])
{
	int left = c, power = 7;

	strcpy(bitSequence, "pp0p000p0000");
	for (int i = 0; i < 12; i++) {
		if (bitSequence[i] == 'p')
			continue;
		if (left >= pow(2, power)) {
			left -= pow(2, power);
			bitSequence[i] = '1';
		}
		power--;
	}
	for (int p = 1; p <= 8; p *= 2)
		bitSequence[p - 1] = parityFor(p, bitSequence);
}
