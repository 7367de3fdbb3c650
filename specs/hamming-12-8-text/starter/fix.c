// Repairs the one flipped bit in each block of 12 bits.
#include <stdio.h>
#include <string.h>

// Copies 12 bits to fixedSequence, with the one wrong bit flipped back.
void fix(char brokenSequence[], char fixedSequence[]) {
    // TODO: find the parity bits that do not match; their positions add up to the wrong one.
}

// Do not change main.
int main(void) {
    char brokenString[1201] = "";
    char fixedSequence[13] = "";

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
