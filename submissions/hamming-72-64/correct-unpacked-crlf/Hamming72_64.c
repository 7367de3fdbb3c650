/* Works on one byte per bit. It needs neither pow() nor log2() from <math.h>. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include "Hamming72_64.h"

static uint8_t* unpack(const uint8_t* bytes, int nBits);
static void pack(Hamming72_64* pH, const uint8_t* cell);
static uint8_t groupSum(const uint8_t* cell, int mask);
static bool isPowerOf2(int n);

void set_Hamming72_64(Hamming72_64* const pH, const uint8_t* const pBits)
{
   uint8_t* data = unpack(pBits, 64);
   uint8_t cell[72] = {0};
   int used = 0;

   for (int i = 1; i < 72; i++)
      if (!isPowerOf2(i))
         cell[i] = data[used++];
   for (int p = 64; p > 0; p >>= 1)
      cell[p] = groupSum(cell, p);
   cell[0] = groupSum(cell, 0);
   pack(pH, cell);
   free(data);
}

Report_Hamming72_64 correct_Hamming72_64(Hamming72_64* const pH)
{
   Report_Hamming72_64 report = {NOERROR, 0};
   uint8_t* cell = unpack(pH->bits, 72);

   for (int p = 1; p < 72; p <<= 1)
      report.syndrome += p * groupSum(cell, p);
   if (groupSum(cell, 0) == 1 && report.syndrome < 72) {
      if (report.syndrome == 0)
         report.status = MASTERPARITY;
      else if (isPowerOf2(report.syndrome))
         report.status = SINGLEPARITY;
      else
         report.status = SINGLEDATA;
      cell[report.syndrome] = !cell[report.syndrome];
      pack(pH, cell);
   } else if (report.syndrome != 0) {
      report.status = MULTIBIT;
   }
   free(cell);
   return report;
}

/* The declarations above make these four static. */
uint8_t* unpack(const uint8_t* bytes, int nBits)
{
   uint8_t* cell = malloc(nBits);

   for (int i = 0; i < nBits; i++)
      cell[i] = (bytes[i >> 3] & (1 << (i & 7))) != 0;
   return cell;
}

void pack(Hamming72_64* pH, const uint8_t* cell)
{
   memset(pH->bits, 0, NBYTES);
   for (int i = 0; i < 72; i++)
      pH->bits[i >> 3] |= cell[i] << (i & 7);
}

/* The sum, mod 2, of the positions that have every bit of mask; a mask of 0 takes them all. */
uint8_t groupSum(const uint8_t* cell, int mask)
{
   int sum = 0;

   for (int i = 0; i < 72; i++)
      if ((i & mask) == mask)
         sum += cell[i];
   return sum % 2;
}

bool isPowerOf2(int n)
{
   while (n % 2 == 0)
      n /= 2;
   return n == 1;
}

/*  On  my Honor, I wrote this program myself, talked about its code only with the course staff,
 *  and cited every source that I drew on.
 *
 *  A sample written for labgrade
 */
