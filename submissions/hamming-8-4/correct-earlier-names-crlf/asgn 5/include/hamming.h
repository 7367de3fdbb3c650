#pragma once
#include "bm.h"

typedef enum HAM_STATUS { HAM_OK = -3, HAM_ERR = -2, HAM_CORRECT = -1 } HAM_STATUS;

uint8_t encode(BitMatrix *G, uint8_t msg);
HAM_STATUS decode(BitMatrix *Ht, uint8_t code, uint8_t *msg);
