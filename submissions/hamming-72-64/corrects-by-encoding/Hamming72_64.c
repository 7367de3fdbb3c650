// Mistake: set_Hamming72_64 makes the master parity odd. correct_Hamming72_64 calls it, and is
// right once it is.

// On my honor:
//
// - I have discussed the code in this program with nobody but my instructor and the teaching
//   assistants of this course.
// - I have used no code from another student or from any other unauthorized source.
// - Whatever I took from a book or from the course notes is cited in the comments.
//
// A sample written for labgrade

#include "Hamming72_64.h"

static int getBit(const uint8_t* bytes, int position) {
    return bytes[position / 8] >> position % 8 & 1;
}

static void flipBit(uint8_t* bytes, int position) {
    bytes[position / 8] ^= 1 << position % 8;
}

static int isData(int position) {
    return position & (position - 1);
}

// The positions of all ones, XORed together, are the sum of the parity bits that disagree.
static int syndromeOf(const Hamming72_64* pH) {
    int syndrome = 0;
    for (int position = 1; position < 72; position++) {
        if (getBit(pH->bits, position)) {
            syndrome ^= position;
        }
    }
    return syndrome;
}

static int isOdd(const Hamming72_64* pH) {
    int odd = 0;
    for (int position = 0; position < 72; position++) {
        odd ^= getBit(pH->bits, position);
    }
    return odd;
}

void set_Hamming72_64(Hamming72_64* const pH, const uint8_t* const pBits) {
    *pH = (Hamming72_64){{0}};
    for (int position = 3, next = 0; position < 72; position++) {
        if (isData(position) && getBit(pBits, next++)) {
            flipBit(pH->bits, position);
        }
    }
    int syndrome = syndromeOf(pH);
    for (int position = 1; position <= 64; position *= 2) {
        if (syndrome & position) {
            flipBit(pH->bits, position);
        }
    }
    pH->bits[0] |= !isOdd(pH);
}

Report_Hamming72_64 correct_Hamming72_64(Hamming72_64* const pH) {
    int syndrome = syndromeOf(pH);
    Error status = syndrome ? MULTIBIT : NOERROR;
    if (isOdd(pH)) {
        // Encoding the repaired data anew also puts any parity bit right.
        uint8_t data[8] = {0};
        for (int position = 3, next = 0; position < 72; position++) {
            if (isData(position)) {
                if (getBit(pH->bits, position) != (position == syndrome)) {
                    flipBit(data, next);
                }
                next++;
            }
        }
        set_Hamming72_64(pH, data);
        status = syndrome == 0 ? MASTERPARITY : isData(syndrome) ? SINGLEDATA : SINGLEPARITY;
    }
    return (Report_Hamming72_64){status, syndrome};
}
