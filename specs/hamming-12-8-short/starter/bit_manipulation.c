#include "bit_manipulation.h"

// Returns non-zero if the bit is 1.
int isCharBitSet(char c, int bitNum) {
    // TODO
    return 0;
}

// Returns non-zero if the bit is 1.
int isShortBitSet(short num, int bitNum) {
    // TODO
    return 0;
}

// Sets the bit to 1.
void setCharBit(int bitNum, char *c) {
    // TODO
}

// Sets the bit to 1.
void setShortBit(int bitNum, short *num) {
    // TODO
}

// Turns the bit from 0 to 1, or from 1 to 0.
void flipBitShort(int bitNum, short *num) {
    // TODO
}

// TODO: add int countBits(short num), which returns how many of the 16 bits are 1.
