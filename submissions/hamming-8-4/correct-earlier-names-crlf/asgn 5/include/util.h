#pragma once
#include <stdbool.h>
#include <stdio.h>
#include "bm.h"

/* Defined in every file that includes this one, so linking needs -fcommon. */
FILE *infile, *outfile;
bool verbose;

void start(int argc, char **argv, const char *letters);
void finish(void);
BitMatrix *from_rows(const uint8_t *bytes, uint32_t rows, uint32_t cols);
