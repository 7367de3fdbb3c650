/* My own test. Not part of the assignment. */
#include "Hamming72_64.h"

int main()
{
   const uint8_t data[8] = {0};
   Hamming72_64 h;

   set_Hamming72_64(&h, data);
   return correct_Hamming72_64(&h).status != NOERROR;
}
