// Prints the character in each block of 12 bits.
#include <stdio.h>
#include <string.h>

// Returns the character in the first 12 elements of bitSequence, without correcting it.
char decode(char bitSequence[]) {
    // TODO: collect the eight data bits.
    return 0;
}

// Do not change main.
int main(void) {
    char recvString[1201] = "";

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
