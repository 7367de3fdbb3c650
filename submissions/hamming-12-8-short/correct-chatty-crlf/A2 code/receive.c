#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "bit_manipulation.h"

int short2Char(short encodedChar, char *c);
int correctCode(short *num);

int main()
{
	char line[8192] = "", before[4096], after[4096], *word;
	int i, n = 0;

	printf(GREEN "=== COMP 2401 Assignment 2 (2017) ===\n" PLAIN "Paste the numbers> ");
	fgets(line, sizeof(line), stdin);
	for (word = strtok(line, " \n"); word; word = strtok(NULL, " \n"), n++) {
		short value = atoi(word);

		short2Char(value, &before[n]);
		correctCode(&value);
		short2Char(value, &after[n]);
	}
	printf("\ngot:   ");
	fwrite(before, 1, n, stdout);
	printf("\nmeant: ");
	for (i = 0; i < n; i++)
		printf(before[i] == after[i] ? "%c" : RED "%c" PLAIN, after[i]);
	printf("\n%d values read.\n", n);
	return 0;
}

/* Closes the gaps that the parity bits leave. */
int short2Char(short encodedChar, char *c)
{
	*c = (encodedChar >> 3 & 0x01) | (encodedChar >> 4 & 0x0E) | (encodedChar >> 5 & 0xF0);
	return 0;
}

/* Returns the position that was repaired, or 0. */
int correctCode(short *num)
{
	int p, bad = 0;

	for (p = 1; p <= 8; p *= 2)
		if (groupIsOdd(*num, p))
			bad += p;
	if (bad) {
		printf("[debug] %d has bit %d wrong\n", *num, bad);
		flipBitShort(bad, num);
	}
	return bad;
}
