#include <math.h>
#include <stdio.h>
#include <string.h>

char decode(char bitSequence[]);

int main(void)
{
	char recvString[1201] = "";

	/* read one word */
	scanf("%1200s", recvString);
	int bitCount = strlen(recvString);
	if (bitCount % 12 != 0) {
		printf("The entered bit sequence must have a multiple of 12 bits.\n");
		printf("This sequence has %d bits left over.\n", bitCount % 12);
		return 255;
	}
	for (int start = 0; start < bitCount; start += 12) {
		putchar(decode(&recvString[start]));
	}
	printf("\n");
	return 0;
}

char decode(char bitSequence[])
{
	int total = 0, power = 0;

	for (int i = 11; i >= 2; i--) {
		if (i == 3 || i == 7) /* parity bits */
			continue;
		if (bitSequence[i] == '1')
			total += pow(2, power);
		power++;
	}
	return (char)total;
}
