#include <stdio.h>
#include <string.h>

void fix(char brokenSequence[], char fixedSequence[]);

int main(void)
{
	char brokenString[1201] = "";
	char fixedSequence[13] = "";

	/* read one word */
	scanf("%1200s", brokenString);
	int bitCount = strlen(brokenString);
	if (bitCount % 12 != 0) {
		printf("The entered bit sequence must have a multiple of 12 bits.\n");
		printf("This sequence has %d bits left over.\n", bitCount % 12);
		return 255;
	}
	for (int start = 0; start < bitCount; start += 12) {
		fix(&brokenString[start], fixedSequence);
		printf("%.12s", fixedSequence);
	}
	printf("\n");
	return 0;
}

void fix(char brokenSequence[], char fixedSequence[])
{
	int b[13], wrong = 0;

	for (int pos = 1; pos <= 12; pos++)
		b[pos] = brokenSequence[pos - 1] - '0';
	if ((b[3] + b[5] + b[7] + b[9] + b[11]) % 2 != b[1])
		wrong += 1;
	if ((b[3] + b[6] + b[7] + b[10] + b[11]) % 2 != b[2])
		wrong += 2;
	if ((b[5] + b[6] + b[7] + b[12]) % 2 != b[4])
		wrong += 4;
	if ((b[9] + b[10] + b[11] + b[12]) % 2 != b[8])
		wrong += 8;

	/* exactly one bit is wrong, so there is always one to flip */
	memcpy(fixedSequence, brokenSequence, 12);
	fixedSequence[wrong - 1] = b[wrong] ? '0' : '1';
	fixedSequence[12] = '\0';
}
