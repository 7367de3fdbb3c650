// Shows a transmitted message before and after correcting it.
#include <stdio.h>

#include "bit_manipulation.h"

#define MAX_VALUES 1024

// Collects bits 3, 5, 6, 7, 9, 10, 11 and 12 into bits 0 to 7 of c.
void short2Char(short encodedChar, char *c) {
    // TODO
    *c = 0;
}

// Flips the wrong bit back, if there is one.
void correctCode(short *num) {
    // TODO
}

int main(void) {
    char line[MAX_VALUES * 6] = "";
    short codes[MAX_VALUES];
    int count = 0, used;
    char c;

    printf("Please enter the transmitted message: ");
    fgets(line, sizeof line, stdin);
    for (char *next = line; count < MAX_VALUES && sscanf(next, "%hd%n", &codes[count], &used) == 1;
         next += used) {
        count++;
    }

    printf("\n\n Transmitted Message:\n");
    for (int i = 0; i < count; i++) {
        short2Char(codes[i], &c);
        putchar(c);
    }
    printf("\n\n\n Corrected Transmitted Message:\n");
    for (int i = 0; i < count; i++) {
        correctCode(&codes[i]);
        short2Char(codes[i], &c);
        putchar(c);
    }
    printf("\n");
    return 0;
}
