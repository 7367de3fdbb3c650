// Prints 12 bits for each character of a word.
#include <stdio.h>
#include <string.h>

// Fills bitSequence with twelve '0' and '1' characters. Position 1 is leftmost, and the top bit
// of c goes to position 3.
void encode(unsigned char c, char bitSequence[]) {
    // TODO: place the eight data bits, then work out the four parity bits.
}

// Do not change main.
int main(void) {
    char transmitString[101] = "";
    char bitSequence[13] = "";

    scanf("%100s", transmitString);
    for (size_t i = 0; i < strlen(transmitString); i++) {
        encode(transmitString[i], bitSequence);
        printf("%.12s", bitSequence);
    }
    printf("\n");
    return 0;
}
