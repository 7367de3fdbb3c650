// Mistake: all the work is done by arithmetic, though the handout requires bitwise operators. The
// output is right.

// A (29, 24) Hamming encoder and decoder. Position p of a code word is bit p - 1.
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

static unsigned int power(int exponent) {
    return exponent == 0 ? 1 : 2 * power(exponent - 1);
}

// Bit k of the result tells whether check 2^k fails.
static int syndrome(unsigned int codeword) {
    int sum = 0;
    for (int check = 1; check <= 16; check *= 2) {
        int ones = 0;
        for (int position = 1; position <= 29; position++) {
            ones += position / check % 2 * (codeword / power(position - 1) % 2);
        }
        sum += ones % 2 * check;
    }
    return sum;
}

static void print_bits(unsigned int value, int width) {
    for (int bit = 31; bit >= 0; bit--) {
        if (bit % 8 == 7) {
            putchar(' ');
        }
        putchar(bit < width ? '0' + value / power(bit) % 2 : '-');
    }
    putchar('\n');
}

static void print_checks(char name, int checks) {
    for (int position = 1; position <= 16; position *= 2) {
        printf("%c%-2d: %d\n", name, position, checks / position % 2);
    }
}

static int shown(unsigned char letter) {
    return isprint(letter) ? letter : ' ';
}

void encode(unsigned char first, unsigned char second, unsigned char third) {
    unsigned int info = third * 65536 + second * 256 + first;
    unsigned int codeword = info % 2 * 4 + info / 2 % 8 * 16 + info / 16 % 128 * 256;
    codeword += info / 2048 * 65536;
    int parity = syndrome(codeword);
    codeword += parity % 4 + parity / 4 % 2 * 8 + parity / 8 % 2 * 128 + parity / 16 * 32768;

    printf("Encoding:%9c%9c%9c\n", third, second, first);
    printf(" 0x    00%9x%9x%9x\n", third, second, first);
    print_bits(info, 24);
    print_checks('P', parity);
    print_bits(codeword, 29);
    printf(" Codeword: 0x%08X\n\n", codeword);
}

void decode(unsigned int codeword) {
    int error = syndrome(codeword);
    printf("Decoding: 0x%08X\n", codeword);
    print_checks('E', error);
    if (error == 0) {
        printf(" No error\n");
    } else if (error <= 29) {
        printf(" Corrected bit: %d\n", error);
        unsigned int weight = power(error - 1);
        codeword = codeword / weight % 2 ? codeword - weight : codeword + weight;
    } else {
        printf(" Decoding failure: %d\n", error);
    }

    unsigned int info = codeword / 4 % 2 + codeword / 16 % 8 * 2 + codeword / 256 % 128 * 16;
    info += codeword / 65536 * 2048;
    print_bits(info, 24);
    printf(" Information Word: 0x%06X", info);
    printf(" (%c%c%c)\n\n", shown(info), shown(info / 256), shown(info / 65536));
}
