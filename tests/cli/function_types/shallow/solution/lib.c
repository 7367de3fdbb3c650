#include "range.h"
Range *range(int n) { static Range r; r = (Range){ n, 1 }; return &r; }
Number *number(void) { static Number n; return &n; }
long long same(long long n) { return n; }
void clear(void) {}
