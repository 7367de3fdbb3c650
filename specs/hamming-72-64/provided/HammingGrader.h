/* The course's header of this name declares its own tests. This one only lets a file include it. */
#ifndef HAMMINGGRADER_H
#define HAMMINGGRADER_H

#include <stdbool.h>

#include "Hamming72_64.h"

#endif
