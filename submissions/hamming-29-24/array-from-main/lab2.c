// Mistake: `print_bits` keeps the bits in an array that `main` declares and passes down. The
// output is right.

// A (29, 24) Hamming encoder and decoder. Position p of a code word is bit p - 1.
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define MAXLINE 100

void encode(unsigned char first, unsigned char second, unsigned char third, int bits[]);
void decode(unsigned int codeword, int bits[]);

int main(void) {
    char line[MAXLINE], command[MAXLINE], word[MAXLINE];
    unsigned int codeword;
    int bits[32];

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
                encode(letter[0], letter[1], letter[2], bits);
            }
        } else if (items == 2 && strcmp(command, "dec") == 0) {
            if (sscanf(word, "%x", &codeword) != 1 || strlen(word) > 8) {
                printf("Invalid input to decoder: %s\n", word);
            } else if (strspn(word, "0123456789abcdefABCDEF") != strlen(word)) {
                printf("Invalid decoder digits: %s\n", word);
            } else if (codeword > 0x1FFFFFFF) {
                printf("Invalid decoder leading digit: %s\n", word);
            } else {
                decode(codeword, bits);
            }
        } else {
            printf("# :%s", line);
        }
    }
    printf("Goodbye\n");
    return 0;
}

// The positions of all ones, XORed together: its bit k tells whether check 2^k fails.
static int syndrome(unsigned int codeword) {
    int sum = 0;
    for (int position = 1; codeword != 0; position++, codeword >>= 1) {
        if (codeword & 1) {
            sum ^= position;
        }
    }
    return sum;
}

static void print_bits(unsigned int value, int width, int bits[]) {
    for (int bit = 0; bit < 32; bit++) {
        bits[bit] = value >> bit & 1;
    }
    for (int bit = 31; bit >= 0; bit--) {
        if (bit % 8 == 7) {
            putchar(' ');
        }
        putchar(bit < width ? '0' + bits[bit] : '-');
    }
    putchar('\n');
}

static void print_checks(char name, int checks) {
    for (int position = 1; position <= 16; position <<= 1) {
        printf("%c%-2d: %d\n", name, position, (checks & position) != 0);
    }
}

static int shown(unsigned char letter) {
    return isprint(letter) ? letter : ' ';
}

void encode(unsigned char first, unsigned char second, unsigned char third, int bits[]) {
    unsigned int info = third << 16 | second << 8 | first;
    unsigned int codeword = (info & 0x1) << 2 | (info & 0xE) << 3 | (info & 0x7F0) << 4;
    codeword |= info >> 11 << 16;
    int parity = syndrome(codeword);
    codeword |= (parity & 3) | (parity & 4) << 1 | (parity & 8) << 4 | (parity & 16) << 11;

    printf("Encoding:%9c%9c%9c\n", third, second, first);
    printf(" 0x    00%9x%9x%9x\n", third, second, first);
    print_bits(info, 24, bits);
    print_checks('P', parity);
    print_bits(codeword, 29, bits);
    printf(" Codeword: 0x%08X\n\n", codeword);
}

void decode(unsigned int codeword, int bits[]) {
    int error = syndrome(codeword);
    printf("Decoding: 0x%08X\n", codeword);
    print_checks('E', error);
    if (error == 0) {
        printf(" No error\n");
    } else if (error <= 29) {
        printf(" Corrected bit: %d\n", error);
        codeword ^= 1u << (error - 1);
    } else {
        printf(" Decoding failure: %d\n", error);
    }

    unsigned int info = (codeword >> 2 & 0x1) | (codeword >> 3 & 0xE) | (codeword >> 4 & 0x7F0);
    info |= codeword >> 16 << 11;
    print_bits(info, 24, bits);
    printf(" Information Word: 0x%06X", info);
    printf(" (%c%c%c)\n\n", shown(info), shown(info >> 8), shown(info >> 16));
}
