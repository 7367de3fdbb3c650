// Lab 2: a (29, 24) Hamming code. Complete encode and decode.
//
// Use bitwise operators. Outside main, use no arrays and no string functions.
// This must print no warning:  gcc -Wall -g lab2.c -o lab2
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

// Prints the code word of three letters. The first letter is the information word's lowest byte.
void encode(unsigned char first, unsigned char second, unsigned char third) {
    unsigned int codeword = 0;

    printf("Encoding:%9c%9c%9c\n", third, second, first);
    printf(" 0x    00%9x%9x%9x\n", third, second, first);

    // TODO: print the information word in binary:  " -------- 01110100 01010101 01000011"
    // TODO: move its bits to their places in codeword.
    // TODO: set the five parity bits and print a line for each, from "P1 : 0" to "P16: 0".
    // TODO: print the code word in binary:         " ---01110 10001010 01010100 10011100"

    printf(" Codeword: 0x%08X\n\n", codeword);
}

// Corrects one wrong bit, if there is one, and prints the three letters.
void decode(unsigned int codeword) {
    int error_position = 0;
    unsigned int info = 0;

    printf("Decoding: 0x%08X\n", codeword);

    // TODO: print a line for each error bit, from "E1 : 0" to "E16: 0", and set error_position.

    if (error_position == 0) {
        printf(" No error\n");
    } else if (error_position <= 29) {
        printf(" Corrected bit: %d\n", error_position);
    } else {
        printf(" Decoding failure: %d\n", error_position);
    }

    // TODO: correct the code word if you can, collect its information bits in info,
    // and print them in binary.

    printf(" Information Word: 0x%06X (", info);
    for (int i = 0; i < 3; i++, info /= 256) {
        putchar(isprint(info % 256) ? info % 256 : ' ');
    }
    printf(")\n\n");
}
