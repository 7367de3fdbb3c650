#pragma once

#define GREEN "\033[1;32m"
#define RED "\033[31m"
#define PLAIN "\033[0m"

int isCharBitSet(char c, int bitNum);
int isShortBitSet(short num, int bitNum);
void setCharBit(int bitNum, char *c);
void setShortBit(int bitNum, short *num);
void flipBitShort(int bitNum, short *num);
int countBits(short num);
int groupIsOdd(short num, int parityBit);
