/* lab2.c, with one mask for each parity equation.
 * An earlier draft kept the bits in int bits[29] and called strcat(); both are gone.
 */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define MAXLINE 100

void encode(unsigned char first, unsigned char second, unsigned char third);
void decode(unsigned int codeword);

int main(void) {
    char line[MAXLINE], command[MAXLINE], word[MAXLINE];
    unsigned int codeword;

    printf("\nMP2: encoding and decoding (29, 24) Hamming code.\n");
    printf("Commands:\n\tenc 3-letters\n\tdec 8-hex-digits\n\tquit\n");
    while (fgets(line, MAXLINE, stdin) != NULL) {
        int items = sscanf(line, "%s%s", command, word);
        if (items == 1 && strcmp(command, "quit") == 0) {
            break;
        } else if (items == 2 && strcmp(command, "enc") == 0) {
            unsigned char *letter = (unsigned char *)word;
            if (strlen(word) != 3 || !isprint(letter[0]) || !isprint(letter[1]) ||
                !isprint(letter[2])) {
                printf("Invalid input to encoder: %s\n", word);
            } else {
                encode(letter[0], letter[1], letter[2]);
            }
        } else if (items == 2 && strcmp(command, "dec") == 0) {
            if (sscanf(word, "%x", &codeword) != 1 || strlen(word) > 8) {
                printf("Invalid input to decoder: %s\n", word);
            } else if (strspn(word, "0123456789abcdefABCDEF") != strlen(word)) {
                printf("Invalid decoder digits: %s\n", word);
            } else if (codeword > 0x1FFFFFFF) {
                printf("Invalid decoder leading digit: %s\n", word);
            } else {
                decode(codeword);
            }
        } else {
            printf("# :%s", line);
        }
    }
    printf("Goodbye\n");
    return 0;
}

#define BIT(word, n) (((word) >> ((n) - 1)) & 1u)
#define IS_PARITY(n) ((n) == 1 || (n) == 2 || (n) == 4 || (n) == 8 || (n) == 16)

unsigned int odd(unsigned int x)
{
	x ^= x >> 16;
	x ^= x >> 8;
	x ^= x >> 4;
	x ^= x >> 2;
	x ^= x >> 1;
	return x & 1;
}

/* Prints the five equations' sums and returns them as one number. */
unsigned int equations(char label, unsigned int word)
{
	unsigned int s1 = odd(word & 0x15555555), s2 = odd(word & 0x06666666);
	unsigned int s4 = odd(word & 0x18787878), s8 = odd(word & 0x1F807F80);
	unsigned int s16 = odd(word & 0x1FFF8000);

	printf("%c1 : %u\n%c2 : %u\n%c4 : %u\n", label, s1, label, s2, label, s4);
	printf("%c8 : %u\n%c16: %u\n", label, s8, label, s16);
	return s16 << 4 | s8 << 3 | s4 << 2 | s2 << 1 | s1;
}

void binary(unsigned int word, int n)
{
	for (; n > 0; n--) {
		if (n % 8 == 0)
			printf(" ");
		printf("%u", BIT(word, n));
	}
	printf("\n");
}

void encode(unsigned char a, unsigned char b, unsigned char c)
{
	unsigned int info = a + (b << 8) + (c << 16), code = 0, sums;
	int n, next = 1;

	printf("%9s%9c%9c%9c\n", "Encoding:", c, b, a);
	printf(" 0x    00%9x%9x%9x\n --------", c, b, a);
	binary(info, 24);
	for (n = 1; n <= 29; n++) {
		if (!IS_PARITY(n)) {
			code |= BIT(info, next) << (n - 1);
			next++;
		}
	}
	sums = equations('P', code);
	for (n = 1; n <= 16; n *= 2)
		if (sums & n)
			code |= 1u << (n - 1);
	printf(" ---");
	binary(code, 29);
	printf(" Codeword: 0x%.8X\n\n", code);
}

void decode(unsigned int code)
{
	unsigned int info = 0, bad;
	int n;

	printf("Decoding: 0x%.8X\n", code);
	bad = equations('E', code);
	if (bad > 29) {
		printf(" Decoding failure: %u\n", bad);
	} else if (bad) {
		code ^= 1u << (bad - 1);
		printf(" Corrected bit: %u\n", bad);
	} else {
		printf(" No error\n");
	}
	for (n = 29; n > 0; n--)
		if (!IS_PARITY(n))
			info = info << 1 | BIT(code, n);
	printf(" --------");
	binary(info, 24);
	printf(" Information Word: 0x%.6X (", info);
	for (n = 0; n < 24; n += 8)
		printf("%c", isprint(info >> n & 0xFF) ? info >> n & 0xFF : ' ');
	printf(")\n\n");
}
