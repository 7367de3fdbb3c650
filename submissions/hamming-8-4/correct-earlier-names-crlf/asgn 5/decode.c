#include "hamming.h"
#include "util.h"

int main(int argc, char **argv)
{
	start(argc, argv, "hvi:o:");
	BitMatrix *Ht = from_rows((uint8_t[]){ 14, 13, 11, 7, 1, 2, 4, 8 }, 8, 4);
	unsigned long bytes = 0, lost = 0, fixed = 0;
	uint8_t pair[2];

	while (fread(pair, 1, 2, infile) == 2) {
		for (int i = 0; i < 2; i++, bytes++) {
			switch (decode(Ht, pair[i], &pair[i])) {
			case HAM_ERR: lost++; break;
			case HAM_CORRECT: fixed++; break;
			case HAM_OK: break;
			}
		}
		fputc(pair[1] % 16 * 16 + pair[0] % 16, outfile);
	}
	if (verbose)
		fprintf(stderr,
			"Total bytes processed: %lu\nUncorrected errors: %lu\n"
			"Corrected errors: %lu\nError rate: %f\n",
			bytes, lost, fixed, bytes ? 1.0 * lost / bytes : 0.0);
	bm_delete(&Ht);
	finish();
	return 0;
}
